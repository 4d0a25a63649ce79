"""Equal-weight graphs with no pilot: one for each of many sequences."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from search_races import race_error

import gpusample
from gpusample import Ensemble
from gpusample._base import extension
from gpusample._base.seed import Seed
from gpusample._jobs import races
from gpusample._jobs.sampler import Sampler

from support.equal_weights import CASES, enumerated
from support.graphs import KARATE, LESMIS, assert_realize, assert_same, by_graph, edge_set

each_case = pytest.mark.parametrize(
    "name", [name for name in CASES if "method" not in CASES[name][1]]
)


@pytest.fixture
def weighed(monkeypatch):
    """How many candidates and pilot samples each call for their weights took."""
    sizes, weigh = [], Sampler.weigh_pilot

    def counting(self, sequence, number):
        sizes.append(len(number))
        return weigh(self, sequence, number)

    monkeypatch.setattr(Sampler, "weigh_pilot", counting)
    return sizes


def uniformity(name, sequences=15_000, n=4):
    source, options = CASES[name]
    run = gpusample.sample_many([source] * sequences, n, rng=1, unweighted=True, **options)
    counts = Counter(edge_set(edges, name == "directed") for own in run for edges in own.edges)
    assert set(counts) == enumerated(name) and not run.log_weights.any()
    return stats.chisquare(list(counts.values())).pvalue


@pytest.mark.slow
@each_case
def test_winners_are_uniform(name):
    assert uniformity(name) > 1e-3


@pytest.mark.parametrize("name", ["undirected", "bipartite"])
def test_the_same_test_fails_if_the_weights_are_ignored(name, monkeypatch):
    monkeypatch.setattr(Sampler, "weigh_pilot", lambda self, sequence, _: 0.0 * sequence)
    assert uniformity(name) < 1e-6


def test_the_blocks_of_groups_are_uniform_together():
    """Two hexagons in groups of their own have 70 graphs each, of which 10 are two triangles."""
    network, groups = nx.disjoint_union(*[nx.cycle_graph(6)] * 2), [0] * 6 + [1] * 6
    draws = (
        gpusample.sample(network, 32, rng=at, within=groups, unweighted=True) for at in range(400)
    )
    counts = np.bincount(np.concatenate([own.values("components") for own in draws]).astype(int))
    assert stats.chisquare(counts[2:], counts.sum() * np.array([36, 12, 1]) / 49).pvalue > 1e-3


@pytest.mark.parametrize("distance", [1e-2, 1e-3, 1e-4])
@pytest.mark.parametrize("law", ["karate", "lesmis", "hexagons", "log-normal"])
def test_the_distance_holds(law, distance):
    sources = {"karate": KARATE, "lesmis": LESMIS, "hexagons": [2] * 6}
    if law in sources:
        log_weights = gpusample.sample(sources[law], 20_000, rng=1, edges=False).log_weights
    else:
        log_weights = np.random.default_rng(1).normal(0, 0.5, 200_000)
    assert race_error(log_weights, distance, 20_000)[0] < 1


@pytest.mark.parametrize("distance", [1e-4, 1e-6])
def test_a_strict_distance_covers_heavy_graphs_that_a_race_seldom_meets(distance, monkeypatch):
    log_weights = np.repeat([0, 1.2], [985, 15])
    assert race_error(log_weights, distance, 20_000)[0] < 1
    monkeypatch.setattr(races, "_margin", np.ones_like)
    assert race_error(log_weights, distance, 20_000)[0] > 5


def test_a_distance_too_strict_to_race_gets_a_pilot():
    samples = gpusample.sample([1] * 8, rng=1, unweighted=True, max_distance=1e-9)
    assert "candidates" not in samples._run.outputs and samples.acceptance_rate > 0.9


@pytest.mark.slow
def test_that_bound_is_the_chance_that_a_longer_race_has_another_winner():
    log_weights = np.random.default_rng(1).normal(0, 1.2, 1000)

    def weigh(sequence, number):
        return log_weights[
            (sequence * 7919 + number * number * 31 + number * sequence) % 1009 % 1000
        ]

    sequence = np.arange(20_000)
    run = races.Races(Seed.of(1), 0, weigh, lambda own, _: np.full(len(own), log_weights.max()))
    short, long = (run.run(sequence, 0 * sequence, 0 * sequence + own) for own in (0.3, 1e-7))
    bound = 0.3 * race_error(log_weights, 0.3, 20_000)[0]
    assert np.mean(short.number != long.number) == pytest.approx(bound, rel=0.2)


def test_one_graph_takes_a_few_candidates_in_a_few_calls(weighed):
    run = gpusample.sample_many(Ensemble.powerlaw(40, 2.5, sequences=500), rng=1, unweighted=True)
    assert sum(weighed) < 7 * 500 and len(weighed) < 8
    assert sum(1 / own.acceptance_rate for own in run) == pytest.approx(sum(weighed))
    assert {own.distance_from_uniform for own in run} == {1e-3}


def test_the_cost_of_groups_follows_their_number(weighed):
    def candidates(groups):
        network = nx.disjoint_union_all(nx.gnm_random_graph(12, 20, at) for at in range(groups))
        weighed.clear()
        gpusample.sample(network, rng=1, within=np.arange(12 * groups) // 12, unweighted=True)
        return sum(weighed) / groups

    # Each block's part of the distance shrinks, so its race grows by the cube root at most.
    assert candidates(200) < 10 ** (1 / 3) * candidates(20) < 50


@pytest.mark.parametrize("options", [{}, {"within": "club"}, {"connected": True}], ids=str)
def test_a_sample_does_not_depend_on_n(options):
    options = options | {"rng": 5, "unweighted": True, "edge_weights": "drop"}
    whole = gpusample.sample(nx.karate_club_graph(), 200, **options)
    for n in (1, 3, 32, 33, 70):
        some = gpusample.sample(nx.karate_club_graph(), n, **options)
        assert np.array_equal(some.edges, whole.edges[:n])
        assert 0 < some.acceptance_rate < 1 and some.distance_from_uniform <= 1.0001e-3
    assert len(by_graph(whole)) == 200


def test_a_long_race_takes_a_pilots_threshold(monkeypatch, weighed):
    monkeypatch.setattr(races, "_LONG", 4)
    few, many = (gpusample.sample(KARATE, n, rng=1, unweighted=True) for n in (2, 50))
    assert weighed[:2] == [10, 128] and np.array_equal(few.edges, many.edges[:2])
    assert_realize(few, KARATE)
    assert uniformity("undirected", 20, 32) > 1e-3


def test_a_race_of_hopeless_weights_is_refused(monkeypatch):
    rng = np.random.default_rng(1)
    monkeypatch.setattr(Sampler, "weigh_pilot", lambda self, own, _: rng.normal(0, 9, len(own)))
    with pytest.raises(ValueError, match="out of reach for sequence 0"):
        gpusample.sample(KARATE, rng=1, unweighted=True)


def test_a_tiny_call_on_numpy_is_short_and_agrees(weighed, monkeypatch):
    expected = gpusample.sample([3, 2, 2, 2, 3], 2, rng=1, unweighted=True)
    weighed.clear()
    monkeypatch.setattr(extension, "engine", None)
    found = gpusample.sample([3, 2, 2, 2, 3], 2, rng=1, unweighted=True, backend="numpy")
    assert_same(found, expected)
    assert sum(weighed) < 30 and found.acceptance_rate == expected.acceptance_rate


def test_files_keep_raced_samples(cli):
    ensemble, options = Ensemble.uniform(12, sequences=9), {"rng": 1, "unweighted": True}
    for index in range(2):
        gpusample.sample_to_file(ensemble, 3, f"{index}.h5", shard=(index, 2), **options)
    gpusample.merge(["0.h5", "1.h5"], "all.h5")
    gpusample.verify("all.h5")
    run = gpusample.sample_many(ensemble, 3, **options)
    for stored, drawn in zip(gpusample.load_many("all.h5"), run, strict=True):
        assert_same(stored, drawn)
        assert stored.acceptance_rate == drawn.acceptance_rate
    rate = 1 / np.mean([1 / own.acceptance_rate for own in run])
    assert cli("info", "all.h5", "--json").json["acceptance_rate"] == pytest.approx(rate)
