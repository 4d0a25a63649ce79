"""A network whose nodes keep their links to each group falls into independent blocks.

Inside a group there is a graph of the network's own kind, and between two groups a bipartite one
(Bassler, Del Genio, Erdős, Miklós and Toroczkai 2015). Nothing here is larger than the edges.
"""

from typing import NamedTuple

import numpy as np

from .._base.types import Flags, Integers
from .kinds import BIPARTITE, DIRECTED, UNDIRECTED
from .networks import Network, pair_keys
from .sequences import Sequences, offsets_of, ranks_within

_MOST_PEELS = 16  # each is a pass over the edges, and the engine can do whatever is left


class Blocks(NamedTuple):
    """The blocks that are graphs of one kind."""

    sequences: Sequences
    nodes: Integers  # int32: the network's node for each of their degrees

    def alike(self) -> tuple[Integers, Integers]:
        """Sorts blocks into sets with the same degrees: each set's first, and each one's set."""
        own = self.sequences
        entries, offsets = own.tables, own.table_offsets
        if own.kind == DIRECTED:  # where it matters which out-degree goes with which in-degree
            entries, offsets = own.degrees_of(0, len(own)), own.degree_offsets
        text, cuts = entries.tobytes(), (offsets * entries.itemsize).tolist()
        first: dict[bytes, int] = {}
        leaders = [first.setdefault(text[cuts[at] : cuts[at + 1]], at) for at in range(len(own))]
        return np.unique(leaders, return_inverse=True)


class Split(NamedTuple):
    """A sample's edges are the forced ones, and then each part's, block after block."""

    forced: Integers  # edges that every realization has
    parts: tuple[Blocks, ...]


def block_keys(edges: Integers, kind: str, of_nodes: Integers) -> Integers:
    """A number for the block of each edge."""
    return pair_keys(of_nodes[edges], kind == UNDIRECTED)


def split(network: Network, of_nodes: Integers) -> Split:
    edges, groups = network.edges, of_nodes[network.edges]
    if network.kind == UNDIRECTED:
        edges = np.where(groups[:, :1] > groups[:, 1:], edges[:, ::-1], edges)
    keys = block_keys(edges, network.kind, of_nodes)
    inside = (groups[:, 0] == groups[:, 1]) & (network.kind != BIPARTITE)
    parts, is_forced = [], np.zeros(len(edges), bool)
    for kind, chosen in ((network.kind, inside), (BIPARTITE, ~inside)):
        free = np.flatnonzero(chosen)
        is_forced[free] = _Ends(edges[free], keys[free], kind).forced()
        if len(free := free[~is_forced[free]]):
            parts.append(_Ends(edges[free], keys[free], kind).blocks())
    return Split(network.edges[is_forced], tuple(parts))


class _Ends:
    """The edges of blocks of one kind. An entry is one degree of one block, in their order."""

    def __init__(self, edges: Integers, keys: Integers, kind: str) -> None:
        self._kind, self._sides = kind, 1 if kind == UNDIRECTED else 2
        block = np.unique(keys, return_inverse=True)[1][:, None]
        side = np.array([0, self._sides - 1])
        wanted = (block * self._sides + side) << 31 | edges
        # A digraph has both degrees of a node, even where one is 0.
        diagonal = wanted ^ 1 << 31 if kind == DIRECTED else wanted[:0]
        entries, places = np.unique(np.concatenate([wanted, diagonal]), return_inverse=True)
        self._places = places.reshape(-1, 2)[: len(edges)]
        self._nodes = (entries & (1 << 31) - 1).astype(np.int32)
        self._side_of = entries >> 31  # counted through all blocks
        self._diagonal = np.searchsorted(entries, entries ^ 1 << 31) if kind == DIRECTED else None

    def _degrees(self, places: Integers) -> Integers:
        return np.bincount(places.ravel(), minlength=len(self._nodes))

    def forced(self) -> Flags:
        """Edges that every realization has: those of a node linked to all its possible partners.

        Removing them may leave other nodes so, and this is repeated.
        """
        left = np.arange(len(self._places))
        for _ in range(_MOST_PEELS if len(left) else 0):
            linked = (degrees := self._degrees(places := self._places[left])) > 0
            on_side = np.bincount(self._side_of, linked)
            partners = on_side[self._side_of ^ (self._sides - 1)] - (self._kind == UNDIRECTED)
            if self._diagonal is not None:
                partners -= linked[self._diagonal]
            if not (full := (degrees == partners)[places].any(axis=1)).any():
                break
            left = left[~full]
        return np.isin(np.arange(len(self._places)), left, invert=True)

    def blocks(self) -> Blocks:
        degrees, sides = self._degrees(self._places), self._sides
        firsts = np.flatnonzero(np.diff(self._side_of // sides, prepend=-1))
        lengths = np.repeat(np.maximum.reduceat(degrees, firsts) + 2, sides)  # of a side's table
        offsets = offsets_of(lengths)
        counts = np.bincount(offsets[self._side_of] + degrees, minlength=offsets[-1])
        from_here = np.cumsum(counts[::-1])[::-1]
        ends = np.arange(offsets[-1]) - ranks_within(lengths) + np.repeat(lengths - 1, lengths)
        tables = (from_here - from_here[ends]).astype(np.int32)
        edge_counts = np.add.reduceat(degrees, firsts) // 2
        own = Sequences(tables, offsets[::sides].copy(), edge_counts, degrees, kind=self._kind)
        return Blocks(own, self._nodes)
