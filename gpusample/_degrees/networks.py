"""A simple graph of any kind, and the ways to make one from pairs of nodes."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.errors import counted, import_extra
from .._base.types import Floats, Integers
from .kinds import BIPARTITE, DIRECTED, UNDIRECTED, Degrees, Names


@dataclass(frozen=True, eq=False)
class Network:
    """A simple graph. Made by `read_network`; it goes wherever a graph does.

    Attributes
    ----------
    nodes : int
    edges : (edges, 2) int32
        Directed: (source, target). Bipartite: (row, number of rows + column).
    names : tuple, or None if nodes are just numbered
    kind : "undirected", "directed" or "bipartite"
    rows : int
        How many nodes are on a bipartite graph's first side; otherwise 0.
    attributes : dict
        From the name of a node attribute to a value for each node, which is None where it has none.
    weights : one number for each edge, or None
    """

    __module__ = "gpusample"

    nodes: int
    edges: Integers
    names: Names = None
    kind: str = UNDIRECTED
    rows: int = 0
    attributes: Mapping[Any, Sequence[Any]] = field(default_factory=dict)
    weights: Floats | None = None
    _doubts: tuple[str, ...] = ()  # about how it was read, which `compare` repeats

    def __repr__(self) -> str:
        return f"<{self.kind} network: {size_of(self)}>"

    def to_networkx(self) -> Any:
        """A Graph or DiGraph with the names, attributes and weights. Sides are in "bipartite"."""
        networkx = import_extra("networkx")
        graph = networkx.DiGraph() if self.kind == DIRECTED else networkx.Graph()
        labels = self.names or range(self.nodes)
        graph.add_nodes_from(labels)
        for name, values in node_attributes(self, "bipartite", int).items():
            known = (pair for pair in zip(labels, values, strict=True) if pair[1] is not None)
            networkx.set_node_attributes(graph, dict(known), name)
        ends = [(labels[one], labels[other]) for one, other in self.edges.tolist()]
        if self.weights is None:
            graph.add_edges_from(ends)
        else:
            weights = self.weights.tolist()
            graph.add_weighted_edges_from((*e, w) for e, w in zip(ends, weights, strict=True))
        return graph


def with_doubts(network: Network, doubts: Sequence[str]) -> Network:
    return replace(network, _doubts=tuple(doubts))


def doubts_about(network: Network) -> tuple[str, ...]:
    return network._doubts


def node_attributes(network: Network, side_name: str, side_type: type) -> dict[Any, Sequence[Any]]:
    """With the side of each node under a library's name for it, if the graph is bipartite."""
    if network.kind != BIPARTITE:
        return dict(network.attributes)
    sides = [side_type(node >= network.rows) for node in range(network.nodes)]
    return {**network.attributes, side_name: sides}


def size_of(network: Network) -> str:
    nodes = counted(network.nodes, "node")
    if network.kind == BIPARTITE:
        nodes = f"{network.rows:,} + {network.nodes - network.rows:,} nodes"
    return f"{nodes}, {counted(len(network.edges), 'arc' if network.kind == DIRECTED else 'edge')}"


def degrees_of(network: Network) -> Degrees:
    if network.kind == DIRECTED:
        sides = [np.bincount(ends, minlength=network.nodes) for ends in network.edges.T]
        values, rows = np.concatenate(sides), network.nodes
    else:
        values, rows = np.bincount(network.edges.ravel(), minlength=network.nodes), network.rows
    had_weights = network.weights is not None
    return Degrees(values, network.names, network.kind, rows, network.attributes, had_weights)


def plain_names(names: Sequence[Hashable] | None) -> Names:
    numbered = all(type(name) is int and name == at for at, name in enumerate(names or ()))
    return None if numbered else tuple(names or ())


def simplified(raw: Network, adds: bool = False) -> tuple[Network, int, int]:
    """Without loops and repeats, and their numbers.

    A repeated edge keeps its first weight, unless its weights are to be added.
    """
    one, other = np.asarray(raw.edges).reshape(-1, 2).T
    if raw.kind != DIRECTED:
        one, other = np.minimum(one, other), np.maximum(one, other)
    proper = one != other
    keys = (one.astype(np.int64) * raw.nodes + other)[proper]
    weights = None
    if adds:
        keys, edge_of = np.unique(keys, return_inverse=True)
        each = None if raw.weights is None else raw.weights[proper]
        weights = np.bincount(edge_of, each).astype(float)
    elif raw.weights is None:
        keys.sort()
        keys = keys[np.diff(keys, prepend=-1) > 0]
    else:
        keys, first = np.unique(keys, return_index=True)
        weights = np.asarray(raw.weights, float)[proper][first]
    edges = np.empty((len(keys), 2), np.int32)
    edges[:, 0], edges[:, 1] = np.divmod(keys, max(raw.nodes, 1))
    kept = int(proper.sum())
    weights = None if weights is None or (weights == 1).all() else weights
    network = replace(raw, edges=edges, names=plain_names(raw.names), weights=weights)
    return network, len(proper) - kept, kept - len(keys)


def in_order(graphs: Integers, weights: Floats | None, kind: str) -> tuple[Integers, Floats | None]:
    """Copies of (graphs, edges, 2) and their weights, in the order that `simplified` leaves."""
    one, other = graphs[..., 0], graphs[..., 1]
    if kind == UNDIRECTED:
        one, other = np.minimum(one, other), np.maximum(one, other)
    keys = one.astype(np.int64) << 32 | other
    if weights is not None:
        weights = np.take_along_axis(weights, keys.argsort(), -1)
    keys.sort()
    return np.stack([keys >> 32, keys], axis=-1, dtype=np.int32, casting="unsafe"), weights


def component_labels(nodes: int, edges: Integers) -> Integers:
    """The least node of each node's component, by hooking and pointer jumping."""
    labels, (one, other) = np.arange(nodes), edges.T
    while len(one):
        np.minimum.at(labels, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(jumped := labels[labels], labels):
            labels = jumped
        apart = labels[one] != labels[other]
        one, other = labels[one[apart]], labels[other[apart]]
    return labels


def component_sizes(nodes: int, edges: Integers) -> Integers:
    return np.unique(component_labels(nodes, edges), return_counts=True)[1]


def network_with(degrees: Degrees, edges: Integers, weights: Floats | None = None) -> Network:
    """A realization of these degrees."""
    rows, attributes = degrees.rows * (degrees.kind == BIPARTITE), degrees.attributes or {}
    return Network(degrees.nodes, edges, degrees.names, degrees.kind, rows, attributes, weights)
