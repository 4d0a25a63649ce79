"""The pytest plugin of the CUDA scenarios. Importing it puts the stand-in devices in place."""

import os

import pytest

import gpusample
from gpusample._backends import choice, mixed
from gpusample._backends.cuda import device

from . import stand_in
from .graphs import assert_same

REAL = os.environ["GPUSAMPLE_TEST_DEVICE"] == "real"
MACHINE = stand_in.Machine([]) if REAL else stand_in.install([])
stand_in_only = pytest.mark.skipif(REAL, reason="this needs a device made to order")


@pytest.fixture(autouse=True)
def machine(only_guided):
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
