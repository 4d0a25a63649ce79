"""The law of the number of links to the classes after each one.

See lower_laws.hpp and link_law.hpp in kernels/guided.
"""

from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.types import Floats
from . import tuning
from .node_model import Moments

# Given a number of links: the probabilities of one fewer and of that many, up to a common factor.
Neighbours: TypeAlias = Callable[[int], tuple[float, float]]

_TAIL = list(accumulate([1e-6] * 8, float.__mul__))


class Binomial:
    def __init__(self, moments: Moments) -> None:
        self._up, self._down, self.unlike = map(float, moments.shape())
        self._mean, unit = float(moments.mean), float(moments.per_variance)
        self._beyond = self.unlike * float(moments.variance) + tuning.LEAST_TAIL
        self._bend = self.unlike * (unit * unit)

    def neighbours(self, links: int) -> tuple[float, float]:
        centred = (links - self._mean) - 0.5
        bent = self._bend * (centred * centred)
        common, excess = 1 + 2 * bent, (links - self._mean) + (centred + 1) * bent
        tails = (tuning.TAIL_FLOOR * own + 1e-9 for own in (self._up, self._down))
        floors = [common * min(tail, self._beyond) for tail in tails]
        rising, falling = common + excess * self._up, common - (excess - common) * self._down
        return max(rising, floors[0]), max(falling, floors[1])


class LinkLaw(NamedTuple):
    """An exact law, in a window of sixteen counts."""

    terms: Floats
    lowest: int

    def add(self, nodes: int, odds: float) -> "LinkLaw":
        likely, factors, size = odds > 1, [], 1.0
        for step in range(min(nodes, 12)):
            factor = (1 / odds if likely else odds) * (nodes - step) / (step + 1)
            if (size := size * factor) < 1e-6:
                break
            factors.append(factor)
        terms = self.terms
        for factor in reversed(factors):
            shifted = np.append(terms[1:], 0) if likely else np.append(0, terms[:-1])
            terms = self.terms + factor * shifted
        return LinkLaw(terms, self.lowest + nodes * likely)

    def neighbours(self, links: int) -> tuple[float, float]:
        index = min(max(links - self.lowest, 1), 15)
        beyond = (links - self.lowest - index) / 8
        below, here = self.terms[index - 1 : index + 1].tolist()
        return below * (1 + max(beyond, 0)), here * (1 - min(beyond, 0))


def lower_laws(sizes: Floats, odds: Floats) -> list[Neighbours]:
    """For each class but the last. One whose odds are 0 is not left to chance."""
    sizes, odds = sizes[:0:-1], odds[:0:-1]
    sums = [Moments(*own) for own in zip(*Moments.running(sizes, odds / (1 + odds)), strict=True)]
    binomials = [Binomial(own) for own in sums]
    laws: list[Neighbours] = [binomial.neighbours for binomial in binomials]
    stiff = 0
    for depth, (own, binomial) in enumerate(zip(sums, binomials, strict=True)):
        is_unlike = binomial.unlike > tuning.UNLIKE_CHANCES
        is_lopsided = is_unlike and own.squares < tuning.LOPSIDED_LAW * own.variance
        most = tuning.WIDE_LAW if is_lopsided else tuning.NARROW_LAW
        if odds[depth] > 0 and own.variance <= most:
            stiff = depth + 1
    exact = LinkLaw(np.array([*_TAIL[::-1], 1, *_TAIL[:7]]), -8)
    for depth in range(stiff):
        exact = exact.add(int(sizes[depth]), float(odds[depth]))
        if depth > 0:  # a single class is exactly a binomial
            laws[depth] = exact.neighbours
    return laws[::-1]
