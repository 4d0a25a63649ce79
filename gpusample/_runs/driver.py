"""Cuts a job into batches and has a backend draw them."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._backends.packing import Pack, Task, pack_of
from .._backends.protocol import Backend, Order
from .._base.machine import require_memory, usable_memory
from .._base.types import Floats, Integers
from .._degrees.job import MOST_SAMPLES, Job, Run
from .unweighted import plan_flattening

MOST_PER_TASK = 1 << 20
_SECONDS_PER_BATCH = 1.0  # what a kill can lose, twice over


def _finite_at_first(log_weights: Floats) -> int:
    """How many come before the first that is not finite."""
    finite = np.isfinite(log_weights)
    return len(finite) if finite.all() else int(finite.argmin())


class Driver:
    samples_per_task = MOST_PER_TASK
    deal: Callable[[Run], None] | None = None  # gives drawn graphs their edge weights

    def __init__(self, job: Job, backend: Backend) -> None:
        self.job = job
        self.backend = backend
        self._pack: Pack | None = None
        if job.needs_pilot:
            self.job = replace(job, flattening=plan_flattening(job, self.weigh_pilot))

    def order(self, sequence: Integers, sample: Integers, into: Run) -> Order:
        """`sequence` must start with its least and end with its largest."""
        job, pack = self.job, self._pack
        first, stop = int(sequence[0]), int(sequence[-1]) + 1
        # A pack serves any part of its range, so the samples keep the pilot's fits.
        if pack is None or first < pack.first or stop > pack.stop:
            pack = self._pack = pack_of(job.sequences, first, stop)
        return self.backend.start(Task.of(job, pack, sequence, sample, into))

    def order_run(self, run: Run) -> Order:
        return self.order(*self.job.locate(run.start, run.stop), run)

    def weigh_pilot(self, sequence: Integers, number: Integers) -> Floats:
        weights_only = Run.empty(replace(self.job, edges=False), 0, len(number))
        self.order(sequence, MOST_SAMPLES + number, weights_only).wait()
        if (sound := _finite_at_first(weights_only.log_weights)) < len(number):
            raise self._fault(int(sequence[sound]), int(number[sound]), "pilot sample")
        return weights_only.log_weights

    def _fault(self, sequence: int, sample: int, noun: str = "sample") -> FloatingPointError:
        seed = self.job.seed
        return FloatingPointError(
            f"{noun} {sample} of sequence {sequence} has a weight that is not finite, with "
            + (f"the key {seed.key}" if seed.number is None else f"seed {seed.number}")
            + f" on the {self.backend.name} backend. That is a fault in gpusample: please report "
            "it, with the degrees"
        )

    def _start(self, run: Run, orders: list[Order]) -> None:
        for start in range(run.start, run.stop, self.samples_per_task):
            stop = min(start + self.samples_per_task, run.stop)
            part = run if stop - start == len(run.log_weights) else run.part(start, stop)
            orders.append(self.order_run(part))
            if len(orders) > 1:
                orders[0].wait()
                del orders[0]

    def _finish(self, run: Run, orders: list[Order]) -> Iterator[Run]:
        """The run; or the samples before the first weight that is not finite, and then an error."""
        for order in orders:
            order.wait()
        stop = run.start + _finite_at_first(run.log_weights)
        if self.job.flattening is not None:
            run.log_weights[:] = 0
        if stop == run.stop or stop > run.start:
            sound = run if stop == run.stop else run.part(run.start, stop)
            if self.deal:
                self.deal(sound)
            yield sound
        if stop < run.stop:
            raise self._fault(*divmod(stop, self.job.samples))

    def fill(self, runs: Iterable[Run]) -> Generator[Run, None, None]:
        """Draws into each run. A backend that can starts on the next before one is handed over."""
        started: deque[tuple[Run, list[Order]]] = deque()
        try:
            for run in runs:
                started.append((run, []))
                self._start(*started[-1])
                while len(started) > self.backend.runs_ahead:
                    yield from self._finish(*started.popleft())
            while started:
                yield from self._finish(*started.popleft())
        finally:
            for _, orders in started:
                for order in orders:
                    order.cancel()
            self.release()

    def release(self) -> None:
        self.backend.release()

    def draw_all(self) -> Run:
        job, total = self.job, self.job.total
        require_memory(
            job.size(0, total),
            f"{total:,} samples",
            "use sample_to_file or iter_samples" + (", or edges=False" if job.edges else ""),
        )
        (run,) = self.fill([Run.empty(job, 0, total)])
        return run

    def spans(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        """Ranges that fit the backend's memory budget and take about a second each."""
        job, work, last_work = self.job, 1 << 12, 0
        roomy, bytes_an_edge = usable_memory() // 8, 16 if job.dealing else 8
        while start < stop:
            lanes = self.backend.parallel_samples
            end = min(job.reach(start, stop, work), start + MOST_PER_TASK)
            # Keep every lane busy, even past the budget, if the machine has room.
            full = min(stop, start + max(1, (end - start) // lanes) * lanes)
            if job.size(start, full) <= roomy:
                end = full
            elif end < full:
                end = job.reach(start, full, roomy // bytes_an_edge)
            require_memory(job.size(start, end), "one sample", "keep weights only")
            began = time.perf_counter()
            yield start, end
            growth = min(8.0, _SECONDS_PER_BATCH / (time.perf_counter() - began + 1e-9))
            # With a backend that runs ahead, that time was spent on the range before.
            timed = (self.backend.runs_ahead and last_work) or job.work(start, end)
            work, last_work = int(timed * growth) + 1, job.work(start, end)
            if job.edges:
                work = min(work, self.backend.batch_bytes // bytes_an_edge)
            start = end

    def batches(self, start: int, stop: int) -> Iterator[Run]:
        return self.fill(Run.empty(self.job, *span) for span in self.spans(start, stop))
