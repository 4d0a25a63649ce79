"""A graph of any kind, and the ways to make one from pairs of nodes."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.errors import counted, import_extra
from .._base.types import Floats, Integers
from .kinds import BIPARTITE, DIRECTED, UNDIRECTED, Degrees, EdgeTypes, Names


@dataclass(frozen=True, eq=False)
class Network:
    """A graph. Made by `read_network`; it goes wherever a graph does.

    It is simple, unless it was read with `multigraph=True`: an edge is then listed as often as it
    occurs.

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
    edge_types : one label for each edge, or None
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
    _types: EdgeTypes | None = None
    _missing: Integers | None = None  # the pairs for which its matrix had no entry
    _is_multigraph: bool = False

    @property
    def edge_types(self) -> Any:
        """A label for each edge, if it was read with `edge_types`; otherwise None."""
        return self._types.of_edges() if self._types else None

    def __repr__(self) -> str:
        noun = "multigraph" if self._is_multigraph else "network"
        return f"<{self.kind} {noun}: {size_of(self)}>"

    def to_networkx(self) -> Any:
        """A graph with its names, attributes, weights and types. Sides are "bipartite"."""
        networkx = import_extra("networkx")
        prefix = "Multi" * self._is_multigraph + "Di" * (self.kind == DIRECTED)
        graph = getattr(networkx, f"{prefix}Graph")()
        labels = self.names or range(self.nodes)
        graph.add_nodes_from(labels)
        for name, values in node_attributes(self, "bipartite", int).items():
            known = (pair for pair in zip(labels, values, strict=True) if pair[1] is not None)
            networkx.set_node_attributes(graph, dict(known), name)
        ends = [(labels[one], labels[other]) for one, other in self.edges.tolist()]
        if not (columns := edge_attributes(self)):
            graph.add_edges_from(ends)
        else:
            records = (
                dict(zip(columns, own, strict=True)) for own in zip(*columns.values(), strict=True)
            )
            graph.add_edges_from((*e, own) for e, own in zip(ends, records, strict=True))
        return graph


def with_doubts(network: Network, doubts: Sequence[str]) -> Network:
    return replace(network, _doubts=tuple(doubts))


def doubts_about(network: Network) -> tuple[str, ...]:
    return network._doubts


def with_types(network: Network, types: EdgeTypes | None) -> Network:
    return replace(network, _types=types)


def types_of(network: Network) -> EdgeTypes | None:
    return network._types


def with_missing(network: Network, pairs: Integers | None) -> Network:
    return replace(network, _missing=pairs)


def missing_pairs(network: Network) -> Integers:
    return network.edges[:0] if network._missing is None else network._missing


def as_multigraph(network: Network, edges: Integers) -> Network:
    return replace(network, edges=edges, weights=None, _is_multigraph=True)


def is_multigraph(network: Network) -> bool:
    return network._is_multigraph


def with_edges(network: Network, chosen: Any) -> Network:
    """Those at these places, each with its weight and type."""
    weights = None if network.weights is None else network.weights[chosen]
    types = network._types and network._types.take(chosen)
    return replace(network, edges=network.edges[chosen], weights=weights, _types=types)


def edge_attributes(network: Network) -> dict[str, list[Any]]:
    columns = {} if network.weights is None else {"weight": network.weights.tolist()}
    return columns | ({network._types.title: network.edge_types.tolist()} if network._types else {})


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
    nodes = network.names, network.kind, rows, network.attributes
    return Degrees(values, *nodes, had_weights, network._types, network._is_multigraph)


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
    weights, types = None, raw._types and _one_type_each(raw, raw._types.take(proper), keys)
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
    network = replace(raw, edges=edges, names=plain_names(raw.names), weights=weights, _types=types)
    return replace(network, _is_multigraph=False), len(proper) - kept, kept - len(keys)


def _one_type_each(raw: Network, types: EdgeTypes, keys: Integers) -> EdgeTypes:
    """For the distinct keys, in their order. A label that only loops had is left out."""
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    if (differ := types.numbers != types.numbers[first][places]).any():
        at, names = differ.argmax(), raw.names or range(raw.nodes)
        pair = tuple(names[node] for node in divmod(int(keys[at]), raw.nodes))
        one, other = (types.labels[types.numbers[own]] for own in (first[places[at]], at))
        raise ValueError(
            f"the pair {pair!r} has two types, {one!r} and {other!r}, but may have only one"
        )
    used, numbers = np.unique(types.numbers[first], return_inverse=True)
    return EdgeTypes(types.name, tuple(types.labels[at] for at in used), numbers.astype(np.int32))


def pair_keys(pairs: Integers, are_unordered: bool = False) -> Integers:
    """A number for each pair of (..., 2), which sorts as the pairs do."""
    one, other = pairs[..., 0], pairs[..., 1]
    if are_unordered:
        one, other = np.minimum(one, other), np.maximum(one, other)
    return np.asarray(one.astype(np.int64) << 32 | other)


def pairs_of_keys(keys: Integers) -> Integers:
    return np.stack([keys >> 32, keys], axis=-1, dtype=np.int32, casting="unsafe")


def in_order(graphs: Integers, kind: str, *columns: Any) -> tuple[Any, ...]:
    """Copies of (graphs, edges, 2), in the order that `simplified` leaves.

    Each of `columns` is None, or has a value for each edge, and is put in that order too.
    """
    keys = pair_keys(graphs, kind == UNDIRECTED)
    order: Any = keys.argsort() if any(own is not None for own in columns) else None
    moved = [
        own if own is None else np.take_along_axis(np.broadcast_to(own, keys.shape), order, -1)
        for own in columns
    ]
    keys.sort()
    return pairs_of_keys(keys), *moved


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
    nodes = degrees.names, degrees.kind, rows, attributes
    network = Network(degrees.nodes, edges, *nodes, weights, _types=degrees.edge_types)
    return as_multigraph(network, edges) if degrees.is_multigraph else network
