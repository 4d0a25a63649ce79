import contextlib
import csv
import os
import resource

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample._readers.reading import read_network

from support.graphs import DATA, KARATE

RISKY = ["=1+1", "+x", "-y", "@z", "007", "1e5", "SEPT2", "3/4", "TRUE"]
AWKWARD = [*RISKY, 'a "b", c', "<&>", "two\nlines", "Zoë"]


@contextlib.contextmanager
def files_of_at_most(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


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


def test_a_failed_export_leaves_the_earlier_one(tmp_path):
    gpusample.export(gpusample.sample(KARATE, 2, rng=1), tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(OSError, match="too large"), files_of_at_most(100):
        gpusample.export(gpusample.sample(KARATE, 2, rng=2), tmp_path, overwrite=True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(("flag", "name"), [("--csv", "a.csv"), ("--plot", "a.png")])
def test_a_failed_report_leaves_the_earlier_one(flag, name, cli, tmp_path):
    command = "compare", DATA / "networks" / "kite.csv", flag, name
    assert cli(*command).status == 0
    before = (tmp_path / name).read_bytes()
    with files_of_at_most(100):
        result = cli(*command)
    assert result.status == 2 and f"{name}: File too large" in result.err
    assert "triangles" in result.out
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_report_may_go_to_a_pipe_and_its_folder_is_checked_first(cli):
    reading, writing = os.pipe()
    assert cli("compare", DATA / "networks" / "kite.gml", "--csv", f"/dev/fd/{writing}").status == 0
    os.close(writing)
    with open(reading) as pipe:
        assert pipe.readline().startswith("statistic,label,observed")
    assert "there is no folder" in cli("compare", "absent.gml", "--csv", "no/a.csv").err
