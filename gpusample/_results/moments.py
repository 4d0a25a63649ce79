"""A weighted mean and its error, from sums that samples can be added to. The paper's equation 2."""

import math
from typing import Any

import numpy as np

from .._base.types import Floats
from .._statistics.labelled import widened
from .weights import largest

_CELLS_AT_ONCE = 1 << 18
_UNSEEN_SKEWNESS, _HEAVY_SKEWNESS = 2.0, 8.0
_TINY = np.finfo(float).tiny
_COUNT, _ORIGIN, _UNIT, _SUMS = 0, 1, 2, slice(3, 15)
_OF_WEIGHT, _OF_VALUE = np.arange(1, 4)[:, None, None], np.arange(4)[:, None]  # the sums' powers


def error_of_mean(
    count: Any, effective: Any, second: Floats, third: Floats, heavy_tailed: bool = False
) -> Floats:
    """From the sums of (weight times deviation) squared and cubed, by the delta method.

    It is widened so that two errors cover 95%: by Student's t, and by the Edgeworth term for
    skewness. Few samples understate a skewness, so an unseen one is allowed for too.
    """
    unseen = _HEAVY_SKEWNESS if heavy_tailed else _UNSEEN_SKEWNESS
    with np.errstate(invalid="ignore", divide="ignore"):
        inverse = 1 / np.maximum(effective - 1, 1)
        student = 2 + inverse * (2.5 + inverse * (3.06 + inverse * (2.86 + inverse * 3.55)))
        skewness = np.where(second > 0, (third / second) ** 2 / second, 0) + unseen**2 / effective
        plain = np.sqrt(second * count / np.where(count > 1, count - 1.0, np.nan))
    return np.asarray(plain * (student + 7 / 3 * skewness) / 2)


class Moments:
    """For each entry of an array, the sums of weight^a deviation^b over the samples that have it.

    A deviation is from the mean of the first samples, so that little cancels and a constant's mean
    is exact. Its unit is the largest so far, or cubes could overflow.
    """

    def __init__(self) -> None:
        self._peak = -math.inf
        self._state: Floats | None = None  # the rows that are named above, then the entries' axes

    @property
    def counts(self) -> Floats:
        assert self._state is not None
        return np.asarray(self._state[_COUNT])

    def add(self, values: Floats, log_weights: Floats, applies: Any = True, depth: int = 0) -> None:
        """A value counts where it `applies`. The first `depth` axes are labelled, and may grow.

        So may the others: then the new entries do not apply to the earlier samples.
        """
        state = np.zeros((_SUMS.stop, *values.shape[1:])) if self._state is None else self._state
        applies = np.broadcast_to(applies, values.shape)
        state, values, applies = widened([state, values, applies], [0, np.nan, False], depth)
        self._state = state = np.ascontiguousarray(state)
        if (peak := max(self._peak, largest(log_weights))) == -math.inf:
            return
        rows, kept = state.reshape(len(state), -1), log_weights > -np.inf
        if self._peak not in (peak, -math.inf):
            rows[_SUMS] *= np.exp((self._peak - peak) * np.repeat(_OF_WEIGHT, 4))[:, None]
        self._peak, powers = peak, np.exp(log_weights[kept] - peak) ** _OF_WEIGHT[:, 0]
        values, applies = (own.reshape(len(kept), rows.shape[1]) for own in (values, applies))
        if not kept.all():
            values, applies = values[kept], applies[kept]
        # Of a long array by degree, few entries apply.
        own = slice(None) if (present := applies.any(axis=0)).all() else present
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            rows[:, own] = _added(rows[:, own], powers, values[:, own], applies[:, own])

    def mean_and_error(self, heavy_tailed: bool = False) -> tuple[Floats, Floats]:
        if self._state is None or self._peak == -math.inf:
            raise ValueError("there is no sample with a positive weight to estimate from")
        state = self._state.reshape(len(self._state), -1)
        (total, linear, _, _), two, three = state[_SUMS].reshape(3, 4, state.shape[1])
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            shift = linear / total
            second = np.maximum(two[2] - shift * (2 * two[1] - shift * two[0]), 0) / total**2
            third = three[3] - shift * (3 * three[2] - shift * (3 * three[1] - shift * three[0]))
            about = state[_COUNT], total**2 / two[0], second, third / total**3, heavy_tailed
            found = state[_ORIGIN] + state[_UNIT] * shift, state[_UNIT] * error_of_mean(*about)
        return found[0].reshape(self.counts.shape), found[1].reshape(self.counts.shape)


def _added(state: Floats, powers: Floats, values: Floats, applies: Any) -> Floats:
    """`powers` has the weights, their squares and their cubes."""
    if not len(values):
        return state
    shares = applies.astype(float)

    def deviations_from(origin: Floats) -> Floats:
        return np.subtract(values, origin, out=np.zeros_like(values), where=applies)

    if (is_new := state[_COUNT] == 0).any():
        first = np.take_along_axis(values, applies.argmax(axis=0)[None], 0)[0]
        mean = first + powers[0] @ deviations_from(first) / (powers[0] @ shares)
        np.copyto(state[_ORIGIN], np.where(np.isfinite(mean), mean, 0), where=is_new)
    deviations = deviations_from(state[_ORIGIN])
    reach = np.nan_to_num(np.abs(deviations).max(axis=0, initial=_TINY), nan=1, posinf=1)
    unit = np.maximum(state[_UNIT], reach)
    deviations /= unit
    squares = deviations * deviations
    terms = shares, deviations, squares, squares * deviations
    sums = state[_SUMS].reshape(3, 4, -1) * (state[_UNIT] / unit) ** _OF_VALUE
    sums += np.stack([powers @ term for term in terms], axis=1)
    state[_SUMS], state[_UNIT] = sums.reshape(12, -1), unit
    state[_COUNT] += shares.sum(axis=0)
    return state


def weighted_mean(
    values: Floats, log_weights: Floats, conditional: bool = False
) -> tuple[Floats, Floats]:
    """Over the first axis. If `conditional`, each entry is over the samples where it is not NaN."""
    rows = values.reshape(len(values), math.prod(values.shape[1:]))
    found, step = np.empty((2, rows.shape[1])), _CELLS_AT_ONCE // (len(rows) + _SUMS.stop) + 1
    for first in range(0, max(rows.shape[1], 1), step):
        moments, own = Moments(), rows[:, first : first + step]
        moments.add(own, log_weights, ~np.isnan(own) if conditional else True)
        found[:, first : first + step] = moments.mean_and_error()
    return found[0].reshape(values.shape[1:]), found[1].reshape(values.shape[1:])
