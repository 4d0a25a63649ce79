import math
import tracemalloc
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample import Ensemble
from gpusample._api.scaling import fit_exponent

from support.graphs import assert_realize, assert_same, realizations


def drawn_degrees(ensemble):
    return np.concatenate(
        [samples.degrees for samples in gpusample.sample_many(ensemble, 0, rng=1)]
    )


def fit(degrees, probabilities):
    """The chi-squared p-value, over bins that double in width."""
    edges = np.unique(np.append(np.arange(8), 2 ** np.arange(3, 30)).clip(0, len(probabilities)))
    expected = np.add.reduceat(probabilities, edges[:-1]) / probabilities.sum() * len(degrees)
    found = np.histogram(degrees, edges - 0.5)[0]
    assert found[expected == 0].sum() == 0
    kept = expected > 5
    return stats.chi2.sf(((found - expected)[kept] ** 2 / expected[kept]).sum(), kept.sum())


def power(exponent, least, most):
    return np.append(np.zeros(least), np.arange(least, most + 1.0) ** -exponent)


@pytest.mark.parametrize(
    ("ensemble", "probabilities"),
    [
        (Ensemble.powerlaw(10**4, 3, sequences=30), power(3, 1, 9999)),
        (
            Ensemble.powerlaw(10**4, 1.5, sequences=30, min_degree=2, cutoff="structural"),
            power(1.5, 2, 100),
        ),
        (Ensemble.powerlaw(10**6, 1, cutoff=70_000), power(1, 1, 70_000)),
        (Ensemble.powerlaw(10**6, 0.5, cutoff=70_000), power(0.5, 1, 70_000)),
        (Ensemble.uniform(10**4, sequences=30, cutoff=20), power(0, 1, 20)),
        (Ensemble.binomial(1000, 4, sequences=300), stats.binom.pmf(np.arange(60), 999, 4 / 999)),
        (Ensemble.from_probabilities(1000, {1: 3, 4: 1}, sequences=300), np.array([0, 3, 0, 0, 1])),
    ],
    ids=repr,
)
def test_drawn_degrees_follow_their_distribution(ensemble, probabilities):
    degrees = drawn_degrees(ensemble)
    assert fit(degrees, probabilities) > 1e-3
    assert fit(degrees, probabilities * np.arange(1, len(probabilities) + 1) ** 0.1) < 1e-6


@pytest.mark.slow
def test_a_tiny_ensemble_matches_full_enumeration(method):
    chance = {1: 0.4, 2: 0.3, 3: 0.2, 4: 0.1}
    masses, means = [], []
    for degrees in product(chance, repeat=5):
        if graphs := realizations(degrees):
            masses.append(math.prod(chance[degree] for degree in degrees))
            means.append(
                np.mean([sum(nx.triangles(nx.Graph(list(g))).values()) / 3 for g in graphs])
            )
    ensemble = Ensemble.from_probabilities(5, chance, sequences=6000)
    run = gpusample.sample_many(ensemble, 200, method=method, rng=1)
    estimate = run.estimate("triangles")
    assert estimate.reliable
    assert abs(estimate.value - np.average(means, weights=masses)) < 4 * estimate.stderr
    spread = math.sqrt(np.cov(means, aweights=masses, ddof=0) / len(run))
    assert estimate.stderr == pytest.approx(spread, rel=0.1)
    assert stats.binomtest(len(run), len(run) + run.rejected, sum(masses)).pvalue > 1e-3


def test_a_sequence_does_not_depend_on_how_many_are_drawn():
    few, many = (
        gpusample.sample_many(Ensemble.powerlaw(60, 2.5, sequences=s), 3, rng=4) for s in (5, 900)
    )
    for index in range(5):
        assert_same(few[index], many[index])
    for samples in many:
        assert_realize(samples, samples.degrees)


@pytest.mark.parametrize(
    ("ensemble", "advice"),
    [
        (Ensemble.powerlaw(10**4, 1.2), "structural"),
        (Ensemble.powerlaw(10**6, 1.5), "structural"),
        (Ensemble.from_probabilities(7, {3: 1}), "odd"),
        (Ensemble.from_probabilities(100_001, {3: 1, 5: 1}), "odd"),
    ],
    ids=repr,
)
@pytest.mark.slow
def test_a_hopeless_ensemble_stops_with_advice(ensemble, advice):
    with pytest.raises(ValueError, match=advice):
        gpusample.sample_many(ensemble, rng=1)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Ensemble.powerlaw(100, float("nan")), "nan"),
        (lambda: Ensemble.powerlaw(100, 3, min_degree=0), "min_degree"),
        (lambda: Ensemble.powerlaw(100, 3, cutoff="soft"), "soft"),
        (lambda: Ensemble.binomial(10, 12), "12"),
        (lambda: Ensemble.from_probabilities(4, [0, -1, 2]), "-1"),
        (lambda: Ensemble.from_probabilities(4, {9: 1}), "only 4 nodes"),
    ],
)
def test_bad_parameters_are_named(make, named):
    with pytest.raises(ValueError, match=named):
        make()


def test_weights_only_runs_hold_nothing_per_node(tmp_path):
    ensemble = Ensemble.powerlaw(10**7, 3)
    gpusample.sample_to_file([1, 1], 1, tmp_path / "imports.h5")
    tracemalloc.start()
    gpusample.sample_to_file(ensemble, 1, tmp_path / "large.h5", edges=False, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * 10**6
    assert (tmp_path / "large.h5").stat().st_size < 10**6
    assert len(gpusample.load(tmp_path / "large.h5").degrees) == 10**7


@pytest.mark.parametrize("sequences", [1, 40])
def test_a_summary_equals_the_moments_of_the_samples(sequences):
    ensemble = Ensemble.powerlaw(100, 3, sequences=sequences)
    summary = gpusample.summarize(ensemble, 700, method="classic", rng=2)
    table = gpusample.sample_many(ensemble, 700, method="classic", rng=2).log_weights
    values = table.ravel()
    found = summary.mean, summary.std, summary.skewness, summary.excess_kurtosis, summary.within_std
    within = math.sqrt(table.var(axis=1, ddof=1).mean())
    assert found == pytest.approx(
        (values.mean(), values.std(), stats.skew(values), stats.kurtosis(values), within)
    )
    assert summary.mean_stderr == pytest.approx(
        stats.sem(table.mean(axis=1) if sequences > 1 else values)
    )
    assert summary.counts.tolist() == np.histogram(values, summary.bin_edges)[0].tolist()
    assert summary.counts.sum() == summary.samples == values.size


def test_exponents_are_least_squares_slopes():
    sizes, values = [10, 30, 100, 1000], [4, 20, 70, 1500]
    line = stats.linregress(np.log(sizes), np.log(values))
    assert fit_exponent(sizes, values) == pytest.approx((line.slope, line.stderr))


def test_a_sweep_of_matchings_has_the_closed_form():
    sweep = gpusample.scaling(
        lambda nodes: Ensemble.from_probabilities(nodes, {1: 1}), [100, 400], 3
    )
    truth = [math.log(math.prod(range(1, nodes, 2))) for nodes in (100, 400)]
    assert [summary.mean for summary in sweep.summaries] == pytest.approx(truth)
    assert sweep.exponents["mean"][0] == pytest.approx(math.log(truth[1] / truth[0], 4))
