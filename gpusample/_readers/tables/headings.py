"""What a table's headings say that its columns are. The values may still disagree."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from ..protocol import Request

Headings: TypeAlias = Sequence[Any] | None

_DEGREE = ("degreesequence", "totaldegree", "nodedegree", "degrees", "degree", "deg", "d", "k")
_COUNT = ["count", "counts", "freq", "frequency", "n", "nd", "nk", "nnodes", "nodecount", "nodes"]
_COUNT += ["number", "numberofnodes", "numnodes"]
_WEIGHT = ("weight", "weights", "value")
_NAME = ("name", "node", "nodename", "vertex", "id", "nodeid", "label")
_ENDS = [("source", "target"), ("source", "destination"), ("from", "to")]
_ENDS += [("src", "dst"), ("src", "dest"), ("src", "tgt"), ("sender", "receiver")]
_LETTERED_ENDS = [("u", "v"), ("i", "j")]


class DegreeColumns(NamedTuple):
    degree: int
    count_of_nodes: int | None
    name: int | None
    sequence: int | None


def key_of(heading: Any) -> str:
    return re.sub(r"[\W_]", "", str(heading)).casefold()


def _keys(headings: Headings) -> list[str]:
    return [key_of(heading) for heading in headings or ()]


def _find(keys: list[str], wanted: Sequence[str]) -> int | None:
    return next((keys.index(key) for key in wanted if key in keys), None)


def _pair_among(keys: list[str], pairs: Sequence[tuple[str, str]]) -> tuple[int, int] | None:
    ends = [re.sub(r"(?<=.)(nodeid|nid|id|node|name)$", "", key) for key in keys]
    return next(((ends.index(a), ends.index(b)) for a, b in pairs if a in ends and b in ends), None)


def are_usual_ends(headings: Headings) -> bool:
    """Words such as source and target, which nodes are seldom called."""
    return _pair_among(_keys(headings), _ENDS) is not None


def maf_ends(headings: Headings) -> tuple[int, int] | None:
    """The Mutation Annotation Format fixes the headings of its genes and its samples."""
    return _pair_among(_keys(headings), [("hugosymbol", "tumorsamplebarcode")])


def ends_among(headings: Headings) -> tuple[int, int] | None:
    """A usual pair, or the only two headings that differ in a last 1 and 2, or A and B."""
    keys = _keys(headings)
    if mutations := maf_ends(headings):
        return mutations
    # Numbers, or many single letters, are the labels of a matrix.
    if any(key.isdigit() for key in keys) or sum(len(key) == 1 for key in keys) > 4:
        return None
    if usual := _pair_among(keys, _ENDS + _LETTERED_ENDS):
        return usual
    known = set(keys)
    longer_runs = {key[:-1] for key in keys if key[-1:] in "0456789"}  # V10, V11, V12
    pairs = [
        (stem + one, stem + two)
        for stem in {key[:-1] for key in keys if len(key) > 2} - longer_runs
        for one, two, three in ("123", "abc")
        if stem + one in known and stem + two in known and stem + three not in known
    ]
    pairs = [pair for pair in pairs if pair[0][:-1] in ("id", "node")] or pairs
    return (keys.index(pairs[0][0]), keys.index(pairs[0][1])) if len(pairs) == 1 else None


def are_named(headings: Headings, request: Request) -> bool:
    """Whether the columns that flags name, other than by number, are among these headings."""
    named = [*(request.columns or ()), *(request.ignore or ()), request.weights or 0]
    keys = {key for key in _keys(named) if not key.isdigit()}
    return bool(keys) and keys <= set(_keys(headings)) and "{" not in str(headings)


def position_of(headings: Sequence[Any], name: Any) -> int:
    """By its heading, or else by its number, counted from 1."""
    keys, key = _keys(headings), key_of(name)
    if list(headings).count(name) == 1 or (name in headings and not key.isdecimal()):
        return list(headings).index(name)
    if key and keys.count(key) == 1:
        return keys.index(key)
    if str(name).isdecimal() and 1 <= int(name) <= len(keys):
        return int(name) - 1
    among = list(headings)[:12] if any(keys) else f"its {len(keys):,}"
    raise ValueError(f"it has no column called {name!r} among {among}")


def out_and_in(headings: Headings) -> tuple[int, int] | None:
    keys = [re.sub("^k|deg(rees?)?$", "", key) for key in _keys(headings)]
    return (keys.index("out"), keys.index("in")) if {"out", "in"} <= set(keys) else None


def weight_among(headings: Headings, ends: tuple[int, int]) -> int | None:
    keys = _keys(headings)
    return next((at for at, key in enumerate(keys) if key in _WEIGHT and at not in ends), None)


def heads_names(heading: Any) -> bool:
    ending = re.search(r"(?i:[\W_]id|[\W_]name)$|[a-z]I[Dd]$", str(heading))
    return key_of(heading) in _NAME or ending is not None


def degree_columns(headings: Headings, column: str | None) -> DegreeColumns | None:
    keys = _keys(headings)
    degree = _find(keys, [key_of(column)] if column else _DEGREE)
    lettered = sum(len(key) == 1 for key in keys) > 2 and not column
    if degree is None or (lettered and len(keys[degree]) == 1):
        return None
    name = _find(keys, _NAME)
    count = _find(keys, _COUNT) if name is None else None
    return DegreeColumns(degree, count, name, _find(keys, ["sequence"]))
