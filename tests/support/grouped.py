"""Random networks with groups or weights, and their realizations by brute force."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations, product

import networkx as nx
import numpy as np

import gpusample

KINDS = ("undirected", "directed", "bipartite")


def random_network(kind, nodes, density, seed):
    """Numbered in order. A bipartite one has half of the nodes as rows."""
    if kind != "bipartite":
        graph = nx.gnp_random_graph(nodes, density, seed=seed, directed=kind == "directed")
        return gpusample.read_network(graph)
    matrix = np.random.default_rng(seed).random((nodes // 2, nodes - nodes // 2)) < density
    return gpusample.read_network(matrix, kind=kind, format="matrix")


def links_to_groups(edges, labels, kind):
    back = "in" if kind == "directed" else "out"
    pairs = np.asarray(edges).tolist()
    return Counter(stub for a, b in pairs for stub in ((a, "out", labels[b]), (b, back, labels[a])))


def realizations_within(network, labels):
    """Node by node, every choice of later neighbours that leaves no count of links negative."""
    nodes, kind = range(network.nodes), network.kind
    pairs = {
        "undirected": combinations(nodes, 2),
        "directed": permutations(nodes, 2),
        "bipartite": product(nodes[: network.rows], nodes[network.rows :]),
    }[kind]
    wanted = links_to_groups(network.edges, labels, kind)
    stubs = {pair: links_to_groups([pair], labels, kind) for pair in pairs}
    pairs = [pair for pair, own in stubs.items() if own <= wanted]
    last_chance = {stub: at for at, pair in enumerate(pairs) for stub in stubs[pair]}

    def extend(at, left, chosen):
        if not left:
            yield frozenset(chosen)
        elif all(last_chance[stub] >= at for stub in left):
            if stubs[pairs[at]] <= left:
                yield from extend(at + 1, left - stubs[pairs[at]], [*chosen, pairs[at]])
            yield from extend(at + 1, left, chosen)

    return set(extend(0, wanted, []))


def weighted_network(kind, nodes, density, weights, seed=1):
    network, rng = random_network(kind, nodes, density, seed), np.random.default_rng(seed)
    size = len(network.edges)
    choices = {
        "lognormal": rng.lognormal(0, 0.5, size),
        "whole": rng.integers(1, 6, size).astype(float),
        "signed": rng.normal(size=size),
        "negative": -(rng.uniform(1, 2, size) ** 4),
    }
    return replace(network, weights=choices[weights])
