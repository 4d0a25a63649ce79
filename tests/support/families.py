"""Made-up input: sequences whose weights are hard to keep even, and networks like real ones."""

from functools import partial

import networkx as nx
import numpy as np

from .graphs import drawn


def _degrees(links):
    links = np.triu(links, 1)
    return links.sum(axis=0) + links.sum(axis=1)


def _fitness(spread, generator, nodes):
    fitness = generator.normal(0, spread, nodes)
    return _degrees(generator.logistic(size=(nodes, nodes)) < fitness[:, None] + fitness)


def _threshold(flips, generator, nodes):
    links = np.tile(generator.random(nodes) < 0.5, (nodes, 1))
    for _ in range(flips):
        links[tuple(np.sort(generator.choice(nodes, 2, replace=False)))] ^= True
    return _degrees(links)


def _core(generator, nodes):
    chances = np.where(np.arange(nodes) < max(3, nodes // 16), 0.97, 2 / nodes)
    return _degrees(generator.random((nodes, nodes)) < chances[:, None])


def _geometric(generator, nodes):
    points = generator.random((nodes, 2))
    return _degrees(np.linalg.norm(points[:, None] - points, axis=2) < 0.8)


DENSE_FAMILIES = {
    "uniform": lambda generator, nodes: np.array(drawn(generator, nodes, 0)),
    "complement of a power law": lambda generator, n: n - 1 - np.array(drawn(generator, n, 2.2)),
    **{f"fitnesses of spread {spread}": partial(_fitness, spread) for spread in (1, 4, 12, 40)},
    **{f"threshold with {flips} flips": partial(_threshold, flips) for flips in (3, 10)},
    "a core linked to nearly everyone": _core,
    "density 0.99": lambda generator, nodes: _degrees(generator.random((nodes, nodes)) < 0.99),
    "geometric": _geometric,
}


def _simple(graph):
    graph = nx.DiGraph(graph) if graph.is_directed() else nx.Graph(graph)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


def _incidence(seed, rows, columns, spread, density):
    """A matrix whose rows and columns have log-normal popularity, as species and sites do."""
    generator = np.random.default_rng(seed)
    odds = density * np.outer(*(generator.lognormal(0, spread, size) for size in (rows, columns)))
    return generator.random(odds.shape) < odds / (1 + odds)


def _dense_digraph(seed, nodes, spread, density):
    return _incidence(seed, nodes, nodes, spread, density) & ~np.eye(nodes, dtype=bool)


# They stand in for the real networks of the optional data set: each is like one of those.
LIFELIKE = {
    "families": ("undirected", nx.florentine_families_graph),
    "league": ("undirected", partial(nx.planted_partition_graph, 12, 10, 0.7, 0.04, seed=1)),
    "power grid": ("undirected", partial(nx.newman_watts_strogatz_graph, 5000, 2, 0.3, seed=1)),
    "friendships": ("undirected", partial(nx.powerlaw_cluster_graph, 3000, 15, 0.8, seed=1)),
    "proteins": ("undirected", partial(nx.duplication_divergence_graph, 2000, 0.35, seed=1)),
    "internet": ("undirected", partial(nx.random_internet_as_graph, 3000, seed=1)),
    "airports": ("undirected", lambda: nx.Graph(np.triu(_incidence(1, 330, 330, 1.6, 0.005), 1))),
    "web": ("directed", lambda: _simple(nx.scale_free_graph(3000, seed=1))),
    "regulation": ("directed", lambda: _simple(nx.random_k_out_graph(400, 2, 0.2, seed=1))),
    "votes": ("directed", partial(_dense_digraph, 1, 1500, 1.4, 0.002)),
    "cortex": ("directed", partial(_dense_digraph, 1, 45, 0.7, 0.25)),
    "trade": ("directed", partial(_dense_digraph, 1, 130, 1.8, 1.0)),
    "islands": ("bipartite", partial(_incidence, 1, 26, 28, 1.8, 0.5)),
    "forest plots": ("bipartite", partial(_incidence, 1, 50, 225, 1.3, 0.6)),
    "pollinators": ("bipartite", partial(_incidence, 1, 90, 680, 1.2, 0.005)),
    "mutations": ("bipartite", partial(_incidence, 1, 8000, 400, 1.0, 0.008)),
}
