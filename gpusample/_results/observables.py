"""The built-in statistics' names, kinds and shapes."""

import numpy as np

from .._base.errors import one_of
from .._base.types import Floats, Integers
from .._degrees.kinds import BIPARTITE, DIRECTED, KINDS, UNDIRECTED, Degrees
from .labelled import Labels
from .triads import TRIADS

WEIGHTED = {
    "weighted_clustering": (UNDIRECTED, DIRECTED),
    "weighted_path_length": KINDS,
    "weighted_efficiency": KINDS,
    "weighted_rich_club": (UNDIRECTED, DIRECTED),
}
BUILT_IN = {
    **dict.fromkeys(
        ("triangles", "transitivity", "average_clustering", "rich_club"), (UNDIRECTED,)
    ),
    "assortativity": (UNDIRECTED, BIPARTITE),
    **dict.fromkeys(("components", "largest_component", "connected"), KINDS),
    **dict.fromkeys(("average_path_length", "diameter"), (UNDIRECTED, DIRECTED)),
    **dict.fromkeys(("reciprocity", "triad_census"), (DIRECTED,)),
    **dict.fromkeys(("c_score", "nodf", "cooccurrence", "backbone"), (BIPARTITE,)),
    **WEIGHTED,
}
_COMPARED = {
    UNDIRECTED: (
        "triangles",
        "transitivity",
        "average_clustering",
        "assortativity",
        "components",
        "largest_component",
    ),
    DIRECTED: ("reciprocity", "triad_census"),
    BIPARTITE: ("c_score", "nodf"),
}


def compared_by_default(kind: str, weights: Floats | None) -> list[str]:
    names = [name for name, kinds in WEIGHTED.items() if kind in kinds and weights is not None]
    if weights is not None and not (weights > 0).all():
        names = [name for name in names if name == "weighted_clustering"]
    return [*_COMPARED[kind], *names]


def is_conditional(statistic: object) -> bool:
    """Whether NaN only means that an entry does not apply to a graph, as to a club with no edge.

    Each entry is then judged on the graphs to which it does apply.
    """
    return isinstance(statistic, str) and statistic == "weighted_rich_club"


def total_degrees(sequence: Degrees) -> Integers:
    return np.add(*sequence.sides) if sequence.kind == DIRECTED else sequence.values


def axis_labels(name: str, sequence: Degrees) -> Labels:
    """What the entries of a built-in statistic stand for, along each of its axes."""
    if sequence.kind not in BUILT_IN[one_of("a statistic", name, BUILT_IN)]:
        others = ", ".join(own for own, kinds in BUILT_IN.items() if sequence.kind in kinds)
        raise ValueError(f"{name} does not apply to {sequence.kind} graphs, which have {others}")
    if name.endswith("rich_club"):  # as long as two nodes have a larger degree
        return (range(int(np.sort(total_degrees(sequence))[-2:-1].sum())),)
    if name == "cooccurrence":
        rows = (sequence.names or range(sequence.nodes))[: sequence.rows]
        return rows, rows
    return (TRIADS,) if name == "triad_census" else ()
