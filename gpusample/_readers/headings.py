"""What a table's column headings say about its contents."""

import re
from typing import NamedTuple

_DEGREE = {"degree", "degrees", "deg", "k", "d", "nodedegree", "totaldegree", "degreesequence"}
_COUNT = {"count", "counts", "frequency", "freq", "n", "nk", "nd", "number", "nodecount"}
_COUNT |= {"numberofnodes", "numnodes", "nnodes", "nodes"}
_NAME = ("name", "node", "nodename", "vertex", "id", "nodeid", "label")
_ENDS = (
    ("source", "target"),
    ("source", "destination"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("sender", "receiver"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("u", "v"),
    ("i", "j"),
    ("1", "2"),  # as in id_1, id_2
)


class Columns(NamedTuple):
    """Positions of the columns that mean something; None for those that are absent."""

    degree: int | None = None
    count_of_nodes: int | None = None
    name: int | None = None
    sequence: int | None = None
    ends: tuple[int, int] | None = None


def key_of(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()


def recognise(headings: list[str], degree_column: str | None = None) -> Columns | None:
    keys = [key_of(heading) for heading in headings]

    def find(*wanted: str) -> int | None:
        return next((keys.index(key) for key in wanted if key in keys), None)

    if degree_column is None:
        ends = [re.sub(r"(?<=.)(nodeid|nid|id|node|name)$|^id(?=\d$)", "", key) for key in keys]
        for pair in _ENDS:
            if set(pair) <= set(ends) and not any(key.isdigit() for key in keys):
                return Columns(ends=(ends.index(pair[0]), ends.index(pair[1])))
    wanted = (
        [key_of(degree_column)] if degree_column else sorted(_DEGREE, key=lambda k: (-len(k), k))
    )
    degree = find(*wanted)
    if degree is None:
        return None
    name = find(*_NAME)
    count = find(*sorted(_COUNT)) if name is None else None
    if name is None and count is None and degree > 0 and keys[0] != "sequence":
        name = 0
    return Columns(degree, count, name, find("sequence"))
