"""From a graph's pairs to a simple graph of the kind that was asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..._base.errors import counted
from ..._base.types import Flags, Integers
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.networks import Network, component_labels, simplified

Made: TypeAlias = tuple[Network, list[str]]  # with what was dropped or assumed


def split_in_two(raw: Network, second_side: Flags | None) -> Network:
    """The same pairs as a bipartite graph, with the nodes of the first side renumbered first."""
    pairs = np.asarray(raw.edges, np.int64).reshape(-1, 2)
    labels = raw.names or range(raw.nodes)
    if second_side is None:
        second_side = _unmarked_sides(raw.nodes, pairs, raw.kind == DIRECTED)
    if (inside := second_side[pairs[:, 0]] == second_side[pairs[:, 1]]).any():
        one, other = (labels[end] for end in pairs[inside.argmax()].tolist())
        raise ValueError(f"it is not bipartite: {one!r} and {other!r} are linked, but on one side")
    order = np.argsort(second_side, kind="stable").tolist()
    names, rows = tuple(labels[node] for node in order), raw.nodes - int(second_side.sum())
    attributes = {name: [values[node] for node in order] for name, values in raw.attributes.items()}
    edges = np.argsort(order)[pairs]
    return Network(raw.nodes, edges, names, BIPARTITE, rows, attributes, raw.weights)


def colouring(nodes: int, pairs: Integers) -> tuple[Flags | None, bool]:
    """A second side, if there is one; and whether the graph is connected, so it is unique."""
    # A graph is bipartite if no node is joined to its own copy in the double cover.
    cover = np.vstack([pairs + np.array([0, nodes]), pairs + np.array([nodes, 0])])
    own, copy = component_labels(2 * nodes, cover).reshape(2, -1)
    return None if (own == copy).any() else own > copy, not np.minimum(own, copy).any()


def _unmarked_sides(nodes: int, pairs: Integers, directed: bool) -> Flags:
    """Arcs that all point one way show the sides, and so does a connected graph's colouring."""
    sources, targets = (np.bincount(ends, minlength=nodes) > 0 for ends in pairs.T)
    if directed and (sources != targets).all():
        return targets
    sides, connected = colouring(nodes, pairs)
    if sides is None:
        raise ValueError("it is not bipartite: it has a loop, or a cycle of odd length")
    if not connected:
        raise ValueError(
            "its nodes are not marked with their sides, and it is not connected, so the sides are "
            'unknown: give each node a "bipartite" or "type" attribute of 0 or 1'
        )
    return sides


def marked_sides(attributes: Mapping[Any, Sequence[Any]]) -> Flags | None:
    """The second side, if every node has networkx's or igraph's mark and both sides occur."""
    for name in ("bipartite", "type"):
        marks = [str(value).lower().removesuffix(".0") for value in attributes.get(name, ())]
        if set(marks) in ({"0", "1"}, {"false", "true"}):
            return np.isin(marks, ("1", "true"))
    return None


def with_kind(raw: Network, kind: str | None) -> Made:
    """A graph's pairs as a simple graph of some kind, which by default is its own."""
    dropped = ["the directions"] if raw.kind == DIRECTED and kind not in (None, DIRECTED) else []
    if kind == BIPARTITE != raw.kind:
        raw = split_in_two(raw, marked_sides(raw.attributes))
    elif kind == DIRECTED != raw.kind:
        pairs = np.asarray(raw.edges).reshape(-1, 2)
        proper = pairs[:, 0] != pairs[:, 1]
        weights = None if raw.weights is None else np.append(raw.weights, raw.weights[proper])
        raw = replace(raw, edges=np.vstack([pairs, pairs[proper, ::-1]]), weights=weights)
    kind = kind or raw.kind
    network, loops, repeats = simplified(
        replace(raw, kind=kind, rows=raw.rows * (kind == BIPARTITE))
    )
    if repeats:
        either = " (in either direction)" * (kind == UNDIRECTED)
        dropped.insert(0, counted(repeats, "repeated edge") + either)
    if loops:
        dropped.insert(0, counted(loops, "loop"))
    return network, [f"dropped {'; '.join(dropped)}"] if dropped else []
