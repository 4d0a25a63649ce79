"""Graphs of many shapes, and what other libraries find on them."""

import warnings

import igraph
import networkx as nx
import numpy as np

from gpusample._backends.probes import survey_disagreement
from gpusample._base.extension import engine
from gpusample._base.seed import Seed
from gpusample._statistics.survey import SURVEYED, Survey, graph_records

from . import emulation


def _forest(nodes, seed):
    rng, graph = np.random.default_rng(seed), nx.empty_graph(nodes)
    graph.add_edges_from((at, rng.integers(at)) for at in range(1, nodes) if rng.random() < 0.9)
    return graph


def _rings(nodes, seed):
    return nx.disjoint_union_all([nx.cycle_graph(size) for size in (nodes, 3 + seed % 5)])


SHAPES = {
    "random": lambda nodes, seed: nx.gnm_random_graph(nodes, nodes * (1 + seed % 9), seed),
    "isolated nodes": lambda nodes, seed: nx.gnm_random_graph(nodes, nodes // 2, seed),
    "clustered": lambda nodes, seed: nx.powerlaw_cluster_graph(nodes, 2, 0.7, seed),
    "forest": _forest,
    "rings": _rings,
    "star": lambda nodes, seed: nx.star_graph(nodes),
}


def truth_of(graph):
    """All but what is random."""
    degrees = np.array([degree for _, degree in sorted(graph.degree)])
    other, every_degree = igraph.Graph(len(graph), list(graph.edges)), range(degrees.max() + 1)
    cores, sizes = np.array(other.coreness()), other.components().sizes()
    local = np.array(other.transitivity_local_undirected(mode="zero"))
    neighbours = nx.average_degree_connectivity(graph)
    with warnings.catch_warnings(action="ignore"):
        by_degree = [local[degrees == k].mean() for k in every_degree]
    exact = {"sampled_path_length": other.average_path_length()} if len(graph) <= 64 else {}
    return exact | {
        "components": len(sizes),
        "largest_component": max(sizes),
        "connected": len(sizes) == 1,
        "assortativity": other.assortativity_degree(),
        "neighbor_degree": [neighbours.get(k, np.nan) for k in every_degree],
        "triangles": sum(nx.triangles(graph).values()) / 3,
        "transitivity": nx.transitivity(graph),
        "average_clustering": nx.average_clustering(graph),
        "clustering_by_degree": by_degree,
        "degeneracy": max(nx.core_number(graph).values()),
        "core_sizes": [(cores >= k).sum() for k in every_degree],
        "spectral_radius": np.linalg.eigvalsh(nx.to_numpy_array(graph))[-1],
    }


def assert_a_block_agrees(program, lanes, seed=0, names=SURVEYED, nodes=70):
    """With the CPU, on one graph of each shape."""
    # After the path, the block lays a larger graph over all that it has just used.
    graphs = [nx.empty_graph(2), nx.path_graph(4), *(make(nodes, 3) for make in SHAPES.values())]
    edges = np.array([edge for graph in graphs for edge in graph.edges], np.int32)
    sizes = [len(graph.edges) for graph in graphs], list(map(len, graphs))
    records, entries = graph_records(*sizes, 5, np.arange(len(graphs))), nodes + 1
    on_cpu, on_block = (Survey.of(names, entries, edges, records, Seed.of(1)) for _ in range(2))
    on_cpu.values[:] = on_block.values[:] = -1
    on_cpu.take(engine, 1)
    emulation.emulate_survey(program, on_block, lanes, seed)
    assert not (on_cpu.values == -1).all(axis=0).any()
    np.testing.assert_allclose(on_block.values, on_cpu.values, rtol=1e-12, atol=1e-14)
    assert survey_disagreement(on_block, on_cpu) is None
