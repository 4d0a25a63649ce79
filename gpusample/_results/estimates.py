"""Weighted averages, by the paper's equation 2."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import UnreliableEstimateWarning, caution, counted
from .._base.types import Floats
from .._statistics.labelled import Labels
from .weights import Verdict, advice, largest

_LEAST_CONSTANT = 100
_CELLS_AT_ONCE = 1 << 18
_UNSEEN_SKEWNESS, _HEAVY_SKEWNESS = 2.0, 8.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """An estimate with its error and the diagnostics of the weights behind it.

    Attributes
    ----------
    value, stderr : float, or arrays for an array-valued observable
    ess : float
        The effective sample size: how many equal-weight samples would do as well.
    pareto_k : float
        The tail index of the weights. NaN where they take too few distinct values to fit one.
    reliable : bool
        Whether `value` and `stderr` can be trusted.
    reason : str or None
        If not, why, and what to do.
    labels : tuple
        If a function gave a mapping, a Series or a DataFrame: the labels along each of its axes.
    """

    __module__ = "gpusample"

    value: Any
    stderr: Any
    ess: float
    pareto_k: float
    reliable: bool
    reason: str | None
    labels: Labels = ()

    def __str__(self) -> str:
        scalar = np.ndim(self.value) == 0
        text = with_error(self.value, self.stderr) if scalar else f"{self.value} ± {self.stderr}"
        remark = "" if self.reliable else "; unreliable"
        return f"{text} (effective samples: {self.ess:,.0f}{remark})"


def with_error(value: float, error: float) -> str:
    """Rounded to two digits of the error."""
    if not 0 < error < np.inf:
        return f"{value:.10g} ± {error:g}"
    digits = int(np.clip(1 - np.floor(np.log10(error)), 0, 10))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def warn_if_unreliable(reason: str | None) -> None:
    if reason:
        caution(f"unreliable estimate: {reason}", UnreliableEstimateWarning)


def count_not_finite(values: Floats, log_weights: Floats) -> int:
    entries = tuple(range(1, values.ndim))
    ends = values.min(axis=entries, initial=0), values.max(axis=entries, initial=0)
    finite = np.isfinite(ends).all(axis=0)
    return int(np.count_nonzero(~finite & (log_weights > -np.inf)))


def not_finite(samples: int) -> str:
    return f"the observable is undefined (NaN) or infinite on {counted(samples, 'sample')}"


def unless_constant(verdict: Verdict, stderr: Floats, observations: float) -> Verdict:
    """Among few observations, an error of 0 may only mean that a rarer value was missed."""
    if verdict.problem or observations >= _LEAST_CONSTANT or np.any(stderr) or not np.size(stderr):
        return verdict
    return verdict._replace(problem=f"only {observations:,.0f} values were seen, and all are equal")


def conclude(
    value: Any, stderr: Any, verdict: Verdict, method: str, odd_values: int = 0, labels: Labels = ()
) -> Estimate:
    warn_if_unreliable(reason := advice(verdict, method))
    if odd_values:
        reason = "; and ".join(filter(None, [not_finite(odd_values), reason]))
    if np.ndim(value) == 0:
        value, stderr = float(value), float(stderr)
    return Estimate(value, stderr, verdict.ess, verdict.pareto_k, reason is None, reason, labels)


def normalised(log_weights: Floats) -> Floats:
    peak = largest(log_weights)
    if peak == -np.inf:
        raise ValueError("there is no sample with a positive weight to estimate from")
    weights = np.exp(log_weights - peak)
    return np.asarray(weights / weights.sum())


def _error(
    weights: Floats, second: Floats, third: Floats, unseen: float = _UNSEEN_SKEWNESS
) -> Floats:
    """From the sums of (weight times deviation) squared and cubed, by the delta method.

    It is widened so that two errors cover 95%: by Student's t, and by the Edgeworth term for
    skewness. Few samples understate a skewness, so an `unseen` one is allowed for too.
    """
    effective = 1 / (weights @ weights)
    with np.errstate(invalid="ignore", divide="ignore"):
        inverse = 1 / np.maximum(effective - 1, 1)
        student = 2 + inverse * (2.5 + inverse * (3.06 + inverse * (2.86 + inverse * 3.55)))
        skewness = np.where(second > 0, (third / second) ** 2 / second, 0) + unseen**2 / effective
        plain = np.sqrt(second * len(weights) / np.float64(len(weights) - 1))
    return np.asarray(plain * (student + 7 / 3 * skewness) / 2)


def weighted_mean(
    values: Floats, log_weights: Floats, heavy_tailed: bool = False
) -> tuple[Floats, Floats]:
    """The mean over the first axis, and its error."""
    if values.size > _CELLS_AT_ONCE and values[0].size > 1:
        rows, found = values.reshape(len(values), -1), np.empty((2, values[0].size))
        for first in range(0, rows.shape[1], step := max(_CELLS_AT_ONCE // len(rows), 1)):
            own = slice(first, first + step)
            found[:, own] = weighted_mean(rows[:, own], log_weights, heavy_tailed)
        return found[0].reshape(values.shape[1:]), found[1].reshape(values.shape[1:])
    weights = normalised(log_weights)
    values, weights = values[log_weights > -np.inf], weights[log_weights > -np.inf]
    with np.errstate(invalid="ignore", over="ignore"):
        # Values are taken relative to the first, so that a constant's mean is exact.
        origin = np.where(np.isfinite(values[0]), values[0], 0)
        mean = origin + np.tensordot(weights, values - origin, 1)
        deviations = values - mean
        unit = np.maximum(abs(deviations).max(axis=0), np.finfo(float).tiny)  # or cubes overflow
        deviations /= unit
        squares = deviations * deviations
        second = np.tensordot(weights**2, squares, 1)
        third = np.tensordot(weights**3, squares * deviations, 1)
        unseen = _HEAVY_SKEWNESS if heavy_tailed else _UNSEEN_SKEWNESS
        return mean, unit * _error(weights, second, third, unseen)


def conditional_mean(
    values: Floats, log_weights: Floats, heavy_tailed: bool = False
) -> tuple[Floats, Floats]:
    """As `weighted_mean`, but each entry is averaged over the samples where it is not NaN."""
    found = np.array(weighted_mean(values, log_weights, heavy_tailed))
    for entry in np.flatnonzero(np.isnan(found[0])):
        if (kept := ~np.isnan(values[:, entry]) & (log_weights > -np.inf)).any():
            found[:, entry] = weighted_mean(values[kept, entry], log_weights[kept], heavy_tailed)
    return found[0], found[1]


def weighted_histogram(
    values: Floats, log_weights: Floats, bins: Any
) -> tuple[Floats, Floats, Floats]:
    """The probability of each bin, its error, and the bin edges."""
    weights = normalised(log_weights)
    values, weights = values[log_weights > -np.inf], weights[log_weights > -np.inf]
    edges = np.histogram_bin_edges(values, bins)
    mass = np.histogram(values, edges, weights=weights)[0]
    moments = []
    for power in (2, 3):
        inside = np.histogram(values, edges, weights=weights**power)[0]
        outside = np.maximum((weights**power).sum() - inside, 0)
        moments.append(inside * (1 - mass) ** power + outside * (-mass) ** power)
    return mass, _error(weights, *moments), edges
