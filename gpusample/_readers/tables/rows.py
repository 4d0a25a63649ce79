"""Arrays, and lists of rows, on their way to a table."""

from collections.abc import Sequence
from typing import Any

from ..._degrees.kinds import BIPARTITE, DIRECTED, Degrees
from ..graphs.lists import from_adjacency, from_members
from ..request import LIST_FORMATS, Request, UnclearError
from ..result import Reading, from_degrees, from_sides
from .choice import read_table
from .typed_table import TypedTable, bounded, column_of, hashable


def read_array(array: Any, request: Request) -> Reading:
    """Edges may be its rows, or its columns if it has two rows, as in PyTorch Geometric."""
    across = request.format == "edges" and len(array) == 2 < array.shape[1] and not request.header
    reading = read_table(TypedTable(array if across else array.T, request, is_array=True), request)
    if request.format == "edges" and array.shape == (2, 2) and array[0, 1] != array[1, 0]:
        caution = "each of its two rows was taken as an edge: transpose it if it is an edge_index"
        return reading._replace(cautions=(*reading.cautions, caution))
    return reading


def read_list_or_rows(rows: Sequence[Any], request: Request) -> Reading:
    """In a file, a lone list is a degree sequence, unless a flag says otherwise."""
    may_be_degrees = request.format in (None, "degrees", "sequences") and request.kind != BIPARTITE
    if len(rows) == 1 and may_be_degrees:
        return from_degrees("degree list", [Degrees(bounded(rows[0]))])
    return read_rows(rows, request)


def read_rows(rows: Sequence[Sequence[Any]], request: Request) -> Reading:
    if request.format in LIST_FORMATS:
        lists = [[hashable(cell) for cell in row] for row in rows[bool(request.header) :]]
        if request.format == "adjlist":
            return from_adjacency("adjacency list", lists, list, request.kind)
        return from_members(lists, request.format == "members", list, request.kind)
    widths = set(map(len, rows))
    if request.format == "edges" and widths == {2, 3}:  # only some have weights
        rows, widths = [(*row, None)[:3] for row in rows], {3}
    if len(widths) != 1 or widths == {0}:
        return _from_ragged(rows, request)
    two_weighted_edges = widths == {3} and isinstance(rows[0], tuple)
    across = request.format == "edges" and len(rows) == 2 < min(widths) and not two_weighted_edges
    columns = [column_of(own) for own in (rows if across else zip(*rows, strict=True))]
    return read_table(TypedTable(columns, request, is_array=True), request)


def _from_ragged(rows: Sequence[Sequence[Any]], request: Request) -> Reading:
    sets = [{"format": "hyperedges"}, {"format": "members"}]
    if request.format not in (None, "degrees", "sequences") or request.wants_network:
        raise UnclearError("its rows are not all of one length" if rows else "it is empty", sets)
    try:
        lists = [bounded(list(row)) for row in rows]
    except ValueError as error:
        raise UnclearError(str(error), sets) from None
    if request.kind not in (DIRECTED, BIPARTITE):
        return from_degrees("degree lists", [Degrees(own) for own in lists])
    if len(lists) != 2 or request.format == "sequences":
        raise UnclearError(f"{request.kind} degrees are two lists, and it has {len(rows):,}", sets)
    return from_sides("two lists", lists[0], lists[1], request.kind)
