"""Whether graphs are connected, and whether any with some degrees could be."""

import numpy as np

from .._base import extension
from .._base.errors import one_of
from .._base.types import Flags, Integers
from .graphical import why_too_sparse
from .kinds import DIRECTED, Degrees
from .networks import component_labels
from .sequences import offsets_of
from .unserved import named

STRONGLY = "strongly"


def is_strong(connected: object, kind: str) -> bool:
    """From the option's value. Only a digraph has two ways to be connected."""
    if kind == DIRECTED and isinstance(connected, str):
        return one_of("connected", connected, (STRONGLY, "weakly")) == STRONGLY
    return False


def are_connected(edges: Integers, edge_counts: Integers, nodes: Integers, strongly: bool) -> Flags:
    """For graphs whose edges lie end to end."""
    if extension.engine:
        found = np.empty(len(nodes), bool)
        extension.engine.are_connected(
            np.ascontiguousarray(edges), edge_counts, nodes, strongly, found
        )
        return found
    firsts = offsets_of(nodes)
    edges, holders = (
        edges + firsts[:-1].repeat(edge_counts)[:, None],
        np.arange(len(nodes)).repeat(nodes),
    )
    is_apart = component_labels(firsts[-1], edges) != firsts[holders]
    for tails, heads in (edges.T, edges.T[::-1]) if strongly else ():
        reached = np.arange(firsts[-1]) == firsts[holders]
        while (onward := reached[tails] & ~reached[heads]).any():
            reached[heads[onward]] = True
        is_apart |= ~reached
    return np.asarray((np.bincount(holders, is_apart, len(nodes)) == 0) & (nodes > 0))


def why_never_connected(degrees: Degrees, strongly: bool) -> str | None:
    """For graphical degrees, of any kind."""
    isolated, edges = int((degrees.totals == 0).sum()), int(degrees.values.sum()) // 2
    if reason := why_too_sparse(degrees.nodes, isolated, edges):
        return reason
    return _why_never_strong(degrees) if strongly and degrees.nodes > 1 else None


def _why_never_strong(degrees: Degrees) -> str | None:
    """Beineke and Harary (1965): no set may be forced to take all its arcs from within."""
    outs, ins = degrees.sides
    for side, way in (outs, "leaves"), (ins, "reaches"):
        if not side.all():
            return f"no arc {way} {named(degrees, np.flatnonzero(side == 0))}"
    # The k nodes of highest out-degree send sum(outs - ins) more arcs out than they take in, and
    # each other node can take at most k of those.
    order = np.lexsort((-ins, -outs))
    sizes = np.arange(1, len(order))
    surplus = (outs - ins)[order].cumsum()[:-1]
    # Each node counts once for every k from 1 up to its in-degree, while it is among the others.
    ranks, ins = np.arange(len(order)), ins[order]
    slopes = np.bincount(np.minimum(ins, ranks), minlength=len(order) + 1)[::-1].cumsum()[::-1]
    room = slopes[sizes].cumsum() - np.minimum(ins, ranks).cumsum()[:-1]
    if (is_closed := room <= surplus).any():
        return f"no arc can reach {named(degrees, order[: is_closed.argmax() + 1])} from the others"
    return None
