"""A table as degrees: one list, many, a column with names, a histogram, or two sides."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..._base.types import Integers
from ..._degrees.graphical import refusal
from ..._degrees.kinds import BIPARTITE, DIRECTED, MOST_NODES, Degrees
from ..._degrees.networks import plain_names
from ..._degrees.two_sided import tabulate_sides
from ..protocol import Doubt, Reading, Request, from_degrees, from_histogram, from_sides
from .cells import edge_share
from .headings import DegreeColumns, degree_columns, ends_among, out_and_in
from .layout import Layout
from .proposal import EVIDENT, FORCED, LIKELY, OFFERED, SPOILED, Proposal, Verdict
from .table import ROW_NAMES, Table


def _rows_of_degrees(table: Table) -> list[Integers]:
    """Those that were looked at, if they hold nothing but degrees."""
    cells, inside = table.cells, np.arange(table.width) < table.lengths[:, None]
    if not (cells.whole & (cells.numbers >= 0) & (cells.numbers <= MOST_NODES))[inside].all():
        return []
    return [row[:n].astype(np.int64) for row, n in zip(cells.numbers, table.lengths, strict=True)]


def _headed(table: Table, layout: Layout, request: Request) -> DegreeColumns | None:
    """The columns that the headings name, if the values agree."""
    named = degree_columns(table.headings, request.column)
    if request.column and named is None:
        raise ValueError(f"it has no column called {request.column!r}")
    if named is None or request.column:
        return named
    is_text = 2 * table.column(named.degree).text.sum() > len(table.cells)
    is_entry = layout.is_evident and not request.format
    return None if is_text or is_entry or ends_among(table.headings) or request.columns else named


def propose_list(table: Table, layout: Layout, request: Request) -> Proposal:
    """One sequence: a headed column, or else a column, a row or a paragraph."""

    def read() -> Reading:
        if table.width == 1:
            table.require_width(1)
        has_names = table.width == 1 and table.row_names is not None
        return _with_names(table, ROW_NAMES if has_names else None, table.whole_numbers(None))

    if named := _headed(table, layout, request):
        verdict = Verdict(EVIDENT if named.count_of_nodes is None else FORCED)
        return _headed_proposal(verdict, table, layout, named, request)
    numeric = [at for at in range(min(table.width, 12)) if table.column(at).whole.all()]
    offered = table.has_header and not layout.is_plain and len(numeric) <= 3
    headings = map(table.heading, numeric if offered else [])
    variants = [{"column": heading} for heading in headings if isinstance(heading, str)]
    rows = _rows_of_degrees(table)
    if len(rows) == 2 and rows[0].sum() == rows[1].sum() and table.width > 2 and not request.kind:
        variants.append({"format": "degrees", "kind": BIPARTITE})
    return Proposal(_bare_list(table, rows), read, variants=variants)


def _bare_list(table: Table, rows: list[Integers]) -> Verdict:
    lengths = table.lengths
    one_row = len(lengths) == 1 and table.cells.numeric[0, 0] and not table.has_header
    if table.width == 1 or one_row:
        return Verdict(LIKELY)
    if 2 * (lengths == 1).sum() > len(lengths):
        return Verdict(OFFERED, f"{table.place(int((lengths > 1).argmax()))} has several values")
    if min(len(rows), table.width) < 3 or table.headings or table.body.is_numeric:
        return Verdict(FORCED)
    # A paragraph has lines of one length, in values or in letters, but for a shorter last one.
    letters = [len(" ".join(map(str, row))) for row in rows[:-1]]
    is_even = np.ptp(lengths[:-1]) == 0 or np.ptp(letters) < 8
    with suppress(ValueError):
        if is_even and any(map(refusal, rows)) and not refusal(table.whole_numbers(None)):
            return Verdict(LIKELY if lengths[-1] < lengths[:-1].min() else OFFERED)
    return Verdict(FORCED)


def propose_sequences(table: Table, layout: Layout, request: Request) -> Proposal:
    def read() -> Reading:
        return from_degrees("degree lists", [Degrees(row) for row in table.number_rows()])

    lengths, rows, verdict = table.lengths, _rows_of_degrees(table), Verdict(LIKELY)
    pairs = 2 * (lengths == 2).sum() > len(lengths) and (table.width == 2 or len(lengths) > 3)
    short = pairs or 2 * (lengths == 1).sum() > len(lengths) or len(rows) < 2
    bad = [] if short else [at for at, row in enumerate(rows) if refusal(row)]
    if short or (table.has_header and table.width > 2) or 2 * len(bad) > len(rows):
        verdict = Verdict(FORCED)
    elif bad:
        verdict = Verdict(OFFERED, f"{table.place(bad[0])} is not graphical")
    is_pair = table.body.is_array and len(rows) == 2 and request.format is None
    doubt = Doubt("its two rows may be the ends of edges", [{"format": "edges"}])
    may_be_edges = is_pair and edge_share(table.cells[0], table.cells[1]) >= 0.9
    return Proposal(verdict, read, doubts=[doubt] * may_be_edges)


def _pairs(table: Table, request: Request, keys_are_degrees: bool) -> Verdict:
    """Neither the nodes of a degree table nor the degrees of a histogram can repeat."""
    if table.width != 2 or table.is_ragged or ends_among(table.headings) or request.columns:
        return Verdict(FORCED)
    keys, values = table.column(0), table.column(1)
    are_numbers = values.is_mostly_numeric and (keys.is_mostly_numeric or not keys_are_degrees)
    are_few = keys.variety + (not keys.filled.all()) < len(keys)
    repeat = are_few or (len(keys) == 1 and keys.numeric[0])
    if not are_numbers or repeat or (table.row_names and table.row_names.text.any()):
        return Verdict(FORCED)
    if not table.is_whole and len(set(table.values(0))) < table.height:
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
    is_first_free = named.count_of_nodes is None and named.degree > 0 and named.sequence != 0
    unheaded = ROW_NAMES if table.row_names else 0 if is_first_free else None
    role, at = "names", unheaded if named.name is None else named.name
    role, at = (role, at) if named.sequence is None else ("sequences", named.sequence)

    def read() -> Reading:
        degrees = table.whole_numbers(named.degree)
        if named.sequence is None:
            return _with_names(table, at, degrees)
        groups: dict[Any, list[int]] = {}
        for label, degree in zip(table.values(named.sequence), degrees.tolist(), strict=True):
            groups.setdefault(label, []).append(degree)
        return from_degrees("degree column", [Degrees(np.array(own)) for own in groups.values()])

    entries, unasked = layout.entries, not (request.format or request.column)
    has_counts = len(layout.columns) > 1 and entries.whole.all() and not entries.numbers.all()
    doubt = Doubt("it may be a matrix with a column of that name", [{"format": "matrix"}])
    doubts = [doubt] * bool(has_counts and unasked and named.name is named.sequence is None)
    roles = {"degrees": [named.degree], role: [] if at is None else [at]}
    return Proposal(verdict, read, roles, doubts, (), {"column": str(table.heading(named.degree))})


def _with_names(table: Table, names_at: int | None, degrees: Integers) -> Reading:
    unnamed = from_degrees("degree list", [Degrees(degrees)])
    if names_at is None:
        return unnamed
    names = table.body.as_names(table.values(names_at))
    called_total = str(names[-1]).lower() in ("total", "sum", "grand total")
    if called_total and 2 * degrees[-1] == degrees.sum():
        raise ValueError(f"its last row, {names[-1]!r}, is the sum of the others: remove it")
    if len(set(names)) == len(names):
        return from_degrees("nodes with degrees", [Degrees(degrees, plain_names(names))])
    if not table.has_header:
        raise ValueError("a node is listed more than once")
    return unnamed.noting(["the node names repeat, so each row is a numbered node"])


def out_and_in_columns(table: Table, layout: Layout, request: Request) -> tuple[int, int] | None:
    """Those of that name, if they hold degrees."""
    places = out_and_in(table.headings)
    if not places or request.column or request.columns or request.format not in (None, "degrees"):
        return None
    is_plain = layout.is_evident or layout.is_hollow or request.in_memory
    is_matrix = layout.is_mirrored or (len(layout.columns) > 2 and is_plain)
    return places if table.cells[:, list(places)].is_mostly_numeric and not is_matrix else None


def propose_sides(table: Table, layout: Layout, request: Request) -> Proposal:
    """An out and an in column, or a row of sums for each side."""
    headed, rows = out_and_in_columns(table, layout, request), _rows_of_degrees(table)
    if request.kind == BIPARTITE or (table.body.is_numeric and table.width != 2 and not headed):
        verdict = Verdict(SPOILED, "it is not two rows of degrees")
        if len(rows) == 2 and not headed:
            is_even = len(rows[0]) == len(rows[1])
            is_matrix = is_even and rows[0].sum() != rows[1].sum() and request.wants_network
            is_small = table.width <= 2 or table.cells.is_zero_one
            support = LIKELY if is_even and is_small else EVIDENT
            verdict = Verdict(FORCED if table.has_header or is_matrix else support)
        return Proposal(verdict, lambda: from_sides(table.number_rows(), request.kind))
    places = headed or (0, 1)
    names_at = [ROW_NAMES] if table.row_names else [0] if min(places) > 0 else []
    verdict = Verdict(EVIDENT) if headed else _two_columns(table, rows, request)
    doubts = [Doubt("its rows may be arcs", [{"format": "edges"}])] * bool(verdict.reason)
    roles = {"out": places[:1], "in": places[1:], "names": names_at}
    return Proposal(verdict, partial(_read_columns, table, places, names_at), roles, doubts)


def _two_columns(table: Table, rows: list[Integers], request: Request) -> Verdict:
    if not rows or (table.lengths != 2).any():
        return Verdict(SPOILED, "it is not an out and an in column")
    if ends_among(table.headings) or request.columns or request.format:
        return Verdict(FORCED)
    out, into = table.whole_numbers(0), table.whole_numbers(1)
    if max(out.max(), into.max()) >= len(out):
        return Verdict(FORCED)
    # Arcs are distinct pairs of different nodes, and degrees seldom are.
    distinct = len(np.unique((out * len(out) + into)[out != into])) / len(out)
    if isinstance(tabulate_sides(out, into, True), str):
        if request.wants_network or (distinct >= 0.9 and len(out) >= 20):
            return Verdict(OFFERED)
        return Verdict(LIKELY if distinct >= 0.9 else EVIDENT, "no digraph has these degrees")
    balanced = distinct >= 0.9 and np.array_equal(np.sort(out), np.sort(into))
    return Verdict(LIKELY if distinct == 1 or balanced else EVIDENT)


def _read_columns(table: Table, places: tuple[int, int], names_at: list[int]) -> Reading:
    if not out_and_in(table.headings):
        table.require_width(2)
    names = table.body.as_names(table.values(names_at[0])) if names_at else None
    if names and len(set(names)) < len(names):
        raise ValueError("a node is listed more than once")
    return from_sides(list(map(table.whole_numbers, places)), DIRECTED, plain_names(names))
