"""The tabulated method on a device, where a thread holds a sample."""

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample._backends.cuda.stream import DeviceFaultError

from support.devices import assert_matches_cpu, measured_launches, stand_in_only
from support.graphs import KARATE, assert_same
from support.two_sided import margins_named

TABULATED = {"method": "tabulated"}


@pytest.mark.parametrize(
    "source",
    [KARATE, gpusample.Directed([3] * 9, [3] * 9), margins_named("bipartite", "finches"), [1, 1]],
    ids=["undirected", "directed", "bipartite", "unique"],
)
@pytest.mark.parametrize("options", [{}, {"edges": False}, {"unweighted": True}], ids=str)
def test_samples_match_the_cpu(source, options):
    assert_matches_cpu(source, 45, "cuda", **TABULATED, **options)


def test_lists_and_groups_match_the_cpu():
    sequences = [[2] * 6, [], [3, 2, 2, 2, 3]]
    runs = (
        gpusample.sample_many(sequences, 5, rng=1, backend=b, **TABULATED) for b in ("cuda", "cpu")
    )
    for found, expected in zip(*runs, strict=True):
        assert_same(found, expected)
    cube = nx.convert_node_labels_to_integers(nx.hypercube_graph(3))
    assert_matches_cpu(cube, 3, within=[0, 0, 0, 0, 1, 1, 1, 1], **TABULATED)


def test_batches_stay_on_the_device():
    batches = list(
        gpusample.iter_samples(KARATE, 9, batch_size=4, on_device=True, rng=1, **TABULATED)
    )
    expected = gpusample.sample(KARATE, 9, backend="cpu", rng=1, **TABULATED)
    assert np.array_equal(np.concatenate([own.edges.get() for own in batches]), expected.edges)
    assert np.allclose(np.concatenate([own.log_weights for own in batches]), expected.log_weights)


@stand_in_only
def test_a_block_is_a_warp_with_a_sample_for_each_thread(machine):
    launches = measured_launches(machine, lambda: assert_matches_cpu([2] * 8, 640, **TABULATED))
    assert sum(own.items for own in launches) == 640
    assert {(own.lanes, own.shared) for own in launches} == {(32, 0)}
    assert all(own.items >= 32 * own.blocks for own in launches)


@stand_in_only
def test_the_cpu_and_a_device_share_a_job(machine, eager_auto):
    assert_matches_cpu([3] * 10, 3000, "auto", **TABULATED)
    assert any(own.kernel == "sample_tabulated" for own in machine.launches)


@stand_in_only
def test_the_guard_catches_a_device_that_disagrees(machine, new_devices):
    machine.gpus[0].corrupts = "edges"
    with pytest.raises(DeviceFaultError, match="disagrees"):
        gpusample.sample(KARATE, backend="cuda:0", **TABULATED)
