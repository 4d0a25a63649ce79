import math
import warnings

import networkx as nx
import numpy as np
import pytest
from arviz_stats.base import array_stats

import gpusample
from gpusample._results.weights import WeightTally

from support.graphs import KARATE, degrees_named, realizations

DEGREES = (4, 3, 3, 2, 2, 1, 1)
GRAPHS = [nx.Graph(list(edges)) for edges in realizations(DEGREES)]
TRIANGLES = np.array([sum(nx.triangles(graph).values()) // 3 for graph in GRAPHS])


def assert_close(estimate, truth):
    assert estimate.reliable
    assert np.all(np.abs(estimate.value - truth) <= 4 * estimate.stderr + 1e-12)


@pytest.fixture
def samples(method):
    return gpusample.sample(DEGREES, 20_000, method=method, rng=1)


def test_every_form_of_observable_gives_the_enumerated_mean(samples):
    named = samples.estimate("triangles")
    assert_close(named, TRIANGLES.mean())
    assert named.stderr < 0.01
    by_igraph = samples.estimate(lambda graph: len(graph.list_triangles()), graph="igraph")
    assert by_igraph.value == samples.estimate(samples.values("triangles")).value == named.value


def test_vector_observables(samples):
    def neighbours_of_last(edges):
        return np.bincount(edges[(edges == 6).any(axis=1)].ravel(), minlength=7)[:6]

    truth = np.mean([[graph.has_edge(6, node) for node in range(6)] for graph in GRAPHS], axis=0)
    assert_close(samples.estimate(neighbours_of_last), truth)


def test_quantiles_and_histograms(samples):
    levels = [0.02, 0.5, 0.99]
    truth = np.quantile(TRIANGLES, levels, method="inverted_cdf")
    assert samples.quantile("triangles", levels).tolist() == truth.tolist()
    mass, edges = samples.histogram("triangles", np.arange(6) - 0.5)
    assert_close(mass, np.histogram(TRIANGLES, edges)[0] / len(TRIANGLES))
    ones = samples.estimate(samples.values("triangles") == 1)
    assert mass.stderr[1] == pytest.approx(ones.stderr, rel=1e-3)


def test_reweighting_to_another_distribution(samples):
    tilted = samples.reweight(0.8 * samples.values("triangles"))
    assert_close(
        tilted.estimate("triangles"), np.average(TRIANGLES, weights=np.exp(0.8 * TRIANGLES))
    )
    assert_close(tilted.log_count(), np.log(np.exp(0.8 * TRIANGLES).sum()))
    connected = [nx.is_connected(graph) for graph in GRAPHS]
    assert_close(samples.restrict("connected").estimate("triangles"), TRIANGLES[connected].mean())


@pytest.mark.slow
@pytest.mark.parametrize("n", [30, 300, 3000])
@pytest.mark.parametrize(
    "degrees",
    [DEGREES, (3,) * 12, (6, 5, 4, 3, 3, 2, 2, 1, 1, 1), (8, 7, 5, 4, 3, 3, 2, 2, 2, 1, 1, 1, 1)],
)
def test_reliable_intervals_cover_the_truth(degrees, n, method):
    truth, covered = math.log(gpusample.count(degrees)), []
    with warnings.catch_warnings(action="ignore"):
        for seed in range(200):
            samples = gpusample.sample(degrees, n, method=method, rng=seed)
            checks = [(samples.log_count(), truth)]
            if degrees == DEGREES:
                checks.append((samples.estimate("triangles"), TRIANGLES.mean()))
            covered += [abs(e.value - t) <= 1.96 * e.stderr for e, t in checks if e.reliable]
    if method == "guided" or n == 3000:
        assert len(covered) >= 100
    # A rate from a handful of intervals would say nothing either way.
    assert sum(covered) >= 0.9 * len(covered) or len(covered) - sum(covered) <= 2


@pytest.mark.parametrize("name", ["lesmis", "usair97"])
def test_uneven_weights_are_called_out(name):
    degrees = degrees_named(name)
    classic = gpusample.sample(degrees, 2000, method="classic", rng=1)
    with pytest.warns(gpusample.UnreliableEstimateWarning, match='worth only.*"guided"'):
        assert not classic.estimate("triangles").reliable
    assert gpusample.sample(degrees, 2000, rng=1).estimate("triangles").reliable


def test_equal_weights_are_reliable(method):
    estimate = gpusample.sample([1] * 6, 5, method=method, rng=1).log_count()
    assert (estimate.reliable, estimate.ess, estimate.stderr) == (True, 5, 0)
    assert estimate.value == pytest.approx(math.log(15))


@pytest.mark.parametrize("n", [3, 20, 100])
@pytest.mark.parametrize("degrees", [[2, 2] + [1] * 40, [2, 2] + [1] * 400, [5, 2] + [1] * 201])
def test_a_count_allows_for_weights_too_rare_to_be_seen(degrees, n):
    truth = math.log(gpusample.count(degrees))
    with warnings.catch_warnings(action="ignore"):
        counts = [gpusample.sample(degrees, n, rng=seed).log_count() for seed in range(50)]
    assert all(own.reliable == (n >= 20) for own in counts)
    assert all(abs(own.value - truth) <= 2 * own.stderr <= 2 / n for own in counts)


def test_a_count_allows_for_rare_retries_and_rare_exclusions(cli):
    ring = gpusample.sample([2] * 6, 20, connected=True, rng=1)
    assert ring.log_count().value == pytest.approx(math.log(60), abs=2 * ring.log_count().stderr)
    none_excluded = gpusample.sample([1] * 20, 30, rng=1).restrict(np.ones(30))
    assert none_excluded.log_count().stderr == 1 / 30
    gpusample.sample_to_file([2, 2] + [1] * 4000, 20, "a.h5", rng=1)
    assert np.ptp(gpusample.load("a.h5").log_weights) < 1e-9
    assert cli("info", "a.h5", "--json").json["log_count_stderr"] == 1 / 20


def test_a_few_equal_weights_are_trusted_only_if_no_other_is_possible():
    by_chance = gpusample.sample([2, 2] + [1] * 4000, 5, rng=1)
    assert np.ptp(by_chance.log_weights) < 1e-9
    with pytest.warns(gpusample.UnreliableEstimateWarning, match="5 equal weights are too few"):
        by_chance.estimate(np.arange(5))
    for degrees, options in [
        ([1] * 4000, {}),
        ([3, 3, 2, 1, 1, 1, 1], {"connected": True}),
        (KARATE, {"unweighted": True}),
    ]:
        assert gpusample.sample(degrees, 5, rng=1, **options).estimate(np.arange(5)).reliable


def test_one_equal_weight_graph_for_each_sequence_is_a_disorder_average(tmp_path):
    ensemble = gpusample.Ensemble.binomial(12, 3, sequences=200)
    gpusample.sample_to_file(ensemble, 1, tmp_path / "a.h5", unweighted=True, rng=1)
    run = gpusample.load_many(tmp_path / "a.h5")
    triangles = [sum(nx.triangles(own.to_networkx(0)).values()) / 3 for own in run]
    with warnings.catch_warnings(action="error"):
        estimate = run.estimate("triangles")
    assert estimate.reliable and estimate.value == pytest.approx(np.mean(triangles))
    assert estimate.stderr == pytest.approx(np.std(triangles, ddof=1) / 200**0.5, rel=0.1)
    with pytest.warns(gpusample.UnreliableEstimateWarning, match="pass unweighted=True"):
        assert not gpusample.sample_many(ensemble, 1, rng=1).estimate("triangles").reliable


def test_an_undefined_observable_is_not_reliable():
    estimate = gpusample.sample([2] * 6, 50, rng=1).estimate("assortativity")
    assert math.isnan(estimate.value) and not estimate.reliable
    assert "undefined" in estimate.reason


def test_one_sample_is_not_reliable():
    with pytest.warns(gpusample.UnreliableEstimateWarning, match="one sample"):
        assert math.isnan(gpusample.sample(KARATE, 1).estimate("triangles").stderr)


@pytest.mark.parametrize("shape", [0.2, 0.5, 0.9])
def test_pareto_k_matches_arviz(shape):
    log_weights = shape * np.random.default_rng(1).exponential(size=10_000)
    ours = WeightTally.of(log_weights).verdict()
    assert ours.pareto_k == pytest.approx(float(array_stats.psislw(-log_weights)[1]), abs=1e-6)
    assert (ours.problem is None) == (shape < 0.7)


def test_a_tally_in_pieces_equals_the_whole():
    log_weights = 1e9 + np.sort(np.random.default_rng(1).normal(size=5000))
    pieces, whole = WeightTally(5000), WeightTally.of(log_weights)
    for piece in np.array_split(log_weights, 7):
        pieces.add(piece)
    weights = np.exp(log_weights - 1e9)
    assert pieces.ess == pytest.approx(weights.sum() ** 2 / (weights**2).sum())
    assert pieces.verdict().pareto_k == whole.verdict().pareto_k


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.estimate("girth"), "'girth'"),
        (lambda s: s.estimate([1, 2]), "there are 5 samples"),
        (lambda s: s.estimate(lambda edges: None), "must give a number"),
        (lambda s: s.reweight([0, 0, np.nan, 0, 0]), "sample 2 is nan"),
        (
            lambda s: s.restrict([False] * 5).estimate("triangles"),
            "no sample with a positive weight",
        ),
        (lambda s: gpusample.sample(KARATE, edges=False).estimate("triangles"), "weights only"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call(gpusample.sample(KARATE, 5, rng=1))
