"""Summary runs: the distribution of ln w and any estimates, with no sample kept."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.types import Floats, Integers
from .._jobs.job import Job
from .._jobs.run import Run
from .estimates import Estimate
from .kept import KeptEstimates

_MOST_BINS = 512


@dataclass(frozen=True, eq=False)
class Summary:
    """The distribution of ln w, pooled over sequences as in the paper's Figure 1.

    Attributes
    ----------
    samples : int
    mean, std, skewness, excess_kurtosis : float
    mean_stderr, std_stderr : float
        From the spread between sequences, or between samples if there is one sequence.
    within_std : float
        The root-mean-square deviation within a sequence, which is what limits an estimate.
    counts, bin_edges : arrays
        The histogram, as numpy.histogram gives it.
    rejected : int
        How many draws from the ensemble were not graphical.
    estimates : dict
        An `Estimate` for each of the run's `statistics`.
    """

    __module__ = "gpusample"

    samples: int
    mean: float
    std: float
    skewness: float
    excess_kurtosis: float
    mean_stderr: float
    std_stderr: float
    within_std: float
    counts: Integers
    bin_edges: Floats
    rejected: int
    estimates: dict[str, Estimate] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, estimates=state.get("estimates", {}))  # earlier releases had none


class _Histogram:
    """Bins that double in width as the range grows, so the result does not depend on batching."""

    def __init__(self) -> None:
        self.width, self.first = 2.0**-16, 0
        self.counts: Integers = np.zeros(0, np.int64)

    def add(self, values: Floats) -> None:
        old = (self.first + np.arange(len(self.counts))) * self.width
        low = min(float(values.min()), old.min(initial=math.inf))
        high = max(float(values.max()), old.max(initial=-math.inf))
        while high // self.width - low // self.width >= _MOST_BINS:
            self.width *= 2
        self.first = int(low // self.width)
        counts = np.bincount(self._bin(values), minlength=int(high // self.width) - self.first + 1)
        np.add.at(counts, self._bin(old), self.counts)
        self.counts = counts

    def _bin(self, values: Floats) -> Integers:
        return np.asarray(np.floor(values / self.width) - self.first, np.int64)


def summarize_job(job: Job, batches: Iterable[Run], pooled: bool = False) -> Summary:
    """`pooled` takes even one sequence as a draw from an ensemble, whose spread is then unknown."""
    if job.total == 0:
        raise ValueError("there is no sample to summarise")
    kept = KeptEstimates(job, 0, job.total, pooled or len(job.sequences) > 1)
    return replace(summarize_runs(job, kept.watching(batches)), estimates=kept.conclude())


def summarize_runs(job: Job, runs: Iterable[Run]) -> Summary:
    """Of the weights alone, in any part of the job."""
    # Sums of powers 0 to 4, about each sequence's first value so that nothing cancels.
    origins, sums = np.zeros(len(job.sequences)), np.zeros((5, len(job.sequences)))
    histogram = _Histogram()
    for run in runs:
        first, last = run.start // job.samples, (run.stop - 1) // job.samples
        own = slice(first, last + 1)
        starts = np.maximum(np.arange(first, last + 1) * job.samples - run.start, 0)
        origins[own] = np.where(sums[0, own] == 0, run.log_weights[starts], origins[own])
        lengths = np.diff(starts, append=len(run.log_weights))
        offsets = run.log_weights - np.repeat(origins[own], lengths)
        powers = np.ones_like(offsets)
        for order in range(5):
            sums[order, own] += np.add.reduceat(powers, starts)
            powers *= offsets
        histogram.add(run.log_weights)
    if not sums[0].any():
        raise ValueError("there is no sample to summarise")
    return _conclude(origins[sums[0] > 0], sums[:, sums[0] > 0], histogram, job.sequences.rejected)


def _conclude(origins: Floats, sums: Floats, histogram: _Histogram, rejected: int) -> Summary:
    samples = sums[0].sum()
    mean = origins[0] + ((origins - origins[0]) * sums[0] + sums[1]).sum() / samples

    def central(order: int) -> Any:
        shifts, powers = origins - mean, range(order + 1)
        terms = (math.comb(order, k) * sums[k] * shifts ** (order - k) for k in powers)
        return sum(terms)

    variance, third, fourth = (central(order).sum() / samples for order in (2, 3, 4))
    with np.errstate(invalid="ignore", divide="ignore"):
        std = np.sqrt(np.maximum(variance, 0))
        if len(origins) > 1:
            spreads = (np.std(central(k) / sums[0], ddof=1) for k in (1, 2))
            errors = [spread / math.sqrt(len(origins)) for spread in spreads]
        else:
            errors = list(np.sqrt(np.array([variance, fourth - variance**2]) / (samples - 1)))
        within = np.maximum(sums[2] - sums[1] ** 2 / sums[0], 0).sum() / (samples - len(origins))
        return Summary(
            samples=int(samples),
            mean=float(mean),
            std=float(std),
            skewness=float(third / std**3),
            excess_kurtosis=float(fourth / std**4 - 3),
            mean_stderr=float(errors[0]),
            std_stderr=float(errors[1] / (2 * std)),
            within_std=float(np.sqrt(within)),
            counts=histogram.counts,
            bin_edges=(histogram.first + np.arange(len(histogram.counts) + 1)) * histogram.width,
            rejected=rejected,
        )
