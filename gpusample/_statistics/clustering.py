"""Clustering by the directions or the weights of triangles."""

from typing import Any

import numpy as np

from .._base.types import Floats
from .graphs import Graphs
from .ratios import ratio


def average_clustering(graphs: Graphs) -> Any:
    if graphs.is_directed:
        return _mean_clustering(graphs, np.ones(graphs.edges.shape[:2]))
    return graphs.survey(["average_clustering"])["average_clustering"]


def weighted_clustering(graphs: Graphs) -> Any:
    roots = np.cbrt(graphs.weights / (graphs.weights.max(initial=-np.inf) or np.nan))
    return _mean_clustering(graphs, roots)


def _mean_clustering(graphs: Graphs, roots: Floats) -> Any:
    """Onnela et al. 2005; for a digraph, Fagiolo 2007. A triangle counts as its roots' product."""
    shape = (graphs.nodes,)
    corners = graphs.run("weighted_triangles", roots, graphs.degrees, shape=shape, dtype=float)
    wedges = graphs.degrees * (graphs.degrees - 1.0) / 2
    wedges = 2 * (wedges - graphs.mutual) if graphs.is_directed else wedges
    return ratio((corners / np.maximum(wedges, 1)).sum(axis=1), graphs.nodes)
