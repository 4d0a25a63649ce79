"""Each built-in statistic equals networkx's or igraph's, or its definition restated."""

from itertools import combinations
from types import SimpleNamespace

import bct
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusample
from gpusample._base import extension

from support.graphs import shared
from support.grouped import weighted_network
from support.two_sided import fitness_matrix, margins


def c_score(matrix):
    pairs = combinations(matrix, 2)
    return np.mean([(one > other).sum() * (other > one).sum() for one, other in pairs])


def nodf(matrix):
    pairs = (sorted(pair, key=sum) for side in (matrix, matrix.T) for pair in combinations(side, 2))
    return 100 * np.mean(
        [few @ many / few.sum() if 0 < few.sum() < many.sum() else 0 for few, many in pairs]
    )


PATHS = {
    "average_path_length": ("igraph", lambda graph: graph.average_path_length()),
    "diameter": ("igraph", lambda graph: graph.diameter()),
    "components": ("igraph", lambda graph: len(graph.components("weak"))),
}
TRUTH = {
    "undirected": PATHS
    | {"rich_club": ("networkx", lambda g: list(nx.rich_club_coefficient(g, False).values()))},
    "directed": PATHS
    | {
        "reciprocity": ("networkx", nx.reciprocity),
        "triad_census": ("networkx", lambda graph: list(nx.triadic_census(graph).values())),
    },
    "bipartite": {
        "c_score": ("scipy", lambda matrix: c_score(matrix.toarray())),
        "nodf": ("scipy", lambda matrix: nodf(matrix.toarray())),
        "cooccurrence": ("scipy", lambda matrix: (matrix @ matrix.T).toarray()),
    },
}


def assert_statistics_hold(kind, matrix, names=None):
    matrix[0, 1] = True
    upper = np.triu(matrix, 1)
    sequence = (
        upper.sum(axis=0) + upper.sum(axis=1) if kind == "undirected" else margins(kind, matrix)
    )
    samples = gpusample.sample(sequence, 2, rng=1)
    for name, (graph, function) in (names or TRUTH[kind]).items():
        expected = samples.values(function, graph=graph)
        np.testing.assert_allclose(samples.values(name), expected, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("kind", TRUTH)
@pytest.mark.parametrize("compiled", [True, False])
@settings(max_examples=30)
@given(seed=st.integers(0, 999), size=st.integers(2, 25), offset=st.floats(-5, 3))
def test_statistics_equal_their_definitions(kind, compiled, seed, size, offset):
    matrix = fitness_matrix(kind, seed, (size, size + 3 * (kind == "bipartite")), 1, offset)
    with pytest.MonkeyPatch.context() as patch:
        if not compiled:
            patch.setattr("gpusample._statistics.graphs.extension", SimpleNamespace(engine=None))
        assert_statistics_hold(kind, matrix)
    assert extension.engine


@pytest.mark.parametrize("kind", ["undirected", "directed"])
def test_paths_from_more_sources_than_one_search_takes(kind):
    assert_statistics_hold(kind, fitness_matrix(kind, 1, (700, 700), 0.5, -6), PATHS)


def distances(graph):
    found = nx.all_pairs_dijkstra_path_length(graph, weight=lambda a, b, edge: 1 / edge["weight"])
    return np.array([length for a, own in found for b, length in own.items() if a != b])


@pytest.mark.parametrize("kind", TRUTH)
@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("nodes", "density", "weights"),
    [(30, 0.08, "lognormal"), (21, 0.4, "whole"), (12, 0.9, "lognormal"), (15, 0.5, "signed")],
)
def test_weighted_statistics_equal_networkx_and_bctpy(
    kind, compiled, nodes, density, weights, monkeypatch
):
    network = weighted_network(kind, nodes, density, weights)
    samples = gpusample.sample(network, 2, edge_weights="shuffle", rng=1)
    if not compiled:
        monkeypatch.setattr("gpusample._statistics.graphs.extension", SimpleNamespace(engine=None))
    graph = samples.to_networkx(1)
    matrix, letter = nx.to_numpy_array(graph), "d" if kind == "directed" else "u"

    def ours(name):
        return pytest.approx(samples.values(f"weighted_{name}")[1], rel=1e-9, nan_ok=True)

    if kind != "bipartite":
        assert nx.average_clustering(graph, weight="weight") == ours("clustering")
    if weights == "signed":
        with pytest.raises(ValueError, match="needs positive edge weights"):
            ours("path_length")
        return
    assert distances(graph).mean() == ours("path_length")
    assert (1 / distances(graph)).sum() / (nodes * (nodes - 1)) == ours("efficiency")
    assert bct.efficiency_wei(matrix) == ours("efficiency")
    if kind != "bipartite":
        found = samples.values("weighted_rich_club")[1]
        with np.errstate(invalid="ignore"):
            theirs = getattr(bct, f"rich_club_w{letter}")(matrix)[: len(found)]
        # bctpy gives NaN for a club of all the nodes.
        theirs[: min(degree for _, degree in graph.degree)] = 1
        assert theirs == ours("rich_club")


@pytest.mark.parametrize("kind", TRUTH)
@pytest.mark.parametrize("edge_weights", ["drop", "shuffle"])
def test_conversions_hold_the_same_graph(kind, edge_weights):
    network = weighted_network(kind, 40, 0.1, "lognormal")
    samples = gpusample.sample(network, edge_weights=edge_weights, rng=1)
    expected, matrix = nx.to_numpy_array(samples.to_networkx(0)), samples.to_scipy(0)
    rows, columns = matrix.shape
    assert matrix.has_canonical_format
    assert np.array_equal(matrix.toarray(), expected[:rows, -columns:])
    weight = None if edge_weights == "drop" else "weight"
    assert np.array_equal(samples.to_igraph(0).get_adjacency(attribute=weight).data, expected)


def test_a_weighted_statistic_asks_for_weights():
    with pytest.raises(ValueError, match="weighted_clustering needs edge weights"):
        gpusample.sample([2, 2, 2]).values("weighted_clustering")


def test_published_values():
    finches = gpusample.compare(shared("networks/finches.matrix.txt"), 1000, rng=1)
    assert finches["c_score"].observed == pytest.approx(4.2692, abs=1e-4)
    ecoli = gpusample.compare(
        shared("networks/ecoli_transcription.arcs.txt"), 200, kind="directed", rng=1
    )
    test = ecoli["triad_census"]
    loops = test.labels[0].index("030T")
    assert test.observed[loops] == 42 and test.z_score[loops] > 5


def test_a_statistic_of_another_kind_says_so():
    with pytest.raises(ValueError, match=r"triangles does not apply to bipartite graphs.*nodf"):
        gpusample.sample(gpusample.Bipartite([1], [1])).values("triangles")


def test_a_function_never_sees_an_excluded_graph():
    connected = gpusample.sample([2] * 6, 400, rng=1).restrict("connected")
    assert connected.estimate(nx.average_shortest_path_length, graph="networkx").value == 1.8
    narrow = connected.restrict(lambda graph: nx.diameter(graph) == 3, graph="networkx")
    assert np.array_equal(narrow.log_weights, connected.log_weights)
    assert np.isnan(connected.values(len)).sum() == np.isinf(connected.log_weights).sum() > 0


def test_values_that_are_not_finite_are_counted():
    samples = gpusample.sample([2] * 6, 400, rng=1)
    split = int((samples.values("connected") == 0).sum())
    estimate = samples.estimate(lambda graph: graph.diameter(unconn=False), graph="igraph")
    assert not estimate.reliable and f"infinite on {split} samples" in estimate.reason


def test_samples_can_be_iterated():
    samples = gpusample.sample([2] * 6, 5, rng=1)
    assert np.array_equal(list(samples), samples.edges)


@pytest.mark.parametrize("seed", range(4))
def test_digraphs_have_clustering_assortativity_and_rich_clubs(seed):
    graph = nx.gnp_random_graph(12 + 9 * seed, 0.3 / (1 + seed), seed, directed=True)
    names = ["average_clustering", "assortativity", "rich_club"]
    kept = gpusample.sample(graph, 3, rng=1, statistics=names, edges=False)
    samples = gpusample.sample(graph, 3, rng=1)
    result = gpusample.compare(graph, 200, rng=1, statistics=names)

    def truth(own):
        with np.errstate(invalid="ignore"):
            densities, members, _ = bct.rich_club_bd(nx.to_numpy_array(own))
        densities = [
            nx.density(own.subgraph(n for n, d in own.degree() if d)),
            *densities[members > 1],
        ]
        return nx.average_clustering(own), nx.degree_assortativity_coefficient(own), densities

    for name, observed, drawn in zip(
        names, truth(graph), truth(samples.to_networkx(2)), strict=True
    ):
        assert result[name].observed == pytest.approx(observed)
        assert kept.values(name)[2] == pytest.approx(drawn)
        assert samples.values(name)[2] == pytest.approx(drawn)


@pytest.mark.parametrize("density", [0.01, 0.3, 0.9])
@pytest.mark.parametrize("shape", [(5, 63), (64, 7), (30, 65), (200, 129), (2, 3)])
def test_the_c_score_of_sparse_and_dense_matrices_is_as_defined(shape, density):
    matrix = np.random.default_rng(1).random(shape) < density
    samples = gpusample.sample(gpusample.Bipartite(matrix.sum(1), matrix.sum(0)), 2, rng=1)
    for at, found in enumerate(samples.values("c_score")):
        drawn = samples.to_scipy(at).toarray().astype(int)
        apart = drawn @ (1 - drawn).T
        assert found == pytest.approx((apart * apart.T).sum() / (shape[0] * (shape[0] - 1)))
