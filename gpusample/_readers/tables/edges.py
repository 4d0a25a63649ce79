"""A table as a list of edges: two ends, perhaps a weight, and columns that are ignored."""

import re
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..._base.errors import counted
from ..._base.types import Floats
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.networks import Network, types_of, with_edges, with_types
from ..graphs.edge_types import SIGN, types_from, with_listed_types
from ..graphs.kinds import colouring, split_in_two
from ..graphs.pairs import from_graph, two_modes
from ..protocol import Doubt, Reading, Request, UnclearError, check_declared_nodes
from .headings import ends_among, maf_ends, weight_among
from .table import Table
from .values import is_number, weight_in

Pair: TypeAlias = tuple[int, int]
BANNER = re.compile(r"^%\s*(a?sym|bip)\b|nodes:\s*\d+\s+edges:", re.I | re.M)  # KONECT, SNAP


def read_edges(table: Table, ends: Pair, weight: int | None, request: Request) -> Reading:
    typed = _column_of_types(table, ends, request)
    if request.weights is None:
        headings = table.headings or ()
        is_headed = len(headings) > 2 and not all(is_number(str(own)) for own in headings)
        third = 2 if table.width > 2 and ends == (0, 1) else None
        weight = weight_among(headings, ends) if is_headed else third
        is_unnamed = weight == typed and not is_headed
        weight = None if is_unnamed else weight
    if len({*ends, weight}) < 3:
        raise ValueError("the two ends and the weights must be different columns")
    pairs, names, weights = table.edges(ends, weight)
    banner, kind = "\n".join(table.labels.comments), request.kind
    konect = re.match(r"%\s*(sym|asym|bip)\b.*(?:\n%\s*\d+\s+(\d+))?", banner, re.I)
    cautions, doubts = list[str](), list[Doubt]()
    if weight is not None and weights is None:
        cautions, weight = _unread_weights(table, weight, request), None
    elif weight is not None and weights is not None and not weights.all() and not konect:
        weight, cautions, doubts = _about_zeros(table, ends, weight, weights, request)
    if weight is request.weights is None and request.keeps_weights:
        unused = [at for at in range(table.width) if at not in (*ends, typed)]
        others = [{"weights": table.name_of(at)} for at in unused if table.column(at).numeric.all()]
        doubts += [Doubt("no column was read as weights, but one may be", others)] * bool(others)
    raw = Network(len(names), pairs, tuple(names), weights=None if weight is None else weights)
    if typed is not None:
        labels = table.body.as_names(table.values(typed))
        raw = with_types(raw, types_from(labels, str(request.type_name)))
    if request.type_name is None:  # a list of labels counts the rows of weight 0 too
        raw, request = with_listed_types(raw, request), request._replace(edge_types=None)
    stated: dict[str, Any] = {"columns": table.names_of(ends)}
    if konect:  # in whose files every row is an edge, even one with a weight of 0
        reading = from_graph("KONECT edge list", _as_in_konect(raw, konect), request)
    else:
        if kind == BIPARTITE or (ends == maf_ends(table.headings) and kind is request.columns):
            sided = _by_colour(raw, table, ends) if request.columns is None else None
            raw, stated = (sided, {}) if sided else (_by_column(raw), stated)
        elif re.search(r"^#\s*directed\b", banner, re.I | re.M):
            raw = replace(raw, kind=DIRECTED)
        if raw.weights is not None and not (linked := raw.weights != 0).all():
            raw = with_edges(raw, linked)
        usual = BIPARTITE if raw.kind == BIPARTITE else UNDIRECTED
        reading = from_graph("edge list", raw, request, usual, is_listed=True)
    used = [] if weight is None else [weight]
    named = request.weights if request.names_weights else table.name_of(used[0]) if used else False
    is_unsure = table.column(ends[1]).is_mostly_numeric and not ends_among(table.headings)
    found = tuple(map(_as_edges, reading.doubts)) if is_unsure else reading.doubts
    reading = reading._replace(
        roles={"weights": used, "types": [] if typed is None else [typed]}, doubts=found
    )
    stated |= {
        "weights": named,
        "repeats": request.repeats or ("sum" if request.multigraph else "first"),
    }
    return reading.noting(cautions, doubts, **stated)


def _column_of_types(table: Table, ends: Pair, request: Request) -> int | None:
    if request.type_name is None:
        return None
    try:
        column = table.find(request.type_name)
    except ValueError:
        if request.type_name == SIGN:
            return None
        raise
    if column in ends:
        raise ValueError("the two ends and the types must be different columns")
    return column


def _as_edges(doubt: Doubt) -> Doubt:
    """Given only a kind, columns of numbers could be taken for a matrix or for degrees."""
    others = [{**own, "format": "edges"} if "kind" in own else own for own in doubt.others]
    return doubt._replace(others=others)


def _about_zeros(
    table: Table, ends: Pair, weight: int, weights: Floats, request: Request
) -> tuple[int | None, list[str], list[Doubt]]:
    """As in a matrix, 0 is no link; unless the column has no heading, and rises as times do."""
    said = f"dropped {counted(int((weights == 0).sum()), 'row')} of weight 0, which is no link"
    if request.names_weights or weight_among(table.headings, ends) is not None:
        return weight, [said], []
    steps, as_weights = np.diff(weights), {"weights": table.name_of(weight)}
    if not weights.any() or ((steps >= 0).all() and np.count_nonzero(steps) >= 5):
        reason = "its third column was taken for times, but may be weights, where 0 is no link"
        return None, [], [Doubt(reason, [as_weights], {"weights": False})]
    reason = f"{said}, though its third column may not be weights"
    return weight, [], [Doubt(reason, [{"weights": False}], as_weights)]


def _unread_weights(table: Table, weight: int, request: Request) -> list[str]:
    """A column of words is an attribute, but numbers with a stray cell were meant to count."""
    if not (request.names_weights or table.column(weight).is_mostly_numeric):
        return []
    cells = enumerate(table.values(weight))
    row, stray = next((own for own in cells if weight_in(own[1]) is None), (0, "its value"))
    fault = f"in column {table.column_title(weight)}, {stray!r} in {table.place(row)} is no number"
    if request.names_weights or request.multigraph:
        raise ValueError(fault)
    return [f"{fault}, so no weights were read, and every row is a link"]


def _by_column(raw: Network, is_konect: bool = False) -> Network:
    """Each column is a side, and may use the other's names."""
    names, found = raw.names or (), [np.unique(own, return_inverse=True) for own in raw.edges.T]
    rows, columns = ([names[node] for node in own.tolist()] for own, _ in found)
    if is_konect:
        rows, columns = [f"L{name}" for name in rows], [f"R{name}" for name in columns]
    pairs = np.stack([own for _, own in found], axis=1)
    return with_types(two_modes(rows, columns, pairs, raw.weights), types_of(raw))


def _by_colour(raw: Network, table: Table, ends: Pair) -> Network | None:
    """The two sides, if some edges are written the other way round."""
    if not len(shared := np.intersect1d(*raw.edges.T)) or not raw.names:
        return None
    sides, connected = colouring(raw.nodes, raw.edges)
    if sides is not None and not (connected and all(isinstance(own, str) for own in raw.names)):
        reason = f"{raw.names[shared[0]]!r} is in both columns, and may be one node"
        raise UnclearError(f"{reason}, unless each is a side", [{"columns": table.names_of(ends)}])
    return None if sides is None else split_in_two(raw, sides)


def _as_in_konect(raw: Network, banner: re.Match[str]) -> Network:
    names, nodes = list(raw.names or ()), int(banner[2] or 0)
    if banner[1].lower() == "bip":  # each side numbers its nodes from 1
        return _by_column(raw, is_konect=True)
    if nodes and all(type(name) is int and 1 <= name <= nodes for name in names):
        check_declared_nodes(nodes)
        edges = np.array(names, np.int64)[raw.edges] - 1
        raw = replace(raw, nodes=nodes, edges=edges, names=tuple(range(1, nodes + 1)))
    return replace(raw, kind=DIRECTED if banner[1].lower() == "asym" else UNDIRECTED)
