"""The body of a table in delimited text."""

import re
import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count, islice
from typing import Any

import numpy as np

from ..._base.types import Floats
from ..files.delimited import Delimited, lines_of, without_first_rows
from ..graphs.names import are_numbered
from ..protocol import Request
from .labels import find_labels
from .table import Block, Body, Labels, Table
from .values import MISSING, Row, are_integers, look_at_text, node_names, weights_in


def text_table(text: str, request: Request) -> Table:
    labels = find_labels(source := Delimited(text), request)
    if labels.titles:  # which should have no say in the delimiter
        source.delimiter = Delimited(without_first_rows(text, labels.stated["skip_rows"])).delimiter
        labels = find_labels(source, request)
    return Table(_Text(source, labels), labels, request)


class _Text(Body):
    def __init__(self, source: Delimited, labels: Labels) -> None:
        self._source, self._labels = source, labels
        self._width = len(labels.headings) * labels.has_header
        self.text, self.delimiter, self.look = source.text, source.delimiter, look_at_text
        self.as_names, self.sorts, self.weights = node_names, are_numbered, weights_in

    def _is_hashtag(self, line: str) -> bool:
        """Under a header, a full row that starts like "#tag," is data."""
        if not self._width or not self.delimiter or not re.match(r'"|[#%]\w', line):
            return False
        cells = self._source.split(line, 0)
        return len(cells) == self._width > 1 and all(cells[:2])

    def rows(self) -> Iterator[Row]:
        rows = self._source.rows(self._labels.start, self._is_hashtag)
        return (row for row in rows if row[1] != self._labels.recurring)

    @cached_property
    def _grid(self) -> Floats | None:
        """All of it at NumPy's speed, if it is plain numbers."""
        _, first = next(self.rows(), (0, [""]))
        names = next(at for at in count() if at not in self._labels.left_out)
        words = {*self._labels.left_out, *[names] * self._labels.has_row_names}
        types = (look_at_text(cell)[0] for at, cell in enumerate(first) if at not in words)
        if max(types, default=0) > MISSING or re.search(r"\d\.\d{3}(?![\deE])", self.text):
            return None  # the latter may have a thousands mark
        unread: Any = dict.fromkeys(words, len) or None
        try:
            with warnings.catch_warnings(action="ignore"):
                lines = islice(lines_of(self.text), self._labels.start - 1, None)
                mark = self.delimiter
                grid = np.loadtxt(lines, delimiter=mark, comments=None, ndmin=2, converters=unread)
        except (ValueError, TypeError):
            return None
        return grid if grid.shape[1] == (self._width or len(first)) else None

    def numbers(self, columns: Sequence[int], as_names: bool = False) -> Any:
        if self._grid is None or max(columns) >= self._grid.shape[1]:
            return None
        found = [self._grid[:, at] for at in columns]
        if not as_names:
            return found
        has_leading_zeros = re.search(r"0(?<![\w.+\-]0)\d", self.text)  # as a name, 007 is not 7
        return np.array(found, np.int64) if are_integers(found) and not has_leading_zeros else None

    def blocks(self, columns: Sequence[int]) -> Iterator[Block | None]:
        width, header = len(next(self.rows(), (0, []))[1]), set(self._labels.recurring)
        for cells, is_tidy in self._source.plain_blocks(self._labels.start, width):
            block = [cells[at :: width + 1] for at in columns]
            block = block if is_tidy else list(map(_unquoted, block))
            # Blanks, quotes inside cells, and a header that comes again are left to `rows`.
            is_odd = not all(map(all, block)) or any('"' in "".join(own) for own in block)
            is_plain = cells and max(columns) < width and header.isdisjoint(block[0])
            yield block if is_plain and not is_odd else None


def _unquoted(cells: list[str]) -> list[str]:
    return [c[1:-1].strip() if c[:1] == c[-1:] == '"' else c for c in map(str.strip, cells)]
