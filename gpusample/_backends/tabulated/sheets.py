"""The layers of a layout, in an order of turns."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Flags, Floats, Integers
from .fit import Fit
from .open_cells import Layout, Matrix

_TINY = 1e-12


class Sheet(NamedTuple):
    """A matrix with its columns in their order of turns.

    Where pairs are unordered, a pair is drawn in the turn of its earlier node. So the rows are in
    that order too, and a layer that is not symmetric has a second sheet, for its rows' turns.
    """

    layer: int
    matrix: Matrix
    fit: Fit  # in the order from before
    order: Any  # from that order to this, for the columns and for the rows
    is_drawn: Flags  # the other open cells count only in their rows' laws
    first_row: int  # among the nodes of the tables
    first_column: int

    def ordered(self, array: Floats) -> Floats:
        return np.asarray(array[self.order[0]][:, self.order[1]])


def sheets_of(
    layout: Layout, fits: list[Fit], ranks: Integers, degrees: list[Integers]
) -> Iterator[Sheet]:
    """It adds those of the tables' nodes to `degrees`."""
    is_unordered, at = layout.has_unordered_pairs, 0
    for layer, (matrix, fit) in enumerate(zip(layout.matrices, fits, strict=True)):
        by_column = ranks[matrix.columns.nodes].argsort()
        by_row: Any = ranks[matrix.rows.nodes].argsort() if is_unordered else np.s_[:]
        rows, columns = matrix.rows.take(by_row), matrix.columns.take(by_column)
        is_open = matrix.is_open[by_column][:, by_row]
        matrix = matrix._replace(rows=rows, columns=columns, is_open=is_open)
        firsts = at, at + len(rows.nodes) * (not matrix.is_symmetric)
        degrees += [rows.degrees, columns.degrees][matrix.is_symmetric :]
        at = firsts[1] + len(columns.nodes)
        drawn = is_open
        if is_unordered:
            drawn = is_open & (ranks[columns.nodes, None] < ranks[rows.nodes])
        yield Sheet(layer, matrix, fit, (by_column, by_row), drawn, *firsts)
        if is_unordered and not matrix.is_symmetric:
            turned = matrix.turned(), fit.turned(), (by_row, by_column), (is_open & ~drawn).T
            yield Sheet(layer, *turned, *firsts[::-1])


class Crowding:
    """What the rows have left of all types together. See kernels/tabulated/rivals.hpp."""

    def __init__(self, sheets: list[Sheet], ranks: Integers) -> None:
        self._turns = np.unique(np.concatenate([ranks[own.matrix.columns.nodes] for own in sheets]))
        self._rows = np.unique(np.concatenate([own.matrix.rows.nodes for own in sheets]))
        self._ranks, links = ranks, np.zeros(len(self._rows), np.int64)
        gaps = np.zeros((len(self._turns), len(self._rows)), np.float32)  # the chance of one
        for sheet in sheets:
            assert sheet.fit.others is not None
            own = sheet.ordered(1 / (1 + sheet.fit.odds) / sheet.fit.others).clip(_TINY)
            at = self._at(sheet)
            gaps[at] = np.where(sheet.matrix.is_open, own, gaps[at])
            links[at[1]] += sheet.matrix.rows.degrees
        is_open = gaps > 0
        self._room, self._later_gaps = (
            _sums_of_later(is_open, np.int32) + is_open,
            _sums_of_later(gaps),
        )
        self.gaps = self._room[:1].sum(axis=0) - links

    def _at(self, sheet: Sheet) -> tuple[Integers, Integers]:
        turns = self._turns.searchsorted(self._ranks[sheet.matrix.columns.nodes])
        return turns[:, None], self.partners(sheet)

    def partners(self, sheet: Sheet) -> Integers:
        return self._rows.searchsorted(sheet.matrix.rows.nodes)

    def room(self, sheet: Sheet) -> Integers:
        return np.asarray(self._room[self._at(sheet)])

    def scales(self, sheet: Sheet, odds: Floats) -> Floats:
        """Factors that make the odds exact, if all of a row's later pairs are alike."""
        assert sheet.fit.others is not None
        is_open = sheet.matrix.is_open
        spare = _sums_of_later(is_open / (1 + odds))
        spare += (self.room(sheet) - _sums_of_later(is_open, np.int32) - 1).clip(0)
        scales = sheet.ordered(sheet.fit.others)
        scales *= (self._later_gaps[self._at(sheet)] + _TINY) / (spare + _TINY)
        return scales


def _sums_of_later(values: Any, dtype: Any = np.float32) -> Any:
    sums = np.zeros(values.shape, dtype)
    values[:0:-1].cumsum(axis=0, dtype=dtype, out=sums[:-1][::-1])
    return sums
