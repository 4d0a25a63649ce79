"""What the kernel reads. See kernels/tabulated/tables.hpp."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Floats, Integers

SAMPLES_IN_STEP = 32


class Sizes(NamedTuple):
    """A TableSizes."""

    forced_edges: int
    cells: int
    nodes: int
    columns: int
    stretches: int
    odds: int
    partners: int
    required_cells: int
    required_pairs: int = 0
    longest_turn: int = 0
    law_entries: int = 0
    padding: int = 0

    def shapes(self) -> list[tuple[int, int]]:
        """The length and width in words of each array but the last."""
        shapes = [(len(self), 1), (2 * self.odds, 1), (self.forced_edges, 2), (self.cells, 2)]
        shapes += [(self.nodes, 1), (self.stretches, 3), (self.required_cells, 1)]
        shapes += [(self.partners, 1), (self.cells * bool(self.partners), 1)]
        return [*shapes, (self.columns, 4), (self.cells, 7)]

    @property
    def words_before_chances(self) -> int:
        return sum([length * width for length, width in self.shapes()])


class Tables(NamedTuple):
    """The arrays are views of the first."""

    words: Integers
    sizes: Sizes
    log_odds: Floats
    forced: Integers  # edges
    edges: Integers  # of the cells
    degrees: Integers
    stretches: Integers
    required: Integers
    gaps: Integers
    partners: Integers
    columns: Integers
    cells: Integers
    chances: Floats

    @classmethod
    def of(cls, words: Integers, sizes: Sizes) -> "Tables":
        at, parts = 0, list[Any]()
        for length, width in sizes.shapes():
            part = words[at : (at := at + length * width)]
            parts.append(part if width == 1 else part.reshape(length, width))
        parts[0][:] = sizes
        parts[:2] = sizes, parts[1].view(float)
        parts.append(words[at:].view(np.float32))
        return cls(words, *parts)

    @property
    def band_entries(self) -> int:
        """Those that the backward passes of one candidate work out."""
        return int((self.cells[:, -1] - self.cells[:, -2] + 1).sum())

    @property
    def scratch_bytes(self) -> int:
        """For the samples that are drawn in step. The emulator's tests allow no byte more."""
        own = self.sizes
        entries = own.nodes + own.longest_turn + own.law_entries + own.cells // 32 + 1
        return 4 * SAMPLES_IN_STEP * (entries + 3 * own.partners)
