"""Sequences to test on, and truth about them that owes nothing to gpusample."""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations, combinations_with_replacement
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"


def degrees_of(graph):
    return [degree for _, degree in graph.degree()]


KARATE = degrees_of(nx.karate_club_graph())
LESMIS = degrees_of(nx.les_miserables_graph())


def shared(name):
    """A file of the optional data set beside the project."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not here")
    return path


def degrees_named(name, folder="degrees"):
    """A network that ships with networkx, a made-up sequence, or else one of the data set."""
    if name in ("karate", "lesmis"):
        return np.array(KARATE if name == "karate" else LESMIS)
    made_up = DATA / "made-up" / f"{name}.txt.gz"
    return np.loadtxt(made_up if made_up.exists() else shared(f"{folder}/{name}.txt"), dtype=int)


def sorted_sequences(nodes):
    return [d[::-1] for d in combinations_with_replacement(range(nodes), nodes)]


@cache
def _all_graphs(nodes):
    pairs = list(combinations(range(nodes), 2))
    masks = np.arange(1 << len(pairs), dtype=np.int32)
    degrees = np.zeros((nodes, len(masks)), np.int8)
    for bit, pair in enumerate(pairs):
        degrees[pair, :] += (masks >> bit & 1).astype(np.int8)
    return pairs, degrees


def realizations(degrees):
    """Every graph with these degrees, as a frozenset of pairs, by trying all graphs."""
    pairs, table = _all_graphs(len(degrees))
    masks = np.flatnonzero((table[0] == degrees[0]) & (table[-1] == degrees[-1]))
    for node, degree in enumerate(degrees):
        masks = masks[table[node, masks] == degree]
    return {
        frozenset(p for bit, p in enumerate(pairs) if mask >> bit & 1) for mask in masks.tolist()
    }


def small_sequences(nodes):
    return [d for d in sorted_sequences(nodes) if nx.is_graphical(d)]


def edge_set(edges, directed=False):
    return frozenset(
        tuple(pair if directed else sorted(pair)) for pair in np.asarray(edges).tolist()
    )


def by_graph(samples):
    """The indices of the samples that gave each graph."""
    groups = defaultdict(list)
    for index, edges in enumerate(samples.edges):
        groups[edge_set(edges, samples.kind == "directed")].append(index)
    return groups


def excess_over_one(samples, log_weights):
    """The p-value for every realization's mean weight being 1."""
    weights, scores = np.exp(log_weights), []
    for own in by_graph(samples).values():
        share = np.zeros(len(samples))
        share[own] = weights[own]
        scores.append((share.mean() - 1) / (share.std() / math.sqrt(len(samples))))
    return stats.chi2.sf(np.square(scores).sum(), len(scores))


def assert_realize(samples, degrees):
    for edges in samples.edges:
        assert np.bincount(edges.ravel(), minlength=len(degrees)).tolist() == list(degrees)
        assert len(edge_set(edges)) == len(edges)
        assert (edges[:, 0] != edges[:, 1]).all()


def assert_same(found, expected):
    assert len(found) == len(expected)
    assert np.array_equal(found.edges, expected.edges)
    np.testing.assert_allclose(found.log_weights, expected.log_weights, rtol=1e-12, atol=1e-9)


def drawn(seed, nodes, exponent, largest=None):
    """A graphical power-law sequence, by networkx's test."""
    generator, support = np.random.default_rng(seed), np.arange(1, largest or nodes)
    odds = support ** -float(exponent)
    while not nx.is_graphical(d := generator.choice(support, nodes, p=odds / odds.sum()).tolist()):
        pass
    return d


def tree_with_extra_edges(seed, nodes, extra):
    graph, generator = nx.random_labeled_tree(nodes, seed=seed), np.random.default_rng(seed)
    while graph.number_of_edges() < nodes - 1 + extra:
        graph.add_edge(*generator.choice(nodes, 2, replace=False).tolist())
    return degrees_of(graph)


@st.composite
def tight_sequences(draw, most_nodes=24):
    """Threshold graphs, which take in stars and complete graphs, with a few edges toggled."""
    dominating = draw(st.lists(st.booleans(), min_size=2, max_size=most_nodes))
    nodes = len(dominating)
    if draw(st.booleans()):
        dominating = draw(st.sampled_from([[True] * nodes, [False] * (nodes - 1) + [True]]))
    edges = {(low, high) for low, high in combinations(range(nodes), 2) if dominating[high]}
    edges ^= draw(st.sets(st.sampled_from(list(combinations(range(nodes), 2))), max_size=5))
    return draw(st.permutations([sum(node in edge for edge in edges) for node in range(nodes)]))


@st.composite
def graphical_sequences(draw, most_nodes=30):
    nodes, density = draw(st.integers(0, most_nodes)), draw(st.floats(0, 1))
    return degrees_of(nx.gnp_random_graph(nodes, density**2, seed=draw(st.integers(0, 999))))


def as_named(network):
    """A `Network` as a mapping from each pair of names to its weight."""
    names = network.names or range(network.nodes)
    pairs = [(names[one], names[other]) for one, other in network.edges.tolist()]
    weights = [1] * len(pairs) if network.weights is None else network.weights.tolist()
    return dict(zip(pairs, weights, strict=True))
