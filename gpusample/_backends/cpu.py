"""The compiled, multi-threaded backend."""

import numpy as np

from .._base.extension import engine
from .._base.machine import CACHE_LINE_GAP, usable_memory
from .._jobs.job import KERNELS
from .packing import Task
from .protocol import Backend
from .tabulated.tables import SAMPLES_IN_STEP

# Starting a thread takes as long as this many edges.
_EDGES_PER_THREAD = 4000
_NO_LABELS, _NO_SCRATCH = np.empty(0, np.int32), np.empty((0, 0), np.int64)


def _threads_for_lanes(threads: int, task: Task) -> int:
    """Each should fill its lanes, and the laws of a very long column need much memory."""
    threads, each = min(threads, -(-len(task.samples) // SAMPLES_IN_STEP)), task.scratch.cold
    return (
        threads if threads * each < 1 << 26 else max(1, min(threads, usable_memory() // 2 // each))
    )


class CpuBackend(Backend):
    name, surveys = "cpu", True

    def __init__(self, threads: int) -> None:
        self.parallel_samples = threads
        self.batch_bytes = threads << 24
        self._for_surveys = _NO_SCRATCH  # kept, since fresh pages cost as much as some statistics

    def release(self) -> None:
        self._for_surveys = _NO_SCRATCH

    def run(self, task: Task) -> None:
        count = len(task.samples)
        useful = 1 + count * (task.pack.most_edges + 8) // _EDGES_PER_THREAD
        threads = min(self.parallel_samples, count, useful)
        if task.tables:
            threads = _threads_for_lanes(threads, task)
        surveyors = []
        if task.survey:
            threads, entries = task.survey.scratch_shape(threads)
            if np.less(self._for_surveys.shape, (threads, entries)).any():
                self._for_surveys = np.empty((threads, entries + entries // 8), np.int64)
            surveyors.append(task.survey.surveyor(engine, self._for_surveys))
        hot, cold, labels = task.scratch
        scratch = np.empty((threads, (hot + cold + 4 * labels) // 8 + CACHE_LINE_GAP), np.int64)
        pack, results = task.pack, (task.edges, task.log_weights, task.attempts, *surveyors)
        if task.tables:
            given = pack.records, task.tables.words, scratch, task.samples
            engine.sample_tabulated(*given, *task.seed.key, task.retries, *results)
            return
        fits = pack.prepared.get(task.method)
        if not (prepared := fits is not None):
            fits = np.empty((len(pack.tables) if task.method == "guided" else 0, 4))
        engine.sample(
            KERNELS.index((task.method, pack.kind)),
            prepared,
            *(pack.records, pack.tables, fits, pack.degree_capacity, pack.class_capacity),
            *(scratch, hot, cold, task.samples, pack.labels if labels else _NO_LABELS),
            *(*task.seed.key, task.connected, *results),
        )
        pack.prepared[task.method] = fits
