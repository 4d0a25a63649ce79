"""How a job is cut into launches, and shared among streams and devices."""

import signal
import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import gpusample
from gpusample._backends.cuda import costs
from gpusample._backends.packing import Pack
from gpusample._jobs.job import THRESHOLDS
from gpusample._readers.sources import as_sequences
from gpusample._runs.driver import Driver
from gpusample._runs.planning import plan_job

from support import stand_in
from support.devices import assert_matches_cpu, measured_launches, stand_in_only
from support.families import LIFELIKE
from support.graphs import KARATE
from support.processes import wait_until


@stand_in_only
def test_the_next_batch_is_drawn_while_the_user_has_this_one(machine):
    assert_matches_cpu(KARATE, 1, method="classic")
    machine.launches.clear()
    batches = gpusample.iter_samples(KARATE, 9, batch_size=1, method="classic", backend="cuda:0")
    next(batches)
    wait_until(lambda: len(machine.launches) == 2)
    batches.close()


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
