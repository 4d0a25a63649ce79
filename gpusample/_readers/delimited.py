"""Splits delimited text into comments, a title, a header and rows."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from .._base.types import Floats, Integers
from .._degrees.checking import MOST_NODES
from .cells import is_number, lines_of, meant_as_number, whole_number
from .headings import Columns, recognise

Row = tuple[int, list[str]]  # a line's number and its cells

_SAMPLE_LINES = 1000
_MOST_TITLE_LINES = 20
_COMMENT = re.compile(r"""\s*"?(#|%|//)(?!N/A|VALUE!|REF!|DIV/0!|NUM!)""")
_TRAILING_COMMENT = re.compile(r"\s[#%](\s[^\"]*|[^\",;\t]*)?$")
_BLANK = re.compile(r"""[\s,;|"]*$""")


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


class Table:
    def __init__(self, text: str, column: str | None, header: bool | None) -> None:
        self._text, self._first_line = text, 1
        self.header: list[str] | None = None
        self.columns: Columns | None = None
        self.skipped: list[str] = []  # titles, and headings that mean nothing to us
        lines = list(islice(self._content(), _SAMPLE_LINES))
        declared = re.fullmatch(r'"?sep=(.)"?', lines[0][1], re.I) if lines else None
        lines = lines[1:] if declared else lines
        self._delimiter = declared[1] if declared else _find_delimiter([line for _, line in lines])
        rows = [(number, self._split(line, number)) for number, line in lines]
        above = islice(lines_of(text), lines[0][0] - 1 if lines else 0)
        self.comments = [line.strip() for line in islice(above, 1000) if is_comment(line)]

        body = self._find_header(rows, column, header)
        self.sample = rows[body:]
        self._first_line = self.sample[0][0] if self.sample else text.count("\n") + 2
        if self.header:  # only now can a row like "#tag,3" be told from a comment
            self._first_line = rows[body - 1][0] + 1
            self.sample = list(islice(self.rows(), _SAMPLE_LINES))
        self.width = max((len(cells) for _, cells in self.sample), default=0)
        self.numeric = all(
            all(map(meant_as_number, filter(None, cells))) for _, cells in self.sample
        )
        if self.columns is None and self.comments:
            headings = re.split(r"[\s,;]+", self.comments[-1].lstrip("#%/ \t").strip(",; \t"))
            self.columns = recognise(headings, column) if len(headings) == self.width else None
        if column and self.columns is None:
            raise ValueError(f"it has no column called {column!r}")

    def _find_header(self, rows: list[Row], column: str | None, header: bool | None) -> int:
        """Returns the index of the first row of data."""
        if header is False or not rows:
            return 0
        widths = Counter(sum(map(bool, cells)) for _, cells in rows[::-1])
        usual = widths.most_common(1)[0][0]
        numbers_below = 2 * sum(is_number(cells[0]) for _, cells in rows[1:]) >= max(
            len(rows) - 1, 1
        )
        numbers_below = numbers_below or is_number(rows[-1][1][0])
        body = 0
        for index, (_, cells) in enumerate(rows[:_MOST_TITLE_LINES]):
            filled = [cell for cell in cells if cell]
            columns = recognise(cells, column) if len(cells) >= min(usual, 2) else None
            is_data = not numbers_below and any(
                cell in other
                for cell in filled[:2]
                for _, other in rows[index + 1 :]
                if not recognise(other)
            )
            if columns and not (is_data and columns.ends) and not any(map(is_number, filled)):
                if usual == 1 and len(filled) > 1 and self._delimiter is None:
                    columns = None  # a title that happens to mention degrees
                elif self._delimiter is not None or len(cells) <= usual:
                    self.header, self.columns, body = cells, columns, index + 1
                    continue
            if self.header:
                break
            wordy = not all(map(meant_as_number, filled)) and (
                not meant_as_number(filled[0]) or len(filled) != usual
            )
            if (
                not wordy
                or not (numbers_below or len(filled) != usual)
                or (is_data and len(filled) > 1)
            ):
                break
            self.skipped.append(" ".join(filled))
            body = index + 1
        if header and body == 0:
            self.skipped.append(" ".join(rows[0][1]))
            return 1
        return body

    def _content(self) -> Iterator[tuple[int, str]]:
        for number, line in islice(enumerate(lines_of(self._text), 1), self._first_line - 1, None):
            if line and not _BLANK.match(line) and (not is_comment(line) or self._is_hashtag(line)):
                yield number, line

    def _is_hashtag(self, line: str) -> bool:
        """Under a header, a full row that starts like "#tag," is data."""
        if not self.header or not self._delimiter or not re.match(r'"|[#%]\w', line):
            return False
        cells = self._split(line, 0)
        return len(cells) == len(self.header) > 1 and all(cells[:2])

    def _split(self, line: str, number: int) -> list[str]:
        if "#" in line or "%" in line:
            line = _TRAILING_COMMENT.sub("", line)
        if '"' not in line:
            cells = line.split(self._delimiter)
        else:
            try:
                reader = csv.reader(
                    [line.strip(" ")], delimiter=self._delimiter or " ", skipinitialspace=True
                )
                cells = next(reader)
            except csv.Error as error:
                raise ValueError(f"line {number}: {error}") from None
        cells = [cell.strip() for cell in cells]
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
        return cells

    def rows(self) -> Iterator[Row]:
        lines = self._content()
        for number, line in lines:
            # A quoted cell may run over several lines.
            while (
                self._delimiter
                and re.search(r'(^|[,;\t])"([^"]|"")*$', line)
                and line.count('"') % 2
            ):
                following = next(lines, None)
                if following is None:
                    raise ValueError(f"line {number}: a quotation mark is never closed")
                line += "\n" + following[1]
            cells = self._split(line, number)
            if self.header and len(cells) > len(self.header) and not self.is_edge_list:
                raise ValueError(
                    f"line {number} has {len(cells)} values under {len(self.header)} headings"
                )
            if cells != self.header:
                yield number, cells

    @property
    def is_edge_list(self) -> bool:
        return self.columns is not None and self.columns.ends is not None

    @cached_property
    def matrix(self) -> Floats | None:
        """The whole body at NumPy's speed, if it is all plain numbers."""
        if not self.sample or not self.numeric or re.search(r"\d\.\d{3}(?![\deE])", self._text):
            return None
        try:
            with warnings.catch_warnings(action="ignore"):
                lines = islice(lines_of(self._text), self._first_line - 1, None)
                matrix = np.loadtxt(lines, delimiter=self._delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        return matrix if self.header is None or matrix.shape[1] == len(self.header) else None

    @property
    def has_padded_numbers(self) -> bool:
        """Such as 007, which as a name is not 7."""
        return re.search(r"0(?<![\w.+\-]0)\d", self._text) is not None

    def whole_numbers(self, column: int | None) -> Integers:
        """One column, or with None every cell in reading order."""
        if self.matrix is not None and (column or 0) < self.matrix.shape[1]:
            values = self.matrix.ravel() if column is None else self.matrix[:, column]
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
        if self.matrix is None or self.matrix.shape[1] != width:
            for number, cells in self.rows():
                if len(cells) != width:
                    raise ValueError(
                        f"line {number} does not have {width} value{'s' * (width > 1)} as the "
                        f"others do: {' '.join(cells)[:60]!r}"
                    )


def _find_delimiter(lines: list[str]) -> str | None:
    """The one that most lines have, outside quotes and networkx's attribute dictionaries."""
    bare = [re.sub(r'"[^"]*"|\{.*\}|\s[#%].*', "x", line.strip(" ")) for line in lines]
    for delimiter in "\t;,|":
        found = [delimiter in (line.strip() if delimiter == "\t" else line) for line in bare]
        if found and (2 * sum(found) > len(found) or (found[-1] and len(found) <= 3)):
            return delimiter
        if (
            delimiter != "\t"
            and found
            and all(found[:-1])
            and len(found) > 1
            and bare[0][:1].isdigit()
        ):
            return delimiter
    return None
