"""Networks for the shuffled models, and each model's exact law by brute force."""

import math
from collections import Counter
from itertools import combinations, combinations_with_replacement, product

import networkx as nx
import numpy as np
from scipy import stats

KEEPS = {
    "undirected": ("degrees", "edges"),
    "directed": ("degrees", "out", "in", "edges"),
    "bipartite": ("degrees", "rows", "columns", "edges"),
}
MODELS = [
    {"kind": kind, "keep": keep, "multigraph": multigraph}
    for kind, keeps in KEEPS.items()
    for keep, multigraph in product(keeps, (False, True))
    if multigraph or keep != "degrees"
]


def name_of(model):
    return f"{model['kind']}-{model['keep']}{'-multigraph' * model['multigraph']}"


def graph_of(kind, nodes, rows, edges, multigraph):
    graph = getattr(nx, "Multi" * multigraph + "Di" * (kind == "directed") + "Graph")()
    graph.add_nodes_from(
        (node, {"bipartite": int(node >= rows)} if rows else {}) for node in range(nodes)
    )
    graph.add_edges_from(edges)
    return graph


def cells_of(kind, nodes, rows, loops):
    if kind == "bipartite":
        return list(product(range(rows), range(rows, nodes)))
    pairs = product(range(nodes), repeat=2)
    return [(u, v) for u, v in pairs if (loops or u != v) and (kind == "directed" or u <= v)]


def random_graph(kind, nodes, edges, multigraph, seed):
    """With uneven degrees. The first two fifths of a bipartite one's nodes are its rows."""
    rng, rows = np.random.default_rng(seed), 2 * nodes // 5 * (kind == "bipartite")
    cells, sizes = np.array(cells_of(kind, nodes, rows, multigraph)), rng.lognormal(0, 0.7, nodes)
    odds = sizes[cells].prod(axis=1)
    chosen = rng.choice(cells, edges, replace=multigraph, p=odds / odds.sum())
    return graph_of(kind, nodes, rows, chosen.tolist(), multigraph)


def profile(edges, kind, keep, groups):
    """All that a model keeps."""
    ends = Counter()
    for tail, head in edges:
        first = tail if keep in ("degrees", "rows", "out") else None
        second = head if keep in ("degrees", "columns", "in") else None
        ends[0, first, groups[tail], groups[head]] += 1
        ends[kind != "undirected", second, groups[head], groups[tail]] += 1
    return ends


def exact_law(graph, kind, keep, multigraph, within=None):
    """Each graph's chance, by its sorted edges.

    That of a multigraph is in proportion to the ways of numbering its edges and, if they are
    undirected, of telling their ends apart.
    """
    rows = sum(side == 0 for _, side in graph.nodes(data="bipartite"))
    groups, cells = within or [0] * len(graph), cells_of(kind, len(graph), rows, multigraph)
    wanted, ways = profile(graph.edges(), kind, keep, groups), {}
    choose = combinations_with_replacement if multigraph else combinations
    for edges in choose(cells, graph.number_of_edges()):
        if profile(edges, kind, keep, groups) == wanted:
            loops = sum(u == v for u, v in edges) * (kind == "undirected")
            ways[edges] = 0.5**loops / math.prod(map(math.factorial, Counter(edges).values()))
    return {edges: own / sum(ways.values()) for edges, own in ways.items()}


def tally(graphs, kind):
    """How often each was drawn, by its sorted edges."""
    graphs = np.sort(graphs) if kind == "undirected" else np.asarray(graphs)
    keys = np.sort(graphs[..., 0].astype(np.int64) * 16 + graphs[..., 1])
    _, first, counts = np.unique(keys @ 256 ** np.arange(keys.shape[1]), True, False, True)
    found = (tuple(divmod(key, 16) for key in own) for own in keys[first].tolist())
    return Counter(dict(zip(found, counts.tolist(), strict=True)))


def chi_square(found, law):
    """The p-value; 0 if a graph was drawn that the law does not have."""
    if not found.keys() <= law.keys():
        return 0
    expected = found.total() * np.array(list(law.values()))
    assert expected.min() >= 5
    return stats.chisquare([found[edges] for edges in law], expected).pvalue
