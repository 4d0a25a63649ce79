import math

import pytest

import gpusample

from support.graphs import LESMIS, realizations, sorted_sequences
from support.published import CONNECTED_REGULAR, REGULAR

# OEIS A001205, A002829 and A005815, by degree and nodes.


def assert_within_error(estimate, count):
    assert estimate.reliable
    assert abs(estimate.value - math.log(count)) <= 4 * estimate.stderr + 1e-12


@pytest.mark.parametrize("nodes", range(1, 8))
def test_exact_counts_match_brute_force(nodes):
    for degrees in sorted_sequences(nodes):
        assert gpusample.count(degrees) == len(realizations(degrees))


@pytest.mark.parametrize(("degree", "nodes"), REGULAR)
def test_published_counts(degree, nodes):
    count, degrees = REGULAR[degree, nodes], [degree] * nodes
    assert gpusample.count(degrees) == count
    if count:
        assert gpusample.count([nodes - 1 - degree] * nodes) == count
        samples = gpusample.sample(degrees, 5000, rng=nodes, edges=False)
        assert_within_error(samples.log_count(), count)


@pytest.mark.parametrize(("degree", "nodes"), [key for key in CONNECTED_REGULAR if key[1] > key[0]])
def test_published_counts_by_restriction(degree, nodes):
    samples = gpusample.sample([degree] * nodes, 20_000, rng=nodes).restrict("connected")
    assert_within_error(samples.log_count(), CONNECTED_REGULAR[degree, nodes])


def test_restriction_tells_connected_graphs_from_all():
    samples = gpusample.sample([2] * 12, 20_000, rng=1)
    assert_within_error(samples.restrict("connected").log_count(), math.factorial(11) // 2)
    assert_within_error(samples.log_count(), 34944085)


def test_large_sequences_with_a_simple_core():
    assert gpusample.count([]) == 1
    assert gpusample.count([10**5] + [1] * 10**5) == 1
    assert gpusample.count([1] * 2000) == math.prod(range(1, 2000, 2))


@pytest.mark.parametrize("degrees", [LESMIS, [3] * 10**4, [1] * 10**6, [500] * 1001])
def test_an_exact_count_out_of_reach_is_refused(degrees):
    with pytest.raises(ValueError, match="log_count"):
        gpusample.count(degrees)
