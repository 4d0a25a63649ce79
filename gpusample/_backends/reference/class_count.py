"""The law of the number of neighbours taken from one group.

See class_count.hpp and link_law.hpp in kernels/guided.
"""

from bisect import bisect_left
from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.types import Floats
from .node_model import Moments

# Given a number of links: the probabilities of one fewer and of that many, up to a common factor.
Neighbours: TypeAlias = Callable[[int], tuple[float, float]]

_SHORT_CLIMB = 64
_TAIL_START = 2.0**-14
_OUT_OF_REACH = 2.0**-64
_TAIL = list(accumulate([1e-6] * 13, float.__mul__))


class Binomial:
    def __init__(self, moments: Moments, negligible: float) -> None:
        self._up, self._down, self.unlike = map(float, moments.shape())
        self._mean, unit = float(moments.mean), float(moments.per_variance)
        self._beyond = self.unlike * float(moments.variance) + 1e-4
        self._bend = self.unlike * (unit * unit) if self.unlike > negligible else 0

    def neighbours(self, links: int) -> tuple[float, float]:
        excess = links - self._mean
        bent = self._bend * ((excess - 0.5) * (excess - 0.5))
        excess -= (excess - 0.5) * bent / (1 + 2 * bent)
        return (
            max(1 + excess * self._up, min(0.3 * self._up + 1e-9, self._beyond)),
            max(1 - (excess - 1) * self._down, min(0.3 * self._down + 1e-9, self._beyond)),
        )


class LinkLaw(NamedTuple):
    """An exact law, in a window of sixteen counts."""

    terms: Floats
    lowest: int

    @classmethod
    def of_no_link(cls, offset: float) -> "LinkLaw":
        start = 8 - int(min(max(1.5 * offset, -5), 5))
        return cls(np.array([*_TAIL[:start][::-1], 1, *_TAIL[: 15 - start]]), -start)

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


def count_terms(
    size: int, odds: float, stubs: int, lower: Neighbours, least: int, most: int
) -> tuple[int, list[float], float]:
    """The first count, the relative probabilities of the counts from there on, and their total."""

    def step(count: int) -> tuple[float, float]:
        more, fewer = lower(stubs - count)
        return more * ((size - count) * odds), fewer * (count + 1)

    def next_ratio(count: int) -> float:
        return float.__truediv__(*step(count))

    more, fewer = step(least)
    if most == least + 1:
        return least, [fewer, more], more + fewer
    first = least
    # From the mode no term is above 1, and from `least` none is above 64^64.
    if more > (1 if most - least > _SHORT_CLIMB else _SHORT_CLIMB) * fewer:
        first = bisect_left(range(most), True, least, key=lambda count: next_ratio(count) <= 1)
    terms, total = [1.0], 1.0
    while first > least and terms[0] > _OUT_OF_REACH:
        first -= 1
        terms.insert(0, terms[0] / next_ratio(first))
        total += terms[0]

    while first + len(terms) <= most:
        ratio = next_ratio(first + len(terms) - 1)
        if terms[-1] * ratio > _TAIL_START * total * (1 - ratio):
            terms.append(terms[-1] * ratio)
            total += terms[-1]
            continue
        # A geometric tail, whose sum beyond the last possible count goes to that count.
        total += terms[-1] * ratio / (1 - ratio)
        while first + len(terms) <= most and terms[-1] * ratio >= _OUT_OF_REACH:
            terms.append(terms[-1] * ratio)
        if first + len(terms) > most:
            terms[-1] /= 1 - ratio
        break
    return first, terms, total
