"""A network as other libraries hold one. None is imported until it is asked for."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.errors import import_extra
from .._base.types import Integers
from .._degrees.kinds import BIPARTITE, DIRECTED
from .._degrees.networks import Network, node_attributes


def to_igraph(network: Network) -> Any:
    attributes = {str(k): list(v) for k, v in node_attributes(network, "type", bool).items()}
    return import_extra("igraph").Graph(
        network.nodes,
        network.edges.tolist(),
        directed=network.kind == DIRECTED,
        vertex_attrs=attributes | ({"name": list(network.names)} if network.names else {}),
        edge_attrs={} if network.weights is None else {"weight": network.weights.tolist()},
    )


def to_edge_index(network: Network) -> Integers:
    edges = network.edges
    both = edges if network.kind == DIRECTED else np.concatenate([edges, edges[:, ::-1]])
    return np.ascontiguousarray(both.T, np.int64)


def to_scipy(network: Network) -> Any:
    shape = network.nodes, network.nodes
    if network.kind == BIPARTITE:
        shape = network.rows, network.nodes - network.rows
        rows, columns = (network.edges - np.array([0, network.rows], np.int32)).T
    else:
        rows, columns = to_edge_index(network).astype(np.int32)
    ones = np.ones(1, np.int64)  # wide, so that powers of the matrix do not overflow
    values = np.resize(ones if network.weights is None else network.weights, len(rows))
    return import_extra("scipy.sparse").csr_array((values, (rows, columns)), shape=shape)


CONVERTERS: dict[str, Callable[[Network], Any]] = {
    "edges": lambda network: network.edges,
    "networkx": Network.to_networkx,
    "igraph": to_igraph,
    "scipy": to_scipy,
}
