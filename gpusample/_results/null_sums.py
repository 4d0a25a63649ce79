"""Weighted sums of any statistic over null graphs, which can be added to and merged."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.types import Flags, Floats, Integers
from .null_tests import NullLaw
from .ties import Span
from .weights import WeightTally

_CELLS_AT_ONCE = 1 << 16  # of samples by entries


def _is_symmetric(values: Floats) -> bool:
    """Up to rounding."""
    if np.array_equal(values, values.T):
        return True
    largest = abs(values).max(where=np.isfinite(values), initial=0)
    return np.allclose(values, values.T, rtol=0, atol=1e-14 * largest, equal_nan=True)


class _Entries:
    """A view of the sums of some entries."""

    ROWS = 13

    def __init__(self, state: Floats, terms: int) -> None:
        self.observed = state[0]
        self.origin = state[1]  # the first sample's values, so that squares do not cancel
        self.by_weight, self.by_square = state[2:4], state[6:8]  # each of x and of x^2
        self.tails = state[4:6]  # the upper, and the lower
        self.odd = state[8:10]  # how many were NaN, and infinite
        self.span = Span(state[10:], terms)

    @property
    def whole_span(self) -> Span:
        return self.span.including(self.observed)

    def widen(self, span: Span, total: float) -> Any:
        """Takes in a span of other values, and returns the tolerance for a tie.

        The values so far may all have been rounding, which shows only beside a real difference.
        """
        width = self.whole_span.width
        self.span.merge(span)
        tolerance = self.whole_span.tolerance(self.observed)
        self.tails[:, (width <= tolerance) & self._is_plain] = total
        return tolerance

    @property
    def _is_plain(self) -> Any:
        return np.isfinite(self.observed) & ~self.odd.any(axis=0)

    @property
    def fixed(self) -> Any:
        return self.whole_span.is_constant & self._is_plain


class NullSums:
    def __init__(self, observed: Floats, terms: int) -> None:
        """`terms` is about how many numbers are added up to find a value."""
        self.shape, self._terms = observed.shape, terms
        self._state = np.zeros((_Entries.ROWS, observed.size))
        self._state[0] = observed.ravel()
        _Entries(self._state, terms).span.clear()
        self._total = self._squares = 0.0  # of the weights
        square = len(self.shape) == 2 and self.shape[0] == self.shape[1]
        self.is_symmetric = square and _is_symmetric(observed)

    @property
    def nbytes(self) -> int:
        return self._state.nbytes

    def _slices(self, samples: int = 1) -> Iterator[tuple[slice, _Entries]]:
        step = max(_CELLS_AT_ONCE // samples, 16)
        for first in range(0, self._state.shape[1], step):
            own = slice(first, first + step)
            yield own, _Entries(self._state[:, own], self._terms)

    def rearrange(self, places: Integers) -> None:
        """Along the first axis. An entry may be taken more than once."""
        taken = self._state.reshape(_Entries.ROWS, *self.shape)[:, places]
        self._state, self.shape = taken.reshape(_Entries.ROWS, -1), taken.shape[1:]

    def scale(self, factor: float) -> None:
        """Multiplies every weight so far."""
        if factor != 1:
            self._state[2:6] *= factor
            self._state[6:8] *= factor**2
            self._total, self._squares = self._total * factor, self._squares * factor**2

    def add(self, values: Floats, weights: Floats) -> None:
        self.is_symmetric = self.is_symmetric and all(map(_is_symmetric, values))
        rows, squares = values.reshape(len(values), self._state.shape[1]), weights**2
        for where, own in self._slices(len(rows)):
            finite = np.isfinite(part := rows[:, where])
            if self._total == 0:
                own.origin[:] = np.where(finite[0], part[0], 0)
            tolerance = own.widen(Span.of(part, self._terms), self._total)
            offsets = np.where(finite, part - own.origin, 0)
            powers = np.stack([offsets, offsets**2])
            own.by_weight += weights @ powers
            own.by_square += squares @ powers
            own.tails[0] += weights @ (part >= own.observed - tolerance)
            own.tails[1] += weights @ (part <= own.observed + tolerance)
            own.odd += [np.isnan(part).sum(axis=0), np.isinf(part).sum(axis=0)]
        self._total += float(weights.sum())
        self._squares += float(squares.sum())

    def merge(self, other: "NullSums") -> None:
        """Their weights must have one scale. It uses `other` up."""
        self.is_symmetric &= other.is_symmetric
        for (_, own), (_, theirs) in zip(self._slices(), other._slices(), strict=True):
            if self._total == 0:
                own.origin[:] = theirs.origin
            own.widen(theirs.span, self._total)
            theirs.widen(own.span, other._total)
            shift = theirs.origin - own.origin
            for sums, (first, second), total in (
                (own.by_weight, theirs.by_weight, other._total),
                (own.by_square, theirs.by_square, other._squares),
            ):
                sums += [first + shift * total, second + shift * (2 * first + shift * total)]
            own.tails += theirs.tails
            own.odd += theirs.odd
        self._total += other._total
        self._squares += other._squares

    @property
    def observed(self) -> Floats:
        return np.array(self._state[0].reshape(self.shape))

    def law(self, tally: WeightTally) -> NullLaw:
        size = self._state.shape[1]
        figures, odd, fixed = np.empty((6, size)), np.empty(size, np.int64), np.empty(size, bool)
        for where, own in self._slices():
            odd[where], fixed[where] = own.odd.sum(axis=0), own.fixed
            figures[:, where] = self._figures(own, fixed[where], tally.total)
        arrays = (array.reshape(self.shape) for array in (*figures, odd, fixed))
        return NullLaw(*arrays)

    def _figures(self, own: _Entries, fixed: Flags, total: float) -> list[Floats]:
        varied = ~own.span.is_constant
        shift, square = own.by_weight * varied / total
        linear, quadratic = own.by_square * varied / total**2
        shift = np.where(own.odd.any(axis=0), np.nan, shift)
        variance = quadratic - 2 * shift * linear + shift**2 * self._squares / total**2
        # An infinite value still has its place in the order.
        undefined = np.isnan(own.observed) | (own.odd[0] > 0)
        return [
            own.origin + shift,
            (own.observed - own.origin) - shift,
            *np.sqrt(np.maximum([square - shift**2, variance], 0)),
            *np.where(undefined, np.nan, np.where(fixed, 1, own.tails / total)),
        ]
