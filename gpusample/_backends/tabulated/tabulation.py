"""From a fit and an order of turns to the tables."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from ..._degrees.rules import Side
from ..._degrees.sequences import offsets_of, ranks_within
from .fit import Fit
from .open_cells import Layout, Matrix
from .plain_loops import NEGLIGIBLE_LAW, loops
from .sheets import Crowding, Sheet, sheets_of
from .tables import Sizes, Tables


def _bands(side: Side, odds: Floats) -> Integers:
    """The least residual degrees, and the most. Each node has a row of the odds."""
    bands = np.empty((2, *odds.shape), np.int32)
    loops().find_bands(side.degrees, np.ascontiguousarray(odds), *bands)
    return bands


class _Cells(NamedTuple):
    """A sheet's open cells, in the order of drawing."""

    in_rows: Integers  # the row, its band's least and most, a place in the chances, and its room
    odds: Floats  # without the row's own message
    from_columns: Floats
    column_bands: Integers  # the least and the most, of those that are drawn

    @classmethod
    def of(cls, sheet: Sheet, crowding: Crowding | None) -> "_Cells":
        matrix, is_open = sheet.matrix, sheet.matrix.is_open
        odds = sheet.ordered(sheet.fit.odds).astype(float, copy=False)
        from_columns = sheet.ordered(sheet.fit.from_columns)
        bands = np.stack(
            [own[sheet.is_drawn] for own in _bands(matrix.columns, odds / from_columns)]
        )
        if crowding:
            from_columns /= crowding.scales(sheet, odds)
        from_columns = from_columns[is_open]
        odds /= sheet.ordered(sheet.fit.from_rows)
        in_rows = np.zeros((len(from_columns), 5), np.int32)
        in_rows[:, 1], in_rows[:, 2] = (own.T[is_open] for own in _bands(matrix.rows, odds.T))
        in_rows[:, 0] = np.broadcast_to(np.arange(odds.shape[1], dtype="i4"), odds.shape)[is_open]
        if crowding:
            in_rows[:, 4] = crowding.room(sheet)[is_open]
        return cls(in_rows, odds[is_open], from_columns.astype(float, copy=False), bands)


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


def _columns(sheets: list[Sheet], ranks: Integers) -> tuple[Integers, list[Integers]]:
    """The records of the columns that draw any cell; and each sheet's own, in its order."""
    parts = []
    for sheet in sheets:
        (used,) = (lengths := sheet.is_drawn.sum(axis=1)).nonzero()
        parts.append(
            (used + sheet.first_column, lengths[used], ranks[sheet.matrix.columns.nodes[used]])
        )
    nodes, lengths, turns = np.concatenate(parts, axis=1)
    order = turns.argsort(kind="stable")
    cuts, turns = offsets_of(lengths[order]), turns[order]
    records = np.stack([nodes[order], cuts[:-1], cuts[1:], cuts[turns.searchsorted(turns)]], axis=1)
    by_sheet, ends = records[order.argsort()], offsets_of([len(own[0]) for own in parts]).tolist()
    return records, [by_sheet[first:stop] for first, stop in pairwise(ends)]


def _stretches(layout: Layout, sheets: list[Sheet], columns: list[Integers]) -> list[list[int]]:
    """Block after block: its forced edges, and then its cells."""
    cuts = offsets_of([len(own.forced) for own in layout.matrices]).tolist()
    spans = [[cuts[layer : layer + 2]] for layer in range(len(layout.matrices))]
    for sheet, own in zip(sheets, columns, strict=True):
        for first, stop in (own[:, 1:3] + cuts[-1]).tolist():
            if len(earlier := spans[sheet.layer]) > 1 and earlier[-1][1] == first:
                earlier[-1][1] = stop
            else:
                earlier.append([first, stop])
    ways = [
        (block, way, layer)
        for layer, matrix in enumerate(layout.matrices)
        for way, block in enumerate(matrix.blocks)
    ]
    return [
        [*own, way] for _, way, layer in sorted(ways) for own in spans[layer] if own[0] < own[1]
    ]


def _log_odds(layout: Layout, matrix: Matrix, edges: Integers) -> Floats:
    return np.asarray(sum(np.log(own) for own in layout.odds(matrix, *edges.T)))


def tabulate(layout: Layout, fits: list[Fit], order: Integers) -> Tables:
    ranks, degrees = np.empty(layout.degrees.nodes, np.int64), list[Integers]()
    ranks[order] = np.arange(len(order))
    sheets = [*sheets_of(layout, fits, ranks, degrees)]
    columns, of_sheets = _columns(sheets, ranks)
    crowding = Crowding(sheets, ranks) if layout.rules.has_rivals else None
    stretches = _stretches(layout, sheets, of_sheets)
    forced = np.concatenate([own.forced for own in layout.matrices])
    required = [_required_cells(layout, sheet) for sheet in sheets]
    cells = int(columns[:, 2].max(initial=0))
    sizes = Sizes(
        *(len(forced), cells, sum(map(len, degrees)), len(columns), len(stretches)),
        odds=(cells + 1) * (layout.rules.odds is not None),
        partners=len(crowding.gaps) if crowding else 0,
        required_cells=sum(map(len, required)),
        required_pairs=layout.required_pairs,
        longest_turn=int((columns[:, 2] - columns[:, 3]).max(initial=0)),
    )
    words, law_entries, places = np.empty(sizes.words_before_chances, np.int32), 0, []
    for sheet, own, wanted in zip(sheets, of_sheets, required, strict=True):
        if len(own):
            lengths = own[:, 2] - own[:, 1]
            at = np.s_[:] if len(sheets) == 1 else own[:, 1].repeat(lengths) + ranks_within(lengths)
            entries = _write_sheet(layout, sheet, crowding, words, sizes, at)
            law_entries = max(law_entries, entries)
            places += (wanted if isinstance(at, slice) else at[wanted]).tolist()
    tables = Tables.of(words, sizes._replace(law_entries=law_entries))
    tables.forced[:], tables.degrees[:] = forced, np.concatenate(degrees)
    tables.columns[:], tables.required[:] = columns, places
    tables.stretches[:] = np.reshape(stretches, (-1, 3))
    if crowding:
        tables.gaps[:] = crowding.gaps
    if sizes.odds:
        tables.log_odds[0] = sum(
            _log_odds(layout, own, own.forced).sum() for own in layout.matrices
        )
    return tables


def _required_cells(layout: Layout, sheet: Sheet) -> Integers:
    if layout.required is None:
        return np.empty(0, np.int64)
    return np.flatnonzero(layout.required[layout.pairs.at(*sheet.matrix.ends())][sheet.is_drawn])


def _write_pairs(
    layout: Layout, sheet: Sheet, crowding: Crowding | None, tables: Tables, at: Any
) -> None:
    tables.edges[at] = edges = sheet.matrix.edges(sheet.is_drawn)
    if tables.sizes.odds:
        tables.log_odds[1:][at] = _log_odds(layout, sheet.matrix, edges)
    if crowding:
        partners = np.broadcast_to(crowding.partners(sheet), sheet.is_drawn.shape)
        tables.partners[at] = partners[sheet.is_drawn]


def _write_cells(sheet: Sheet, cells: _Cells, tables: Tables, at: Any) -> tuple[int, int]:
    """Returns the chances that they need, and the entries for the laws of a column."""
    row, chances, later, least, most, *column_bands = tables.cells.T
    lengths = sheet.is_drawn.sum(axis=1)
    later[at], law_entries = _places_of_laws(cells.column_bands, lengths[lengths > 0])
    column_bands[0][at], column_bands[1][at] = cells.column_bands
    is_drawn, in_rows = sheet.is_drawn[sheet.matrix.is_open], cells.in_rows
    rows, lows, highs = (own[is_drawn] for own in in_rows.T[:3])
    row[at], least[at], most[at] = rows + sheet.first_row, lows, highs
    starts = offsets_of(highs - lows + 1) + len(tables.chances)
    in_rows[:, 3] = -1
    in_rows[is_drawn, 3], chances[at] = starts[:-1], starts[:-1] - lows
    return int(starts[-1] - starts[0]), law_entries


def _write_sheet(
    layout: Layout,
    sheet: Sheet,
    crowding: Crowding | None,
    words: Integers,
    sizes: Sizes,
    at: Any,
) -> int:
    """Fills the cells `at`, and returns the entries that the laws of a column need.

    It lengthens `words` in place, for want of room for a copy. So there must be no view of them.
    """
    tables = Tables.of(words, sizes)
    _write_pairs(layout, sheet, crowding, tables, at)
    cells, rows = _Cells.of(sheet, crowding), sheet.matrix.rows
    chances, law_entries = _write_cells(sheet, cells, tables, at)
    del tables
    words.resize(len(words) + chances, refcheck=False)
    laws = np.full((len(rows.nodes), rows.degrees.max() + 3), NEGLIGIBLE_LAW)
    laws[:, 1] = 1  # past the last cell, there is surely no link
    loops().fill_chances(*cells[:3], laws, words[sizes.words_before_chances :].view(np.float32))
    return law_entries
