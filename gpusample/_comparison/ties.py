"""Which differences between a statistic's values are only rounding.

Every rule is in terms of the values' size and range, so that units do not matter, and an offset
matters only once it leaves too few digits. docs/comparisons.md states them.
"""

from typing import Any

import numpy as np

from .._base.types import Floats

_EXACT_INTEGERS = 2.0**53
_OF_RANGE, _OF_SIZE, _CANCELLED = 1e-6, 1e-11, 1e-12


class Span:
    """The least and greatest finite value of each entry so far, and whether all are whole."""

    def __init__(self, state: Floats, terms: int) -> None:
        """A view of three rows. `terms` is about how many numbers are added up to find a value."""
        self.state, self._terms = state, terms

    @classmethod
    def of(cls, values: Floats, terms: int) -> "Span":
        finite = np.isfinite(values)
        whole = (values == np.rint(values)) & (abs(values) < _EXACT_INTEGERS)
        low = values.min(axis=0, where=finite, initial=np.inf)
        high = values.max(axis=0, where=finite, initial=-np.inf)
        return cls(np.array([low, high, whole.all(axis=0, where=finite)]), terms)

    def clear(self) -> None:
        self.state.T[...] = np.inf, -np.inf, 1

    def merge(self, other: "Span") -> None:
        self.state[::2] = np.minimum(self.state[::2], other.state[::2])
        self.state[1] = np.maximum(self.state[1], other.state[1])

    def including(self, value: Floats) -> "Span":
        wider = Span.of(value[None], self._terms)
        wider.merge(self)
        return wider

    @property
    def width(self) -> Any:
        return np.maximum(self.state[1] - self.state[0], 0)

    @property
    def is_constant(self) -> Any:
        """Whether all values are equal up to rounding. Whole numbers must be exactly equal."""
        low, high, whole = self.state
        size = np.maximum(np.maximum(-low, high), 0)
        rounding = np.finfo(float).eps * (16 + 4 * self._terms**0.5)
        return self.width <= np.where(whole, 0, rounding * size)

    def tolerance(self, value: Floats) -> Any:
        """How far from one of the values another may be, and still tie with it."""
        low, high, whole = self.state
        allowed = np.fmin(_OF_RANGE * self.width, _OF_SIZE * abs(value))
        # Terms of both signs can cancel, and leave a value that is all rounding.
        allowed = np.maximum(allowed, _CANCELLED * self.width * ((low <= 0) & (high >= 0)))
        return np.where(whole, 0, allowed)
