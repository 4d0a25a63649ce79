"""Edge lists: SNAP, KONECT, CSV."""

import re
from collections.abc import Hashable

import numpy as np

from .._base.types import Integers
from .delimited import Table
from .name_guard import unguard
from .result import Reading, check_declared_nodes, from_edges


def node_names(texts: list[str]) -> list[Hashable]:
    """Integers if all are written as plain integers, and otherwise text."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) for text in texts):
        return [int(text) for text in texts]
    return [unguard(text) for text in texts]


def _numbered_ends(table: Table, ends: tuple[int, int]) -> tuple[Integers, list[Hashable]]:
    """Integer names are put in order. Others keep the order in which they first appear."""
    if table.matrix is not None and max(ends) < table.width and not table.has_padded_numbers:
        values = table.matrix[:, ends]
        if ((abs(values) < 2**53) & (values == np.floor(values))).all():
            numbers, pairs = np.unique(values.astype(np.int64), return_inverse=True)
            return pairs.reshape(-1, 2), numbers.tolist()
    position: dict[str, int] = {}

    def locate(line: int, cells: list[str], end: int) -> int:
        if end >= len(cells) or not cells[end]:
            raise ValueError(f"line {line} does not name two nodes: {' '.join(cells)[:60]!r}")
        return position.setdefault(cells[end], len(position))

    found = (locate(line, cells, end) for line, cells in table.rows() for end in ends)
    pairs = np.fromiter(found, np.int64).reshape(-1, 2)
    names = node_names(list(position))
    if names and isinstance(names[0], int):
        numbers, order = np.unique(np.array(names), return_inverse=True)
        return order[pairs], numbers.tolist()
    return pairs, names


def announces_edges(table: Table) -> bool:
    heading = "\n".join(table.comments)
    return bool(re.search(r"^%\s*(a?sym|bip)\b|nodes:\s*\d+\s+edges:", heading, re.I | re.M))


def read_edge_list(table: Table) -> Reading:
    pairs, names = _numbered_ends(table, (table.columns and table.columns.ends) or (0, 1))
    heading = "\n".join(table.comments)
    konect = re.match(r"%\s*(sym|asym|bip)\b.*(?:\n%\s*\d+\s+(\d+))?", heading, re.I)
    kind = konect[1].lower() if konect else ""
    if kind == "bip":  # each side numbers its nodes from 1
        sides, pairs = np.unique(pairs + np.array([0, len(names)]), return_inverse=True)
        names = [f"{'LR'[side // len(names)]}{names[side % len(names)]}" for side in sides.tolist()]
    elif (
        konect
        and konect[2]
        and all(type(name) is int and 1 <= name <= int(konect[2]) for name in names)
    ):
        check_declared_nodes(int(konect[2]))
        pairs, names = np.array(names, np.int64)[pairs] - 1, list(range(1, int(konect[2]) + 1))
    directed = kind == "asym" or re.search(r"^#\s*directed\b", heading, re.I | re.M) is not None
    return from_edges(
        "KONECT edge list" if konect else "edge list", len(names), pairs, names, directed
    )
