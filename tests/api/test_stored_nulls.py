"""`compare` with samples that were drawn earlier."""

import warnings
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest

import gpusample

from support.comparisons import CLUB, DROP, assert_one_answer
from support.graphs import DATA


def test_stored_samples_serve_a_network_in_another_order_with_its_attributes(tmp_path):
    named = nx.relabel_nodes(CLUB, lambda node: f"n{node}")
    gpusample.sample_to_file(named, 50, tmp_path / "a.h5", within="club", **DROP)
    backwards = nx.Graph()
    backwards.add_nodes_from(reversed(list(named.nodes(data=True))))
    backwards.add_edges_from(named.edges)
    mixing = partial(nx.attribute_assortativity_coefficient, attribute="club")
    options = {
        "statistics": {"mixing": mixing, "own": "triangles"},
        "graph": "networkx",
        "within": "club",
    }
    found = gpusample.compare(backwards, 40, samples=tmp_path / "a.h5", **options)
    assert_one_answer(found, gpusample.compare(named, 40, **options, **DROP))
    assert found["mixing"].null_std == 0


def test_a_restriction_or_one_of_many_sequences_can_be_the_null():
    ring = nx.cycle_graph(7)
    samples = gpusample.sample_many([[1, 1], ring], 400, rng=1)[1].restrict("connected")
    result = gpusample.compare(ring, samples=samples, statistics=nx.diameter, graph="networkx")
    assert result.samples == np.isfinite(samples.log_weights).sum() < 400
    assert result["diameter"].null_mean == 3


def test_samples_of_something_else_are_refused():
    def refused(words, network=CLUB, n=(), drawn=None, **options):
        samples = gpusample.sample(CLUB, 30, **DROP | (drawn or {}))
        with pytest.raises(ValueError, match=words):
            gpusample.compare(network, *n, **{"samples": samples, "edge_weights": "drop"} | options)

    moved, swapped = CLUB.copy(), nx.double_edge_swap(CLUB.copy(), 30, 1000, seed=1)
    moved.add_edge(9, 11)
    refused("degrees differ: node 9 has degree 3 in the network, but 2 in the samples", moved)
    refused("degrees differ: the samples have 34 nodes, and the network 5", nx.path_graph(5))
    refused("the samples are undirected, but the network is directed", CLUB.to_directed())
    refused("other group links", swapped, drawn={"within": "club"})
    refused("from 0 to 30, not 1000", n=[1000])
    refused("weights only", drawn={"edges": False})
    refused("must be what", samples=[1, 2])
    for name, value in {
        "rng": 2,
        "connected": True,
        "within": "club",
        "edge_weights": "shuffle",
    }.items():
        refused(f"not drawn with this {name}", **{name: value})
    network, shuffled = gpusample.read_network(CLUB), {"edge_weights": "shuffle"}
    refused(
        "other strengths",
        replace(network, weights=network.weights[::-1]),
        drawn=shuffled,
        **shuffled,
    )
    with pytest.warns(UserWarning, match="the samples have none"):
        gpusample.compare(CLUB, samples=gpusample.sample(CLUB, 30, **DROP))


@pytest.mark.parametrize(
    ("drawn", "asked", "words"),
    [
        ({"connected": True}, {"connected": False}, "connected=True"),
        ({"method": "classic"}, {"method": "guided"}, "method='classic'"),
        ({"unweighted": True}, {"unweighted": False}, "unweighted=True"),
        ({"unweighted": True, "max_distance": 0.1}, {"max_distance": 0.01}, "max_distance=0.1"),
        ({"within": "club"}, {"within": None}, "within=<2 groups>"),
        ({"edge_weights": "strengths", "effort": 0.01}, {"effort": 1}, "effort=0.01"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_an_option_that_is_stated_must_be_that_of_the_samples(drawn, asked, words):
    samples = gpusample.sample(CLUB, 30, **DROP | drawn)
    with pytest.raises(ValueError, match=f"not drawn with this .*, but with {words}:"):
        gpusample.compare(CLUB, samples=samples, **asked)
    for options in ({}, drawn, {"rng": np.random.SeedSequence(1), "max_distance": 0.2}):
        assert gpusample.compare(CLUB, samples=samples, **options).samples == 30


def test_a_distance_without_equal_weights_gets_a_warning(tmp_path):
    stored = gpusample.sample(CLUB, 30, **DROP)
    for call in (
        partial(gpusample.sample, CLUB, 1),
        partial(gpusample.sample_to_file, CLUB, 1, tmp_path / "a.h5", overwrite=True),
        partial(gpusample.compare, CLUB, 30),
        partial(gpusample.compare, CLUB, samples=stored),
    ):
        with pytest.warns(UserWarning, match="max_distance is ignored"):
            call(max_distance=1e-3, **DROP)
        with warnings.catch_warnings(action="error"):
            call(**DROP)


def test_the_command_line_checks_only_the_flags_that_are_given(cli):
    kite = DATA / "networks" / "kite.gml"
    flags = "-n", 30, "--seed", 1, "--method", "classic", "--unweighted", "--max-distance", 0.1
    cli("sample", kite, *flags, "-o", "a.h5")
    expected = cli("compare", kite, *flags, "--json").json
    assert expected["ess"] == 30
    assert cli("compare", kite, "--from", "a.h5", "--json").json == expected
    for flag in (["--method", "guided"], ["--max-distance", 0.01]):
        assert "not drawn with this" in cli("compare", kite, "--from", "a.h5", *flag).err


def test_the_command_line_tests_against_a_file(cli):
    arcs = DATA / "networks" / "kite.csv"
    cli("sample", arcs, "--kind", "directed", "-n", 1200, "--seed", 3, "-o", "a.h5")
    expected = cli("compare", arcs, "--kind", "directed", "-n", 1200, "--seed", 3, "--json").json
    assert cli("compare", arcs, "--from", "a.h5", "--json").json == expected
    assert cli("compare", arcs, "--from", "a.h5", "-n", 1000, "--json").json["samples"] == 1000
    refusal = cli(
        "compare", DATA / "inputs" / "presence.csv", "--kind", "bipartite", "--from", "a.h5"
    )
    assert refusal.status == 2 and "the samples are directed" in refusal.err
