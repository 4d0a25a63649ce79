"""The compiled, multi-threaded backend."""

import numpy as np

from .._base.extension import engine
from .packing import Task

# Starting a thread takes as long as this many edges.
_EDGES_PER_THREAD = 4000
_CACHE_LINE_GAP = 32  # entries between two threads' scratch


class CpuBackend:
    name = "cpu"

    def __init__(self, threads: int) -> None:
        self.parallel_samples = threads
        self.batch_bytes = threads << 24

    def run(self, task: Task) -> None:
        pack, count = task.pack, len(task.samples)
        worth = 1 + count * (pack.most_edges + 8) // _EDGES_PER_THREAD
        threads = min(self.parallel_samples, count, worth)
        scratch = np.empty(
            (threads, pack.table_bytes(task.method) // 8 + _CACHE_LINE_GAP), np.int64
        )
        key = self.name, task.method
        fits = pack.prepared.get(key)
        fresh = fits is None
        if fresh:
            fits = np.empty((len(pack.tables) if task.method == "guided" else 0, 2))
        common = pack.records, pack.tables, fits, pack.degree_capacity, pack.class_capacity, scratch
        if fresh and task.method == "guided":
            engine.prepare(*common)
        pack.prepared[key] = fits

        labels = pack.labels if len(task.edges) else np.empty(0, np.int32)
        width = pack.most_nodes + _CACHE_LINE_GAP if len(task.edges) else 0
        moving_labels = np.empty((threads, width), np.int32)
        getattr(engine, task.method)(
            *common,
            task.samples,
            labels,
            moving_labels,
            *task.seed.key,
            task.edges,
            task.log_weights,
        )
