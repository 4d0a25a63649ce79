"""A device gives the CPU's samples, on the host or left where they are."""

import networkx as nx
import numpy as np
import pytest

import gpusample

from support.devices import assert_matches_cpu, stand_in_only
from support.graphs import KARATE, LESMIS, assert_same


@pytest.mark.parametrize("edges", [True, False])
def test_samples_match_the_cpu(method, edges):
    assert_matches_cpu(LESMIS, 5, method=method, edges=edges)


@pytest.mark.parametrize(
    "source",
    [gpusample.Directed(KARATE, KARATE[::-1]), gpusample.Bipartite(KARATE, KARATE[::-1])],
    ids=["directed", "bipartite"],
)
def test_other_kinds_match_the_cpu(source):
    assert_matches_cpu(source, 3)


def test_connected_samples_match_the_cpu():
    assert_matches_cpu([3, 3, 3, 1, *[2] * 20], 4, connected=True)


def test_equal_weight_samples_match_the_cpu():
    assert_matches_cpu([1, 2, 2, 1], 10, method="classic", unweighted=True)


def test_races_run_between_the_batches_in_flight():
    sources, options = [[2] * 6, [3, 2, 2, 2, 3], []], {"rng": 1, "unweighted": True}
    batches = gpusample.iter_samples(iter(sources), 3, batch_size=2, backend="cuda:0", **options)
    expected = gpusample.sample_many(sources, 3, backend="cpu", **options)
    for own in batches:
        assert np.array_equal(own.edges, expected[own.sequence].edges[own.first_sample :][:2])
    assert own.sequence == 2


def test_a_ragged_file(method, tmp_path):
    sequences = [KARATE, [], LESMIS, [0, 0], [1, 1]]
    gpusample.sample_to_file(
        sequences, 9, tmp_path / "gpu.h5", method=method, rng=1, backend="cuda:0"
    )
    gpusample.verify(tmp_path / "gpu.h5")
    expected = gpusample.sample_many(sequences, 9, method=method, rng=1, backend="cpu")
    for found, wanted in zip(gpusample.load_many(tmp_path / "gpu.h5"), expected, strict=True):
        assert_same(found, wanted)


def test_empty_batches(machine):
    assert_matches_cpu([0, 0], 3)
    machine.launches.clear()
    assert_matches_cpu(KARATE, 0)
    assert machine.launches == []


@pytest.mark.parametrize("unweighted", [False, True])
def test_groups_match_the_cpu(unweighted):
    options = {"within": [0, 0, 0, 0, 1, 1, 1, 1], "unweighted": unweighted, "max_distance": 0.5}
    cube = nx.convert_node_labels_to_integers(nx.hypercube_graph(3))
    assert_matches_cpu(cube, 3, **options)
    batch = next(gpusample.iter_samples(cube, 3, on_device=True, rng=1, **options))
    expected = gpusample.sample(cube, len(batch), rng=1, **options)
    assert np.array_equal(batch.edges.get(), expected.edges)


def test_edge_weights_match_the_cpu():
    kite = [(0, 1, 1.0), (0, 2, 2.5), (1, 2, 4.0), (2, 3, 3.0), (3, 4, 0.5)]
    options = {"edge_weights": "strengths", "effort": 0.05, "rng": 1}
    expected = gpusample.sample(kite, 3, backend="cpu", **options)
    for found in (
        gpusample.sample(kite, 3, backend="cuda", **options),
        next(gpusample.iter_samples(kite, 3, batch_size=3, on_device=True, **options)),
    ):
        assert np.array_equal(found.edge_weights, expected.edge_weights)
        assert np.array_equal(*(own.values("weighted_efficiency") for own in (found, expected)))


def test_batches_stay_on_the_device(machine):
    import cupy

    options = {"method": "classic", "rng": 1}
    expected = gpusample.sample(KARATE, 5, backend="cpu", **options)
    batches = list(gpusample.iter_samples(KARATE, 5, batch_size=2, on_device=True, **options))
    assert all(isinstance(batch.edges, cupy.ndarray) for batch in batches)
    assert batches[0].edges.__dlpack_device__() == (2, 0)  # CUDA, GPU 0
    assert np.array_equal(np.concatenate([b.edges.get() for b in batches]), expected.edges)
    assert np.array_equal(batches[0].values("triangles"), expected.values("triangles")[:2])
    assert np.array_equal(batches[2].to_edge_index(0), expected.to_edge_index(4))
    with pytest.raises(ValueError, match="on_device needs one GPU"):
        gpusample.iter_samples(KARATE, 5, on_device=True, backend="cpu")


@stand_in_only
def test_a_batch_is_not_reused_while_another_stream_reads_it():
    import cupy

    options, reader = {"method": "classic", "rng": 1}, cupy.cuda.Stream(non_blocking=True)
    copies, addresses = np.zeros((8, 78, 2), np.int32), set()
    batches = gpusample.iter_samples(KARATE, 8, batch_size=1, on_device=True, **options)
    for copy, batch in zip(copies, batches, strict=True):
        batch.edges.data.copy_to_host_async(copy.ctypes.data, copy.nbytes, reader)  # put off
        addresses.add(batch.edges.data.ptr)
    reader.synchronize()
    assert len(addresses) < 8
    assert np.array_equal(copies, gpusample.sample(KARATE, 8, backend="cpu", **options).edges)
