"""A graph being built, one hub at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._base.types import Flags, Integers
from ..._degrees.graphical import star_refusal
from ..._degrees.kinds import DIRECTED, UNDIRECTED, Degrees
from ..._degrees.two_sided import tabulate_sides


class Residual(NamedTuple):
    """All that the guided method may know when it meets a hub. Degrees are in falling order."""

    kind: str
    top: int  # the hub's degree
    partners: Integers
    peers: Integers  # the others on the hub's side
    partner_side: int
    partner_diagonals: Integers  # in a digraph, the degree of each one's diagonal partner
    peer_diagonals: Integers  # the same for the hub, and then for each peer

    @property
    def stubs(self) -> int:
        return int(self.partners.sum())

    @property
    def needs_no_scan(self) -> bool:
        return (self.top == 1 and self.kind != DIRECTED) or self.top * (self.top + 2) <= self.stubs

    @property
    def takes_everyone(self) -> bool:
        return bool(len(self.partners) - (self.peer_diagonals[0] > 0) == self.top)

    def at_least(self, degree: int) -> int:
        return int(np.count_nonzero(self.partners >= degree))


def undirected_residual(top: int, others: Integers) -> Residual:
    return Residual(UNDIRECTED, top, others, others, 0, 0 * others, np.zeros(len(others) + 1, int))


class Construction:
    """`degrees`, `labels` and `linked` describe the hub's possible partners, by falling degree.

    A two-sided graph has the hub's side in `peer_degrees` and `peer_labels`.
    """

    def __init__(self, sequence: Degrees, labels: Integers) -> None:
        self.kind, self.rows = sequence.kind, sequence.rows
        degrees = sequence.values[labels].astype(np.int64)
        self.peer_degrees, self.peer_labels = degrees[: self.rows], labels[: self.rows]
        self.degrees, self.labels = degrees[self.rows :], labels[self.rows :].copy()
        self.partner_side = int(self.kind != UNDIRECTED)
        self.linked: Flags = np.zeros(len(self.degrees), bool)
        self.hub = self.hub_degree = 0
        self.edges: list[tuple[int, int]] = []
        self.log_factors: list[float] = []

    def settle(self) -> None:
        """Take the hub's links off their ends, and drop the nodes that are finished."""
        degrees = self.degrees - self.linked
        self.degrees, self.labels = degrees[degrees > 0], self.labels[degrees > 0]
        unfinished = self.peer_degrees > 0
        self.peer_degrees = self.peer_degrees[unfinished]
        self.peer_labels = self.peer_labels[unfinished]
        self.linked, self.hub_degree = np.zeros(len(self.degrees), bool), 0

    def next_hub(self) -> bool:
        """Make a node of largest residual degree the hub. False once the graph is complete."""
        self.settle()
        if len(self.degrees) == 0:
            return False
        if self.kind == UNDIRECTED:
            self.hub, self.hub_degree = int(self.labels[0]), int(self.degrees[0])
            self.degrees, self.labels = self.degrees[1:], self.labels[1:]
        else:
            if self.degrees[0] > self.peer_degrees[0]:
                self.degrees, self.peer_degrees = self.peer_degrees, self.degrees
                self.labels, self.peer_labels = self.peer_labels.copy(), self.labels
                self.partner_side ^= 1
            self.hub, self.hub_degree = int(self.peer_labels[0]), int(self.peer_degrees[0])
            self.peer_degrees, self.peer_labels = self.peer_degrees[1:], self.peer_labels[1:]
        self.linked = np.zeros(len(self.degrees), bool)
        return True

    def diagonal_ranks(self) -> Integers:
        """For each partner, the rank of its diagonal partner, where the hub's is 0; or -1."""
        if self.kind != DIRECTED:
            return np.full(len(self.labels), -1)
        place = np.full(self.rows, -1)
        place[np.append(self.hub, self.peer_labels) % self.rows] = range(len(self.peer_labels) + 1)
        return place[self.labels % self.rows]

    def residual(self) -> Residual:
        if self.kind == UNDIRECTED:
            return undirected_residual(self.hub_degree, self.degrees)
        ranks = self.diagonal_ranks()
        peer_diagonals = np.zeros(len(self.peer_degrees) + 2, int)
        peer_diagonals[ranks] = self.degrees
        partner_diagonals = np.concatenate([[self.hub_degree], self.peer_degrees, [0]])[ranks]
        sides = self.degrees, self.peer_degrees, self.partner_side
        return Residual(self.kind, self.hub_degree, *sides, partner_diagonals, peer_diagonals[:-1])

    @property
    def closed(self) -> Flags:
        """The partners that the hub has taken, or may not take."""
        return np.where(self.diagonal_ranks() == 0, True, self.linked)

    @property
    def open_stubs(self) -> int:
        """On the hub."""
        return self.hub_degree - int(np.count_nonzero(self.linked))

    def unlinked_in_class(self, degree: int) -> Integers:
        return np.flatnonzero((self.degrees == degree) & ~self.linked)

    def completable(self, chosen: Integers, passed_over: Flags | None = None) -> bool:
        """Whether a graph remains possible with these links, and no others to those passed over."""
        taken = self.linked.copy()
        taken[chosen] = True
        forbidden = taken | self.closed | (False if passed_over is None else passed_over)
        left, stubs = self.degrees - taken, self.open_stubs - len(chosen)
        if self.kind == UNDIRECTED:
            return star_refusal(left, stubs, forbidden) is None
        # If any choice will do, so will the largest degrees, with ties broken by the diagonal.
        ranks = self.diagonal_ranks()
        order = np.lexsort((ranks % (len(self.peer_degrees) + 2), -left))
        leftmost = order[~forbidden[order]][:stubs]
        left[leftmost] -= 1
        rows, columns = self.peer_degrees, left
        if self.kind == DIRECTED:
            rows, columns = np.zeros((2, self.rows), int)
            rows[self.peer_labels % self.rows] = self.peer_degrees
            columns[self.labels % self.rows] = left
        return not isinstance(tabulate_sides(rows, columns, self.kind == DIRECTED), str)

    def link(self, position: int) -> None:
        """The neighbour moves to the end of its class, so the order holds once it loses a stub."""
        last = self.unlinked_in_class(int(self.degrees[position]))[-1]
        self.labels[[position, last]] = self.labels[[last, position]]
        self.linked[last] = True
        one, other = self.hub, int(self.labels[last])
        if self.kind != UNDIRECTED:
            one, other = min(one, other), max(one, other) - self.rows * (self.kind == DIRECTED)
        self.edges.append((one, other))

    def link_without_replacement(self, draw: Callable[[], int]) -> int:
        """Link to the first position drawn that is open, and return its degree."""
        closed = self.closed
        while closed[position := draw()]:
            pass
        self.link(position)
        return int(self.degrees[position])

    def attach_leaf(self, position: int) -> None:
        """Between hubs: link the last leaf to this node."""
        self.hub = int(self.labels[-1])
        self.link(position)
        self.linked[-1] = True
        self.settle()
