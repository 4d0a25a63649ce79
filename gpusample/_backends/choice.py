"""Picks the backend for a job."""

import ctypes
import re
import sys
import warnings

from .._base import extension
from .._base.errors import BackendWarning, whole_number
from .._base.machine import usable_cores
from .._degrees.job import Job
from .cpu import CpuBackend
from .protocol import Backend

# Below these, a CPU is done before a GPU has started.
_GPU_LEAST_SAMPLES = 256
_GPU_LEAST_EDGES = 10**6


def choose_backend(name: str, threads: int | None, job: Job) -> Backend:
    threads = usable_cores() if threads is None else whole_number("threads", threads, 1, 4096)
    if name == "auto":
        worth_it = job.total >= _GPU_LEAST_SAMPLES and job.work(0, job.total) >= _GPU_LEAST_EDGES
        gpu = _try_gpu(job, threads) if worth_it else None
        if gpu is None and extension.engine is None:
            message = f"using the slow NumPy backend, because {extension.why_missing}"
            warnings.warn(message, BackendWarning, stacklevel=4)
        return gpu or host_backend(threads)
    if name == "cpu":
        if extension.engine is None:
            raise ValueError(f'backend "cpu" is unavailable: {extension.why_missing}')
        return CpuBackend(threads)
    if name == "numpy":
        return _reference()
    return _open_gpus(parse_devices(name), job, threads)


def parse_devices(name: str) -> list[int] | None:
    if not isinstance(name, str) or not re.fullmatch(r"cuda(:[0-9]+(,[0-9]+)*)?", name):
        raise ValueError(
            f"backend must be auto, cpu, numpy, cuda, or cuda with devices (cuda:0,2), not {name!r}"
        )
    return sorted({int(number) for number in name[5:].split(",")}) if name[5:] else None


def host_backend(threads: int) -> Backend:
    return CpuBackend(threads) if extension.engine else _reference()


def _reference() -> Backend:
    from .reference.backend import NumpyBackend

    return NumpyBackend()


def _open_gpus(numbers: list[int] | None, job: Job, threads: int) -> Backend:
    from .cuda.backend import CudaBackend
    from .cuda.device import open_devices

    return CudaBackend.checked(open_devices(numbers), job, host_backend(threads))


def _has_driver() -> bool:
    """A quick no on most machines, where importing CuPy would cost a second."""
    try:
        return "cupy" in sys.modules or bool(ctypes.CDLL("libcuda.so.1"))
    except OSError:
        return False


def _try_gpu(job: Job, threads: int) -> Backend | None:
    if not _has_driver():
        return None
    from .cuda.device import NoDeviceError, open_devices

    try:
        if job.total < 2 * open_devices(None)[0].multiprocessors:
            return None
        return _open_gpus(None, job, threads)
    except NoDeviceError:
        return None
    except Exception as error:  # whatever CuPy, NVRTC or the guard raised, a CPU can do the job
        warnings.warn(f"using the CPU, because {error}", BackendWarning, stacklevel=5)
        return None
