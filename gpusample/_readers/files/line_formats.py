"""Network formats with a node, an edge or a set to a line: METIS, DIMACS, SIF and GMT."""

import re

import numpy as np

from ..._degrees.kinds import DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..graphs.pairs import from_adjacency, from_graph, from_members
from ..protocol import Reading, Request, check_declared_nodes
from ..tables.values import bad_row, node_names, whole_number
from .delimited import cells_of, is_comment, lines_of


def read_metis(text: str, request: Request) -> Reading:
    """A header, then the neighbours of one node a line. A blank line is an isolated node."""
    numbered = enumerate(lines_of(text.removesuffix("\n")), 1)
    lines = ((at, line.split()) for at, line in numbered if not line.lstrip().startswith("%"))
    number, header = next((entry for entry in lines if entry[1]), (1, []))
    if not 2 <= len(header) <= 4 or not re.fullmatch("[01]{0,3}", "".join(header[2:3])):
        raise ValueError(f"line {number}: a METIS header is: nodes edges [format [weights]]")
    nodes, edges = whole_number(header[0], number), whole_number(header[1], number)
    check_declared_nodes(nodes)
    sized, weighted, edge_weights = (flag == "1" for flag in "".join(header[2:3]).zfill(3))
    skip = sized + weighted * whole_number("".join(header[3:]) or "1", number)
    degrees: list[int] = []
    neighbours, counts = [], []
    for number, cells in lines:
        own = [whole_number(cell, number) - 1 for cell in cells[skip :: 1 + edge_weights]]
        if own and (len(degrees) >= nodes or not 0 <= min(own) <= max(own) < nodes):
            raise ValueError(f"line {number} goes beyond the {nodes:,} nodes of the METIS header")
        degrees.append(len(own))
        neighbours += own
        if edge_weights and request.multigraph:
            counts += [whole_number(cell, number) for cell in cells[skip + 1 :: 2]]
            if len(counts) != len(neighbours):
                raise bad_row(number, cells, "has a neighbour with no weight")
    heads = np.repeat(np.arange(len(degrees)), degrees)
    pairs = np.stack([heads, np.array(neighbours, np.int64)], 1)
    up, down = pairs[pairs[:, 0] < pairs[:, 1]], pairs[pairs[:, 0] > pairs[:, 1]]
    if not np.array_equal(np.sort(up @ [nodes, 1]), np.sort(down @ [1, nodes])):
        raise ValueError("METIS lists each edge at both its ends, and this file does not")
    is_kept = pairs[:, 0] <= pairs[:, 1]
    pairs, weights = pairs[is_kept], np.array(counts, float)[is_kept] if counts else None
    if edges not in (len(pairs), len(up)):
        raise ValueError(f"its METIS header declares {edges:,} edges, but it lists {len(pairs):,}")
    return from_graph("METIS", Network(nodes, pairs, weights=weights), request)


def read_dimacs(text: str, request: Request) -> Reading:
    nodes, declared, kind, pairs, counts = -1, 0, UNDIRECTED, [], []
    for number, line in enumerate(lines_of(text), 1):
        mark, *cells = line.lower().split() or ["c"]
        if mark == "p" and len(cells) == 3 and nodes < 0:
            nodes, declared = (whole_number(cell, number) for cell in cells[1:])
            check_declared_nodes(nodes)
        elif mark in ("e", "a") and len(cells) >= 2:
            pairs.append([whole_number(cell, number) - 1 for cell in cells[:2]])
            counts.append(whole_number(cells[2], number) if cells[2:] and request.multigraph else 1)
            kind = DIRECTED if mark == "a" else kind
            if not 0 <= min(pairs[-1]) <= max(pairs[-1]) < nodes:
                raise ValueError(f"line {number} names a node that no DIMACS p line has declared")
        elif mark not in ("c", "n") and not is_comment(line):
            raise bad_row(number, [line], "is not a DIMACS line")
    if nodes < 0 or declared not in (len(pairs), 2 * len(pairs), len(pairs) / 2):
        raise ValueError(f"it declares {declared:,} DIMACS edges, but lists {len(pairs):,}")
    weights = np.array(counts, float) if request.multigraph else None
    raw = Network(nodes, np.array(pairs), tuple(range(1, nodes + 1)), kind, weights=weights)
    return from_graph("DIMACS", raw, request, is_listed=kind != DIRECTED)


def read_sif(text: str, request: Request) -> Reading:
    lists, delimiter = [], "\t" if "\t" in text else None
    for number, line in enumerate(lines_of(text), 1):
        if re.match(r"\s*(#+|%+|//)(\s|$)", line):  # but a node may be called #tag
            continue
        # A lone quotation mark is part of a name, and must not swallow the line.
        parts = line.split(delimiter) if line.count('"') % 2 else cells_of(line, delimiter, number)
        if cells := [*filter(None, map(str.strip, parts))]:
            if len(cells) == 2:
                raise bad_row(number, cells, "is not a node, an interaction and its partners")
            lists.append([cells[0], *cells[2:]])
    return from_adjacency("SIF", lists, node_names, request)


def read_gmt(text: str, request: Request) -> Reading:
    """A set's name, a description that may be empty, and its members, with tabs between."""
    lists = []
    for number, line in enumerate(lines_of(text), 1):
        if line.strip() and not line.startswith("#"):
            name, *rest = (re.sub(r'^"(.*)"$', r"\1", cell.strip()) for cell in line.split("\t"))
            if not name or not rest:
                raise bad_row(number, [line], "is not a name, a description and members, with tabs")
            lists.append([name, *filter(None, rest[1:])])
    return from_members(lists[bool(request.header) :], True, node_names, request)


READERS = {"dimacs": read_dimacs, "metis": read_metis, "sif": read_sif, "gmt": read_gmt}
