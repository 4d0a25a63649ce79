"""The graphs that keep the degrees of one side, or only their number of edges.

Simple ones are uniform. In a multigraph each edge falls on a cell of the matrix by itself. See
kernels/shuffles/scattering.hpp.
"""

import math
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np

from .._base.errors import counted, one_of
from .._base.types import Integers
from .._degrees.counting import OutOfReachError
from .._degrees.kinds import BIPARTITE, DIRECTED, KINDS, UNDIRECTED, Degrees
from .._degrees.sequences import Sequences, offsets_of, ranks_within
from .._jobs.parts import Named, Request, Words
from .shuffles import Shuffle, Shuffled


class _Choice(NamedTuple):
    kinds: tuple[str, ...]
    sides: tuple[bool, bool]
    words: str


_CHOICES = {
    "rows": _Choice((BIPARTITE,), (True, False), "row sums"),
    "columns": _Choice((BIPARTITE,), (False, True), "column sums"),
    "out": _Choice((DIRECTED,), (True, False), "out-degrees"),
    "in": _Choice((DIRECTED,), (False, True), "in-degrees"),
    "edges": _Choice(KINDS, (False, False), "numbers of nodes and edges"),
}
_LOG_RARITY = 100  # a node passes the bound on its degree with a chance below exp(-this)
_LARGEST_LOG_COUNT = 3e5  # beyond which a count takes seconds to find and to print


@dataclass(frozen=True, eq=False)
class Margin(Shuffled):
    keep: str = field(kw_only=True)

    keywords: ClassVar = {"keep": "degrees"}

    @classmethod
    def is_asked_for(cls, options: Named) -> bool:
        return one_of("keep", options.get("keep", "degrees"), ["degrees", *_CHOICES]) in _CHOICES

    @classmethod
    def of(cls, request: Request) -> Self:
        sequences, keep = request.sequences, request.options["keep"]
        if (kind := sequences.kind) not in _CHOICES[keep].kinds:
            others = [f'"{name}"' for name, own in _CHOICES.items() if kind in own.kinds]
            raise ValueError(
                f'keep="{keep}" is for {_CHOICES[keep].kinds[0]} graphs, and this one is {kind}: '
                f"pass {' or '.join(others)}, or another kind="
            )
        model = cls(sequences, beneath=request.base, keep=keep)
        if not (model.is_multigraph or request.network or sequences.ensemble):
            model._check_room()
        return model

    def _check_room(self) -> None:
        plan = self.shuffle(0, len(self.sequences))
        edges, cells = plan.blocks.T[:2]
        if (edges <= cells).all():
            return
        at = (edges > cells).argmax()
        noun = "the graph" if self.keep == "edges" else "a node"
        reason = f"{noun} has {counted(edges.item(at), 'edge')}, but room for only {cells[at]:,}"
        sequence = int(plan.first_blocks.searchsorted(at, "right")) - 1
        raise self.sequences.refusal(sequence, f"not graphical: {reason}")

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self:
        return cls(sequences, keep=one_of("keep", settings["keep"], _CHOICES))

    @property
    def settings(self) -> Named:
        return {"keep": self.keep}

    @property
    def words(self) -> Words:
        return Words(detail=f"same {self.keeps} only")

    @property
    def kept_sides(self) -> tuple[bool, bool]:
        return _CHOICES[self.keep].sides

    @property
    def keeps(self) -> str:
        return _CHOICES[self.keep].words

    def as_drawn(self, degrees: Degrees) -> Degrees:
        """No node expects more links than the largest degrees. Bernstein's bound does the rest."""
        mean, third = sum(int(side.max(initial=0)) for side in degrees.sides), _LOG_RARITY / 3
        bound = mean + third + math.sqrt(third**2 + 2 * _LOG_RARITY * mean)
        return super().as_drawn(degrees)._replace(bound=math.ceil(bound))

    def shuffle(self, first: int, stop: int) -> Shuffle:
        """A block is one node's edges towards one pool, or all the edges between two pools."""
        stubs, kind = self.stubs(first, stop), self.sequences.kind
        members, sizes = stubs.pools.argsort(kind="stable"), np.bincount(stubs.pools)
        starts = offsets_of(sizes)
        if self.keep == "edges":
            _, leaders, edges = stubs.by_block()
            own = stubs.own_pools[leaders]
            first_tails, tails = starts[own], sizes[own]
        else:
            leaders = np.flatnonzero(stubs.own_pools % 2 == self.kept_sides[1])
            own, edges = stubs.own_pools[leaders], stubs.counts[leaders]
            first_tails, tails = members.argsort()[stubs.owners[leaders]], np.ones_like(own)
        partner = stubs.partner_pools[leaders]
        skips_loops = (own // 2 == partner // 2) & (kind != BIPARTITE and not self.is_multigraph)
        cells = tails * (sizes[partner] - skips_loops) // (1 + skips_loops * (kind == UNDIRECTED))
        turns = (first_tails - starts[own] + 1) * skips_loops
        columns = edges, cells, first_tails, tails, starts[partner], sizes[partner], turns
        flags = self.is_multigraph, self.kept_sides[1], kind == UNDIRECTED
        blocks = np.stack(columns, axis=1), stubs.first_blocks(leaders)
        return Shuffle("scatter_edges", *blocks, stubs.nodes[members], flags)

    def _binomials(self, sequence: int) -> tuple[Integers, Integers]:
        """The count is the product, over the blocks, of the first choose the second."""
        blocks = self.shuffle(sequence, sequence + 1).blocks
        edges, cells, first_tails, tails, first_heads = blocks.T[:5]
        if not self.is_multigraph:
            return cells, edges
        # Within one pool of an undirected graph, a cell and its mirror image are one pair.
        return np.where(first_tails == first_heads, (cells + tails) // 2, cells) + edges - 1, edges

    def count(self, sequence: int) -> int:
        if self.log_count(sequence, False) > _LARGEST_LOG_COUNT:
            raise OutOfReachError
        return math.prod(map(math.comb, *(own.tolist() for own in self._binomials(sequence))))

    def log_count(self, sequence: int, of_a_part: bool) -> float:
        if of_a_part and self.is_multigraph:
            raise ValueError("multigraphs are not drawn uniformly, so a part cannot be counted")
        choices, chosen = self._binomials(sequence)
        ranks = ranks_within(chosen)
        return float(np.log((choices.repeat(chosen) - ranks) / (ranks + 1)).sum())
