"""Clustering by the weights of triangles."""

from typing import Any

import numpy as np

from .graphs import Graphs
from .ratios import ratio


def weighted_clustering(graphs: Graphs) -> Any:
    """Onnela et al. 2005; for a digraph, Fagiolo 2007."""
    roots = np.cbrt(graphs.weights / (graphs.weights.max(initial=-np.inf) or np.nan))
    shape = (graphs.nodes,)
    corners = graphs.run("weighted_triangles", roots, graphs.degrees, shape=shape, dtype=float)
    wedges = graphs.degrees * (graphs.degrees - 1.0) / 2
    wedges = 2 * (wedges - graphs.mutual) if graphs.is_directed else wedges
    return ratio((corners / np.maximum(wedges, 1)).sum(axis=1), graphs.nodes)
