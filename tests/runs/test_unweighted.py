import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample._runs.planning import driver_for, plan_job

from support.graphs import KARATE, LESMIS, assert_same, by_graph, realizations


def uniformity(samples):
    return stats.chisquare([len(own) for own in by_graph(samples).values()]).pvalue


@pytest.mark.parametrize(
    ("degrees", "graphs"), [([1, 2, 2, 1], 2), ([3, 2, 2, 2, 3], 7), ([2] * 6, 70)]
)
def test_equal_weight_graphs_are_uniform(degrees, graphs, method):
    samples = gpusample.sample(degrees, 70_000, method=method, rng=1, unweighted=True)
    assert set(by_graph(samples)) == realizations(degrees)
    assert len(realizations(degrees)) == graphs
    assert uniformity(samples) > 1e-3
    assert not samples.log_weights.any()
    assert samples.distance_from_uniform <= 1e-3
    if graphs == 70:
        two_triangles = int((samples.values("triangles") == 2).sum())
        assert stats.binomtest(two_triangles, len(samples), 10 / 70).pvalue > 1e-3


def test_the_same_test_fails_without_the_rejection(method):
    assert uniformity(gpusample.sample([2] * 6, 70_000, method=method, rng=1)) < 1e-6


def test_the_reported_rate_and_distance_hold_on_fresh_weights():
    options = {"rng": 1, "unweighted": True, "max_distance": 1e-2}
    flattening = driver_for(plan_job(LESMIS, 1, options), options).job.flattening
    log_weights = gpusample.sample(LESMIS, 50_000, rng=2, edges=False).log_weights
    ratios = np.exp(log_weights - flattening.log_cap[0])
    assert np.minimum(ratios, 1).mean() == pytest.approx(flattening.acceptance_rate[0], abs=0.01)
    assert 1e-3 < np.maximum(ratios - 1, 0).sum() / ratios.sum() < 1e-2


def test_one_seed_gives_one_result(tmp_path):
    whole = gpusample.sample(KARATE, 200, rng=3, unweighted=True)
    assert np.array_equal(
        gpusample.sample(KARATE, 9, rng=3, unweighted=True).edges, whole.edges[:9]
    )
    for index in range(3):
        gpusample.sample_to_file(
            KARATE, 200, tmp_path / f"{index}.h5", rng=3, unweighted=True, shard=(index, 3)
        )
    gpusample.merge(tmp_path.glob("?.h5"), tmp_path / "all.h5")
    stored = gpusample.load(tmp_path / "all.h5")
    assert_same(stored, whole)
    assert stored.acceptance_rate == whole.acceptance_rate
    for samples in (whole, stored, whole.restrict("connected")):
        with pytest.raises(ValueError, match="flattened"):
            samples.log_count()


@pytest.mark.slow
def test_backends_agree():
    found, expected = (
        gpusample.sample([2, 2, 2, 1, 1], 30, rng=1, unweighted=True, backend=backend)
        for backend in ("cpu", "numpy")
    )
    assert_same(found, expected)


def test_hopeless_weights_are_refused():
    with pytest.raises(ValueError, match=r'out of reach.*acceptance rate.*"guided"'):
        gpusample.sample(LESMIS, 10, method="classic", rng=1, unweighted=True)


def test_later_attempts_keep_the_batchs_fits(monkeypatch):
    options = {"rng": 1, "unweighted": True}
    driver = driver_for(plan_job([KARATE, LESMIS, KARATE], 20, options), options)
    packs, run = [], driver.backend.run
    monkeypatch.setattr(driver.backend, "run", lambda task: (packs.append(task.pack), run(task)))
    driver.draw_all()
    assert len(packs) > 3 and len(set(packs)) == 1
