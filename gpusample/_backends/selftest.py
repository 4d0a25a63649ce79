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
from .cuda.layout import SURVEY_VARIANT, TABULATED_VARIANT, VARIANTS
from .cuda.stream import Usage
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


class _Timing(NamedTuple):
    """What is timed: drawing by a method, or that and a survey of each graph."""

    method: str
    measures: bool = False

    @property
    def name(self) -> str:
        return f"{self.method}{' and statistics' * self.measures} throughput"

    @property
    def job(self) -> Job:
        if self.method == TABULATED:
            return probes.dense_job(UNDIRECTED)
        return probes.sparse_job(self.method, _SPARSE_NODES)

    def run(self, backend: Backend, job: Job) -> None:
        task, run = probes.whole_task(job)
        survey = probes.survey_for(run) if self.measures else None
        backend.run(
            task._replace(survey=survey, sends_edges=not survey) if backend.surveys else task
        )
        if survey and not backend.surveys:
            survey.take(extension.engine, 1)

    def rate(self, backend: Backend) -> tuple[float, Job]:
        """Edges per second, with the job doubled until it has warmed up and lasts long enough."""
        self.run(backend, job := self.job)
        job = replace(job, samples=backend.parallel_samples)
        while True:
            began = time.perf_counter()
            self.run(backend, job)
            if (seconds := time.perf_counter() - began) > 0.1:
                return job.edges_before(job.total) / seconds, job
            job = replace(job, samples=2 * job.samples)


_TIMINGS = [*map(_Timing, METHODS), _Timing("guided", measures=True)]


def _host_speed(host: Backend, timing: _Timing) -> Check:
    rate, job = timing.rate(host)
    density = "dense" if timing.method == TABULATED else "sparse"
    detail = f"{rate:.3g} edges/s on {job.sequences.node_counts[0]:,} {density} nodes"
    return Check(f"{host.name} {timing.name}", "ok", detail)


def _device_speed(device: Device, host: Backend, timing: _Timing) -> Check:
    rate, job = timing.rate(CudaBackend.checked([device], timing.job, host))
    backend = CudaBackend.checked([device], job, host)
    for stream in device.streams:
        stream.usage = Usage()
    timing.run(backend, job)
    kernel = max(stream.usage.kernel_seconds for stream in device.streams)
    busiest = max((own.usage for own in device.streams), key=lambda own: own.transfer_seconds)
    transfer = busiest.transfer_seconds
    detail = (
        f"{rate:.3g} edges/s, {rate / timing.rate(host)[0]:.3g} times this CPU; "
        f"{job.total:,} samples took {1e3 * kernel:.3g} ms in kernels and {1e3 * transfer:.3g} ms "
        f"in transfer, at {busiest.transfer_bytes / transfer / 1e9:.3g} GB/s"
    )
    return Check(f"GPU {device.number} {timing.name}", "ok", detail)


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
    for variant, lanes in [
        *product([*VARIANTS, SURVEY_VARIANT], _LANES),
        (TABULATED_VARIANT, SAMPLES_IN_STEP),
    ]:
        kernel = f"{variant.method} {variant.kind}, {variant.layout} layout"
        kernel = kernel if variant.layout else variant.method
        name = f"GPU {device.number} {kernel}, {lanes} lanes"
        check = _attempt(name, partial(find_fault, device, variant, lanes, host))
        sound &= check.outcome == "ok"
        yield check
    for timing in _TIMINGS if sound else ():
        yield _device_speed(device, host, timing)


def run_checks(backend: str) -> Iterator[Check]:
    """`backend` is "auto" for whatever is here, or "cuda" to insist on GPUs."""
    numbers = None if backend == "auto" else parse_devices(backend)
    host = host_backend(usable_cores())
    if extension.engine is None:
        yield Check("cpu", "skipped", extension.why_missing)
    for method, kind in (*KERNELS, (TABULATED, "")):
        name = " ".join(filter(None, [host.name, method, kind, "against numpy"]))
        yield _attempt(name, partial(_host_fault, host, method, kind))
    for timing in _TIMINGS:
        yield _host_speed(host, timing)
    try:
        devices = open_devices(numbers)
    except NoDeviceError as error:
        yield Check("cuda", "skipped" if backend == "auto" else "FAILED", str(error))
        return
    for device in devices:
        yield from _device_checks(device, host)
