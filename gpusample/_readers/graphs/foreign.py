"""The graphs of networkx and igraph, neither of which is imported here."""

import numbers
from collections.abc import Hashable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ..._base.libraries import is_instance
from ..._base.types import Floats
from ..._degrees.kinds import DIRECTED, UNDIRECTED
from ..._degrees.networks import Network, simplified, with_types
from ..protocol import Reading, Request
from .edge_types import with_attribute
from .pairs import from_graph

_TO_SIMPLIFY = {"networkx": "G = nx.{}Graph(G); G.remove_edges_from(list(nx.selfloop_edges(G)))"}
_TO_SIMPLIFY["igraph"] = "G.simplify()"


def is_foreign_graph(value: Any) -> bool:
    return any(is_instance(value, library, "Graph") for library in _TO_SIMPLIFY)


def read_foreign_graph(graph: Any, request: Request) -> Reading:
    """Refuses a graph that is not simple, whose degrees are ambiguous, unless it may be so."""
    library = "networkx" if is_instance(graph, "networkx", "Graph") else "igraph"
    raw = (raw_networkx if library == "networkx" else raw_igraph)(graph, request)
    if raw.names is not None and len(set(raw.names)) < raw.nodes:
        raise ValueError('the graph\'s node names repeat: mend them, or use del G.vs["name"]')
    loops, repeats = (0, 0) if request.multigraph else simplified(with_types(raw, None))[1:]
    if loops or (repeats and not request.repeats):
        remedy = _TO_SIMPLIFY[library].format("Di" * graph.is_directed())
        found = f"loops: {loops}, repeated edges: {repeats}"
        raise ValueError(
            f"the graph is not simple ({found}): keep them with multigraph=True, or "
            f"remove them first, with {remedy}"
        )
    return from_graph("graph", raw, request, raw.kind)


def own_order(source: Any) -> Sequence[Hashable] | None:
    """The nodes of a graph object. Reading it as two modes may put them in another order."""
    if isinstance(source, Network):
        return source.names or range(source.nodes)
    if is_instance(source, "igraph", "Graph"):
        return source.vs["name"] if "name" in source.vs.attributes() else range(source.vcount())
    return list(source) if is_foreign_graph(source) else None


def by_key(records: Sequence[Any]) -> dict[Any, list[Any]]:
    keys = {key: None for record in records for key in record}
    return {key: [record.get(key) for record in records] for key in keys}


def edge_weights(values: Sequence[Any]) -> Floats | None:
    """An edge with no weight has weight 1, as in networkx. None if no edge has a number."""
    if not all(issubclass(own, numbers.Real | Decimal | None) for own in set(map(type, values))):
        return None
    has_any = any(value is not None for value in values)
    return np.array([1 if own is None else own for own in values], float) if has_any else None


def raw_networkx(graph: Any, request: Request) -> Network:
    number = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=request.weight_name))
    pairs = np.array([(number[one], number[other]) for one, other, _ in edges], np.int64)
    attributes = by_key([record for _, record in graph.nodes(data=True)])
    kind, weights = DIRECTED if graph.is_directed() else UNDIRECTED, [edge[2] for edge in edges]
    raw = Network(len(number), pairs, tuple(number), kind, 0, attributes, edge_weights(weights))
    return with_attribute(raw, (own[2] for own in graph.edges(data=request.type_name)), request)


def raw_igraph(graph: Any, request: Request) -> Network:
    attributes = {name: graph.vs[name] for name in graph.vs.attributes()}
    names = tuple(attributes.pop("name")) if "name" in attributes else None
    name = request.weight_name
    weights = edge_weights(graph.es[name]) if name in graph.es.attributes() else None
    pairs = np.array(graph.get_edgelist(), np.int64)
    kind = DIRECTED if graph.is_directed() else UNDIRECTED
    labels = graph.es[request.type_name] if request.type_name in graph.es.attributes() else ()
    raw = Network(graph.vcount(), pairs, names, kind, 0, attributes, weights)
    return with_attribute(raw, labels, request)
