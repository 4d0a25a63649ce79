"""Directed and bipartite ensembles, and ranges of sizes."""

import math
import pickle
from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample import Ensemble


def drawn(ensemble, rng=1):
    return [own.degrees for own in gpusample.sample_many(ensemble, 0, rng=rng)]


def p_value(found, chances):
    """Of a Counter against a mapping, with the rare keys pooled."""
    assert found.keys() <= chances.keys()
    expected = np.array(list(chances.values())) * found.total() / sum(chances.values())
    counts, rare = np.array([found[key] for key in chances]), expected < 5
    pooled = (
        np.append(own[~rare], own[rare].sum())[: len(own) - rare.sum() + rare.any()]
        for own in (counts, expected)
    )
    return stats.chisquare(*pooled).pvalue


def is_bigraphical(rows, columns):
    graph = nx.DiGraph()
    graph.add_edges_from(
        ((0, a), (1, b), {"capacity": 1}) for a, b in np.ndindex(len(rows), len(columns))
    )
    graph.add_edges_from(("s", (0, a), {"capacity": own}) for a, own in enumerate(rows))
    graph.add_edges_from(((1, b), "t", {"capacity": own}) for b, own in enumerate(columns))
    return nx.maximum_flow_value(graph, "s", "t") == sum(rows) == sum(columns)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["directed", "bipartite"])
def test_a_tiny_ensemble_has_the_enumerated_law(kind):
    first, second = {0: 0.15, 1: 0.5, 2: 0.35}, {0: 0.3, 1: 0.25, 2: 0.45}
    sizes = 3, 3 if kind == "directed" else 4

    def key(one, other):
        return (
            tuple(sorted(zip(one, other, strict=True)))
            if kind == "directed"
            else (*sorted(one), *sorted(other))
        )

    chances, is_graphical = Counter(), nx.is_digraphical if kind == "directed" else is_bigraphical
    for one, other in product(product(first, repeat=sizes[0]), product(second, repeat=sizes[1])):
        if sum(one) == sum(other) and is_graphical(one, other):
            chances[key(one, other)] += math.prod([*map(first.get, one), *map(second.get, other)])
    sides = map(Ensemble.from_probabilities, sizes, (first, second))
    sequences = drawn(getattr(Ensemble, kind)(*sides, sequences=6000))
    found = Counter(
        key(*(own.T if kind == "directed" else np.split(own, [3]))) for own in sequences
    )
    assert p_value(found, chances) > 1e-3
    assert p_value(found, {key: own * 1.1 ** np.sum(key) for key, own in chances.items()}) < 1e-6


def test_the_common_sum_has_the_product_of_the_sides_laws():
    """So large that a number of heads is accepted with more than its own chance."""
    rows, columns = np.array([0, 5, 0, 3, 1, 0.01]), np.array([1, 3, 4, 2])
    laws = []
    for law, nodes in (rows, 400), (columns, 480):
        laws.append(np.fft.irfft(np.fft.rfft(law / law.sum(), 4096) ** nodes).clip(0))
    sides = Ensemble.from_probabilities(400, rows), Ensemble.from_probabilities(480, columns)
    sums = np.array([own.sum() // 2 for own in drawn(Ensemble.bipartite(*sides, sequences=4000))])
    chances = {total: own for total, own in enumerate(laws[0] * laws[1]) if own > 1e-14}
    assert p_value(Counter(sums.tolist()), chances) > 1e-3
    assert p_value(Counter(sums.tolist()), {key: laws[1][key] for key in chances}) < 1e-6


def test_large_power_laws_are_paired_at_random():
    side = Ensemble.powerlaw(100_000, 2.3)
    run = gpusample.sample_many(Ensemble.directed(side, side, sequences=3), 1, rng=1)
    out, into = np.concatenate([own.degrees for own in run]).T
    assert abs(stats.spearmanr(out, into).statistic) < 4 / np.sqrt(len(out))
    chances = dict(enumerate(np.arange(1.0, 100_000) ** -2.3, 1))
    assert min(p_value(Counter(own.tolist()), chances) for own in (out, into)) > 1e-3


def test_a_wide_law_finds_equal_sums():
    side = Ensemble.uniform(100_000, cutoff=1000)
    (degrees,) = drawn(Ensemble.directed(side, side))
    for own in degrees.T:
        assert p_value(Counter(own.tolist()), dict.fromkeys(range(1, 1001), 1)) > 1e-3


def test_sides_with_one_degree():
    ensemble = Ensemble.bipartite(*map(Ensemble.from_probabilities, (6, 9), ({3: 1}, {2: 1})))
    assert drawn(ensemble)[0].tolist() == [3] * 6 + [2] * 9


def test_sizes_are_uniform_though_some_are_rejected_more_often():
    sizes = Counter(map(len, drawn(Ensemble.uniform((2, 9), sequences=4000))))
    assert p_value(sizes, dict.fromkeys(range(2, 10), 1)) > 1e-3


@pytest.mark.parametrize(
    ("cutoff", "top"),
    [("structural", math.isqrt), (None, lambda n: n - 1), (6, lambda n: min(n - 1, 6))],
)
def test_each_size_has_its_own_cutoff(cutoff, top):
    tops = Counter()
    for own in drawn(Ensemble.uniform((4, 10), cutoff=cutoff, sequences=1500)):
        tops[len(own)] = max(tops[len(own)], own.max())
    assert tops == {nodes: top(nodes) for nodes in range(4, 11)}


MAKERS = {
    "range": lambda count: Ensemble.powerlaw((20, 30), 2.5, sequences=count),
    "directed": lambda count: Ensemble.directed(
        *[Ensemble.binomial((20, 30), 3)] * 2, sequences=count
    ),
    "bipartite": lambda count: Ensemble.bipartite(
        Ensemble.binomial((20, 22), 3, sequences=count), Ensemble.binomial(30, 2)
    ),
}


@pytest.mark.parametrize("edges", [True, False])
@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_the_first_sequences_stay_and_files_keep_them(make, edges, tmp_path, cli):
    few = gpusample.sample_many(pickle.loads(pickle.dumps(make(9))), 2, rng=1, edges=edges)
    parts = [tmp_path / f"{index}.h5" for index in range(2)]
    for index, part in enumerate(parts):
        gpusample.sample_to_file(make(50), 2, part, rng=1, edges=edges, shard=(index, 2))
    gpusample.merge(parts, tmp_path / "a.h5")
    assert cli("verify", "a.h5").status == cli("info", "a.h5").status == 0
    for own, other in zip(few, gpusample.load_many(tmp_path / "a.h5"), strict=False):
        assert np.array_equal(own.degrees, other.degrees) and np.array_equal(own.edges, other.edges)


def test_two_ranges_grow_together():
    rows, columns = Ensemble.binomial((20, 200), 4), Ensemble.binomial((40, 400), 2)
    run = gpusample.sample_many(Ensemble.bipartite(rows, columns, sequences=40), 1, rng=1)
    shapes = np.array([own.to_scipy(0).shape for own in run])
    assert np.ptp(shapes[:, 0]) > 100 and abs(2 * shapes[:, 0] - shapes[:, 1]).max() <= 2


def test_the_flag_for_a_kind(cli):
    flags = "--ensemble", "powerlaw", "--gamma", 2.5, "--nodes", 50, "-n", 2, "-o", "a.h5"
    assert cli("sample", *flags, "--kind", "directed", "--json").json["kind"] == "directed"


def constant(nodes, degree):
    return Ensemble.from_probabilities(nodes, {degree: 1})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: Ensemble.directed(Ensemble.binomial(10**5, 3), Ensemble.binomial(10**5, 4)),
            "cannot match: .* out-degree is 3 and the mean in-degree 4",
        ),
        (
            lambda: Ensemble.directed(Ensemble.powerlaw(1000, 2.5), Ensemble.binomial(1000, 5)),
            "cannot match: .* out-degree is 1.9 and the mean in-degree 5",
        ),
        (
            lambda: Ensemble.bipartite(constant(10, 3), constant(20, 2)),
            "10 rows of mean degree 3 have 30 links and 20 columns of mean degree 2 have 40",
        ),
        (
            lambda: Ensemble.bipartite(
                Ensemble.from_probabilities(9, {2: 1, 4: 1}), constant(9, 3)
            ),
            "none had equal sums",
        ),
        (
            lambda: Ensemble.bipartite(
                Ensemble.from_probabilities(9, {0: 1, 8: 1}), constant(4, 2)
            ),
            "none with equal sums was graphical",
        ),
        (
            lambda: Ensemble.directed(constant(5, 1), constant(6, 1)),
            "of 5 nodes, but the in-degrees of 6",
        ),
        (lambda: Ensemble.directed(constant(5, 1), [1] * 5), "must be an undirected Ensemble"),
        (lambda: Ensemble.uniform((9, 5)), "the most nodes must be a whole number from 9"),
        (lambda: Ensemble.uniform((5, 6, 7)), r"must be \(fewest, most\)"),
        (lambda: Ensemble.binomial((5, 50), 6), "from 0 to 4"),
        (lambda: Ensemble.from_probabilities((4, 5), {3: 1}, sequences=20), "odd on 5 nodes"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        gpusample.sample_many(make(), rng=1)
