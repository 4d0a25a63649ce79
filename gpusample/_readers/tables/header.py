"""Where a text table's data begin: after any titles, and after a header if it has one.

A header is a row that is unlike the rows under it. What its words mean counts only where all is
text.
"""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.types import Flags
from ..._degrees.kinds import BIPARTITE
from ..request import LIST_FORMATS, Doubt, Request
from .cells import Cells
from .headings import are_named, are_usual_ends, degree_columns, ends_among, out_and_in
from .values import INTEGER, MARK, MISSING, REAL, WORD, look_at_text

_MOST_TITLES = 20
_Answer: TypeAlias = tuple[bool, Doubt | None]  # whether a row is a header


class Line(NamedTuple):
    number: int
    cells: list[str]
    room: int  # how many cells, with the blanks at its end
    is_quoted: bool  # in every cell, as R writes headings


class Top(NamedTuple):
    titles: int
    has_header: bool
    has_row_names: bool = False
    doubt: Doubt | None = None
    lacks_corner: bool = False


def find_top(lines: Sequence[Line], delimited: bool, request: Request) -> Top:
    if request.format in LIST_FORMATS and not request.header:
        return Top(0, False, bool(request.row_names))
    cells = Cells.of([line.cells for line in lines], look_at_text)
    rows = (_Row(lines[at:], cells[at:], delimited, request) for at in range(len(lines)))
    title, row, titles = None, next(rows), 0
    while titles < _MOST_TITLES and (after := next(rows, None)) and row.is_title(after):
        title, row, titles = row, after, titles + 1
    flagged = bool(request.row_names)
    if request.header is False:
        return Top(titles, False, flagged)
    if row.heads_row_names:
        return Top(titles, True, request.row_names is not False, None, bool(row.words[0]))
    is_header, doubt = row.answer()
    short_header = title and not is_header and title.length >= max(row.length - 1, 2)
    if request.header:
        return Top(titles - bool(short_header and row.numbers.any()), True, flagged)
    if title and short_header and title.is_one_short and request.row_names is None:
        reason = f"line {title.line.number} was taken as a title, but may head rows with names"
        doubt = Doubt(reason, [{"row_names": True}], {"row_names": False}, title.length > 2)
    elif row.is_one_short and not (is_header or doubt) and request.row_names is None:
        reason = f"line {row.line.number} is one cell short, and may head rows with names"
        doubt = Doubt(reason, [{"row_names": True}], {"row_names": False})
    return Top(titles, is_header, flagged, doubt)


class _Row:
    """The first of these lines, as it compares with those under it."""

    def __init__(
        self, lines: Sequence[Line], cells: Cells, delimited: bool, request: Request
    ) -> None:
        self.line, *self.lines = lines
        self.words, self.length = self.line.cells, len(self.line.cells)
        self.delimited, self.request = delimited, request
        self.top, self.below = cells[0], cells[1:]
        again = [line.cells == self.words for line in self.lines]  # as in files that were joined
        self.others = self.below[~np.array(again, bool)]
        self.recurs = self.top.among(self.others)
        half = len(lines) // 2  # the lower half is clear of titles
        self.lengths = [len(line.cells) for line in lines[half:]]
        self.usual = int(np.bincount(self.lengths).argmax())
        self.valued = self._valued_columns(cells[half:]) & bool(self.lines)
        self.wordy = self.top.are(WORD) | (self.top.are(MARK) & ~self.below.are(MARK).any(axis=0))
        self.unlike = self.valued & self.wordy & ~self.top.among(self.others[:, self.valued])
        self.numbers = self.valued & self.top.are(INTEGER, REAL, MISSING)

    def _valued_columns(self, lower: Cells) -> Flags:
        """Those that hold numbers or ticks."""
        numbers = 2 * lower.are(INTEGER, REAL, MISSING).sum(axis=0) >= lower.filled.sum(axis=0)
        ticks = self.below.are(MARK).any(axis=0) & ~self.below.text.any(axis=0)
        # A few cells such as x and y may be the names of nodes, and not ticks.
        ticks &= ticks.all() or (self.length > 2 and (ticks.sum() > 1 or self.below.filled.all()))
        return np.asarray(ticks | (numbers & lower.numeric.any(axis=0)))

    def _is_known(self, below: Cells) -> bool:
        """Whether its words are usual headings, or those that a flag names."""
        named = degree_columns(self.words, self.request.column)
        if named and 2 * below[:, named.degree].are(WORD, MARK).sum() <= len(below):
            return True
        flagged = are_named(self.words, self.request.columns)
        return bool(flagged or ends_among(self.words) or out_and_in(self.words))

    @cached_property
    def is_known(self) -> bool:
        return self._is_known(self.below) and not self.top.numeric.any()

    def is_title(self, after: "_Row") -> bool:
        if not self.wordy.any() or self.heads_row_names:
            return False
        if self.length == 1 < after.length and (after.unlike.any() or after.heads_row_names):
            return True
        unheaded = self.request.header is False
        better = after.is_known and not (self.is_known or after.recurs.any() or self.recurs.any())
        if better and not are_usual_ends(after.words):
            # Bare words in every column are headings, above nodes that only look like some.
            bare = self.delimited and self.length == after.length and " " not in "".join(self.words)
            related = any(map(after._has_family, range(after.length)))
            better = bool(after.lines) and not (bare or related)
        if self._fits():
            heads_numbers = self.unlike.any() and after.unlike.any() and not after.numbers.any()
            outranked = heads_numbers and (after.is_known or not self.is_known)
            return bool(better or outranked) and not unheaded
        like_a_list = self.length > 2 and (self.delimited or len(self.lines) < 2)
        if (unheaded and self.top.numeric.any()) or (like_a_list and not self.valued.any()):
            return better
        return bool(2 * self.recurs[self.wordy].sum() < self.wordy.sum())

    def _fits(self) -> bool:
        """Whether it has a cell for each column."""
        if self.is_known:
            return min(self.usual, 2) <= self.length and (
                self.delimited or self.length <= self.usual
            )
        if self.delimited and self.usual <= self.length <= max(line.room for line in self.lines):
            return True
        return self.length in ([max(self.lengths)] if self.valued[0] else self.lengths)

    @cached_property
    def is_one_short(self) -> bool:
        rooms = {line.room for line in self.lines}
        used = any(len(line.cells) > self.length for line in self.lines)  # not a last separator
        return rooms == {self.length + 1} and used and self.below[:, 0].is_distinct

    @cached_property
    def heads_row_names(self) -> bool:
        """A blank corner, or a header that is one cell short, as pandas and R write them."""
        labels, names = self.top[: self.length], self.below[:, 0]
        if not self.lines or not all(self.words[1:]):
            return False
        if not self.words[0]:  # but ",3" is a node that has lost its name; pandas would write ",0"
            is_data = self.length == 2 and labels.numeric.any() and self.words[1] != "0"
            return (names.is_distinct or bool(self.request.row_names)) and not is_data
        if not self.is_one_short:
            return False
        if self.request.row_names or self.line.is_quoted:
            return True
        entries = self.below[:, 1 : self.length + 1]
        if self._is_known(entries):  # unless the cell with no heading is plainly an edge's weight
            last, before = entries[:, -1], entries[:, -2:-1]
            weighs = last.are(REAL).any() or (
                last.numeric.all() and not (before.numeric.any() or names.is_rising)
            )
            return not (weighs and self.length == 2 and ends_among(self.words))
        if not labels.is_distinct or (labels.numeric.any() and len(names) < 3 - entries.text.any()):
            return False
        if names.among(labels).all() and (self.length > 2 or not labels.numeric.any()):
            return True
        is_matrix = entries.is_zero_one or (self.length > 3 and not entries.text.any())
        numbered = labels.counts_from(0) and (names.is_rising or entries.text.any())
        return self.length > 1 and bool(is_matrix or numbered)

    def answer(self) -> _Answer:
        if self.unlike.sum() > self.numbers.sum():
            may_be_an_edge = self.length == 2 and not self.below.numeric.any() and self.recurs.any()
            return True, self._doubt(True) if may_be_an_edge else None
        if self.length > 1 and self.top[1 : self.length].whole.sum() >= max(self.length - 2, 1):
            return self._among_numbers()
        if self.unlike[0]:
            return True, self._doubt(True)
        if self.top.numeric.any() or self.top.are(MARK)[self.valued].any():
            return False, None
        return self._among_text()

    def _among_numbers(self) -> _Answer:
        """Numbers may be pandas' numbering of the columns, or the labels of a matrix."""
        corner = int(not self.top.numeric[0])
        remarks = int(not self.top.numeric[self.length - 1])
        labels = self.top[corner : self.length - remarks]
        rest = self.below[:, corner : self.length - remarks]
        full = all(len(line.cells) <= self.length <= line.room for line in self.lines)
        numbering = not corner and labels.counts_from(0)
        if self.lines and full and labels.is_distinct and labels.whole.all():
            # A row of data would have 1.0, not 1.
            floats = rest.are(REAL).all(axis=0) & rest.whole.any(axis=0)
            no_numbers = ~rest.numeric.any(axis=0) & rest.filled.any(axis=0)
            if (numbering and (floats | no_numbers).any()) or (
                no_numbers.all() and len(labels) > 1
            ):
                return True, None
            if len(labels) > 2 and len(rest) > 1 and (found := self._labels(labels, rest, corner)):
                return found
        if self.unlike[0]:
            return True, None if len(labels) > 2 else self._doubt(True)
        if numbering and self.delimited:
            return False, self._doubt(False, len(rest) > 1 and not self.recurs[:2].any())
        return False, None

    def _labels(self, labels: Cells, rest: Cells, corner: int) -> _Answer | None:
        names = self.below[:, 0]
        mirrored = names.is_distinct and names.among(self.top[1:]).all()
        square = len(rest) == len(labels) and rest.is_hollow()
        if (corner and mirrored) or (
            square and (self.request.kind != BIPARTITE or rest.is_symmetric())
        ):
            return True, None
        numbering = not corner and labels.counts_from(0)
        stands_out = numbering or labels.numbers.min() > 1 or corner or len(labels) > 4
        if (rest.is_zero_one and stands_out) or (square and numbering):
            return True, None if square or rest.keys.size >= 20 else self._doubt(True)
        if rest.are(REAL).all() and labels.are(INTEGER).all():
            return True, None
        if numbering and len(labels) > 3 and not mirrored:
            return True, None if len(labels) > 4 else self._doubt(True)
        return None

    def _among_text(self) -> _Answer:
        if are_named(self.words, self.request.columns):
            return True, None
        ends, usual = ends_among(self.words), are_usual_ends(self.words)
        lengths = {self.length, *(len(line.cells) for line in self.lines)}
        if len(lengths) > 2 and self.recurs.sum() > 2 * usual:
            return False, None  # lists of nodes
        if self.is_known and max(ends or [2]) > 1:  # the ends come first in a row of data
            others = (at for at in range(self.length) if at not in (ends or ()))
            is_data = self.recurs.sum() > usual or any(map(self._has_family, others))
            return not is_data, self._doubt(False, True) if is_data else None
        if ends and not self.recurs[:2].any():
            return True, self._doubt(True) if self._has_family(0) and not usual else None
        several = len(self.lines) > 1
        if ends or {"V1", "V2"} <= set(self.words):  # which R makes up
            return False, self._doubt(False, usual or (several and not self.recurs.any()))
        return False, None if self.recurs.any() or not self.lines else self._doubt(False, several)

    def _has_family(self, at: int) -> bool:
        """Whether a word such as gene1 or "Carex a" has its like among the rows below."""
        stem = re.fullmatch(r"(.+?)(\d+|(?<=[a-z\W])[AB]|(?<=\W)[ab])", self.words[at])
        family = stem and re.compile(rf"{re.escape(stem[1])}(\d+|\w)")
        return bool(family and any(map(family.fullmatch, set(self.others.values))))

    def _doubt(self, is_header: bool, grave: bool = False) -> Doubt:
        taken, other = ("a header", "data") if is_header else ("data", "a header")
        doubt = (
            f"may be {other} or {taken}" if grave else f"was taken as {taken}, but may be {other}"
        )
        reason = f"line {self.line.number} ({' '.join(self.words)[:60]!r}) {doubt}"
        return Doubt(reason, [{"header": not is_header}], {"header": is_header}, grave)
