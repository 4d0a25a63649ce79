"""Splits delimited text into comments, a title, a header and rows."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ..._base.types import Floats, Integers
from ..._degrees.kinds import MOST_NODES
from ..result import Request
from .cells import (
    SPREADSHEET_ERRORS,
    entry_value,
    is_number,
    lines_of,
    meant_as_number,
    whole_number,
)
from .headings import Columns, ends_among, key_of, recognise

Row = tuple[int, list[str]]  # a line's number and its cells

_SAMPLE_LINES = 1000
_MOST_TITLE_LINES = 20
_BLOCK = 1 << 22
_COMMENT = re.compile(rf"""\s*"?(#|%|//)(?!{"|".join(SPREADSHEET_ERRORS)})""")
_TRAILING_COMMENT = re.compile(r"\s[#%](\s[^\"]*|[^\",;\t]*)?$")
_OPEN_QUOTE = re.compile(r'(^|[,;\t])"([^"]|"")*$')  # a cell that runs on into the next line
_BLANK = re.compile(r"""[\s,;|"]*$""")


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


class Table:
    """`header` is a row that is surely headings; a title or unknown headings go to `skipped`."""

    def __init__(self, text: str, request: Request) -> None:
        self.text, self._first_line, self._request = text, 1, request
        self.header: list[str] | None = None
        self.columns: Columns | None = None
        self.has_row_names = False  # if so, the rows and the header come without them
        self.skipped: list[list[str]] = []
        lines = list(islice(self._content(), _SAMPLE_LINES))
        declared = re.fullmatch(r'"?sep=(.)"?', lines[0][1], re.I) if lines else None
        lines = lines[1:] if declared else lines
        self.delimiter = declared[1] if declared else _find_delimiter([line for _, line in lines])
        rows = [(number, self._split(line, number)) for number, line in lines]
        above = islice(lines_of(text), lines[0][0] - 1 if lines else 0)
        self.comments = [line.strip() for line in islice(above, 1000) if is_comment(line)]

        body = self._find_header(rows, [line for _, line in lines])
        self.sample = rows[body:]
        self._first_line = self.sample[0][0] if self.sample else text.count("\n") + 2
        if self.header:  # only now can a row like "#tag,3" be told from a comment
            self._first_line = rows[body - 1][0] + 1
            self.sample = list(islice(self.rows(), _SAMPLE_LINES))
        self.width = max((len(cells) for _, cells in self.sample), default=0)
        self.numeric = all(
            all(map(meant_as_number, filter(None, cells))) for _, cells in self.sample
        )
        self.headings = self._find_headings()
        if self.columns is None and self.headings and not self.skipped:
            self.columns = self._recognise(self.headings)
        if request.columns is not None:
            numbered = [""] * self.width
            self.columns = Columns(ends=ends_among(self.headings or numbered, request.columns))
        if request.column and self.columns is None:
            raise ValueError(f"it has no column called {request.column!r}")

    def _recognise(self, cells: list[str]) -> Columns | None:
        if (named := self._request.columns) is None:
            return recognise(cells, self._request.column)
        keys = {key_of(cell) for cell in cells}
        found = all(key_of(str(name)) in keys and not str(name).isdigit() for name in named)
        return Columns(ends=ends_among(cells, named)) if found else recognise(cells)

    def _find_headings(self) -> list[str] | None:
        """The header, or else the last title or comment if it has a word for each column."""
        if self.header or (self.skipped and len(self.skipped[-1]) == self.width):
            return self.header or self.skipped[-1]
        comment = self.comments[-1].lstrip("#%/ \t").strip(",; \t") if self.comments else ""
        splits = self._split(comment, 0), re.split(r"[\s,;]+", comment)
        return next((words for words in splits if comment and len(words) == self.width), None)

    def _heads_row_names(self, cells: list[str], line: str, below: list[Row]) -> bool:
        """An unheaded first column, or a header one cell short, as R and pandas write them."""
        names = [row[0] for _, row in below]
        if not below or not all(names) or len(set(names)) < len(names) or not all(cells[1:]):
            return False
        if not cells[0]:  # but ",3" is a node that has lost its name; pandas would write ",0"
            return len(cells) > 2 or cells[-1] == "0" or not is_number(cells[-1])
        if any(len(row) != len(cells) + 1 for _, row in below):
            return False
        if cells[: len(names)] == names:
            return len(cells) > 2 or not is_number(cells[0]) or '"' in line
        if self._recognise(cells):  # unless the extra cell is plainly a weight
            last = [[is_number(cell) for cell in row[-2:]] + ["." in row[-1]] for _, row in below]
            return len(cells) != 2 or not any(
                flags in ([False, True, False], [False, True, True], [True, True, True])
                for flags in last
            )
        # Otherwise these words may be a title.
        zero_one = len(cells) > 1 and all(set(row[1:]) <= {"0", "1"} for _, row in below)
        return line.count('"') == 2 * len(cells) or (zero_one and not any(map(is_number, cells)))

    def _find_header(self, rows: list[Row], lines: list[str]) -> int:
        """Returns the index of the first row of data."""
        if self._request.header is False or not rows:
            return 0
        widths = Counter(sum(map(bool, cells)) for _, cells in rows[::-1])
        usual = widths.most_common(1)[0][0]
        numbered = sum(is_number(cells[0]) for _, cells in rows[1:])
        numbers_below = 2 * numbered >= max(len(rows) - 1, 1) or is_number(rows[-1][1][0])
        body = 0
        for index, (_, cells) in enumerate(rows[:_MOST_TITLE_LINES]):
            filled, below = [cell for cell in cells if cell], rows[index + 1 :]
            if not self.header and self._heads_row_names(cells, lines[index], below):
                self.header, self.has_row_names = filled, True
                self.columns = self._recognise(filled)
                return index + 1
            columns = self._recognise(cells) if len(cells) >= min(usual, 2) else None
            is_data = not numbers_below and any(
                cell in other for cell in filled[:2] for _, other in below if not recognise(other)
            )
            if columns and not (is_data and columns.ends) and not any(map(is_number, filled)):
                if usual == 1 and len(filled) > 1 and self.delimiter is None:
                    columns = None  # a title that happens to mention degrees
                elif self.delimiter is not None or len(cells) <= usual:
                    self.header, self.columns, body = cells, columns, index + 1
                    continue
            if self.header:
                break
            if _heads_numbers(cells, below) or _numbers_columns(cells, below):
                self.header = cells
                return index + 1
            if all(map(_is_entry, filled)) or (is_data and len(filled) > 1):
                break
            if len(filled) == usual and (meant_as_number(filled[0]) or not numbers_below):
                break
            self.skipped.append(cells)
            body = index + 1
        if self._request.header and body == 0:
            self.header = rows[0][1]
            return 1
        return body

    def _content(self) -> Iterator[tuple[int, str]]:
        for number, line in islice(enumerate(lines_of(self.text), 1), self._first_line - 1, None):
            if line and not _BLANK.match(line) and (not is_comment(line) or self._is_hashtag(line)):
                yield number, line

    def _is_hashtag(self, line: str) -> bool:
        """Under a header, a full row that starts like "#tag," is data."""
        if not self.header or not self.delimiter or not re.match(r'"|[#%]\w', line):
            return False
        cells = self._split(line, 0)
        return len(cells) - self.has_row_names == len(self.header) > 1 and all(cells[:2])

    def _split(self, line: str, number: int) -> list[str]:
        if "#" in line or "%" in line:
            line = _TRAILING_COMMENT.sub("", line)
        if '"' not in line:
            cells = line.split(self.delimiter)
        else:
            try:
                reader = csv.reader(
                    [line.strip(" ")], delimiter=self.delimiter or " ", skipinitialspace=True
                )
                cells = next(reader)
            except csv.Error as error:
                raise ValueError(f"line {number}: {error}") from None
        cells = [cell.strip() for cell in cells]
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
        return cells

    def _whole_rows(self) -> Iterator[Row]:
        lines = self._content()
        for number, line in lines:
            while self.delimiter and line.count('"') % 2 and _OPEN_QUOTE.search(line):
                following = next(lines, None)
                if following is None:
                    raise ValueError(f"line {number}: a quotation mark is never closed")
                line += "\n" + following[1]
            cells = self._split(line, number)
            width = len(cells) - self.has_row_names
            if self.header and width > len(self.header) and not self.is_edge_list:
                raise ValueError(
                    f"line {number} has {width} values under {len(self.header)} headings"
                )
            if cells != self.header or not self.columns:
                yield number, cells

    def rows(self) -> Iterator[Row]:
        return (
            (number, cells[self.has_row_names :] or [""]) for number, cells in self._whole_rows()
        )

    def row_names(self) -> list[str]:
        return [cells[0] for _, cells in self._whole_rows()]

    def column(self, at: int) -> list[str]:
        return [cells[at] if at < len(cells) else "" for _, cells in self.rows()]

    def plain_blocks(self) -> Iterator[list[list[str]] | None]:
        """The columns of block after block of rows, split in bulk and not yet trimmed or unquoted.

        It ends with None if it meets anything that needs the care of `rows`.
        """
        start = sum(len(line) + 1 for line in islice(lines_of(self.text), self._first_line - 1))
        width, mark = self.width + self.has_row_names, self.delimiter or " "
        while start < len(self.text):
            end = self.text.find("\n", start + _BLOCK) % (len(self.text) + 1)
            block, start = self.text[start:end].strip("\n"), end + 1
            cells = block.replace("\n", f"{mark}\0{mark}").split(self.delimiter)
            ends = cells[width :: width + 1]
            whole_rows = (len(cells) + 1) % (width + 1) == 0
            regular = whole_rows and ends.count("\0") == len(ends) == block.count("\n")
            if block and (not regular or any(sign in block for sign in ("#", "%", "//"))):
                yield None
                return
            if block:
                yield [cells[at :: width + 1] for at in range(self.has_row_names, width)]

    @property
    def is_edge_list(self) -> bool:
        return self.columns is not None and self.columns.ends is not None

    @cached_property
    def grid(self) -> Floats | None:
        """The whole body at NumPy's speed, if it is all plain numbers."""
        if not self.sample or not self.numeric or re.search(r"\d\.\d{3}(?![\deE])", self.text):
            return None
        unread: Any = {0: len} if self.has_row_names else None
        try:
            with warnings.catch_warnings(action="ignore"):
                lines = islice(lines_of(self.text), self._first_line - 1, None)
                grid = np.loadtxt(
                    lines, delimiter=self.delimiter, comments=None, ndmin=2, converters=unread
                )
        except ValueError:
            return None
        grid = grid[:, self.has_row_names :]
        return grid if self.header is None or grid.shape[1] == len(self.header) else None

    @property
    def has_padded_numbers(self) -> bool:
        """Such as 007, which as a name is not 7."""
        return re.search(r"0(?<![\w.+\-]0)\d", self.text) is not None

    def whole_numbers(self, column: int | None) -> Integers:
        """One column, or with None every cell in reading order."""
        if self.grid is not None and (column or 0) < self.grid.shape[1]:
            values = self.grid.ravel() if column is None else self.grid[:, column]
            if ((values >= 0) & (values <= MOST_NODES) & (values == np.floor(values))).all():
                return values.astype(np.int64)
        chosen = slice(None) if column is None else slice(column, column + 1)
        sample = (cell for _, cells in self.sample for cell in cells[chosen])
        decimals = all(re.fullmatch(r"\d+[.,]000", cell) for cell in sample)
        return np.fromiter(
            (
                whole_number(word, number, decimals)
                for number, cells in self.rows()
                for cell in cells[chosen] or [""]
                for word in ((cell.split() or [""]) if column is None else [cell])
            ),
            np.int64,
        )

    def require_width(self, width: int) -> None:
        if self.grid is None or self.grid.shape[1] != width:
            for number, cells in self.rows():
                if len(cells) != width:
                    raise ValueError(
                        f"line {number} does not have {width} value{'s' * (width > 1)} as the "
                        f"others do: {' '.join(cells)[:60]!r}"
                    )


def _is_entry(cell: str) -> bool:
    return meant_as_number(cell) or cell.lower() in ("true", "false")


def counts_up(cells: list[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    if cells[:1] not in (["0"], ["1"]):
        return False
    return cells == [str(int(cells[0]) + at) for at in range(len(cells))]


def _numbers_columns(cells: list[str], below: list[Row]) -> bool:
    """The 0,1,2 that pandas puts above floats, which it would have written as 0.0,1.0,2.0."""
    values = [cell for _, row in below for cell in row]
    floats = all("." in cell for cell in values) and any(cell.endswith(".0") for cell in values)
    return floats and len(cells) > 1 and cells == [str(at) for at in range(len(cells))]


def _heads_numbers(cells: list[str], below: list[Row]) -> bool:
    """Whether this row heads a matrix, or is pandas' numbering of columns that have no names."""
    if not below or len(cells) < 2 or any(len(row) > len(cells) for _, row in below):
        return False
    names = [row[0] for _, row in below]
    entries = all(entry_value(cell) is not None for _, row in below for cell in row[1:])
    if cells[0] == "0" and counts_up(cells):
        if any(len(row) < len(cells) for _, row in below):
            return False
        if not any(is_number(row[0]) or is_number(row[1]) for _, row in below):
            return True
        # Otherwise it may be an edge with its weight, or a node with its neighbours.
        values = [[entry_value(cell) for cell in row] for _, row in below]
        hollow = len(below) == len(cells) and all(row[at] == 0 for at, row in enumerate(values))
        zero_one = all(value in (0, 1) for row in values for value in row)
        return len(cells) > 2 and (
            hollow or zero_one or (len(cells) > 3 and not counts_up(["0", *names]))
        )
    if not entries or _is_entry(cells[0]):
        return False
    mirrored = cells[1 : len(names) + 1] == names or (counts_up(cells[1:]) and counts_up(names))
    if len(cells) > 2 and mirrored:
        return len(set(names)) == len(names) and all(len(row) > 2 for _, row in below)
    worded = all(cell and not _is_entry(cell) for cell in cells)
    return worded and (len(cells) > 2 or _is_entry(names[0])) and not is_number(names[0])


def _find_delimiter(lines: list[str]) -> str | None:
    """The one that most lines have, outside quotes and networkx's attribute dictionaries."""
    bare = [re.sub(r'"[^"]*"|\{.*\}|\s[#%].*', "x", line.strip(" ")) for line in lines]
    for delimiter in "\t;,|":
        found = [delimiter in (line.strip() if delimiter == "\t" else line) for line in bare]
        if found and (2 * sum(found) > len(found) or (found[-1] and len(found) <= 3)):
            return delimiter
        if delimiter != "\t" and len(found) > 1 and all(found[:-1]) and bare[0][:1].isdigit():
            return delimiter
    return None
