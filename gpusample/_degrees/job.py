"""Everything that determines a run's samples, and where each one goes.

Samples are numbered through the whole run: sample i of sequence s has index s * samples + i.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.seed import Seed
from .._base.types import Floats, Integers
from .dealing import Dealing
from .groups import Groups
from .kinds import KINDS, UNDIRECTED
from .sequences import Sequences, offsets_of

METHODS = ("guided", "classic")
KERNELS = (("classic", UNDIRECTED), *(("guided", kind) for kind in KINDS))  # method and kind
MOST_SAMPLES = 1 << 47  # higher numbers are the pilot's, for equal-weight graphs


# What samples may have besides their edges and log-weights, with its type. See Job.extras.
EXTRAS = {
    "attempts": "<i8",
    "log_acceptance": "<f8",
    "edge_weights": "<f8",
    "strength_error": "<f8",
}
_NO_ATTEMPTS = np.empty(0, np.int64)


class Flattening(NamedTuple):
    """How each sequence's weights are made equal, or nearly. See _runs/unweighted.py."""

    log_cap: Floats
    acceptance_rate: Floats
    distance: Floats


@dataclass(frozen=True, eq=False)
class Job:
    sequences: Sequences
    samples: int  # per sequence
    method: str
    seed: Seed
    edges: bool
    max_distance: float | None = None  # from uniform; None for weighted samples
    flattening: Flattening | None = None
    connected: bool = False
    groups: Groups | None = None  # then there is one sequence
    block_caps: Flattening | None = None  # see _runs/block_caps.py
    dealing: Dealing | None = None  # of edge weights; then too there is one sequence

    @property
    def needs_pilot(self) -> bool:
        if self.groups:
            return self.block_caps is None
        return self.max_distance is not None and self.flattening is None

    @property
    def extras(self) -> list[str]:
        """The count needs the first two. With `connected`, how many graphs were drawn to find each.
        With groups, an estimate from each sample of the logarithm of the chance that no block is
        drawn again.
        """
        counted = bool(self.groups) and self.max_distance is None
        dealt = ["edge_weights", "strength_error"] * bool(self.dealing)
        return ["attempts"] * self.connected + ["log_acceptance"] * counted + dealt

    def entries(self, name: str, start: int, stop: int) -> int:
        """How many a range of samples has of the edges, the log-weights or an extra."""
        if name in EXTRAS and name not in self.extras:
            return 0
        return self.edge_rows(start, stop) if name in ("edges", "edge_weights") else stop - start

    def size(self, start: int, stop: int) -> int:
        """The bytes that a range of samples takes."""
        return 8 * sum(
            self.entries(name, start, stop) for name in ("edges", "log_weights", *self.extras)
        )

    @property
    def total(self) -> int:
        return len(self.sequences.edge_counts) * self.samples

    @cached_property
    def _edges_before_sequence(self) -> Integers:
        return offsets_of(self.sequences.edge_counts)

    def edges_before(self, index: int) -> int:
        """The edges in all samples before this one, whether or not they are kept."""
        if index <= self.samples:
            return index * self.sequences.edge_counts.item(0)
        sequence, sample = divmod(index - 1, self.samples)
        before = int(self._edges_before_sequence[sequence]) * self.samples
        return before + (sample + 1) * int(self.sequences.edge_counts[sequence])

    def edge_rows(self, start: int, stop: int) -> int:
        """The edges that are kept for a range of samples."""
        return self._edges_in(start, stop) if self.edges else 0

    def _edges_in(self, start: int, stop: int) -> int:
        return self.edges_before(stop) - (start and self.edges_before(start))

    def locate(self, start: int, stop: int) -> tuple[Integers, Integers]:
        """The sequence of each sample in a range, and its number within that sequence."""
        if stop <= self.samples:
            return np.zeros(stop - start, np.int64), np.arange(start, stop)
        return np.divmod(np.arange(start, stop), self.samples)

    def span_of(self, sequence: int, start: int, stop: int) -> tuple[int, int]:
        """The part of a range that belongs to one sequence."""
        low, high = sequence * self.samples, (sequence + 1) * self.samples
        return min(max(low, start), stop), min(max(high, start), stop)

    def shard(self, index: int, count: int) -> tuple[int, int]:
        return self.total * index // count, self.total * (index + 1) // count

    def work(self, start: int, stop: int) -> int:
        """The cost of a range in time or memory, in units of one edge."""
        return self._edges_in(start, stop) + 8 * (stop - start)

    def reach(self, start: int, stop: int, work: int) -> int:
        """How far from `start` that much work goes: one sample at least, and `stop` at most."""
        low, high = start + 1, min(stop, start + work)
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self.work(start, middle) <= work else (low, middle - 1)
        return low

    def chunks(self, start: int, stop: int, work: int = 1 << 20) -> Iterator[tuple[int, int]]:
        while start < stop:
            end = self.reach(start, stop, work)
            yield start, end
            start = end


@dataclass(eq=False)
class Run:
    """The samples of a range of indices."""

    job: Job
    start: int
    stop: int
    log_weights: Floats
    edges: Integers  # (rows, 2), end to end; empty in a weights-only run
    extras: dict[str, Any]  # those that the job has

    @classmethod
    def empty(
        cls, job: Job, start: int, stop: int, allocate: Callable[[int], Any] | None = None
    ) -> "Run":
        """`allocate` gives the array for a number of edges, in place of a new one on the host."""
        rows = job.edge_rows(start, stop)
        edges = allocate(rows) if allocate else np.empty((rows, 2), np.int32)
        extras = {
            name: np.empty(job.entries(name, start, stop), EXTRAS[name]) for name in job.extras
        }
        return cls(job, start, stop, np.empty(stop - start), edges, extras)

    @property
    def attempts(self) -> Integers:
        return self.extras.get("attempts", _NO_ATTEMPTS)  # type: ignore[no-any-return]

    def extra(self, name: str, start: int, stop: int) -> Any:
        """For some of the samples; or None, if the job has no such extra."""
        if name not in self.extras:
            return None
        self.check()
        entries = (self.job.entries(name, self.start, end) for end in (start, stop))
        return self.extras[name][slice(*entries)]

    def check(self) -> None:
        """Raises ValueError if the arrays no longer hold these samples."""

    def part(self, start: int, stop: int) -> "Run":
        self.check()
        rows = slice(self.job.edge_rows(self.start, start), self.job.edge_rows(self.start, stop))
        own = slice(start - self.start, stop - self.start)
        extras = {name: self.extra(name, start, stop) for name in self.extras}
        return Run(self.job, start, stop, self.log_weights[own], self.edges[rows], extras)

    def graphs(self, start: int, stop: int, edges_each: int) -> Integers:
        """The edges of some samples of one sequence, shaped (samples, edges, 2)."""
        return self.part(start, stop).edges.reshape(stop - start, edges_each, 2)

    def stream(self, start: int, stop: int, work: int = 1 << 20) -> Iterator["Run"]:
        """A range in parts, for one pass in bounded memory."""
        for low, high in self.job.chunks(start, stop, work):
            yield self.part(low, high)
            self.release()

    def release(self) -> None:
        """Let go of what has been read, if it can be read again."""
