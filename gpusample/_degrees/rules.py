"""Rules on links, and the layers into which they split a graph.

A block is the edges of one type, from one group to another; and where reciprocity is kept, with one
type of arc back, or none. Each node keeps its number of links in each block.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.types import Flags, Floats, Integers
from .kinds import BIPARTITE, DIRECTED, UNDIRECTED, Degrees
from .networks import pair_keys


def _no_pairs() -> Integers:
    return np.empty((0, 2), np.int32)


@dataclass(frozen=True, eq=False)
class Rules:
    """Pairs are as edges name them. Undirected ones are given in both orders."""

    forbidden: Integers = field(default_factory=_no_pairs)
    required: Integers = field(default_factory=_no_pairs)
    odds: Floats | None = None  # a matrix, in which 0 forbids
    groups: Integers | None = None  # of the nodes
    is_reciprocal: bool = False
    edges: Integers | None = None  # of the network, if there are several blocks
    types: Integers | None = None  # of those edges, numbered from 0

    @property
    def has_rivals(self) -> bool:
        """Whether links of several layers compete for one pair."""
        return self.is_reciprocal or self.types is not None

    @property
    def lacks_edges(self) -> bool:
        """Those of a file do: they can check a graph, but neither draw nor count one."""
        return (self.has_rivals or self.groups is not None) and self.edges is None

    @cached_property
    def digest(self) -> bytes:
        found = hashlib.blake2b(bytes([self.is_reciprocal]))
        for own in self.forbidden, self.required, self.odds, self.groups, self.edges, self.types:
            found.update(b"none" if own is None else f"{own.shape}".encode() + own.tobytes())
        return found.digest()

    def block_keys(self, graphs: Integers, types: Integers | None, kind: str) -> Integers:
        """For (..., edges, 2), a number for each edge's block. They rise with the type."""
        types = np.broadcast_to(0 if types is None else types, graphs.shape[:-1])
        back = np.zeros(types.shape, np.int64)
        if self.is_reciprocal:
            places = places_of_reverses(graphs)
            back = np.where(places < 0, 0, np.take_along_axis(types, places, -1) + 1)
        keys = types.astype(np.int64) * (int(types.max(initial=0)) + 2) + back
        if self.groups is None:
            return keys
        ends, count = self.groups[graphs], int(self.groups.max(initial=0)) + 1
        ends = np.sort(ends) if kind == UNDIRECTED else ends
        return np.asarray((keys * count + ends[..., 0]) * count + ends[..., 1])


NO_RULES = Rules()


def places_of_reverses(graphs: Integers) -> Integers:
    """For each arc of (..., arcs, 2), where the opposite arc is in its graph, or -1."""
    keys = pair_keys(graphs, are_unordered=True)
    order = keys.argsort()
    is_pair = np.diff(np.take_along_axis(keys, order, -1)) == 0
    mates, places = np.full(keys.shape, -1), np.empty(keys.shape, np.int64)
    np.copyto(mates[..., 1:], order[..., :-1], where=is_pair)
    np.copyto(mates[..., :-1], order[..., 1:], where=is_pair)
    np.put_along_axis(places, order, mates, -1)
    return places


class Side(NamedTuple):
    nodes: Integers  # as edges name them
    degrees: Integers

    def take(self, chosen: Flags | Integers | slice) -> "Side":
        return Side(self.nodes[chosen], self.degrees[chosen])

    @classmethod
    def of_ends(cls, ends: Integers) -> "Side":
        side = cls(*np.unique(ends.astype(np.int64), return_counts=True))
        return side.take((-side.degrees).argsort(kind="stable"))


class Layer(NamedTuple):
    """Links with degrees of their own. Each side has the nodes with some, by falling degree."""

    tails: Side
    heads: Side
    is_symmetric: bool  # whether the sides are one, and a link joins its ends both ways
    blocks: tuple[int, ...] = (0,)  # of a link's edge; and of the arc back, if it is mutual


def whole_layer(degrees: Degrees) -> Layer:
    both = (degrees.values,) * 2 if degrees.kind == UNDIRECTED else degrees.sides
    firsts = 0, degrees.rows * (degrees.kind == BIPARTITE)
    orders = ((-own).argsort(kind="stable")[: np.count_nonzero(own)] for own in both)
    tails, heads = (
        Side(order + first, own[order])
        for own, first, order in zip(both, firsts, orders, strict=True)
    )
    return Layer(tails, heads, degrees.kind == UNDIRECTED)


def layers_of(degrees: Degrees, rules: Rules) -> Iterator[Layer]:
    """One for each block, but that two blocks of mutual arcs are one layer."""
    if (edges := rules.edges) is None or not len(edges):
        yield whole_layer(degrees)
        return
    keys = rules.block_keys(edges, rules.types, degrees.kind)
    groups = np.zeros_like(edges) if rules.groups is None else rules.groups[edges]
    if degrees.kind == UNDIRECTED:
        edges = np.where(groups[:, :1] > groups[:, 1:], edges[:, ::-1], edges)
    backs = places_of_reverses(edges) if rules.is_reciprocal else np.full(len(edges), -1)
    order = keys.argsort(kind="stable")
    for own in np.split(order, np.diff(keys[order]).nonzero()[0] + 1):
        first, sides = own[0], [Side.of_ends(ends) for ends in edges[own].T]
        blocks = tuple(keys[[first, backs[first]][: 1 + (backs[first] >= 0)]].tolist())
        if degrees.kind == UNDIRECTED and groups[first, 0] == groups[first, 1]:
            yield Layer(side := Side.of_ends(edges[own]), side, True, blocks)
        elif blocks[0] <= blocks[-1]:
            yield Layer(sides[0], sides[1], blocks[:1] == blocks[1:], blocks)


def has_unordered_pairs(degrees: Degrees, rules: Rules) -> bool:
    """Whether a link from one node to another leaves no room for a second link back."""
    return degrees.kind == UNDIRECTED or (degrees.kind == DIRECTED and rules.is_reciprocal)


def odds_of(rules: Rules, degrees: Degrees, tails: Integers, heads: Integers) -> Floats:
    assert rules.odds is not None
    return np.asarray(rules.odds[tails, heads - degrees.rows * (degrees.kind == BIPARTITE)])
