"""Tables of degrees: one list, many, a column with names, a histogram, or two sides."""

import numpy as np

from ..._base.types import Integers
from ..._degrees.graphical import refusal
from ..._degrees.kinds import BIPARTITE, DIRECTED, Degrees
from ..._degrees.networks import plain_names
from ..._degrees.two_sided import tabulate_sides
from ..degree_lists import degree_list
from ..result import Reading, Request, from_degrees, from_histogram
from .cells import is_number, node_names, whole_number
from .delimited import Table
from .headings import Columns, out_and_in
from .verdicts import DECLARED, POSSIBLE, Verdict, unlikely, wrong


def _whole_rows(table: Table) -> list[Integers]:
    return [np.array([whole_number(c, line) for c in cells]) for line, cells in table.sample]


def _sample_rows(table: Table) -> list[Integers] | None:
    try:
        return _whole_rows(table)
    except ValueError:
        return None


def judge_list(table: Table, request: Request) -> Verdict:
    """One sequence: a column, a row, or a paragraph."""
    if table.columns:
        plain = table.columns.degree is not None and table.columns.count_of_nodes is None
        return DECLARED if plain else unlikely()
    widths = [len(cells) for _, cells in table.sample]
    one_row = len(widths) == 1 and is_number(table.sample[0][1][0]) and not table.header
    if table.width == 1 or one_row:
        return POSSIBLE
    if 2 * widths.count(1) > len(widths):
        wide = next(line for line, cells in table.sample if len(cells) > 1)
        return unlikely(f"line {wide} has several values")
    if min(len(widths), table.width) < 3 or table.headings or (rows := _sample_rows(table)) is None:
        return unlikely()
    lengths = [len(" ".join(cells)) for _, cells in table.sample[:-1]]
    even = len(set(widths[:-1])) == 1 or np.ptp(lengths) < 8
    wrapped = even and any(map(refusal, rows)) and refusal(table.whole_numbers(None)) is None
    if wrapped and widths[-1] < min(widths[:-1]):
        return POSSIBLE
    return unlikely("its rows may be one sequence that wraps" if wrapped else "")


def judge_sequences(table: Table, request: Request) -> Verdict:
    widths = [len(cells) for _, cells in table.sample]
    headed = table.header or (table.skipped and table.headings and table.width > 2)
    if headed or min(len(widths), table.width) < 2:
        return unlikely()
    mostly_pairs = 2 * widths.count(2) > len(widths) and (table.width == 2 or len(widths) > 3)
    if mostly_pairs or 2 * widths.count(1) > len(widths):
        return unlikely()
    if (rows := _sample_rows(table)) is None:
        return unlikely()
    bad = next(
        (line for (line, _), row in zip(table.sample, rows, strict=True) if refusal(row)), None
    )
    return unlikely(f"line {bad} is not graphical") if bad else POSSIBLE


def _judge_pairs(table: Table, keys_are_degrees: bool) -> Verdict:
    """Neither the nodes of a degree table nor the degrees of a histogram can repeat."""
    rows = [cells for _, cells in table.sample]
    one_row = len(rows) == 1 and is_number(rows[0][0])
    if table.columns or one_row or any(len(cells) != 2 for cells in rows):
        return unlikely()
    numbers = [2 * sum(is_number(cells[at]) for cells in rows) > len(rows) for at in (0, 1)]
    if not numbers[1] or (keys_are_degrees and not numbers[0]):
        return unlikely()
    firsts = table.column(0) if table.grid is None else table.grid[:, 0]
    if len(set(firsts) if isinstance(firsts, list) else np.unique(firsts)) < len(firsts):
        return unlikely()
    return POSSIBLE if numbers[0] else DECLARED


def judge_node_degree(table: Table, request: Request) -> Verdict:
    return _judge_pairs(table, False)


def judge_histogram(table: Table, request: Request) -> Verdict:
    if table.columns and table.columns.count_of_nodes is not None:
        return DECLARED
    return _judge_pairs(table, True)


def read_sequences(table: Table, request: Request) -> Reading:
    if table.grid is not None:
        rows = list(table.whole_numbers(None).reshape(table.grid.shape))
    else:
        rows = [np.array([whole_number(c, line) for c in cells]) for line, cells in table.rows()]
    return from_degrees("degree lists", [Degrees(row) for row in rows])


def read_histogram(table: Table, request: Request) -> Reading:
    degree, counts = (table.columns or Columns())[:2]
    if degree is None:
        table.require_width(2)
    degree = degree or 0
    return from_histogram(
        table.whole_numbers(degree),
        table.whole_numbers(int(degree == 0) if counts is None else counts),
    )


def read_list(table: Table, request: Request) -> Reading:
    if table.columns and table.columns.degree is not None:
        return read_named_degrees(table, request)
    if table.width == 1:
        table.require_width(1)
    values = table.whole_numbers(None)
    if table.has_row_names and table.width == 1:
        return _with_names(table, table.row_names(), values)
    return from_degrees("degree list", [Degrees(values)])


def read_named_degrees(table: Table, request: Request) -> Reading:
    columns = table.columns or Columns()
    if columns.degree is None:
        table.require_width(2)
        return _with_names(table, table.column(0), table.whole_numbers(1))
    degrees = table.whole_numbers(columns.degree)
    if columns.sequence is not None:
        groups: dict[str, list[int]] = {}
        for label, degree in zip(table.column(columns.sequence), degrees.tolist(), strict=True):
            groups.setdefault(label, []).append(degree)
        return from_degrees("degree column", [degree_list(group) for group in groups.values()])
    if columns.name is None and not table.has_row_names:
        return from_degrees("degree column", [Degrees(degrees)])
    guessed = columns.name is None or (table.has_row_names and not columns.name_is_headed)
    return _with_names(
        table, table.row_names() if guessed else table.column(columns.name or 0), degrees
    )


def _with_names(table: Table, texts: list[str], degrees: Integers) -> Reading:
    names = node_names(texts)
    called_total = str(names[-1]).lower() in ("total", "sum", "grand total")
    if called_total and 2 * degrees[-1] == degrees.sum():
        raise ValueError(f"its last row, {names[-1]!r}, is the sum of the others: remove it")
    if len(set(names)) == len(names):
        return from_degrees("nodes with degrees", [Degrees(degrees, plain_names(names))])
    if table.header is None:
        raise ValueError("a node is listed more than once")
    unnamed = from_degrees("degree column", [Degrees(degrees)])
    return unnamed._replace(cautions=("the node names repeat, so each row is a numbered node",))


def from_sides(title: str, rows: Integers, columns: Integers, kind: str) -> Reading:
    if kind == DIRECTED and len(rows) != len(columns):
        raise ValueError(f"there are {len(rows):,} out-degrees, but {len(columns):,} in-degrees")
    return from_degrees(
        f"{title}, {kind}", [Degrees(np.append(rows, columns), None, kind, len(rows))]
    )


def judge_sides(table: Table, request: Request) -> Verdict:
    """An out and an in column; or a line of row sums and a line of column sums."""
    if out_and_in(table.headings):
        if request.kind != DIRECTED:
            return wrong("it has out- and in-degrees: pass --kind directed")
        return DECLARED
    rows = _sample_rows(table)
    if request.kind == BIPARTITE:
        if rows is None or len(rows) != 2:
            return wrong("it is not a line of row sums and a line of column sums")
        unbalanced = len(rows[0]) == len(rows[1]) and rows[0].sum() != rows[1].sum()
        if table.header or (unbalanced and request.wants_network):
            return unlikely()
        pairs_or_flags = len(rows[0]) <= 2 or max(map(max, rows)) <= 1
        return POSSIBLE if len(rows[0]) == len(rows[1]) and pairs_or_flags else DECLARED
    if request.kind != DIRECTED:
        return wrong()
    if rows is None or any(len(row) != 2 for row in rows):
        return wrong("it is not an out and an in column")
    out, into = table.whole_numbers(0), table.whole_numbers(1)
    if table.is_edge_list or max(out.max(), into.max()) >= len(out):
        return unlikely()
    # Arcs are distinct pairs of different nodes, and degrees seldom are.
    distinct = len(np.unique((out * len(out) + into)[out != into])) / len(out)
    if isinstance(tabulate_sides(out, into, True), str):
        if request.wants_network or (distinct >= 0.9 and len(out) >= 20):
            return unlikely()
        return POSSIBLE if distinct >= 0.9 else DECLARED
    balanced = distinct >= 0.9 and np.array_equal(np.sort(out), np.sort(into))
    return POSSIBLE if distinct == 1 or balanced else DECLARED


def read_sides(table: Table, request: Request) -> Reading:
    if request.kind == BIPARTITE:
        rows, columns = _whole_rows(table)
        return from_sides("margins", rows, columns, BIPARTITE)
    if (places := out_and_in(table.headings)) is None:
        table.require_width(2)
    out, into = (table.whole_numbers(at) for at in places or (0, 1))
    named = table.has_row_names or (places is not None and min(places) > 0)
    names = node_names(table.row_names()) if named else None
    if names and len(set(names)) < len(names):
        raise ValueError("a node is listed more than once")
    degrees = Degrees(np.append(out, into), plain_names(names), DIRECTED, len(out))
    return from_degrees("degree columns, directed", [degrees])
