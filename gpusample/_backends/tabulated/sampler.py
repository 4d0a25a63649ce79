"""Hands a backend the tabulated method's samples, one sequence at a time.

Dead ends and rejected candidates are drawn again, which alone would make the mean weight too large.
So each weight is multiplied by an estimate of the rate of acceptance. A group of k samples that
took N attempts in all gives (k - 1) / (N - 1), which is unbiased (Haldane 1945), is never 0, and is
independent of the graphs that were kept. The groups are fixed, so a sample does not depend on its
batch: where a batch holds part of a group, the rest is drawn too, for its attempts.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..._base.types import Floats, Integers
from ..._degrees.sequences import offsets_of, ranks_within
from ..._jobs.job import ACCEPTANCE, Job
from ..._jobs.run import Run
from ..._jobs.sampler import Order
from ..packing import Task
from ..protocol import Backend, KernelSampler
from .proposal import Proposal, proposal_for

_RESULTS = "log_weights", "edges", "attempts"


class _Then(Order):
    def __init__(self, orders: list[Order], finish: Callable[[], None]) -> None:
        self._orders, self._finish = orders, finish

    def cancel(self) -> None:
        for order in self._orders:
            order.cancel()

    def wait(self) -> None:
        try:
            for order in self._orders:
                order.wait()
        finally:
            self.cancel()
        self._finish()


class TabulatedSampler(KernelSampler):
    group = 32

    def __init__(self, job: Job, backend: Backend) -> None:
        super().__init__(job, backend)
        self._latest: tuple[int, Proposal] | None = None
        if job.model.only_method and len(job.sequences) == 1:
            self._proposal(0)  # so that a refusal comes before any file is begun

    def _start(self, task: Task, into: Run) -> Order:
        acceptance, has_thresholds = into.outputs.get(ACCEPTANCE), bool(into.job.thresholds)
        if task.pack.stop - task.pack.first == 1:
            return self._start_one(task, acceptance, has_thresholds)
        if (steps := np.diff(task.samples[:, 0])).min(initial=0) < 0:
            return self._draw_in_order(task, into)
        for first, stop in pairwise([0, *(steps.nonzero()[0] + 1).tolist(), len(task.samples)]):
            own = None if acceptance is None else acceptance[first:stop]
            self._start_one(task.part(first, stop), own, has_thresholds).wait()
        return Order()

    def _draw_in_order(self, task: Task, into: Run) -> Order:
        """For the blocks of a graph, which come sample by sample."""
        order = task.samples[:, 0].argsort(kind="stable")
        records = task.samples[order]
        sizes = task.pack.edge_counts[records[:, 0]]
        places = (
            np.repeat(records[:, 2], sizes) + ranks_within(sizes) if len(task.edges) else order[:0]
        )
        records[:, 2] = offsets_of(sizes)[:-1]
        results = {name: np.empty_like(getattr(task, name)) for name in _RESULTS}
        self._start(own := task._replace(samples=records, **results), into).wait()
        task.log_weights[order], task.edges[places] = own.log_weights, own.edges
        task.attempts[order[: len(own.attempts)]] = own.attempts
        return Order()

    def _start_one(self, task: Task, acceptance: Floats | None, has_thresholds: bool) -> Order:
        proposal = self._proposal(task.pack.first)
        rate = task.acceptance_rate * proposal.acceptance_rate
        task = task._replace(tables=proposal.tables, acceptance_rate=rate)
        if acceptance is None:
            # Equal weights and blocks have thresholds of their own, and a pilot counts no attempts.
            if len(task.attempts) and not has_thresholds:
                task.samples.view(float)[:, 3] = proposal.log_threshold
            return self.backend.start(task)

        first, count = task.samples.item(0, 1), len(task.samples)
        before, after = first % self.group, -(first + count) % self.group
        task.samples.view(float)[:, 3] = proposal.log_threshold
        task = task._replace(attempts=np.empty(count, np.int64))
        numbers = np.arange(first - before, first + after)
        numbers[before:] += count
        rest = _only_attempts(task, numbers, proposal.log_threshold)

        def rescale() -> None:
            attempts = np.concatenate(
                [rest.attempts[:before], task.attempts, rest.attempts[before:]]
            )
            rates = (self.group - 1) / (attempts.reshape(-1, self.group).sum(axis=1) - 1)
            acceptance[:] = rates.repeat(self.group)[before : before + count]
            task.log_weights[:] += np.log(acceptance)

        return _Then([self.backend.start(own) for own in (task, rest) if len(own.samples)], rescale)

    def _proposal(self, sequence: int) -> Proposal:
        if self._latest is None or self._latest[0] != sequence:
            degrees, title = self.job.sequences.sequence(sequence), self.job.model.title(sequence)
            self._latest = sequence, proposal_for(degrees, title, self.job.model.rules)
        return self._latest[1]


def _only_attempts(task: Task, numbers: Integers, log_threshold: float) -> Task:
    return task._replace(
        samples=task.pack.sample_records(numbers, numbers, log_threshold),
        log_weights=np.empty(len(numbers)),
        edges=np.empty((0, 2), np.int32),
        attempts=np.empty(len(numbers), np.int64),
        survey=None,
    )
