"""A network as other libraries hold one. None is imported until it is asked for."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.errors import import_extra
from .._base.types import Integers
from .._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from .._degrees.networks import Network, edge_attributes, is_multigraph, node_attributes


def to_igraph(network: Network) -> Any:
    attributes = {str(k): list(v) for k, v in node_attributes(network, "type", bool).items()}
    return import_extra("igraph").Graph(
        network.nodes,
        # A list for each edge would keep the garbage collector busy.
        zip(*network.edges.T.tolist(), strict=True),
        directed=network.kind == DIRECTED,
        vertex_attrs=attributes | ({"name": list(network.names)} if network.names else {}),
        edge_attrs=edge_attributes(network),
    )


def to_edge_index(network: Network) -> Integers:
    edges = network.edges
    both = edges if network.kind == DIRECTED else np.concatenate([edges, edges[:, ::-1]])
    return np.ascontiguousarray(both.T, np.int64)


def to_scipy(network: Network) -> Any:
    """One sort of the cells gives the CSR arrays, which is quicker than SciPy's own conversion."""
    edges, shape = network.edges, (network.nodes, network.nodes)
    if network.kind == BIPARTITE:
        shape = network.rows, network.nodes - network.rows
        edges = edges - np.array([0, network.rows], np.int32)
    ways = [edges[:, ::-1], edges][: 1 + (network.kind == UNDIRECTED)]
    cells = np.empty((len(ways), len(edges), 2), "<i4")  # column and row, so that rows sort first
    for own, way in zip(cells, ways, strict=True):
        own[:, 0], own[:, 1] = way.T
    keys = cells.reshape(-1).view("<i8")
    if network.weights is None:
        values: Any = np.ones(len(keys), np.int64)  # wide, so that powers do not overflow
    else:
        values = np.resize(network.weights, len(keys))[keys.argsort()]
    keys.sort()
    index_type = np.int32 if len(keys) < 1 << 31 else np.int64
    columns, rows = cells.reshape(-1, 2).T
    starts = np.zeros(shape[0] + 1, index_type)
    np.cumsum(np.bincount(rows, minlength=shape[0]), out=starts[1:])
    arrays = values, columns.astype(index_type), starts
    matrix = import_extra("scipy.sparse").csr_array(arrays, shape)
    if is_multigraph(network):
        matrix.sum_duplicates()
    return matrix


CONVERTERS: dict[str, Callable[[Network], Any]] = {
    "edges": lambda network: network.edges,
    "networkx": Network.to_networkx,
    "igraph": to_igraph,
    "scipy": to_scipy,
}
