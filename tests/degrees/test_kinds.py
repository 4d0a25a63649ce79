"""What is taken as which kind of graph, and what comes back."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gpusample
from gpusample import Bipartite, Directed

from support.graphs import assert_same

ARCS = np.array([[0, 1, 1], [0, 0, 1], [1, 0, 0]])
WIDE = np.array([[1, 1, 0], [0, 1, 1]])
ABC = list("abc")
EDGES = pd.DataFrame({"year": [1, 2, 3], "target": list("bcc"), "source": list("aab")})


@pytest.mark.parametrize(
    ("source", "kind", "taken_as", "degrees"),
    [
        (nx.DiGraph(ARCS), None, "directed", [[2, 1], [1, 1], [1, 2]]),
        (igraph.Graph.Adjacency(ARCS), None, "directed", [[2, 1], [1, 1], [1, 2]]),
        (pd.DataFrame(ARCS, ABC, ABC)[ABC[::-1]], None, "directed", [[2, 1], [1, 1], [1, 2]]),
        (sparse.csr_array(ARCS), "directed", "directed", [[2, 1], [1, 1], [1, 2]]),
        (ARCS.tolist(), "bipartite", "bipartite", [2, 1, 1, 1, 1, 2]),
        (pd.DataFrame(ARCS, ABC, list("xyz")), None, "bipartite", [2, 1, 1, 1, 1, 2]),
        (WIDE, None, "bipartite", [2, 2, 1, 2, 1]),
        (sparse.coo_matrix(WIDE), None, "bipartite", [2, 2, 1, 2, 1]),
        (nx.path_graph(5), "bipartite", "bipartite", [1, 2, 1, 2, 2]),
        (nx.path_graph(3), "directed", "directed", [[1, 1], [2, 2], [1, 1]]),
        (1 - np.eye(3), None, "undirected", [2, 2, 2]),
        (EDGES, None, "undirected", [2, 2, 2]),
        (EDGES, "directed", "directed", [[2, 0], [1, 1], [0, 2]]),
        (Directed({"a": 1, "b": 0}, {"b": 1, "a": 0}), None, "directed", [[1, 0], [0, 1]]),
    ],
    ids=lambda value: "",
)
def test_what_is_taken_as_what(source, kind, taken_as, degrees):
    samples = gpusample.sample(source, 2, rng=1, kind=kind)
    assert (samples.kind, samples.degrees.tolist()) == (taken_as, degrees)
    assert gpusample.is_graphical(source, kind=kind) and gpusample.count(source, kind=kind) > 0
    if kind or not isinstance(source, np.ndarray):
        assert_same(gpusample.sample_many(source, 2, rng=1, kind=kind)[0], samples)
        assert_same(next(gpusample.iter_samples(source, 2, rng=1, kind=kind)), samples)


@pytest.mark.parametrize(
    "matrix", [ARCS, 2 * WIDE, pd.DataFrame(ARCS), sparse.csr_array(ARCS)], ids=lambda value: ""
)
def test_a_matrix_that_might_be_sequences_is_refused(matrix):
    with pytest.raises(ValueError, match="kind="):
        gpusample.sample(matrix)


def test_an_array_is_still_many_sequences_where_many_are_taken():
    assert len(gpusample.sample_many(1 - np.eye(3, dtype=int))) == 3


def test_what_is_dropped_or_assumed_is_said():
    with pytest.warns(UserWarning, match='kind="bipartite"') as record:
        assert gpusample.sample(nx.davis_southern_women_graph()).kind == "undirected"
    assert record[0].filename == __file__
    with pytest.warns(UserWarning) as record:
        gpusample.sample(np.array([[1, -0.5], [-0.5, 1]]))
    for warning, word in zip(record, ("diagonal", "signs", "weights"), strict=True):
        assert word in str(warning.message)
    with pytest.warns(UserWarning, match="the directions"):
        gpusample.sample(nx.DiGraph(ARCS), kind="undirected")


def test_conversions_keep_the_kind():
    directed = gpusample.sample(Directed({"a": 2, "b": 0, "c": 0}, [0, 1, 1]))
    assert set(directed.to_networkx(0).edges) == {("a", "b"), ("a", "c")}
    assert directed.to_igraph(0).outdegree() == [2, 0, 0]
    assert directed.to_edge_index(0)[0].tolist() == [0, 0]

    two_mode = gpusample.sample(Bipartite({"a": 2, "b": 0}, {"a": 1, "c": 1}))
    assert two_mode.names == ("row a", "row b", "column a", "column c")
    assert two_mode.to_scipy(0).toarray().tolist() == [[1, 1], [0, 0]]
    assert two_mode.to_igraph(0).vs["type"] == [False, False, True, True]
    assert two_mode.to_edge_index(0).shape == (2, 4)
    assert_same(
        gpusample.sample(two_mode.to_networkx(0), kind="bipartite", rng=two_mode.seed), two_mode
    )


@pytest.mark.parametrize(
    "sequence",
    [Bipartite([], []), Bipartite([0, 0], []), Bipartite([3, 3, 0], [2, 2, 2]), Directed([], [])],
    ids=repr,
)
@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_empty_and_full_sides(sequence, backend):
    assert gpusample.sample(sequence, 2, backend=backend).log_weights.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("sequence", "reason"),
    [
        (Bipartite([2, 1], [1, 1]), "row sums add up to 3, but the column sums to 2"),
        (Bipartite([3], [2, 1, 0]), "a row sum of 3, but only 2 positive column sums"),
        (
            Bipartite([3, 3, 1], [3, 3, 1]),
            "2 largest row sums add up to 6, but the column sums leave room for only 5",
        ),
        (
            Directed([1, 0], [1, 0]),
            "largest out-degree is 1, but the in-degrees leave room for only 0",
        ),
        (Directed([2**62] * 4, [0] * 4), f"add up to {2**64}"),
    ],
    ids=repr,
)
def test_a_refusal_says_why(sequence, reason):
    assert reason in gpusample.why_not_graphical(sequence)
    with pytest.raises(gpusample.NotGraphicalError, match=reason):
        gpusample.sample(sequence)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Directed([1, 1], [1, 1, 0]), "2 out-degrees, but 3 in-degrees"),
        (lambda: Bipartite([1], [-1]), "column_degrees: the degree of node 0 is -1"),
        (lambda: gpusample.sample(Bipartite([1], [1]), method="classic"), '"classic" is the 2010'),
        (lambda: gpusample.sample([1, 1], kind="directed"), "gpusample.Directed"),
        (lambda: gpusample.sample_many([Bipartite([1], [1]), [1, 1]]), "one kind"),
        (lambda: gpusample.sample(nx.cycle_graph(3), kind="bipartite"), "odd length"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_totals_and_a_change_of_case_are_not_taken_for_nodes():
    frame = pd.DataFrame(WIDE, list("xy"), ABC)
    with pytest.raises(ValueError, match="row 'Total' is the sum"):
        gpusample.read_network(pd.concat([frame, frame.sum().to_frame("Total").T]))
    with pytest.raises(ValueError, match="column 'All' is the sum"):
        gpusample.read_network(frame.assign(All=frame.sum(axis=1)))
    assert gpusample.read_network(frame.assign(All=[1, 0])).nodes == 6
    with pytest.raises(ValueError, match="on both sides, but not 'a'"):
        gpusample.read_network(pd.DataFrame(ARCS, ABC, list("ABC")))
