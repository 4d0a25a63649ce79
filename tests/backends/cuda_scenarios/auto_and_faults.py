"""When a device is passed over: by the guard, after a fault, or by `auto` for being slow."""

import re
import time
from functools import partial

import numpy as np
import pytest

import gpusample
from gpusample._backends.cuda.layout import VARIANTS

from support import stand_in
from support.devices import REAL, assert_matches_cpu, stand_in_only
from support.graphs import KARATE, assert_same


@stand_in_only
def test_the_guard_uses_as_much_shared_memory_as_the_job(machine, new_devices):
    assert_matches_cpu([1] * 24_000, 1, method="classic")
    *guard, job = machine.launches
    assert 48 << 10 < job.shared <= max(launch.shared for launch in guard) + 8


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
