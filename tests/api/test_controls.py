"""The controls of the strengths null, which tell how far it misjudges pure noise."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

import gpusample
from gpusample._comparison.bias import Gaps, with_bias

from support.graphs import shared
from support.grouped import KINDS, weighted_network
from support.weighted import KEEP, QUICKLY

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EFFICIENCY = "weighted_efficiency"


def noise(nodes, edges, spread, seed):
    network = gpusample.read_network(nx.gnm_random_graph(nodes, edges, seed=seed))
    return replace(network, weights=np.random.default_rng(seed).lognormal(0, spread, edges))


def heavy_between_strong(matrix):
    """How alike the strengths at an edge's two ends are. A heavy edge raises both."""
    strengths = matrix.sum(axis=1)
    return np.corrcoef(*(strengths[ends] for ends in matrix.nonzero()))[0, 1]


def test_a_bias_is_the_mean_z_score_of_noise():
    options = KEEP | {"effort": 0.1, "statistics": heavy_between_strong, "graph": "scipy"}
    results = [gpusample.compare(noise(150, 300, 0.7, seed), 40, **options) for seed in range(12)]
    tests = [result["heavy_between_strong"] for result in results]
    scores, biases = np.transpose([(test.z_score, test.bias) for test in tests])
    assert biases.mean() > 1 and abs((scores - biases).mean()) < 3 * stats.sem(scores - biases)
    assert all("for heavy_between_strong (z = +" in result.reason for result in results)
    assert not any(result.reliable for result in results)


@pytest.mark.slow
def test_noise_is_not_both_reliable_and_significant():
    results = (
        gpusample.compare(noise(800, 2400, 0.7, seed), 60, statistics=EFFICIENCY, **KEEP)
        for seed in range(8)
    )
    assert not any(own.reliable and own[EFFICIENCY].p_value <= 0.05 for own in results)


@pytest.mark.slow
def test_a_connectome_is_not_flagged():
    assert gpusample.compare(sparse.load_npz(shared("weighted/lausanne.npz")), 100, **KEEP).reliable


def test_a_clear_bias_is_warned_of_and_reported():
    statistics = {"own": heavy_between_strong, "triangles": "triangles"}
    with pytest.warns(gpusample.UnreliableEstimateWarning, match="pure noise for own") as caught:
        result = gpusample.compare(
            noise(150, 300, 0.7, 1), 40, statistics=statistics, graph="scipy", **KEEP, effort=0.1
        )
    assert caught[0].filename == __file__ and "triangles" not in result.reason
    assert result.to_pandas().bias.tolist() == [result["own"].bias, 0]
    assert "bias of z" in str(result)


@pytest.mark.parametrize("kind", KINDS)
def test_every_statistic_has_a_bias_of_its_own_shape(kind):
    def strengths(graph):
        return dict(graph.degree(weight="weight"))

    network = weighted_network(kind, 16, 0.4, "lognormal")
    built_in = ["cooccurrence", "backbone"] if kind == "bipartite" else ["weighted_rich_club"]
    statistics = [strengths, nx.degree_assortativity_coefficient, EFFICIENCY, *built_in]
    options = {"statistics": statistics, "graph": "networkx", "within": np.arange(16) % 2}
    result = gpusample.compare(network, 30, **options, **QUICKLY)
    for test in result.statistics.values():
        assert np.shape(test.bias) == np.shape(test.bias_stderr) == np.shape(test.observed)
    assert isinstance(result[EFFICIENCY].bias, float) and result[EFFICIENCY].bias_stderr > 0
    assert result["degree_assortativity_coefficient"].bias == 0  # which ignores weights
    shuffled = gpusample.compare(network, 30, **options, edge_weights="shuffle")
    assert all(own.bias is own.bias_stderr is None for own in shuffled.statistics.values())
    assert "bias" not in shuffled.to_pandas()


def test_controls_keep_within_a_restriction_and_a_tenth_of_the_calls():
    network, calls = noise(12, 14, 0.7, 2), []
    stored = gpusample.sample(network, 1500, **QUICKLY).restrict("connected")

    def diameter(graph):  # which fails on a graph that is not connected
        calls.append(1)
        return nx.diameter(graph, weight="weight")

    result = gpusample.compare(network, samples=stored, statistics=diameter, graph="networkx")
    assert 1000 < result.samples < 1500 and 1.05 < len(calls) / result.samples < 1.1


def test_threads_and_executors_give_one_bias():
    network, options = noise(30, 60, 0.7, 1), QUICKLY | {"statistics": EFFICIENCY}
    expected = gpusample.compare(network, 50, threads=1, **options)[EFFICIENCY]
    assert gpusample.compare(network, 50, threads=3, **options)[EFFICIENCY] == expected
    with ThreadPoolExecutor(2) as pool:
        found = gpusample.compare(network, 50, executor=pool, **options)[EFFICIENCY]
    assert (found.bias, found.bias_stderr) == pytest.approx((expected.bias, expected.bias_stderr))


def test_the_plain_annealer_gives_the_same_bias():
    options = QUICKLY | {"statistics": EFFICIENCY, "effort": 0.001}
    one, other = (
        gpusample.compare(noise(8, 12, 0.7, 1), 6, backend=name, **options)[EFFICIENCY].bias
        for name in ("cpu", "numpy")
    )
    assert one == pytest.approx(other)


@pytest.mark.parametrize(("shift", "flagged"), [(0, False), (4, True)])
def test_many_entries_raise_no_false_alarm(shift, flagged):
    rng, ones = np.random.default_rng(1), np.ones(entries := 500)
    test, alarms = gpusample.NullTest(*[ones] * 8), []
    for _ in range(50):
        gaps, controls = Gaps((entries,)), rng.normal(0, 2, (40, entries))
        controls[:, 0] += shift
        gaps.add(controls, rng.normal(size=(40, entries)))
        alarms.append(np.flatnonzero(with_bias(test, gaps)[1]).tolist())
    assert alarms == [[0] * flagged] * 50
