"""Weighted sums of any statistic over null graphs, which can be added to and merged."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.types import Flags, Floats
from .._results.weights import WeightTally
from .._statistics.labelled import Index
from .null_tests import NullLaw
from .ties import Span

_CELLS_AT_ONCE = 1 << 16  # of samples by entries


def _is_symmetric(values: Floats) -> bool:
    """Whether a matrix equals its transpose, up to rounding."""
    if values.shape != values.T.shape:
        return False
    if np.array_equal(values, values.T):
        return True
    largest = abs(values).max(where=np.isfinite(values), initial=0)
    return np.allclose(values, values.T, rtol=0, atol=1e-14 * largest, equal_nan=True)


class _Entries:
    """A view of the sums of some entries."""

    ROWS = 15
    BY_WEIGHT, BY_SQUARE = slice(2, 7), slice(7, 10)

    def __init__(self, state: Floats, terms: int, conditional: bool) -> None:
        self.observed = state[0]
        self.origin = state[1]  # the first value that was seen, so that squares do not cancel
        # Sums of 1, x and x^2, over the graphs that count for the entry.
        self.by_weight, self.by_square = state[2:5], state[7:10]
        self.tails = state[5:7]  # the upper, and the lower
        self.odd = state[10:12]  # how many were NaN, and infinite
        self.span = Span(state[12:], terms)
        self._conditional = conditional

    @property
    def total(self) -> Any:
        return self.by_weight[0]

    @property
    def whole_span(self) -> Span:
        return self.span.including(self.observed)

    def widen(self, span: Span) -> Any:
        """Takes in a span of other values, and returns the tolerance for a tie.

        The differences so far may turn out to be mere rounding, once a real one is seen. All the
        earlier values then count as ties.
        """
        width = self.whole_span.width
        self.span.merge(span)
        tolerance = self.whole_span.tolerance(self.observed)
        np.copyto(self.tails, self.total, where=(width <= tolerance) & self._is_plain)
        return tolerance

    @property
    def has_no_law(self) -> Any:
        return self.total == 0 if self._conditional else self.odd[0] > 0

    @property
    def _is_plain(self) -> Any:
        return np.isfinite(self.observed) & ~self.has_no_law & (self.odd[1] == 0)

    @property
    def fixed(self) -> Any:
        return self.whole_span.is_constant & self._is_plain


class NullSums:
    def __init__(self, observed: Floats, terms: int, conditional: bool = False) -> None:
        """`terms` is about how many numbers are added up to find a value.

        One NaN leaves its entry undefined, unless the statistic is `conditional`: then that graph
        is left out of that entry's law.
        """
        self.shape, self._terms, self._conditional = observed.shape, terms, conditional
        self._state = np.zeros((_Entries.ROWS, observed.size))
        self._state[0] = observed.ravel()
        _Entries(self._state, terms, conditional).span.clear()
        self.is_symmetric = len(self.shape) == 2 and _is_symmetric(observed)

    @property
    def nbytes(self) -> int:
        return self._state.nbytes

    def _slices(self, samples: int = 1) -> Iterator[tuple[slice, _Entries]]:
        step = max(_CELLS_AT_ONCE // samples, 16)
        for first in range(0, self._state.shape[1], step):
            own = slice(first, first + step)
            yield own, _Entries(self._state[:, own], self._terms, self._conditional)

    def rearrange(self, index: Index) -> None:
        """Reorders the entries along the first axes. One may be taken more than once."""
        taken = self._state.reshape(_Entries.ROWS, *self.shape)[:, *index]
        self._state, self.shape = taken.reshape(_Entries.ROWS, -1), taken.shape[1:]
        self.is_symmetric = self.is_symmetric and np.array_equal(index[0].T, index[-1])

    def scale(self, factor: float) -> None:
        """Multiplies every weight so far."""
        if factor != 1:
            self._state[_Entries.BY_WEIGHT] *= factor
            self._state[_Entries.BY_SQUARE] *= factor**2

    def add(self, values: Floats, weights: Floats) -> None:
        self.is_symmetric = self.is_symmetric and all(map(_is_symmetric, values))
        rows, squares = values.reshape(len(values), self._state.shape[1]), weights**2
        for where, own in self._slices(len(rows)):
            finite, missing = np.isfinite(part := rows[:, where]), np.isnan(part)
            if not own.total.all():
                first = np.take_along_axis(part, finite.argmax(axis=0)[None], 0)[0]
                np.copyto(own.origin, first, where=(own.total == 0) & np.isfinite(first))
            tolerance = own.widen(Span.of(part, self._terms))
            offsets = np.where(finite, part - own.origin, 0)
            powers = np.stack([offsets, offsets**2])
            for sums, factors in ((own.by_weight, weights), (own.by_square, squares)):
                sums[0] += factors @ ~missing if self._conditional else factors.sum()
                sums[1:] += factors @ powers
            own.tails[0] += weights @ (part >= own.observed - tolerance)
            own.tails[1] += weights @ (part <= own.observed + tolerance)
            own.odd += [missing.sum(axis=0), np.isinf(part).sum(axis=0)]

    def merge(self, other: "NullSums") -> None:
        """Both must have weights on one scale. `other` is of no use afterwards."""
        self.is_symmetric &= other.is_symmetric
        for (_, own), (_, theirs) in zip(self._slices(), other._slices(), strict=True):
            np.copyto(own.origin, theirs.origin, where=own.total == 0)
            own.widen(theirs.span)
            theirs.widen(own.span)
            shift = theirs.origin - own.origin
            pairs = (own.by_weight, theirs.by_weight), (own.by_square, theirs.by_square)
            for sums, (total, first, second) in pairs:
                sums += [total, first + shift * total, second + shift * (2 * first + shift * total)]
            own.tails += theirs.tails
            own.odd += theirs.odd

    @property
    def observed(self) -> Floats:
        return np.array(self._state[0].reshape(self.shape))

    def law(self, tally: WeightTally) -> NullLaw:
        size = self._state.shape[1]
        figures, odd, fixed = np.empty((6, size)), np.empty(size, np.int64), np.empty(size, bool)
        for where, own in self._slices():
            odd[where], fixed[where] = own.odd.sum(axis=0), own.fixed
            figures[:, where] = _figures(own, fixed[where])
        law = NullLaw(*(array.reshape(self.shape) for array in (*figures, odd, fixed)))
        if not self._conditional:
            return law
        whole = _Entries(self._state, self._terms, self._conditional)
        effective = whole.total**2 / np.maximum(whole.by_square[0], np.finfo(float).tiny)
        return law._replace(share=(effective / tally.ess).reshape(self.shape))


def _figures(own: _Entries, fixed: Flags) -> list[Floats]:
    total, varied = np.where(own.total > 0, own.total, 1), ~own.span.is_constant
    shift, square = own.by_weight[1:] * varied / total
    constant, linear, quadratic = own.by_square * varied / total / total
    shift = np.where(own.has_no_law | (own.odd[1] > 0), np.nan, shift)
    variance = quadratic - 2 * shift * linear + shift**2 * constant
    # An infinite value still has its place in the order.
    undefined = np.isnan(own.observed) | own.has_no_law
    means = own.origin + shift, (own.observed - own.origin) - shift
    spreads = np.sqrt(np.maximum([square - shift**2, variance], 0))
    tails = np.where(undefined, np.nan, np.where(fixed, 1, own.tails / total))
    return [*means, *spreads, *tails]
