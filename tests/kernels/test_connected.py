"""Connected graphs: exactly those are drawn, with equal total weights and the right count."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import gpusample

from support.graphs import (
    LESMIS,
    assert_realize,
    assert_same,
    by_graph,
    degrees_named,
    degrees_of,
    drawn,
    excess_over_one,
    realizations,
    small_sequences,
    sorted_sequences,
    tight_sequences,
    tree_with_extra_edges,
)
from support.paths import weighted_paths
from support.published import CONNECTED_REGULAR

UP_TO_SEVEN = [*range(1, 6), *(pytest.param(nodes, marks=pytest.mark.slow) for nodes in (6, 7))]


def is_connected(edges, nodes):
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(edges)
    return nx.is_connected(graph)


def connected_realizations(degrees):
    return {edges for edges in realizations(degrees) if is_connected(edges, len(degrees))}


@pytest.mark.parametrize(("nodes", "expected"), list(enumerate([1, 1, 2, 6, 19, 68, 236, 863], 1)))
def test_sequences_that_can_be_connected_match_oeis_a007721(nodes, expected):
    assert (
        sum(gpusample.is_graphical(d, connected=True) for d in sorted_sequences(nodes)) == expected
    )


@pytest.mark.parametrize("nodes", UP_TO_SEVEN)
def test_paths_sum_to_one_for_every_connected_realization(nodes):
    for degrees in small_sequences(nodes):
        expected = connected_realizations(degrees)
        assert gpusample.count(degrees, connected=True) == len(expected)
        if expected:
            # The attempts that fall apart are the ones that are drawn again.
            found = weighted_paths(degrees, connected=True)
            kept = {edges: value for edges, value in found.items() if is_connected(edges, nodes)}
            assert set(kept) == expected
            np.testing.assert_allclose(list(kept.values()), 1, rtol=1e-11)


@pytest.mark.slow
def test_the_engine_draws_what_the_reference_does_on_every_small_sequence():
    sequences = [
        d
        for n in range(1, 8)
        for d in small_sequences(n)
        if gpusample.is_graphical(d, connected=True)
    ]
    runs = (
        gpusample.sample_many(sequences, 2, rng=1, connected=True, backend=b)
        for b in ("cpu", "numpy")
    )
    for found, expected in zip(*runs, strict=True):
        assert_same(found, expected)
        assert found.values("connected").all()


@pytest.mark.parametrize(
    "degrees", [(3, 3, 2, 2, 2, 2, 2), (4, 3, 2, 2, 1, 1, 1), (3, 2, 2, 2, 2, 2, 1)]
)
def test_the_engine_weighs_every_connected_realization_equally(degrees):
    samples = gpusample.sample(degrees, 100_000, rng=1, connected=True)
    expected = connected_realizations(degrees)
    assert set(by_graph(samples)) == expected
    log_weights = samples.log_weights + math.log(len(expected) / np.exp(samples.log_weights).mean())
    assert excess_over_one(samples, log_weights) > 1e-3
    assert excess_over_one(samples, log_weights + 0.2 * (samples.edges[:, 0, 1] % 2)) < 1e-6
    assert_counts(degrees, math.log(len(expected)))


@pytest.mark.parametrize(
    "degrees",
    [
        LESMIS,
        tree_with_extra_edges(1, 120, 3),
        drawn(2, 200, 1.9),
        [150, 100] + [1] * 120 + [2] * 70 + [3] * 4,
    ],
    ids=["lesmis", "near-tree", "skewed", "giants"],
)
def test_backends_agree(degrees):
    found = gpusample.sample(degrees, 2, rng=5, connected=True)
    assert_same(found, gpusample.sample(degrees, 2, rng=5, connected=True, backend="numpy"))
    weights_only = gpusample.sample(degrees, 2, rng=5, connected=True, edges=False)
    assert np.array_equal(weights_only.log_weights, found.log_weights)


@settings(max_examples=150)
@given(degrees=tight_sequences(40))
def test_tight_sequences_never_dead_end(degrees):
    degrees = [degree for degree in degrees if degree]
    if gpusample.is_graphical(degrees, connected=True):
        samples = gpusample.sample(degrees, 20, rng=1, connected=True)
        assert_realize(samples, degrees)
        assert samples.values("connected").all() and np.isfinite(samples.log_weights).all()


def assert_counts(degrees, log_count, n=4000):
    estimate = gpusample.sample(degrees, n, rng=2, connected=True, edges=False).log_count()
    assert abs(estimate.value - log_count) <= 4 * estimate.stderr + 1e-9 * log_count + 1e-9


def test_published_counts_of_cubic_graphs():
    for (degree, nodes), count in CONNECTED_REGULAR.items():
        assert gpusample.count([degree] * nodes, connected=True) == count
        if count:
            assert_counts([degree] * nodes, math.log(count))


@pytest.mark.parametrize("nodes", [3, 10, 2000])
def test_trees_and_rings_have_their_closed_forms(nodes):
    tree = tree_with_extra_edges(nodes, nodes, 0)
    assert_counts(tree, math.lgamma(nodes - 1) - sum(map(math.lgamma, tree)), 10)
    assert_counts([2] * nodes, math.lgamma(nodes) - math.log(2), 10)


def test_attempts_that_fall_apart_are_counted():
    """Two nodes of degree 3 are joined by three paths, or by one path between two loops."""
    inner = 60
    thetas = (math.comb(inner + 2, 2) - 3) / 6
    dumbbells = math.comb(inner - 2, 2) / 4
    assert_counts(
        [3, 3] + [2] * inner, math.lgamma(inner + 1) + math.log(thetas + dumbbells), 20_000
    )


@pytest.mark.parametrize("name", ["karate", "lesmis", "dolphins", "usair97"])
def test_counts_and_averages_agree_with_restriction(name):
    degrees = degrees_named(name)
    direct = gpusample.sample(degrees, 3000, rng=1, connected=True)
    restricted = gpusample.sample(degrees, 3000, rng=2).restrict("connected")
    for measure in (lambda s: s.log_count(), lambda s: s.estimate("triangles")):
        one, other = measure(direct), measure(restricted)
        assert abs(one.value - other.value) < 4 * math.hypot(one.stderr, other.stderr)


@pytest.mark.parametrize(
    ("degrees", "reason"),
    [
        ([1, 1, 1, 1], "2 edges are too few: 4 nodes need 3"),
        ([2, 2, 2, 0, 0], "2 nodes of 5 have degree 0"),
        ([], "no nodes"),
        ([3, 1], "degree 3"),
    ],
)
def test_a_sequence_with_no_connected_graph_is_refused(degrees, reason):
    assert reason in gpusample.why_not_graphical(degrees, connected=True)
    assert gpusample.count(degrees, connected=True) == 0
    with pytest.raises(gpusample.NotGraphicalError, match=reason):
        gpusample.sample(degrees, connected=True)


def test_an_ensemble_draws_again_until_a_sequence_can_be_connected():
    run = gpusample.sample_many(
        gpusample.Ensemble.binomial(4, 1, sequences=30_000), 1, rng=1, connected=True
    )
    assert all(run[index].values("connected").all() for index in range(300))
    # Degrees 1 and 2 have the chances 12 and 6 in 27, and the path has six orders to the ring's
    # one.
    found = [tuple(samples.degrees) for samples in run]
    assert found.count((2, 2, 1, 1)) / found.count((2, 2, 2, 2)) == pytest.approx(24, rel=0.15)
    with pytest.raises(ValueError, match="had a connected realization"):
        gpusample.sample_many(gpusample.Ensemble.powerlaw(2000, 4), 1, connected=True)


def test_equal_weight_connected_graphs():
    degrees = degrees_of(nx.lollipop_graph(3, 3))
    samples = gpusample.sample(degrees, 12_000, rng=1, connected=True, unweighted=True)
    counts = np.array([len(own) for own in by_graph(samples).values()])
    assert set(by_graph(samples)) == connected_realizations(degrees)
    assert (abs(counts - counts.mean()) < 4 * np.sqrt(counts.mean())).all()
