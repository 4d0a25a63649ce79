"""One statistic of a network against its null distribution, summed up in bounded memory."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Floats
from .ties import Span
from .weights import WeightTally

ALTERNATIVES = ("two-sided", "greater", "less")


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
        For the alternative that was asked for, and the two tails. The network counts as one
        effective sample, so none is 0.
    p_adjusted
        `p_value` after Benjamini and Hochberg's adjustment over this statistic's entries. In a
        symmetric array each pair counts once, and a diagonal entry only if it varies.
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


def _is_symmetric(values: Floats) -> bool:
    """Of every matrix along the first axis, up to rounding."""
    mirrored = values.swapaxes(1, 2)
    if np.array_equal(values, mirrored):
        return True
    largest = abs(values).max(where=np.isfinite(values), initial=0)
    return np.allclose(values, mirrored, rtol=0, atol=1e-14 * largest, equal_nan=True)


class NullSums:
    """Weighted sums of a statistic over the samples so far."""

    def __init__(self, observed: Floats, terms: int, keyed: bool = False) -> None:
        """If `keyed`, the last entry is a spare, which has the values of any that are to come."""
        self.observed, shape = observed, observed.shape
        self._shown = slice(-1) if keyed else ...
        self._origin = np.zeros(shape)  # the first sample's values, so that squares do not cancel
        self._by_weight = np.zeros((4, *shape))  # x, x^2, in the upper tail, in the lower
        self._by_square = np.zeros((3, *shape))  # 1, x, x^2
        self._odd = np.zeros((2, *shape), np.int64)  # NaN, infinite
        self._total, self._span = 0.0, Span(shape, terms)
        square = not keyed and len(shape) == 2 and shape[0] == shape[1]
        self._symmetric = square and _is_symmetric(observed[None])

    def make_room(self, entries: int) -> None:
        places = np.minimum(np.arange(entries), len(self.observed) - 1)
        self.observed, self._origin = self.observed[places], self._origin[places]
        self._by_weight, self._by_square = self._by_weight[:, places], self._by_square[:, places]
        self._odd, self._span.state = self._odd[:, places], self._span.state[:, places]

    def add(self, values: Floats, weights: Floats, rescale: float) -> None:
        """The weights, and the factor on the earlier ones, are those of a WeightTally."""
        finite = np.isfinite(values)
        self._symmetric = self._symmetric and _is_symmetric(values)
        if self._total == 0:
            self._origin = np.where(finite[0], values[0], 0)
        self._by_weight *= rescale
        self._by_square *= rescale**2
        self._total *= rescale

        width = self._whole_span.width
        self._span.add(values)
        tolerance = self._whole_span.tolerance(self.observed)
        # The earlier values may all have been rounding, which shows only beside a real difference.
        were_ties = (width <= tolerance) & ~self._odd.any(axis=0) & np.isfinite(self.observed)
        self._by_weight[2:] = np.where(were_ties, self._total, self._by_weight[2:])

        offsets = np.where(finite, values - self._origin, 0)
        powers = offsets, offsets**2
        tails = values >= self.observed - tolerance, values <= self.observed + tolerance
        self._by_weight += [np.tensordot(weights, term, 1) for term in (*powers, *tails)]
        self._by_square += [np.tensordot(weights**2, term, 1) for term in (finite, *powers)]
        self._odd += [np.isnan(values).sum(axis=0), np.isinf(values).sum(axis=0)]
        self._total += float(weights.sum())

    @property
    def _whole_span(self) -> Span:
        return self._span.including(self.observed)

    @property
    def _fixed(self) -> Any:
        return self._whole_span.is_constant & np.isfinite(self.observed) & ~self._odd.any(axis=0)

    @property
    def never_varied(self) -> bool:
        """Whether the network and all the samples have one value, in every entry."""
        return bool(self._fixed[self._shown].all())

    def _tested(self) -> Any:
        """The entries that the adjustment counts, if they are defined."""
        if not self._symmetric:
            return np.ones(self.observed.shape, bool)[self._shown]
        return np.triu(np.ones(self.observed.shape, bool), 1) | np.diag(~self._fixed.diagonal())

    def count_tested(self, test: NullTest) -> int:
        return int(np.count_nonzero(self._tested() & ~np.isnan(test.p_value)))

    def _adjusted(self, p_values: Floats) -> Floats:
        tested = self._tested()
        adjusted = np.where(
            tested, benjamini_hochberg(np.where(tested, p_values, np.nan)), p_values
        )
        if self._symmetric:
            return np.where(np.tri(len(tested), dtype=bool), adjusted.T, adjusted)
        return adjusted

    def test(
        self, tally: WeightTally, alternative: str, labels: tuple[Sequence[Hashable], ...]
    ) -> NullTest:
        varied = ~self._span.is_constant
        shift, square = self._by_weight[:2] * varied / tally.total
        ones, linear, quadratic = self._by_square * varied / tally.total**2
        odd = self._odd.sum(axis=0)
        shift = np.where(odd, np.nan, shift)
        mean, std = self._origin + shift, np.sqrt(np.maximum(square - shift**2, 0))
        stderr = np.sqrt(np.maximum(quadratic - 2 * shift * linear + shift**2 * ones, 0))
        z_score = ((self.observed - self._origin) - shift) / np.where(std > 0, std, np.nan)
        # An infinite value still has its place in the order.
        undefined, ess = np.isnan(self.observed) | (self._odd[0] > 0), tally.ess
        greater, less = (
            np.where(undefined, np.nan, np.minimum((ess * tail + 1) / (ess + 1), 1))
            for tail in np.where(self._fixed, 1, self._by_weight[2:] / tally.total)
        )
        both = np.minimum(2 * np.minimum(greater, less), 1)
        p_value = (both, greater, less)[ALTERNATIVES.index(alternative)]
        found = self.observed, mean, std, stderr, z_score, p_value, greater, less
        fields = [np.asarray(own)[self._shown] for own in found]
        fields += [self._adjusted(fields[5]), np.asarray(odd)[self._shown]]
        plain: list[Any] = [field if field.ndim else field.item() for field in fields]
        return NullTest(*plain, labels)  # type: ignore[call-arg]
