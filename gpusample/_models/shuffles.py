"""What the models share that are exact shuffles. Each plans the work of a kernel of its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Integers
from .._degrees.groups import Groups
from .._degrees.kinds import DIRECTED, UNDIRECTED
from .._degrees.sequences import Sequences, ranks_within
from .._jobs.job import SHUFFLE
from .._jobs.model import Model
from .._jobs.parts import Description, Fault
from .._jobs.run import Run
from .refinement import Refinement


class Shuffle(NamedTuple):
    """The work of drawing one sample of each of some sequences. See kernels/entry/shuffles.cpp."""

    kernel: str
    blocks: Integers  # a row for each run of a sample's edges, which starts with their number
    first_blocks: Integers  # of each sequence, and then the end
    nodes: Integers  # int32, which the blocks point into
    flags: tuple[Any, ...]


class Stubs:
    """The stubs of a range of sequences, with the pool of nodes that each must lead to.

    A pool is one side of one group, and is numbered twice the group plus the side. Without groups,
    each sequence is a group. An entry is one node's stubs towards one pool.
    """

    def __init__(self, sequences: Sequences, first: int, stop: int, groups: Groups | None) -> None:
        sizes, self._has_sides = sequences.degree_counts[first:stop], sequences.kind != UNDIRECTED
        places, rows = ranks_within(sizes), sequences.row_counts[first:stop].repeat(sizes)
        side = places >= rows
        # These two have an item for each degree.
        self.nodes = (places - rows * side * (sequences.kind == DIRECTED)).astype(np.int32)
        group = groups.of_nodes[self.nodes] if groups else np.arange(len(sizes)).repeat(sizes)
        self.pools = 2 * group.astype(np.int64) + side
        if groups:
            self.owners, partners, self.counts = groups.links.astype(np.int64).T
        else:
            self.owners = np.flatnonzero(degrees := sequences.degrees_of(first, stop))
            partners, self.counts = group[self.owners], degrees[self.owners].astype(np.int64)
        self.own_pools = self.pools[self.owners]
        self.partner_pools = 2 * partners + (self._has_sides & ~side[self.owners])
        self._first_pools = 2 * np.arange(len(sizes) + 1) * (len(groups.names) if groups else 1)

    def by_block(self) -> tuple[Integers, Integers, Integers]:
        """An order of the entries; and for each block, the first of them and its number of edges.

        A block is the edges between two pools. The entries at its edges' first ends come first.
        """
        own, partner = self.own_pools, self.partner_pools
        is_second = own % 2 == 1 if self._has_sides else own > partner
        keys = np.where(is_second, partner << 32 | own, own << 32 | partner)
        order = np.lexsort([is_second, keys])
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        return order, order[starts], np.add.reduceat(self.counts[order], starts) // 2

    def first_blocks(self, entries: Integers) -> Integers:
        """Of each sequence, for blocks that begin with these entries."""
        sequences = self._first_pools.searchsorted(self.own_pools[entries], "right") - 1
        return np.asarray(sequences.searchsorted(np.arange(len(self._first_pools))))


@dataclass(frozen=True, eq=False)
class Shuffled(Refinement):
    """It takes the groups of any model beneath it, and draws in that one's place."""

    is_shuffled = needs_host = True

    def shuffle(self, first: int, stop: int) -> Shuffle:
        """For a range of the sequences."""
        raise NotImplementedError

    @property
    def only_method(self) -> str:
        return SHUFFLE

    @property
    def is_multigraph(self) -> bool:
        return self.base.is_multigraph

    @property
    def groups(self) -> Groups | None:
        return self.stack[0].options.get("within")

    def stubs(self, first: int, stop: int) -> Stubs:
        return Stubs(self.sequences, first, stop, self.groups)

    def classes_of_rows(self, sequence: int) -> Integers:
        if self.kept_sides[0]:
            return self.base.classes_of_rows(sequence)
        pools = self.stubs(sequence, sequence + 1).pools[: self.sequences.row_counts[sequence]]
        return np.unique_inverse(pools).inverse_indices

    def notes(self) -> Iterator[str]:
        return iter(())

    def faults(self, run: Run) -> Iterator[Fault]:
        yield from Model.faults(self, run)
        if groups := self.groups:
            pools, is_kept = self.stubs(0, 1).pools, self.kept_among(self.sequences.sequence(0))
            holders = np.where(is_kept, np.arange(len(pools)), len(pools) + pools)
            kept = groups.are_kept_by(run.graphs(run.start, run.stop), self.sequences.kind, holders)
            yield np.flatnonzero(~kept), "has the wrong links to the groups"

    def describe(self, run: Run) -> Description:
        return {"ess": run.stop - run.start, "reliable": True}, {"weights": "equal"}
