"""Tables that are a matrix: adjacency or two-mode, labelled or bare."""

from typing import Any

import numpy as np

from ..._base.types import Floats
from ..._degrees.kinds import BIPARTITE, DIRECTED
from ..graphs.matrices import Labels, is_plainly_a_matrix, meaningful_labels, read_matrix
from ..graphs.names import lookalikes
from ..result import Reading, Request, from_network
from .cells import entry_value, is_number, node_names
from .delimited import Table, counts_up
from .headings import out_and_in
from .verdicts import DECLARED, POSSIBLE, Verdict, possible_if, unlikely, wrong


def from_matrix(
    title: str, matrix: Any, request: Request, rows: Labels = None, columns: Labels = None
) -> Reading:
    network, cautions = read_matrix(matrix, request.kind, rows, columns)
    return from_network(title, (network, cautions + lookalikes(network.names)))


def _names_first(table: Table) -> bool:
    """Whether the first column names the rows, though it has a heading or the table has none."""
    if table.has_row_names or table.width < 2:
        return False
    firsts = [cells[0] for _, cells in table.sample]
    if any(entry_value(cell) is None for cell in firsts):
        return True
    if table.header:  # a word in the corner, over numbers like those beside it
        return entry_value(table.header[0]) is None and all(map(is_number, table.header[1:]))
    rest = {entry_value(cell) for _, cells in table.sample for cell in cells[1:]}
    return len(firsts) > 2 and table.width > 3 and counts_up(firsts) and rest <= {0, 1}


def entries_of(table: Table, sample: bool = False) -> Floats | None:
    """The numbers, without any row names. None if the sample has a cell that is no number."""
    skip, width = _names_first(table), len(table.header) if table.header else table.width
    if not sample and table.grid is not None:
        return table.grid[:, skip:]
    rows = []
    for line, cells in table.sample if sample else table.rows():
        values = [entry_value(cell) for cell in cells[skip:]]
        # Only a delimiter can mark an empty cell, and a header says how many there are.
        padded = table.delimiter is not None and table.header is not None
        if None in values or len(cells) > width or (len(cells) < width and not padded):
            if sample:
                return None
            raise ValueError(
                f"line {line} is not a row of {width - skip} numbers: {' '.join(cells)[:60]!r}"
            )
        rows.append(np.array(values + [0] * (width - len(cells)), float))
    return np.array(rows)


def _labels(table: Table) -> tuple[Labels, Labels]:
    skip = _names_first(table)
    rows = table.row_names() if table.has_row_names or skip else None
    headings = table.header or (table.headings if table.skipped else None)
    columns = headings[skip:] if headings else None
    return meaningful_labels(*(side and node_names(side) for side in (rows, columns)))


def _may_be_numbered(table: Table) -> bool:
    """Whether its first row or column may be only pandas' numbering."""
    if table.has_row_names or _names_first(table) or table.width < 3:
        return False
    down, across = [cells[0] for _, cells in table.sample], table.sample[0][1]
    return (len(down) > 1 and counts_up(down)) or (not table.header and counts_up(across))


def judge_matrix(table: Table, request: Request) -> Verdict:
    if (entries := entries_of(table, sample=True)) is None:
        return wrong("its cells are not all numbers, in rows of one length")
    rows, columns = _labels(table)
    zero_one, two_modes = np.isin(entries, (0, 1)).all(), request.kind == BIPARTITE
    bare_row = len(entries) < 2 and not (rows or (two_modes and zero_one))
    if table.is_edge_list or entries.shape[1] < 2 or bare_row:
        return unlikely()
    if entries.shape[1] == 2 < len(entries) and not zero_one and not rows:
        # Two columns are nearly always edges, unless they are a few rows of small counts.
        few_counts = len(entries) < 20 and not entries.all() and np.isin(*entries.T).any()
        return possible_if(two_modes and few_counts)
    if _may_be_numbered(table) and not (
        len(entries) == entries.shape[1] and is_plainly_a_matrix(entries)
    ):
        return unlikely()
    if rows is not None and len(set(rows)) < len(rows):
        return unlikely("its row names repeat")
    if rows and columns and set(rows) == set(columns):
        return DECLARED
    if table.columns or out_and_in(table.headings):
        return unlikely()
    if entries.shape[1] > len(entries) and (whole := entries_of(table)) is not None:
        entries = whole  # the sample may be the top of a square
    square, plain = len(entries) == entries.shape[1], is_plainly_a_matrix(entries)
    if rows and columns and (plain or table.has_row_names or request.kind):
        return DECLARED
    hollow = square and not np.nan_to_num(entries.diagonal()).any()
    if plain and (hollow or entries.max() <= 1) and min(entries.shape) > 2:
        return DECLARED
    if plain or (hollow and len(entries) > 2):
        return POSSIBLE
    if rows is not None:
        return possible_if(request.kind)
    if request.kind == BIPARTITE or (square and request.kind == DIRECTED):
        # The weights in an edge list are not 0, while most of a matrix is.
        return possible_if(entries.shape[1] > 4 or len(entries) < 10 or not entries[:, 2:].all())
    return unlikely()


def read_matrix_table(table: Table, request: Request) -> Reading:
    return from_matrix("matrix", entries_of(table), request, *_labels(table))
