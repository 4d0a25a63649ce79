"""How a job uses a device's memory, and gives it back."""

import pytest

import gpusample
from gpusample._backends.cuda import stream

from support.devices import REAL, assert_matches_cpu, stand_in_only
from support.graphs import KARATE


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
def test_launches_are_sized_from_free_memory(machine, monkeypatch):
    import cupy

    machine.gpus[0].free_bytes = 30_000
    assert_matches_cpu(KARATE, 1, method="classic")
    # What earlier tests left in the pool would count as free.
    monkeypatch.setattr(cupy, "get_default_memory_pool", cupy.cuda.MemoryPool)
    machine.launches.clear()
    assert_matches_cpu([1] * 2000, 4, method="classic")
    assert machine.launches[0].items == 1
