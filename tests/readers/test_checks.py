"""The network that results is checked, whatever its source; and a refusal ranks its offers."""

import logging
import pickle
import re
import subprocess
import sys
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import search_tables

import gpusample

from support.graphs import DATA

INPUTS = DATA / "inputs"
PLANTS = INPUTS / "two-mode-edge-list.csv"


def said(source, **flags):
    with warnings.catch_warnings(record=True, action="always") as caught:
        gpusample.read_network(source, **flags)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("two-mode-edge-list.csv", {}, "no name is in both columns.*--kind bipartite"),
        ("pre-post-synapses.csv", {}, "8 of its 37 pairs come in both orders.*--kind directed"),
        ("matrix-with-coordinates.csv", {}, "--ignore East,North"),
        ("mode-code-zero.tsv", {"kind": "directed"}, "25 rows of weight 0.*--no-weights"),
        ("arcs-and-edges.net", {}, "--kind directed"),
        ("members-with-a-repeat.m2", {"format": "members"}, "--repeats sum"),
    ],
)
def test_each_warning_names_its_flag(name, flags, words, cli):
    (message,) = said(INPUTS / name, **flags)
    assert re.search(words, message)
    stated = [word for flag, value in flags.items() for word in (f"--{flag}", value)]
    assert cli("check", INPUTS / name, *stated).err.count(message) == 1


def test_a_script_that_sets_up_no_log_is_warned_once():
    script = "import sys, gpusample; gpusample.read_network(sys.argv[1])"
    done = subprocess.run([sys.executable, "-c", script, PLANTS], capture_output=True, text=True)
    assert done.stderr.count("no name is in both columns") == 1


@pytest.mark.parametrize("way", ["frame", "tuples", "digraph file", "graph", "graph file"])
def test_two_modes_are_noticed_in_any_source(way, tmp_path):
    rng = np.random.default_rng(3)
    links = rng.random((12, 20)) < np.linspace(0.9, 0.15, 12)[:, None]
    pairs = [(f"p{row}", f"b{column}") for row, column in rng.permutation(np.argwhere(links))]
    source = {"frame": pd.DataFrame(pairs, columns=["plant", "bee"]), "tuples": pairs}.get(way)
    source = (nx.DiGraph if "digraph" in way else nx.Graph)(pairs) if source is None else source
    if "file" in way:
        nx.write_graphml(source, source := tmp_path / "a")
    assert any(re.search('kind[ ="]+bipartite', message) for message in said(source))
    network = gpusample.read_network(source, kind="bipartite")
    assert sorted([network.rows, network.nodes - network.rows]) == [12, links.any(axis=0).sum()]
    assert not any("two modes" in message for message in said(source, kind="undirected"))


ONE_MODE = [nx.karate_club_graph(), nx.grid_2d_graph(9, 7), nx.balanced_tree(3, 4)]
ONE_MODE += [nx.cycle_graph(30), nx.star_graph(9), nx.hypercube_graph(5)]


@pytest.mark.parametrize("graph", ONE_MODE, ids=str)
def test_ordinary_graphs_get_no_warning(graph, tmp_path):
    graph = nx.convert_node_labels_to_integers(graph)
    arcs = list(graph.to_directed().edges(data="weight", default=1))
    nx.write_gml(graph.to_directed(), tmp_path / "both ways")
    for source in (graph, list(graph.edges), arcs, tmp_path / "both ways"):
        assert said(source) == []


def test_both_directions_with_two_weights_suggest_arcs():
    (message,) = said([("a", "b", 1), ("b", "a", 2), ("b", "c", 3), ("c", "b", 3)])
    assert 'kind="directed"' in message


def test_an_outsized_column_of_an_array_is_named_by_number():
    array = np.column_stack([[5000, 7000, 9000, 6000], np.eye(4)[:, :3]])
    assert any("ignore=(1,)" in message for message in said(array, kind="bipartite"))
    assert not any("ignore=" in message for message in said(array, kind="bipartite", ignore=[]))


def test_nothing_but_loops_is_no_network(cli):
    done = cli("check", INPUTS / "node-table-id-label.csv")
    assert done.status == 2 and "every row is a loop" in done.err
    assert any("nothing but loops" in message for message in said(np.eye(4)))


@pytest.mark.filterwarnings("ignore")
def test_compare_repeats_the_warnings_in_its_notes(cli):
    def noted(source, **flags):
        notes = gpusample.compare(source, 100, statistics="assortativity", rng=1, **flags).notes
        return any("--kind bipartite" in note for note in notes)

    network = pickle.loads(pickle.dumps(gpusample.read_network(PLANTS)))
    assert noted(PLANTS) and noted(network)
    assert not noted(PLANTS, kind="undirected") and not noted(network, kind="undirected")
    assert "--kind bipartite" in cli("compare", PLANTS, "-n", 100).out


def test_unread_weights_are_named_when_weights_are_wanted():
    assert said(PLANTS, kind="bipartite") == []
    with pytest.warns(UserWarning, match="--weights visits"):
        gpusample.compare(PLANTS, 400, kind="bipartite", edge_weights="shuffle", rng=1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("third", [["binds", "blocks", "binds"], [2, "about 3", 4]])
def test_the_log_names_only_weights_that_were_read(third, tmp_path, caplog):
    pd.DataFrame({0: list("abc"), 1: list("bca"), 2: third}).to_csv(
        tmp_path / "a", header=False, index=False
    )
    with caplog.at_level(logging.INFO, "gpusample"):
        assert gpusample.read_network(tmp_path / "a").weights is None
    assert "ignored: column 3" in caplog.text and "weights:" not in caplog.text


def test_groups_that_look_alike_stay_apart_with_a_warning():
    within = INPUTS / "groups-differ-in-case.csv"
    with pytest.warns(UserWarning, match="'valley' and 'Valley' differ only in case"):
        samples = gpusample.sample(INPUTS / "groups-edges.csv", 1, within=within)
    assert len(set(samples.groups)) == 3


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("abundance-numbered-samples.csv", (50, 191)),
        ("three-label-columns.shared", (29, 53)),
        ("members-with-a-repeat.m2", (125, 307)),
        ("mtx-size-commented.edgelist", (9, 18)),
        ("weighted-digraph.mat", (12, 35)),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_a_refusal_offers_at_most_three_readings_and_the_right_one_first(name, size):
    with pytest.raises(ValueError) as refusal:
        gpusample.read_sequences(INPUTS / name)
    offers = search_tables.flags_in(str(refusal.value))
    found = [gpusample.read_network(INPUTS / name, **flags) for flags in offers]
    sizes = [(network.nodes, len(network.edges)) for network in found]
    stated = re.findall(r"(\d+) nodes, (\d+) edges?\)", str(refusal.value))
    assert sizes == [tuple(map(int, own)) for own in stated]
    assert sizes[0] == size and len(sizes) <= 3


def test_the_advice_on_pairs_of_numbers_keeps_them_edges():
    pairs = [(0, 10), (1, 10), (1, 11), (2, 12)]
    (flags,) = search_tables.flags_in(*said(pairs))
    network = gpusample.read_network(pairs, **flags)
    assert (network.rows, network.nodes, len(network.edges)) == (3, 6, 4)


def test_a_network_made_by_hand_is_made_simple():
    network = gpusample.Network(3, np.array([[1, 0], [1, 1], [1, 2]]))
    with pytest.warns(UserWarning, match="dropped 1 loop"):
        assert gpusample.read_degrees(network).tolist() == [1, 2, 1]
