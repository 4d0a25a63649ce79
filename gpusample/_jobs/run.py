"""The arrays that hold a range of a job's samples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Floats, Integers
from .job import Job


@dataclass(eq=False)
class Run:
    job: Job
    start: int
    stop: int
    log_weights: Floats
    edges: Integers  # (rows, 2), end to end; empty in a weights-only run
    outputs: dict[str, Any]  # those of Job.outputs, each flat

    @classmethod
    def empty(
        cls, job: Job, start: int, stop: int, allocate: Callable[[int], Any] | None = None
    ) -> "Run":
        """`allocate` gives the array for a number of edges, in place of a new one on the host."""
        rows = job.edge_rows(start, stop)
        edges = allocate(rows) if allocate else np.empty((rows, 2), np.int32)
        count = stop - start
        outputs = {name: np.empty(count * own.size, own.dtype) for name, own in job.outputs.items()}
        return cls(job, start, stop, np.empty(stop - start), edges, outputs)

    def output(self, name: str, start: int, stop: int) -> Any:
        """For some of the samples; or None, if the job has no such output."""
        if name not in self.outputs:
            return None
        self.check()
        entries = (self.job.entries(name, self.start, end) for end in (start, stop))
        return self.outputs[name][slice(*entries)]

    def check(self) -> None:
        """Raises ValueError if the arrays no longer hold these samples."""

    def part(self, start: int, stop: int) -> "Run":
        self.check()
        rows = slice(self.job.edge_rows(self.start, start), self.job.edge_rows(self.start, stop))
        own = slice(start - self.start, stop - self.start)
        outputs = {name: self.output(name, start, stop) for name in self.outputs}
        return Run(self.job, start, stop, self.log_weights[own], self.edges[rows], outputs)

    def copy(self, source: "Run", start: int, stop: int) -> None:
        """Takes some samples' log-weights and outputs from another run of the job."""
        own, theirs = self.part(start, stop), source.part(start, stop)
        own.log_weights[:] = theirs.log_weights
        for name, output in own.outputs.items():
            output[:] = theirs.outputs[name]

    def graphs(self, start: int, stop: int, sequence: int = 0) -> Integers:
        """The edges of some samples of one sequence, shaped (samples, edges, 2)."""
        shape = stop - start, self.job.sequences.edge_counts.item(sequence), 2
        return self.part(start, stop).edges.reshape(shape)

    def owners(self) -> Integers:
        """The sample of each edge, counted from `start`."""
        counts = self.job.sequences.edge_counts[self.job.locate(self.start, self.stop)[0]]
        return np.arange(len(counts)).repeat(counts)

    def scattered_edges(self, starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
        """An array that has these ranges of `edges`, and where each starts in it."""
        return self.edges, starts

    def stream(self, start: int, stop: int, work: int = 1 << 20) -> Iterator["Run"]:
        """A range in parts, for one pass in bounded memory."""
        for low, high in self.job.chunks(start, stop, work):
            yield self.part(low, high)
            self.release()

    def release(self) -> None:
        """Let go of what has been read, if it can be read again."""
