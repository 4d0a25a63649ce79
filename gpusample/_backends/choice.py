"""Picks the backend for a job."""

import ctypes
import re
import sys
from functools import partial
from typing import TYPE_CHECKING

from .._base import extension
from .._base.errors import BackendWarning, caution, whole_number
from .._base.machine import usable_cores
from .._jobs.job import TABULATED, Job
from .._jobs.sampler import Sampler
from .cpu import CpuBackend
from .host import host_backend, numpy_backend
from .mixed import MixedBackend
from .protocol import Backend, KernelSampler
from .shuffles import ShuffleSampler
from .tabulated.sampler import TabulatedSampler
from .work_queue import WorkQueue

if TYPE_CHECKING:
    from .cuda.backend import CudaBackend
    from .cuda.device import Device

_SURELY_SHORT = 10**6  # of Job.work; a CPU finishes less before CuPy could be imported


def choose_backend(name: str, threads: int | None, job: Job) -> Backend:
    if threads is not None:
        threads = whole_number("threads", threads, 1, 4096)
    else:
        threads = 1 if job.total == 1 and not job.needs_pilot else usable_cores()
    if job.model.is_shuffled and name not in ("auto", "cpu", "numpy"):
        parse_devices(name)  # a bad name is still refused, though no GPU is needed
        name = "auto"
    if name == "auto":
        host = CpuBackend(threads) if host_name() == "cpu" else numpy_backend()
        if job.model.is_shuffled or job.work(0, job.total) < _SURELY_SHORT or not _has_driver():
            return host
        return MixedBackend(host, job, partial(_join_gpus, job))
    if name == "cpu":
        if extension.engine is None:
            raise ValueError(f'backend "cpu" is unavailable: {extension.why_missing}')
        return CpuBackend(threads)
    if name == "numpy":
        return numpy_backend()
    return _open_gpus(parse_devices(name), job, threads)


def sampler_on(backend: Backend, job: Job) -> Sampler:
    if job.model.is_shuffled:
        return ShuffleSampler(job, backend)
    return (TabulatedSampler if job.method == TABULATED else KernelSampler)(job, backend)


def host_name() -> str:
    """The best backend that needs no GPU."""
    if extension.engine:
        return "cpu"
    caution(f"using the slow NumPy backend, because {extension.why_missing}", BackendWarning)
    return "numpy"


def parse_devices(name: str) -> list[int] | None:
    if not isinstance(name, str) or not re.fullmatch(r"cuda(:[0-9]+(,[0-9]+)*)?", name):
        raise ValueError(
            f"backend must be auto, cpu, numpy, cuda, or cuda with devices (cuda:0,2), not {name!r}"
        )
    return sorted({int(number) for number in name[5:].split(",")}) if name[5:] else None


def one_device(name: str) -> "Device":
    from .cuda.device import open_devices

    numbers = [] if name in ("cpu", "numpy") else parse_devices("cuda" if name == "auto" else name)
    if numbers is not None and len(numbers) != 1:
        raise ValueError(f'on_device needs one GPU, such as backend="cuda:0", not {name!r}')
    return open_devices(numbers or [0])[0]


def _open_gpus(numbers: list[int] | None, job: Job, threads: int) -> Backend:
    from .cuda.backend import CudaBackend
    from .cuda.device import open_devices

    return CudaBackend.checked(open_devices(numbers), job, host_backend(threads))


def _has_driver() -> bool:
    """A quick no on most machines, where importing CuPy would cost a second."""
    library = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"
    try:
        return "cupy" in sys.modules or bool(ctypes.CDLL(library))
    except OSError:
        return False


def _join_gpus(job: Job, queue: WorkQueue) -> "CudaBackend | None":
    from .cuda.backend import CudaBackend
    from .cuda.device import NoDeviceError, open_devices

    try:
        return CudaBackend.checked(open_devices(None), job, host_backend(1), queue)
    except NoDeviceError:
        return None
