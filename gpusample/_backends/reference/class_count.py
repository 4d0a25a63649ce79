"""The law of the number of neighbours taken from one class. See kernels/guided/class_count.hpp."""

from bisect import bisect_left

from .lower_laws import Neighbours

_MOST_AT_ONCE = 16
_STEEPEST = 1e9
_TAIL_START = 2.0**-14
_OUT_OF_REACH = 2.0**-64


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
    terms, total = [1.0], 1.0
    if most - least <= _MOST_AT_ONCE:
        for count in range(least, most):
            below, here = lower(stubs - count)
            ratio = below * ((size - count) / (count + 1) * odds) / here
            terms.append(terms[-1] * min(max(ratio, 1 / _STEEPEST), _STEEPEST))
            total += terms[-1]
        return least, terms, total

    # Terms are relative to the mode's.
    first = bisect_left(range(most), True, least, key=lambda count: next_ratio(count) <= 1)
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
