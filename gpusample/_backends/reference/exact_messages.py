"""The messages of stiff nodes, from four values of their generating functions.

See kernels/guided/exact_messages.hpp. Complex numbers are pairs, since NumPy's round differently.
Arrays have a row for each point, and a column for each node.
"""

from typing import Any

import numpy as np

from ..._base.types import Floats, Integers
from . import tuning
from .node_model import clamp


def _times(one: Any, other: Any) -> tuple[Floats, Floats]:
    return one[0] * other[0] - one[1] * other[1], one[0] * other[1] + one[1] * other[0]


def _times_power(value: Any, base: Any, exponent: Any) -> Any:
    """There may be an exponent for each column."""
    for bit in range(int(np.max(exponent)).bit_length()):
        base = _times(base, base) if bit else base
        value = np.where(exponent >> bit & 1, _times(value, base), value)
    return value


class Points:
    def __init__(self, stiffness: Floats, degrees: Integers, loop: Floats) -> None:
        self._meant = clamp(1 / stiffness, tuning.MOST_EXACT_VARIANCE, 1e3)
        tangent = 0.198912367379658 * np.sqrt(tuning.MOST_EXACT_VARIANCE / self._meant)
        unit = 1 / (1 + tangent * tangent)
        points = [((1 - tangent * tangent) * unit, 2 * tangent * unit)]
        step = _times(points[0], points[0])
        for _ in range(3):
            points.append(_times(points[-1], step))
        self.x, self.y = x, y = np.swapaxes(points, 0, 1)
        norm = 1 - tuning.LOOP_REMOVED * (loop * (1 - loop)) * (2 - 2 * x)
        start = (1 + loop * (x - 1)) / norm, -loop * y / norm
        self.phases = _times_power(start, (x, -y), degrees)

    def suit(self, variance: Floats) -> Any:
        exact = self._meant == tuning.MOST_EXACT_VARIANCE
        is_wide_enough = exact | (variance > tuning.LEAST_SUITED * self._meant)
        return (variance < tuning.MOST_SUITED * self._meant) & is_wide_enough


class ExactMessages:
    def __init__(self, points: Points) -> None:
        self._x, self._y, self._values = points.x, points.y, points.phases

    def add(self, nodes: int, chance: Floats) -> None:
        factor = 1 + chance * (self._x - 1), chance * self._y
        self._values = _times_power(self._values, factor, nodes)

    def response(self, chance: Floats) -> Any:
        """P(t - 1) / P(t) without one partner. `chance` has a row for each partner."""
        gap = 1 - chance
        below, here, divisor = 0 * chance, 0 * chance, 1 + 0 * chance
        for x, y, real, imaginary in zip(*self._values, self._x, self._y, strict=True):
            norm = 1 - chance * gap * (2 - 2 * real)
            even, odd = x * real, y * imaginary
            below = below * norm + (gap * (even - odd) + chance * x) * divisor
            here = here * norm + (gap * x + chance * (even + odd)) * divisor
            divisor = divisor * norm
        return clamp(np.maximum(below, 1e-9) / np.maximum(here, 1e-9), 1e-3, 1e3)
