"""The shuffles draw from their exact laws, and alike on every backend."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample._backends.reference import shuffles

from support.shuffles import MODELS, chi_square, exact_law, name_of, profile, random_graph, tally

each_model = pytest.mark.parametrize("model", MODELS, ids=name_of)
with_and_without_groups = pytest.mark.parametrize("grouped", [False, True], ids=["all", "groups"])


def small_case(model, grouped):
    """The first of the random cases that has several graphs, all of which can be expected."""
    nodes = {"undirected": 4 + grouped, "directed": 3 + grouped, "bipartite": 5 + grouped}
    nodes, edges = nodes[model["kind"]], 3 + (grouped or model["keep"] == "degrees")
    options = model | {"within": [int(at % 4 == 3) for at in range(nodes)] if grouped else None}
    for seed in range(100):
        graph = random_graph(model["kind"], nodes, edges, model["multigraph"], seed)
        if len(law := exact_law(graph, **options)) >= 3 and min(law.values()) > 1e-4:
            return graph, options, law
    raise AssertionError("there is no such case")


@each_model
@with_and_without_groups
def test_the_law_is_exact_and_a_bias_would_show(model, grouped):
    graph, options, law = small_case(model, grouped)
    samples = gpusample.sample(graph, 100_000, rng=1, **options)
    assert samples.unweighted and not samples.log_weights.any()
    found = tally(samples.edges, model["kind"])
    assert chi_square(found, law) > 1e-4
    favoured = Counter({edges: round(found[edges] / 10) for edges in list(law)[::2]})
    assert chi_square(found + favoured, law) < 1e-4
    if model["keep"] != "degrees":
        assert gpusample.count(graph, **options) == len(law)
        assert samples.log_count().value == pytest.approx(math.log(len(law)))


@each_model
def test_a_generator_that_never_gives_its_last_value_fails(model, monkeypatch):
    graph, options, law = small_case(model, False)
    below = shuffles.below
    monkeypatch.setattr(shuffles, "below", lambda bound, **own: below(max(bound - 1, 1), **own))
    samples = gpusample.sample(
        graph, max(math.ceil(5.1 / min(law.values())), 1000), backend="numpy", rng=1, **options
    )
    assert chi_square(tally(samples.edges, model["kind"]), law) < 1e-4


def test_tables_follow_fishers_law():
    rows, columns = [5, 3, 2], [4, 4, 2]
    samples = gpusample.sample(gpusample.Bipartite(rows, columns), 200_000, multigraph=True, rng=1)
    cells = samples.edges[..., 0] * 3 + samples.edges[..., 1] - 3
    codes, found = np.unique((6**cells).sum(axis=1), return_counts=True)
    tables = (codes[:, None] // 6 ** np.arange(9) % 6).reshape(-1, 3, 3)
    chances = stats.random_table(rows, columns).pmf(tables)
    assert chances.sum() == pytest.approx(1)
    assert stats.chisquare(found, chances * found.sum()).pvalue > 1e-3


@each_model
@with_and_without_groups
def test_backends_and_threads_agree_and_keep_what_they_should(model, grouped):
    graph = random_graph(model["kind"], 41, 300, model["multigraph"], 1)
    groups = [at % 7 % 3 * grouped for at in range(41)]
    options = model | {"within": groups if grouped else None, "rng": 5}
    expected = gpusample.sample(graph, 400, threads=1, **options).edges
    assert np.array_equal(gpusample.sample(graph, 400, threads=3, **options).edges, expected)
    for backend in "numpy", "cuda:0":
        found = gpusample.sample(graph, 3, backend=backend, **options).edges
        assert np.array_equal(found, expected[:3])
    kept = model["kind"], model["keep"], groups
    for edges in expected[:5].tolist():
        assert profile(edges, *kept) == profile(graph.edges(), *kept)
        assert model["multigraph"] or len({(*own,) for own in edges if own[0] != own[1]}) == 300


@each_model
def test_a_sequence_has_the_same_samples_in_a_list_and_in_a_stream(model):
    graphs = [
        random_graph(model["kind"], 9 + at, 7 * at, model["multigraph"], at) for at in range(4)
    ]
    graphs = [*graphs, *graphs[::-1]]
    run = gpusample.sample_many(graphs, 3, rng=1, **model)
    batches = gpusample.iter_samples(iter(graphs), 3, batch_size=3, rng=1, **model)
    plain = gpusample.sample_many(graphs, 3, rng=1, backend="numpy", **model)
    for graph, listed, streamed, twin in zip(graphs, run, batches, plain, strict=True):
        assert np.array_equal(listed.edges, streamed.edges)
        assert np.array_equal(listed.edges, twin.edges)
        kept = model["kind"], model["keep"], [0] * len(graph)
        assert profile(listed.edges[2].tolist(), *kept) == profile(graph.edges(), *kept)
    assert not np.array_equal(run[3].edges, run[4].edges)


@pytest.mark.parametrize("nodes", [2, 5, 6])
def test_a_complete_graph_is_drawn_whole(nodes):
    full = [nodes - 1] * nodes
    for degrees in full, gpusample.Directed(full, full):
        matrix = gpusample.sample(degrees, keep="edges").to_scipy().toarray()
        assert np.array_equal(matrix, 1 - np.eye(nodes))


def test_pairs_beyond_32_bits_are_uniform():
    nodes = 300_000
    edges = gpusample.sample([2] * nodes, keep="edges", rng=1).edges[0]
    assert len(np.unique(edges @ [nodes, 1])) == nodes and (edges[:, 0] < edges[:, 1]).all()
    found = np.bincount(edges // (nodes // 10) @ [10, 1], minlength=100)
    chances = (np.triu(np.full((10, 10), 2.0)) - np.eye(10)).ravel() / 100
    assert stats.chisquare(found[chances > 0], nodes * chances[chances > 0]).pvalue > 1e-3
