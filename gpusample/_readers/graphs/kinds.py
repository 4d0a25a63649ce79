"""From a graph's pairs to those of the kind that was asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.types import Flags, Integers
from ..._degrees.kinds import BIPARTITE, DIRECTED
from ..._degrees.networks import (
    Network,
    component_labels,
    missing_pairs,
    types_of,
    with_edges,
    with_missing,
    with_types,
)
from .names import with_sides_swapped


def split_in_two(raw: Network, second_side: Flags) -> Network:
    """The same pairs as a bipartite graph, with the nodes of the first side renumbered first."""
    pairs, labels = raw.edges, raw.names or range(raw.nodes)
    if (inside := second_side[pairs[:, 0]] == second_side[pairs[:, 1]]).any():
        one, other = (labels[end] for end in pairs[inside.argmax()].tolist())
        raise ValueError(f"it is not bipartite: {one!r} and {other!r} are linked, but on one side")
    order = np.argsort(second_side, kind="stable").tolist()
    names, rows = tuple(labels[node] for node in order), raw.nodes - int(second_side.sum())
    attributes = {name: [values[node] for node in order] for name, values in raw.attributes.items()}
    edges = np.argsort(order)[pairs]
    sided = Network(raw.nodes, edges, names, BIPARTITE, rows, attributes, raw.weights)
    return with_types(sided, types_of(raw))


def colouring(nodes: int, pairs: Integers) -> tuple[Flags | None, bool]:
    """A second side, if there is one; and whether the graph is connected, so it is unique."""
    # A graph is bipartite if no node is joined to its own copy in the double cover.
    cover = np.vstack([pairs + np.array([0, nodes]), pairs + np.array([nodes, 0])])
    own, copy = component_labels(2 * nodes, cover).reshape(2, -1)
    return None if (own == copy).any() else own > copy, not np.minimum(own, copy).any()


def _unmarked_sides(raw: Network, is_listed: bool) -> Flags:
    """Pairs that all point one way show the sides, and so does a connected graph's colouring."""
    sources, targets = (np.bincount(ends, minlength=raw.nodes) > 0 for ends in raw.edges.T)
    sides, connected = colouring(raw.nodes, raw.edges)
    if (raw.kind == DIRECTED or (is_listed and not connected)) and (sources != targets).all():
        return targets
    if sides is None:
        raise ValueError("it is not bipartite: it has a loop, or a cycle of odd length")
    if not connected:
        remedy = 'give each node a "bipartite" or "type" attribute of 0 or 1'
        raise ValueError(f"it is not connected, and its nodes are not marked with sides: {remedy}")
    return sides


def marked_sides(attributes: Mapping[Any, Sequence[Any]]) -> Flags | None:
    """The second side, if every node has networkx's or igraph's mark and both sides occur."""
    for name in ("bipartite", "type"):
        marks = [str(value).lower().removesuffix(".0") for value in attributes.get(name, ())]
        if set(marks) in ({"0", "1"}, {"false", "true"}):
            return np.isin(marks, ("1", "true"))
    return None


def mirrored(raw: Network, which: Flags | bool = True) -> Network:
    """With a second arc for each of those pairs."""
    which = (raw.edges[:, 0] != raw.edges[:, 1]) & which
    both = with_edges(raw, np.append(np.arange(len(which)), which.nonzero()[0]))
    return replace(both, edges=np.vstack([raw.edges, raw.edges[which, ::-1]]))


def with_kind(raw: Network, kind: str, is_listed: bool, transposed: bool) -> Network:
    """An edge becomes two arcs, unless it is only listed, and so may be one."""
    if kind == BIPARTITE != raw.kind:
        marks = marked_sides(raw.attributes)
        raw = split_in_two(raw, _unmarked_sides(raw, is_listed) if marks is None else marks)
    elif kind == DIRECTED != raw.kind and not is_listed:
        raw = mirrored(raw)
    if transposed and kind == BIPARTITE:
        raw = split_in_two(raw, np.arange(raw.nodes) < raw.rows)
        raw = replace(raw, names=with_sides_swapped(raw.names or (), raw.rows))
    if transposed and len(missing_pairs(raw)):
        raw = with_missing(raw, missing_pairs(raw)[:, ::-1])
    edges = raw.edges[:, ::-1] if transposed else raw.edges
    return replace(raw, edges=edges, kind=kind, rows=raw.rows * (kind == BIPARTITE))
