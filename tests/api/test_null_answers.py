"""What `compare` concludes: the order of edges, ties, tails, the adjustment and the notes."""

import math
import re
from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample._comparison.null_sums import NullSums
from gpusample._comparison.null_tests import matrix_test, plain_test
from gpusample._results.samples import network_of
from gpusample._results.weights import WeightTally

from support.graphs import KARATE

CLUB = nx.Graph(nx.karate_club_graph().edges)
WOMEN = nx.davis_southern_women_graph()
DAVIS = nx.bipartite.biadjacency_matrix(WOMEN, WOMEN.graph["top"])
KINDS = {
    "undirected": (KARATE, "average_clustering", {}),
    "connected": (KARATE, "average_path_length", {"connected": True}),
    "directed": (gpusample.Directed(KARATE, KARATE[::-1]), "average_path_length", {}),
    "bipartite": (gpusample.Bipartite(KARATE, KARATE), "c_score", {}),
}
EDGES_OF = {
    "edges": lambda edges: edges,
    "networkx": lambda graph: np.array(graph.edges),
    "igraph": lambda graph: np.array(graph.get_edgelist()),
    "scipy": lambda matrix: np.transpose(matrix.nonzero()),
}


def p_of(observed, null, alternative="two-sided", batch=1000):
    """The test of some given values, with equal weights. Merged batches must give it too."""
    observed, tests = np.asarray(observed, float), []
    for merged in (False, True):
        sums, tally = NullSums(observed, 100), WeightTally(len(null))
        for start in range(0, len(null), batch):
            values = np.asarray(null[start : start + batch], float)
            part = NullSums(observed, 100) if merged else sums
            part.add(values, tally.add(np.zeros(len(values)))[0])
            if merged:
                sums.merge(part)
        conclude = matrix_test if sums.is_symmetric else plain_test
        tests.append(conclude(observed, sums.law(tally), tally.ess, alternative, ())[0])
    np.testing.assert_allclose(tests[0].p_adjusted, tests[1].p_adjusted, 1e-12)
    return tests[0]


@pytest.mark.parametrize("kind", KINDS)
def test_a_function_gets_sorted_edges_and_the_samples_keep_theirs(kind):
    sequence, _, options = KINDS[kind]
    samples, seen = gpusample.sample(sequence, 3, rng=1, **options), []
    drawn = samples.edges.tolist()
    samples.restrict(lambda edges: seen.append(edges.tolist()) or True)
    turn = sorted if samples.kind == "undirected" else list
    assert seen == [sorted(map(turn, edges)) for edges in drawn] != drawn
    assert samples.edges.tolist() == drawn


@pytest.mark.parametrize("graph", EDGES_OF)
def test_one_graph_looks_the_same_however_it_was_built(graph):
    """The network, given backwards, is one of three realizations."""
    seen = set()

    def look(given):
        walk = [list(given[node]) for node in given] if graph == "networkx" else None
        seen.add(str((EDGES_OF[graph](given).tolist(), walk)))
        return 0

    ring = gpusample.Network(4, np.array([[3, 2], [2, 1], [3, 0], [1, 0]]))
    gpusample.compare(ring, 200, statistics=look, graph=graph, rng=1)
    assert len(seen) == 3


def assert_true_nulls_give_uniform_p_values(kind, networks, n, **asked):
    sequence, _, options = KINDS[kind]
    uniform, tails = gpusample.sample(sequence, networks, rng=1, unweighted=True, **options), []
    for index in range(networks):
        result = gpusample.compare(network_of(uniform, index), n, rng=index + 2, **asked, **options)
        tails += [(test.p_greater, test.p_less) for test in result.statistics.values()]
    for greater, less in np.reshape(tails, (networks, -1, 2)).transpose(1, 2, 0):
        # Ties make each tail conservative. Their middle is uniform.
        assert stats.kstest((greater + 1 - less) / 2, "uniform").pvalue > 1e-4
        rejected = int((2 * np.minimum(greater, less) < 0.05).sum())
        assert stats.binomtest(rejected, networks, 0.05, "greater").pvalue > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_built_in_statistic_is_calibrated(kind):
    assert_true_nulls_give_uniform_p_values(kind, 400, 150, statistics=KINDS[kind][1])


@pytest.mark.slow
@pytest.mark.parametrize("graph", EDGES_OF)
@pytest.mark.parametrize("kind", KINDS)
def test_functions_of_the_ends_and_the_order_of_edges_are_calibrated(kind, graph):
    scores = np.tile(KARATE, 2) + np.random.default_rng(1).random(68)

    def by_ends(given):
        return np.corrcoef(scores[EDGES_OF[graph](given)].T)[0, 1]

    def by_order(given):
        edges = EDGES_OF[graph](given)
        return np.sqrt(np.arange(len(edges))) @ scores[edges[:, 1]]

    assert_true_nulls_give_uniform_p_values(
        kind, 60, 50, statistics=[by_ends, by_order], graph=graph
    )


@pytest.mark.parametrize("batch", [1, 7, 1000])
@pytest.mark.parametrize(
    "change",
    [
        lambda x: x,
        lambda x: x + 10**15,
        lambda x: x - 3,
        lambda x: x * 1e-30,
        lambda x: x * 1e30,
        lambda x: (x + 10**12) / 7,
        lambda x: x / 100 + 10**9,
        lambda x: np.exp(10 * x),
    ],
)
def test_units_and_offsets_change_no_p_value(change, batch):
    null = np.repeat([3.0, 2, 4, 5, 1], [40, 30, 4, 2, 23])
    test = p_of(change(4.0), change(null), batch=batch)
    assert (test.p_greater, test.p_less, test.p_value) == pytest.approx((0.07, 0.98, 0.14))


@pytest.mark.parametrize("batch", [1, 1000])
@pytest.mark.parametrize("scale", [1, 1e-20, 1e20])
@pytest.mark.parametrize("centre", [0, 1], ids=["cancelling", "positive"])
def test_rounding_from_the_order_of_a_sum_ties(centre, scale, batch):
    rng = np.random.default_rng(1)
    terms = rng.random(50)
    sums = np.array([sum(rng.permutation([*terms, *(centre - terms)])) for _ in range(60)])
    assert len(set(sums)) > 3
    observed, null = sums.max() * scale, np.r_[sums, [sums[0] + 1] * 9, [sums[0] - 1] * 30] * scale
    test = p_of(observed, null, batch=batch)
    assert (test.p_greater, test.p_less) == pytest.approx((0.7, 0.91))
    if centre:
        alone = p_of(observed, sums * scale, batch=batch)
        assert (alone.p_greater, alone.p_less, alone.null_std) == (1, 1, 0)


def test_the_empty_triads_of_a_large_digraph_are_not_all_ties():
    network = nx.gnm_random_graph(12_000, 24_000, seed=1, directed=True)
    network.add_edges_from([arc[::-1] for arc in list(network.edges)[:40]])
    test = gpusample.compare(network, 60, statistics="triad_census", rng=1)["triad_census"]
    assert test.observed[0] > 1e11 and test.p_greater[0] < 0.02 and test.z_score[0] > 5


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_tails_are_counted_as_scipy_counts_them(alternative):
    rng, null = np.random.default_rng(1), []

    def draw(size):
        null.append(rng.poisson(3, size))
        return null[-1]

    expected = stats.monte_carlo_test([5], draw, np.sum, n_resamples=499, alternative=alternative)
    assert p_of(5, np.concatenate(null).ravel(), alternative).p_value == pytest.approx(
        expected.pvalue
    )


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_each_pair_is_adjusted_for_once(alternative):
    def lopsided(matrix):
        return (matrix @ matrix.T).toarray() + np.tri(18)

    def with_a_diagonal(matrix):
        return np.linalg.matrix_power((matrix @ matrix.T).toarray(), 2) / 3

    statistics = ["cooccurrence", lopsided, with_a_diagonal]
    result = gpusample.compare(
        DAVIS, 300, statistics=statistics, graph="scipy", alternative=alternative, rng=1
    )
    tail = {"two-sided": "p_value", "greater": "p_greater", "less": "p_less"}[alternative]
    for test, counted in zip(
        result.statistics.values(),
        (np.triu_indices(18, 1), tuple(np.indices((18, 18)).reshape(2, -1)), np.triu_indices(18)),
        strict=True,
    ):
        expected = stats.false_discovery_control(getattr(test, tail)[counted])
        np.testing.assert_allclose(test.p_adjusted[counted], expected)
        np.testing.assert_allclose(test.p_adjusted[counted[::-1]], expected)
    assert (result["cooccurrence"].p_adjusted.diagonal() == 1).all()


def test_the_adjustment_by_hand():
    """Of three pairs, one has p = 0.05."""
    observed = np.array([[2, 1, 0], [1, 2, 0], [0, 0, 2]])
    assert p_of(observed, [2 * np.eye(3)] * 39).p_adjusted[0, 1] == pytest.approx(0.15)
    sometimes_lopsided = [2 * np.eye(3)] * 38 + [2 * np.eye(3) - np.eye(3, k=2)]
    assert p_of(observed, sometimes_lopsided).p_adjusted[0, 1] == pytest.approx(0.05 * 9 / 2)


def test_the_alternative_is_a_flag_and_is_checked(cli, tmp_path):
    nx.write_edgelist(CLUB, tmp_path / "club.edges", data=False)
    command = "compare", "club.edges", "--seed", 1, "--alternative", "less"
    facts = cli(*command, "--json").json
    test = facts["statistics"]["assortativity"]
    assert facts["alternative"] == "less" and test["p_value"] == test["p_less"] < test["p_greater"]
    assert "one-sided" in cli(*command).out
    with pytest.raises(ValueError, match="alternative must be one of two-sided, greater, less"):
        gpusample.compare(CLUB, alternative="more")


@pytest.mark.parametrize(("alternative", "needed"), [("two-sided", 40 * 28), ("greater", 20 * 28)])
def test_too_few_samples_are_noted_with_the_number_that_would_do(alternative, needed):
    """Two of eight rows share all their columns."""
    matrix = np.repeat(np.eye(7), 9, axis=1)[[0, *range(7)]]
    options = {"statistics": "cooccurrence", "alternative": alternative, "rng": 1}
    (note,) = gpusample.compare(matrix, 100, unweighted=True, **options).notes
    assert "28 entries" in note and f"{needed:,} would do" in note
    (note,) = gpusample.compare(matrix, 100, **options).notes
    enough = int(re.search(r"([\d,]+) would do", note)[1].replace(",", ""))
    result = gpusample.compare(matrix, enough, **options)
    assert enough < 1.2 * needed and not result.notes
    assert result["cooccurrence"].p_adjusted[0, 1] <= 0.05


def test_too_few_samples_for_one_number():
    options = {"statistics": ["triangles", "assortativity"], "unweighted": True, "rng": 1}
    assert gpusample.compare(CLUB, 30, **options).notes == (
        "too few samples for triangles and assortativity to reach p = 0.05: 40 would do",
    )
    assert not gpusample.compare(CLUB, 39, **options).notes


def test_a_statistic_that_the_degrees_fix_is_noted():
    roots = np.sqrt([degree for _, degree in CLUB.degree])
    statistics = {"ends": lambda edges: sum(roots[edges].ravel()), "triangles": "triangles"}
    result = gpusample.compare(CLUB, 200, statistics=statistics, rng=1)
    assert len(result.notes) == 1 and result.notes[0].startswith("the degrees fix ends,")
    assert (result["ends"].p_value, result["ends"].null_std) == (1, 0)


def test_keys_that_a_graph_lacks():
    """Six nodes of degree 2 make 60 hexagons and 10 pairs of triangles."""

    def counter(graph):
        return Counter(map(len, nx.connected_components(graph)))

    statistics = [counter, lambda g: dict(counter(g)), lambda g: defaultdict(int, counter(g))]
    result = gpusample.compare(
        nx.cycle_graph(6), 2000, statistics=statistics, graph="networkx", rng=1
    )
    counted, plain, defaulted = result.statistics.values()
    assert counted.labels == plain.labels == ((6, 3),) and counted.observed.tolist() == [1, 0]
    assert (abs(counted.null_mean - [6 / 7, 2 / 7]) < 4 * counted.null_stderr).all()
    assert counted.p_less[1] == pytest.approx(counted.null_mean[0], abs=1e-3)
    assert np.array_equal(defaulted.null_mean, counted.null_mean)
    assert math.isnan(plain.observed[1]) and plain.not_finite.sum() == 2000


def test_a_key_may_first_come_in_a_late_batch():
    calls = iter(range(10**6))
    test = gpusample.compare(
        CLUB,
        1000,
        statistics={"late": lambda _: Counter("a" * (next(calls) > 900))},
        unweighted=True,
    )["late"]
    assert test.labels == (("a",),) and test.null_mean == pytest.approx([0.1])
    assert test.p_less == pytest.approx([901 / 1001])


def test_transitivity_with_no_triple_is_networkxs():
    pairs = nx.Graph([(0, 1), (2, 3)])
    assert gpusample.sample(pairs).values("transitivity") == [nx.transitivity(pairs)] == [0]
