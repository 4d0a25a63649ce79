"""Error bars that are called reliable cover the truth, from few sequences or few samples."""

import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample import Ensemble

from support.graphs import KARATE

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.UnreliableEstimateWarning")


def assert_cover(estimates, truth, least):
    covered = [abs(own.value - truth) <= 2 * own.stderr for own in estimates if own.reliable]
    assert len(covered) >= least and sum(covered) >= 0.9 * len(covered)


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        lambda **own: Ensemble.binomial(30, 3, **own),
        lambda **own: Ensemble.powerlaw(100, 2.5, cutoff="structural", **own),
        lambda **own: Ensemble.powerlaw(60, 2.5, **own),
    ],
    ids=["binomial", "cut off", "power law"],
)
def test_over_few_sequences(law):
    truth = gpusample.sample_many(law(sequences=5000), 5, rng=0).estimate("triangles").value
    for sequences in (2, 4, 5, 8, 20):
        runs = (gpusample.sample_many(law(sequences=sequences), 20, rng=s) for s in range(1, 201))
        assert_cover([run.estimate("triangles") for run in runs], truth, 150 * (sequences >= 5))


@pytest.mark.slow
@pytest.mark.parametrize("kept", [8, 25, 60, 150])
def test_after_a_rare_restriction(kept):
    def rare(samples):
        return samples.restrict(samples.values("triangles") >= 49)

    def observables(samples):
        triangles = samples.values("triangles")
        return triangles, triangles >= 54, samples.values("average_clustering")

    many = gpusample.sample(KARATE, 500_000, rng=0)
    truths = [rare(many).estimate(values).value for values in observables(many)]
    n = round(kept / np.isfinite(rare(many).log_weights).mean())
    runs = (gpusample.sample(KARATE, n, rng=seed) for seed in range(1, 201))
    found = [list(map(rare(run).estimate, observables(run))) for run in runs]
    for estimates, truth in zip(zip(*found, strict=True), truths, strict=True):
        assert_cover(estimates, truth, 100 * (kept > 20))


@pytest.mark.parametrize("n", [2, 3, 6, 50, 5000])
def test_an_error_is_students_with_an_allowance_for_skewness(n):
    values = np.random.default_rng(n).exponential(size=n)
    reach = stats.t.ppf(stats.norm.cdf(2), n - 1) + 7 / 3 * (stats.skew(values) ** 2 + 4) / n
    found = gpusample.sample([1] * 4, n).estimate(values).stderr
    assert found == pytest.approx(stats.sem(values) * reach / 2, rel=0.01)


def test_the_verdict_is_withheld_where_nothing_shows_the_spread():
    few = gpusample.sample_many(Ensemble.binomial(30, 3, sequences=4), 50, rng=1)
    assert few.estimate("triangles").reason.endswith("from 4: draw at least 5")
    samples = gpusample.sample(KARATE, 500, rng=1)
    assert samples.estimate(np.ones(500)).reliable
    assert "all are equal" in samples.restrict(np.arange(500) < 30).estimate(np.ones(500)).reason
