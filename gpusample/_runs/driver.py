"""Cuts a job into batches and has a backend draw them."""

import time
from collections.abc import Iterator
from dataclasses import replace

from .._backends.packing import Pack, Task, pack_of
from .._backends.protocol import Backend
from .._base.machine import require_memory, usable_memory
from .._base.types import Floats, Integers
from .._degrees.job import Job, Run
from .unweighted import accepted_attempts, plan_flattening

_MOST_PER_TASK = 1 << 20
_SECONDS_PER_BATCH = 1.0  # what a kill can lose, twice over


class Driver:
    def __init__(self, job: Job, backend: Backend) -> None:
        self.job = job
        self.backend = backend
        self._pack: Pack | None = None
        if job.max_distance is not None and job.flattening is None:
            self.job = replace(job, flattening=plan_flattening(job, self._weigh))

    def _draw(self, sequence: Integers, sample: Integers, into: Run) -> None:
        """`sequence` must be sorted."""
        job, pack = self.job, self._pack
        first, stop = int(sequence[0]), int(sequence[-1]) + 1
        # A pack serves any part of its range, so later attempts at acceptance keep its fits.
        if pack is None or first < pack.first or stop > pack.stop:
            pack = self._pack = pack_of(job.sequences, first, stop)
        records = pack.sample_records(sequence, sample)
        self.backend.run(
            Task(pack, job.method, job.seed, records, into.log_weights, into.edges, into.attempts)
        )

    def _weigh(self, sequence: Integers, sample: Integers) -> Floats:
        weights_only = Run.empty(replace(self.job, edges=False), 0, len(sample))
        self._draw(sequence, sample, weights_only)
        return weights_only.log_weights

    def fill(self, run: Run) -> Run:
        flattened = self.job.flattening is not None
        for start in range(run.start, run.stop, _MOST_PER_TASK):
            stop = min(start + _MOST_PER_TASK, run.stop)
            part = run if stop - start == len(run.log_weights) else run.part(start, stop)
            sequence, sample = self.job.locate(start, stop)
            if flattened:
                sample = accepted_attempts(self.job, sequence, sample, self._weigh)
            self._draw(sequence, sample, part)
        if flattened:
            run.log_weights[:] = 0
        return run

    def draw_all(self) -> Run:
        job = self.job
        require_memory(
            8 * (job.edge_rows(0, job.total) + job.total),
            f"{job.total:,} samples",
            "use sample_to_file or iter_samples" + (", or edges=False" if job.edges else ""),
        )
        return self.fill(Run.empty(job, 0, job.total))

    def spans(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        """Ranges that fit the backend's memory budget and take about a second each."""
        job, lanes = self.job, self.backend.parallel_samples
        work = 1 << 12
        roomy = usable_memory() // 8
        while start < stop:
            end = min(job.reach(start, stop, work), start + _MOST_PER_TASK)
            # Keep every lane busy, even past the budget, if the machine has room.
            full = min(stop, start + max(1, (end - start) // lanes) * lanes)
            if 8 * job.edge_rows(start, full) <= roomy:
                end = full
            elif end < full:
                end = job.reach(start, full, roomy // 8)
            require_memory(8 * job.edge_rows(start, end), "one sample", "keep weights only")
            began = time.perf_counter()
            yield start, end
            growth = min(8.0, _SECONDS_PER_BATCH / (time.perf_counter() - began + 1e-9))
            work = int(job.work(start, end) * growth) + 1
            if job.edges:
                work = min(work, self.backend.batch_bytes // 8)
            start = end

    def batches(self, start: int, stop: int) -> Iterator[Run]:
        for low, high in self.spans(start, stop):
            yield self.fill(Run.empty(self.job, low, high))
