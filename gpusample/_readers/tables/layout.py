"""A table seen as a matrix: perhaps a column of row names, then entries, and remarks."""

import re

import numpy as np

from ..._base.types import Flags
from ..._degrees.kinds import BIPARTITE
from ..graphs.matrices import Labels
from ..request import Request
from .cells import Cells
from .headings import are_usual_ends, ends_among, heads_names, weight_among
from .table import ROW_NAMES, Table
from .values import INTEGER, MARK, REAL


class Layout:
    def __init__(self, table: Table, request: Request) -> None:
        self._table = table
        first = int(request.row_names is None and _first_column_names(table, request))
        self.names_at = 0 if first else None if table.row_names is None else ROW_NAMES
        kept = first + np.flatnonzero(~_are_remarks(table.cells[:, first:]))
        self.columns = range(kept[0], kept[-1] + 1) if len(kept) else range(0)
        self.is_broken = len(kept) < len(self.columns)  # by a column of text
        self.entries = entries = table.cells[:, self.columns.start : self.columns.stop]

        is_square = 0 < len(entries) <= len(self.columns) == table.height
        self.is_square, self.is_hollow = is_square, is_square and entries.is_hollow()
        names = None if self.names_at is None else table.column(self.names_at).values
        if self.names_at == ROW_NAMES and table.is_typed:  # as a cell, 1 may have become 1.0
            names = table.values(ROW_NAMES)[: len(entries)]
        self.rows, self.labels = self.labels_with(names)
        self.has_worded_rows = any(isinstance(name, str) for name in self.rows or ())
        self.is_mirrored = bool(
            is_square and self.rows and set(self.rows) <= set(self.labels or ())
        )
        self.is_plain = entries.is_zero_one or (is_square and entries.is_symmetric())

    @property
    def has_counts(self) -> bool:
        """Most columns of counts have a zero, as the attributes of nodes or edges do not."""
        numbers = self.entries.numbers
        zeros = (numbers == 0).any(axis=0)
        return len(self.columns) > 2 and bool(zeros.mean() >= 0.8 and not (numbers < 0).any())

    @property
    def belies_ends(self) -> bool:
        """Whether headings such as gut1 and gut2 are only two of the labels of sparse counts."""
        sparse = self.has_counts and (self.entries.numbers == 0).mean() >= 0.35
        ends = ends_among(headings := self._table.headings) or (-1,)
        weighted = weight_among(headings, (-1, -1)) is not None
        return (
            sparse and set(ends) <= set(self.columns) and not (are_usual_ends(headings) or weighted)
        )

    @property
    def is_evident(self) -> bool:
        """Whether the values alone show that it is a matrix."""
        height, width = len(self.entries), len(self.columns)
        if width < 2 or self.is_mirrored:
            return width >= 2
        tall = height > 2 or bool(self.has_worded_rows and self.labels)
        return (
            width > 2 and tall and (self.entries.is_zero_one or (self.is_hollow and self.is_plain))
        )

    def labels_with(self, names: list[object] | None) -> tuple[Labels, Labels]:
        """Those of the rows and of the columns. Headings in a comment need row names."""
        table, columns = self._table, None
        if table.headings and (table.has_header or (names and table.has_delimited_comment)):
            columns = table.as_names(table.headings[self.columns.start : self.columns.stop])
        # Columns that are only numbered follow the rows, unless the diagonal shows otherwise.
        if (
            columns
            and self.is_hollow
            and all(str(own) == str(at) for at, own in enumerate(columns))
        ):
            columns = None
        return _meaningful(None if names is None else table.as_names(names), columns)


def _are_remarks(cells: Cells) -> Flags:
    """Columns of text. A lone letter among blanks is more likely a mistyped tick."""
    text = cells.text.sum(axis=0)
    entries = (cells.numeric | (cells.are(MARK) & (cells.numbers == 1))).sum(axis=0)
    long = np.array([len(str(value)) > 2 for value in cells.distinct_values])[cells.keys]
    meant = (2 * text > len(cells)) | (long & cells.text).any(axis=0)
    return np.asarray((text > entries) & meant)


def _first_column_names(table: Table, request: Request) -> bool:
    """Whether it names the rows, though no blank corner or index marks it so."""
    if table.width < 2 or not (table.row_names is None or table.row_names.counts_from(0, 1)):
        return False
    first, rest = table.cells[:, 0], table.cells[:, 1:]
    if first.text.any() or (first.are(MARK).all() and not rest.are(MARK).any()):
        return first.is_distinct or bool(2 * first.text.sum() >= len(first))
    if table.row_names is not None or table.is_bare_numbers or not first.whole.all():
        return False
    kept = np.flatnonzero(~_are_remarks(rest))
    rest, corner = rest[:, kept], str(table.heading(0))
    beside_numbers = all(str(table.heading(at + 1)).isdigit() for at in kept.tolist())
    if table.has_header and beside_numbers and not corner.isdigit():
        return True
    if not first.is_distinct or len(kept) < 2:
        return False
    if len(first) == table.width and table.cells.is_hollow() and table.cells.is_symmetric():
        return False  # an adjacency matrix, whatever its first node is called
    if heads_names(corner) or (rest.are(MARK).any() and not rest.numeric.any()):
        return True
    if len(kept) < 3 and not table.headings:
        return False  # an edge with its weight
    # It stands out: as integers beside 1.0, as large numbers beside 0/1, or beside a square.
    written_apart = first.are(INTEGER).all() and rest.are(REAL).all() and rest.whole.any()
    large = first.numbers.min() > 1 or first.counts_from(0, 1) or len(first) > 4
    square = len(first) == len(kept) and rest.is_hollow()
    square = square and (request.kind != BIPARTITE or rest.is_symmetric())
    return bool(written_apart or (len(first) > 2 and (square or (large and rest.is_zero_one))))


def _meaningful(rows: Labels, columns: Labels) -> tuple[Labels, Labels]:
    """Without the labels that pandas and R make up, and with R's changes to headings undone."""

    def counts(labels: Labels, pattern: str, first: int) -> bool:
        return labels is None or all(
            re.fullmatch(f"{pattern}{at}", str(name)) for at, name in enumerate(labels, first)
        )

    both_count = counts(rows, "", 0) and counts(columns, "", 0)
    row_called = {str(name): name for name in rows or ()}  # a heading is text, even for a number
    is_mirrored = len(row_called) == len(rows or ()) and {*row_called} == {*map(str, columns or ())}
    if columns and is_mirrored and not both_count:
        return rows, [row_called[str(name)] for name in columns]
    if counts(columns, "", 0) or counts(columns, "[VX]", 1):
        columns = None
    if counts(rows, "", 0) or (counts(rows, "", 1) and not counts(columns or ["-"], "", 1)):
        rows = None
    if rows and columns and len(rows) == len(columns):
        loose = (
            [re.sub(r"^X(?=\d)|[\W_]", "", str(name)) for name in side] for side in (rows, columns)
        )
        columns = rows if next(loose) == next(loose) else columns
    return rows, columns
