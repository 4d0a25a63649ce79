"""Statistics of triangles."""

from typing import Any

import numpy as np

from .graphs import Graphs, ratio


def _wedges(graphs: Graphs) -> Any:
    """The pairs of edges at each node."""
    return graphs.degrees * (graphs.degrees - 1.0) / 2


def transitivity(graphs: Graphs) -> Any:
    return graphs.corners.sum(axis=1) / max(_wedges(graphs).sum(), 1)


def average_clustering(graphs: Graphs) -> Any:
    """Nodes of degree 0 and 1 count as 0, as in networkx."""
    return ratio((graphs.corners / np.maximum(_wedges(graphs), 1)).sum(axis=1), graphs.nodes)


def weighted_clustering(graphs: Graphs) -> Any:
    """Onnela et al. 2005; for a digraph, Fagiolo 2007."""
    roots = np.cbrt(graphs.weights / (graphs.weights.max(initial=-np.inf) or np.nan))
    shape = (graphs.nodes,)
    corners = graphs.run("weighted_triangles", roots, graphs.degrees, shape=shape, dtype=float)
    wedges = 2 * (_wedges(graphs) - graphs.mutual) if graphs.is_directed else _wedges(graphs)
    return ratio((corners / np.maximum(wedges, 1)).sum(axis=1), graphs.nodes)
