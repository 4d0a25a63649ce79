"""Small cases of each kind whose weights are uneven, with all their graphs."""

import networkx as nx

from gpusample import Bipartite, Directed

from .graphs import realizations
from .two_sided import all_matrices

CASES = {
    "classic": ([3, 2, 2, 2, 3], {"method": "classic"}),
    "undirected": ([2] * 6, {}),
    "connected": ([3, 3, 2, 2, 2, 1, 1], {"connected": True}),
    "directed": (Directed([2, 1, 1, 1], [1, 1, 1, 2]), {}),
    "tabulated": ([3, 3, 2, 2, 2, 1, 1], {"method": "tabulated"}),
    "bipartite": (Bipartite([2, 2, 2], [2, 2, 1, 1]), {}),
}


def enumerated(name):
    source, options = CASES[name]
    if name == "directed":
        return all_matrices(name, 4, 4)[(2, 1, 1, 1), (1, 1, 1, 2)]
    if name == "bipartite":
        return all_matrices(name, 3, 4)[(2, 2, 2), (2, 2, 1, 1)]
    return {
        graph
        for graph in realizations(source)
        if not options.get("connected") or nx.is_connected(nx.Graph(list(graph)))
    }
