"""The offers of stiff nodes, from four values of their generating functions.

See kernels/guided/exact_offers.hpp. Complex numbers are pairs, since NumPy's round differently.
"""

from typing import Any

import numpy as np

from ..._base.types import Floats, Integers
from .node_model import within

MOST_VARIANCE = 3
_QUARTER = [1, 0.9238795325112867, 0.7071067811865476, 0.3826834323650898, 0]
_HALF = [*_QUARTER, *(-value for value in _QUARTER[-2::-1])]
_COSINES = np.array(_HALF + _HALF[-2:0:-1])  # of multiples of pi / 8
_ANGLES = np.array([[1], [3], [5], [7]])
_REAL, _IMAGINARY = _COSINES[_ANGLES], _COSINES[(_ANGLES + 12) % 16]


def _times(one: Any, other: Any) -> tuple[Floats, Floats]:
    return one[0] * other[0] - one[1] * other[1], one[0] * other[1] + one[1] * other[0]


class ExactOffers:
    """Arrays have a row for each point, and a column for each node."""

    def __init__(self, degrees: Integers, loops: Floats) -> None:
        def phase(shift: int) -> Floats:
            own, higher = (_COSINES[(_ANGLES * t + shift) % 16] for t in (degrees, degrees + 1))
            return np.asarray(own + loops * (higher - own))

        self._values = phase(0), phase(4)

    def add(self, nodes: int, chance: Floats) -> None:
        power = 1 + chance * (_REAL - 1), chance * _IMAGINARY
        while nodes:
            if nodes % 2:
                self._values = _times(self._values, power)
            if nodes := nodes // 2:
                power = _times(power, power)

    def response(self, chance: Floats) -> Any:
        """P(t - 1) / P(t) without one partner. `chance` has a row for each partner."""
        gap = 1 - chance
        below, here, divisor = 0 * chance, 0 * chance, 1 + 0 * chance
        for x, y, real, imaginary in zip(*self._values, _REAL, _IMAGINARY, strict=True):
            norm = 1 - chance * gap * (2 - 2 * real)
            even, odd = x * real, y * imaginary
            below = below * norm + (gap * (even - odd) + chance * x) * divisor
            here = here * norm + (gap * x + chance * (even + odd)) * divisor
            divisor = divisor * norm
        return within(np.maximum(below, 1e-9) / np.maximum(here, 1e-9), 1e-3, 1e3)
