"""A table seen as a matrix: perhaps a column of row names, then entries, and remarks."""

import numpy as np

from ..graphs.matrices import Names
from ..protocol import Request
from .headings import are_usual_ends, ends_among, weight_among
from .labels import first_column_names, meaningful, only_count
from .table import ROW_NAMES, Table


class Layout:
    def __init__(self, table: Table, request: Request) -> None:
        self._table = table
        first = int(request.row_names is None and first_column_names(table, request))
        self.names_at = 0 if first else None if table.row_names is None else ROW_NAMES
        kept = first + np.flatnonzero(~table.cells[:, first:].remarks)
        self.columns = range(kept[0], kept[-1] + 1) if len(kept) else range(0)
        self.is_broken = len(kept) < len(self.columns)  # by a column of text
        self.entries = entries = table.cells[:, self.columns.start : self.columns.stop]

        is_square = 0 < len(entries) <= len(self.columns) == table.height
        self.is_square, self.is_hollow = is_square, is_square and entries.is_hollow()
        names = None if self.names_at is None else table.column(self.names_at).values
        self.rows, self.labels = self.labels_with(names)
        self.has_worded_rows = any(isinstance(name, str) for name in self.rows or ())
        self.is_mirrored = bool(is_square and self.rows and {*self.rows} <= {*(self.labels or ())})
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
        are_told = are_usual_ends(headings) or weight_among(headings, (-1, -1)) is not None
        return sparse and set(ends) <= set(self.columns) and not are_told

    @property
    def is_evident(self) -> bool:
        """Whether the values alone show that it is a matrix."""
        height, width = len(self.entries), len(self.columns)
        if width < 2 or self.is_mirrored:
            return width >= 2
        tall = height > 2 or bool(self.has_worded_rows and self.labels)
        is_plain = self.entries.is_zero_one or (self.is_hollow and self.is_plain)
        return width > 2 and tall and is_plain

    def labels_with(self, names: list[object] | None) -> tuple[Names, Names]:
        """Those of the rows and of the columns. Headings in a comment need row names."""
        table, columns = self._table, None
        comment, mark = "".join(table.labels.comments[-1:]), table.body.delimiter or "\n"
        if table.headings and (table.has_header or (names and mark in comment)):  # as "#OTU ID"
            columns = table.body.as_names(table.headings[self.columns.start : self.columns.stop])
        # Columns that are only numbered follow the rows, unless the diagonal shows otherwise.
        if self.is_hollow and only_count(columns, "", 0):
            columns = None
        return meaningful(None if names is None else table.body.as_names(names), columns)
