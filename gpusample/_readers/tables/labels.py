"""Which rows and columns of a table are labels, and not data. Nothing else decides that.

A header is a row that is unlike the rows under it. What its words mean counts only where all is
text. Row names are a first column that has no heading, or that stands out from a matrix's entries.
"""

import re
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..._base.types import Flags
from ..._degrees.kinds import BIPARTITE
from ..files.delimited import Delimited, Line
from ..graphs.matrices import Names
from ..protocol import LIST_FORMATS, Doubt, Request
from . import headings
from .cells import Cells
from .headings import are_named, are_usual_ends, degree_columns, ends_among, position_of
from .table import ROW_NAMES, Labels, Table
from .values import INTEGER, MARK, MISSING, REAL, WORD, look_at_text

if TYPE_CHECKING:
    from .layout import Layout

_MOST_TITLES = 20
_Answer: TypeAlias = tuple[bool, Doubt | None]  # whether a row is a header


def find_labels(source: Delimited, request: Request) -> Labels:
    """Those of a text. Blank columns at its left are left out, as the ignored ones are."""
    lines = source.first_lines()
    table = [own for own in lines if sum(map(bool, own.cells)) > 1] + lines[len(lines) // 2 :]
    margins = (next((at for at, cell in enumerate(own.cells) if cell), 0) for own in table)
    left_out = set(range(min(margins, default=0)))
    unheaded = Labels(source.commented_headings(lines), left_out=left_out)
    labels = _find_top(lines, unheaded, source, request)
    if request.ignore and lines:  # which may name headings, so those had to be found first
        padded = [*labels.headings, *[""] * (max(own.room for own in lines) - len(labels.headings))]
        left_out = {*labels.left_out, *(position_of(padded, name) for name in request.ignore)}
        header, cells = labels.start - 1 if labels.has_header else 0, list(labels.headings)
        lines = [own._replace(cells=cells) if own.number == header else own for own in lines]
        is_named = header and not {*map(str, request.ignore)}.isdisjoint(cells)
        stated_header = request._replace(header=True) if is_named else request
        labels = _find_top(lines, unheaded._replace(left_out=left_out), source, stated_header)
    above = [line for line in lines if line.number < labels.start - labels.has_header]
    stated = {"skip_rows": labels.start - labels.has_header - 1 if above else 0}
    stated |= {"header": labels.has_header, "row_names": labels.has_row_names}
    titles = [" ".join(filter(None, line.cells)) for line in above]
    return labels._replace(titles=titles, comments=source.comments, stated=stated)


def _find_top(whole: list[Line], labels: Labels, source: Delimited, request: Request) -> Labels:
    """Titles are looked for, unless flags say which line is the first, or name its headings."""
    is_fixed = request.skip_rows is not None and request.header is not None
    named = [at for at, own in enumerate(whole[:_MOST_TITLES]) if are_named(own.cells, request)]
    if named and not (is_fixed or request.header is False or are_named(labels.headings, request)):
        whole, is_fixed, request = whole[named[0] :], True, request._replace(header=True)
    lines = [line for own in whole if (line := own.without(labels.left_out)).cells]
    labels = labels._replace(has_row_names=bool(request.row_names), start=source.start)
    if not lines or (request.format in LIST_FORMATS and not request.header):
        return labels
    cells, delimited = Cells.of([own.cells for own in lines], look_at_text), bool(source.delimiter)
    rows = (_Row(lines[at:], cells[at:], delimited, request) for at in range(len(lines)))
    title, row = None, next(rows)
    for after in islice(rows, 0 if is_fixed else _MOST_TITLES):
        if not row.is_title(after):
            break
        title, row = row, after
    if request.header is False:
        return labels._replace(start=row.line.number)
    is_header, doubt = (True, None) if row.heads_row_names else row.answer()
    may_recur = (row.unlike.any() or not row.recurs.any()) and not row.words[-1][:1].isdigit()
    short = title if title and not is_header and title.length >= max(row.length - 1, 2) else None
    if row.heads_row_names:
        labels = labels._replace(has_row_names=request.row_names is not False)
    elif request.header:
        row, is_header, doubt = short if short and row.numbers.any() else row, True, None
    elif request.row_names is None:
        unsure = short if short and short.is_one_short else None if is_header or doubt else row
        if unsure and unsure.is_one_short:
            reason = f"line {unsure.line.number} is one cell short, and may head rows with names"
            grave = unsure is short and unsure.length > 2
            doubt = Doubt(reason, [{"row_names": True}], {"row_names": False}, grave)
    if is_header:
        header = next(own.cells for own in whole if own.number == row.line.number)
        corner = [""] * bool(row.heads_row_names and row.words[0])
        labels = labels._replace(headings=corner + header, recurring=header * bool(may_recur))
    start, doubts = row.line.number + is_header, [doubt] if doubt else []
    return labels._replace(has_header=is_header, start=start, doubts=doubts)


def index_of(frame: Any) -> Any:
    """None if it only counts the rows, unless the columns have its numbers in another order."""
    index, first = frame.index, list(map(str, frame.columns[: len(frame)]))
    counts = index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))
    if counts and len(first) == len(index):
        counts = first == (numbers := list(map(str, index))) or set(first) != set(numbers)
    return None if counts else np.fromiter(index.tolist(), object, len(index))


class _Row:
    """The first of these lines, as it compares with those under it."""

    def __init__(self, lines: list[Line], cells: Cells, delimited: bool, request: Request) -> None:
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
        flagged = are_named(self.words, self.request)
        return bool(flagged or ends_among(self.words) or headings.out_and_in(self.words))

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
            outranked = heads_numbers and (after.is_known or not (self.is_known or after.recurs[0]))
            return bool(better or outranked) and not unheaded
        like_a_list = self.length > 2 and (self.delimited or len(self.lines) < 2)
        if (unheaded and self.top.numeric.any()) or (like_a_list and not self.valued.any()):
            return better
        return bool(2 * self.recurs[self.wordy].sum() < self.wordy.sum())

    def _fits(self) -> bool:
        """Whether it has a cell for each column."""
        if self.is_known:
            has_room = self.delimited or self.length <= self.usual
            return min(self.usual, 2) <= self.length and has_room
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
            is_first_number = last.numeric.all() and not (before.numeric.any() or names.is_rising)
            weighs = last.are(REAL).any() or is_first_number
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
            are_unlike = no_numbers.all() and len(labels) > 1
            if are_unlike or (numbering and (floats | no_numbers).any()):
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
        is_one_mode = square and (self.request.kind != BIPARTITE or rest.is_symmetric())
        if (corner and mirrored) or is_one_mode:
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
        if are_named(self.words, self.request) or headings.maf_ends(self.words):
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
        is_data = self.recurs.sum() > (self.length > 2 and len(self.lines) > 9) or not self.lines
        return False, None if is_data else self._doubt(False, several and not self.recurs.any())

    def _has_family(self, at: int) -> bool:
        """Whether a word such as gene1 or "Carex a" has its like among the rows below."""
        stem = re.fullmatch(r"(.+?)(\d+|(?<=[a-z\W])[AB]|(?<=\W)[ab])", self.words[at])
        family = stem and re.compile(rf"{re.escape(stem[1])}(\d+|\w)")
        return bool(family and any(map(family.fullmatch, set(self.others.values))))

    def _doubt(self, is_header: bool, grave: bool = False) -> Doubt:
        taken, other = ("a header", "data") if is_header else ("data", "a header")
        doubt = f"may be {other} or {taken}" if grave else f"may be {other}, not {taken}"
        reason = f"line {self.line.number} ({' '.join(self.words)[:60]!r}) {doubt}"
        return Doubt(reason, [{"header": not is_header}], {"header": is_header}, grave)


def first_column_names(table: Table, request: Request) -> bool:
    """Whether it names the rows, though no blank corner or index marks it so."""
    if table.width < 2 or not (table.row_names is None or table.row_names.counts_from(0, 1)):
        return False
    first, rest = table.cells[:, 0], table.cells[:, 1:]
    if first.text.any() or (first.are(MARK).all() and not rest.are(MARK).any()):
        return first.is_distinct or bool(2 * first.text.sum() >= len(first))
    if table.row_names is not None or table.is_bare_numbers or not first.whole.all():
        return False
    kept = np.flatnonzero(~rest.remarks)
    rest, corner = rest[:, kept], str(table.heading(0))
    beside_numbers = all(str(table.heading(at + 1)).isdigit() for at in kept.tolist())
    if table.has_header and beside_numbers and not corner.isdigit():
        return True
    if not first.is_distinct or len(kept) < 2:
        return False
    if len(first) == table.width and table.cells.is_hollow() and table.cells.is_symmetric():
        return False  # an adjacency matrix, whatever its first node is called
    if headings.heads_names(corner) or (rest.are(MARK).any() and not rest.numeric.any()):
        return True
    if len(kept) < 3 and not table.headings:
        return False  # an edge with its weight
    # It stands out: as integers beside 1.0, as large numbers beside 0/1, or beside a square.
    written_apart = first.are(INTEGER).all() and rest.are(REAL).all() and rest.whole.any()
    large = first.numbers.min() > 1 or first.counts_from(0, 1) or len(first) > 4
    square = len(first) == len(kept) and rest.is_hollow()
    square = square and (request.kind != BIPARTITE or rest.is_symmetric())
    return bool(written_apart or (len(first) > 2 and (square or (large and rest.is_zero_one))))


def doubts_of_labels(table: Table, layout: "Layout", request: Request) -> Iterator[Doubt]:
    """Numbers in the first row or column of a matrix may be labels, or entries."""
    entries, first, unforced = layout.entries, table.column(0), request.format is None
    for doubt in table.labels.doubts:
        numbered = not table.has_header and table.cells[0].counts_from(0)
        grave = doubt.grave or (numbered and (table.width == 2 or not layout.is_plain))
        yield doubt._replace(grave=grave and unforced)
    if layout.names_at == ROW_NAMES and layout.is_mirrored and layout.rows != layout.labels:
        numbered = np.array_equal(table.column(ROW_NAMES).numbers, range(len(entries)))
        if numbered and layout.is_hollow and request.row_names is None:
            reason = "its rows were matched to its columns by number, but may be in their order"
            yield Doubt(reason, [{"row_names": False}])
    if layout.is_square and layout.is_plain and len(entries) > 2:
        return
    is_small = (first.numbers < 100).all() and entries.keys.size < 20
    is_within = (first.numbers / 2 <= np.nan_to_num(entries.numbers).max(initial=0)).all()
    if layout.names_at == 0 and (is_small or (is_within and not first.is_rising)):
        reason = "the first column was taken for row names, but may be entries"
        yield Doubt(reason, [{"row_names": False}], {"row_names": True})
    if table.is_bare_numbers or len(layout.columns) + bool(table.headings) < 3:
        return
    if layout.names_at is None and request.row_names is None:
        may_refuse = unforced and not request.in_memory
        yield from _like_labels(entries[:, 0], entries[:, 1:], "row_names", may_refuse)
    if not table.has_header and request.header is None and not table.labels.doubts:
        yield from _like_labels(entries[0], entries[1:], "header", unforced)


def _like_labels(line: Cells, rest: Cells, flag: str, may_refuse: bool) -> Iterator[Doubt]:
    if len(line) > 1 and rest.keys.size and line.whole.all() and line.is_distinct:
        apart = len(line) > 2 and line.numbers.min() / 2 > np.nan_to_num(rest.numbers).max()
        is_long = len(line) > 4 and line.numbers.all()
        unlike = len(line) > 5 and (rest.numbers == 0).mean() > 0.3 and not line.among(rest).any()
        grave = bool(apart or line.counts_from(0, 1) or (is_long and (line.is_rising or unlike)))
        what = "first row may be a header" if flag == "header" else "first column may name the rows"
        yield Doubt(f"the {what}", [{flag: True}], {flag: False}, grave and may_refuse)


def only_count(labels: Names, pattern: str, first: int) -> bool:
    numbered = enumerate(map(str, labels or ()), first)
    return all(re.fullmatch(f"{pattern}{at}", name) for at, name in numbered)


def meaningful(rows: Names, columns: Names) -> tuple[Names, Names]:
    """Without the labels that pandas and R make up, and with R's changes to headings undone."""
    both_count = only_count(rows, "", 0) and only_count(columns, "", 0)
    row_called = {str(name): name for name in rows or ()}  # a heading is text, even for a number
    is_mirrored = len(row_called) == len(rows or ()) and {*row_called} == {*map(str, columns or ())}
    if columns and is_mirrored and not both_count:
        return rows, [row_called[str(name)] for name in columns]
    columns = None if only_count(columns, "", 0) or only_count(columns, "[VX]", 1) else columns
    from_one = only_count(rows, "", 1) and not only_count(columns or ["-"], "", 1)
    rows = None if from_one or only_count(rows, "", 0) else rows
    if rows and columns and len(rows) == len(columns):
        loose = partial(re.sub, r"^X(?=\d)|[\W_]", "")
        are_same = [loose(str(name)) for name in rows] == [loose(str(name)) for name in columns]
        columns = rows if are_same else columns
    return rows, columns
