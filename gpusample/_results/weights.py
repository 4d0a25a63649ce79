"""How far a set of weights can be trusted, worked out in one pass and bounded memory."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._base.types import Floats
from .._jobs.job import Job
from .pareto import k_threshold, pareto_k, tail_length

_CHUNK, _CELLS_AT_ONCE = 1 << 20, 1 << 18
_LEAST_EFFECTIVE = 100
_LEAST_EVEN = 20  # samples, when their weights are nearly equal
_EVEN_SHARE = 0.8
OVERFLOW = (
    "an earlier version of gpusample overflowed on some sequences with large hubs, and their "
    "graphs are biased too: draw them again"
)


def largest(log_weights: Floats) -> float:
    peak = float(log_weights.max(initial=-math.inf))
    if not peak < math.inf:
        raise ValueError(f"nothing can be estimated from weights that are not finite; {OVERFLOW}")
    return peak


def _nothing() -> None:
    pass


class Verdict(NamedTuple):
    ess: float
    pareto_k: float
    problem: str | None
    remedy: str | None = None  # in place of the usual advice to draw more samples


class WeightTally:
    """Sums of one sequence's weights, which are all held relative to the largest so far."""

    def __init__(self, expected: int) -> None:
        self.count = self.nonzero = 0
        self.peak = -math.inf
        self.total = 0.0
        self._deviations = 0.0  # sum of squares about the mean, which survives nearly equal weights
        self._tail_size = tail_length(expected) + 1
        self._tail: Floats = np.empty(0)

    @classmethod
    def of(cls, log_weights: Floats, after_chunk: Callable[[], None] = _nothing) -> "WeightTally":
        tally = cls(len(log_weights))
        for start in range(0, len(log_weights), _CHUNK):
            tally.add(log_weights[start : start + _CHUNK])
            after_chunk()
        return tally

    def add(self, log_weights: Floats) -> tuple[Floats, float]:
        """Returns the new weights, and the factor by which the earlier ones were rescaled."""
        added = WeightTally(0)
        added.peak = peak = max(self.peak, largest(log_weights))
        weights = np.exp(log_weights - (peak if peak > -math.inf else 0))
        mean, added.count = float(weights.mean()), len(weights)
        added.total, added._deviations = mean * added.count, float(np.square(weights - mean).sum())
        added.nonzero, added._tail = int(np.count_nonzero(log_weights > -math.inf)), log_weights
        return weights, self.merge(added)[0]

    def merge(self, other: "WeightTally") -> tuple[float, float]:
        """Returns the factors by which its own weights were rescaled, and the other's."""
        peak, count = max(self.peak, other.peak), self.count + other.count
        own, theirs = (math.exp(t.peak - peak) if peak > -math.inf else 1.0 for t in (self, other))
        shift = other.total * theirs / max(other.count, 1) - self.total * own / max(self.count, 1)
        between = shift**2 * self.count * other.count / max(count, 1)
        self._deviations = self._deviations * own**2 + other._deviations * theirs**2 + between
        self.peak, self.count, self.nonzero = peak, count, self.nonzero + other.nonzero
        self.total = self.total * own + other.total * theirs
        if len(tail := np.append(self._tail, other._tail)) > self._tail_size:
            tail = np.partition(tail, -self._tail_size)[-self._tail_size :].copy()
        self._tail = tail
        return own, theirs

    def normalise(self) -> None:
        """Scales the weights to mean 1."""
        log_mean = self.log_mean
        self.peak, self._tail = self.peak - log_mean, self._tail - log_mean

    @property
    def ess(self) -> float:
        """Kish's effective sample size."""
        if self.total == 0:
            return 0.0
        return self.count / (1 + self.count * self._deviations / self.total**2)

    @property
    def log_mean(self) -> float:
        return self.peak + math.log(self.total / self.count) if self.total else -math.inf

    @property
    def log_mean_error(self) -> float:
        if self.count < 2 or self.total == 0:
            return math.nan
        return math.sqrt(self._deviations * self.count / (self.count - 1)) / self.total

    @property
    def looks_equal(self) -> bool:
        """Whether two or more weights have been seen, and all are the same."""
        return self.nonzero == self.count > 1 and self.ess / self.count > 1 - 1e-12

    def verdict(self, are_equal: Callable[[], bool] = lambda: False, sequences: int = 1) -> Verdict:
        """`are_equal` tells if every possible weight is the same. It is asked only if that matters.

        With several sequences, each one's weights must have been scaled to mean 1.
        """
        if self.nonzero == 0:
            return Verdict(0.0, math.nan, "no sample has a positive weight")
        # Samples outside a restricted class say nothing about the weights within it.
        tail = np.sort(self._tail)[-(tail_length(self.nonzero) + 1) :]
        shape = pareto_k(np.exp(tail[tail > -math.inf] - self.peak))
        problem = self._problem(shape, sequences)
        if problem and self.looks_equal and are_equal():
            problem = None
        return Verdict(self.ess, shape, problem)

    def _problem(self, shape: float, sequences: int) -> str | None:
        each, share = self.nonzero / sequences, self.ess / self.nonzero
        if each < 2:
            if sequences > 1:
                return "one weighted sample of a sequence cannot correct for its weight"
            return "one sample says nothing about its own error"
        # Pareto k means little when the weights are nearly equal.
        if self.nonzero >= _LEAST_EVEN and share >= (_EVEN_SHARE if each >= 10 else 0.95):
            return None
        if self.looks_equal:
            return f"{self.count} equal weights are too few to show that no other is likely"
        if self.ess / sequences < _LEAST_EFFECTIVE:
            per = " per sequence" if sequences > 1 else ""
            count, ess = self.count / sequences, self.ess / sequences
            return f"{count:,.0f} samples{per} are worth only {ess:.1f} of equal weight"
        if shape > (limit := k_threshold(self.nonzero)):
            figures = f"Pareto k is {shape:.2f}; the limit is {limit:.2f}"
            return f"a few large weights dominate ({figures})"
        return None


class RunTally:
    """The weights of some sequences. Each one's are scaled to mean 1, if there are several."""

    def __init__(self, sequences: int, samples: int) -> None:
        self._sequences, self._samples = sequences, samples
        self.weights, self._unfinished = (WeightTally(sequences * samples) for _ in range(2))

    def add(self, log_weights: Floats) -> None:
        """Whole sequences, or the next part of one."""
        if self._sequences == 1:
            self.weights.add(log_weights)
        elif len(log_weights) >= self._samples:
            rows = log_weights.reshape(-1, self._samples)
            rows = rows - rows.max(axis=1, keepdims=True)
            self.weights.add((rows - np.log(np.exp(rows).mean(axis=1, keepdims=True))).ravel())
        else:
            self._unfinished.add(log_weights)
            if self._unfinished.count == self._samples:
                self._unfinished.normalise()
                self.weights.merge(self._unfinished)
                self._unfinished = WeightTally(self._sequences * self._samples)

    def verdict(self, are_equal: Callable[[], bool]) -> Verdict:
        verdict = self.weights.verdict(are_equal, self._sequences)
        if self._samples == 1 < self._sequences and verdict.problem:
            return verdict._replace(remedy="pass unweighted=True, or draw more samples of each")
        return verdict


def spans_to_add(start: int, stop: int, samples: int, entries: int) -> Iterator[tuple[int, int]]:
    """Cuts sequences of so many samples into runs of whole ones, or into parts of one.

    The cuts do not depend on the clock, as batches do, so the rounding of sums does not either.
    """
    step = _CELLS_AT_ONCE // max(entries, 1) + 1
    whole = max(step // max(samples, 1) * samples, samples, 1)
    for first in range(start, stop, whole):
        end = min(first + whole, stop)
        yield from ((at, min(at + step, end)) for at in range(first, end, step))


def judge(
    log_weights: Floats, unweighted: bool, after_chunk: Callable[[], None] = _nothing
) -> Verdict:
    """The verdict on one row of weights per sequence."""
    tally, flat = RunTally(*log_weights.shape), log_weights.reshape(-1)
    for span in spans_to_add(0, len(flat), log_weights.shape[1], 1):
        tally.add(flat[slice(*span)])
        after_chunk()
    return tally.verdict(lambda: unweighted)


def advice(verdict: Verdict, job: Job) -> str | None:
    """The problem, if there is one, and what to do."""
    remedy = verdict.remedy or f"{job.other_method}draw more samples"
    return verdict.problem and f"{verdict.problem}: {remedy}"
