"""A table as two-sided degrees: an out and an in column, or a row of sums for each side."""

from functools import partial

import numpy as np

from ..._degrees.kinds import BIPARTITE, DIRECTED, Degrees
from ..._degrees.networks import plain_names
from ..._degrees.two_sided import tabulate_sides
from ..request import Choice, Request
from ..result import Reading, from_degrees, from_sides
from .degrees import first_rows
from .headings import ends_among, out_and_in
from .layout import Layout
from .proposal import EVIDENT, FORCED, LIKELY, OFFERED, SPOILED, Proposal, Verdict
from .table import ROW_NAMES, Table


def has_headings(table: Table, layout: Layout, request: Request) -> bool:
    """Whether columns called out and in hold degrees."""
    places = out_and_in(table.headings)
    if not places or request.column or request.columns or request.format not in (None, "degrees"):
        return False
    is_matrix = layout.is_mirrored or (
        len(layout.columns) > 2 and (layout.is_evident or layout.is_hollow or request.in_memory)
    )
    return table.cells[:, list(places)].is_mostly_numeric and not is_matrix


def choices(table: Table, request: Request) -> list[Choice]:
    """The kinds under which some graph has these degrees."""
    rows = first_rows(table)
    if rows is None or request.wants_network or table.has_header:
        return []
    margins = len(rows) == 2 and rows[0].sum() == rows[1].sum() and table.width > 2
    return [{"format": "degrees", "kind": BIPARTITE}] * bool(margins)


def propose(table: Table, layout: Layout, request: Request) -> Proposal:
    headed = out_and_in(table.headings) if has_headings(table, layout, request) else None
    in_rows = request.kind == BIPARTITE or (
        table.is_typed_numbers and table.width != 2 and not headed
    )
    if in_rows:
        verdict = (
            Verdict(SPOILED, "it has out- and in-degrees") if headed else _two_rows(table, request)
        )
        return Proposal(verdict, partial(_read_rows, table, request.kind or BIPARTITE), {})
    out, into = places = headed or (0, 1)
    names_at = ROW_NAMES if table.row_names is not None else 0 if min(places) > 0 else None
    roles = {"out": [out], "in": [into], "names": [] if names_at is None else [names_at]}
    verdict = Verdict(EVIDENT) if headed else _two_columns(table, request)
    return Proposal(verdict, partial(_read_columns, table, places, names_at), roles)


def _two_rows(table: Table, request: Request) -> Verdict:
    rows = first_rows(table)
    if rows is None or len(rows) != 2:
        return Verdict(SPOILED, "it is not two rows of degrees")
    even = len(rows[0]) == len(rows[1])
    if table.has_header or (even and rows[0].sum() != rows[1].sum() and request.wants_network):
        return Verdict(FORCED)
    return Verdict(LIKELY if even and (table.width <= 2 or table.cells.is_zero_one) else EVIDENT)


def _two_columns(table: Table, request: Request) -> Verdict:
    if first_rows(table) is None or (table.lengths != 2).any():
        return Verdict(SPOILED, "it is not an out and an in column")
    if ends_among(table.headings) or request.columns:
        return Verdict(FORCED)
    out, into = table.whole_numbers(0), table.whole_numbers(1)
    if max(out.max(), into.max()) >= len(out):
        return Verdict(FORCED)
    # Arcs are distinct pairs of different nodes, and degrees seldom are.
    distinct = len(np.unique((out * len(out) + into)[out != into])) / len(out)
    if isinstance(tabulate_sides(out, into, True), str):
        if request.wants_network or (distinct >= 0.9 and len(out) >= 20):
            return Verdict(OFFERED)
        return Verdict(LIKELY if distinct >= 0.9 else EVIDENT)
    balanced = distinct >= 0.9 and np.array_equal(np.sort(out), np.sort(into))
    return Verdict(LIKELY if distinct == 1 or balanced else EVIDENT)


def _read_rows(table: Table, kind: str) -> Reading:
    rows, columns = table.number_rows()
    return from_sides("two lists", rows, columns, kind)


def _read_columns(table: Table, places: tuple[int, int], names_at: int | None) -> Reading:
    if not out_and_in(table.headings):
        table.require_width(2)
    out, into = (table.whole_numbers(at) for at in places)
    names = None if names_at is None else table.as_names(table.values(names_at))
    if names and len(set(names)) < len(names):
        raise ValueError("a node is listed more than once")
    degrees = Degrees(np.append(out, into), plain_names(names), DIRECTED, len(out))
    return from_degrees("degree columns, directed", [degrees])
