"""What text, sheets, frames and arrays all become: columns, with labels or none."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence, Set
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Protocol, TypeAlias, cast

import numpy as np

from ..._base.machine import require_memory
from ..._base.types import Floats, Integers
from ..._degrees.kinds import MOST_NODES
from ..graphs.names import Naming, Numbering
from ..protocol import NONE, Choice, Doubt, Request
from .cells import Cells, first_rows
from .headings import key_of, position_of
from .values import CODE, WORD, Row, attribute_in, bad_row, where, whole_number

ROW_NAMES = -1  # in place of a column's position
Block: TypeAlias = Sequence[Any]  # some columns, over a run of rows
_Edges: TypeAlias = tuple[Integers, list[Hashable], Floats | None]


def _has_three_decimals(cells: Cells) -> bool:
    """Whether every number is written like 3.000."""
    return all(re.fullmatch(r"(\d+[.,]000)?", str(cell)) for cell in cells.values)


class Labels(NamedTuple):
    """What in a table is not data. Positions count all the columns of its `Body`."""

    headings: Sequence[Any] = ()
    has_header: bool = False  # as headings may also come from a comment
    has_row_names: bool = False  # in the first column that is not left out
    left_out: Set[int] = frozenset()
    has_index: bool = False  # a frame's, which is at position 0, but is no column to its user
    start: int = 1  # the first line of a text's data
    recurring: Sequence[str] = ()  # a row that is the header again, where files were joined
    titles: Sequence[str] = ()
    comments: Sequence[str] = ()
    doubts: Sequence[Doubt] = ()
    stated: Choice = NONE  # the flags that say all this


class Body(Protocol):
    """The cells under the header, which are fetched only when a reading asks for them."""

    text: str = ""  # the whole of it, if it is text
    delimiter: str | None = ","  # without one, no cell can be blank
    is_array: bool = False  # or a list of rows
    is_numeric: bool = False  # by the types of its columns
    look: Callable[[Any], tuple[int, float]]  # a cell's type and number
    as_names: Naming
    sorts: Callable[[Sequence[Hashable]], bool]  # whether these nodes are put in order
    weights: Callable[[Any], Floats | None]  # None if a cell is no number

    def rows(self) -> Iterator[Row]: ...

    def numbers(self, columns: Sequence[int], as_names: bool = False) -> Any:
        """Those columns as arrays, if they are plain numbers; otherwise None."""

    def blocks(self, columns: Sequence[int]) -> Iterator[Block | None]:
        """Those columns in bulk. A block is None where the care of `rows` is needed."""


def without(cells: list[Any], left_out: Set[int]) -> list[Any]:
    kept = [cell for at, cell in enumerate(cells) if at not in left_out]
    while kept and isinstance(kept[-1], str) and not kept[-1]:
        kept.pop()
    return kept


class Table:
    """A reading is chosen from the first rows, and then reads, and checks, all of them."""

    def __init__(self, body: Body, labels: Labels, request: Request) -> None:
        self.body, self.labels, self._request = body, labels, request
        self.has_header, self.titles = labels.has_header, labels.titles
        self._skip = skip = int(labels.has_row_names)
        headings = [own for at, own in enumerate(labels.headings) if at not in labels.left_out]
        self.headings = headings[skip:] or None
        first, self.is_whole = first_rows(self._rows(), len(headings))
        rows = [cells for _, cells in first]
        self.cells = Cells.of([row[skip:] for row in rows], body.look, len(headings) - skip)
        self.row_names = Cells.of([row[:1] for row in rows], body.look)[:, 0] if skip else None
        self.lengths = np.array([len(row) - skip for row in rows], np.int64)  # to the last cell
        self.width = int(self.cells.keys.shape[1])
        every = range(skip + self.width + len(labels.left_out))
        self._positions = [at for at in every if at not in labels.left_out]

    @property
    def is_bare_numbers(self) -> bool:
        return self.body.is_numeric and not self.has_header

    @property
    def is_ragged(self) -> bool:
        return len(set(self.lengths.tolist())) > 1

    @property
    def has_attributes(self) -> bool:
        """Whether the third column holds networkx's dictionaries."""
        return self.width > 2 and all(str(own)[:1] == "{" for own in self.column(2).values)

    @cached_property
    def height(self) -> int:
        numbers = self.cells.keys.T if self.is_whole else self._numbers([0])
        return len(self.values(0) if numbers is None else numbers[0])

    def column(self, at: int) -> Cells:
        return self.row_names if at == ROW_NAMES and self.row_names else self.cells[:, at]

    def heading(self, at: int) -> Any:
        return self.headings[at] if self.headings and 0 <= at < len(self.headings) else None

    def position(self, at: int) -> int:
        return self._positions[at + self._skip]

    def _counted(self, with_row_names: bool) -> list[int]:
        """The positions that flags count, which include those that are left out."""
        is_uncounted = self.labels.has_index or (self._skip and not with_row_names)
        every = sorted({*self._positions, *self.labels.left_out})
        return [at for at in every if not (is_uncounted and at == self._positions[0])]

    def find(self, name: Any) -> int:
        """The column that a flag names, by its heading or its number."""
        counted, headings = self._counted(False), dict(enumerate(self.labels.headings))
        position = counted[position_of([headings.get(at, "") for at in counted], name)]
        if position in self.labels.left_out:
            raise ValueError(f"its column {name!r} is blank or ignored")
        return self._positions.index(position) - self._skip

    def _name(self, position: int, with_row_names: bool) -> Any:
        """How a flag names a column: by a plain heading, or by a number that is no heading."""
        is_headed = self.has_header and len(self.headings or ()) == self.width
        headings = list(self.labels.headings) * is_headed
        heading = headings[position] if position < len(headings) else ""
        if re.fullmatch(r"[^,\s\-]([^,]*[^,\s])?", str(heading)) and headings.count(heading) == 1:
            return heading
        number = self._counted(with_row_names).index(position) + 1
        return f"0{number}" if str(number) in map(key_of, self.labels.headings) else number

    def name_of(self, at: int) -> Any:
        return self._name(self.position(at), False)

    def ignoring(self, columns: Iterable[int] = ()) -> Choice:
        """The flag that leaves these out, with those that it has already."""
        positions = [*sorted(self.labels.left_out), *map(self.position, columns)]
        return {"ignore": tuple(self._name(own, True) for own in positions)}

    def names_of(self, columns: Iterable[int]) -> tuple[Any, ...]:
        return tuple(map(self.name_of, columns))

    def column_title(self, at: int) -> str:
        """For a message."""
        heading = self.heading(at)
        return repr(heading if isinstance(heading, str) and heading else self.name_of(at))

    def place(self, row: int) -> str:
        return where(next(islice(self._rows(), row, None))[0])

    def _rows(self) -> Iterator[Row]:
        if not self.labels.left_out:
            return self.body.rows()
        rows = ((place, without(cells, self.labels.left_out)) for place, cells in self.body.rows())
        return (row for row in rows if row[1])

    def _headed_rows(self) -> Iterator[Row]:
        """A row that is longer than the header has had its cells shifted."""
        headings = len(self.headings or ())
        for place, cells in self._rows():
            if self.has_header and (values := len(cells) - self._skip) > headings:
                raise ValueError(f"{where(place)} has {values} values under {headings} headings")
            yield place, cells

    def _numbers(self, columns: Iterable[int], as_names: bool = False) -> Any:
        return self.body.numbers([self.position(at) for at in columns], as_names)

    def values(self, at: int) -> list[Any]:
        """A whole column."""
        blocks = list(self.body.blocks([self.position(at)]))
        if None not in blocks:
            return [cell for block in blocks if block for cell in block[0]]
        at += self._skip
        return [cells[at] if at < len(cells) else "" for _, cells in self._rows()]

    def whole_numbers(self, at: int | None) -> Integers:
        """A whole column, or with None every cell in reading order."""
        if (columns := self._numbers(range(self.width) if at is None else [at])) is not None:
            values = np.stack(columns, 1).ravel()
            fit = (values >= 0) & (values <= MOST_NODES) & (values == np.floor(values))
            if fit.all() and values.dtype != bool:
                return values.astype(np.int64)
        first = self._skip + (at or 0)
        chosen = slice(first, None if at is None else first + 1)
        decimals = _has_three_decimals(self.cells if at is None else self.cells[:, at : at + 1])
        rows = self._rows() if at is None else self._headed_rows()
        cells = ((place, str(cell)) for place, own in rows for cell in own[chosen] or [""])
        if at is None:
            cells = ((place, word) for place, cell in cells for word in cell.split() or [""])
        return np.fromiter((whole_number(cell, place, decimals) for place, cell in cells), np.int64)

    def refuse_thousands_marks(self, columns: Sequence[int]) -> None:
        """In these columns of counts, where 1,000 would be taken for 1."""
        if not (columns and re.search(r"[.,]000\b", self.body.text or "")):
            return
        decimals = _has_three_decimals(self.cells[:, list(columns)])
        for place, cells in self._rows():
            for cell in (cells[at + self._skip] for at in columns if at + self._skip < len(cells)):
                if cell.endswith("000"):
                    whole_number(cell, place, decimals)

    def number_rows(self) -> list[Integers]:
        if self._numbers(range(self.width)) is not None:
            return list(self.whole_numbers(None).reshape(-1, self.width))
        rows = ((place, map(str, cells[self._skip :])) for place, cells in self._rows())
        return [np.array([whole_number(own, at) for own in row], np.int64) for at, row in rows]

    def require_width(self, width: int) -> None:
        if self.width != width or self._numbers(range(width)) is None:
            for place, cells in self._headed_rows():
                if len(cells) - self._skip != width:
                    raise bad_row(place, cells, f"does not have {width} value{'s' * (width > 1)}")

    def entries(self, columns: range, names_at: int | None) -> Any:
        """Those of a matrix. The column of row names helps to name a stray cell."""
        if (numbers := self._numbers(columns)) is not None:
            return np.array(numbers).T
        require_memory(16 * self.height * len(columns), "this matrix", "save it as a list of edges")
        entries, known = np.zeros((self.height, len(columns))), {"": 0.0}
        # Only a delimiter can mark a blank, and a header or names show that they are meant.
        are_meant = self.has_header or names_at is not None or self.labels.left_out
        padded = self.body.delimiter and are_meant
        for row, (place, cells) in zip(entries, self._headed_rows(), strict=True):
            own = cells[columns.start + self._skip : columns.stop + self._skip]
            if len(cells) > self.width + self._skip or (len(own) < len(columns) and not padded):
                raise bad_row(place, cells, f"is not a row of {len(columns)} numbers")
            known = known if len(known) < 1 << 16 else {}
            for cell in dict.fromkeys(own).keys() - known.keys():
                kind, known[cell] = self.body.look(cell)
                if kind in (CODE, WORD):
                    name = "" if names_at is None else f"row {cells[names_at + self._skip]!r}, "
                    column = self.column_title(columns[own.index(cell)])
                    stray = f"holds {str(cell)[:40]!r}, which is no number or tick"
                    raise ValueError(f"{name}column {column} {stray} ({where(place)})")
            row[: len(own)] = list(map(known.__getitem__, own))
        return entries

    def edges(self, ends: tuple[int, int], weight: int | None) -> _Edges:
        """Pairs of numbers into the names, the names, and the weights if all are numbers."""
        weighs, found = [] if weight is None else [weight], None
        if not self.has_attributes and (numbers := self._numbers(ends, True)) is not None:
            names, pairs = np.unique(np.stack(numbers, 1), return_inverse=True)
            cells = (self._numbers([at]) or [self.values(at)] for at in weighs)
            weights = next((self.body.weights(own[0]) for own in cells), None)
            return pairs.reshape(-1, 2), names.tolist(), weights
        if not self.has_attributes:
            found = self._numbered(self.body.blocks([self.position(at) for at in (*ends, *weighs)]))
        return cast(_Edges, found or self._numbered(self._edges_row_by_row(ends, weight)))

    def _numbered(self, blocks: Iterable[Block | None]) -> _Edges | None:
        numbering, weights = Numbering(), list[Any]()
        for block in blocks:
            if block is None:
                return None
            both = [None] * (2 * len(block[0]))
            both[::2], both[1::2] = block[:2]
            numbering.add(both)
            weights += map(self.body.weights, block[2:])
        numbers, names = numbering.result(self.body.as_names, self.body.sorts)
        blanks = [""] if self.body.text else [None]
        if gaps := [at for at, name in enumerate(names) if name in blanks or name != name]:
            row = int(np.isin(numbers, gaps).argmax()) // 2
            raise bad_row(*next(islice(self._rows(), row, None)), "does not name two nodes")
        are_known = weights and all(own is not None for own in weights)
        return numbers.reshape(-1, 2), names, np.concatenate(weights) if are_known else None

    def _edges_row_by_row(self, ends: tuple[int, int], weight: int | None) -> Iterator[Block]:
        (one, other), width = (at + self._skip for at in ends), self.width + self._skip
        may_be_wider = self.has_header or self._request.format or self._request.columns
        rows, attribute = self._rows(), self._request.weight_name
        attribute = "weight" if str(attribute).isdecimal() else attribute
        while block := list(islice(rows, 1 << 16)):
            for place, cells in block:
                if len(cells) > width and not may_be_wider and "{" not in "".join(cells[2:3]):
                    raise bad_row(place, cells, "has more cells than the lines before it")
            padded = [cells + [""] * (width - len(cells)) for _, cells in block]
            columns = [[cells[at] for cells in padded] for at in (one, other)]
            if weight is not None:
                first = weight + self._skip
                columns.append([attribute_in(row[first:], attribute) for row in padded])
            yield columns
