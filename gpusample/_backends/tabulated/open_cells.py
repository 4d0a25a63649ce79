"""Lays a sequence out as a matrix, and sets aside the cells on which all realizations agree.

A digraph has a forbidden diagonal. An undirected graph is taken as a digraph with equal out- and
in-degrees, so each of its pairs has two cells.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Flags, Integers
from ..._degrees.kinds import BIPARTITE, UNDIRECTED, Degrees
from .plain_loops import loops


class Side(NamedTuple):
    nodes: Integers  # as edges name them
    degrees: Integers

    def take(self, chosen: Flags | Integers) -> "Side":
        return Side(self.nodes[chosen], self.degrees[chosen])


class Matrix(NamedTuple):
    """Each side is in order of falling degree."""

    rows: Side  # with only the links that are not forced
    columns: Side
    is_open: Flags  # by column, and then by row
    forced: Integers  # edges
    is_symmetric: bool
    is_transposed: bool = False  # whether an edge names its column first

    def upright(self) -> "Matrix":
        """With the longer side as the rows."""
        if len(self.rows.nodes) >= len(self.columns.nodes):
            return self
        turned = self._replace(rows=self.columns, columns=self.rows, is_open=self.is_open.T)
        return turned._replace(is_transposed=not self.is_transposed)

    def distinct(self, cells: Flags) -> Flags:
        """Each pair once: in a symmetric matrix, where its row comes after its column."""
        return np.triu(cells, 1) if self.is_symmetric else cells

    def edges(self, cells: Flags) -> Integers:
        """Column by column."""
        columns, rows = self.distinct(cells).nonzero()
        ends = self.rows.nodes[rows], self.columns.nodes[columns]
        return np.stack(ends[::-1] if self.is_transposed else ends, axis=1)


def sides_of(degrees: Degrees) -> tuple[Side, Side]:
    """The nodes that have links, by falling degree."""
    both = (degrees.values,) * 2 if degrees.kind == UNDIRECTED else degrees.sides
    firsts = 0, degrees.rows * (degrees.kind == BIPARTITE)
    orders = ((-own).argsort(kind="stable")[: np.count_nonzero(own)] for own in both)
    one, other = (
        Side(order + first, own[order])
        for own, first, order in zip(both, firsts, orders, strict=True)
    )
    return one, other


def open_matrix(degrees: Degrees) -> Matrix:
    rows, columns = sides_of(degrees)
    allowed = columns.nodes[:, None] != rows.nodes
    whole = Matrix(rows, columns, allowed, rows.nodes[:0], degrees.kind == UNDIRECTED).upright()
    is_open, links = whole.is_open.copy(), np.empty(whole.is_open.shape, bool)
    loops().find_open_cells(whole.rows.degrees, whole.columns.degrees, is_open, links)
    free = links & is_open
    rows = Side(whole.rows.nodes, free.sum(axis=0))
    columns = Side(whole.columns.nodes, free.sum(axis=1))
    has_row, has_column = rows.degrees > 0, columns.degrees > 0
    return whole._replace(
        rows=rows.take(has_row),
        columns=columns.take(has_column),
        is_open=is_open[has_column][:, has_row],
        forced=whole.edges(links & ~is_open),
    ).upright()
