"""One statistic of a network against its null distribution, summed up in bounded memory."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Floats
from .weights import WeightTally


@dataclass(frozen=True)
class NullTest:
    """One statistic against its null distribution. NaN stands for undefined.

    Each field is a number, or an array if the statistic is one.

    Attributes
    ----------
    observed, null_mean, null_std, null_stderr
        `null_stderr` is the error of `null_mean`.
    z_score
    p_value, p_greater, p_less
        Two-sided, and the two tails. The network counts as one effective sample, so none is 0.
    p_adjusted
        `p_value` after Benjamini and Hochberg's adjustment over this statistic's entries.
    not_finite
        On how many null graphs it was NaN or infinite.
    labels : tuple
        For each axis of an array, what its entries stand for.
    """

    observed: Any
    null_mean: Any
    null_std: Any
    null_stderr: Any
    z_score: Any
    p_value: Any
    p_greater: Any
    p_less: Any
    p_adjusted: Any = np.nan
    not_finite: Any = 0
    labels: tuple[Sequence[Hashable], ...] = ()


def benjamini_hochberg(p_values: Floats) -> Floats:
    flat, adjusted = p_values.ravel(), np.full(p_values.size, np.nan)
    order = np.argsort(flat)[: np.count_nonzero(~np.isnan(flat))][::-1]
    adjusted[order] = np.minimum.accumulate(flat[order] * len(order) / np.arange(len(order), 0, -1))
    return adjusted.reshape(p_values.shape)


class NullSums:
    """Weighted sums of a statistic over the samples so far."""

    def __init__(self, observed: Floats, labels: tuple[Sequence[Hashable], ...]) -> None:
        self._observed, self._labels = observed, labels
        self._origin: Floats | None = None  # a sample's values, so that the squares do not cancel
        self._by_weight = np.zeros((4, *observed.shape))  # x, x^2, in the upper tail, in the lower
        self._by_square = np.zeros((3, *observed.shape))  # 1, x, x^2
        self._nan, self._infinite = np.zeros((2, *observed.shape), np.int64)

    def add(self, values: Floats, weights: Floats, rescale: float) -> None:
        """The weights, and the factor on the earlier ones, are those of a WeightTally."""
        finite = np.isfinite(values)
        self._nan = self._nan + np.isnan(values).sum(axis=0)
        self._infinite = self._infinite + np.isinf(values).sum(axis=0)
        if self._origin is None:
            self._origin = np.where(finite[0], values[0], 0)
        # Equal values can differ by rounding when edges come in another order.
        tied = np.isclose(values, self._observed, rtol=1e-11, atol=1e-13)
        offsets = np.where(
            finite & ~np.isclose(values, self._origin, 1e-11, 1e-13), values - self._origin, 0
        )
        powers = offsets, offsets**2
        tails = (values > self._observed) | tied, (values < self._observed) | tied
        self._by_weight *= rescale
        self._by_weight += [np.tensordot(weights, term, 1) for term in (*powers, *tails)]
        self._by_square *= rescale**2
        self._by_square += [np.tensordot(weights**2, term, 1) for term in (finite, *powers)]

    def test(self, tally: WeightTally) -> NullTest:
        shift, square, upper, lower = self._by_weight / tally.total
        ones, linear, quadratic = self._by_square / tally.total**2
        odd = self._nan + self._infinite
        shift = np.where(odd, np.nan, shift)
        mean, std = self._origin + shift, np.sqrt(np.maximum(square - shift**2, 0))
        stderr = np.sqrt(np.maximum(quadratic - 2 * shift * linear + shift**2 * ones, 0))
        z_score = (self._observed - mean) / np.where(std > 0, std, np.nan)
        # An infinite value still has its place in the order.
        undefined, ess = np.isnan(self._observed) | (self._nan > 0), tally.ess
        greater, less = (
            np.where(undefined, np.nan, np.minimum((ess * tail + 1) / (ess + 1), 1))
            for tail in (upper, lower)
        )
        both = np.minimum(2 * np.minimum(greater, less), 1)
        fields = [self._observed, mean, std, stderr, z_score, both, greater, less]
        fields += [benjamini_hochberg(both), odd]
        plain: list[Any] = [field if field.ndim else field.item() for field in fields]
        return NullTest(*plain, self._labels)  # type: ignore[call-arg]
