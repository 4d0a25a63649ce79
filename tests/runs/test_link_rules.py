"""Rules on links through the public calls: their law, and what is refused."""

import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample import Bipartite, Directed, NotGraphicalError
from gpusample._backends.tabulated import limits
from gpusample._runs.planning import plan_job

from support.graphs import assert_same
from support.grouped import KINDS
from support.ruled import VISITS, combinations_for, keys_of, random_case

each_kind = pytest.mark.parametrize("kind", KINDS)


def largest_z(samples, graphs):
    weights, found = np.exp(samples.log_weights - samples.log_weights.max()), Counter()
    for key, weight in zip(keys_of(samples), weights / weights.sum(), strict=True):
        found[key] += weight
    assert found.keys() <= graphs.keys()
    size, total = weights.sum() ** 2 / (weights @ weights), sum(graphs.values())
    shares = ((found[key], own / total) for key, own in graphs.items())
    return max(abs(own - true) / math.sqrt((true + 1 / size) / size) for own, true in shares)


@each_kind
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(own, marks=pytest.mark.slow) for own in range(1, 4))]
)
def test_every_combination_has_the_law_and_the_count_of_brute_force(kind, seed):
    for number, rules in enumerate(combinations_for(kind)):
        graph, options, graphs = random_case(kind, rules, [seed, number])
        assert gpusample.count(graph, **options) == pytest.approx(sum(graphs.values())), rules
        if not graphs:
            with pytest.raises(ValueError, match=r"obeys|both required|connected|dead ends"):
                gpusample.sample(graph, **options)
            continue
        samples = gpusample.sample(graph, 1000, rng=seed, **options)
        assert largest_z(samples, graphs) < 4.5, rules
        if len(graphs) > 2:
            estimate = samples.log_count()
            assert (
                abs(estimate.value - math.log(sum(graphs.values())))
                <= 4.5 * estimate.stderr + 1e-12
            ), rules


def with_choices(kind, rules):
    cases = (random_case(kind, rules, seed) for seed in range(500))
    return next(own for own in cases if 4 <= len(own.graphs) <= 40)


@pytest.mark.slow
@each_kind
@pytest.mark.parametrize(
    "rules",
    [
        ("forbidden", "link_odds"),
        ("edge_types", "required", "link_odds", "connected"),
        ("within", "connected"),
    ],
)
def test_equal_weights_have_the_law_too_and_a_planted_bias_shows(kind, rules):
    graph, options, graphs = with_choices(kind, rules)
    samples = gpusample.sample(graph, 10_000, rng=1, unweighted=True, **options)
    assert not samples.log_weights.any() and largest_z(samples, graphs) < 4
    likeliest = max(graphs, key=graphs.get)
    assert largest_z(samples, graphs | {likeliest: 0.5 * graphs[likeliest]}) > 4
    assert_same(
        gpusample.sample(graph, 3, rng=1, unweighted=True, **options),
        next(
            gpusample.iter_samples(graph, 10_000, batch_size=3, rng=1, unweighted=True, **options)
        ),
    )


TWO_TRIANGLES = nx.to_numpy_array(nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3)))


@pytest.mark.parametrize(
    "source, rules, words",
    [
        (
            VISITS,
            {"forbidden": [("ant", "ivy"), ("ant", "rose"), ("sage", "ant")]},
            "node 'ant' needs 1 link, .* only 0",
        ),
        (
            Bipartite([1] * 5, [1] * 5),
            {"forbidden": [(r, c) for r in (1, 3) for c in range(4)]},
            "nodes 1, 3 need 2 links, .* only 1",
        ),
        (
            Directed([1] * 3, [1] * 3),
            {"forbidden": [(0, 2), (1, 2)]},
            "node 2 needs 1 incoming arc",
        ),
        (
            Directed([1] * 3, [1] * 3),
            {"forbidden": [(2, 0), (2, 1)]},
            "node 2 needs 1 outgoing arc",
        ),
        ([1] * 6, {"link_odds": TWO_TRIANGLES}, "one of nodes [03], [14], [25] lacks a link"),
        ([1] * 4, {"required": [(0, 1), (0, 2)]}, "more links are required of node 0 "),
        ([1, 1, 0], {"required": [(0, 2)]}, r"the required pair \(0, 2\)"),
        ([1] * 4, {"required": [(0, 1)], "forbidden": [(1, 0)]}, r"\(0, 1\) is both"),
    ],
)
def test_no_realization_names_the_nodes(source, rules, words, tmp_path):
    with pytest.raises(NotGraphicalError, match=words):
        gpusample.sample_to_file(source, 1, tmp_path / "a.h5", **rules)
    assert not [*tmp_path.iterdir()] and gpusample.count(source, **rules) == 0


def test_nothing_but_dead_ends_stops():
    """Flows can serve every node here, but only with arcs that are mutual."""
    bow = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)])  # two triangles share node 2
    ring, rules = (
        nx.cycle_graph(5, nx.DiGraph),
        {"link_odds": nx.to_numpy_array(bow), "reciprocity": True},
    )
    assert gpusample.count(ring, **rules) == 0
    with pytest.raises(ValueError, match="nothing but dead ends"):
        gpusample.sample(ring, **rules)


def test_the_limit_on_size():
    graph = nx.gnm_random_graph(3000, 45_000, seed=1, directed=True)
    graph.add_edges_from([pair[::-1] for pair in list(graph.edges)[::3]])
    for rules in {"reciprocity": True}, {"link_odds": np.broadcast_to(1.0, (3000, 3000))}:
        model = plan_job(graph, 1, rules).model
        assert limits.needed_bytes(model.sequences.sequence(0), model.rules) < limits.MOST_BYTES
    with pytest.raises(ValueError, match=r"100,000 × 100,000 pairs .* its limit is 2 GB"):
        gpusample.sample([4] * 10**5, forbidden=[(0, 1)])


@pytest.mark.parametrize(
    "rules, words",
    [
        ({"forbidden": [("b", "a")]}, r"has the forbidden link \('a', 'b'\)"),
        ({"required": [("a", "c")]}, r"lacks the required link \('a', 'c'\)"),
        ({"link_odds": 1 - np.eye(4)[[1, 0, 2, 3]]}, r"has the link \('a', 'b'\), of odds 0"),
    ],
)
def test_compare_refuses_a_network_that_breaks_its_rules(rules, words):
    with pytest.raises(ValueError, match=words):
        gpusample.compare(nx.cycle_graph("abcd"), **rules)


def test_many_sequences_share_a_rule():
    sequences = [[2, 2, 1, 1, 2], [1, 3, 2, 2, 2], [2] * 5]
    run = gpusample.sample_many(sequences, 30, rng=1, forbidden=[(0, 1)])
    streamed = gpusample.iter_samples(iter(sequences), 30, rng=1, forbidden=[(0, 1)])
    for samples, other in zip(run, streamed, strict=True):
        assert_same(samples, other)
        assert not (np.sort(samples.edges) == [0, 1]).all(axis=2).any()
    with pytest.raises(ValueError, match="all have the same nodes"):
        gpusample.sample_many([[1, 1], [1] * 4], forbidden=[(0, 1)])
