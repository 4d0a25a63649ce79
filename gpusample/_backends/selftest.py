"""Checks the backends on this machine against each other."""

import platform
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._base import extension
from .._base.machine import usable_cores
from .._degrees.kinds import UNDIRECTED
from .._degrees.networks import degrees_of, network_with
from .._jobs.job import KERNELS, METHODS, TABULATED, Job
from . import probes
from .choice import parse_devices
from .cuda.backend import CudaBackend, find_fault
from .cuda.device import Device, NoDeviceError, open_devices
from .cuda.layout import TABULATED_VARIANT, VARIANTS
from .host import host_backend
from .protocol import Backend
from .reference.backend import NumpyBackend
from .tabulated.tables import SAMPLES_IN_STEP

_LANES = (32, 256)
_SPARSE_NODES = 1000


class Check(NamedTuple):
    name: str
    outcome: str  # "ok", "FAILED" or "skipped"
    detail: str = ""


def environment() -> dict[str, Any]:
    versions = {package: version(package) for package in ("gpusample", "numpy", "h5py")}
    system = f"{platform.system()} {platform.machine()}"
    return dict(versions, python=platform.python_version(), system=system, cores=usable_cores())


def _attempt(name: str, fault: Callable[[], str | None]) -> Check:
    try:
        found = fault()
    except Exception as error:  # the report is the place for whatever went wrong
        found = f"{type(error).__name__}: {error}"
    return Check(name, "FAILED" if found else "ok", found or "")


def _rate(backend: Backend, job: Job) -> tuple[float, Job]:
    """Edges per second, with the job doubled until it has warmed up and lasts long enough."""
    probes.draw(backend, job)
    job = replace(job, samples=backend.parallel_samples)
    while True:
        began = time.perf_counter()
        probes.draw(backend, job)
        if (seconds := time.perf_counter() - began) > 0.1:
            return job.edges_before(job.total) / seconds, job
        job = replace(job, samples=2 * job.samples)


def _timed_job(method: str) -> tuple[Job, str]:
    if method == TABULATED:
        job = probes.dense_job(UNDIRECTED)
        return job, f"{job.sequences.node_counts[0]} dense nodes"
    return probes.sparse_job(method, _SPARSE_NODES), f"{_SPARSE_NODES:,} sparse nodes"


def _host_speed(host: Backend, method: str) -> Check:
    job, size = _timed_job(method)
    detail = f"{_rate(host, job)[0]:.3g} edges/s on {size}"
    return Check(f"{host.name} {method} throughput", "ok", detail)


def _device_speed(device: Device, host: Backend, method: str) -> Check:
    timed_job = _timed_job(method)[0]
    rate, job = _rate(CudaBackend.checked([device], timed_job, host), timed_job)
    probes.draw(timed := CudaBackend.checked([device], job, host), job)
    kernel = max(launcher.kernel_seconds for launcher in timed.launchers)
    busiest = max(timed.launchers, key=lambda launcher: launcher.transfer_seconds)
    transfer = busiest.transfer_seconds
    detail = (
        f"{rate:.3g} edges/s, {rate / _rate(host, timed_job)[0]:.3g} times this CPU; "
        f"{job.total:,} samples took {1e3 * kernel:.3g} ms in kernels and {1e3 * transfer:.3g} ms "
        f"in transfer, at {busiest.transfer_bytes / transfer / 1e9:.3g} GB/s"
    )
    return Check(f"GPU {device.number} {method} throughput", "ok", detail)


def _host_fault(host: Backend, method: str, kind: str) -> str | None:
    for job in probes.probe_jobs(method, kind):
        expected, sequence = probes.draw(NumpyBackend(), job), job.sequences.sequence(0)
        found = degrees_of(network_with(sequence, expected.part(0, 1).edges))
        if not np.array_equal(found.values, sequence.values):
            return "the NumPy backend gave the wrong degrees"
        if fault := probes.disagreement(probes.draw(host, job), expected):
            return fault
    return None


def _device_checks(device: Device, host: Backend) -> Iterator[Check]:
    cupy = device.cupy
    versions = f"CuPy {cupy.__version__}, driver {cupy.cuda.runtime.driverGetVersion()}"
    yield Check(device.title, "ok", f"{device.multiprocessors} multiprocessors, {versions}")
    sound = True
    for variant, lanes in [*product(VARIANTS, _LANES), (TABULATED_VARIANT, SAMPLES_IN_STEP)]:
        kernel = f"{variant.method} {variant.kind}, {variant.layout} layout"
        kernel = kernel if variant.layout else variant.method
        name = f"GPU {device.number} {kernel}, {lanes} lanes"
        check = _attempt(name, partial(find_fault, device, variant, lanes, host))
        sound &= check.outcome == "ok"
        yield check
    for method in METHODS if sound else ():
        yield _device_speed(device, host, method)


def run_checks(backend: str) -> Iterator[Check]:
    """`backend` is "auto" for whatever is here, or "cuda" to insist on GPUs."""
    numbers = None if backend == "auto" else parse_devices(backend)
    host = host_backend(usable_cores())
    if extension.engine is None:
        yield Check("cpu", "skipped", extension.why_missing)
    for method, kind in (*KERNELS, (TABULATED, "")):
        name = " ".join(filter(None, [host.name, method, kind, "against numpy"]))
        yield _attempt(name, partial(_host_fault, host, method, kind))
    for method in METHODS:
        yield _host_speed(host, method)
    try:
        devices = open_devices(numbers)
    except NoDeviceError as error:
        yield Check("cuda", "skipped" if backend == "auto" else "FAILED", str(error))
        return
    for device in devices:
        yield from _device_checks(device, host)
