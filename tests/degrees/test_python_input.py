import re
import sys
from decimal import Decimal

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gpusample

from support.graphs import assert_realize, by_graph, edge_set


@pytest.fixture(params=["cpu", "numpy"])
def sample(request, method):
    return lambda degrees, n=3: gpusample.sample(
        degrees, n, method=method, rng=1, backend=request.param
    )


@pytest.mark.parametrize(
    "degrees", [[7, 3, 1, 1, 1, 2, 1, 2], [3, 1, 1, 1], [1, 1], [], [0], [0, 0, 0]]
)
def test_the_only_graph_has_log_weight_zero(sample, degrees):
    samples = sample(degrees)
    assert samples.edges.shape == (3, sum(degrees) // 2, 2)
    assert samples.edges.dtype == np.int32
    assert_realize(samples, degrees)
    assert len(by_graph(samples)) == 1
    assert samples.log_weights.tolist() == [0, 0, 0]
    assert samples.to_networkx(0).number_of_nodes() == len(degrees)


def test_nodes_keep_their_numbers(sample):
    assert edge_set(sample([0, 1, 1]).edges[0]) == {(1, 2)}
    samples = sample([1, 2, 2, 2, 3], 200)
    assert samples.degrees.tolist() == [1, 2, 2, 2, 3]
    assert_realize(samples, [1, 2, 2, 2, 3])
    assert len(by_graph(samples)) == 6


@pytest.mark.parametrize(
    ("degrees", "reason"),
    [
        ([2, 0, 0], "degree 2"),
        ([2], "degree 2"),
        ([1, 1, 1], "odd"),
        ([3, 3, 1, 1], "room for only 4"),
    ],
)
def test_a_sequence_with_no_graph_is_refused(sample, degrees, reason):
    with pytest.raises(gpusample.NotGraphicalError, match=reason):
        sample(degrees)


@pytest.mark.parametrize(
    ("degrees", "named"),
    [
        ([1.5, 1.5], "1.5"),
        ([-1, 1], "-1"),
        ([float("nan")], "nan"),
        ([float("inf"), 1], "inf"),
        ("2,2,2", "'2,2,2'"),
        ([2, "2", 2], "'2'"),
        ([1, None], "None"),
        ([True, True], "True"),
        ([10**30, 1], "1000000"),
        (np.array([2**64 - 1, 1], np.uint64), "18446744073709551615"),
        ([[1, 1], [1, 1]], "(2, 2)"),
        ([1, [1]], "[1]"),
        ({1, 2}, "{1, 2}"),
        (5, "5"),
        ({"a": 1, "b": -1}, "node 'b' is -1"),
        (pd.Series([1, None], dtype="Int64"), "node 1"),
        (pd.Series([1, 1], index=["a", "a"]), "'a'"),
    ],
)
def test_a_bad_value_is_named(sample, degrees, named):
    with pytest.raises(ValueError, match=re.escape(named)):
        sample(degrees)


@pytest.mark.parametrize(
    "make",
    [
        lambda: iter([2, 2, 2]),
        lambda: [2.0, 2.0, 2.0],
        lambda: (2, 2, 2),
        lambda: [Decimal(2)] * 3,
        lambda: np.full(3, 2, np.uint64),
        lambda: np.full(6, 2, ">i2")[::2],
        lambda: pd.Series([2, 2, 2]),
        lambda: dict.fromkeys(range(3), 2).values(),
        lambda: nx.cycle_graph(3).degree(),
        lambda: igraph.Graph.Ring(3),
        lambda: sparse.csr_matrix(0.5 * (1 - np.eye(3))),
    ],
)
def test_ways_to_ask_for_a_triangle(sample, make):
    assert edge_set(sample(make()).edges[0]) == {(0, 1), (0, 2), (1, 2)}


def test_narrow_integers_do_not_overflow(sample):
    assert_realize(sample(np.full(20, 10, np.int8)), [10] * 20)


def test_the_input_is_copied():
    degrees = np.array([1, 1])
    samples = gpusample.sample(degrees)
    degrees[:] = 9
    assert samples.degrees.tolist() == [1, 1]


def test_names_and_isolated_nodes_come_back(tmp_path):
    graph = nx.Graph([("ann", 7), (7, (1, "x")), ((1, "x"), "é")])
    graph.add_node("007")
    gpusample.sample_to_file(graph, 2, tmp_path / "named.h5")
    sources = graph, graph.degree(), dict(graph.degree())
    for samples in (*map(gpusample.sample, sources), gpusample.load(tmp_path / "named.h5")):
        assert list(samples.to_networkx(0).degree()) == list(graph.degree())
        assert samples.to_igraph(0).vs["name"] == list(graph)
        assert samples.to_igraph(0).degree() == [1, 2, 2, 1, 0]
        matrix = samples.to_scipy(-1)
        assert matrix.sum(axis=0).tolist() == matrix.sum(axis=1).tolist() == [1, 2, 2, 1, 0]
        edge_index = samples.to_edge_index(-1)
        assert (edge_index.dtype, edge_index.shape) == (np.int64, (2, 6))
        assert matrix.toarray()[tuple(edge_index)].all()


@pytest.mark.parametrize(
    ("graph", "remedy"),
    [
        (nx.DiGraph([(0, 0), (0, 1)]), "nx.DiGraph(G)"),
        (nx.DiGraph([(0, 1), (1, 0)]).degree(), "to_undirected"),
        (igraph.Graph([(0, 1), (0, 1)], directed=True), "simplify"),
        (sparse.csr_array([[0, 1], [0, 0]]), "A + A.T"),
        (nx.Graph([(0, 0), (0, 1)]), "selfloop_edges"),
        (nx.MultiGraph([(0, 1), (0, 1)]), "repeated edges: 1"),
        (sparse.csr_array(np.full((2, 3), 2)), "kind="),
    ],
)
def test_a_graph_that_is_not_simple_is_refused_with_the_remedy(graph, remedy):
    with pytest.raises(ValueError, match=re.escape(remedy)):
        gpusample.sample(graph)


@pytest.mark.parametrize(
    "bad",
    [
        {"n": -1},
        {"n": 2.5},
        {"method": "fast"},
        {"backend": "tpu"},
        {"threads": 0},
        {"rng": -3},
        {"rng": "x"},
    ],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(ValueError, match=re.escape(repr(*bad.values()))):
        gpusample.sample([1, 1], **bad)


def test_no_samples_is_fine():
    assert gpusample.sample([1, 1], 0).edges.shape == (0, 1, 2)
    assert list(gpusample.iter_samples([1, 1], 0)) == []


def test_a_request_too_large_for_memory_is_refused_with_the_alternative():
    with pytest.raises(ValueError, match=r"400 TB of memory.*iter_samples"):
        gpusample.sample([10] * 10**4, 10**9)


def test_a_missing_extra_is_named_with_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    with pytest.raises(ImportError, match=re.escape('pip install ".[graphs]"')):
        gpusample.sample([1, 1]).to_igraph(0)
