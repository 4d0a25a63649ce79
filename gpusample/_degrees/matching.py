"""Whether some allowed pairs can give each node its degree, by Edmonds's search for blossoms.

Tutte (1954) makes that a perfect matching: each allowed pair becomes two ends that are joined, and
each node as many stubs as its degree, each joined to all of the node's ends.
"""

from collections.abc import Iterator

import numpy as np

from .._base.types import Integers
from .sequences import offsets_of

_MOST_STEPS = 5 * 10**6  # a few seconds


class _GaveUpError(Exception):
    pass


class _Gadget:
    """The ends come first, with those of a pair side by side, and then the stubs."""

    def __init__(self, degrees: Integers, pairs: Integers) -> None:
        self.ends, self._steps = pairs.size, 0
        self.owners = [*pairs.ravel().tolist(), *np.arange(len(degrees)).repeat(degrees).tolist()]
        cuts = (offsets_of(degrees) + self.ends).tolist()
        self._stubs = [range(*cuts[node : node + 2]) for node in range(len(degrees))]
        self._ends: list[list[int]] = [[] for _ in degrees]
        self.mates = [end ^ 1 for end in range(self.ends)] + [-1] * (cuts[-1] - self.ends)
        free = [list(own) for own in self._stubs]
        for end in range(0, self.ends, 2):
            is_linked = all(free[node] for node in self.owners[end : end + 2])
            for own in end, end + 1:
                self._ends[self.owners[own]].append(own)
                if is_linked:
                    self.mates[own] = stub = free[self.owners[own]].pop()
                    self.mates[stub] = own

    def _neighbours(self, vertex: int) -> Iterator[int]:
        node = self.owners[vertex]
        found = [vertex ^ 1, *self._stubs[node]] if vertex < self.ends else self._ends[node]
        self._steps += len(found)
        if self._steps > _MOST_STEPS:
            raise _GaveUpError
        return iter(found)

    def search(self, root: int) -> list[int]:
        """Matches a free stub; or else returns the vertices that could be free in its place."""
        mates, parents, bases, queue = self.mates, dict[int, int](), dict[int, int](), [root]
        outer = {root}

        def base_of(vertex: int) -> int:
            while (above := bases.get(vertex, vertex)) != vertex:
                bases[vertex] = bases.get(above, above)
                vertex = bases[vertex]
            return vertex

        def to_root(vertex: int) -> Iterator[int]:
            while (vertex := base_of(vertex)) != root:
                yield vertex
                vertex = parents[mates[vertex]]
            yield root

        for vertex in queue:
            for other in self._neighbours(vertex):
                if other in outer and base_of(other) != base_of(vertex):
                    above = set(to_root(vertex))
                    top = next(own for own in to_root(other) if own in above)
                    members = list[int]()
                    for own, across in (vertex, other), (other, vertex):
                        while base_of(own) != top:
                            parents[own], across = across, mates[own]
                            members += own, across
                            own = parents[across]
                    bases |= {base_of(own): top for own in members}
                    queue += [own for own in members if own not in outer]
                    outer.update(members)
                elif other not in outer and other not in parents:
                    parents[other] = vertex
                    if mates[other] < 0:
                        while other >= 0:
                            previous = mates[vertex := parents[other]]
                            mates[other], mates[vertex], other = vertex, other, previous
                        return []
                    queue.append(mates[other])
                    outer.add(mates[other])
        return queue


def left_short(degrees: Integers, pairs: Integers) -> Integers:
    """Nodes of which one must lack a link. None if all can be served, or if it is slow to tell."""
    try:
        gadget = _Gadget(degrees, pairs)
        for stub in range(gadget.ends, len(gadget.mates)):
            if gadget.mates[stub] < 0 and (free := gadget.search(stub)):
                return np.unique([gadget.owners[own] for own in free if own >= gadget.ends])
    except _GaveUpError:
        pass
    return np.empty(0, np.int64)
