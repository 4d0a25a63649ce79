"""Tables whose cells have types of their own: frames, arrays and lists of rows."""

import reprlib
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._base.types import Integers
from ..._degrees.kinds import BIPARTITE, DIRECTED, MOST_NODES, Degrees, checked_degrees
from ..graphs.pairs import from_adjacency, from_members
from ..protocol import LIST_FORMATS, Doubt, Reading, Request, UnclearError, from_degrees, from_sides
from .cells import rows_to_look_at
from .choice import read_table
from .headings import position_of
from .labels import index_of
from .lists import SETS
from .table import Block, Body, Labels, Table
from .values import Row, are_integers, look_at_object, weights_in


def hashable(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, list | np.ndarray):
        return tuple(map(hashable, value))
    return value if isinstance(value, Hashable) else str(value)


def _as_list(column: Any) -> list[Any]:
    is_plain = column.dtype != object or set(map(type, column)) <= {str, int, float}
    return list(column.tolist() if is_plain else map(hashable, column))


def column_of(values: Sequence[Any]) -> Any:
    """An array of numbers if they all are, and otherwise of the objects themselves."""
    kinds = set(map(type, values))
    if all(issubclass(kind, int | float | np.number | np.bool_) for kind in kinds):
        return np.array(values)
    return np.fromiter(values, object, len(values))


def typed_table(
    columns: Any, request: Request, headings: list[Any] | None = None, frame: Any = None
) -> Table:
    """`columns` is a list of arrays, or the rows of one. Without headings, it is an array."""
    is_array, start = headings is None and frame is None, request.skip_rows or 0
    if request.header and headings is None and len(columns) and len(columns[0]) > start:
        headings, start = [hashable(column[start]) for column in columns], start + 1
        columns = [column_of(column[start:].tolist()) for column in columns]
    elif start:
        columns = [column[start:] for column in columns]
    headings = None if request.header is False else headings
    headings = [*range(len(columns))] if request.nodes and not np.size(columns[:1]) else headings
    left_out = {position_of(headings or [""] * len(columns), own) for own in request.ignore or ()}
    index = index_of(frame) if frame is not None and request.row_names is None else None
    if has_index := index is not None:
        columns, headings = [index[start:], *columns], headings and ["", *headings]
    has_row_names, left_out = has_index or request.row_names, {at + has_index for at in left_out}
    labels = Labels(headings or (), headings is not None, bool(has_row_names), left_out, has_index)
    body = _Columns(columns, None if frame is None else frame.index[start:], is_array)
    data = [own for at, own in enumerate(columns) if at not in left_out][labels.has_row_names :]
    body.is_numeric = all(column.dtype.kind in "biuf" for column in data)
    return Table(body, labels, request)


def frame_table(frame: Any, request: Request) -> Table:
    kinds = set(frame.dtypes)
    if len(kinds) == 1 and isinstance(kind := kinds.pop(), np.dtype) and kind.kind in "biuf":
        columns = frame.to_numpy().T
    else:
        columns = [_array_of(frame.iloc[:, at]) for at in range(frame.shape[1])]
    headings = frame.columns.tolist()
    numbered = list(map(str, headings)) == list(map(str, range(len(headings))))
    return typed_table(columns, request, None if numbered and request.header else headings, frame)


def _array_of(series: Any) -> Any:
    if series.dtype.kind not in "biuf":
        return np.where(series.isna().to_numpy(), None, series.to_numpy(object))
    return series.to_numpy(float, na_value=np.nan) if series.hasnans else series.to_numpy()


class _Columns(Body):
    def __init__(self, columns: Any, index: Any, is_array: bool) -> None:
        self._columns, self._index, self.is_array = columns, index, is_array
        self.look, self.as_names = look_at_object, list
        self.sorts = lambda names: is_array and all(isinstance(n, str | int | float) for n in names)
        # A gap in a frame is a missing number. Elsewhere it is weight 1, as in networkx.
        self.weights = partial(weights_in, gap=1.0 if index is None else np.nan)

    def rows(self) -> Iterator[Row]:
        height = len(self._columns[0]) if len(self._columns) else 0
        for start in range(0, height, step := rows_to_look_at(len(self._columns)) + 1):
            parts = (column[start : start + step] for column in self._columns)
            # Booleans become text, since as keys True and 1 would be the same.
            lists = (_as_list(own.astype(str) if own.dtype == bool else own) for own in parts)
            names = (range(height) if self._index is None else self._index)[start : start + step]
            for name, *cells in zip(names, *lists, strict=True):
                yield f"row {name!r}", cells

    def numbers(self, columns: Sequence[int], as_names: bool = False) -> Any:
        found = [self._columns[at] for at in columns if at < len(self._columns)]
        types = {column.dtype for column in found}
        if len(found) < len(columns) or not all(own.kind in "biuf" for own in types):
            return None
        if not as_names or (len(types) == 1 and found[0].dtype.kind in "iu"):
            return found
        are_floats = self.is_array and all(own.kind == "f" for own in types)
        return np.array(found, np.int64) if are_floats and are_integers(found) else None

    def blocks(self, columns: Sequence[int]) -> Iterator[Block | None]:
        is_there = max(columns) < len(self._columns)
        yield [_as_list(self._columns[at]) for at in columns] if is_there else None


def bounded(values: Any) -> Integers:
    """Degrees or counts, as a file may hold them."""
    degrees = checked_degrees(values)
    if (largest := int(degrees.max(initial=0))) > MOST_NODES:
        raise ValueError(f"the value {reprlib.repr(largest)} is past the limit of {MOST_NODES:,}")
    return degrees


def read_array(array: Any, request: Request) -> Reading:
    """Edges may be its rows, or its columns if it has two rows, as in PyTorch Geometric."""
    request = request.for_a_table()
    across = request.format == "edges" and len(array) == 2 != array.shape[1] and not request.header
    reading = read_table(typed_table(array if across else array.T, request), request)
    if request.format == "edges" and array.shape == (2, 2) and array[0, 1] != array[1, 0]:
        caution = "each of its two rows was taken as an edge: transpose it if it is an edge_index"
        return reading.noting([caution])
    if request.format != "edges" or request.kind == BIPARTITE or array.dtype.kind not in "iu":
        return reading
    ids: Any = reading.network and reading.network.names
    if ids and ids[0] >= 0 and len(ids) + (not across) <= ids[-1] < 10 * len(ids):
        reason = "it was renumbered, but the numbers that it skips may be nodes with no edge"
        return reading.noting(doubts=[Doubt(reason, [{"nodes": ids[-1] + 1}], {})])
    return reading


def read_list_or_rows(rows: Sequence[Any], request: Request) -> Reading:
    """In a file, a lone list is a degree sequence, unless a flag says otherwise."""
    may_be_degrees = request.format in (None, "degrees", "sequences") and request.kind != BIPARTITE
    if len(rows) == 1 and may_be_degrees:
        return from_degrees("degree list", [Degrees(bounded(rows[0]))])
    return read_rows(rows, request)


def read_rows(rows: Sequence[Sequence[Any]], request: Request) -> Reading:
    request = request.for_a_table()
    if request.format in LIST_FORMATS:
        lists = [list(map(hashable, row)) for row in rows[bool(request.header) :]]
        if request.format == "adjlist":
            return from_adjacency("adjacency list", lists, list, request)
        return from_members(lists, request.format == "members", list, request)
    widths = set(map(len, rows))
    if request.format == "edges" and widths == {2, 3}:  # only some have weights
        rows, widths = [(*row, None)[:3] for row in rows], {3}
    if len(widths) != 1 or widths == {0}:
        return _from_ragged(rows, request)
    two_weighted_edges = widths == {3} and isinstance(rows[0], tuple)
    across = request.format == "edges" and len(rows) == 2 < min(widths) and not two_weighted_edges
    columns = [column_of(own) for own in (rows if across else zip(*rows, strict=True))]
    return read_table(typed_table(columns, request), request)


def _from_ragged(rows: Sequence[Sequence[Any]], request: Request) -> Reading:
    if request.format not in (None, "degrees", "sequences") or request.wants_network:
        raise UnclearError("its rows are not all of one length" if rows else "it is empty", SETS)
    try:
        lists = [bounded(list(row)) for row in rows]
    except ValueError as error:
        raise UnclearError(str(error), SETS) from None
    if request.kind not in (DIRECTED, BIPARTITE):
        return from_degrees("degree lists", [Degrees(own) for own in lists])
    if len(lists) != 2 or request.format == "sequences":
        raise UnclearError(f"{request.kind} degrees are two lists, and it has {len(rows):,}", SETS)
    return from_sides(lists, request.kind)
