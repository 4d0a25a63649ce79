"""The exact number of realizations, by dynamic programming over degree classes."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from .._base.types import Integers

Classes = tuple[tuple[int, int], ...]  # (degree, nodes), by falling degree

_MOST_STEPS = 3_000_000  # about a second


class OutOfReachError(ValueError):
    def __init__(self) -> None:
        super().__init__(
            "an exact count is out of reach for this sequence: "
            "estimate it with gpusample.sample(degrees, 1000, edges=False).log_count()"
        )


def count_realizations(table: Integers) -> int:
    """Removes one node at a time, merging the ways that leave the same degrees behind."""
    sizes = -np.diff(table)
    start = _core([(int(degree), int(sizes[degree])) for degree in np.flatnonzero(sizes)[::-1]])
    stubs = sum(degree * nodes for degree, nodes in start)
    if stubs > _MOST_STEPS // 30:
        raise OutOfReachError
    layers: defaultdict[int, Counter[Classes]] = defaultdict(Counter)
    layers[stubs][start] = 1
    waiting, steps, total = [-stubs], 0, 0
    while waiting:
        stubs = -heapq.heappop(waiting)
        for classes, ways in layers.pop(stubs).items():
            if not classes or classes[0][0] == 1:
                total += ways * math.prod(range(stubs - 1, 0, -2))
                steps += stubs * (1 + stubs // 1000)
                continue
            (hub, peers), rest = classes[0], classes[1:]
            if stubs - 2 * hub not in layers:
                heapq.heappush(waiting, 2 * hub - stubs)
            layer = layers[stubs - 2 * hub]
            for left, choices in _after_hub(((hub, peers - 1), *rest), hub):
                layer[left] += ways * choices
                steps += 4 + len(classes) + (ways.bit_length() + choices.bit_length()) // 200
                if steps > _MOST_STEPS:
                    raise OutOfReachError
    return total


def _core(classes: list[tuple[int, int]]) -> Classes:
    """Drops the nodes linked to all or none, and takes the complement if that is sparser."""
    nodes, forced, top = sum(size for _, size in classes), 0, 0
    while top < len(classes):
        if classes[-1][0] == forced:
            nodes -= classes.pop()[1]
        elif classes[top][0] - forced == nodes - 1:
            nodes, forced, top = nodes - classes[top][1], forced + classes[top][1], top + 1
        else:
            break
    core = [(degree - forced, size) for degree, size in classes[top:]]
    if 2 * sum(degree * size for degree, size in core) > nodes * (nodes - 1):
        core = [(nodes - 1 - degree, size) for degree, size in reversed(core)]
    return tuple(core)


def _after_hub(classes: Classes, stubs: int) -> Iterator[tuple[Classes, int]]:
    """Each way to share the stubs among the classes: what it leaves, and its multiplicity."""
    below = [0] * len(classes)
    for index in range(len(classes) - 1, 0, -1):
        below[index - 1] = below[index] + classes[index][1]
    if len(classes) > 200:  # deeper than Python recurses, and hopeless anyway
        raise OutOfReachError

    def extend(index: int, stubs: int, left: Classes, ways: int) -> Iterator[tuple[Classes, int]]:
        if index == len(classes):
            yield left, ways
            return
        degree, size = classes[index]
        fallen = 0
        if left and left[-1][0] == degree:
            left, fallen = left[:-1], left[-1][1]
        for taken in range(max(0, stubs - below[index]), min(size, stubs) + 1):
            grown = left
            if size - taken + fallen:
                grown += ((degree, size - taken + fallen),)
            if taken and degree > 1:
                grown += ((degree - 1, taken),)
            yield from extend(index + 1, stubs - taken, grown, ways * math.comb(size, taken))

    return extend(0, stubs, (), 1)
