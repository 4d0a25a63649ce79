"""The compiled, multi-threaded backend."""

import numpy as np

from .._base.extension import engine
from .._base.machine import CACHE_LINE_GAP
from .._jobs.job import KERNELS
from .packing import Task
from .protocol import Backend

# Starting a thread takes as long as this many edges.
_EDGES_PER_THREAD = 4000
_NO_LABELS, _NO_SCRATCH = np.empty(0, np.int32), np.empty((0, 0), np.int64)


class CpuBackend(Backend):
    name, surveys = "cpu", True

    def __init__(self, threads: int) -> None:
        self.parallel_samples = threads
        self.batch_bytes = threads << 24
        self._for_surveys = _NO_SCRATCH  # kept, since fresh pages cost as much as some statistics

    def release(self) -> None:
        self._for_surveys = _NO_SCRATCH

    def run(self, task: Task) -> None:
        pack, count = task.pack, len(task.samples)
        useful = 1 + count * (pack.most_edges + 8) // _EDGES_PER_THREAD
        threads = min(self.parallel_samples, count, useful)
        surveyors = []
        if task.survey:
            threads, entries = task.survey.scratch_shape(engine, threads)
            if np.less(self._for_surveys.shape, (threads, entries)).any():
                self._for_surveys = np.empty((threads, entries + entries // 8), np.int64)
            surveyors.append(task.survey.surveyor(engine, self._for_surveys))
        hot, cold, labels = task.scratch
        scratch = np.empty((threads, (hot + cold + 4 * labels) // 8 + CACHE_LINE_GAP), np.int64)
        fits = pack.prepared.get(task.method)
        if not (prepared := fits is not None):
            fits = np.empty((len(pack.tables) if task.method == "guided" else 0, 4))
        engine.sample(
            KERNELS.index((task.method, pack.kind)),
            prepared,
            *(pack.records, pack.tables, fits, pack.degree_capacity, pack.class_capacity),
            *(scratch, hot, cold, task.samples, pack.labels if labels else _NO_LABELS),
            *(*task.seed.key, task.connected, task.edges, task.log_weights, task.attempts),
            *surveyors,
        )
        pack.prepared[task.method] = fits
