"""Bipartite and directed graphs: exact weights, no dead end, and published results."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gpusample
from gpusample import Bipartite, Directed
from gpusample._backends.packing import Pack
from gpusample._backends.reference import guided
from gpusample._backends.reference.construction import Construction
from gpusample._backends.reference.free_links import allows_any_choice
from gpusample._readers.sources import as_sequences

from support.graphs import assert_same, by_graph, excess_over_one, shared
from support.paths import weighted_paths
from support.published import REGULAR_DIGRAPHS, SQUARE_MATRICES
from support.two_sided import (
    CLASSES,
    all_matrices,
    assert_have_margins,
    fitness_matrix,
    margins,
    margins_named,
    tight_matrices,
)

pytestmark = pytest.mark.usefixtures("only_guided")

KINDS = pytest.mark.parametrize("kind", CLASSES)
SHAPES = [("directed", n, n) for n in range(5)] + [
    ("bipartite", *s) for s in product(range(5), repeat=2)
]


def is_canonical(kind, rows, columns):
    """One order of the nodes stands for all of them."""
    sides = [list(zip(rows, columns, strict=True))] if kind == "directed" else [rows, columns]
    return all(list(side) == sorted(side) for side in sides)


@pytest.mark.parametrize(("kind", "rows", "columns"), SHAPES)
def test_graphicality_and_counts_equal_brute_force(kind, rows, columns):
    truth = all_matrices(kind, rows, columns)
    for sums in product(
        product(range(columns + 1), repeat=rows), product(range(rows + 1), repeat=columns)
    ):
        if sum(sums[0]) == sum(sums[1]) and (rows * columns < 12 or is_canonical(kind, *sums)):
            sequence = CLASSES[kind](*sums)
            assert gpusample.is_graphical(sequence) == (sums in truth), sums
            assert gpusample.count(sequence) == len(truth.get(sums, ())), sums


@pytest.mark.parametrize(
    ("kind", "rows", "columns"),
    [pytest.param(*s, marks=[pytest.mark.slow] * (s[1] * s[2] > 9)) for s in SHAPES],
)
def test_paths_sum_to_one_for_every_realization(kind, rows, columns):
    for sums, graphs in all_matrices(kind, rows, columns).items():
        if is_canonical(kind, *sums):
            found = weighted_paths(CLASSES[kind](*sums))
            assert set(found) == graphs, sums
            np.testing.assert_allclose(list(found.values()), 1, rtol=1e-11)


@KINDS
@pytest.mark.parametrize("size", [3, pytest.param(4, marks=pytest.mark.slow)])
def test_the_engine_draws_what_the_reference_does_on_all_small_margins(kind, size):
    sequences = [
        CLASSES[kind](*s) for s in all_matrices(kind, size, size) if is_canonical(kind, *s)
    ]
    runs = (gpusample.sample_many(sequences, 2, rng=1, backend=name) for name in ("cpu", "numpy"))
    for found, expected in zip(*runs, strict=True):
        assert_same(found, expected)


@KINDS
@settings(max_examples=25)
@given(data=st.data())
@pytest.mark.slow
def test_paths_of_larger_tight_margins(kind, data):
    sequence = margins(kind, data.draw(tight_matrices(kind, 5)))
    assume((count := gpusample.count(sequence)) < 60)
    found = weighted_paths(sequence)
    assert len(found) == count
    np.testing.assert_allclose(list(found.values()), 1, rtol=1e-11)


@KINDS
@settings(max_examples=30)
@given(data=st.data())
def test_tight_margins_agree_on_both_backends_and_give_the_exact_count(kind, data):
    matrix = data.draw(tight_matrices(kind, 9))
    sequence = margins(kind, matrix)
    assert_same(*(gpusample.sample(sequence, 2, rng=1, backend=name) for name in ("cpu", "numpy")))
    weights = np.exp(gpusample.sample(sequence, 2000, rng=2, edges=False).log_weights)
    weights /= gpusample.count(sequence)
    assert abs(weights.mean() - 1) < 5 * weights.std() / math.sqrt(len(weights)) + 1e-9


@KINDS
@given(data=st.data())
def test_large_tight_margins_never_dead_end(kind, data):
    matrix = data.draw(tight_matrices(kind, 60))
    samples = gpusample.sample(margins(kind, matrix), 3, rng=3)
    assert_have_margins(samples, matrix)
    assert np.isfinite(samples.log_weights).all()


@KINDS
@pytest.mark.parametrize(
    ("size", "spread", "offset"), [(150, 1.2, -6), (40, 1, 0), (40, 12, 0), (30, 1, 5)]
)
def test_every_draw_agrees_on_both_backends(kind, size, spread, offset):
    matrix = fitness_matrix(kind, 1, (size, size), spread, offset)
    found = gpusample.sample(margins(kind, matrix), 1, rng=4)
    assert_same(found, gpusample.sample(margins(kind, matrix), 1, rng=4, backend="numpy"))
    assert_have_margins(found, matrix)
    weights_only = gpusample.sample(margins(kind, matrix), 1, rng=4, edges=False)
    assert np.array_equal(weights_only.log_weights, found.log_weights)


@pytest.mark.parametrize(
    "sequence",
    [
        Directed([2, 2, 2, 0], [1, 1, 1, 3]),
        Directed([2, 1, 1, 2, 1], [1, 2, 2, 1, 1]),
        Bipartite([3, 2, 2, 1], [2, 2, 2, 1, 1]),
    ],
    ids=repr,
)
def test_the_engine_weighs_every_realization_equally(sequence):
    samples = gpusample.sample(sequence, 60_000, rng=1)
    assert len(by_graph(samples)) == gpusample.count(sequence)
    assert excess_over_one(samples, samples.log_weights) > 1e-3
    planted = samples.log_weights.copy()
    for own in list(by_graph(samples).values())[::2]:
        planted[own] += 0.15
    assert excess_over_one(samples, planted) < 1e-6


@pytest.mark.parametrize(
    "sequence",
    [
        Directed([0, 1, 2, 2, 0, 1, 1], [2, 1, 0, 1, 2, 1, 0]),
        Directed([0, 1, 1, 1, 3, 1, 0], [1, 1, 2, 1, 0, 1, 1]),
    ],
    ids=repr,
)
def test_weights_are_exact_where_twins_are_drawn_by_class(sequence, monkeypatch):
    walk, told_apart = guided.link_by_class, set()

    def recorded(groups, by_twin, *rest):
        told_apart.add(by_twin)
        return walk(groups, by_twin, *rest)

    monkeypatch.setattr(guided, "link_by_class", recorded)
    assert_same(*(gpusample.sample(sequence, 20, rng=1, backend=name) for name in ("cpu", "numpy")))
    assert told_apart == {False, True}
    found = weighted_paths(sequence)
    assert len(found) == gpusample.count(sequence)
    np.testing.assert_allclose(list(found.values()), 1, rtol=1e-11)


def test_both_turns_of_a_triangle_are_equally_likely():
    """No swap of two arcs leads from one of these digraphs to the other."""
    samples = gpusample.sample(Directed([2, 2, 2, 0], [1, 1, 1, 3]), 20_000, rng=1, unweighted=True)
    one, other = map(len, by_graph(samples).values())
    assert abs(one - other) < 4 * math.sqrt(len(samples))


def assert_counts(sequence, expected, exactly):
    estimate = gpusample.sample(sequence, 4000, rng=1, edges=False).log_count()
    assert abs(estimate.value - math.log(expected)) < 4 * estimate.stderr + 1e-9
    assert not exactly or gpusample.count(sequence) == expected


def test_published_counts():
    for kind, counts in ((Bipartite, SQUARE_MATRICES), (Directed, REGULAR_DIGRAPHS)):
        for (degree, size), count in counts.items():
            assert_counts(kind([degree] * size, [degree] * size), count, True)


def test_the_count_of_the_finches():
    """Chen, Diaconis, Holmes and Liu (2005) give these margins and this number."""
    assert_counts(margins_named("bipartite", "finches"), 67149106137567626, True)


def test_the_count_of_the_montane_mammals():
    """Miller and Harrison (2013) give this number."""
    count = 2663296694330271332856672902543209853700
    assert_counts(margins_named("bipartite", "montane_mammals"), count, False)


def test_the_count_of_bezakovas_counterexample():
    """The large row and the large column either meet or not. All the rest is a matching."""
    meet = math.comb(300, 239) * math.comb(239, 178) * math.factorial(61)
    apart = math.comb(300, 240) * math.comb(239, 179) * math.factorial(60)
    assert_counts(margins_named("bipartite", "bezakova"), meet + apart, True)


def matrices_like(name, n):
    observed = np.loadtxt(shared(f"networks/{name}.matrix.txt"), dtype=int)
    samples = gpusample.sample(margins("bipartite", observed), n, rng=1)
    matrices = np.zeros((n, *observed.shape), np.int16)
    rows, columns = np.moveaxis(samples.edges, 2, 0)
    matrices[np.arange(n)[:, None], rows, columns - len(observed)] = 1
    return observed[None], samples, matrices


@pytest.mark.slow
def test_the_finches_p_value():
    def squared_overlap(matrices):
        shared_columns = np.triu(matrices @ matrices.transpose(0, 2, 1), 1)
        return (shared_columns**2).sum(axis=(1, 2)) / math.comb(13, 2)

    observed, samples, matrices = matrices_like("finches", 200_000)
    assert squared_overlap(observed) == pytest.approx(53.115, abs=1e-3)
    tail = samples.estimate(squared_overlap(matrices) >= squared_overlap(observed))
    assert abs(tail.value - 4.672e-4) < 3 * tail.stderr < 2e-4


def test_the_mammals_nestedness():
    def unexpected_absences(matrices):
        sums = matrices.sum(axis=1, keepdims=True)
        least = np.where(matrices, sums, 999).min(axis=2, keepdims=True)
        return ((matrices == 0) & (sums > least)).sum(axis=(1, 2))

    observed, samples, matrices = matrices_like("montane_mammals", 20_000)
    assert unexpected_absences(observed) == 63
    values = unexpected_absences(matrices)
    mean, tail = samples.estimate(values), samples.estimate(values <= 63)
    assert abs(mean.value - 80.7) < 3 * mean.stderr + 0.05
    assert math.sqrt(samples.estimate((values - mean.value) ** 2).value) == pytest.approx(
        9.7, abs=0.2
    )
    assert abs(tail.value - 0.0322) < 3 * tail.stderr < 0.005


@KINDS
def test_a_hub_that_is_called_free_may_have_any_neighbours(kind):
    verdicts = set()
    for sums, graphs in all_matrices(kind, 4, 4).items():
        if not is_canonical(kind, *sums):
            continue
        pack = Pack(as_sequences([CLASSES[kind](*sums)]), 0, 1)
        graph = Construction(pack.sequences.sequence(0), pack.labels)
        if not graph.next_hub():
            continue
        end, hub = 1 - graph.partner_side, graph.hub % 4 if kind == "directed" else graph.hub
        stars = {frozenset(edge for edge in edges if edge[end] == hub) for edges in graphs}
        free = len(stars) == math.comb(np.count_nonzero(~graph.closed), graph.hub_degree)
        verdicts.add(called_free := allows_any_choice(graph.residual()))
        assert called_free == free or (free and kind == "directed"), sums
    assert verdicts == {False, True}


@pytest.mark.slow
@KINDS
def test_backends_agree_where_only_a_scan_frees_the_hub(kind, monkeypatch):
    verdicts = []

    def recorded(residual):
        verdicts.append(allows_any_choice(residual))
        return verdicts[-1]

    monkeypatch.setattr(guided, "allows_any_choice", recorded)
    degrees = np.r_[[125] * 3, [20] * 600]
    sequence = CLASSES[kind](degrees, degrees[::-1])
    assert_same(*(gpusample.sample(sequence, rng=1, backend=name) for name in ("cpu", "numpy")))
    assert any(verdicts)
