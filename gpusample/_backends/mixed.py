"""The backend "auto" on a machine with GPUs: the CPU starts, and they join if the job is long."""

import threading
import time
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

from .._base.errors import BackendWarning
from .._jobs.job import Job
from .._jobs.sampler import Order
from .packing import Task
from .protocol import Backend
from .work_queue import WorkQueue

if TYPE_CHECKING:
    from .cuda.backend import CudaBackend

LEAST_SECONDS_FOR_GPU = 40.0  # of CPU work left: about twice the longest compile
_SECONDS_PER_PIECE = 0.2

Opener = Callable[[WorkQueue], "CudaBackend | None"]


class MixedBackend(Backend):
    def __init__(self, host: Backend, job: Job, open_gpus: Opener) -> None:
        self._host, self._open_gpus, self._queue = host, open_gpus, WorkQueue()
        self._gpus: CudaBackend | None = None
        self._opening: threading.Thread | None = None
        self._failure: BaseException | None = None
        self._job_work, self._work, self._seconds = job.work(0, job.total), 0, 0.0
        self.surveys = host.surveys
        self._follow(host)

    def _follow(self, backend: Backend) -> None:
        self.name = self._host.name + "+cuda" * (backend is not self._host)
        self.parallel_samples, self.runs_ahead = backend.parallel_samples, backend.runs_ahead
        self.batch_bytes = max(backend.batch_bytes, self._host.batch_bytes)

    def run(self, task: Task) -> None:
        self.start(task).wait()

    def start(self, task: Task) -> Order:
        order = self._queue.add(task, self._draw_on_host)
        if self._gpus:
            self._gpus.wake()
        return order

    def release(self) -> None:
        if self._gpus:
            self._gpus.release()

    def _host_share(self, task: Task) -> int:
        lanes, each = self._host.parallel_samples, task.pack.most_edges + 8
        work = min(self._work / (self._seconds + 1e-9) * _SECONDS_PER_PIECE, 8 * self._work)
        return max(1, int(work / each / lanes)) * lanes

    def _draw_on_host(self) -> bool:
        self._check_on_gpus()
        piece = self._queue.claim(self._host_share) or self._queue.take_back(self._host_share)
        if piece is None:
            return False
        began, part = time.perf_counter(), piece.order.task.part(piece.first, piece.stop)
        self._host.run(part)
        self._queue.settle(piece)
        self._seconds += time.perf_counter() - began
        self._work += int((part.pack.edge_counts[part.samples[:, 0]] + 8).sum())
        return True

    def _check_on_gpus(self) -> None:
        if self._gpus and self._gpus.failure:
            self._gpus.release()
            self._failure, self._gpus = self._gpus.failure, None
            self._follow(self._host)
        if failure := self._failure:
            self._failure = None
            warnings.warn(f"using the CPU, because {failure}", BackendWarning, stacklevel=2)
        # The time left is not judged from the first pieces, which are mostly set-up. It is taken as
        # at least the time so far, since rejection makes a job longer than its size says.
        measured = self._seconds >= LEAST_SECONDS_FOR_GPU / 100
        to_come = self._seconds * max(self._job_work / (self._work + 1) - 1, 1)
        if self._opening is None and measured and to_come >= LEAST_SECONDS_FOR_GPU:
            self._opening = threading.Thread(target=self._open, name="gpusample-open", daemon=True)
            self._opening.start()

    def _open(self) -> None:
        try:
            if gpus := self._open_gpus(self._queue):
                self._gpus = gpus
                self._follow(gpus)
                gpus.wake()
        except Exception as error:  # whatever CuPy, NVRTC or the guard raised, a CPU can do the job
            self._failure = error
