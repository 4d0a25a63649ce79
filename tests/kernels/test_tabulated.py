"""The tabulated method's set-up and kernel: exact weights, and the same bits on every backend."""

import math
from collections import defaultdict
from itertools import product

import numpy as np
import problems
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusample
from gpusample import Bipartite, Directed
from gpusample._backends import probes
from gpusample._backends.cpu import CpuBackend
from gpusample._backends.reference.tabulated import ALL_CHANCES, Xoshiro, draw_candidates
from gpusample._backends.tabulated import limits, plain_loops
from gpusample._backends.tabulated.choice import forget
from gpusample._backends.tabulated.fit import fit_odds
from gpusample._backends.tabulated.open_cells import lay_out
from gpusample._backends.tabulated.orders import by_degree
from gpusample._backends.tabulated.tabulation import tabulate
from gpusample._base import extension
from gpusample._readers.sources import as_degrees

from support import published
from support.graphs import (
    KARATE,
    assert_realize,
    assert_same,
    by_graph,
    edge_set,
    excess_over_one,
    realizations,
    small_sequences,
    tight_sequences,
)
from support.two_sided import (
    CLASSES,
    all_matrices,
    assert_have_margins,
    fitness_matrix,
    margins,
    margins_named,
    tight_matrices,
)

TWO_SIDED = ["directed", "bipartite"]


def sample(source, n, **options):
    return gpusample.sample(source, n, **{"method": "tabulated", "rng": 1} | options)


def tables_of(source, sweeps=200):
    layout = lay_out(as_degrees(source))
    return tabulate(layout, fit_odds(layout, sweeps)[0], by_degree(layout))


def small_cases(kind):
    """Each sequence of a small size, with all its graphs."""
    if kind == "undirected":
        return [(list(own), realizations(own)) for own in small_sequences(6)]
    found = all_matrices(kind, *((4, 4) if kind == "directed" else (3, 4)))
    ordered = [sums for sums in found if list(sums[0]) == sorted(sums[0])]
    return [(CLASSES[kind](*sums), found[sums]) for sums in ordered[:: 1 + len(ordered) // 150]]


def walk_all_paths(tables, directed):
    """For each graph that is reached, its chance times its weight; and the chance of a dead end."""
    paths, chances = np.arange(1 << len(tables.cells)), []

    def decide(chance):
        links = paths >> len(chances) & 1 == 1
        chances.append(np.where(links, chance, ALL_CHANCES - chance) / ALL_CHANCES)
        return links

    found, sums = draw_candidates(tables, len(paths), decide), defaultdict(float)
    of_path = np.prod([np.ones(len(paths)), *chances], axis=0)
    assert of_path.min() > 0 and of_path.sum() == pytest.approx(1, rel=1e-12)
    for path in np.flatnonzero(found.log_weights > -math.inf).tolist():
        graph = edge_set(found.edges(tables, path), directed)
        sums[graph] += of_path[path] * math.exp(found.log_weights[path])
    return sums, of_path[found.log_weights == -math.inf].sum()


@pytest.mark.parametrize("kind", ["undirected", *TWO_SIDED])
def test_each_graph_has_a_chance_times_weight_of_one(kind):
    for source, graphs in small_cases(kind):
        sums, dead = walk_all_paths(tables_of(source), kind == "directed")
        assert sums == pytest.approx(dict.fromkeys(graphs, 1), rel=1e-12), source
        assert dead < 0.5, source


def test_the_weights_are_exact_with_no_fit_and_bands_that_leave_graphs_out(monkeypatch):
    monkeypatch.setattr(extension, "engine", None)
    monkeypatch.setattr(plain_loops, "DEVIATIONS", 0)
    monkeypatch.setattr(plain_loops, "MORE_LINKS", 0.5)
    tables = tables_of(degrees := [3, 3, 2, 2, 1, 1], sweeps=0)
    assert tables.band_entries < 1.5 * len(tables.cells)
    sums, _ = walk_all_paths(tables, False)
    assert sums == pytest.approx(dict.fromkeys(realizations(degrees), 1), rel=1e-12)


@pytest.mark.parametrize("kind", TWO_SIDED)
def test_the_cells_that_are_set_aside_are_those_on_which_all_graphs_agree(kind):
    for source, graphs in small_cases(kind):
        tables = tables_of(source)
        forced = frozenset.intersection(*graphs)
        assert edge_set(tables.forced, True) == forced
        assert edge_set(tables.edges, True) == frozenset.union(*graphs) - forced


def test_the_generator_is_xoshiro128_plus():
    """Its step is linear over GF(2), and a period of 2^128 - 1 would not survive a wrong shift."""
    bits = np.arange(128)
    generator = Xoshiro((bits // 32 == np.arange(4)[:, None]) << bits % 32)
    generator.next()
    step = power = (np.array(generator._state)[bits // 32] >> bits[:, None] % 32 & 1).astype(float)
    for squarings in range(1, 129):
        power = power @ power % 2
        assert np.array_equal(power, step) == (squarings == 128)
    assert Xoshiro([[1], [2], [3], [4]]).next().tolist() == [5]


def random_problems(count, most_nodes):
    drawn = (problems.draw(np.random.default_rng([40, at]), most_nodes) for at in range(count))
    return [own for own in drawn if own.kind != "connected"]


def test_the_plain_set_up_gives_the_engines_bits(monkeypatch):
    sources = [own.source for own in random_problems(120, 60)]
    quick = [tables_of(source).words for source in sources]
    monkeypatch.setattr(extension, "engine", None)
    for source, words in zip(sources, quick, strict=True):
        assert np.array_equal(tables_of(source).words, words)


def test_the_memory_that_is_stated_bounds_the_tables():
    for problem in random_problems(150, 300):
        tables, degrees = tables_of(problem.source), as_degrees(problem.source)
        assert tables.words.nbytes + tables.scratch_bytes <= limits.needed_bytes(degrees) + 256


@settings(max_examples=25)
@given(tight_sequences(most_nodes=14))
def test_backends_agree_on_tight_sequences(degrees):
    assert_realize(found := sample(degrees, 5, backend="cpu"), degrees)
    assert_same(found, sample(degrees, 5, backend="numpy"))


@pytest.mark.parametrize("kind", TWO_SIDED)
@settings(max_examples=25)
@given(data=st.data())
def test_backends_agree_on_tight_margins(kind, data):
    source = margins(kind, matrix := data.draw(tight_matrices(kind)))
    assert_have_margins(found := sample(source, 3, backend="cpu"), matrix)
    assert_same(found, sample(source, 3, backend="numpy"))


def test_long_columns_agree_with_no_engine_at_all(monkeypatch):
    source = margins("bipartite", matrix := fitness_matrix("bipartite", 1, (150, 7), 1.5))
    assert_have_margins(expected := sample(source, 40), matrix)
    assert tables_of(source).band_entries < 25 * 150 * 7  # so the bands leave much out
    forget()
    monkeypatch.setattr(extension, "engine", None)
    assert_same(sample(source, 40, backend="numpy"), expected)


@pytest.mark.parametrize("fill", [0.0, np.nan, -3.7])
def test_a_sample_does_not_depend_on_what_its_memory_held(fill, monkeypatch):
    job = probes.dense_job("undirected", 50)
    expected, empty = probes.draw(CpuBackend(1), job), np.empty

    def filled(shape, dtype=float):
        return np.full(shape, fill).view(dtype) if dtype is np.int64 else empty(shape, dtype)

    monkeypatch.setattr(np, "empty", filled)
    assert probes.disagreement(probes.draw(CpuBackend(1), job), expected) is None


UNEVEN = {
    "undirected": [4, 4, 3, 2, 2, 2, 1],
    "directed": Directed([3, 2, 2, 1, 1], [1, 3, 1, 2, 2]),
    "bipartite": Bipartite([3, 3, 2, 1], [3, 2, 2, 1, 1]),
}


@pytest.mark.parametrize("kind", UNEVEN)
def test_the_engine_gives_each_graph_a_mean_weight_of_one(kind):
    samples = sample(UNEVEN[kind], 50_000)
    assert len(by_graph(samples)) == gpusample.count(UNEVEN[kind])
    assert excess_over_one(samples, samples.log_weights) > 1e-3
    flat = np.full(len(samples), math.log(gpusample.count(UNEVEN[kind])))
    assert excess_over_one(samples, flat) < 1e-6


def published_counts():
    yield margins_named("bipartite", "finches"), 67_149_106_137_567_626  # Chen et al. 2005
    yield [4] * 16, published.REGULAR[4, 16]
    yield [2] * 21, published.REGULAR[2, 21]
    yield Directed([2] * 12, [2] * 12), published.REGULAR_DIGRAPHS[2, 12]
    yield Directed([1] * 12, [1] * 12), published.REGULAR_DIGRAPHS[1, 12]


@pytest.mark.parametrize(("source", "count"), list(published_counts()))
def test_published_counts(source, count):
    estimate = sample(source, 100_000, edges=False).log_count()
    assert abs(estimate.value - math.log(count)) < 4 * estimate.stderr < 0.01


@pytest.mark.parametrize(("nodes", "dense"), list(product([0, 1, 5], [False, True])))
def test_a_sequence_with_one_realization_has_the_weight_one(nodes, dense):
    degrees = [(nodes - 1) * dense] * nodes
    assert_realize(samples := sample(degrees, 3), degrees)
    assert samples.log_weights.tolist() == [0, 0, 0] and samples.log_count().stderr == 0


def test_the_fit_settles_on_a_crowd_with_two_hubs():
    """Each leaf's messages swing with the hubs' odds, so long steps would never settle."""
    _, is_close = fit_odds(lay_out(as_degrees([60, 45] + [1] * 135)), 30)
    assert is_close


def test_relabelling_the_nodes_changes_no_weight():
    """Blocks with the same degrees share a pilot."""
    assert np.array_equal(*(sample(own, 40).log_weights for own in (KARATE, KARATE[::-1])))
