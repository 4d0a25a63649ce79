"""Stub matching: every pairing of the stubs is equally likely. For a table, that is Fisher's law.

See kernels/shuffles/stub_matching.hpp.
"""

from typing import ClassVar, NoReturn, Self

import numpy as np

from .._degrees.edge_weights import DROP
from .._degrees.kinds import UNDIRECTED
from .._degrees.multigraphs import check_total
from .._jobs.parts import Named, Request, Words
from .shuffles import Shuffle, Shuffled


class Multigraph(Shuffled):
    keywords: ClassVar = {"multigraph": False}
    words = Words(adjective="multigraph", remark="with repeated links")
    is_multigraph = True

    @classmethod
    def reading(cls, options: Named) -> Named:
        counts_rows = options.get("edge_weights") == DROP
        return {"multigraph": True} | ({"weights": False} if counts_rows else {})

    def reading_again(self) -> Named:
        return self.reading({})

    @classmethod
    def of(cls, request: Request) -> Self:
        check_total(int(request.sequences.edge_counts.max()))
        return cls(request.sequences, beneath=request.base)

    def shuffle(self, first: int, stop: int) -> Shuffle:
        stubs = self.stubs(first, stop)
        order, leaders, edges = stubs.by_block()
        is_one_pool = stubs.own_pools[leaders] == stubs.partner_pools[leaders]
        blocks = np.stack([edges, 2 * (edges.cumsum() - edges), is_one_pool], axis=1)
        ends = stubs.nodes[stubs.owners[order]].repeat(stubs.counts[order])
        flags = (self.sequences.kind == UNDIRECTED,)
        return Shuffle("match_stubs", blocks, stubs.first_blocks(leaders), ends, flags)

    def count(self, sequence: int) -> NoReturn:
        raise ValueError(
            "the number of multigraphs or tables with given degrees has no closed form, and "
            "stub matching cannot estimate it, since it does not draw them uniformly"
        )

    def log_count(self, sequence: int, of_a_part: bool) -> NoReturn:
        self.count(sequence)
