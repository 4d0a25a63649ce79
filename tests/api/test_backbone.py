"""The statistics of pairs of rows, against their definitions and against each other."""

import json
import subprocess
import sys
from collections import defaultdict
from itertools import combinations
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

import gpusample

from support.planted import planted_matrix

FIELDS = "observed null_mean null_std null_stderr z_score p_value p_greater p_less p_adjusted"
OPTIONS = {"kind": "bipartite", "rng": 1}


def random_matrix(rows, columns, density, seed=1):
    rng = np.random.default_rng(seed)
    return (rng.random((rows, columns)) < density * rng.uniform(0.3, 1.7, (rows, 1))).astype(int)


def backbone(matrix, n, **options):
    return gpusample.compare(matrix, n, statistics="backbone", **OPTIONS | options)["backbone"]


def shared_columns(matrix):
    return (matrix @ matrix.T).toarray()


@pytest.fixture(params=["compiled", "plain"])
def engine(request, monkeypatch):
    if request.param == "plain":
        monkeypatch.setattr(
            "gpusample._comparison.pair_sums.extension", SimpleNamespace(engine=None)
        )


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize(("columns", "density"), [(9, 0.2), (9, 0.7), (300, 0.02), (600, 0.6)])
def test_cooccurrence_equals_the_same_statistic_as_a_function(
    engine, columns, density, alternative
):
    matrix = random_matrix(31, columns, density)
    matrix[0], matrix[1] = 0, 1
    both = {"built in": "cooccurrence", "function": shared_columns}
    result = gpusample.compare(
        matrix, 70, statistics=both, graph="scipy", alternative=alternative, **OPTIONS
    )
    for field in (*FIELDS.split(), "not_finite"):
        found, expected = (getattr(test, field) for test in result.statistics.values())
        np.testing.assert_allclose(found, expected, 1e-7, 1e-9, err_msg=field)


@pytest.mark.filterwarnings("ignore::gpusample.UnreliableEstimateWarning")
def test_rows_beyond_one_tile_of_each_pass():
    matrix = random_matrix(300, 5, 0.2)
    matrix[:, 0] = np.arange(300) % 20 == 0
    test = gpusample.compare(matrix, 1, statistics="cooccurrence", **OPTIONS)["cooccurrence"]
    assert np.array_equal(
        test.null_mean, shared_columns(gpusample.sample(matrix, **OPTIONS).to_scipy(0))
    )


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize(("columns", "density"), [(12, 0.2), (7, 0.75)])
def test_backbone_equals_its_definition(engine, columns, density, grouped):
    matrix, n = random_matrix(24, columns, density), 60
    sides = np.arange(24) % 2 * grouped, np.arange(columns) % 2 * grouped
    options = {"within": sides} if grouped else {}
    test, samples = backbone(matrix, n, **options), gpusample.sample(matrix, n, **OPTIONS | options)
    null, observed = samples.values(shared_columns, graph="scipy"), matrix @ matrix.T
    weights = np.exp(samples.log_weights - samples.log_weights.max())
    weights *= weights.sum() / (weights @ weights)  # now their sum is the effective sample size

    def cell(pair):
        return frozenset((sides[0][r], *np.bincount(sides[1], matrix[r])) for r in pair)

    pairs, pooled = list(combinations(range(24), 2)), defaultdict(list)
    for pair in pairs:
        pooled[cell(pair)].append(pair)
    assert test.labels == (tuple(pair for pair in pairs if observed[pair]),)
    assert len(pooled) < len(pairs)
    p_values = dict.fromkeys(pairs, 1.0)
    for at, pair in enumerate(test.labels[0]):
        low, high = np.transpose(pooled[cell(pair)])
        values, each = np.vstack([null[:, low, high], observed[low, high]]), np.append(weights, 1)
        p_values[pair] = np.average((values >= observed[pair]).mean(axis=1), weights=each)
        less = np.average((values <= observed[pair]).mean(axis=1), weights=each)
        mean = np.average(means := values[:-1].mean(axis=1), weights=weights)
        variance = np.average(((values[:-1] - mean) ** 2).mean(axis=1), weights=weights)
        error = np.linalg.norm(weights * (means - mean)) / weights.sum()
        found = (
            test.observed,
            test.p_value,
            test.p_less,
            test.null_mean,
            test.null_std,
            test.null_stderr,
        )
        expected = observed[pair], p_values[pair], less, mean, variance**0.5, error
        assert [own[at] for own in found] == pytest.approx(expected, abs=1e-7)
    adjusted = stats.false_discovery_control(np.minimum(list(p_values.values()), 1))
    assert test.p_adjusted == pytest.approx(adjusted[[observed[pair] > 0 for pair in pairs]])


@pytest.mark.parametrize("within", [None, (np.arange(14) // 7, np.arange(20) // 10)])
def test_backbone_agrees_with_cooccurrence(within):
    """Their tails estimate the same chances, if only interchangeable rows are pooled."""
    matrix, n = random_matrix(14, 20, 0.2), 20_000
    matrix[:7, :10] |= random_matrix(7, 10, 0.5, seed=2)
    both = ["backbone", "cooccurrence"]
    result = gpusample.compare(matrix, n, statistics=both, within=within, **OPTIONS)
    pooled = result["backbone"].p_value
    single = result["cooccurrence"].p_greater[tuple(np.transpose(result["backbone"].labels[0]))]
    assert (abs(pooled - single) <= 4.5 * np.sqrt(pooled * (1 - pooled) / result.ess) + 1e-4).all()


def test_planted_pairs_are_found_far_below_one_over_the_samples():
    matrix, planted = planted_matrix(3000, 8000, 12, seed=1)
    test = backbone(matrix, 200)
    graph = test.to_networkx()
    assert len(graph) == 3000 and planted <= set(graph.edges) and len(graph.edges) <= 14
    assert max(p for *_, p in graph.edges(data="p_adjusted")) <= 0.05
    assert test.p_value.min() < 1e-6 and graph.edges[0, 1]["weight"] >= 4


def test_the_false_discovery_rate_holds_on_true_nulls():
    """With no real pair, it is the chance of any discovery."""
    matrix, level = planted_matrix(120, 400, 0, seed=1)[0], 0.2
    nulls = gpusample.sample(matrix, 60, unweighted=True, **OPTIONS)
    tests = [backbone(nulls.to_scipy(at), 300, rng=at + 2) for at in range(60)]
    allowed = stats.binom.ppf(0.999, 60, level)
    assert 0 < sum(test.p_adjusted.min() <= level for test in tests) <= allowed
    # The planted fault: an adjustment that forgets the pairs that share nothing.
    assert sum(stats.false_discovery_control(t.p_value).min() <= level for t in tests) > allowed


def test_a_backbone_is_named_printed_drawn_and_written(tmp_path):
    women = nx.davis_southern_women_graph()
    result = gpusample.compare(women, 100, statistics="backbone", **OPTIONS)
    test = result["backbone"]
    at = test.labels[0].index(("Katherina Rogers", "Sylvia Avondale"))
    assert test.observed[at] == 6 and set(test.to_networkx(1)) == set(women.graph["top"])
    assert len(test.to_networkx(1).edges) == len(test.observed) == 139
    assert "largest z of 139" in str(result) and "upper-tail" in str(result)
    assert result.to_pandas()["label"][at] == "Katherina Rogers, Sylvia Avondale"
    assert json.loads(result.to_json())["statistics"]["backbone"].keys() == {
        *FIELDS.split(),
        "labels",
        "bias",
        "bias_stderr",
        "not_finite",
    }
    result.plot(tmp_path / "a.png")


def test_a_pair_that_needs_more_samples_gets_a_note():
    matrix = random_matrix(60, 80, 0.05)
    matrix[0, :30] = matrix[1, :25] = 1
    assert "more samples may" in str(
        gpusample.compare(matrix, 50, statistics="backbone", **OPTIONS)
    )


@pytest.mark.parametrize("matrix", [np.eye(3), np.ones((1, 4)), np.ones((3, 4)), np.zeros((3, 3))])
def test_a_matrix_with_nothing_to_find(matrix, tmp_path):
    both = ["backbone", "cooccurrence"]
    result = gpusample.compare(sparse.csr_array(matrix), 30, statistics=both, **OPTIONS)
    assert not result["backbone"].to_networkx().edges and str(result)
    assert (result["cooccurrence"].p_value == 1).all()
    result.plot(tmp_path / "a.png")


def test_a_backbone_that_cannot_be_made_says_why(monkeypatch):
    matrix = random_matrix(5, 6, 0.5)
    with pytest.raises(ValueError, match="upper tail"):
        backbone(matrix, 9, alternative="less")
    with pytest.raises(ValueError, match="does not apply to undirected"):
        gpusample.compare(nx.path_graph(4), 9, statistics="backbone")
    with pytest.raises(ValueError, match=r"use gpusample\.compare"):
        gpusample.sample(matrix, **OPTIONS).estimate("backbone")
    for module in ("_base.machine", "_comparison.backbone"):
        monkeypatch.setattr(f"gpusample.{module}.usable_memory", lambda: 10**8)
    with pytest.raises(ValueError, match="1,999,000 pairs of rows that share a column would take"):
        backbone(np.ones((2000, 1)), 9, format="matrix")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak from /proc")
@pytest.mark.parametrize(
    ("statistic", "guard"),
    [
        ("'cooccurrence'", "pair_measures.BYTES_AN_ENTRY * 1500**2"),
        ("'backbone'", "backbone.BYTES_A_PAIR * len(test.observed)"),
        ("lambda own: (own @ own.T).toarray()", "measures.BYTES_AN_ENTRY * 1500**2"),
    ],
)
def test_the_guards_on_memory_tell_the_truth(statistic, guard):
    code = f"""
import re, numpy as np, scipy.sparse, gpusample
from gpusample._api import comparison
from gpusample._comparison import measures
from gpusample._comparison import pair_measures
from gpusample._comparison import backbone
def memory(name):
    return 1024 * int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
matrix = np.random.default_rng(1).random((1500, 200)) < 0.1
before = memory("VmRSS")
result = gpusample.compare(matrix, 20, statistics={{"s": {statistic}}}, graph="scipy", rng=1)
test = result["s"]
print((memory("VmHWM") - before) / ({guard}))
"""
    used = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert 0.6 < float(used) <= 1
