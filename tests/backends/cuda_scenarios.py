"""Run by test_cuda_backend.py, on stand-in devices and on a real GPU if there is one."""

import os
import re
import signal
import threading
import time

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample._backends import choice, mixed
from gpusample._backends.cuda import device, stream
from gpusample._backends.cuda.layout import VARIANTS

from support import stand_in
from support.graphs import KARATE, LESMIS, assert_same
from support.processes import wait_until

REAL = os.environ["GPUSAMPLE_TEST_DEVICE"] == "real"
MACHINE = stand_in.Machine([]) if REAL else stand_in.install([])
stand_in_only = pytest.mark.skipif(REAL, reason="this needs a device made to order")


@pytest.fixture(autouse=True)
def machine():
    MACHINE.gpus[:] = [stand_in.Gpu(), stand_in.Gpu()]
    MACHINE.launches.clear()
    yield MACHINE
    assert MACHINE.violations == []


@pytest.fixture
def new_devices():
    """Devices are opened and checked once in a process, and CuPy remembers their attributes."""
    import cupy

    def forget():
        device._device.cache_clear()
        cupy.clear_memo()

    forget()
    yield
    forget()


@pytest.fixture
def eager_auto(monkeypatch):
    """The emulator is too slow for a job that is worth a GPU. So every job is, and waits for it."""
    check = mixed.MixedBackend._check_on_gpus

    def check_and_wait(backend):
        check(backend)
        backend._opening.join()

    monkeypatch.setattr(choice, "_SURELY_SHORT", 0)
    monkeypatch.setattr(mixed, "WORTH_A_GPU_SECONDS", 0)
    monkeypatch.setattr(mixed.MixedBackend, "_check_on_gpus", check_and_wait)


def assert_matches_cpu(degrees, n, backend="cuda:0", **options):
    found = gpusample.sample(degrees, n, rng=1, backend=backend, **options)
    assert_same(found, gpusample.sample(degrees, n, rng=1, backend="cpu", **options))


def measured_launches(machine, run, role="sample"):
    run()  # the first use of a device includes its check
    machine.launches.clear()
    run()
    return [launch for launch in machine.launches if launch.kernel.startswith(role)]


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


@stand_in_only
def test_the_guard_uses_as_much_shared_memory_as_the_job(machine, new_devices):
    assert_matches_cpu([1] * 24_000, 1, method="classic")
    *guard, job = machine.launches
    assert 48 << 10 < job.shared <= max(launch.shared for launch in guard) + 8


def test_the_global_workspace(machine):
    assert_matches_cpu([14_000] + [1] * 15_000, 1, method="classic")
    assert REAL or machine.launches[-1].kernel == "sample_classic_undirected_global"


def test_running_out_of_memory_halves_the_launch(machine):
    import cupy

    assert_matches_cpu(KARATE, 1, method="classic")
    pool = cupy.get_default_memory_pool()
    pool.free_all_blocks()
    pool.set_limit(size=pool.total_bytes() + 40_000)
    try:
        assert_matches_cpu([1] * 2000, 16, method="classic")
        assert REAL or machine.launches[-1].blocks < 8
        with pytest.raises(ValueError, match="too little free memory"):
            gpusample.sample([1] * 20_000, 4, method="classic", backend="cuda:0")
    finally:
        pool.set_limit(size=0)


@stand_in_only
@pytest.mark.parametrize("can_pin", [True, False])
def test_results_go_straight_to_the_users_array(machine, monkeypatch, can_pin, tmp_path):
    monkeypatch.setattr(stream, "_LEAST_PINNED_BYTES", 1 << 13)
    monkeypatch.setattr(stream, "_MOST_PINNED_BYTES", 1 << 14)
    machine.gpus[0].can_pin = can_pin
    assert_matches_cpu(KARATE, 1, method="classic")
    machine.staged_bytes = machine.most_pinned = 0
    assert_matches_cpu([1] * 16_000, 2, method="classic")
    gpusample.sample_to_file([1] * 16_000, 2, tmp_path / "a.h5", method="classic", backend="cuda:0")
    assert machine.pinned == {}
    assert (machine.most_pinned > 0, machine.most_pinned <= 2 << 14) == (can_pin, True)
    assert (machine.staged_bytes < 17_000) == can_pin  # of 256,000: the ends of pages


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
def test_the_next_batch_is_drawn_while_the_user_has_this_one(machine):
    assert_matches_cpu(KARATE, 1, method="classic")
    machine.launches.clear()
    batches = gpusample.iter_samples(KARATE, 9, batch_size=1, method="classic", backend="cuda:0")
    next(batches)
    wait_until(lambda: len(machine.launches) == 2)
    batches.close()


def test_selftest(cli, machine, monkeypatch):
    if not REAL:
        monkeypatch.setattr("gpusample._api.selftest._LANES", (32,))
        monkeypatch.setattr("gpusample._api.selftest._SPARSE_NODES", 100)
        monkeypatch.setattr("gpusample._api.selftest.VARIANTS", VARIANTS[2:4])
    result = cli("selftest", "--backend", "cuda:0")
    assert result.status == 0, result.out
    assert "ok      GPU 0 guided undirected, shared layout, 32 lanes" in result.out
    assert re.search("GPU 0 classic throughput.* this CPU.* in kernels .* in transfer", result.out)


@stand_in_only
def test_two_devices_with_two_streams_each(machine):
    assert_matches_cpu(KARATE, 1, "cuda")
    for gpu in machine.gpus:
        gpu.delay = 0.5
    machine.most_streams_busy = 0
    launches = measured_launches(machine, lambda: assert_matches_cpu(KARATE, 8, "cuda"))
    assert sorted(launch.device for launch in launches) == [0, 0, 1, 1]
    assert len({launch.stream for launch in launches}) == machine.most_streams_busy == 4
    chosen = measured_launches(machine, lambda: assert_matches_cpu(KARATE, 4, "cuda:1"))
    assert {launch.device for launch in chosen} == {1}
    with pytest.raises(ValueError, match="no GPU 2"):
        gpusample.sample(KARATE, backend="cuda:2")


@stand_in_only
def test_each_stream_fits_only_its_own_sequences(machine):
    sequences = [KARATE] * 8
    fits = measured_launches(
        machine, lambda: gpusample.sample_many(sequences, 1, backend="cuda"), "prepare"
    )
    assert sum(launch.blocks for launch in fits) == len(sequences)


@stand_in_only
def test_only_the_named_gpu_gets_a_context(machine, new_devices):
    machine.contexts.clear()
    assert_matches_cpu(KARATE, 3, "cuda:1", method="classic")
    next(gpusample.iter_samples(KARATE, 1, on_device=True, backend="cuda:1", method="classic"))
    assert machine.contexts == {1}


@stand_in_only
def test_repeated_calls_make_no_new_stream_or_pool(machine):
    import cupy

    assert_matches_cpu(KARATE, 1, method="classic")
    cupy.get_default_memory_pool().free_all_blocks()
    streams, before = machine.streams, cupy.get_default_memory_pool().total_bytes()
    for _ in range(6):
        assert_matches_cpu([1] * 4000, 1, method="classic")
    assert machine.streams == streams
    assert cupy.get_default_memory_pool().total_bytes() - before < 2 * 40_000  # 34 kB a stream


@stand_in_only
def test_launches_are_whole_waves_of_resident_blocks(machine, new_devices):
    machine.gpus[0] = stand_in.Gpu(most_blocks=16)
    launches = measured_launches(machine, lambda: assert_matches_cpu([1, 1], 60, method="classic"))
    assert sorted(launch.blocks for launch in launches) == [12, 24, 24]  # 12 on each of two


@stand_in_only
def test_launches_are_sized_from_free_memory(machine, monkeypatch):
    import cupy

    machine.gpus[0].free_bytes = 30_000
    assert_matches_cpu(KARATE, 1, method="classic")
    # What earlier tests left in the pool would count as free.
    monkeypatch.setattr(cupy, "get_default_memory_pool", cupy.cuda.MemoryPool)
    machine.launches.clear()
    assert_matches_cpu([1] * 2000, 4, method="classic")
    assert machine.launches[0].blocks == 1


@stand_in_only
def test_ctrl_c_does_not_wait_for_a_launch(machine, new_devices):
    assert_matches_cpu(KARATE, 1, method="classic")
    machine.gpus[0].delay = 3600
    machine.launches.clear()

    def interrupt():
        wait_until(lambda: machine.launches)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

    signal.signal(signal.SIGUSR1, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        gpusample.sample(KARATE, 1, method="classic", backend="cuda:0")


@stand_in_only
def test_auto_leaves_the_gpus_alone_for_a_short_job(machine):
    assert_matches_cpu(KARATE, 20_000, "auto")
    assert machine.launches == []


@stand_in_only
@pytest.mark.parametrize("delay", [0, 3600])
def test_auto_gives_a_slow_gpu_little_and_does_not_wait(machine, new_devices, eager_auto, delay):
    machine.gpus[:] = [stand_in.Gpu()]
    assert_matches_cpu(KARATE, 1, method="classic")
    machine.gpus[0].delay = delay
    machine.launches.clear()
    options = {"method": "classic", "rng": 1}
    batches = []
    for batch in gpusample.iter_samples(KARATE, 200, batch_size=10, **options):
        batches.append(batch.edges)
        time.sleep(0.01 if len(batches) < 4 else 0)  # the streams get their turn
    assert np.array_equal(
        np.concatenate(batches), gpusample.sample(KARATE, 200, backend="cpu", **options).edges
    )
    launched = sum(launch.blocks for launch in machine.launches)
    assert 0 < launched <= 10 if delay else launched > 10


@stand_in_only
def test_a_display_gpu_gets_short_launches(machine, new_devices, monkeypatch):
    monkeypatch.setattr("gpusample._backends.cuda.launcher._WATCHDOG_COST", 1000)
    machine.gpus[0] = stand_in.Gpu(multiprocessors=1, has_display=True)
    for degrees, blocks in (([1] * 380, 3), ([19] * 20, 1)):  # as many edges, sparse and dense
        assert_matches_cpu(degrees, 6, method="classic")
        assert machine.launches[-1].blocks == blocks
    for degrees in (np.ones(3_000_000, int), np.full(600, 500)):
        with pytest.raises(ValueError, match="drives a display"):
            gpusample.sample(degrees, backend="cuda:0")


@stand_in_only
def test_a_v100_is_told_to_use_cuda_12(machine, new_devices):
    machine.gpus[:] = [stand_in.Gpu(capability=70)]
    with pytest.raises(ValueError, match=r"CUDA 13 cannot compile for GPU 0.*sm_70.*cuda12"):
        gpusample.sample(KARATE, backend="cuda")


@stand_in_only
@pytest.mark.parametrize("part", ["edges", "log_weights"])
def test_a_device_that_gives_wrong_results(
    part, machine, new_devices, eager_auto, cli, monkeypatch
):
    machine.gpus[:] = [stand_in.Gpu(corrupts=part)]
    with pytest.raises(RuntimeError, match=r"GPU 0 .* disagrees.*selftest"):
        gpusample.sample(KARATE, 9, method="classic", backend="cuda")
    with pytest.warns(gpusample.BackendWarning, match="using the CPU"):
        assert_matches_cpu(KARATE, 9, "auto", method="classic")
    monkeypatch.setattr("gpusample._api.selftest._LANES", (32,))
    monkeypatch.setattr("gpusample._api.selftest.VARIANTS", VARIANTS[:1])
    assert cli("selftest").status == 1
