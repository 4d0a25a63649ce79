"""The tabulated method as users meet it: the choice of "auto", dead ends, files and other parts."""

import math
import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample import Bipartite, Directed, Ensemble
from gpusample._backends.tabulated import limits, proposal
from gpusample._backends.tabulated.choice import forget
from gpusample._degrees.rules import NO_RULES
from gpusample._jobs.sampler import Sampler
from gpusample._readers.sources import as_degrees

from support.equal_weights import CASES, enumerated
from support.graphs import (
    DATA,
    KARATE,
    LESMIS,
    assert_realize,
    assert_same,
    by_graph,
    degrees_named,
    edge_set,
    excess_over_one,
    shared,
)
from support.grouped import KINDS, random_network, realizations_within
from support.processes import ctrl_c_soon
from support.two_sided import margins_named

FINCHES = margins_named("bipartite", "finches")
TABULATED = {"method": "tabulated", "rng": 1}
# Nearly a threshold graph, so candidates meet dead ends, and rejection control drops others.
NESTED = [12, 11, 11, 10, 8, 8, 7, 7, 6, 5, 4, 3, 2, 2]
MOSTLY_DROPPED = [16, 16, 15, 13, 11, 11, 11, 11, 10, 9, 9, 7, 5, 4, 3, 3, 2, 0]


def stop_early(done, total):
    if done:
        raise KeyboardInterrupt


def staircase(nodes, blur):
    scores = np.add.outer(*[np.linspace(-1, 1, nodes)] * 2)
    links = np.triu(np.random.default_rng(1).logistic(size=scores.shape) * blur < scores, 1)
    return links.sum(axis=0) + links.sum(axis=1)


@pytest.mark.parametrize(
    ("source", "method"),
    [
        (FINCHES, "tabulated"),
        (KARATE, "tabulated"),
        (Directed([7] * 20, [7] * 20), "tabulated"),
        (staircase(100, 0.05), "tabulated"),
        (LESMIS, "guided"),  # sparse
        ([3, 2, 2, 2, 3], "guided"),  # tiny
        ([*range(1, 31), *range(30, 60)], "guided"),  # one realization
        ([150] * 300, "guided"),  # large
        (Bipartite([1500] * 4, [2] * 3000), "guided"),  # wide bands
    ],
)
def test_auto_takes_the_tabulated_method_for_small_dense_input(source, method):
    for n, options in (
        (0, {}),
        (3, {"threads": 1}),
        (70, {"edges": False}),
        (2, {"unweighted": True}),
    ):
        assert gpusample.sample(source, n, **options).method == method
    assert_same(*(gpusample.sample(source, 3, rng=1, method=own) for own in ("auto", method)))


def test_what_was_asked_before_changes_no_choice():
    slow_to_fit = staircase(220, 0.004)
    forget()
    assert gpusample.sample(slow_to_fit).method == "guided"
    assert_realize(gpusample.sample(slow_to_fit, **TABULATED), slow_to_fit)
    assert gpusample.sample(slow_to_fit).method == "guided"


def test_collections_and_other_models_stay_with_guided():
    karate = nx.Graph(nx.karate_club_graph().edges())
    runs = [
        *gpusample.sample_many([KARATE]),
        *gpusample.sample_many(Ensemble.uniform(40)),
        *gpusample.iter_samples(iter([KARATE] * 3), 1),  # whose last part has one sequence
        gpusample.sample(KARATE, connected=True),
        gpusample.sample(karate, within=[0] * 34),
    ]
    assert {own.method for own in runs} == {"guided"}
    assert next(gpusample.iter_samples(KARATE, 1)).method == "tabulated"


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        *(("bipartite", name) for name in ("finches", "montane_mammals", "davis_women")),
        *(("directed", name) for name in ("macaque_cortex", "world_trade")),
        *(("awkward", name) for name in ("geometric", "nested", "threshold-3-flips")),
        ("degrees", "uniform-100"),
    ],
)
def test_dense_input_has_even_weights_and_guideds_count(folder, name):
    two_sided = folder in ("bipartite", "directed")
    source = margins_named(folder, name) if two_sided else degrees_named(name, folder)
    samples = gpusample.sample(source, 4000, rng=1, edges=False)
    other = gpusample.sample(source, 200, rng=1, edges=False, method="guided").log_count()
    assert samples.method == "tabulated" and (own := samples.log_count()).ess > 0.85 * 4000
    assert abs(own.value - other.value) < 4 * math.hypot(own.stderr, other.stderr)


def test_the_mammals_p_value():
    """Miller and Harrison (2013) have it from exact samples."""

    def unexpected_gaps(matrix):
        sums = (links := matrix.toarray() > 0).sum(axis=0)
        return (~links & (sums > np.where(links, sums, 99).min(axis=1, keepdims=True))).sum()

    matrix = np.loadtxt(shared("networks/montane_mammals.matrix.txt"), dtype=int)
    options = {"kind": "bipartite", "graph": "scipy", "alternative": "less", **TABULATED}
    test = gpusample.compare(matrix, 6000, statistics=unexpected_gaps, **options)["unexpected_gaps"]
    assert test.observed == 63 and test.null_mean == pytest.approx(80.7, abs=0.5)
    assert test.p_value == pytest.approx(0.0322, abs=0.008)


@pytest.mark.parametrize("degrees", [NESTED, MOSTLY_DROPPED])
def test_the_mean_weight_is_the_count_though_many_candidates_are_dropped(degrees):
    found = proposal.proposal_for(as_degrees(degrees), "")
    assert found.log_threshold > -math.inf and found.acceptance_rate < 0.9
    weights = np.exp(gpusample.sample(degrees, 640_000, edges=False, **TABULATED).log_weights)
    means = weights.reshape(-1, 32).mean(axis=1) / gpusample.count(degrees)
    assert weights.min() > 0
    assert abs(means.mean() - 1) < 3 * stats.sem(means) < 0.004


@pytest.mark.parametrize("n", [40, 640])
@pytest.mark.parametrize("degrees", [NESTED, MOSTLY_DROPPED])
def test_the_error_of_the_count_covers_the_truth(degrees, n):
    exact, options = math.log(gpusample.count(degrees)), {"edges": False, "method": "tabulated"}
    counts = (gpusample.sample(degrees, n, rng=seed, **options).log_count() for seed in range(400))
    scores = np.array([(own.value - exact) / own.stderr for own in counts])
    assert 0.7 < scores.std() < 1.15 and abs(scores.mean()) < 0.25


@pytest.mark.parametrize("unweighted", [False, True])
def test_one_seed_gives_one_result(unweighted, tmp_path):
    options = {"unweighted": unweighted, "statistics": "triangles", **TABULATED}
    whole, path = gpusample.sample(NESTED, 1100, threads=3, **options), tmp_path / "a.h5"
    assert_realize(whole, NESTED)
    triangles = sum(nx.triangles(whole.to_networkx(1099)).values()) / 3
    assert whole.values("triangles")[-1] == triangles

    def assert_part(found):
        own = slice(found.first_sample, found.first_sample + len(found))
        assert np.array_equal(found.edges, whole.edges[own])
        assert np.array_equal(found.log_weights, whole.log_weights[own])
        assert np.array_equal(found.values("triangles"), whole.values("triangles")[own])

    for batch in gpusample.iter_samples(NESTED, 100, batch_size=7, threads=1, **options):
        assert_part(batch)

    with pytest.raises(KeyboardInterrupt):
        gpusample.sample_to_file(NESTED, 1100, path, progress=stop_early, **options)
    assert 0 < len(gpusample.load(path)) < 1100
    gpusample.sample_to_file(NESTED, 1100, path, resume=True, **options)
    shards = [tmp_path / f"{index}.h5" for index in range(3)]
    for index, shard in enumerate(shards):
        gpusample.sample_to_file(NESTED, 1100, shard, shard=(index, 3), **options)
    gpusample.merge(shards, tmp_path / "merged.h5")
    with ThreadPoolExecutor(2) as executor:
        gpusample.sample_to_file(NESTED, 1100, tmp_path / "b.h5", executor=executor, **options)
    for name in ("a.h5", "b.h5", "merged.h5"):
        gpusample.verify(tmp_path / name)
        assert_part(stored := gpusample.load(tmp_path / name))
        assert len(stored) == 1100 and stored.method == "tabulated"
        assert unweighted or stored.log_count().stderr == whole.log_count().stderr


def test_a_run_that_began_with_guided_resumes_with_it(tmp_path):
    path = tmp_path / "a.h5"
    with pytest.raises(KeyboardInterrupt):
        gpusample.sample_to_file(KARATE, 500, path, method="guided", rng=1, progress=stop_early)
    gpusample.sample_to_file(KARATE, 500, path, resume=True)
    assert_same(gpusample.load(path), gpusample.sample(KARATE, 500, method="guided", rng=1))


def test_the_kept_file_opens(tmp_path):
    path = shutil.copy(DATA / "format-4-tabulated.h5", tmp_path)
    gpusample.verify(path)
    assert_realize(stored := gpusample.load(path), NESTED)
    estimate = stored.log_count()
    assert abs(estimate.value - math.log(gpusample.count(NESTED))) < 3 * estimate.stderr


def test_a_list_may_ask_for_it():
    sequences = [NESTED, [], KARATE, [1, 1], NESTED]
    options = {"statistics": "triangles", **TABULATED}
    run = gpusample.sample_many(sequences, 45, **options)
    assert_same(run[0], gpusample.sample(NESTED, 45, **TABULATED))
    assert not np.array_equal(run[0].edges, run[4].edges)
    batches = list(gpusample.iter_samples(iter(sequences), 45, batch_size=45, **options))
    for found, batch, degrees in zip(run, batches, sequences, strict=True):
        assert_realize(found, degrees)
        assert_same(found, batch)
        triangles = sum(nx.triangles(found.to_networkx(7)).values()) / 3
        assert found.values("triangles")[7] == triangles


def uniformity(draws):
    counts = Counter(edge_set(edges) for own in draws for edges in own.edges)
    assert set(counts) == enumerated("tabulated")
    return stats.chisquare(list(counts.values())).pvalue


def raced_graphs():
    degrees, options = CASES["tabulated"]
    return gpusample.sample_many([degrees] * 900, 32, rng=1, unweighted=True, **options)


def test_raced_graphs_are_uniform_only_through_their_weights(monkeypatch):
    assert uniformity(raced_graphs()) > 1e-3
    monkeypatch.setattr(Sampler, "weigh_pilot", lambda self, sequence, _: 0.0 * sequence)
    assert uniformity(raced_graphs()) < 1e-6


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unweighted", [False, True])
def test_groups(kind, unweighted):
    network = random_network(kind, {"undirected": 10, "directed": 7, "bipartite": 12}[kind], 0.5, 3)
    labels = np.arange(network.nodes) % 2
    graphs = realizations_within(network, labels)
    samples = gpusample.sample(network, 20_000, within=labels, unweighted=unweighted, **TABULATED)
    assert len(graphs) > 5 and set(by_graph(samples)) == set(graphs)
    shift = math.log(len(graphs)) - math.log(np.exp(samples.log_weights).mean())
    assert excess_over_one(samples, samples.log_weights + shift) > 1e-3
    if not unweighted:
        estimate = samples.log_count()
        assert abs(estimate.value - math.log(len(graphs))) < 4 * estimate.stderr


def test_stored_samples_serve_a_comparison_under_auto():
    network = nx.Graph(nx.karate_club_graph().edges())
    stored = gpusample.sample(network, 300, rng=1)
    options = {"statistics": "triangles", "method": "auto"}
    found = gpusample.compare(network, samples=stored, **options)["triangles"]
    assert (
        found.null_mean == gpusample.compare(network, 300, rng=1, **options)["triangles"].null_mean
    )


def test_large_input_is_refused_at_once_with_the_figures():
    with pytest.raises(ValueError, match=r"up to [\d.]+ TB for the 100,000 × 100,000 pairs.* 2 GB"):
        gpusample.sample([4] * 100_000, **TABULATED)
    assert limits.needed_bytes(as_degrees([20] * 3000)) < limits.MOST_BYTES


def test_a_pilot_of_nothing_but_dead_ends_is_refused(monkeypatch):
    forget()
    monkeypatch.setattr(proposal, "_pilot", lambda *_: np.full(64, -math.inf))
    with pytest.raises(ValueError, match="nothing but dead ends"):
        gpusample.sample(KARATE, **TABULATED)
    assert gpusample.sample(KARATE).method == "guided"
    forget()


def test_the_tables_that_are_remembered_are_bounded(monkeypatch):
    forget()
    monkeypatch.setattr(proposal, "_REMEMBERED_BYTES", 1000)
    for degrees in (KARATE, NESTED):
        gpusample.sample(degrees, **TABULATED)
    assert proposal.recent.get(as_degrees(NESTED), NO_RULES) and not proposal.recent.get(
        as_degrees(KARATE), NO_RULES
    )


def test_ctrl_c_stops_a_long_call():
    with pytest.raises(KeyboardInterrupt), ctrl_c_soon():
        gpusample.sample([50] * 100, 10**7, edges=False, **TABULATED)


def test_the_command_line(cli, tmp_path):
    (tmp_path / "karate.txt").write_text(" ".join(map(str, KARATE)))
    for flags, method in ([], "tabulated"), (["--method", "guided"], "guided"):
        done = cli("sample", "karate.txt", "-n", 50, "-o", f"{method}.h5", "--json", *flags)
        assert done.json["method"] == method
    assert "tabulated samples" in cli("count", "karate.txt").out
