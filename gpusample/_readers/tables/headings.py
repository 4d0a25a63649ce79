"""What a table's column headings say about its contents."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

_DEGREE = {"degree", "degrees", "deg", "k", "d", "nodedegree", "totaldegree", "degreesequence"}
_COUNT = {"count", "counts", "frequency", "freq", "n", "nk", "nd", "number", "nodecount"}
_COUNT |= {"numberofnodes", "numnodes", "nnodes", "nodes"}
_WEIGHT = ("weight", "weights", "value")
_NAME = ("name", "node", "nodename", "vertex", "id", "nodeid", "label")
_ENDS = (
    ("source", "target"),
    ("source", "destination"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("sender", "receiver"),
    ("u", "v"),
    ("i", "j"),
)


class Columns(NamedTuple):
    """Positions of the columns that mean something; None for those that are absent."""

    degree: int | None = None
    count_of_nodes: int | None = None
    name: int | None = None
    sequence: int | None = None
    ends: tuple[int, int] | None = None
    name_is_headed: bool = False


def key_of(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()


def ends_among(
    headings: Sequence[Any], named: Sequence[Any] | None = None
) -> tuple[int, int] | None:
    """The two columns of an edge table: those that the user named, or else a usual pair."""
    keys = [key_of(str(heading)) for heading in headings]
    if named is not None:
        if isinstance(named, str) or len(named) != 2 or named[0] == named[1]:
            raise ValueError(f"columns must name two different columns, not {named!r}")
        return _place_of(named[0], headings, keys), _place_of(named[1], headings, keys)
    # Numbers, or many single letters, are the labels of a matrix.
    if any(key.isdigit() for key in keys) or sum(len(key) == 1 for key in keys) > 4:
        return None
    ends = [re.sub(r"(?<=.)(nodeid|nid|id|node|name)$", "", key) for key in keys]
    for pair in _ENDS:
        if set(pair) <= set(ends):
            return ends.index(pair[0]), ends.index(pair[1])
    pairs = [
        (keys.index(stem + one), keys.index(stem + two))
        for stem in {key[:-1] for key in keys if len(key) > 2}
        for one, two, three in ("123", "abc")
        if stem + one in keys and stem + two in keys and stem + three not in keys
    ]
    named_nodes = [pair for pair in pairs if keys[pair[0]][:-1] in ("id", "node")]
    return (named_nodes or pairs)[0] if len(named_nodes or pairs) == 1 else None


def _place_of(name: Any, headings: Sequence[Any], keys: list[str]) -> int:
    """By its heading, or else by its number, counted from 1."""
    if name in headings:
        return list(headings).index(name)
    if keys.count(key := key_of(str(name))) == 1:
        return keys.index(key)
    if key.isdigit() and 1 <= int(key) <= len(keys):
        return int(key) - 1
    raise ValueError(f"it has no column called {name!r} among {list(headings)[:12]}")


def out_and_in(headings: Sequence[str] | None) -> tuple[int, int] | None:
    keys = [re.sub("^k|deg(rees?)?$", "", key_of(heading)) for heading in headings or ()]
    return (keys.index("out"), keys.index("in")) if {"out", "in"} <= set(keys) else None


def weight_among(headings: Sequence[Any], ends: tuple[int, int]) -> int | None:
    keys = [key_of(str(heading)) for heading in headings]
    return next((at for at, key in enumerate(keys) if key in _WEIGHT and at not in ends), None)


def recognise(headings: list[str], degree_column: str | None = None) -> Columns | None:
    keys = [key_of(heading) for heading in headings]

    def find(*wanted: str) -> int | None:
        return next((keys.index(key) for key in wanted if key in keys), None)

    if degree_column is None and (ends := ends_among(headings)):
        return Columns(ends=ends)
    wanted = (
        [key_of(degree_column)] if degree_column else sorted(_DEGREE, key=lambda k: (-len(k), k))
    )
    degree = find(*wanted)
    lettered = sum(len(key) == 1 for key in keys) > 2 and not degree_column
    if degree is None or (lettered and len(keys[degree]) == 1):
        return None
    name = find(*_NAME)
    headed = name is not None
    count = find(*sorted(_COUNT)) if name is None else None
    if name is None and count is None and degree > 0 and keys[0] != "sequence":
        name = 0
    return Columns(degree, count, name, find("sequence"), None, headed)
