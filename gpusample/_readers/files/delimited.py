"""Splits text into comments, and rows of cells."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence, Set
from itertools import islice, takewhile
from typing import NamedTuple

from ..tables.cells import first_rows
from ..tables.table import without
from ..tables.values import SPREADSHEET_ERRORS, Row

_DELIMITERS = "\t;,|"
_FIRST_LINES = 1000
_BLOCK = 1 << 22
_COMMENT = re.compile(rf"""\s*"?(#|%|//)(?!{"|".join(SPREADSHEET_ERRORS)})""")
_TRAILING_COMMENT = re.compile(r"\s[#%](\s[^\"]*|[^\",;\t]*)?$")
_OPEN_QUOTE = re.compile(r'(^|[,;\t])"([^"]|"")*$')  # a cell that runs on into the next line
_BLANK = re.compile(r"""[\s,;|"]*$""")


class Line(NamedTuple):
    number: int
    cells: list[str]
    room: int  # how many cells, with the blanks at its end
    is_quoted: bool  # in every cell, as R writes headings

    def without(self, left_out: Set[int]) -> "Line":
        room = self.room - sum(at < self.room for at in left_out)
        return self._replace(cells=without(self.cells, left_out), room=room)


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def _holds_data(line: str) -> bool:
    return not (_BLANK.match(line) or _COMMENT.match(line))


def lines_of(text: str, start: int = 0) -> Iterator[str]:
    """Like text[start:].split("\\n"), without holding them all."""
    while (end := text.find("\n", start + (1 << 16))) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def without_first_rows(text: str, rows: int) -> str:
    """Any comments at the top stay, and the others become blank, so lines keep their numbers."""
    *first, rest = (text + "\n" * (rows > text.count("\n"))).split("\n", rows)
    comments = list(takewhile(lambda line: not _holds_data(line), first))
    return "\n".join([*comments, *[""] * (len(first) - len(comments)), rest])


def cells_of(line: str, delimiter: str | None, number: int) -> list[str]:
    """A line's cells: unquoted, but not trimmed."""
    if '"' not in line:
        return line.split(delimiter)
    try:
        reader = csv.reader([line.strip(" ")], delimiter=delimiter or " ", skipinitialspace=True)
        return next(reader)
    except csv.Error as error:
        raise ValueError(f"line {number}: {error}") from None


class Delimited:
    """With `short_rows`, most rows may hold a single cell, and so no delimiter."""

    def __init__(self, text: str, short_rows: bool = False) -> None:
        self.text = text
        first = list(islice((own for own in self._lines(1) if _holds_data(own[1])), _FIRST_LINES))
        declared = re.fullmatch(r'"?sep=(.)"?', first[0][1], re.I) if first else None
        self._first = first = first[1:] if declared else first
        found = _find_delimiter([line for _, line in first], short_rows)
        self.delimiter = declared[1] if declared else found
        self.start = first[0][0] if first else text.count("\n") + 2
        above = islice(lines_of(text), min(self.start - 1, _FIRST_LINES))
        self.comments = [line.strip() for line in above if is_comment(line)]

    def _lines(self, start: int) -> Iterator[tuple[int, str]]:
        return islice(enumerate(lines_of(self.text), 1), start - 1, None)

    def first_lines(self) -> list[Line]:
        lines, rows = [], first_rows((at, self.split(text, at)) for at, text in self._first)[0]
        for (number, text), (_, cells) in zip(self._first, rows, strict=False):
            blanks = text[len(text.rstrip(' \t,;|"')) :].count(self.delimiter or "\0")
            is_quoted = text.count('"') == 2 * len(cells)
            lines.append(Line(number, cells, len(cells) + blanks, is_quoted))
        return lines

    def commented_headings(self, lines: Sequence[Line]) -> list[str]:
        """The last comment above the table, if it has a word for each column of these lines."""
        lower = (len(line.cells) for line in lines[len(lines) // 2 :])
        widths = {max(lower), lines[-1].room} if lines else set()
        comment = self.comments[-1].lstrip("#%/ \t").strip(",; \t") if self.comments else ""
        splits = self.split(comment, 0), re.split(r"[\s,;]+", comment)
        return next((words for words in splits if comment and len(words) in widths), [])

    def split(self, line: str, number: int) -> list[str]:
        """The trimmed cells of a line, without any comment or blank cells at its end."""
        if "#" in line or "%" in line:
            line = _TRAILING_COMMENT.sub("", line)
        cells = [cell.strip() for cell in cells_of(line, self.delimiter, number)]
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
        return cells or [""]

    def rows(self, start: int, is_data: Callable[[str], bool] = lambda _: False) -> Iterator[Row]:
        """`is_data` keeps a line that looks like a comment. Inside quotes, every line is kept."""
        lines = self._lines(start)
        for number, line in lines:
            if not (_holds_data(line) or (is_comment(line) and is_data(line))):
                continue
            while self.delimiter and line.count('"') % 2 and _OPEN_QUOTE.search(line):
                following = next(lines, None)
                if following is None:
                    raise ValueError(f"line {number}: a quotation mark is never closed")
                line += "\n" + following[1]
            yield number, self.split(line, number)

    def plain_blocks(self, start: int, width: int) -> Iterator[tuple[list[str], bool]]:
        """Block after block of rows, split in bulk, with a "\\0" between rows; and whether the
        cells need no trimming or unquoting. A block that needs the care of `rows` is empty.
        """
        at = sum(len(line) + 1 for line in islice(lines_of(self.text), start - 1))
        mark = self.delimiter or " "
        while at < len(self.text):
            end = self.text.find("\n", at + _BLOCK) % (len(self.text) + 1)
            block, at = self.text[at:end].strip("\n"), end + 1
            cells = block.replace("\n", f"{mark}\0{mark}").split(self.delimiter)
            ends = cells[width :: width + 1]
            whole_rows = (len(cells) + 1) % (width + 1) == 0
            regular = whole_rows and ends.count("\0") == len(ends) == block.count("\n")
            is_plain = regular and not any(sign in block for sign in ("#", "%", "//", "{"))
            if block:
                is_tidy = block.isascii() and not any(own in block for own in {*' \t"'} - {mark})
                yield cells if is_plain else [], is_tidy


def _find_delimiter(lines: list[str], short_rows: bool) -> str | None:
    """The one that most lines have, outside quotes and networkx's attribute dictionaries."""
    bare = [re.sub(r'"[^"]*"|\{.*\}|\s[#%].*', "x", line.strip(" ")) for line in lines]
    for delimiter in _DELIMITERS:
        # Tabs at the ends of lines are only padding, unless other lines show that they part cells.
        parts = delimiter != "\t" or any("\t" in line.strip() and " " not in line for line in bare)
        found = [delimiter in (line if parts else line.strip()) for line in bare]
        if found and (2 * sum(found) > len(found) or (found[-1] and len(found) <= 3)):
            return delimiter
        if delimiter != "\t" and len(found) > 1 and all(found[:-1]) and bare[0][:1].isdigit():
            return delimiter
    used = (mark for mark in _DELIMITERS if any(mark in line.strip() for line in bare))
    return next(used, None) if short_rows else None
