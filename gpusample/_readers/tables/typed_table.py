"""A table whose cells have types of their own: an array, a list of rows, or a frame."""

import reprlib
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import count
from typing import Any

import numpy as np

from ..._base.types import Floats, Integers
from ..._degrees.kinds import MOST_NODES, checked_degrees
from ..request import Request
from .cells import Cells, rows_to_look_at
from .table import ROW_NAMES, Ends, Table
from .values import BLANK, CODE, MISSING, WORD, look_at_object


def hashable(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, list | np.ndarray):
        return tuple(map(hashable, value))
    return value if isinstance(value, Hashable) else str(value)


def _as_list(column: Any) -> list[Any]:
    return list(map(hashable, column)) if column.dtype == object else list(column.tolist())


def _to_look_at(column: Any) -> list[Any]:
    """Booleans become text, since as keys True and 1 would be the same."""
    return _as_list(np.where(column, "True", "False") if column.dtype == bool else column)


def column_of(values: Sequence[Any]) -> Any:
    """An array of numbers if they all are, and otherwise of the objects themselves."""
    kinds = set(map(type, values))
    if all(issubclass(kind, int | float | np.number | np.bool_) for kind in kinds):
        return np.array(values)
    return np.fromiter(values, object, len(values))


class TypedTable(Table):
    """`columns` is a list of arrays, or the rows of one. An array's names are put in order."""

    is_typed = True

    def __init__(
        self,
        columns: Any,
        request: Request,
        headings: list[Any] | None = None,
        index: Any = None,
        is_array: bool = False,
    ) -> None:
        if request.header and headings is None and len(columns) and len(columns[0]):
            headings = [hashable(column[0]) for column in columns]
            columns = [column_of(column[1:].tolist()) for column in columns]
            index = None if index is None else index[1:]
        headings = None if request.header is False else headings
        if (named := request.row_names) is not None:
            index = columns[0] if named and len(columns) else None
            columns, headings = columns[named:], headings and headings[named:]
        self._columns, self._index, self.is_array = columns, index, is_array
        self.headings, self.has_header = headings, headings is not None
        self._height = len(columns[0]) if len(columns) else 0
        looked_at = min(rows_to_look_at(len(columns)), self._height)
        marked = [*([] if index is None else [index]), *columns]
        rows = list(zip(*(_to_look_at(column[:looked_at]) for column in marked), strict=True))
        cells, skip = Cells.of(rows[:looked_at], look_at_object, len(marked)), index is not None
        self.cells, self.row_names = cells[:, int(skip) :], cells[:, 0] if skip else None
        self.lengths, self.is_whole = np.full(looked_at, len(columns)), looked_at == self._height
        self.is_typed_numbers = all(column.dtype.kind in "biuf" for column in columns)

    @classmethod
    def of_frame(cls, frame: Any, request: Request) -> "TypedTable":
        kinds = set(frame.dtypes)
        if len(kinds) == 1 and isinstance(kind := kinds.pop(), np.dtype) and kind.kind in "biuf":
            columns = frame.to_numpy().T
        else:
            columns = [_array_of(frame.iloc[:, at]) for at in range(frame.shape[1])]
        headings, index = frame.columns.tolist(), frame.index
        counted = index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))
        # Its numbers still name the rows, if the columns have them in another order.
        if counted and len(first := list(map(str, headings[: len(index)]))) == len(index):
            counted = first == (numbers := list(map(str, index))) or set(first) != set(numbers)
        names = None if counted else np.fromiter(index.tolist(), object, len(index))

        numbered = list(map(str, headings)) == list(map(str, range(len(headings))))
        return cls(columns, request, None if numbered and request.header else headings, names)

    def _count_rows(self) -> int:
        return self._height

    def place(self, row: int) -> str:
        return f"row {row if self._index is None else hashable(self._index[row])!r}"

    def as_names(self, values: Sequence[Any]) -> list[Hashable]:
        return list(values)

    def values(self, at: int) -> list[Any]:
        return _as_list(self._index if at == ROW_NAMES else self._columns[at])

    def lists(self) -> list[list[Any]]:
        rows = zip(*map(_as_list, self._columns), strict=True)
        return [[c for c in row if look_at_object(c)[0] not in (BLANK, MISSING)] for row in rows]

    def whole_numbers(self, at: int | None) -> Integers:
        return bounded(np.stack(self._columns, 1).ravel() if at is None else self._columns[at])

    def number_rows(self) -> list[Integers]:
        return list(self.whole_numbers(None).reshape(self._height, -1))

    def require_width(self, width: int) -> None:
        if self.width != width:
            raise ValueError(f"it has {self.width} columns, not {width}")

    def entries(self, columns: range, names_at: int | None) -> Any:
        if isinstance(self._columns, np.ndarray) and self.is_typed_numbers:
            return self._columns[columns.start : columns.stop].T
        return np.stack([self._numbers(at, names_at) for at in columns], 1)

    def _numbers(self, at: int, names_at: int | None) -> Floats:
        if self._columns[at].dtype.kind in "biuf":
            return np.asarray(self._columns[at], float)
        cells = self.values(at)
        looks = {cell: look_at_object(cell) for cell in dict.fromkeys(cells)}
        for cell, (kind, _) in looks.items():
            if kind in (CODE, WORD):
                row = cells.index(cell)
                name = None if names_at is None else self.values(names_at)[row]
                raise self._stray(self.place(row), name, at, cell)
        return np.array([looks[cell][1] for cell in cells])

    def ends(self, ends: tuple[int, int], weight: int | None) -> Ends:
        if max(ends) >= self.width:
            raise ValueError("it has only one column, and an edge has two ends")
        one, other = (self._columns[at] for at in ends)
        weights = None if weight is None else _weights(self._columns[weight])
        is_float = one.dtype.kind == other.dtype.kind == "f" and self.is_array
        if is_float and all(((abs(v) < 2**53) & (v == np.floor(v))).all() for v in (one, other)):
            one, other = one.astype(np.int64), other.astype(np.int64)
        if one.dtype == other.dtype and one.dtype.kind in "iu":
            numbers, pairs = np.unique(np.stack([one, other], 1), return_inverse=True)
            return Ends(pairs.reshape(-1, 2), numbers.tolist(), weights)
        both = [None] * (2 * self._height)
        both[::2], both[1::2] = one.tolist(), other.tolist()
        place: dict[Any, int] = defaultdict(count().__next__)
        try:
            pairs = np.fromiter(map(place.__getitem__, both), np.int64, len(both))
        except TypeError:
            pairs = np.fromiter((place[hashable(cell)] for cell in both), np.int64, len(both))
        names = list(map(hashable, place))
        if missing := [at for at, name in enumerate(names) if name is None or name != name]:
            row = int(np.isin(pairs, missing).argmax()) // 2
            raise ValueError(f"{self.place(row)} of the edge table does not name two nodes")
        if self.is_array and all(isinstance(name, str | int | float) for name in names):
            order = sorted(
                range(len(names)), key=lambda at: (isinstance(names[at], str), names[at])
            )
            pairs, names = np.argsort(order)[pairs], [names[at] for at in order]
        return Ends(pairs.reshape(-1, 2), names, weights)


def _array_of(series: Any) -> Any:
    if series.dtype.kind not in "biuf":
        return np.where(series.isna().to_numpy(), None, series.to_numpy(object))
    return series.to_numpy(float, na_value=np.nan) if series.hasnans else series.to_numpy()


def _weights(column: Any) -> Floats | None:
    """An edge with no weight has weight 1, as in networkx, whose attributes may stand here."""
    if column.dtype == object:
        cells = [cell.get("weight") if isinstance(cell, dict) else cell for cell in column]
        if not all(cell is None or isinstance(cell, int | float | np.number) for cell in cells):
            return None
        column = np.array(cells, float)
    return np.where(np.isnan(column), 1.0, column) if column.dtype.kind in "iuf" else None


def bounded(values: Any) -> Integers:
    """Degrees or counts, as a file may hold them."""
    degrees = checked_degrees(values)
    if (largest := int(degrees.max(initial=0))) > MOST_NODES:
        raise ValueError(f"the value {reprlib.repr(largest)} is past the limit of {MOST_NODES:,}")
    return degrees
