"""UCINET's DL format: one mode or two, as a matrix, half of one, or lists."""

import re
from typing import Any

import numpy as np

from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..graphs.matrices import from_matrix
from ..graphs.pairs import from_graph, two_modes
from ..protocol import Reading, Request, check_declared_nodes
from ..tables.values import node_names
from .archives import blaming, choose

_LIST_OF = r"(?is)\b(row|col|level|matrix)?(?:umn)?\s*\blabels\s*:(.*?)(?={}|\Z)"
_LABELS = re.compile(_LIST_OF.format(r"\b(?:\w+ )?labels\s*(?::|embedded)|\bformat\s*="))
_HALVES: dict[str, Any] = {"upper": np.triu, "lower": np.tril, "": np.array}


def _words(text: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"\n]*"|[^\s,]+', text)]


def read_dl(text: str, request: Request) -> Reading:
    head, *data = re.split(r"(?i)\bdata\s*:", text, maxsplit=1)
    labels = {side.lower(): _words(words) for side, words in _LABELS.findall(head)}
    head = _LABELS.sub(" ", head).lower()
    sizes = {name: int(size) for name, size in re.findall(r"\b(n[rcm]?)\s*=?\s*(\d{1,30})", head)}
    check_declared_nodes(max(sizes.values(), default=0))
    if not data or not ("n" in sizes or {"nr", "nc"} <= sizes.keys()):
        raise ValueError("not valid DL: it needs N=, or NR= and NC=, and then DATA:")
    shape, levels = [sizes.get(own, sizes.get("n", 0)) for own in ("nr", "nc")], sizes.get("nm", 1)
    numbered = [str(level + 1) for level in range(min(levels, len(text)))]
    relations = labels.get("level") or labels.get("matrix") or numbered
    level = relations.index(choose(relations, request.sheet, "relation"))
    sides = [list(labels.get(own) or labels.get("", [])) for own in ("row", "col")]
    embedded = re.findall(r"(row|col|\b)(?:umn)?\s*labels\s*embedded", head)
    layout = re.findall(r"\b(?:upper|lower|nodelist|edgelist|[en]l\d)|\Z", head)[0]
    has_two_modes = "n" not in sizes and not (sides[0] and sides[0] == sides[1])
    with blaming("DL"):
        if layout in _HALVES:
            if shape[0] * shape[1] > 4 * len(text):
                raise ValueError("it is too short for the matrix that it declares")
            wanted = _HALVES[layout](np.ones(shape, bool))
            np.fill_diagonal(wanted, "absent" not in head)
            margins = [int("" in embedded or own in embedded) for own in ("col", "row")]
            matrix = _matrices(_words(data[0]), wanted, levels, sides, *margins)[level]
            pairs, weights = np.argwhere(matrix), matrix[matrix != 0]
        else:
            sides = sides if has_two_modes else [sides[0]] * 2
            lines = filter(None, map(_words, data[0].split("!")[level].split("\n")))
            pairs, weights = _lists(lines, layout[0] == "n", sides if embedded else None)
        if (pairs < 0).any() or (pairs >= shape).any():
            raise ValueError("it has more nodes than it declares")
    names = (sides[at] * (len({*sides[at]}) == len(sides[at]) == shape[at]) for at in (0, 1))
    rows, columns = (node_names(own, guarded=False) for own in names)
    if has_two_modes:
        raw = two_modes(rows or range(shape[0]), columns or range(shape[1]), pairs, weights)
        return from_graph("DL", raw, request, BIPARTITE)
    if request.multigraph and layout in _HALVES:  # a matrix has its own way to count loops
        whole = np.where(wanted, matrix, matrix.T)
        return from_matrix("DL", whole, request, (rows or None, rows or None))
    raw = Network(shape[0], pairs, tuple(rows), UNDIRECTED if layout else DIRECTED, weights=weights)
    return from_graph("DL", raw, request, is_listed=layout not in _HALVES)


def _matrices(words: list[str], wanted: Any, levels: int, sides: Any, top: int, left: int) -> Any:
    """Each has a word for each `wanted` cell. Labels that are embedded join their `sides`."""
    slots = np.pad(wanted, [(top, 0), (left, 0)], constant_values=True)
    slots[:top, :left] = False
    if len(words) != levels * slots.sum():
        raise ValueError(f"it declares {levels * slots.sum():,} values, but has {len(words):,}")
    cells = np.full((levels, *slots.shape), "0", object)
    cells[:, slots] = np.array(words, object).reshape(levels, -1)
    sides[0] += cells[0, top:, 0].tolist() * left
    sides[1] += cells[0, 0, left:].tolist() * top
    return cells[:, top:, left:].astype(float)


def _lists(lines: Any, has_partners: bool, sides: list[list[str]] | None) -> Any:
    """Each line is a node and its partners, or two ends and perhaps a weight."""
    places = {id(own): {name: at for at, name in enumerate(own)} for own in sides or ()}

    def number(word: str, side: int) -> int:
        if sides and word not in (place := places[id(sides[side])]):
            place[word] = len(place)
            sides[side].append(word)
        return places[id(sides[side])][word] if sides else int(word) - 1

    rows = []
    for head, *rest in lines:
        source, weight = number(head, 0), 1 if has_partners or not rest[1:] else float(rest[1])
        rows += [(source, number(end, 1), weight) for end in (rest if has_partners else rest[:1])]
    linked = np.array([row for row in rows if row[2]], float).reshape(-1, 3)
    return linked[:, :2].astype(np.int64), linked[:, 2]
