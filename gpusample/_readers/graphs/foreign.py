"""The graphs of networkx and igraph, neither of which is imported here."""

import numbers
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..._base.libraries import is_instance
from ..._base.types import Floats
from ..._degrees.kinds import DIRECTED, UNDIRECTED
from ..._degrees.networks import Network, simplified
from .kinds import Made, marked_sides, with_kind

_TO_SIMPLIFY = {
    "networkx": "G = nx.{}Graph(G); G.remove_edges_from(list(nx.selfloop_edges(G)))",
    "igraph": "G.simplify()",
}


def is_foreign_graph(value: Any) -> bool:
    return any(is_instance(value, library, "Graph") for library in _TO_SIMPLIFY)


def read_foreign_graph(graph: Any, kind: str | None) -> Made:
    """Refuses a graph that is not simple, since its degrees would be ambiguous."""
    library = "networkx" if is_instance(graph, "networkx", "Graph") else "igraph"
    raw = raw_networkx(graph) if library == "networkx" else raw_igraph(graph)
    if raw.names is not None and len(set(raw.names)) < raw.nodes:
        raise ValueError('the graph\'s node names repeat: mend them, or use del G.vs["name"]')
    network, loops, repeats = simplified(raw)
    if loops or repeats:
        remedy = _TO_SIMPLIFY[library].format("Di" * graph.is_directed())
        raise ValueError(
            f"the graph is not simple (loops: {loops}, repeated edges: {repeats}): "
            f"remove them first, with {remedy}"
        )
    if kind is None and has_two_modes(network):
        advice = 'pass kind="bipartite" to keep them apart, or kind="undirected" to be rid of this'
        return network, [
            f"the graph's nodes are marked as two modes, but it is taken as one: {advice}"
        ]
    return (network, []) if kind in (None, network.kind) else with_kind(network, kind)


def own_order(source: Any) -> Sequence[Hashable] | None:
    """The nodes of a graph object. Reading it as two modes may put them in another order."""
    if isinstance(source, Network):
        return source.names or range(source.nodes)
    if is_instance(source, "igraph", "Graph"):
        return source.vs["name"] if "name" in source.vs.attributes() else range(source.vcount())
    return list(source) if is_foreign_graph(source) else None


def has_two_modes(network: Network) -> bool:
    sides = marked_sides(network.attributes)
    sources, targets = network.edges.T
    return sides is not None and bool((sides[sources] != sides[targets]).all())


def edge_weights(values: Sequence[Any]) -> Floats | None:
    """An edge with no weight has weight 1, as in networkx."""
    filled = [1 if value is None else value for value in values]
    return np.array(filled, float) if all(isinstance(w, numbers.Real) for w in filled) else None


def raw_networkx(graph: Any) -> Network:
    number = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data="weight"))
    pairs = np.array([(number[one], number[other]) for one, other, _ in edges], np.int64)
    records = [record for _, record in graph.nodes(data=True)]
    keys = {key: None for record in records for key in record}
    attributes = {key: [record.get(key) for record in records] for key in keys}
    kind, weights = DIRECTED if graph.is_directed() else UNDIRECTED, [edge[2] for edge in edges]
    return Network(len(number), pairs, tuple(number), kind, 0, attributes, edge_weights(weights))


def raw_igraph(graph: Any) -> Network:
    attributes = {name: graph.vs[name] for name in graph.vs.attributes()}
    names = tuple(attributes.pop("name")) if "name" in attributes else None
    weights = edge_weights(graph.es["weight"]) if "weight" in graph.es.attributes() else None
    pairs = np.array(graph.get_edgelist(), np.int64)
    kind = DIRECTED if graph.is_directed() else UNDIRECTED
    return Network(graph.vcount(), pairs, names, kind, 0, attributes, weights)
