"""From a fit to what the kernel reads. See kernels/tabulated/tables.hpp."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Flags, Floats, Integers
from .fit import Fit
from .open_cells import Matrix, Side
from .plain_loops import DEVIATIONS, MORE_LINKS, NEGLIGIBLE_LAW, loops

SAMPLES_IN_STEP = 32
_SIZE_WORDS, _CELL_WORDS = 6, 7


class Tables(NamedTuple):
    """All but the first are views of it."""

    words: Integers
    sizes: Integers  # a TableSizes
    forced: Integers  # edges
    edges: Integers  # of the cells
    degrees: Integers
    columns: Integers
    cells: Integers
    chances: Floats

    @classmethod
    def empty(cls, forced: int, cells: int, nodes: int, columns: int, chances: int) -> "Tables":
        shapes = [(_SIZE_WORDS, 1), (forced, 2), (cells, 2), (nodes, 1), (columns, 3)]
        shapes += [(cells, _CELL_WORDS), (chances, 1)]
        words, at, parts = np.empty(sum(a * b for a, b in shapes), np.int32), 0, list[Any]()
        for length, width in shapes:
            part = words[at : (at := at + length * width)]
            parts.append(part if width == 1 else part.reshape(length, width))
        parts[-1] = parts[-1].view(np.float32)
        return cls(words, *parts)

    @property
    def band_entries(self) -> int:
        """Those that the backward passes of one candidate work out."""
        return int((self.cells[:, -1] - self.cells[:, -2] + 1).sum())

    @property
    def scratch_bytes(self) -> int:
        """For the samples that are drawn in step. The emulator's tests allow no byte more."""
        _, cells, nodes, _, longest_column, law_entries = self.sizes.tolist()
        return int(4 * SAMPLES_IN_STEP * (nodes + longest_column + law_entries + cells // 32 + 1))


def widest_bands(side: Side, length: int) -> Floats:
    """For each node, a bound that needs no fit. Its variance is greatest if all cells are alike."""
    degrees, gaps = side.degrees, length - side.degrees
    reach = DEVIATIONS * np.sqrt(degrees * gaps / max(length, 1)) / 2 + MORE_LINKS
    return np.asarray(np.minimum(np.minimum(degrees, gaps), 2 * reach) + 1)


def _column_order(matrix: Matrix) -> Integers:
    """A column that can hardly vary should come before the rows have drifted.

    In a symmetric matrix the order is that of the rows too, and must follow the degrees. There the
    hubs go first: those with the most links, or in a dense graph those with the most gaps.
    """
    degrees, lengths = matrix.columns.degrees, matrix.is_open.sum(axis=1)
    if not matrix.is_symmetric:
        return np.argsort(-abs(2 * degrees - lengths) / lengths, kind="stable")
    return np.arange(len(degrees))[:: -1 if 2 * degrees.sum() > lengths.sum() else 1]


def _bands(side: Side, odds: Floats) -> Integers:
    """The least residual degrees, and the most. Each node has a row of the odds."""
    bands = np.empty((2, *odds.shape), np.int32)
    loops().find_bands(side.degrees, np.ascontiguousarray(odds), *bands)
    return bands


class _Cells(NamedTuple):
    """The open cells, in the order of drawing."""

    in_rows: Integers  # the row, its band's least and most, and room for a place in the chances
    odds: Floats  # without the row's own message
    from_columns: Floats
    is_drawn: Flags  # the others are the mirror images, which count only in their rows' laws
    column_bands: Integers  # the least and the most, of those that are drawn


def _in_order(matrix: Matrix, fit: Fit) -> tuple[Matrix, _Cells]:
    order = _column_order(matrix)
    row_order: Any = order if matrix.is_symmetric else slice(None)
    odds, from_rows, from_columns = (own[order][:, row_order] for own in fit[:3])
    rows, columns, is_open = matrix.rows.take(row_order), matrix.columns.take(order), odds > 0
    matrix = matrix._replace(rows=rows, columns=columns, is_open=is_open)
    drawn = matrix.distinct(is_open)
    column_bands = np.stack([own[drawn] for own in _bands(columns, odds / from_columns)])
    odds /= from_rows
    in_rows = np.empty((np.count_nonzero(is_open), 4), np.int32)
    in_rows[:, 0] = is_open.nonzero()[1]
    in_rows[:, 1], in_rows[:, 2] = (own.T[is_open] for own in _bands(rows, odds.T))
    cells = _Cells(in_rows, odds[is_open], from_columns[is_open], drawn[is_open], column_bands)
    return matrix, cells


def tabulate(matrix: Matrix, fit: Fit) -> Tables:
    matrix, (in_rows, odds, from_columns, is_drawn, column_bands) = _in_order(matrix, fit)
    rows, columns = matrix.rows.degrees, matrix.columns.degrees
    degrees = rows if matrix.is_symmetric else np.append(rows, columns)
    (used,) = (lengths := matrix.distinct(matrix.is_open).sum(axis=1)).nonzero()
    widths = (in_rows[:, 2] - in_rows[:, 1] + 1) * is_drawn
    in_rows[:, 3] = np.where(is_drawn, widths.cumsum() - widths, -1)
    sizes = len(matrix.forced), column_bands.shape[1], len(degrees), len(used)
    tables = Tables.empty(*sizes, int(widths.sum()))

    tables.forced[:], tables.edges[:] = matrix.forced, matrix.edges(matrix.is_open)
    stops = (lengths := lengths[used]).cumsum()
    tables.degrees[:] = degrees
    tables.columns.T[:] = used + len(degrees) - len(columns), stops - lengths, stops
    row, chances, later, least, most = tables.cells.T[:5]
    row[:], least[:], most[:], chances[:] = in_rows.compress(is_drawn, axis=0).T
    chances -= least
    tables.cells.T[5:] = column_bands
    later[:], law_entries = _places_of_laws(column_bands, lengths)
    tables.sizes[:] = *sizes, lengths.max(initial=0), law_entries

    laws = np.full((len(rows), rows.max(initial=0) + 3), NEGLIGIBLE_LAW)
    laws[:, 1] = 1  # past the last cell, there is surely no link
    loops().fill_chances(in_rows, odds, from_columns, laws, tables.chances)
    return tables


def _places_of_laws(bands: Integers, lengths: Integers) -> tuple[Integers, int]:
    """Each cell's `later`, and the entries that the laws of any one column need.

    The law after a cell has the next cell's band, and one more entry at each end.
    """
    lasts = lengths.cumsum() - 1
    least, most = np.roll(bands, -1, axis=1)
    least[lasts] = most[lasts] = 0
    ends = (most - least + 3).cumsum()
    ends -= np.append(0, ends[lasts])[:-1].repeat(lengths)
    return ends - 2 - most, int(ends.max(initial=0))
