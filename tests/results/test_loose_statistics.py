"""Statistics of graphs whose degrees differ from sample to sample, or whose links repeat."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample._base import extension
from gpusample._base.seed import Seed
from gpusample._degrees.networks import degrees_of
from gpusample._statistics.graphs import Draws, Graphs
from gpusample._statistics.table import STATISTICS, measure

from support.shuffles import MODELS, name_of, random_graph

each_model = pytest.mark.parametrize("model", MODELS, ids=name_of)


def names_for(model):
    suited = (name for name, own in STATISTICS.items() if model["kind"] in own.kinds)
    suited = (name for name in suited if model["multigraph"] or not STATISTICS[name].weights)
    return [name for name in suited if name != "backbone"]


def under(graph):
    """The simple graph, with counts as weights."""
    simple = nx.DiGraph() if graph.is_directed() else nx.Graph()
    simple.add_nodes_from(graph.nodes(data=True))
    pairs = {(u, v) for u, v in graph.edges() if u != v}
    simple.add_weighted_edges_from((u, v, graph.number_of_edges(u, v)) for u, v in pairs)
    return simple


def assert_starts_with(found, expected, rest):
    """Arrays by degree have room for larger degrees."""
    if np.ndim(found) == 1:
        np.testing.assert_equal(found[len(expected) :], rest)
        found = found[: len(expected)]
    np.testing.assert_allclose(found, expected, 1e-6, 1e-9)


@each_model
@pytest.mark.parametrize("edges", [3, 45])
def test_each_is_that_of_the_simple_graph_under_the_sample(model, edges):
    """Against the same statistic of that graph alone, which other tests hold to networkx."""
    graph, names = random_graph(model["kind"], 15, edges, model["multigraph"], 1), names_for(model)
    samples = gpusample.sample(graph, 6, rng=1, **model)
    kept = gpusample.sample(graph, 6, rng=1, statistics=names, edges=False, **model)
    values = {name: samples.values(name) for name in names}
    for name in names:
        np.testing.assert_array_equal(kept.values(name), values[name], name)
    for at in range(len(samples)):
        simple = gpusample.read_network(under(samples.to_networkx(at)), kind=model["kind"])
        weights = np.ones(len(simple.edges)) if simple.weights is None else simple.weights
        draws = Draws(Seed.of(1), 0, np.array([at]))
        alone = Graphs(simple.edges[None], degrees_of(simple), 1, weights, draws)
        for name in names:
            rest = 0 if name == "core_sizes" else np.nan
            assert_starts_with(values[name][at], measure(alone, name)[0], rest)


@each_model
def test_the_plain_passes_agree(model, monkeypatch):
    graph = random_graph(model["kind"], 12, 25, model["multigraph"], 2)
    samples = gpusample.sample(graph, 4, rng=1, **model)
    expected = {name: samples.values(name) for name in names_for(model)}
    monkeypatch.setattr(extension, "engine", None)
    for name, values in expected.items():
        np.testing.assert_allclose(samples.values(name), values, 1e-6, 1e-12, err_msg=name)


@pytest.mark.parametrize("kind", ["undirected", "directed"])
@pytest.mark.parametrize("keep", ["degrees", "edges"])
def test_some_against_networkx(kind, keep):
    graph = random_graph(kind, 20, 90, True, 3)
    samples = gpusample.sample(graph, 5, multigraph=True, keep=keep, rng=1)
    truths = {
        "average_clustering": nx.average_clustering,
        "weighted_clustering": lambda own: nx.average_clustering(own, weight="weight"),
        "assortativity": nx.degree_assortativity_coefficient,
    }
    truths |= {"reciprocity": nx.reciprocity} if kind == "directed" else {}
    for name, truth in truths.items():
        expected = samples.values(lambda own, truth=truth: truth(under(own)), graph="networkx")
        np.testing.assert_allclose(samples.values(name), expected, err_msg=name)


def weighted_nodf(table):
    total = pairs = 0
    for lines in table, table.T:
        for fuller, other in combinations(sorted(lines, key=np.count_nonzero, reverse=True), 2):
            pairs += 1
            if np.count_nonzero(fuller) > np.count_nonzero(other) > 0:
                total += np.count_nonzero((fuller > other) & (other > 0)) / np.count_nonzero(other)
    return 100 * total / pairs


@pytest.mark.parametrize("options", [{"multigraph": True}, {"edge_weights": "shuffle"}])
def test_the_statistics_of_counts_follow_their_definitions(options):
    table = np.random.default_rng(1).negative_binomial(0.4, 0.15, (9, 14))
    samples = gpusample.sample(table, 8, kind="bipartite", rng=1, **options)
    tables = [samples.to_scipy(at).toarray() for at in range(8)]
    np.testing.assert_allclose(samples.values("weighted_nodf"), [*map(weighted_nodf, tables)])
    entropies = [stats.entropy(own.ravel()) for own in tables]
    np.testing.assert_allclose(samples.values("interaction_entropy"), entropies)


def test_weighted_nodf_is_vegans():
    """From vegan 2.7's nestednodf(table, weighted = TRUE)."""
    row, column = np.ogrid[1:10, 1:14]
    table = (row * row * 31 + row * column * 17 + column**3) % 101 // (3 + row * column)
    result = gpusample.compare(table, 20, kind="bipartite", multigraph=True, rng=1)
    assert result["weighted_nodf"].observed == pytest.approx(48.558549150654, abs=1e-8)


def test_means_over_all_graphs_with_so_many_edges():
    """A graph with no node of degree 3 has an empty 3-core, and counts."""
    samples = gpusample.sample([2] * 6, 200_000, keep="edges", rng=1)
    graphs = math.comb(15, 6)
    triangles, cores = samples.estimate("triangles"), samples.estimate("core_sizes")
    assert abs(triangles.value - 20 * math.comb(12, 3) / graphs) < 4 * triangles.stderr
    assert abs(cores.value[3] - 4 * 15 / graphs) < 4 * cores.stderr[3]
    assert not np.isnan(samples.values("core_sizes")).any()
    trees = gpusample.sample([1, 1, 2, 2, 2], 50_000, keep="edges", rng=1).restrict("connected")
    assert abs(trees.log_count().value - math.log(5**3)) < 4 * trees.log_count().stderr < 0.02


def test_arrays_by_degree_have_room_beyond_the_networks_degrees():
    samples = gpusample.sample([2] * 2000, 3, keep="edges", rng=1, statistics="neighbor_degree")
    assert (values := samples.values("neighbor_degree")).shape[1] < 200
    for k, value in nx.average_degree_connectivity(samples.to_networkx(1)).items():
        assert values[1, k] == pytest.approx(value)
