"""Edge lists: SNAP, KONECT, CSV."""

import re
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from itertools import count

import numpy as np

from ..._base.types import Floats, Integers
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..result import Reading, Request, check_declared_nodes, from_graph, from_network
from .cells import entry_value, is_number, node_names
from .delimited import Table, counts_up
from .frames import from_ends
from .headings import weight_among
from .matrix_tables import entries_of
from .verdicts import DECLARED, Verdict, possible_if, unlikely, wrong

_Ends = tuple[Integers, list[str], Floats | None]  # pairs of numbers into texts, and the weights
_EDGE_BANNER = re.compile(r"^%\s*(a?sym|bip)\b|nodes:\s*\d+\s+edges:", re.I | re.M)  # KONECT, SNAP


def judge_edges(table: Table, request: Request) -> Verdict:
    if table.is_edge_list or _EDGE_BANNER.search("\n".join(table.comments)):
        return DECLARED
    rows = [cells for _, cells in table.sample]
    if short := [line for line, cells in table.sample if len(cells) < 2 or not all(cells[:2])]:
        return wrong(f"line {short[0]} does not name two nodes")
    if all(len(cells) > 2 and cells[2].startswith("{") for cells in rows):
        return DECLARED  # with networkx's attributes
    if objection := _other_columns(table, rows):
        return objection
    if table.columns:
        return unlikely()
    ends = (cell for cells in rows for cell in cells[:2])
    if table.numeric and any(is_number(cell) and (entry_value(cell) or 0) % 1 for cell in ends):
        return unlikely("its nodes would have fractions for names")
    if table.width == 2:
        return possible_if(len(rows) > 1 or not is_number(rows[0][0]) or table.headings)
    numbers = [2 * sum(is_number(cells[at]) for cells in rows) > len(rows) for at in (0, 1)]
    uniform = len({len(cells) for cells in rows}) == 1
    if not any(numbers):
        extras = all(entry_value(cell) is not None for cells in rows for cell in cells[2:])
        return possible_if(uniform or extras or (table.delimiter and table.width == 3))
    headed_otherwise = table.headings and (table.width > 3 or table.skipped)
    if headed_otherwise or numbers == [False, True] or not uniform:
        return unlikely()
    # Further columns of numbers are weights or times.
    return possible_if(table.width <= 4 and _distinct_share(rows) >= 0.9)


def _distinct_share(rows: list[list[str]]) -> float:
    return len({(cells[0], cells[1]) for cells in rows if cells[0] != cells[1]}) / len(rows)


def _other_columns(table: Table, rows: list[list[str]]) -> Verdict | None:
    """Signs that the columns after the second are no mere attributes of an edge."""
    if table.width == 2:
        return None
    entries = entries_of(table, sample=True)
    if entries is not None and len(rows) > 2 and np.isin(entries, (0, 1)).all():
        return wrong("it is a matrix of 0 and 1")
    if table.has_row_names and entries is not None and not all(map(is_number, table.row_names())):
        return wrong("it is a matrix with row names")
    nodes = {cell for cells in rows for cell in cells[:2]}
    third = [cells[2] for cells in rows if len(cells) > 2]
    if sum(cell in nodes and not is_number(cell) for cell in third) > len(rows) / 4:
        return wrong("its third column names nodes too")
    alike = all(len(cells) > 2 and is_number(cells[1]) == is_number(cells[2]) for cells in rows)
    numbered = len(rows) > 1 and not table.has_row_names and counts_up([cells[0] for cells in rows])
    if numbered and alike and len(set(third)) > 1 and not any("." in cell for cell in third):
        return unlikely("its first column may only number the rows")
    return None


def _ends_in_bulk(table: Table, ends: tuple[int, int], weight: int | None) -> _Ends | None:
    place: dict[str, int] = defaultdict(count().__next__)
    blocks, weights = [np.empty(0, np.int32)], []
    for columns in table.plain_blocks():
        if columns is None or max(*ends, weight or 0) >= len(columns):
            return None
        cells = columns[ends[0]] * 2
        cells[::2], cells[1::2] = columns[ends[0]], columns[ends[1]]
        blocks.append(np.fromiter(map(place.__getitem__, cells), np.int32, len(cells)))
        weights += [] if weight is None else [_weights(columns[weight])]
    # Only the distinct names need tidying.
    texts = [
        re.sub(r'^"([^"]*)"$', r"\1", text.strip()).strip() if '"' in text else text.strip()
        for text in place
    ]
    repeated_header = table.header and table.header[ends[0]] in texts
    if repeated_header or not all(text and '"' not in text for text in texts):
        return None
    return np.concatenate(blocks).reshape(-1, 2), texts, _joined(weights)


def _ends_row_by_row(table: Table, ends: tuple[int, int], weight: int | None) -> _Ends:
    place: dict[str, int] = defaultdict(count().__next__)
    pairs, weights = [], []
    for line, cells in table.rows():
        if max(ends) >= len(cells) or not (cells[ends[0]] and cells[ends[1]]):
            raise ValueError(f"line {line} does not name two nodes: {' '.join(cells)[:60]!r}")
        if len(cells) > table.width and not table.header and cells[2][:1] != "{":
            raise ValueError(
                f"line {line} has more cells than the lines before it: {' '.join(cells)[:60]!r}"
            )
        pairs += [place[cells[ends[0]]], place[cells[ends[1]]]]
        if weight is not None:
            weights.append(_weight_text(cells[weight:]))
    found = None if weight is None else _weights(weights)
    return np.array(pairs, np.int64).reshape(-1, 2), list(place), found


def _weight_text(cells: list[str]) -> str:
    """The first cell, or the weight in networkx's dictionary of attributes."""
    rest = " ".join(cells)
    attribute = re.search(r"'weight': *([^,}]+)", rest) if "{" in rest else None
    return attribute[1] if attribute else "".join(cells[:1]).replace("{}", "")


def _weights(cells: list[str]) -> Floats | None:
    try:
        return np.array(cells, float)
    except ValueError:
        values = [entry_value(cell.strip(' "')) if cell else 1 for cell in cells]
        return None if None in values else np.array(values, float)


def _joined(blocks: list[Floats | None]) -> Floats | None:
    whole = [block for block in blocks if block is not None]
    return np.concatenate(whole) if whole and len(whole) == len(blocks) else None


def _numbered_ends(table: Table) -> tuple[Integers, list[Hashable], Floats | None]:
    """Integer names are put in order. Others keep the order in which they first appear."""
    ends = (table.columns and table.columns.ends) or (0, 1)
    weight = 2 if table.width > 2 and ends == (0, 1) else None
    if table.headings and len(table.headings) > 2 and not all(map(is_number, table.headings)):
        weight = weight_among(table.headings, ends)
    if table.grid is not None and max(ends) < table.width and not table.has_padded_numbers:
        values = table.grid[:, ends]
        if ((abs(values) < 2**53) & (values == np.floor(values))).all():
            numbers, pairs = np.unique(values.astype(np.int64), return_inverse=True)
            return (
                pairs.reshape(-1, 2),
                numbers.tolist(),
                None if weight is None else table.grid[:, weight],
            )
    plain = not any("{" in cell for _, cells in table.sample for cell in cells)
    in_bulk = _ends_in_bulk(table, ends, weight) if plain else None
    pairs, texts, weights = in_bulk or _ends_row_by_row(table, ends, weight)
    names = node_names(texts)
    if names and isinstance(names[0], int):
        numbers, order = np.unique(np.array(names), return_inverse=True)
        return order[pairs], numbers.tolist(), weights
    return pairs, names, weights


def _doubt_about_first_row(table: Table, pairs: Integers, request: Request) -> list[str]:
    """A first row of names that never come again may be headings that we do not know."""
    line, first = table.sample[0]
    numbering = first == ["0", "1"] and table.delimiter is not None
    if table.header or table.columns or request.header is not None or len(pairs) < 3:
        return []
    if (numbering or not any(map(is_number, first))) and not np.isin(pairs[1:], pairs[0]).any():
        raise ValueError(
            f"line {line} may be a header or an edge ({' '.join(first)[:60]!r}): "
            "say which with --header or --no-header (header= in Python)"
        )
    doubt = f"line {line} was taken as the edge 0, 1: if it is pandas' header, pass --header"
    return [doubt] if numbering else []


def read_edge_list(table: Table, request: Request) -> Reading:
    pairs, names, weights = _numbered_ends(table)
    doubt = _doubt_about_first_row(table, pairs, request)
    heading = "\n".join(table.comments)
    raw = Network(len(names), pairs, tuple(names), weights=weights)
    if konect := re.match(r"%\s*(sym|asym|bip)\b.*(?:\n%\s*\d+\s+(\d+))?", heading, re.I):
        return _from_konect(raw, konect, request)
    if re.search(r"^#\s*directed\b", heading, re.I | re.M) and request.kind != BIPARTITE:
        return from_graph("edge list", replace(raw, kind=DIRECTED), request.kind)
    network, cautions = from_ends(pairs, names, request.kind, weights, request.columns is not None)
    return from_network("edge list", (network, cautions + doubt))


def _from_konect(raw: Network, banner: re.Match[str], request: Request) -> Reading:
    pairs, names, rows = raw.edges, list(raw.names or ()), 0
    kind = {"sym": UNDIRECTED, "asym": DIRECTED, "bip": BIPARTITE}[banner[1].lower()]
    if kind == BIPARTITE:  # each side numbers its nodes from 1
        sides, pairs = np.unique(pairs + np.array([0, len(names)]), return_inverse=True)
        rows = int(np.count_nonzero(sides < len(names)))
        names = [f"{'LR'[side // len(names)]}{names[side % len(names)]}" for side in sides.tolist()]
    elif banner[2] and all(type(name) is int and 1 <= name <= int(banner[2]) for name in names):
        check_declared_nodes(int(banner[2]))
        pairs, names = np.array(names, np.int64)[pairs] - 1, list(range(1, int(banner[2]) + 1))
    raw = Network(len(names), pairs, tuple(names), kind, rows, weights=raw.weights)
    return from_graph("KONECT edge list", raw, request.kind)
