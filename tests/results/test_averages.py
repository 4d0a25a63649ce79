"""Averages over a run's sequences, in memory and in one pass."""

import tracemalloc
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample import Ensemble
from gpusample._results import moments, weights

from support.graphs import KARATE

ENSEMBLE = Ensemble.powerlaw(60, 2.3, sequences=40)


@pytest.fixture(scope="module")
def run():
    return gpusample.sample_many(ENSEMBLE, 12, rng=1)


def by_hand(run, values_of):
    """Each entry's mean over the sequences that have it, and how many those are."""
    means = [
        np.average(values_of(own), 0, np.exp(own.log_weights - own.log_weights[0])) for own in run
    ]
    table = np.full((len(run), max(map(len, means))), np.nan)
    for row, own in zip(table, means, strict=True):
        row[: len(own)] = own
    return np.ma.masked_invalid(table)


def assert_is_mean_of(estimate, table):
    counts = table.count(axis=0)
    np.testing.assert_allclose(estimate.value, table.mean(axis=0).filled(np.nan), atol=1e-12)
    assert estimate.reliable and np.array_equal(np.isnan(estimate.stderr), counts < 2)
    plain = (table.std(axis=0, ddof=1) / np.sqrt(counts))[many := counts > 20]
    assert many.any() and (plain - 1e-12 <= estimate.stderr[many]).all()
    assert (estimate.stderr[many] <= 10 * plain + 1e-12).all()


@pytest.mark.parametrize("name", ["rich_club", "neighbor_degree", "core_sizes"])
def test_arrays_by_degree(run, name):
    assert len({own.degrees.max() for own in run}) > 10
    assert_is_mean_of(run.estimate(name), by_hand(run, lambda own: own.values(name)))


def test_a_functions_arrays_of_different_lengths(run):
    def hub(edges):
        return np.sort(edges[edges[:, 0] == 0, 1])

    assert_is_mean_of(run.estimate(hub), by_hand(run, lambda own: own.values(hub)))


def test_a_mapping_by_degree(run):
    found = run.estimate(nx.average_degree_connectivity, graph="networkx")
    expected, (degrees,) = run.estimate("neighbor_degree"), found.labels
    assert found.reliable and set(degrees) == set(np.flatnonzero(~np.isnan(expected.value)))
    np.testing.assert_allclose(found.value, expected.value[list(degrees)])
    np.testing.assert_allclose(found.stderr, expected.stderr[list(degrees)], atol=1e-12)


def test_a_counter_has_zero_of_what_it_lacks(run):
    found = run.estimate(lambda edges: Counter(np.bincount(edges.ravel()).tolist()))
    expected = np.bincount(np.concatenate([own.degrees for own in run])) / len(run)
    np.testing.assert_allclose(found.value, expected[list(found.labels[0])])


def test_an_entry_that_only_some_samples_of_a_sequence_have_is_undefined(run):
    values = np.ones((40, 12, 3))
    values[5, :, 0], values[7, :4, 1] = np.nan, np.nan
    found = run.estimate(values + np.arange(40)[:, None, None])
    assert np.isnan(found.value).tolist() == [False, True, False]
    assert not found.reliable and "undefined (NaN) or infinite on 4 samples" in found.reason
    assert not run.estimate(values[..., 0]).reliable


def assert_alike(found, expected):
    for field in ("value", "stderr", "ess", "pareto_k"):
        np.testing.assert_allclose(getattr(found, field), getattr(expected, field), 1e-7, 1e-12)
    assert (found.reason, found.labels) == (expected.reason, expected.labels)


def components(graph):
    return Counter(map(len, nx.connected_components(graph)))


@pytest.mark.filterwarnings("ignore::gpusample.UnreliableEstimateWarning")
@pytest.mark.parametrize("cells", [1 << 18, 1 << 15, 1 << 12], ids=["whole", "parts", "singly"])
@pytest.mark.parametrize("method", ["guided", "classic"])
@pytest.mark.parametrize(
    "source", [Ensemble.powerlaw(30, 2.3, sequences=6), KARATE], ids=["many", "one"]
)
def test_one_pass_gives_the_estimates_of_all_the_values(source, method, cells, monkeypatch):
    statistics = {name: name for name in ("triangles", "neighbor_degree", "rich_club")}
    statistics |= {"sizes": components, "odd": lambda graph: {0: 1} if sum(graph[0]) % 2 else {}}
    options = {"rng": 1, "method": method}
    plain = (gpusample.sample if source is KARATE else gpusample.sample_many)(source, 25, **options)
    expected = {name: plain.estimate(own, graph="networkx") for name, own in statistics.items()}
    monkeypatch.setattr(weights, "_CELLS_AT_ONCE", cells)
    found = gpusample.summarize(source, 25, statistics=statistics, graph="networkx", **options)
    odd, _ = found.estimates.pop("odd"), expected.pop("odd")
    assert np.isnan(odd.value).tolist() == [True] and "undefined" in odd.reason
    for name, own in expected.items():
        assert_alike(found.estimates[name], own)


def test_a_summary_does_not_depend_on_the_batches():
    one, other = (
        gpusample.summarize(ENSEMBLE, 300, statistics="percolation", rng=1, threads=threads)
        for threads in (1, 3)
    )
    assert (
        one.estimates["percolation"].value.tolist() == other.estimates["percolation"].value.tolist()
    )


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_moments_in_parts_equal_their_definitions(scale):
    rng = np.random.default_rng(1)
    values, log_weights = 1e6 + rng.lognormal(size=500), np.sort(rng.normal(size=500)) + 1e5
    parts = moments.Moments()
    for own in np.array_split(np.arange(500), 9):
        parts.add(scale * values[own], log_weights[own])
    shares = (found := np.exp(log_weights - 1e5)) / found.sum()
    terms = shares * (values - shares @ values)
    error = moments.error_of_mean(500, 1 / (shares @ shares), terms @ terms, (terms**3).sum())
    np.testing.assert_allclose(
        np.divide(parts.mean_and_error(), scale), [shares @ values, error], 1e-8
    )


def test_a_summary_keeps_no_values():
    tracemalloc.start()
    gpusample.summarize([2] * 8, 200_000, statistics="percolation", rng=1, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * 200_000 * 101 * 8
