"""Network formats with a node or an edge to a line: METIS, DIMACS, SIF and adjacency lists."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..._degrees.kinds import DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..result import Reading, Request, check_declared_nodes, from_graph, from_pairs
from ..tables.cells import is_number, lines_of, node_names, whole_number
from ..tables.delimited import Table, is_comment
from ..tables.verdicts import DECLARED, Verdict, possible_if, unlikely, wrong

_INTERACTIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "interacts"}


def read_metis(text: str, request: Request) -> Reading:
    """A header, then the neighbours of one node a line. A blank line is an isolated node."""
    numbered = enumerate(lines_of(text.removesuffix("\n")), 1)
    lines = (
        (number, line.split()) for number, line in numbered if not line.lstrip().startswith("%")
    )
    number, header = next((entry for entry in lines if entry[1]), (1, []))
    if not 2 <= len(header) <= 4 or not re.fullmatch("[01]{0,3}", "".join(header[2:3])):
        raise ValueError(f"line {number}: a METIS header is: nodes edges [format [weights]]")
    nodes, edges = whole_number(header[0], number), whole_number(header[1], number)
    check_declared_nodes(nodes)
    sized, weighted, edge_weights = (flag == "1" for flag in "".join(header[2:3]).zfill(3))
    skip = sized + weighted * whole_number("".join(header[3:]) or "1", number)
    degrees: list[int] = []
    neighbours = []
    for number, cells in lines:
        own = [whole_number(cell, number) - 1 for cell in cells[skip :: 1 + edge_weights]]
        if own and (len(degrees) >= nodes or not 0 <= min(own) <= max(own) < nodes):
            raise ValueError(f"line {number} goes beyond the {nodes:,} nodes of the METIS header")
        degrees.append(len(own))
        neighbours += own
    pairs = np.stack(
        [np.repeat(np.arange(len(degrees)), degrees), np.array(neighbours, np.int64)], 1
    )
    up, down = pairs[pairs[:, 0] < pairs[:, 1]], pairs[pairs[:, 0] > pairs[:, 1]]
    if not np.array_equal(np.sort(up @ [nodes, 1]), np.sort(down @ [1, nodes])):
        raise ValueError("METIS lists each edge at both its ends, and this file does not")
    pairs = pairs[pairs[:, 0] <= pairs[:, 1]]
    if edges not in (len(pairs), len(up)):
        raise ValueError(f"its METIS header declares {edges:,} edges, but it lists {len(pairs):,}")
    return from_graph("METIS", Network(nodes, pairs), request.kind)


def judge_metis(table: Table, request: Request) -> Verdict:
    ragged = len({len(cells) for _, cells in table.sample}) > 1
    if not table.numeric or table.header or table.width < 2 or table.grid is not None:
        return wrong()
    if request.suffix == ".graph" and ragged:
        return DECLARED
    try:
        read_metis(table.text, Request())
    except ValueError:
        return wrong()
    # Its counts and symmetry are checked, so nothing else passes for METIS by chance.
    return DECLARED if len(table.sample) > 2 else wrong()


def read_dimacs(text: str, request: Request) -> Reading:
    nodes, declared, kind, pairs = -1, 0, UNDIRECTED, []
    for number, line in enumerate(lines_of(text), 1):
        mark, *cells = line.lower().split() or ["c"]
        if mark == "p" and len(cells) == 3 and nodes < 0:
            nodes, declared = (whole_number(cell, number) for cell in cells[1:])
            check_declared_nodes(nodes)
        elif mark in ("e", "a") and len(cells) >= 2:
            pairs.append([whole_number(cell, number) - 1 for cell in cells[:2]])
            kind = DIRECTED if mark == "a" else kind
            if not 0 <= min(pairs[-1]) <= max(pairs[-1]) < nodes:
                raise ValueError(f"line {number} names a node that no DIMACS p line has declared")
        elif mark not in ("c", "n") and not is_comment(line):
            raise ValueError(f"line {number} is not a DIMACS line: {line[:60]!r}")
    if nodes < 0 or declared not in (len(pairs), 2 * len(pairs), len(pairs) / 2):
        raise ValueError(
            f"its DIMACS p line declares {declared:,} edges, but it lists {len(pairs):,}"
        )
    raw = Network(nodes, np.array(pairs), tuple(range(1, nodes + 1)), kind)
    return (from_graph if kind == DIRECTED else from_pairs)("DIMACS", raw, request.kind)


def _from_lists(title: str, lists: Iterable[Sequence[str]], kind: str | None) -> Reading:
    """Each list is a node and then its neighbours."""
    lists = list(lists)
    heads, others = [cells[0] for cells in lists], [cell for cells in lists for cell in cells[1:]]
    texts = list(dict.fromkeys(heads + others))
    names = node_names(texts)
    if isinstance(names[0], int):
        texts.sort(key=int)
        names = list(map(int, texts))
    place = {text: index for index, text in enumerate(texts)}
    pairs = np.array([(place[cells[0]], place[cell]) for cells in lists for cell in cells[1:]])
    return from_pairs(title, Network(len(names), pairs, tuple(names)), kind)


def judge_sif(table: Table, request: Request) -> Verdict:
    """Rows of a node, a kind of interaction, and its partners."""
    rows = [cells for _, cells in table.sample if len(cells) > 1]
    if table.header or not rows or any(len(cells) == 2 or is_number(cells[1]) for cells in rows):
        return wrong()
    kinds = {cells[1] for cells in rows}
    partners = {cell for cells in rows for cell in cells[2:]}
    nodes = partners | {cells[0] for cells in rows}
    if not kinds.isdisjoint(nodes) or any("{" in cell for cell in partners):
        return wrong()
    if {kind.lower() for kind in kinds} <= _INTERACTIONS:
        return DECLARED
    return possible_if(len(kinds) < len(partners) and 2 * len(kinds) <= len(rows))


def read_sif(text: str, request: Request) -> Reading:
    lists, delimiter = [], "\t" if "\t" in text else None
    for number, line in enumerate(lines_of(text), 1):
        if cells := [cell.strip() for cell in line.split(delimiter) if cell.strip()]:
            if len(cells) == 2:
                raise ValueError(
                    f"line {number} is not a node, an interaction and its partners: {line[:60]!r}"
                )
            lists.append([cells[0], *cells[2:]])
    if not lists:
        raise ValueError("it holds no nodes")
    return _from_lists("SIF", lists, request.kind)


def _multiline_lists(rows: list[list[str]]) -> list[list[str]] | None:
    """networkx's other form: a node with its number of neighbours, then a line for each of them."""
    lists, at = [], 0
    while at < len(rows):
        if len(rows[at]) != 2 or not rows[at][1].isdecimal():
            return None
        block = rows[at + 1 : at + 1 + int(rows[at][1])]
        if len(block) < int(rows[at][1]) or any(len(row) < 2 or row[1][:1] != "{" for row in block):
            return None
        lists.append([rows[at][0], *(row[0] for row in block)])
        at += 1 + len(block)
    return lists


def judge_adjlist(table: Table, request: Request) -> Verdict:
    """Each node heads one row, so it is known from the whole file and not from a sample."""
    if len(table.comments) > 1 and table.comments[1].startswith("# GMT"):  # as networkx writes it
        return DECLARED
    heads = [cells[0] for _, cells in table.sample]
    repeats = any(len(set(cells)) < len(cells) for _, cells in table.sample)
    if table.header or repeats or len(set(heads)) < len(heads):
        return unlikely()
    if table.width < 2 or all(len(cells) == 2 for _, cells in table.sample):
        return unlikely()
    everyone = set(table.column(0))
    return possible_if(all(everyone.issuperset(cells) for _, cells in table.sample))


def read_adjlist(text: str, request: Request) -> Reading:
    rows = [cells for _, cells in Table(text, Request(header=False)).rows()]
    if not rows:
        raise ValueError("it holds no nodes")
    lists = _multiline_lists(rows)
    if lists is None and any(cell[:1] == "{" for row in rows for cell in row):
        raise ValueError(
            "it has edge attributes, so it is not an adjacency list: try --format edges"
        )
    return _from_lists(
        "adjacency list", lists or [list(filter(None, row)) for row in rows], request.kind
    )
