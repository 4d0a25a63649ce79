"""Decides what a table holds, and reads it. Where the content does not settle that, it asks."""

import numpy as np

from .._base.types import Integers
from .._degrees.checking import Degrees, as_degrees
from .._degrees.graphical import refusal
from .cells import is_number, whole_number
from .delimited import Table
from .edge_lists import announces_edges, node_names, read_edge_list
from .headings import Columns
from .result import Reading, from_degrees, from_histogram

TWO_COLUMNS = (
    "two bare columns may be edges, nodes with their degrees, or a histogram: "
    "say which with --format edges, node-degree or histogram (format= in Python)"
)


def read_table(table: Table, format: str | None, header: bool | None) -> Reading:
    if not table.sample:
        first = f"; it starts with {table.skipped[0][:60]!r}" if table.skipped else ""
        raise ValueError(f"it holds no degrees or edges{first}")
    format = format or _infer_format(table)
    if format == "edges":
        if header is None and table.header is None:
            _refuse_possible_header(table)
        return read_edge_list(table)
    columns = table.columns or Columns()
    if format == "sequences":
        return from_degrees("degree lists", [Degrees(row) for row in _rows_as_sequences(table)])
    if columns.degree is None:
        if format == "degrees":
            return from_degrees("degree list", [Degrees(table.whole_numbers(None))])
        table.require_width(2)
        columns = Columns(0, 1) if format == "histogram" else Columns(1, name=0)
    assert columns.degree is not None
    degrees = table.whole_numbers(columns.degree)
    if format == "histogram":
        counts = columns.count_of_nodes
        return from_histogram(
            degrees, table.whole_numbers(int(columns.degree == 0) if counts is None else counts)
        )
    if columns.sequence is not None:
        groups: dict[str, list[int]] = {}
        for label, degree in zip(_texts(table, columns.sequence), degrees.tolist(), strict=True):
            groups.setdefault(label, []).append(degree)
        return from_degrees("degree column", [as_degrees(group) for group in groups.values()])
    if columns.name is None:
        return from_degrees("degree column", [Degrees(degrees)])
    names = node_names(_texts(table, columns.name))
    if (
        str(names[-1]).lower() in ("total", "sum", "grand total")
        and 2 * degrees[-1] == degrees.sum()
    ):
        raise ValueError(f"its last row, {names[-1]!r}, is the sum of the others: remove it")
    if len(set(names)) == len(names):
        named = as_degrees(dict(zip(names, degrees.tolist(), strict=True)))
        return from_degrees("nodes with degrees", [named])
    if table.header is None:
        raise ValueError("a node is listed more than once")
    unnamed = from_degrees("degree column", [Degrees(degrees)])
    return unnamed._replace(cautions=("the node names repeat, so each row is a numbered node",))


def _texts(table: Table, column: int) -> list[str]:
    return [cells[column] if column < len(cells) else "" for _, cells in table.rows()]


def _rows_as_sequences(table: Table) -> list[Integers]:
    if table.matrix is not None:
        return list(table.whole_numbers(None).reshape(table.matrix.shape))
    return [np.array([whole_number(cell, line) for cell in cells]) for line, cells in table.rows()]


def _infer_format(table: Table) -> str:
    if table.is_edge_list or announces_edges(table):
        return "edges"
    if table.columns:
        return "degrees" if table.columns.count_of_nodes is None else "histogram"
    widths = [len(cells) for _, cells in table.sample]
    if len(widths) == 1 and (is_number(table.sample[0][1][0]) or widths[0] == 1):
        return "degrees"
    if 2 * widths.count(1) > len(widths):
        table.require_width(1)
        return "degrees"
    if all(len(cells) > 2 and cells[2].startswith("{") for _, cells in table.sample):
        return "edges"  # with networkx's attributes
    numbers = [[is_number(cell) for cell in cells[:2]] for _, cells in table.sample]
    firsts, seconds = (sum(row[at] for row in numbers if len(row) > at) for at in (0, 1))
    if 2 * firsts <= len(widths):
        if 2 * seconds <= len(widths) and (table.width <= 3 or len(set(widths)) == 1):
            return "edges"
        if table.width > 2:
            raise ValueError(_no_heading(table))
        return "edges" if _first_column_repeats(table) else "node-degree"
    if table.skipped and len(table.skipped[-1].split()) == table.width > 2:
        raise ValueError(_no_heading(table))
    if 2 * widths.count(2) > len(widths) and (table.width == 2 or len(widths) > 3):
        if _first_column_repeats(table):
            return "edges"
        raise ValueError(TWO_COLUMNS)
    return _infer_wide(table, widths)


def _no_heading(table: Table) -> str:
    seen = f" among {table.skipped[-1][:80]!r}" if table.skipped else ""
    return (
        f"no column is headed degree, or source and target{seen}: name the degrees' column "
        "with --column, or pass --format edges if the first two columns are edges"
    )


def _first_column_repeats(table: Table) -> bool:
    """Neither the nodes of a degree table nor the degrees of a histogram can."""
    if table.matrix is not None:
        return len(np.unique(table.matrix[:, 0])) < len(table.matrix)
    texts = _texts(table, 0)
    return len(set(texts)) < len(texts)


def _infer_wide(table: Table, widths: list[int]) -> str:
    """Rows of several numbers: edges with extra columns, many sequences, or one that wraps."""
    rows = [cells for _, cells in table.sample]
    narrow = table.width <= 4 and min(widths) == table.width
    pairs = {(row[0], row[1]) for row in rows if narrow and row[0] != row[1]}
    try:
        sequences = [
            np.array([whole_number(cell, line) for cell in cells]) for line, cells in table.sample
        ]
    except ValueError:
        if len(pairs) >= 0.9 * len(rows):  # the extra columns are weights or times
            return "edges"
        raise
    bad = [line for (line, _), row in zip(table.sample, sequences, strict=True) if refusal(row)]
    if len(rows) == min(widths) == table.width and max(map(max, sequences)) == 1:
        raise ValueError("it looks like an adjacency matrix: load it with SciPy, and pass that")
    if not bad:
        return "sequences"
    one_sequence = len(set(widths[:-1])) == 1 or np.ptp([len(" ".join(r)) for r in rows[:-1]]) < 8
    one_sequence = one_sequence and refusal(table.whole_numbers(None)) is None
    distinct = len(pairs) >= 0.9 * len(rows)
    if (distinct and not one_sequence) or (distinct and len(rows) >= 20):
        return "edges"
    if one_sequence and not distinct and len(rows) > 2 and widths[-1] < min(widths[:-1]):
        return "degrees"
    raise ValueError(
        f"its rows may be many sequences (though line {bad[0]} is not graphical), one sequence, or "
        "edges with extra columns: say which with --format sequences, degrees or edges"
    )


def _refuse_possible_header(table: Table) -> None:
    """A first row of words that never come again may be headings that we do not know."""
    if table.columns or len(table.sample) < 3:
        return
    line, first = table.sample[0]
    if any(map(is_number, first)):
        return
    later = (cells for number, cells in table.rows() if number > line)
    if not any(cell in cells[:2] for cells in later for cell in first[:2]):
        raise ValueError(
            f"line {line} may be a header or an edge ({' '.join(first)[:60]!r}): "
            "say which with --header or --no-header (header= in Python)"
        )
