"""An observable's average over a run, in one pass and bounded memory.

Each sequence has its own weighted average, and those are averaged in turn. The error is that of the
spread between sequences, which includes their sampling errors.
"""

from typing import Any

import numpy as np

from .._base.types import Floats
from .._degrees.ensemble import has_rare_hubs
from .._jobs.job import Job
from .._statistics.labelled import Layout, without_spares
from . import estimates
from .estimates import Estimate
from .moments import Moments
from .weights import Verdict

_LEAST_SEQUENCES = 5


class Average:
    """It is added to in the spans of `spans_to_add`.

    If it is `pooled` over sequences, then an entry of an array is averaged over those that have it:
    a sequence lacks an entry that is NaN on all its samples.
    """

    def __init__(self, samples: int, pooled: bool, conditional: bool) -> None:
        self.layout = Layout()  # which values must be in, with their spare entries
        self._samples, self._pooled, self._conditional = samples, pooled, conditional
        self._within, self._across = Moments(), Moments()
        self._added = self._odd = 0

    def add(self, values: Floats, log_weights: Floats) -> None:
        each, depth = min(len(values), self._samples), self.layout.depth
        rows = values.reshape(len(values) // each, each, *values.shape[1:])
        known, self._added = ~np.isnan(rows), self._added + len(values)
        if not self._conditional:
            counts = known.sum(axis=1, keepdims=True)
            plain = np.where(self._lacks(counts, values.ndim > 1), 0, rows).reshape(values.shape)
            named = plain[:, *without_spares(self.layout.labels)]
            self._odd += estimates.count_not_finite(named, log_weights)
        if self._pooled and each == self._samples:
            self._add_sequences(_means(rows, log_weights, known), known.sum(axis=1))
            return
        self._within.add(values, log_weights, known[0], depth)
        if self._pooled and self._added % self._samples == 0:
            self._add_sequences(self._within.mean_and_error()[0][None], self._within.counts[None])
            self._within = Moments()

    def _lacks(self, counts: Any, is_array: bool) -> Any:
        return (counts == 0) & (self._conditional or (self._pooled and is_array))

    def _is_undefined(self, counts: Any) -> Any:
        return (counts < self._samples) & (not self._conditional)

    def _add_sequences(self, means: Floats, counts: Any) -> None:
        """`counts` are the samples on which each entry is not NaN."""
        applies = ~self._lacks(counts, means.ndim > 1)
        means = np.where(self._is_undefined(counts), np.nan, means)
        self._across.add(means, np.zeros(len(means)), applies, self.layout.depth)

    def estimate(self, job: Job, verdict: Verdict) -> Estimate:
        """`verdict` is that on the weights."""
        if self._pooled:
            heavy_tailed = has_rare_hubs(job.sequences.ensemble)
            found = np.array(self._across.mean_and_error(heavy_tailed))
            is_gap = self._across.counts == 0
            observations: float = self._added // self._samples
            if observations < _LEAST_SEQUENCES:
                problem = f"the spread between sequences cannot be judged from {observations}"
                remedy = f"draw at least {_LEAST_SEQUENCES}"
                verdict = verdict._replace(problem=problem, remedy=remedy)
        else:
            undefined = self._is_undefined(self._within.counts)
            found = np.where(undefined, np.nan, self._within.mean_and_error())
            is_gap, observations = np.zeros(undefined.shape, bool), verdict.ess
        named = without_spares(labels := self.layout.labels)
        (mean, error), is_gap = found[:, *named], is_gap[named]
        # A label that came late was missing from the earlier parts of its sequence.
        is_odd = not (self._conditional or np.all(np.isfinite(mean) | is_gap))
        verdict = estimates.unless_constant(verdict, error, observations)
        return estimates.conclude(mean, error, verdict, job, self._odd or is_odd, labels)


def _means(rows: Floats, log_weights: Floats, known: Any) -> Floats:
    """Along axis 1, where the values are known. A constant's is exact."""
    logs = log_weights.reshape(rows.shape[:2])
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    origin = np.take_along_axis(rows, known.argmax(axis=1, keepdims=True), 1)
    origin = np.where(np.isfinite(origin), origin, 0)
    terms = np.where(known, rows - origin, 0), known
    above, below = (np.einsum("ij,ij...->i...", weights, term) for term in terms)
    with np.errstate(invalid="ignore"):
        return np.asarray(origin[:, 0] + above / below)
