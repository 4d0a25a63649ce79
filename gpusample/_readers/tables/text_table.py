"""A table in delimited text. Its rows are read only when a reading asks for them."""

import re
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count, islice
from typing import Any

import numpy as np

from ..._base.machine import require_memory
from ..._base.types import Floats, Integers
from ..._degrees.kinds import MOST_NODES
from ..files.delimited import Delimited, Row, lines_of
from ..request import Request
from .cells import Cells, rows_to_look_at
from .header import Line, Top, find_top
from .table import Ends, Table
from .values import CODE, MARK, WORD, look_at_text, node_names, weight_in, whole_number


def _first_rows(rows: Iterable[Row], widest: int = 0) -> tuple[list[Row], bool]:
    """As many as can be looked at, and whether those are all."""
    first: list[Row] = []
    for row in rows:
        widest = max(widest, len(row[1]))
        if len(first) >= rows_to_look_at(widest):
            return first, False
        first.append(row)
    return first, True


class TextTable(Table):
    def __init__(self, text: str, request: Request) -> None:
        self.text, self._request = text, request
        self._source = source = Delimited(text)
        self.comments, self.delimiter = source.comments, source.delimiter
        lines = self._first_lines()
        top = find_top(lines, bool(self.delimiter), request) if lines else Top(0, False)
        self.titles = [" ".join(filter(None, line.cells)) for line in lines[: top.titles]]
        self.has_header, self.header_doubt = top.has_header, top.doubt
        self._skip = skip = int(top.has_row_names)
        self._header = lines[top.titles].cells if top.has_header else []
        self._start = lines[top.titles].number + top.has_header if lines else source.start

        numbered, self.is_whole = _first_rows(self._rows(), len(self._header))
        self._line_numbers, rows = [row[0] for row in numbered], [row[1] for row in numbered]
        headings = [""] * top.lacks_corner + self._header
        if not headings:
            widest = max(map(len, rows), default=0)
            headings = self._commented_headings({widest, lines[-1].room if lines else 0})
            self.has_delimited_comment = bool(
                headings and self.delimiter and self.delimiter in self.comments[-1]
            )
        cells = Cells.of(rows, look_at_text, max(len(headings), 1 + skip))
        self.headings = headings[skip:] or None
        self.cells, self.row_names = cells[:, skip:], cells[:, 0] if skip else None
        self.lengths = np.array([len(row) - skip for row in rows], np.int64)

    def _first_lines(self) -> list[Line]:
        texts, lines = dict(self._source.first_lines), []
        for number, cells in _first_rows((n, self._source.split(texts[n], n)) for n in texts)[0]:
            text = texts[number]
            blanks = text[len(text.rstrip(' \t,;|"')) :].count(self.delimiter or "\0")
            is_quoted = text.count('"') == 2 * len(cells)
            lines.append(Line(number, cells, len(cells) + blanks, is_quoted))
        return lines

    def _commented_headings(self, widths: set[int]) -> list[str]:
        """The last comment above the table, if it has a word for each column."""
        comment = self.comments[-1].lstrip("#%/ \t").strip(",; \t") if self.comments else ""
        splits = self._source.split(comment, 0), re.split(r"[\s,;]+", comment)
        return next((words for words in splits if comment and len(words) in widths), [])

    def _is_hashtag(self, line: str) -> bool:
        """Under a header, a full row that starts like "#tag," is data."""
        if not self._header or not self.delimiter or not re.match(r'"|[#%]\w', line):
            return False
        cells = self._source.split(line, 0)
        return (
            0 <= len(cells) - len(self._header) <= self._skip and len(cells) > 1 and all(cells[:2])
        )

    def _rows(self) -> Iterator[Row]:
        """With their row names. A header of words may come again, where files were joined."""
        words = self._header and self._request.header is None and not self.header_doubt
        again = self._header if words and not self._header[-1][:1].isdigit() else None
        rows = self._source.rows(self._start, self._is_hashtag)
        return (row for row in rows if row[1] != again)

    def _headed_rows(self) -> Iterator[Row]:
        headings = len(self.headings or ())
        for number, cells in self._rows():
            if self.has_header and (values := len(cells) - self._skip) > headings:
                raise ValueError(f"line {number} has {values} values under {headings} headings")
            yield number, cells

    def _count_rows(self) -> int:
        return sum(1 for _ in self._rows()) if self._grid is None else len(self._grid)

    def place(self, row: int) -> str:
        return f"line {self._line_numbers[row]}"

    def as_names(self, values: Sequence[Any]) -> list[Hashable]:
        return node_names(values)

    def values(self, at: int) -> list[Any]:
        at += self._skip
        return [cells[at] if at < len(cells) else "" for _, cells in self._rows()]

    def lists(self) -> list[list[Any]]:
        sets = self._request.format in ("members", "hyperedges")
        source = Delimited(self.text, short_rows=sets or self.width == 1)
        rows = islice(source.rows(source.start), bool(self._request.header), None)
        return [list(filter(None, cells[bool(self._request.row_names) :])) for _, cells in rows]

    @cached_property
    def _grid(self) -> Floats | None:
        """The whole body at NumPy's speed, if it is all plain numbers."""
        plain = not self.is_ragged and not self.cells.are(MARK, CODE, WORD).any()
        if not plain or re.search(r"\d\.\d{3}(?![\deE])", self.text):  # a thousands mark?
            return None
        unread: Any = {0: len} if self._skip else None
        try:
            with warnings.catch_warnings(action="ignore"):
                lines = islice(lines_of(self.text), self._start - 1, None)
                mark = self._source.delimiter
                grid = np.loadtxt(lines, delimiter=mark, comments=None, ndmin=2, converters=unread)
        except (ValueError, TypeError):
            return None
        fits = not self.has_header or len(self.headings or ()) == self.width
        return grid[:, self._skip :] if fits and grid.shape[1] == self.width + self._skip else None

    def whole_numbers(self, at: int | None) -> Integers:
        if self._grid is not None and (at or 0) < self.width:
            values = self._grid.ravel() if at is None else self._grid[:, at]
            if ((values >= 0) & (values <= MOST_NODES) & (values == np.floor(values))).all():
                return values.astype(np.int64)
        first = self._skip + (at or 0)
        chosen = slice(first, None if at is None else first + 1)
        seen = (self.cells if at is None else self.cells[:, at : at + 1]).values
        decimals = all(re.fullmatch(r"(\d+[.,]000)?", cell) for cell in seen)
        rows = self._rows() if at is None else self._headed_rows()
        cells = ((number, cell) for number, own in rows for cell in own[chosen] or [""])
        if at is None:
            cells = ((line, word) for line, cell in cells for word in cell.split() or [""])
        return np.fromiter((whole_number(cell, line, decimals) for line, cell in cells), np.int64)

    def number_rows(self) -> list[Integers]:
        if self._grid is not None:
            return list(self.whole_numbers(None).reshape(self._grid.shape))
        rows = ((line, cells[self._skip :]) for line, cells in self._rows())
        return [np.array([whole_number(own, line) for own in row], np.int64) for line, row in rows]

    def require_width(self, width: int) -> None:
        if self._grid is None or self.width != width:
            for number, cells in self._headed_rows():
                if len(cells) - self._skip != width:
                    raise ValueError(
                        f"line {number} does not have {width} value{'s' * (width > 1)} as the "
                        f"others do: {' '.join(cells)[:60]!r}"
                    )

    def entries(self, columns: range, names_at: int | None) -> Floats:
        if self._grid is not None:
            return self._grid[:, columns.start : columns.stop]
        require_memory(16 * self.height * len(columns), "this matrix", "save it as a list of edges")
        entries, known = np.zeros((self.height, len(columns))), {"": 0.0}
        first, stop = columns.start + self._skip, columns.stop + self._skip
        # Only a delimiter can mark a blank, and a header or names show that they are meant.
        padded = self.delimiter and (self.has_header or names_at is not None)
        for row, (line, cells) in zip(entries, self._headed_rows(), strict=True):
            own = cells[first:stop]
            if len(cells) > self.width + self._skip or (len(own) < len(columns) and not padded):
                raise ValueError(
                    f"line {line} is not a row of {len(columns)} numbers: {' '.join(cells)[:60]!r}"
                )
            known = known if len(known) < 1 << 16 else {}
            for cell in dict.fromkeys(own).keys() - known.keys():
                kind, known[cell] = look_at_text(cell)
                if kind in (CODE, WORD):
                    name = None if names_at is None else cells[names_at + self._skip]
                    raise self._stray(f"line {line}", name, columns[own.index(cell)], cell)
            row[: len(own)] = list(map(known.__getitem__, own))
        return entries

    def ends(self, ends: tuple[int, int], weight: int | None) -> Ends:
        # As a name, 007 is not 7.
        if self._grid is not None and max(ends) < self.width:
            values = self._grid[:, ends]
            exact = ((abs(values) < 2**53) & (values == np.floor(values))).all()
            if exact and not re.search(r"0(?<![\w.+\-]0)\d", self.text):
                numbers, pairs = np.unique(values.astype(np.int64), return_inverse=True)
                weights = None if weight is None else self._grid[:, weight]
                return Ends(pairs.reshape(-1, 2), numbers.tolist(), weights)
        one, other = (at + self._skip for at in ends)
        weighs = None if weight is None else weight + self._skip
        plain = not any("{" in cell for cell in self.cells.distinct_values)
        found = self._ends_in_bulk(one, other, weighs) if plain else None
        pairs, texts, weights = found or self._ends_row_by_row(one, other, weighs)
        names = self.as_names(texts)
        if names and isinstance(names[0], int):
            numbers, order = np.unique(np.array(names), return_inverse=True)
            return Ends(order[pairs], numbers.tolist(), weights)
        return Ends(pairs, names, weights)

    def _ends_in_bulk(self, one: int, other: int, weight: int | None) -> Ends | None:
        place: dict[str, int] = defaultdict(count().__next__)
        blocks, weights = [np.empty(0, np.int32)], []
        width = int(self.lengths.max()) + self._skip
        for cells in self._source.plain_blocks(self._start, width):
            if cells is None or max(one, other, weight or 0) >= width:
                return None
            both = (firsts := cells[one :: width + 1]) * 2
            both[::2], both[1::2] = firsts, cells[other :: width + 1]
            blocks.append(np.fromiter(map(place.__getitem__, both), np.int32, len(both)))
            weights += [] if weight is None else [_weights(cells[weight :: width + 1])]
        # Only the distinct names need tidying.
        texts = [text.strip() for text in place]
        texts = [re.sub(r'^"([^"]*)"$', r"\1", own).strip() if '"' in own else own for own in texts]
        header_again = self.has_header and self.heading(one - self._skip) in texts
        if header_again or not all(text and '"' not in text for text in texts):
            return None
        known = [block for block in weights if block is not None]
        joined = np.concatenate(known) if known and len(known) == len(weights) else None
        return Ends(np.concatenate(blocks).reshape(-1, 2), texts, joined)

    def _ends_row_by_row(self, one: int, other: int, weight: int | None) -> Ends:
        place: dict[str, int] = defaultdict(count().__next__)
        pairs, weights = [], []
        for line, cells in self._rows():
            if max(one, other) >= len(cells) or not (cells[one] and cells[other]):
                raise ValueError(f"line {line} does not name two nodes: {' '.join(cells)[:60]!r}")
            if len(cells) > self.width + self._skip and not self.has_header and cells[2][:1] != "{":
                raise ValueError(
                    f"line {line} has more cells than the lines before it: {' '.join(cells)[:60]!r}"
                )
            pairs += [place[cells[one]], place[cells[other]]]
            if weight is not None:
                weights.append(_weight_text(cells[weight:]))
        found = None if weight is None else _weights(weights)
        return Ends(np.array(pairs, np.int64).reshape(-1, 2), list(place), found)


def _weight_text(cells: list[str]) -> str:
    """The first cell, or the weight in networkx's dictionary of attributes."""
    rest = " ".join(cells)
    attribute = re.search(r"'weight': *([^,}]+)", rest) if "{" in rest else None
    return attribute[1] if attribute else "".join(cells[:1]).replace("{}", "")


def _weights(cells: list[str]) -> Floats | None:
    try:
        return np.array(cells, float)
    except ValueError:
        known = {cell: weight_in(cell) for cell in set(cells)}
        return None if None in known.values() else np.array([known[c] for c in cells], float)
