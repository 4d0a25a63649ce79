"""Cuts a job into batches, has its model's sampler draw them, and passes them through its steps."""

import sys
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

from .._backends.choice import choose_backend, sampler_on
from .._base.machine import require_memory, usable_memory
from .._jobs.job import Job, Plan
from .._jobs.run import Run
from .._jobs.sampler import MOST_PER_TASK, Order, leading_finite
from .options import Options

_SECONDS_PER_BATCH = 1.0  # a kill can lose two batches: one being drawn, and one being written
_LEAST_HOST_TASKS = 32


class Driver:
    def __init__(self, job: Job, options: Options) -> None:
        """Runs any pilot that the job still needs. `options` may name the backend and threads."""
        where = options.get("backend", "auto"), options.get("threads")
        # Graphs that are only measured are drawn as if they were kept, a few at a time.
        drops_edges = not job.edges and any(step.reads_edges for step in job.steps)
        drawn = replace(job, edges=True) if drops_edges else job
        self.sampler = job.model.sampler(
            drawn, lambda own: sampler_on(choose_backend(*where, own), own)
        )
        self.sampler.sends_edges = job.edges or job.needs_host
        # The model comes last, since a step's pilot may have found what it needs too.
        for part in reversed(job.actors):
            if part.planned and part.planned not in job.plan:
                job = replace(job, plan={**job.plan, **part.pilot(self.sampler)})
        self.job, self.backend = job, self.sampler.backend
        self._drawn = replace(job, edges=True) if drops_edges else job
        told = {**options, "surveyed": self.sampler.surveys}
        self._workers = [step.worker(self._drawn, told) for step in job.steps]

    def _pieces(self, run: Run) -> Iterator[Run]:
        """The run; or parts of it that have room for edges, and share its other arrays."""
        if self._drawn is self.job or run.start == run.stop:
            yield run
            return
        start = run.start
        while start < run.stop:
            shared = run.part(start, start := self._reach(start, run.stop, sys.maxsize))
            piece = Run.empty(self._drawn, shared.start, shared.stop)
            piece.log_weights, piece.outputs = shared.log_weights, piece.outputs | shared.outputs
            yield piece

    def _start(self, run: Run, orders: list[Order]) -> None:
        for start in range(run.start, run.stop, step := self.sampler.samples_per_task):
            stop = min(start + step, run.stop)
            part = run if stop - start == len(run.log_weights) else run.part(start, stop)
            orders.append(self.sampler.order(*self.job.locate(start, stop), part))
            if len(orders) > 1:
                orders[0].wait()
                del orders[0]

    def _finish(self, run: Run, piece: Run, orders: list[Order]) -> Iterator[Run]:
        """The run, after its last piece. A weight that is not finite ends it, and raises."""
        for order in orders:
            order.wait()
        stop = piece.start + leading_finite(piece.log_weights)
        for work in self._workers if stop > piece.start else ():
            work(piece if stop == piece.stop else piece.part(piece.start, stop))
        if stop == run.stop:
            yield run
        elif stop < piece.stop:
            if stop > run.start:
                yield run.part(run.start, stop)
            raise self.sampler.fault(*divmod(stop, self.job.samples))

    def fill(self, runs: Iterable[Run]) -> Generator[Run, None, None]:
        """Draws into each run. A backend that can starts on the next before one is handed over."""
        started: deque[tuple[Run, Run, list[Order]]] = deque()
        try:
            for run in runs:
                for piece in self._pieces(run):
                    started.append((run, piece, []))
                    self._start(*started[-1][1:])
                    while len(started) > self.backend.runs_ahead:
                        yield from self._finish(*started.popleft())
            while started:
                yield from self._finish(*started.popleft())
        finally:
            for _, _, orders in started:
                for order in orders:
                    order.cancel()
            self.sampler.release()

    def draw_all(self) -> Run:
        job, total = self.job, self.job.total
        remedy = "use sample_to_file or iter_samples" + ", or edges=False" * job.edges
        require_memory(job.size(0, total), f"{total:,} samples", remedy)
        (run,) = self.fill([Run.empty(job, 0, total)])
        return run

    def _reach(self, start: int, stop: int, work: int) -> int:
        """The end of a batch of about that much work, or less if memory is short."""
        job, lanes = self._drawn, self.backend.parallel_samples
        bytes_an_edge = 8 + 8 * (job.numbers_each // (job.sequences.edge_counts.item(0) + 2))
        if job.edges:
            work = min(work, self.backend.batch_bytes // bytes_an_edge)
        end = min(job.reach(start, stop, work), start + MOST_PER_TASK)
        # Round to a multiple of the samples that the backend draws at once, if memory allows.
        full = min(stop, start + max(1, (end - start) // lanes) * lanes)
        if full < stop and full - start > (extra := full % job.samples % self.sampler.group):
            full -= extra
        if job.size(start, full) <= self._most_bytes:
            end = full
        elif end < full:
            end = job.reach(start, full, self._most_bytes // bytes_an_edge)
        require_memory(job.size(start, end), "one sample", "keep weights only")
        return end

    @cached_property
    def _most_bytes(self) -> int:
        return usable_memory() // 8

    def spans(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        """Ranges that fit the backend's memory budget and take about a second each."""
        job, work, last_work = self.job, 1 << 12, 0
        while start < stop:
            end, began = self._reach(start, stop, work), time.perf_counter()
            yield start, end
            growth = min(8.0, _SECONDS_PER_BATCH / (time.perf_counter() - began + 1e-9))
            # With a backend that runs ahead, that time was spent on the range before.
            timed = (self.backend.runs_ahead and last_work) or job.work(start, end)
            work, last_work = int(timed * growth) + 1, job.work(start, end)
            start = end

    def batches(self, start: int, stop: int) -> Iterator[Run]:
        return self.fill(Run.empty(self.job, *span) for span in self.spans(start, stop))


def _plan_of(job: Job, options: Options) -> Plan:
    driver = Driver(job, options)
    driver.sampler.release()
    return driver.job.plan


def with_pilot(job: Job, options: Options, executor: Executor | None) -> Job:
    """The job with its plan, so that the pilot is run once and not by every task."""
    if not job.needs_pilot:
        return job
    plan = executor.submit(_plan_of, job, options).result() if executor else _plan_of(job, options)
    return replace(job, plan=plan)


def _samples_at_once(job: Job, options: Options) -> int:
    return Driver(job, options).backend.parallel_samples


def least_task(job: Job, options: Options, executor: Executor) -> int:
    """The samples that keep a worker's GPU busy. Fewer would take it as long.

    Work on the host is better spread over the workers, so a job that has any is still cut up.
    """
    if not options.get("backend", "auto").startswith("cuda"):
        return 1
    at_once = executor.submit(_samples_at_once, job, options).result()
    if job.edges or job.needs_host:
        return min(at_once, -(-job.total // _LEAST_HOST_TASKS))
    return at_once
