"""A table as undirected degrees: one list, many, a column with names, or a histogram."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from ..._base.types import Integers
from ..._degrees.graphical import refusal
from ..._degrees.kinds import MOST_NODES, Degrees
from ..._degrees.networks import plain_names
from ..request import Doubt, Request
from ..result import Reading, from_degrees, from_histogram
from .cells import edge_share
from .headings import DegreeColumns, degree_columns, ends_among
from .layout import Layout
from .proposal import EVIDENT, FORCED, LIKELY, OFFERED, Proposal, Verdict
from .table import ROW_NAMES, Table


def first_rows(table: Table) -> list[Integers] | None:
    """Those that were looked at, if they hold nothing but degrees."""
    cells = table.cells
    inside = np.arange(table.width) < table.lengths[:, None]
    if not (cells.whole & (cells.numbers >= 0) & (cells.numbers <= MOST_NODES))[inside].all():
        return None
    return [row[:n].astype(np.int64) for row, n in zip(cells.numbers, table.lengths, strict=True)]


def _headed(table: Table, layout: Layout, request: Request) -> DegreeColumns | None:
    """The columns that the headings name, if the values agree."""
    named = degree_columns(table.headings, request.column)
    if request.column and named is None:
        raise ValueError(f"it has no column called {request.column!r}")
    if named is None or request.column:
        return named
    if ends_among(table.headings) or request.columns:
        return None
    column = table.column(named.degree)
    is_entry = layout.is_evident and request.format is None
    return None if is_entry or 2 * column.text.sum() > len(column) else named


def propose_list(table: Table, layout: Layout, request: Request) -> Proposal:
    """One sequence: a headed column, or else a column, a row or a paragraph."""
    if named := _headed(table, layout, request):
        verdict = Verdict(EVIDENT if named.count_of_nodes is None else FORCED)
        return _headed_proposal(verdict, table, layout, named, request)
    numeric = [at for at in range(min(table.width, 12)) if table.column(at).whole.all()]
    offered = table.has_header and not layout.is_plain and len(numeric) <= 3
    headings = map(table.heading, numeric if offered else [])
    variants = [{"column": heading} for heading in headings if isinstance(heading, str)]
    return Proposal(_bare_list(table), partial(_read_list, table), {}, (), variants)


def _bare_list(table: Table) -> Verdict:
    lengths = table.lengths
    one_row = len(lengths) == 1 and table.cells.numeric[0, 0] and not table.has_header
    if table.width == 1 or one_row:
        return Verdict(LIKELY)
    if 2 * (lengths == 1).sum() > len(lengths):
        return Verdict(OFFERED, f"{table.place(int((lengths > 1).argmax()))} has several values")
    if min(len(lengths), table.width) < 3 or table.headings or (rows := first_rows(table)) is None:
        return Verdict(FORCED)
    # A paragraph has lines of one length, in values or in letters, but for a shorter last one.
    letters = [len(" ".join(map(str, row))) for row in rows[:-1]]
    even = np.ptp(lengths[:-1]) == 0 or np.ptp(letters) < 8
    if table.is_typed or not (even and any(map(refusal, rows)) and _is_graphical(table)):
        return Verdict(FORCED)
    shorter = lengths[-1] < lengths[:-1].min()
    return Verdict(LIKELY if shorter else OFFERED, "its rows may be one sequence that wraps")


def _is_graphical(table: Table) -> bool:
    try:
        return refusal(table.whole_numbers(None)) is None
    except ValueError:
        return False


def propose_sequences(table: Table, layout: Layout, request: Request) -> Proposal:
    def read() -> Reading:
        return from_degrees("degree lists", [Degrees(row) for row in table.number_rows()])

    lengths, verdict = table.lengths, Verdict(LIKELY)
    pairs = 2 * (lengths == 2).sum() > len(lengths) and (table.width == 2 or len(lengths) > 3)
    short = pairs or 2 * (lengths == 1).sum() > len(lengths) or len(lengths) < 2
    if short or (table.has_header and table.width > 2) or (rows := first_rows(table)) is None:
        verdict = Verdict(FORCED)
    elif bad := [at for at, row in enumerate(rows) if refusal(row)]:
        nearly = 2 * len(bad) <= len(rows)
        verdict = Verdict(
            OFFERED if nearly else FORCED, f"{table.place(bad[0])} is not graphical" * nearly
        )
    doubts = []
    if table.is_array and table.height == 2 and request.format is None:
        edges = Doubt(
            "its two rows may be the ends of edges", [{"format": "edges"}], {"format": "sequences"}
        )
        doubts = [edges] * (edge_share(table.cells[0], table.cells[1]) >= 0.9)
    return Proposal(verdict, read, {}, doubts)


def _pairs(table: Table, request: Request, keys_are_degrees: bool) -> Verdict:
    """Neither the nodes of a degree table nor the degrees of a histogram can repeat."""
    if table.width != 2 or table.is_ragged or ends_among(table.headings) or request.columns:
        return Verdict(FORCED)
    keys, values = table.column(0), table.column(1)
    if not values.is_mostly_numeric or (keys_are_degrees and not keys.is_mostly_numeric):
        return Verdict(FORCED)
    if (len(keys) == 1 and keys.numeric[0]) or keys.variety + (not keys.filled.all()) < len(keys):
        return Verdict(FORCED)
    if not table.is_whole and len(set(table.values(0))) < table.height:
        return Verdict(FORCED)
    if table.row_names is not None and table.row_names.text.any():
        return Verdict(FORCED)
    return Verdict(LIKELY if keys.is_mostly_numeric else EVIDENT)


def propose_named(table: Table, layout: Layout, request: Request) -> Proposal:
    def read() -> Reading:
        table.require_width(2)
        return _with_names(table, 0, table.whole_numbers(1))

    if named := _headed(table, layout, request):
        return _headed_proposal(Verdict(FORCED), table, layout, named, request)
    return Proposal(_pairs(table, request, False), read, {"names": [0], "degrees": [1]})


def propose_histogram(table: Table, layout: Layout, request: Request) -> Proposal:
    named = _headed(table, layout, request)
    degree = named.degree if named else 0
    counts = int(degree == 0) if not named or named.count_of_nodes is None else named.count_of_nodes

    def read() -> Reading:
        if not named or table.width < 2:
            table.require_width(2)
        return from_histogram(table.whole_numbers(degree), table.whole_numbers(counts))

    headed = Verdict(FORCED if named and named.count_of_nodes is None else EVIDENT)
    verdict = headed if named else _pairs(table, request, True)
    return Proposal(verdict, read, {"degrees": [degree], "counts": [counts]})


def _headed_proposal(
    verdict: Verdict, table: Table, layout: Layout, named: DegreeColumns, request: Request
) -> Proposal:
    names_at = (
        named.name if named.name is not None else None if table.row_names is None else ROW_NAMES
    )
    is_first_free = named.count_of_nodes is None and named.degree > 0 and named.sequence != 0
    if names_at is None and is_first_free:
        names_at = 0
    label = names_at if named.sequence is None else named.sequence
    role = "names" if named.sequence is None else "sequences"
    roles = {"degrees": [named.degree], role: [] if label is None else [label]}

    def read() -> Reading:
        degrees = table.whole_numbers(named.degree)
        if named.sequence is None:
            return _with_names(table, names_at, degrees)
        groups: dict[Any, list[int]] = {}
        for label, degree in zip(table.values(named.sequence), degrees.tolist(), strict=True):
            groups.setdefault(label, []).append(degree)
        return from_degrees("degree column", [Degrees(np.array(own)) for own in groups.values()])

    counts = (
        len(layout.columns) > 1 and layout.entries.whole.all() and not layout.entries.numbers.all()
    )
    reason = "it may be a matrix with a column of that name"
    doubt = Doubt(reason, [{"format": "matrix"}], {"format": "degrees"})
    unasked = request.format is None and request.column is None and named.sequence is None
    return Proposal(verdict, read, roles, [doubt] * bool(counts and unasked and named.name is None))


def _read_list(table: Table) -> Reading:
    if table.width > 1:
        return from_degrees("degree list", [Degrees(table.whole_numbers(None))])
    table.require_width(1)
    if table.row_names is None:
        return from_degrees("degree list", [Degrees(table.whole_numbers(None))])
    return _with_names(table, ROW_NAMES, table.whole_numbers(None))


def _with_names(table: Table, names_at: int | None, degrees: Integers) -> Reading:
    unnamed = from_degrees("degree column", [Degrees(degrees)])
    if names_at is None:
        return unnamed
    names: list[Hashable] = table.as_names(table.values(names_at))
    called_total = str(names[-1]).lower() in ("total", "sum", "grand total")
    if called_total and 2 * degrees[-1] == degrees.sum():
        raise ValueError(f"its last row, {names[-1]!r}, is the sum of the others: remove it")
    if len(set(names)) == len(names):
        return from_degrees("nodes with degrees", [Degrees(degrees, plain_names(names))])
    if not table.has_header:
        raise ValueError("a node is listed more than once")
    return unnamed._replace(cautions=("the node names repeat, so each row is a numbered node",))
