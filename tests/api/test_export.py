import csv

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample._readers.reading import read_network

from support.graphs import KARATE

RISKY = ["=1+1", "+x", "-y", "@z", "007", "1e5", "SEPT2", "3/4", "TRUE"]
AWKWARD = [*RISKY, 'a "b", c', "<&>", "two\nlines", "Zoë"]


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_edge_lists_come_with_their_weights(cli, tmp_path):
    gpusample.sample_to_file([KARATE, [0, 1, 1]], 4, "a.h5", rng=1)
    result = cli("export", "a.h5", "-o", "out", "--limit", 3)
    assert "6 weighted graphs" in result.out and "weighted, not uniform" in result.err
    index = rows_of(tmp_path / "out" / "weights.csv")
    for row in index:
        samples = gpusample.load("a.h5", int(row["sequence"]))
        graph = nx.read_edgelist(tmp_path / "out" / row["file"], nodetype=int)
        assert nx.utils.edges_equal(graph.edges, samples.to_networkx(int(row["sample"])).edges)
        assert float(row["log_weight"]) == samples.log_weights[int(row["sample"])]
    assert sum(float(row["weight"]) for row in index) == pytest.approx(2)
    assert [row["degree"] for row in rows_of(tmp_path / "out" / "sequence-1-nodes.csv")] == list(
        "011"
    )

    assert "already holds" in cli("export", "a.h5", "-o", "out").err
    (tmp_path / "out" / "mine.txt").touch()
    assert (
        cli("export", "a.h5", "-o", "out", "--overwrite", "--sequence", 1, "--limit", 1).status == 0
    )
    assert len(list((tmp_path / "out").iterdir())) == 4


def test_equal_weight_graphs_need_no_warning(tmp_path, caplog):
    assert gpusample.export(gpusample.sample([1, 2, 2, 1], 2, unweighted=True), tmp_path) == 2
    assert not caplog.text


@pytest.fixture
def awkward():
    return gpusample.sample(dict.fromkeys(AWKWARD, 2) | {"alone": 0}, rng=1)


def test_graphml_keeps_names_isolated_nodes_and_the_weight(awkward, tmp_path):
    gpusample.export(awkward, tmp_path, format="graphml")
    graph = nx.read_graphml(next(tmp_path.glob("*.graphml")))
    assert list(graph) == [*AWKWARD, "alone"]
    assert nx.utils.edges_equal(graph.edges, awkward.to_networkx(0).edges)
    assert graph.graph["log_weight"] == awkward.log_weights[0]


def test_names_stay_text_in_a_spreadsheet_and_read_back(awkward, tmp_path):
    gpusample.export(awkward, tmp_path, format="csv")
    names = [row["name"] for row in rows_of(tmp_path / "sequence-0-nodes.csv")]
    assert names == [f"'{name}" if name in RISKY else name for name in awkward.names]
    network = read_network(next(tmp_path.glob("*sample*.csv")))
    assert nx.utils.edges_equal(
        np.array(network.names)[network.edges].tolist(), awkward.to_networkx(0).edges
    )
    assert np.array_equal(
        gpusample.read_degrees(tmp_path / "sequence-0-nodes.csv"), awkward.degrees
    )


def test_an_edge_list_falls_back_to_numbers(awkward, tmp_path, caplog):
    gpusample.export(awkward, tmp_path)
    assert np.array_equal(np.loadtxt(next(tmp_path.glob("*.txt")), int), awkward.edges[0])
    assert "nodes are numbered" in caplog.text
