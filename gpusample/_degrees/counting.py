"""The exact number of realizations, by dynamic programming over degree classes."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, product

import numpy as np

from .._base.types import Integers
from .blocks import Split
from .kinds import DIRECTED, UNDIRECTED, Histogram
from .sequences import Sequences, table_or_refusal

Classes = tuple[tuple[int, int], ...]  # (degree, nodes), by falling degree

_MOST_STEPS = 3_000_000  # about a second
_MOST_STUBS = 100_000


class OutOfReachError(ValueError):
    def __init__(self) -> None:
        super().__init__(
            "an exact count is out of reach for this sequence: "
            "estimate it with gpusample.sample(degrees, 1000, edges=False).log_count()"
        )


def count_realizations(sequences: Sequences, index: int, connected: bool = False) -> int:
    return _count(_Counter(), sequences, index, connected)


def count_unions(split: Split) -> int:
    """The product over the blocks, which together may take a few times as long as one."""
    total, steps = 1, 0
    for part in split.parts:
        leaders, sets = part.alike()
        for block, copies in zip(leaders.tolist(), np.bincount(sets).tolist(), strict=True):
            ways = _count(counter := _Counter(), part.sequences, block)
            steps += counter.steps + (total.bit_length() + copies * ways.bit_length()) // 8
            if steps > 5 * _MOST_STEPS:
                raise OutOfReachError
            total *= ways**copies
    return total


def _count(counter: "_Counter", sequences: Sequences, index: int, connected: bool = False) -> int:
    if sequences.kind != UNDIRECTED:
        count = counter.digraphs if sequences.kind == DIRECTED else counter.matrices
        return count(*sequences.sequence(index).sides)
    sizes = -np.diff(sequences.table(index))
    classes = tuple((degree, sizes.item(degree)) for degree in np.flatnonzero(sizes)[::-1].tolist())
    return counter.connected_graphs(classes) if connected else counter.graphs(classes)


def _classes(degrees: Integers) -> Classes:
    distinct, sizes = np.unique(degrees, return_counts=True)
    return tuple(zip(distinct.tolist()[::-1], sizes.tolist()[::-1], strict=True))


def _stubs(classes: Classes) -> int:
    return sum(degree * nodes for degree, nodes in classes)


class _Counter:
    """Removes one hub at a time, merging the ways that leave the same degrees behind."""

    def __init__(self) -> None:
        self.steps = 0
        self._known: dict[tuple[Classes, bool], int] = {}

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > _MOST_STEPS:
            raise OutOfReachError

    def _link_hub(self, classes: Classes, hub: int, ways: int) -> Iterator[tuple[Classes, int]]:
        for left, choices in _after_hub(classes, hub):
            self._spend(4 + len(classes) + (ways.bit_length() + choices.bit_length()) // 200)
            yield left, ways * choices

    def graphs(self, classes: Classes) -> int:
        start = _core(list(classes))
        if (stubs := _stubs(start)) > _MOST_STUBS:
            raise OutOfReachError
        layers: defaultdict[int, Counter[Classes]] = defaultdict(Counter)
        layers[stubs][start] = 1
        waiting, total = [-stubs], 0
        while waiting:
            stubs = -heapq.heappop(waiting)
            for classes, ways in layers.pop(stubs).items():
                if not classes or classes[0][0] == 1:
                    total += ways * math.prod(range(stubs - 1, 0, -2))
                    self._spend(stubs * (1 + stubs // 10**4) // 8)
                    continue
                (hub, peers), rest = classes[0], classes[1:]
                if stubs - 2 * hub not in layers:
                    heapq.heappush(waiting, 2 * hub - stubs)
                layer = layers[stubs - 2 * hub]
                for left, more in self._link_hub(((hub, peers - 1), *rest), hub, ways):
                    layer[left] += more
        return total

    def connected_graphs(self, classes: Classes) -> int:
        """All graphs, less those in which the first node's component leaves some nodes out."""
        nodes, stubs = sum(size for _, size in classes), _stubs(classes)
        if stubs > _MOST_STUBS:
            raise OutOfReachError
        if stubs == 2 * nodes - 2:  # trees, by their Prüfer codes
            orders = (math.factorial(max(degree - 1, 0)) ** size for degree, size in classes)
            return math.factorial(max(nodes - 2, 0)) // math.prod(orders)
        if classes == ((2, nodes),):
            return math.factorial(nodes - 1) // 2
        total = self._part(classes, False)
        others = [(classes[0][0], classes[0][1] - 1), *classes[1:]]
        self._spend(math.prod(size + 1 for _, size in others) * (4 + len(classes)))
        for left_out in product(*(range(size + 1) for _, size in others)):
            rest = tuple((d, out) for (d, _), out in zip(classes, left_out, strict=True) if out)
            pairs = zip(classes, left_out, strict=True)
            own = tuple((d, n - out) for (d, n), out in pairs if n > out)
            if rest and (apart := self._part(rest, False)):
                ways = math.prod(map(math.comb, (size for _, size in others), left_out))
                total -= ways * apart * self._part(own, True)
        return total

    def _part(self, classes: Classes, connected: bool) -> int:
        if (classes, connected) not in self._known:
            self._spend(100)
            nodes = sum(size for _, size in classes)
            table = table_or_refusal(Histogram(*np.array(classes).T))
            possible = not isinstance(table, str) and _stubs(classes) >= connected * 2 * (nodes - 1)
            count = self.connected_graphs if connected else self.graphs
            self._known[classes, connected] = count(classes) if possible else 0
        return self._known[classes, connected]

    def matrices(self, rows: Integers, columns: Integers) -> int:
        """The hubs are the side with the largest degree, which leaves the fewest classes."""
        if rows.max(initial=0) < columns.max(initial=0):
            rows, columns = columns, rows
        hubs = np.sort(rows[rows > 0])[::-1].tolist()
        layer = Counter({_classes(columns[columns > 0]): 1})
        for done, hub in enumerate(hubs, 1):
            following: Counter[Classes] = Counter()
            room = list(accumulate(hubs[done : done + hub]))
            self._spend(len(room))
            for classes, ways in layer.items():
                for left, more in self._link_hub(classes, hub, ways):
                    following[left] += more
            hubs_left = len(hubs) - done
            layer = Counter({c: n for c, n in following.items() if _has_room(c, room, hubs_left)})
        return layer[()]

    def digraphs(self, out: Integers, into: Integers) -> int:
        """A class is out-degree times `base` plus in-degree, so a link lowers it by 1."""
        base = int(into.max(initial=0)) + 1
        keys = out * base + into
        layer = Counter({_classes(keys[keys > 0]): 1})
        for _ in range(np.count_nonzero(out)):
            following: Counter[Classes] = Counter()
            for ((key, peers), *rest), ways in layer.items():
                others = [(key, peers - 1), *rest]
                closed = Counter({k: n for k, n in others if k % base == 0})
                closed[key % base] += 1
                partners = tuple((k, n) for k, n in others if k % base)
                for left, more in self._link_hub(partners, key // base, ways):
                    self._spend(20)
                    merged = closed + Counter(dict(left))
                    del merged[0]  # finished nodes
                    following[tuple(sorted(merged.items(), reverse=True))] += more
            layer = following
        return layer[()]


def _has_room(columns: Classes, wanted: list[int], rows: int) -> bool:
    """Gale and Ryser's test, given the running sums of the largest rows."""
    largest = columns[0][0] if columns else 0
    return largest <= rows and all(
        sum(min(d, k) * n for d, n in columns) >= wanted[k - 1]
        for k in range(1, min(largest, len(wanted) + 1))
    )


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
            if stubs == 0:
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
