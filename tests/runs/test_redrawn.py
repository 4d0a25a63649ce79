"""Connected digraphs, bipartite graphs and groups, which are drawn again until they are."""

import math

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample import Bipartite, Directed, Ensemble, NotGraphicalError
from gpusample._base import extension
from gpusample._degrees.connectivity import are_connected

from support.graphs import assert_same
from support.ruled import is_connected
from support.two_sided import CLASSES, all_matrices

UNEVEN = Directed([3, 2, 2, 1, 1, 1, 1], [1, 1, 2, 2, 3, 1, 1])


@pytest.mark.parametrize("method", ["guided", "tabulated"])
@pytest.mark.parametrize(
    "degrees, connected, count",
    [
        (Directed([2] * 6, [2] * 6), True, 7560),
        (UNEVEN, True, 8091),
        (UNEVEN, "strongly", 4807),
        (Directed([1] * 7, [1] * 7), "strongly", math.factorial(6)),
        (Bipartite([2] * 5, [2] * 5), True, math.factorial(5) * math.factorial(4) // 2),
        ([2] * 8, True, math.factorial(7) // 2),
    ],
)
def test_counts(degrees, connected, count, method):
    samples = gpusample.sample(
        degrees, 20_000, rng=1, connected=connected, method=method, edges=False
    )
    estimate = samples.log_count()
    assert abs(estimate.value - math.log(count)) <= 3.5 * estimate.stderr < 0.04
    assert gpusample.count(degrees, connected=connected) == count


@pytest.mark.parametrize(
    "kind, connected", [("directed", True), ("directed", "strongly"), ("bipartite", True)]
)
def test_is_graphical_agrees_with_brute_force(kind, connected):
    rows, columns = (4, 4) if kind == "directed" else (3, 4)
    nodes = rows if kind == "directed" else rows + columns
    for sums, graphs in all_matrices(kind, rows, columns).items():
        exists = any(is_connected(nodes, own, connected) for own in graphs)
        assert gpusample.is_graphical(CLASSES[kind](*sums), connected=connected) == exists, sums


def test_a_set_that_no_arc_can_reach_is_named():
    graph = nx.disjoint_union(*[nx.complete_graph(3, nx.DiGraph)] * 2)
    graph.add_edges_from((u, v) for u in range(3) for v in range(3, 6))
    with pytest.raises(NotGraphicalError, match="no arc can reach nodes 0, 1, 2 from the others"):
        gpusample.sample(graph, connected="strongly")
    with pytest.raises(ValueError, match="connected must be"):
        gpusample.sample(graph, connected="strong")


@pytest.mark.parametrize("engine", [extension.engine, None])
@pytest.mark.parametrize("connected", [True, "strongly"])
def test_the_test_agrees_with_networkx(engine, connected, monkeypatch):
    monkeypatch.setattr(extension, "engine", engine)
    graphs = [nx.gnp_random_graph(1 + seed % 9, 0.3, seed, directed=True) for seed in range(300)]
    edges = np.array([edge for own in graphs for edge in own.edges], np.int32)
    sizes = np.array([[len(own.edges) for own in graphs], [*map(len, graphs)]])
    found = are_connected(edges, *sizes, connected == "strongly").tolist()
    assert found == [is_connected(len(own), own.edges, connected) for own in graphs]


def test_rare_success_is_refused_with_its_rate(tmp_path):
    tree = Bipartite([2] * 200, [1] * 101 + [3] * 99 + [2])
    with pytest.raises(ValueError, match=r"0 of [\d,]+ pilot samples .* a rate below 0\.000"):
        gpusample.sample_to_file(tree, 1, tmp_path / "a.h5", connected=True)
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize("unweighted", [False, True])
def test_a_sample_does_not_depend_on_its_batch(unweighted):
    rings = [Directed([1] * nodes, [1] * nodes) for nodes in (30, 2, 9)]
    options = {"connected": "strongly", "rng": 1, "unweighted": unweighted}
    run = gpusample.sample_many([*rings, UNEVEN], 21, **options)
    batches = list(gpusample.iter_samples([*rings, UNEVEN], 21, batch_size=1, **options))
    for samples in run:
        alone = batches[21 * samples.sequence :][:21]
        assert np.array_equal(samples.edges, np.concatenate([own.edges for own in alone]))
        assert all(nx.is_strongly_connected(samples.to_networkx(at)) for at in range(21))


def test_equal_weights_depend_on_no_other_sequence():
    options = {"connected": "strongly", "rng": 1, "unweighted": True}
    alone = gpusample.sample_many([UNEVEN], 200, **options)[0]
    with_a_ring = gpusample.sample_many([UNEVEN, Directed([1] * 99, [1] * 99)], 200, **options)[0]
    assert alone.acceptance_rate == with_a_ring.acceptance_rate
    assert_same(alone, with_a_ring)


def test_statistics_and_ensembles():
    side = Ensemble.binomial(12, 1.2, sequences=20)  # most of whose draws cannot be connected
    options = {"connected": True, "rng": 1, "statistics": "components"}
    kept = gpusample.sample_many(Ensemble.directed(side, side), 5, **options)
    lean = gpusample.sample_many(Ensemble.directed(side, side), 5, edges=False, **options)
    for own, other in zip(kept, lean, strict=True):
        assert (other.values("components") == 1).all()
        assert np.array_equal(own.log_weights, other.log_weights)


def test_a_file_of_connected_groups(tmp_path):
    club, path = nx.karate_club_graph(), tmp_path / "a.h5"
    options = {"within": "club", "connected": True, "edge_weights": "shuffle", "rng": 1}
    gpusample.sample_to_file(club, 50, path, **options)
    gpusample.verify(path)
    assert_same(gpusample.load(path), gpusample.sample(club, 50, **options))
    assert gpusample.compare(club, samples=path, statistics="triangles").samples == 50
