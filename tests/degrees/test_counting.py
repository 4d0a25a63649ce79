import json
import math

import pytest

import gpusample

from support.graphs import LESMIS, realizations, shared, sorted_sequences

# OEIS A001205, A002829 and A005815, by degree and nodes.
REGULAR = {
    (2, 21): 2883013994348484940,
    (3, 10): 11180820,
    (3, 26): 741227949070136911068308523257857500,
    (4, 17): 28797220460586826422720,
}


def assert_within_error(estimate, count):
    assert estimate.reliable
    assert abs(estimate.value - math.log(count)) <= 4 * estimate.stderr + 1e-12


@pytest.mark.parametrize("nodes", range(1, 8))
def test_exact_counts_match_brute_force(nodes):
    for degrees in sorted_sequences(nodes):
        assert gpusample.count(degrees) == len(realizations(degrees))


@pytest.mark.parametrize(("degree", "nodes"), REGULAR)
def test_published_counts(degree, nodes):
    count = REGULAR[degree, nodes]
    assert (
        gpusample.count([degree] * nodes) == gpusample.count([nodes - 1 - degree] * nodes) == count
    )
    assert_within_error(
        gpusample.sample([degree] * nodes, 20_000, rng=1, edges=False).log_count(), count
    )


def test_every_shared_count():
    published = json.loads(shared("counts.json").read_text())
    for family in published["regular"]:
        for nodes, count in family["by_nodes"].items():
            degrees = [family["degree"]] * int(nodes)
            assert gpusample.count(degrees) == int(count)
            if int(count):
                samples = gpusample.sample(degrees, 5000, rng=int(nodes), edges=False)
                assert_within_error(samples.log_count(), int(count))
    for nodes, count in published["connected_regular"][0]["by_nodes"].items():
        if int(count):
            samples = gpusample.sample([3] * int(nodes), 20_000, rng=int(nodes))
            assert_within_error(samples.restrict("connected").log_count(), int(count))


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
