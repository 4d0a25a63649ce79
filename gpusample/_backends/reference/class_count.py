"""The law of the number of neighbours taken from one class. See kernels/guided/class_count.hpp."""

from bisect import bisect_left

import numpy as np

from ..._base.types import Floats, Integers

_UNIT = 2.0**30
_FAR_FROM_MODE = 16
_TAIL_START = 2.0**-20
_OUT_OF_REACH = 2.0**-64


def moments(sizes: Integers, odds: Floats) -> tuple[Integers, Integers]:
    """Each class's mean and variance, in fixed point, were its nodes taken independently."""
    passed_over = 1 / (1 + odds)
    mean = sizes * _UNIT * (odds * passed_over)
    return mean.astype(np.int64) + (sizes > 0), (mean * passed_over).astype(np.int64) + (sizes > 0)


def count_terms(
    size: int, odds: float, stubs: int, lower: tuple[int, int], least: int, most: int
) -> tuple[int, list[float], float]:
    """The first count, the relative probabilities of the counts from there on, and their total."""
    mean, variance = lower[0] / _UNIT, lower[1] / _UNIT
    crowding = mean - variance

    def next_ratio(count: int) -> float:
        left = float(stubs - count)
        room = max(mean * mean - (left - 1) * crowding, 0.3 * crowding)
        return (size - count) * left * (odds * variance) / ((count + 1) * room)

    first = least
    if next_ratio(least) > _FAR_FROM_MODE:
        first = bisect_left(range(most), True, least, key=lambda count: next_ratio(count) <= 1)
        term = 1.0
        while first > least and term > _OUT_OF_REACH:
            first -= 1
            term /= next_ratio(first)

    ratio = next_ratio(first)
    terms, total = [1.0, ratio], 1 + ratio
    while first + len(terms) <= most and not (terms[-1] < _TAIL_START * total and ratio < 1):
        ratio = next_ratio(first + len(terms) - 1)
        terms.append(terms[-1] * ratio)
        total += terms[-1]

    if first + len(terms) <= most:
        # A geometric tail, whose sum beyond the last possible count goes to that count.
        total += terms[-1] * ratio / (1 - ratio)
        while first + len(terms) <= most and terms[-1] * ratio >= _OUT_OF_REACH:
            terms.append(terms[-1] * ratio)
        if first + len(terms) > most:
            terms[-1] /= 1 - ratio
    return first, terms, total
