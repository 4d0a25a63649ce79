"""Graphs of other libraries, in and out. None is imported until it is asked for."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import import_extra
from .._base.types import Integers

Names = Sequence[Hashable] | None


class Network(NamedTuple):
    """A simple undirected graph."""

    nodes: int
    edges: Integers  # (edges, 2) int32
    names: tuple[Hashable, ...] | None

    def degrees(self) -> Integers:
        return np.bincount(self.edges.ravel(), minlength=self.nodes)


def distinct_edges(pairs: Integers, nodes: int) -> Integers:
    """The pairs without loops, repeats or direction."""
    low, high = np.minimum(*pairs.T).astype(np.int64), np.maximum(*pairs.T)
    keys = np.sort((low * nodes + high)[low != high])
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return np.stack(np.divmod(keys, max(nodes, 1)), axis=1).astype(np.int32)


def _library_of(value: Any) -> str | None:
    for library in ("networkx", "igraph"):
        if library in sys.modules and isinstance(value, sys.modules[library].Graph):
            return library
    sparse = sys.modules.get("scipy.sparse")
    return "scipy" if sparse and sparse.issparse(value) else None


def is_graph(value: Any) -> bool:
    return isinstance(value, Network) or _library_of(value) is not None


def network_of(graph: Any) -> Network:
    """Refuses a graph that is directed or not simple, since its degrees would be ambiguous."""
    if isinstance(graph, Network):
        return graph
    library = _library_of(graph)
    if library is None:
        raise ValueError(
            f"expected a networkx, igraph or SciPy sparse graph, not {type(graph).__name__}"
        )
    read, undirect, simplify = _READERS[library]
    nodes, pairs, names, directed = read(graph)
    if directed:
        raise ValueError(f"the graph is directed: make it undirected first, with {undirect}")
    ends = np.asarray(pairs, np.int64).reshape(-1, 2)
    edges = distinct_edges(ends, nodes)
    if len(edges) < len(ends):
        loops = int((ends[:, 0] == ends[:, 1]).sum())
        raise ValueError(
            f"the graph is not simple (loops: {loops}, repeated edges: "
            f"{len(ends) - len(edges) - loops}): remove them first, with {simplify}"
        )
    if names is not None and len(set(names)) < nodes:
        raise ValueError('the graph\'s node names repeat: mend them, or use del G.vs["name"]')
    return Network(nodes, edges, None if names in (None, list(range(nodes))) else tuple(names))


def _read_networkx(graph: Any) -> tuple[int, Any, Any, bool]:
    number = {node: index for index, node in enumerate(graph)}
    pairs = [(number[one], number[other]) for one, other in graph.edges()]
    return len(number), pairs, list(number), graph.is_directed()


def _read_igraph(graph: Any) -> tuple[int, Any, Any, bool]:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else None
    return graph.vcount(), graph.get_edgelist(), names, graph.is_directed()


def _read_scipy(matrix: Any) -> tuple[int, Any, Any, bool]:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    pattern = matrix.tocsr(copy=True) != 0
    pairs = np.stack(pattern.nonzero(), axis=1)
    return matrix.shape[0], pairs[pairs[:, 0] <= pairs[:, 1]], None, (pattern != pattern.T).nnz > 0


_READERS = {
    "networkx": (
        _read_networkx,
        "G.to_undirected()",
        "G = nx.Graph(G); G.remove_edges_from(list(nx.selfloop_edges(G)))",
    ),
    "igraph": (_read_igraph, "G.as_undirected()", "G.simplify()"),
    "scipy": (_read_scipy, "A + A.T (the matrix is not symmetric)", "A.setdiag(0)"),
}


def to_networkx(nodes: int, edges: Integers, names: Names) -> Any:
    graph = import_extra("networkx").Graph()
    labels = names or range(nodes)
    graph.add_nodes_from(labels)
    graph.add_edges_from((labels[one], labels[other]) for one, other in edges.tolist())
    return graph


def to_igraph(nodes: int, edges: Integers, names: Names) -> Any:
    attributes = {"name": list(names)} if names else {}
    return import_extra("igraph").Graph(nodes, edges.tolist(), vertex_attrs=attributes)


def to_edge_index(nodes: int, edges: Integers, names: Names) -> Integers:
    return np.ascontiguousarray(np.concatenate([edges, edges[:, ::-1]]).T, np.int64)


def to_scipy(nodes: int, edges: Integers, names: Names) -> Any:
    rows, columns = to_edge_index(nodes, edges, names).astype(np.int32)
    ones = np.ones(len(rows), np.int64)  # wide, so that powers of the matrix do not overflow
    return import_extra("scipy.sparse").csr_array((ones, (rows, columns)), shape=(nodes, nodes))


CONVERTERS = {
    "edges": lambda nodes, edges, names: edges,
    "networkx": to_networkx,
    "igraph": to_igraph,
    "scipy": to_scipy,
}
