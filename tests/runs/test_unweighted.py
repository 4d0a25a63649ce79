import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample import Ensemble
from gpusample._backends import probes
from gpusample._backends.cpu import CpuBackend
from gpusample._backends.reference.backend import NumpyBackend
from gpusample._jobs.job import KERNELS, THRESHOLDS
from gpusample._jobs.sampler import Sampler
from gpusample._runs.driver import Driver
from gpusample._runs.planning import plan_job

from support.equal_weights import CASES, enumerated
from support.graphs import DATA, KARATE, LESMIS, assert_same, by_graph, drawn
from support.two_sided import fitness_matrix, margins

each_case = pytest.mark.parametrize("name", CASES)


def frequencies(name, n=60_000, **more):
    source, options = CASES[name]
    samples = gpusample.sample(source, n, rng=1, unweighted=True, **options, **more)
    graphs = by_graph(samples)
    assert set(graphs) == enumerated(name) and not samples.log_weights.any()
    return np.array([len(own) for own in graphs.values()]), samples


def thresholds_of(source, **options):
    options |= {"unweighted": True}
    return Driver(plan_job(source, 1000, options), options).job.thresholds


@each_case
def test_equal_weight_graphs_are_uniform(name):
    counts, samples = frequencies(name)
    assert stats.chisquare(counts).pvalue > 1e-3
    assert samples.distance_from_uniform <= 1e-3


@each_case
def test_the_same_test_fails_without_the_acceptance_step(name, monkeypatch):
    keep_all = {THRESHOLDS: np.array([[-np.inf, 1, 0]])}
    monkeypatch.setattr(Sampler, "equalising_plan", lambda self, max_distance: keep_all)
    assert stats.chisquare(frequencies(name)[0]).pvalue < 1e-6


def test_a_loose_distance_holds_against_enumeration():
    counts, samples = frequencies("classic", max_distance=0.3)
    distance = abs(counts / counts.sum() - 1 / len(counts)).sum() / 2
    assert stats.chisquare(counts).pvalue < 1e-6, "the threshold must be low enough to show"
    assert distance < samples.distance_from_uniform <= 0.3


@each_case
def test_under_any_threshold_the_weights_give_each_graph_an_equal_share_of_the_count(name):
    source, options = CASES[name]
    graphs, n = len(enumerated(name)), 40_000
    plan = {THRESHOLDS: np.array([[np.log(1.02 * graphs), 1, 0]])}
    job = replace(plan_job(source, n, options | {"rng": 1}), plan=plan)
    task, run = probes.whole_task(job)
    CpuBackend(2).run(task._replace(attempts=(attempts := np.empty(n, np.int64))))
    assert run.log_weights.min() == job.thresholds.log_threshold[0] < run.log_weights.max()
    assert attempts.max() > 1
    weights = np.exp(run.log_weights)
    assert weights.sum() / attempts.sum() == pytest.approx(graphs, rel=0.01)
    own = [weights[indices] for indices in by_graph(gpusample.Samples(run, 0)).values()]
    scores = [(w.sum() - weights.sum() / graphs) ** 2 / (w**2).sum() for w in own]
    assert len(own) == graphs and stats.chi2.sf(sum(scores), graphs - 1) > 1e-3


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (LESMIS, {}),
        ([3] * 10, {"method": "classic", "max_distance": 0.01}),
        (margins("directed", fitness_matrix("directed", 1, (14, 14), 3)), {}),
        pytest.param(drawn(1, 1000, 2), {}, marks=pytest.mark.slow),
        pytest.param(drawn(1, 3000, 2.5), {"max_distance": 1e-4}, marks=pytest.mark.slow),
    ],
    ids=["lesmis", "classic", "nested digraph", "giant hubs", "strict"],
)
@pytest.mark.filterwarnings("ignore:max_distance is ignored")
def test_the_stated_distance_and_rate_hold_on_a_long_run(source, options):
    log_weights = gpusample.sample(source, 20_000, rng=0, edges=False, **options).log_weights
    excess, misses = [], []
    for seed in range(1, 31):
        log_threshold, rate, distance = np.ravel(thresholds_of(source, rng=seed, **options))
        ratios = np.exp(log_weights - log_threshold)
        excess.append(np.maximum(ratios - 1, 0).sum() / ratios.sum() / distance)
        misses.append(rate / np.minimum(ratios, 1).mean() - 1)
    assert np.mean(excess) < 0.5 and np.sum(np.array(excess) > 1) <= 2 and max(excess) < 5
    assert np.sqrt(np.mean(np.square(misses))) < 0.1


@pytest.fixture
def tasks(monkeypatch):
    seen, run = [], CpuBackend.run
    monkeypatch.setattr(CpuBackend, "run", lambda self, task: (seen.append(task), run(self, task)))
    return seen


@pytest.mark.parametrize(
    ("degrees", "method", "least", "most"),
    [
        ([1] * 10, "guided", 32, 128),
        ([4] * 5000, "guided", 32, 32),
        (KARATE, "guided", 256, 512),
        ([3] * 8, "classic", 4096, 20_000),
    ],
    ids=["equal", "nearly equal", "uneven", "very uneven"],
)
def test_the_pilot_costs_what_the_weights_call_for(degrees, method, least, most, tasks):
    thresholds_of(degrees, rng=1, method=method, backend="cpu")
    assert least <= sum(len(task.samples) for task in tasks) <= most
    assert not any(task.edges.size for task in tasks)


def test_many_sequences_share_their_pilots_calls_and_fits(tasks):
    ensemble = Ensemble.powerlaw(40, 3, sequences=50)
    whole = gpusample.sample_many(ensemble, 40, rng=1, unweighted=True, backend="cpu")
    assert len(tasks) < 16 and len({task.pack for task in tasks}) == 1
    fewer = gpusample.sample_many(Ensemble.powerlaw(40, 3, sequences=9), 2, rng=1, unweighted=True)
    assert np.array_equal(fewer[8].edges, whole[8].edges[:2])


def test_one_seed_gives_one_result(tmp_path):
    options = {"rng": 3, "unweighted": True}
    whole = gpusample.sample(KARATE, 200, **options)
    assert np.array_equal(gpusample.sample(KARATE, 9, threads=1, **options).edges, whole.edges[:9])
    for index in range(3):
        gpusample.sample_to_file(KARATE, 200, tmp_path / f"{index}.h5", shard=(index, 3), **options)
    gpusample.merge(tmp_path.glob("?.h5"), tmp_path / "all.h5")
    stored = gpusample.load(tmp_path / "all.h5")
    assert_same(stored, whole)
    assert stored.acceptance_rate == whole.acceptance_rate
    for samples in (whole, stored, whole.restrict("connected")):
        with pytest.raises(ValueError, match="made their weights equal"):
            samples.log_count()


@pytest.mark.parametrize(("method", "kind"), KERNELS)
def test_backends_keep_the_same_candidates(method, kind):
    job = replace(probes.probe_jobs(method, kind)[-1], samples=8)
    found, expected = (probes.draw(backend, job) for backend in (CpuBackend(1), NumpyBackend()))
    assert probes.disagreement(found, expected) is None
    assert probes.disagreement(found, probes.draw(CpuBackend(1), replace(job, plan={})))


@pytest.mark.slow
@each_case
def test_backends_agree_on_the_pilot_too(name):
    source, options = CASES[name]
    runs = (
        gpusample.sample(source, 40, rng=1, unweighted=True, backend=backend, **options)
        for backend in ("cpu", "numpy")
    )
    assert_same(*runs)


def test_hopeless_weights_are_refused():
    with pytest.raises(ValueError, match=r'out of reach.*acceptance rate.*"guided"'):
        gpusample.sample(LESMIS, 10, method="classic", rng=1, unweighted=True)


def test_a_released_file_opens_and_is_not_mixed_with_the_new_stream(tmp_path):
    path = shutil.copy(DATA / "format-2-equal-weight.h5", tmp_path)
    gpusample.verify(path)
    stored = gpusample.load(path)
    assert stored.unweighted and len(stored) == 5 and stored.degrees.tolist() == [2] * 6
    options = {"method": "classic", "rng": 1, "unweighted": True}
    gpusample.sample_to_file([2] * 6, 10, tmp_path / "rest.h5", shard=(1, 2), **options)
    with pytest.raises(ValueError, match="stream"):
        gpusample.merge([path, tmp_path / "rest.h5"], tmp_path / "all.h5")
