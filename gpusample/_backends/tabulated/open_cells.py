"""Lays each layer out as a matrix, and sets aside the cells on which all realizations agree.

A digraph has a forbidden diagonal. An undirected graph is taken as a digraph with equal out- and
in-degrees, so each of its pairs has two cells.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Flags, Floats, Integers
from ..._degrees.kinds import BIPARTITE, DIRECTED, Degrees
from ..._degrees.matching import left_short
from ..._degrees.rules import (
    NO_RULES,
    Layer,
    Rules,
    Side,
    has_unordered_pairs,
    layers_of,
    odds_of,
)
from ..._degrees.unserved import Refusals, short_set
from .plain_loops import loops


class Matrix(NamedTuple):
    """Each side is in order of falling degree."""

    rows: Side  # with only the links that are not forced
    columns: Side
    is_open: Flags  # by column, and then by row
    forced: Integers  # edges
    is_symmetric: bool
    blocks: tuple[int, ...]
    is_transposed: bool = False  # whether an edge names its column first

    def turned(self) -> "Matrix":
        turned = self._replace(rows=self.columns, columns=self.rows, is_open=self.is_open.T)
        return turned._replace(is_transposed=not self.is_transposed)

    def ends(self, columns: Any = np.s_[:, None], rows: Any = np.s_[:]) -> tuple[Any, Any]:
        """The tails and heads of some cells, or of all."""
        rows, columns = self.rows.nodes[rows], self.columns.nodes[columns]
        return (columns, rows) if self.is_transposed else (rows, columns)

    def edges(self, cells: Flags) -> Integers:
        """Column by column."""
        return np.stack(self.ends(*cells.nonzero()), axis=1, dtype=np.int32, casting="unsafe")

    def without(self, links: Flags) -> "Matrix":
        """With these links forced."""
        edges = self.edges(np.triu(links, 1) if self.is_symmetric else links)
        return self._replace(
            rows=Side(self.rows.nodes, self.rows.degrees - links.sum(axis=0)),
            columns=Side(self.columns.nodes, self.columns.degrees - links.sum(axis=1)),
            is_open=self.is_open & ~links,
            forced=np.concatenate([self.forced, edges]),
        )

    def trimmed(self) -> "Matrix":
        has_row, has_column = self.rows.degrees > 0, self.columns.degrees > 0
        rows, columns = self.rows.take(has_row), self.columns.take(has_column)
        is_open = self.is_open[has_column][:, has_row]
        return self._replace(rows=rows, columns=columns, is_open=is_open)


class Pairs:
    """An entry for each pair of nodes with links. Where pairs are unordered, each has two."""

    def __init__(self, degrees: Degrees, rules: Rules) -> None:
        self.are_unordered = has_unordered_pairs(degrees, rules)
        self._linked = degrees.totals > 0
        self._places = self._linked.cumsum() - 1
        self.shape = (np.count_nonzero(self._linked),) * 2
        if degrees.kind == BIPARTITE:
            tails = np.count_nonzero(self._linked[: degrees.rows])
            self._places[degrees.rows :] -= tails
            self.shape = tails, self.shape[1] - tails

    def at(self, tails: Integers, heads: Integers) -> tuple[Integers, Integers]:
        return self._places[tails], self._places[heads]

    def marking(self, pairs: Integers) -> Flags:
        marks = np.zeros(self.shape, bool)
        marks[self.at(*pairs[self._linked[pairs].all(axis=1)].T)] = True
        return marks

    def add(self, sums: Any, matrix: Matrix, values: Any) -> None:
        tails, heads = self.at(*matrix.ends())
        sums[tails, heads] += values
        if self.are_unordered and not matrix.is_symmetric:
            sums[heads, tails] += values


class Layout(NamedTuple):
    degrees: Degrees
    rules: Rules
    matrices: list[Matrix]
    required: Flags | None = None  # of Pairs: those that need a link, whose type is still open

    @property
    def pairs(self) -> Pairs:
        return Pairs(self.degrees, self.rules)

    @property
    def has_unordered_pairs(self) -> bool:
        return has_unordered_pairs(self.degrees, self.rules)

    @property
    def required_pairs(self) -> int:
        entries = 0 if self.required is None else int(self.required.sum())
        return entries // (1 + self.has_unordered_pairs)

    def turned(self) -> "Layout":
        return self._replace(matrices=[own.turned() for own in self.matrices])

    def upright(self) -> "Layout":
        """With the longer side as the rows."""
        excess = sum([len(own.rows.nodes) - len(own.columns.nodes) for own in self.matrices])
        return self if excess >= 0 else self.turned()

    def odds(self, matrix: Matrix, tails: Integers, heads: Integers) -> list[Floats]:
        """Those of each arc of these links."""
        ways = [(tails, heads), (heads, tails)][: len(matrix.blocks)]
        return [odds_of(self.rules, self.degrees, *own) for own in ways]


def _matrix_of(layer: Layer) -> Matrix:
    allowed = layer.heads.nodes[:, None] != layer.tails.nodes
    return Matrix(*layer[:2], allowed, np.empty((0, 2), np.int32), *layer[2:])


def _with_open_cells(matrix: Matrix, refusals: Refusals) -> Matrix:
    is_open, links = matrix.is_open.copy(), np.empty(matrix.is_open.shape, bool)
    loops().find_open_cells(matrix.rows.degrees, matrix.columns.degrees, is_open, links)
    if np.count_nonzero(links) < matrix.rows.degrees.sum():
        ways = (matrix, links), (matrix.turned(), links.T)
        found = [(short_set(own.columns, own.is_open, flow), own) for own, flow in ways]
        short, own = min(found, key=lambda pair: len(pair[0].nodes))
        raise refusals.short(short, own.is_transposed)
    return matrix.without(links & ~is_open)._replace(is_open=is_open)


def lay_out(degrees: Degrees, rules: Rules = NO_RULES) -> Layout:
    layout = Layout(degrees, rules, [*map(_matrix_of, layers_of(degrees, rules))]).upright()
    refusals = Refusals(degrees, rules)
    if rules is NO_RULES:
        layout.matrices[:] = [_with_open_cells(layout.matrices[0], refusals).trimmed()]
        return layout.upright()
    return _settled(_with_closed_pairs(layout), refusals).upright()


def check_matchings(layout: Layout) -> None:
    """A flow cannot see that a set of nodes has an odd number of stubs to share. This is slower."""
    for matrix in layout.matrices:
        if matrix.is_symmetric:
            pairs = np.argwhere(np.triu(matrix.is_open, 1))
            if len(short := left_short(matrix.rows.degrees, pairs)):
                raise Refusals(layout.degrees, layout.rules).odd(matrix.rows.nodes[short])


def _with_closed_pairs(layout: Layout) -> Layout:
    pairs, rules = layout.pairs, layout.rules
    forbidden, required = pairs.marking(rules.forbidden), pairs.marking(rules.required)
    is_one_way = layout.degrees.kind == DIRECTED and pairs.are_unordered
    for matrix in layout.matrices:
        tails, heads = pairs.at(*matrix.ends())
        is_open = matrix.is_open
        is_open &= ~forbidden[tails, heads]
        if is_one_way:
            is_open &= ~(forbidden if len(matrix.blocks) > 1 else required)[heads, tails]
        for odds in layout.odds(matrix, *matrix.ends()) if rules.odds is not None else ():
            is_open &= odds > 0
    return layout._replace(required=required | required.T if pairs.are_unordered else required)


def _settled(layout: Layout, refusals: Refusals) -> Layout:
    """A link that is forced in one layer closes its pair in the others, which may force more."""
    pairs, matrices, required = layout.pairs, layout.matrices, layout.required
    assert required is not None
    links_of_pairs, before = np.zeros(pairs.shape, np.int8), None
    while before != (before := sum([np.count_nonzero(own.is_open) for own in matrices])):
        choices = np.zeros(pairs.shape, np.int32)
        for matrix in matrices if required.any() else ():
            pairs.add(choices, matrix, matrix.is_open)
        for index, matrix in enumerate(matrices):
            at = pairs.at(*matrix.ends())
            matrix = matrix._replace(is_open=matrix.is_open & (links_of_pairs[at] == 0))
            taken = matrix.without(matrix.is_open & (required & (choices == 1))[at])
            refusals.check_required(taken.rows, taken.columns)
            matrices[index] = taken = _with_open_cells(taken.trimmed(), refusals).trimmed()
            forced = taken.forced[len(matrix.forced) :]
            for way in (forced, forced[:, ::-1])[: 1 + pairs.are_unordered]:
                links_of_pairs[pairs.at(*way.T)] += 1
            refusals.check_single(forced[links_of_pairs[pairs.at(*forced.T)] > 1])
        required &= links_of_pairs == 0
        if not layout.rules.has_rivals:
            choices[:] = 0
            break
    wanted = layout.rules.required
    is_met = (links_of_pairs > 0) | (choices > 0)
    unlinked = (layout.degrees.totals[wanted] == 0).any(axis=1)
    refusals.check_met(wanted[unlinked] if unlinked.any() else wanted[~is_met[pairs.at(*wanted.T)]])
    return layout._replace(required=required if required.any() else None)
