"""A graph being built, one hub at a time."""

from collections.abc import Callable

import numpy as np

from ..._base.types import Flags, Integers
from ..._degrees.graphical import star_refusal


class Construction:
    """`degrees`, `labels` and `linked` describe the nodes other than the hub, by falling degree."""

    def __init__(self, degrees: Integers, labels: Integers) -> None:
        self.degrees, self.labels = degrees.astype(np.int64), labels.copy()
        self.linked: Flags = np.zeros(len(degrees), bool)
        self.hub = self.hub_degree = 0
        self.edges: list[tuple[int, int]] = []
        self.log_factors: list[float] = []

    def next_hub(self) -> bool:
        """Make a node of largest residual degree the hub. False once the graph is complete."""
        degrees = self.degrees - self.linked
        unfinished = int(np.count_nonzero(degrees))
        if unfinished == 0:
            return False
        self.hub, self.hub_degree = int(self.labels[0]), int(degrees[0])
        self.degrees, self.labels = degrees[1:unfinished], self.labels[1:unfinished]
        self.linked = np.zeros(unfinished - 1, bool)
        return True

    @property
    def stubs(self) -> int:
        """On the other nodes, before any of the hub's links."""
        return int(self.degrees.sum())

    @property
    def open_stubs(self) -> int:
        """On the hub."""
        return self.hub_degree - int(np.count_nonzero(self.linked))

    def class_sizes(self) -> Integers:
        """By degree, from 0 to the hub's."""
        return np.bincount(self.degrees, minlength=self.hub_degree + 1)

    def unlinked_in_class(self, degree: int) -> Integers:
        return np.flatnonzero((self.degrees == degree) & ~self.linked)

    def completable(self, chosen: Integers, passed_over: int = 0) -> bool:
        """Whether a graph remains possible with these links, and no others to the first nodes."""
        taken = self.linked.copy()
        taken[chosen] = True
        forbidden = taken | (np.arange(len(taken)) < passed_over)
        return star_refusal(self.degrees - taken, self.open_stubs - len(chosen), forbidden) is None

    def link(self, position: int) -> None:
        """The neighbour moves to the end of its class, so the order holds once it loses a stub."""
        last = self.unlinked_in_class(int(self.degrees[position]))[-1]
        self.labels[[position, last]] = self.labels[[last, position]]
        self.linked[last] = True
        self.edges.append((self.hub, int(self.labels[last])))

    def link_without_replacement(self, draw: Callable[[], int]) -> int:
        """Link to the first position drawn that is not yet linked, and return its degree."""
        while self.linked[position := draw()]:
            pass
        self.link(position)
        return int(self.degrees[position])
