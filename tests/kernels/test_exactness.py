"""The weights are exact: proved path by path on the reference, and measured on the engine."""

import math
from collections import Counter
from functools import cache, partial
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import gpusample
from gpusample._backends.reference import classic, guided
from gpusample._backends.reference.class_walk import DegreeClass, link_by_class
from gpusample._backends.reference.free_links import allows_any_choice

from support.graphs import (
    assert_realize,
    by_graph,
    excess_over_one,
    realizations,
    small_sequences,
    tight_sequences,
)
from support.paths import first_hub, hub_outcomes, weighted_paths

pytestmark = pytest.mark.usefixtures("only_guided")

SIX_AND_SEVEN = [pytest.param(nodes, marks=pytest.mark.slow) for nodes in (6, 7)]


@cache
def can_finish(degrees, linked, stubs):
    """Tries every way to place the hub's other links, and asks networkx about what is left."""
    free = [node for node in range(len(degrees)) if node not in linked]
    return any(
        nx.is_graphical([d - (node in linked or node in more) for node, d in enumerate(degrees)])
        for more in combinations(free, stubs)
    )


@pytest.mark.parametrize("nodes", [*range(2, 6), *SIX_AND_SEVEN])
def test_every_allowed_set_is_the_brute_force_one(nodes):
    # A later hub sees a shorter graphical sequence, so first hubs cover every state that is met.
    checked = 0
    for sequence in small_sequences(nodes)[1:]:
        graph = first_hub(sequence)
        degrees = tuple(graph.degrees.tolist())
        for placed in range(graph.hub_degree):
            stubs = graph.hub_degree - placed
            for linked in combinations(range(len(degrees)), placed):
                if not can_finish(degrees, linked, stubs):
                    continue
                graph.linked = np.isin(np.arange(len(degrees)), linked)
                free = np.flatnonzero(~graph.linked).tolist()
                fail_degree = classic.largest_fail_degree(graph)
                allowed = [node for node in free if degrees[node] > fail_degree]
                assert allowed == [v for v in free if can_finish(degrees, (*linked, v), stubs - 1)]
                checked += 1
    assert checked


@pytest.mark.parametrize("nodes", range(2, 8))
def test_a_hub_is_known_to_be_free_exactly_when_every_choice_can_be_finished(nodes):
    for sequence in small_sequences(nodes)[1:]:
        graph = first_hub(sequence)
        degrees = tuple(graph.degrees.tolist())
        choices = combinations(range(len(degrees)), graph.hub_degree)
        expected = all(can_finish(degrees, linked, 0) for linked in choices)
        assert allows_any_choice(graph.residual()) == expected, sequence


def assert_each_realization_sums_to_one(degrees, method):
    sums = weighted_paths(degrees, method)
    assert set(sums) == realizations(degrees)
    np.testing.assert_allclose(list(sums.values()), 1, rtol=1e-11)


@pytest.mark.parametrize("nodes", [*range(1, 6), *SIX_AND_SEVEN])
def test_guided_paths_sum_to_one_for_every_realization(nodes):
    for degrees in small_sequences(nodes):
        assert_each_realization_sums_to_one(degrees, "guided")


@pytest.mark.parametrize("nodes", [*range(1, 6), *SIX_AND_SEVEN])
def test_classic_paths_sum_to_one_for_every_realization(nodes):
    for degrees in small_sequences(nodes):
        if degrees[0] < 5:  # a hub's links come in every order
            assert_each_realization_sums_to_one(degrees, "classic")


IN_GROUPS = [4, 4, 4, 4, 3, 3, 3, 3, 2]
GROUPS = [DegreeClass(4, -1, 3, 0.7), DegreeClass(3, -1, 4, 0.05), DegreeClass(2, -1, 1, 1.9)]


@pytest.mark.parametrize(
    ("draw", "degrees"),
    [
        (partial(guided.link_by_rate, np.array([1, 1, 1.9, 0.05, 0.7])), IN_GROUPS),
        (partial(link_by_class, GROUPS, False), IN_GROUPS),
        (guided.link_by_degree, [3, 3, 2, 2, 1, 1]),
    ],
)
def test_any_odds_give_each_set_of_neighbours_its_due(draw, degrees):
    graph = first_hub(degrees)
    sums = Counter()
    for after, chance in hub_outcomes(graph, draw):
        sums[frozenset(after.edges)] += chance * math.exp(sum(after.log_factors))
    assert len(sums) == math.comb(len(degrees) - 1, degrees[0])
    np.testing.assert_allclose(list(sums.values()), 1, rtol=1e-11)


@pytest.mark.parametrize("degrees", [(4, 3, 3, 2, 2, 1, 1), (5, 4, 4, 3, 3, 2, 1), (2,) * 6])
def test_the_engine_weighs_every_realization_equally(degrees, method):
    samples = gpusample.sample(degrees, 100_000, method=method, rng=1)
    assert set(by_graph(samples)) == realizations(degrees)
    assert excess_over_one(samples, samples.log_weights) > 1e-3
    planted = samples.log_weights + 0.1 * (samples.edges.prod(axis=2).sum(axis=1) % 2)
    assert excess_over_one(samples, planted) < 1e-6


@settings(max_examples=150)
@given(degrees=tight_sequences(18))
def test_tight_sequences_give_the_exact_count(degrees, method):
    samples = gpusample.sample(degrees, 3000, method=method, rng=2)
    assert_realize(gpusample.sample(degrees, 10, method=method, rng=2), degrees)
    weights = np.exp(samples.log_weights) / gpusample.count(degrees)
    if method == "guided":
        assert abs(weights.mean() - 1) < 5 * weights.std() / math.sqrt(len(weights)) + 1e-9
    assert (samples.log_weights == 0).all() == (gpusample.count(degrees) == 1)


@given(degrees=tight_sequences(300))
def test_large_tight_sequences_never_dead_end(degrees, method):
    samples = gpusample.sample(degrees, 2, method=method, rng=3)
    assert_realize(samples, degrees)
    assert np.isfinite(samples.log_weights).all()


def test_a_long_matching_has_its_closed_form_weight(method):
    half = 5_000_000
    expected = math.lgamma(2 * half + 1) - math.lgamma(half + 1) - half * math.log(2)
    samples = gpusample.sample(np.ones(2 * half, np.int8), method=method, edges=False)
    assert samples.log_weights[0] == pytest.approx(expected, rel=1e-14)
