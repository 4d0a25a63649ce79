"""Clustering by the directions or the weights of triangles."""

from typing import Any

import numpy as np

from .._base.types import Floats
from .graphs import Graphs
from .ratios import ratio


def average_clustering(graphs: Graphs) -> Any:
    if graphs.is_directed:
        return _mean_clustering(graphs, np.ones(len(graphs.links.edges)))
    return graphs.survey(["average_clustering"])["average_clustering"]


def weighted_clustering(graphs: Graphs) -> Any:
    heaviest = graphs.links.reduced(np.maximum, graphs.link_weights)
    units = np.where(heaviest == 0, np.nan, heaviest).repeat(graphs.links.sizes)
    return _mean_clustering(graphs, np.cbrt(graphs.link_weights / units))


def _mean_clustering(graphs: Graphs, roots: Floats) -> Any:
    """Onnela et al. 2005; for a digraph, Fagiolo 2007. A triangle counts as its roots' product."""
    shape = (graphs.nodes,)
    corners = graphs.run("weighted_triangles", roots, graphs.degrees, shape=shape, dtype=float)
    wedges = graphs.degrees * (graphs.degrees - 1.0) / 2
    wedges = 2 * (wedges - graphs.mutual) if graphs.is_directed else wedges
    return ratio((corners / np.maximum(wedges, 1)).sum(axis=1), graphs.nodes)
