"""Run by test_cuda_backend.py, on stand-in devices and on a real GPU if there is one."""

import os
import re
import signal
import threading
import time
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample._backends import choice, mixed
from gpusample._backends.cuda import costs, device, stream
from gpusample._backends.cuda.layout import VARIANTS
from gpusample._backends.cuda.source import compile_options
from gpusample._backends.packing import Pack
from gpusample._jobs.job import THRESHOLDS
from gpusample._readers.sources import as_sequences
from gpusample._runs.driver import Driver
from gpusample._runs.planning import plan_job

from support import nvrtc, stand_in
from support.families import LIFELIKE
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
    monkeypatch.setattr(mixed, "LEAST_SECONDS_FOR_GPU", 0)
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


@pytest.mark.parametrize("edges", [True, False])
def test_graphs_from_a_device_are_measured_on_the_host(edges):
    options = {"rng": 1, "statistics": ["percolation", "diameter"], "edges": edges}
    found, wanted = (gpusample.sample(KARATE, 5, backend=b, **options) for b in ("cuda:0", "cpu"))
    for name in options["statistics"]:
        assert found.values(name).tolist() == wanted.values(name).tolist()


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
        assert REAL or machine.launches[-1].items < 8
        with pytest.raises(ValueError, match="too little free memory"):
            gpusample.sample([1] * 20_000, 4, method="classic", backend="cuda:0")
    finally:
        pool.set_limit(size=0)


@stand_in_only
@pytest.mark.parametrize("can_pin", [True, False])
def test_results_pass_through_two_lasting_buffers(machine, new_devices, monkeypatch, can_pin):
    monkeypatch.setattr(stream, "_LEAST_BUFFERED_BYTES", 1 << 12)
    monkeypatch.setattr(stream, "_BUFFER_BYTES", 1 << 13)
    machine.gpus[0].can_pin = can_pin
    before = dict(machine.pinned)  # the device's check may be the first to use a stream's buffers
    assert_matches_cpu(KARATE, 1, method="classic")
    machine.staged_bytes = 0
    for _ in range(3):
        assert_matches_cpu([1] * 7000, 1, method="classic")
    added = [size for address, size in machine.pinned.items() if address not in before]
    assert added in ([[1 << 14], [1 << 14] * 2] if can_pin else [[]])  # for one stream, or both
    assert (machine.staged_bytes < 100) == can_pin  # of 84,000: the log-weights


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
        monkeypatch.setattr("gpusample._backends.selftest._LANES", (32,))
        monkeypatch.setattr("gpusample._backends.selftest._SPARSE_NODES", 100)
        monkeypatch.setattr("gpusample._backends.selftest.VARIANTS", VARIANTS[2:4])
    result = cli("selftest", "--backend", "cuda:0")
    assert result.status == 0, result.out
    assert "ok      GPU 0 guided undirected, shared layout, 32 lanes" in result.out
    assert re.search(
        "GPU 0 classic throughput.* this CPU.* in kernels .* in transfer, at .* GB/s", result.out
    )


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
    assert sum(launch.items for launch in fits) == len(sequences)


@stand_in_only
def test_only_the_named_gpu_gets_a_context(machine, new_devices):
    machine.contexts.clear()
    assert_matches_cpu(KARATE, 3, "cuda:1", method="classic")
    next(gpusample.iter_samples(KARATE, 1, on_device=True, backend="cuda:1", method="classic"))
    assert machine.contexts == {1}


@stand_in_only
def test_a_job_gives_its_memory_back_and_makes_no_new_stream(machine, monkeypatch):
    import cupy

    monkeypatch.setattr("gpusample._backends.cuda.backend._SECONDS_TO_RELEASE", 60)
    assert_matches_cpu(KARATE, 1)
    streams, before = machine.streams, cupy.get_default_memory_pool().total_bytes()
    assert_matches_cpu([1] * 4000, 3)
    assert (machine.streams, cupy.get_default_memory_pool().total_bytes()) == (streams, before)
    batches = gpusample.iter_samples([1] * 4000, 9, batch_size=1, backend="cuda:0")
    next(batches)
    assert cupy.get_default_memory_pool().total_bytes() > before
    batches.close()
    assert cupy.get_default_memory_pool().total_bytes() == before


@stand_in_only
def test_one_wave_of_blocks_takes_the_samples_in_turn(machine, new_devices):
    machine.gpus[0] = stand_in.Gpu(most_blocks=16)
    launches = measured_launches(machine, lambda: assert_matches_cpu([2] * 4, 110))
    assert sorted(launch.items for launch in launches) == [14, 48, 48]
    # There are 12 blocks on each of two multiprocessors.
    assert len({(own.blocks, own.workspace) for own in launches if own.items >= 24}) == 1
    assert max(own.blocks for own in launches) == 24


@stand_in_only
@pytest.mark.parametrize(("samples", "lanes"), [(6, 64), (7, 32)])
def test_blocks_are_wide_only_where_warps_would_stand_idle(machine, new_devices, samples, lanes):
    machine.gpus[0] = stand_in.Gpu(multiprocessors=1, most_blocks=16)
    assert_matches_cpu([33] * 34, samples, method="classic", edges=False)
    assert machine.launches[-1].lanes == lanes


@stand_in_only
def test_launches_are_sized_from_free_memory(machine, monkeypatch):
    import cupy

    machine.gpus[0].free_bytes = 30_000
    assert_matches_cpu(KARATE, 1, method="classic")
    # What earlier tests left in the pool would count as free.
    monkeypatch.setattr(cupy, "get_default_memory_pool", cupy.cuda.MemoryPool)
    machine.launches.clear()
    assert_matches_cpu([1] * 2000, 4, method="classic")
    assert machine.launches[0].items == 1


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
    launched = sum(launch.items for launch in machine.launches)
    assert 0 < launched <= 10 if delay else launched > 10


@stand_in_only
def test_a_display_gpu_gets_short_launches(machine, new_devices, monkeypatch):
    monkeypatch.setattr(costs, "DISPLAY_BUDGET", 170_000)
    machine.gpus[0] = stand_in.Gpu(multiprocessors=1, has_display=True)
    for degrees, most in (([1] * 380, 3), ([19] * 20, 1)):  # as many edges, sparse and dense
        run = partial(assert_matches_cpu, degrees, 6, method="classic")
        assert max(own.items for own in measured_launches(machine, run)) == most
    for degrees, options in (
        (np.ones(3_000_000, int), {}),
        (np.full(600, 500), {}),
        (np.r_[3, 3, [2] * 30_000], {"connected": True}),  # only for its many attempts
    ):
        with pytest.raises(ValueError, match="drives a display"):
            gpusample.sample(degrees, backend="cuda:0", **options)


@stand_in_only
def test_retries_shorten_a_launch_and_may_rule_it_out(machine, new_devices, monkeypatch):
    monkeypatch.setattr(costs, "DISPLAY_BUDGET", 170_000)
    machine.gpus[0] = stand_in.Gpu(multiprocessors=1, has_display=True)
    job = plan_job([2] * 6, 16, {"method": "classic", "rng": 1})

    def draw(rate):
        plan = {THRESHOLDS: np.array([[-np.inf, rate, 0]])}
        Driver(replace(job, plan=plan), {"backend": "cuda:0"}).draw_all()

    for rate, most in ((1, 4), (0.5, 2)):
        assert max(own.items for own in measured_launches(machine, partial(draw, rate))) == most
    with pytest.raises(ValueError, match=r"drives a display.*with its retries"):
        draw(1e-4)


def test_a_display_gpu_takes_a_large_network_with_hubs():
    pack = Pack(as_sequences([LIFELIKE["friendships"][1]()]), 0, 1)
    assert sum(costs.block_cost(pack, False, 1, 1000)) < costs.DISPLAY_LIMIT


@stand_in_only
def test_a_fault_on_the_device_is_raised_and_a_file_keeps_its_samples(
    machine, new_devices, tmp_path, monkeypatch
):
    monkeypatch.setattr("gpusample._runs.driver._SECONDS_PER_BATCH", 0)
    machine.gpus[:] = [gpu := stand_in.Gpu()]
    write = partial(
        gpusample.sample_to_file, KARATE, 400, tmp_path / "a.h5", method="classic", rng=1
    )

    def spoil(done, total):
        gpu.launches_before_fault = 0 if done else -1

    with pytest.raises(RuntimeError, match=r"GPU 0 \(Stand-in.* failed \(cudaErrorIllegalAddress"):
        write(backend="cuda", progress=spoil)
    assert 0 < len(gpusample.load(tmp_path / "a.h5")) < 400
    write(backend="cpu", resume=True)
    assert_same(
        gpusample.load(tmp_path / "a.h5"),
        gpusample.sample(KARATE, 400, method="classic", rng=1, backend="cpu"),
    )


@stand_in_only
def test_after_a_fault_auto_finishes_on_the_cpu(machine, new_devices, eager_auto):
    machine.gpus[:] = [gpu := stand_in.Gpu()]
    assert_matches_cpu(KARATE, 1, method="classic")
    gpu.launches_before_fault, batches, options = 0, [], {"method": "classic", "rng": 1}
    with pytest.warns(
        gpusample.BackendWarning, match="using the CPU, because GPU 0.*IllegalAddress"
    ):
        for batch in gpusample.iter_samples(KARATE, 200, batch_size=10, **options):
            batches.append(batch.edges)
            time.sleep(0.02)  # the streams get their turn
    expected = gpusample.sample(KARATE, 200, backend="cpu", **options)
    assert np.array_equal(np.concatenate(batches), expected.edges)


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


@stand_in_only
def test_two_streams_load_a_kernel_once(machine, new_devices):
    (gpu,), variant, before = device.open_devices([0]), VARIANTS[0], machine.modules
    with device._compiling:
        loads = [own.submit(gpu.kernel, variant, "sample") for own in gpu.streams]
        time.sleep(0.2)
    assert loads[0].result() is loads[1].result() and machine.modules <= before + 1


@stand_in_only
def test_the_tests_compile_with_the_options_that_cupy_passes(new_devices, monkeypatch, tmp_path):
    from cupy.cuda import compiler

    class Seen(Exception):
        pass

    def look(program, options=(), *_):
        if "GPUSAMPLE" in program.src:
            raise Seen(*options)
        return compile_it(program, options, *_)

    compile_it = compiler._NVRTCProgram.compile
    monkeypatch.setattr(compiler._NVRTCProgram, "compile", look)
    monkeypatch.setattr(
        device, "kernel_source", lambda: f"// GPUSAMPLE, new to the cache: {tmp_path}"
    )
    (gpu,) = device.open_devices([0])
    with pytest.raises(Seen) as seen:
        gpu.streams[0].submit(gpu.kernel, VARIANTS[0], "sample").result()
    assert sorted(seen.value.args) == sorted(nvrtc.cupys_options(compile_options(VARIANTS[0]), 86))


@stand_in_only
def test_an_old_nvrtc_is_named(new_devices, monkeypatch):
    monkeypatch.setattr("cupy.cuda.nvrtc.getVersion", lambda: (12, 3))
    with pytest.raises(ValueError, match=r"NVRTC 12\.4 or later"):
        gpusample.sample(KARATE, backend="cuda")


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
    monkeypatch.setattr("gpusample._backends.selftest._LANES", (32,))
    monkeypatch.setattr("gpusample._backends.selftest.VARIANTS", VARIANTS[:1])
    assert cli("selftest").status == 1
