"""Multigraphs and looser nulls: their options, their files, and the command line."""

import math
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpusample
from gpusample import Bipartite, Directed, NotGraphicalError
from gpusample._storage.layout import sample_checksums
from gpusample._storage.reader import StoredRun

from support.graphs import DATA, assert_same
from support.shuffles import MODELS, name_of, random_graph

each_model = pytest.mark.parametrize("model", MODELS, ids=name_of)
GROUPS = [at % 2 for at in range(15)]
TABLE = np.array([[4, 0, 2, 1], [1, 3, 0, 0], [2, 2, 5, 0]])


def network_for(model):
    return random_graph(model["kind"], 15, 24, model["multigraph"], 1)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ([4, 2, 2], {"multigraph": True}),
        ([8], {"multigraph": True}),
        ([], {"multigraph": True}),
        ([], {"keep": "edges"}),
        ([0, 0], {"keep": "edges", "multigraph": True}),
        ([3, 3, 1, 1], {"keep": "edges"}),
        (Directed([3], [3]), {"multigraph": True}),
        (Bipartite([2, 0], [2, 0]), {"keep": "rows"}),
        (Bipartite([], [0]), {"keep": "columns"}),
    ],
)
def test_degrees_need_no_simple_realization(source, options, tmp_path):
    statistics = ["components", "assortativity"]
    gpusample.sample_to_file(source, 3, tmp_path / "a.h5", statistics=statistics, **options)
    gpusample.verify(tmp_path / "a.h5")
    samples = gpusample.load(tmp_path / "a.h5")
    assert samples.edges.shape == (3, samples.degrees.sum() // 2, 2)


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ([4, 2, 1], {"multigraph": True}, "sum to 7, which is odd"),
        (Bipartite([4], [1, 2]), {"multigraph": True}, "add up to 4, but the column sums to 3"),
        ([4, 2, 2], {"keep": "edges"}, "the graph has 4 edges, but room for only 3"),
        (Bipartite([3, 1], [2, 2]), {"keep": "rows"}, "a node has 3 edges, but room for only 2"),
        (Directed([1], [1]), {"keep": "out"}, "a node has 1 edge, but room for only 0"),
    ],
)
def test_impossible_degrees_are_refused(source, options, words):
    with pytest.raises(NotGraphicalError, match=words):
        gpusample.sample(source, **options)
    with pytest.raises(NotGraphicalError, match=f"sequence 1: .*{words}"):
        empty = [0] if isinstance(source, list) else type(source)([0], [0])
        gpusample.sample_many([empty, source], **options)
    assert gpusample.count(source, **options) == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"keep": "row"}, "keep must be one of degrees, rows"),
        ({"keep": "rows"}, 'is for bipartite graphs, and this one is undirected: pass "edges"'),
        ({"keep": "edges", "method": "guided"}, 'need method "shuffle"'),
        ({"method": "shuffle"}, "is for multigraph=True and keep="),
        ({"keep": "edges", "connected": True}, r'restrict\("connected"\)'),
        ({"multigraph": True, "forbidden": [(0, 2)]}, "forbidden= is for simple graphs"),
        ({"multigraph": True, "edge_weights": "shuffle"}, "weights are its counts"),
        ({"multigraph": True, "backend": "gpu"}, "backend must be"),
    ],
)
def test_options_that_cannot_work_are_refused(options, words):
    for call in gpusample.sample, gpusample.compare:
        with pytest.raises(ValueError, match=words):
            call(nx.path_graph(5), 5, **options)


@pytest.mark.parametrize("degree", [10**8 + 1, 2**62])
def test_the_total_is_limited(degree):
    with pytest.raises(ValueError, match="at most 100,000,000 edges"):
        gpusample.sample(Bipartite([degree] * 2, [degree] * 2), multigraph=True)


def test_counts():
    assert gpusample.count([2] * 10, keep="edges") == math.comb(45, 10)
    assert gpusample.count(TABLE, kind="bipartite", multigraph=True, keep="edges") == math.comb(
        31, 20
    )
    with pytest.raises(ValueError, match="no closed form"):
        gpusample.count([4, 2, 2], multigraph=True)
    with pytest.raises(ValueError, match="no closed form"):
        gpusample.sample([4, 2, 2], 50, multigraph=True).log_count()
    with pytest.raises(ValueError, match="out of reach"):
        gpusample.count([2] * 10**5, keep="edges")
    found = gpusample.sample([2] * 10**5, 2, keep="edges", edges=False).log_count()
    pairs = math.comb(10**5, 2)
    expected = math.lgamma(pairs + 1) - math.lgamma(pairs - 10**5 + 1) - math.lgamma(10**5 + 1)
    assert (found.value, found.stderr, found.reliable) == (pytest.approx(expected, 1e-9), 0, True)


def test_equal_weights_need_not_be_asked_for():
    plain = gpusample.sample([4, 2, 2], 30, multigraph=True, rng=1)
    asked = gpusample.sample([4, 2, 2], 30, multigraph=True, unweighted=True, rng=1)
    assert_same(asked, plain)
    assert repr(plain) == "<30 equal-weight shuffle samples: multigraph, 3 nodes, 4 edges>"


def test_edge_weights_stay_in_their_blocks():
    club = nx.karate_club_graph()
    samples = gpusample.sample(club, 3, keep="edges", within="club", edge_weights="shuffle", rng=1)

    def weights(graph):
        ends = graph.edges(data="weight")
        return sorted((sorted(club.nodes[n]["club"] for n in (u, v)), own) for u, v, own in ends)

    assert weights(samples.to_networkx(2)) == weights(club)


def test_ensembles_and_sweeps(tmp_path):
    def ensemble(nodes):
        return gpusample.Ensemble.powerlaw(nodes, 2.5, sequences=6)

    run = gpusample.sample_many(ensemble(60), 2, multigraph=True, rng=1)
    assert np.array_equal(np.bincount(run[4].edges[1].ravel()), run[4].degrees)
    assert run.batch([9]).edge_index.shape[1] == run[4].degrees.sum()
    for options in {"multigraph": True}, {"keep": "edges"}:
        names = ["largest_component", "neighbor_degree", "rich_club"]
        sweep = gpusample.scaling(ensemble, [100, 1000], 5, statistics=names, rng=1, **options)
        assert sweep.exponents["largest_component"][0] == pytest.approx(1, abs=0.2)
        sweep.to_csv(tmp_path / "a.csv")


@pytest.mark.slow
@each_model
def test_files_resume_merge_and_pass_through_executors(model, tmp_path):
    graph, options = network_for(model), model | {"within": GROUPS, "statistics": "components"}
    expected = gpusample.sample(graph, 40, rng=1, **options)
    assert_same(pickle.loads(pickle.dumps(expected)), expected)
    paths = [tmp_path / f"{name}.h5" for name in ("merged", "pooled", "resumed")]
    parts = [tmp_path / f"{at}.h5" for at in range(2)]
    for at, part in enumerate(parts):
        gpusample.sample_to_file(graph, 40, part, shard=(at, 2), rng=1, **options)
    gpusample.merge(parts, paths[0])
    with ThreadPoolExecutor(2) as pool:
        gpusample.sample_to_file(graph, 40, paths[1], executor=pool, rng=1, **options)
    shutil.copy(paths[0], paths[2])
    with h5py.File(paths[2], "r+") as file:
        file["done"][0], file["edges"][24 * 9 :] = 9, 0
    other = (
        {"keep": "edges"} if model["keep"] != "edges" else {"multigraph": False, "keep": "degrees"}
    )
    with pytest.raises(ValueError, match=r"keep is|multigraph is|not simple"):
        gpusample.sample_to_file(graph, 40, paths[2], resume=True, **options | other)
    gpusample.sample_to_file(graph, 40, paths[2], resume=True, **options)
    for path in paths:
        gpusample.verify(path)
        assert_same(stored := gpusample.load(path), expected)
        assert np.array_equal(stored.values("components"), expected.values("components"))
        assert stored.unweighted and repr(stored) == repr(expected)


@pytest.mark.parametrize(
    ("options", "edge", "fault"),
    [
        ({"multigraph": True}, lambda own: (own[0] + 1, own[1]), "wrong degrees"),
        ({"multigraph": True, "keep": "rows"}, lambda own: (own[0] + 1, own[1]), "wrong row sums"),
        ({"multigraph": True, "keep": "edges"}, lambda own: own[::-1], "not from a row to a"),
        ({"multigraph": True, "keep": "edges"}, lambda own: (own[0], 7), "names a missing node"),
        (
            {"multigraph": True, "keep": "rows", "within": (None, [0, 0, 1, 1])},
            lambda own: (own[0], 9 - own[1]),
            "wrong links to the groups",
        ),
        ({"keep": "rows", "edge_weights": "drop"}, None, "repeats an edge"),
    ],
)
def test_verify_finds_a_graph_that_is_not_of_the_model(options, edge, fault, tmp_path):
    gpusample.sample_to_file(TABLE, 2, path := tmp_path / "a.h5", kind="bipartite", **options)
    with h5py.File(path, "r+") as file:
        file["edges"][0] = edge(file["edges"][0]) if edge else file["edges"][1]
    checksums = sample_checksums(StoredRun(path))
    with h5py.File(path, "r+") as file:
        file["checksums"][:] = checksums
    with pytest.raises(ValueError, match=f"sample 0 of sequence 0 .*{fault}"):
        gpusample.verify(path)


def test_the_kept_file():
    options = {"kind": "bipartite", "multigraph": True, "keep": "rows", "rng": 1}
    gpusample.verify(path := DATA / "format-4-shuffles.h5")
    expected = gpusample.sample(TABLE, 5, within=(None, [0, 0, 1, 1]), **options)
    assert_same(gpusample.load(path), expected)


def test_the_command_line(cli, tmp_path):
    pd.DataFrame(TABLE, [*"abc"], [*"wxyz"]).to_csv("table.csv")
    assert cli("read", "table.csv", "--multigraph", "--json").json["edges"] == 20
    drawn = cli("sample", "table.csv", "--multigraph", "--keep", "rows", "-n", 99, "-o", "a.h5")
    assert drawn.status == 0 and "bipartite, multigraph, same row sums only" in drawn.out
    assert cli("verify", "a.h5").out.strip() == "ok: 99 samples pass: checksums, row sums"
    assert "equal-weight" in cli("export", "a.h5", "-o", "graphs", "--format", "csv").out
    nodes = pd.read_csv(tmp_path / "graphs" / "sequence-0-nodes.csv")
    assert nodes["degree"].dropna().tolist() == [7, 4, 9]
    assert cli("export", "a.h5", "-o", "rows", "--format", "parquet").status == 0
    assert len(pd.read_parquet("rows")["edge_index"][0][0]) == 40
    stored = cli("compare", "table.csv", "--from", "a.h5", "--json").json
    seed, flags = gpusample.load("a.h5").seed, ("--multigraph", "--keep", "rows", "--json")
    assert cli("compare", "table.csv", "-n", 99, "--seed", seed, *flags).json == stored
    assert cli("count", "table.csv", *flags).json["count"] == str(120 * 35 * 220)
    assert "no closed form" in cli("count", "table.csv", "--multigraph").err
    (tmp_path / "degrees.txt").write_text("degree,count\n6,1\n1,2\n")
    assert cli("sample", "degrees.txt", "--multigraph", "-o", "b.h5", "--json").json["edges"] == 4
    sweep = "--ensemble", "uniform", "--nodes", 9, 19, "--statistics", "triangles", "--json"
    assert cli("scaling", *sweep, "--keep", "edges", "-n", 2).json["method"] == "shuffle"
