"""Run by test_cuda_backend.py, on stand-in devices and on a real GPU if there is one."""

import os

import numpy as np
import pytest

import gpusample
from gpusample._backends import choice
from gpusample._backends.cuda import device
from gpusample._backends.cuda.layout import VARIANTS

from support import stand_in
from support.graphs import KARATE, LESMIS, assert_same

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
    """The emulator is too slow for a job of the size that a GPU is worth."""
    monkeypatch.setattr(choice, "_GPU_LEAST_SAMPLES", 0)
    monkeypatch.setattr(choice, "_GPU_LEAST_EDGES", 0)


def assert_matches_cpu(degrees, n, backend="cuda:0", **options):
    found = gpusample.sample(degrees, n, rng=1, backend=backend, **options)
    assert_same(found, gpusample.sample(degrees, n, rng=1, backend="cpu", **options))


def measured_launches(machine, run):
    run()  # the first use of a device includes its check
    machine.launches.clear()
    run()
    return [launch for launch in machine.launches if launch.kernel.startswith("sample")]


@pytest.mark.parametrize("edges", [True, False])
def test_samples_match_the_cpu(method, edges):
    assert_matches_cpu(LESMIS, 5, method=method, edges=edges)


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


def test_shared_memory_above_48_kb(machine):
    assert_matches_cpu([1] * 28_000, 2, method="classic")
    assert REAL or machine.launches[-1].shared > 48 << 10


def test_the_global_workspace(machine):
    assert_matches_cpu([40_000] + [1] * 42_000, 2, method="classic")
    assert REAL or machine.launches[-1].kernel == "sample_classic_undirected_global"


def test_running_out_of_memory_halves_the_launch(machine):
    import cupy

    assert_matches_cpu(KARATE, 1, method="classic")
    pool = cupy.get_default_memory_pool()
    pool.free_all_blocks()
    pool.set_limit(size=40_000)
    try:
        assert_matches_cpu([1] * 2000, 16, method="classic")
        assert REAL or machine.launches[-1].blocks < 8
        with pytest.raises(ValueError, match="too little free memory"):
            gpusample.sample([1] * 20_000, 4, method="classic", backend="cuda:0")
    finally:
        pool.set_limit(size=0)


def test_running_out_of_pinned_memory(monkeypatch):
    import cupy

    allocate = cupy.cuda.alloc_pinned_memory

    def scarce(size):
        if size > 20_000:
            raise cupy.cuda.runtime.CUDARuntimeError(2)
        return allocate(size)

    monkeypatch.setattr(cupy.cuda, "alloc_pinned_memory", scarce)
    assert_matches_cpu([1] * 2000, 16, method="classic")


def test_selftest(cli, machine, monkeypatch):
    if not REAL:
        monkeypatch.setattr("gpusample._api.selftest._LANES", (32,))
    result = cli("selftest", "--backend", "cuda:0")
    assert result.status == 0, result.out
    assert "ok      GPU 0 guided undirected, global layout, 32 lanes" in result.out
    assert "GPU 0 classic throughput" in result.out


@stand_in_only
def test_two_devices_with_two_streams_each(machine):
    machine.most_streams_busy = 0
    launches = measured_launches(machine, lambda: assert_matches_cpu(KARATE, 12, "cuda"))
    assert sorted(launch.device for launch in launches) == [0, 0, 1, 1]
    assert len({launch.stream for launch in launches}) == machine.most_streams_busy == 4
    chosen = measured_launches(machine, lambda: assert_matches_cpu(KARATE, 4, "cuda:1"))
    assert {launch.device for launch in chosen} == {1}
    with pytest.raises(ValueError, match="no GPU 2"):
        gpusample.sample(KARATE, backend="cuda:2")


@stand_in_only
def test_launches_are_sized_from_free_memory(machine):
    import cupy

    machine.gpus[0].free_bytes = 50_000
    assert_matches_cpu(KARATE, 1, method="classic")
    cupy.get_default_memory_pool().free_all_blocks()
    machine.launches.clear()
    assert_matches_cpu([1] * 2000, 12, method="classic")
    assert machine.launches[0].blocks == 2


@stand_in_only
def test_auto_takes_a_gpu_only_when_the_job_fills_it(machine, eager_auto):
    assert measured_launches(machine, lambda: assert_matches_cpu(KARATE, 3, "auto")) == []
    assert measured_launches(machine, lambda: assert_matches_cpu(KARATE, 4, "auto"))


@stand_in_only
def test_a_display_gpu_gets_short_launches(machine, new_devices):
    machine.gpus[0] = stand_in.Gpu(multiprocessors=1, has_display=True)
    assert_matches_cpu(np.ones(260_000, int), 4, method="classic", edges=False)
    assert [launch.blocks for launch in machine.launches[-4:]] == [1] * 4
    with pytest.raises(ValueError, match="drives a display"):
        gpusample.sample(np.ones(3_000_000, int), backend="cuda:0")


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
