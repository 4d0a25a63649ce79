"""The statistics of a survey equal those of networkx, igraph and SciPy, or a direct simulation."""

from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.sparse.linalg import eigsh

import gpusample
from gpusample._base.seed import Seed
from gpusample._degrees.kinds import Degrees
from gpusample._statistics import survey
from gpusample._statistics.graphs import Draws, Graphs
from gpusample._statistics.survey import SURVEYED
from gpusample._statistics.table import measure

from support.surveys import SHAPES, truth_of

NEW = SURVEYED[3], SURVEYED[5], *SURVEYED[9:]


def use_numpy(patch):
    patch.setattr("gpusample._statistics.graphs.extension", SimpleNamespace(engine=None))


@pytest.fixture(params=["compiled", "numpy"])
def engine(request, monkeypatch):
    if request.param == "numpy":
        use_numpy(monkeypatch)


def copies(graph, count=1, seed=1, shuffled=False):
    """One graph as the samples 0, 1, ... of a run."""
    edges = np.array(graph.edges, np.int32).reshape(-1, 2)
    if shuffled:
        edges = (rng := np.random.default_rng(0)).permuted(rng.permutation(edges), axis=1)
    degrees = Degrees(np.bincount(edges.ravel(), minlength=len(graph)))
    draws = Draws(Seed.of(seed), 0, np.arange(count))
    return Graphs(np.tile(edges, (count, 1, 1)), degrees, 2, draws=draws)


def assert_true_of(graph, values):
    for name, expected in truth_of(graph).items():
        tolerance = 1e-6 if name == "spectral_radius" else 1e-9
        np.testing.assert_allclose(values[name][0], expected, tolerance, 1e-12, err_msg=name)


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=12)
@given(nodes=st.integers(4, 90), seed=st.integers(0, 999))
def test_both_forms_equal_the_libraries_and_each_other(shape, nodes, seed):
    graph = SHAPES[shape](nodes, seed)
    assert_true_of(graph, compiled := copies(graph, 2, seed).survey(SURVEYED))
    with pytest.MonkeyPatch.context() as patch:
        use_numpy(patch)
        assert_true_of(graph, plain := copies(graph, 2, seed).survey(SURVEYED))
    for name in ("percolation", "sampled_path_length"):
        np.testing.assert_array_equal(compiled[name], plain[name])


@pytest.mark.parametrize("shape", SHAPES)
def test_larger_graphs(shape):
    graph = SHAPES[shape](1000, 1)
    assert_true_of(graph, copies(graph).survey(SURVEYED))


@pytest.mark.parametrize("nodes", [1, 3])
def test_graphs_with_no_edge(engine, nodes):
    graph = nx.empty_graph(nodes)
    assert_true_of(graph, values := copies(graph).survey(SURVEYED))
    assert (values["percolation"] == 1 / nodes).all()


def test_a_graph_with_no_node(engine):
    values = copies(nx.Graph()).survey(SURVEYED)
    assert np.isnan(values["percolation"]).all() and values["core_sizes"].tolist() == [[0]]
    assert values["spectral_radius"] == values["degeneracy"] == values["components"] == 0


@pytest.mark.parametrize("name", SURVEYED)
def test_a_value_depends_neither_on_the_others_nor_on_the_order_of_the_edges(name):
    graph = SHAPES["clustered"](300, 2)
    alone = measure(copies(graph, 3, shuffled=True), name)
    np.testing.assert_array_equal(alone, copies(graph, 3).survey(SURVEYED)[name])


def test_percolation_has_the_law_of_a_direct_simulation():
    graph, runs, rng = SHAPES["clustered"](60, 3), 6000, np.random.default_rng(5)
    curves, edges = measure(copies(graph, runs), "percolation"), np.array(graph.edges)
    assert (np.diff(curves) >= 0).all() and (curves[:, [0, 100]] == [1 / 60, 1]).all()
    for step in (1, 10, 25, 40, 70):
        kept = (edges[rng.random(len(edges)) < step / 100].tolist() for _ in range(runs))
        direct = [max(igraph.Graph(60, own).components().sizes()) / 60 for own in kept]
        assert stats.ttest_ind(curves[:, step], direct).pvalue > 1e-3
        assert stats.ks_2samp(curves[:, step], direct).pvalue > 1e-3
        assert stats.ttest_ind(curves[:, step + 1], direct).pvalue < 1e-3  # one step off fails


def test_the_edges_of_a_star_are_kept_independently():
    """Its largest component is the hub and the edges that are kept."""
    kept = measure(copies(nx.star_graph(2000), 3000), "percolation") * 2001 - 1
    assert stats.chisquare(np.diff(kept.sum(axis=0)).round()).pvalue > 1e-3
    scores = (kept[:, 50] - 1000) / np.sqrt(500)
    assert abs(scores.var() - 1) < 4 * np.sqrt(2 / 3000)


def test_path_sources_are_uniform_and_distinct():
    """On a connected graph, the value is a mean of 64 nodes' own mean distances."""
    graph, runs = nx.lollipop_graph(30, 70), 20_000
    own = np.array(igraph.Graph(list(graph.edges)).distances()).sum(axis=1) / 99
    values = measure(copies(graph, runs), "sampled_path_length")
    variance = own.var() / 64 * (100 - 64) / 99
    assert abs(values.mean() - own.mean()) < 4 * np.sqrt(variance / runs)
    assert values.var() == pytest.approx(variance, rel=4 * np.sqrt(2 / runs))


@pytest.mark.parametrize("name", ["percolation", "sampled_path_length"])
def test_random_statistics_follow_from_the_seed_and_the_sample(name):
    degrees = [3] * 100 + [1] * 50
    whole = gpusample.sample(degrees, 6, rng=1).values(name)
    parts = gpusample.iter_samples(degrees, 6, rng=1, batch_size=4)
    np.testing.assert_array_equal(whole, np.concatenate([own.values(name) for own in parts]))
    graph = SHAPES["forest"](150, 1)
    rows = np.concatenate([measure(copies(graph, 3, seed), name) for seed in (1, 2)])
    assert len(np.unique(rows, axis=0)) == 6


def test_the_radius_of_a_small_component_beside_a_large_one(engine):
    """The start is then all but an eigenvector, of the wrong eigenvalue."""
    small = nx.cycle_graph(12)
    small.add_edge(0, 12)
    graph = small.copy()
    nx.add_cycle(graph, range(13, 100_000))
    expected = np.linalg.eigvalsh(nx.to_numpy_array(small))[-1]
    assert measure(copies(graph), "spectral_radius") == pytest.approx(expected, rel=1e-6)


def test_the_radius_where_eigenvalues_crowd_together():
    path, grid = nx.path_graph(5000), nx.convert_node_labels_to_integers(nx.grid_2d_graph(90, 90))
    for graph, expected in (path, 2 * np.cos(np.pi / 5001)), (grid, 4 * np.cos(np.pi / 91)):
        assert measure(copies(graph), "spectral_radius") == pytest.approx(expected, rel=1e-6)


def test_the_radius_of_a_power_law_equals_scipys():
    (samples,) = gpusample.sample_many(gpusample.Ensemble.powerlaw(30_000, 2.5), 2, rng=1)
    found = [eigsh(samples.to_scipy(at).astype(float), 1, which="LA")[0][0] for at in (0, 1)]
    assert samples.values("spectral_radius") == pytest.approx(found, rel=1e-6)


def test_a_radius_that_does_not_converge_is_undefined(engine, monkeypatch):
    monkeypatch.setattr(survey, "MOST_STEPS", 3)
    estimate = gpusample.sample([3] * 40 + [1] * 40, 200, rng=1).estimate("spectral_radius")
    assert np.isnan(estimate.value) and "undefined (NaN) or infinite on 200" in estimate.reason


def test_edges_that_do_not_fit_the_degrees_are_refused():
    graphs = copies(nx.cycle_graph(6))
    graphs.edges[0, :, 0] = 0
    with pytest.raises(ValueError, match="more edges than its degree"):
        graphs.survey(SURVEYED)
    graphs.edges[0, 0, 0] = 6
    with pytest.raises(ValueError, match="node that does not exist"):
        graphs.survey(["components"])


def test_they_are_compared(tmp_path):
    graph = nx.Graph(nx.karate_club_graph().edges)
    result, truth = gpusample.compare(graph, 300, statistics=NEW, rng=1), truth_of(graph)
    samples = gpusample.sample(gpusample.read_network(graph), 300, rng=1)
    for name in NEW:
        np.testing.assert_allclose(result[name].null_mean, samples.estimate(name).value, 1e-9)
    for name in truth.keys() & NEW:
        np.testing.assert_allclose(result[name].observed, truth[name], 1e-6)
    assert result["percolation"].labels[0][37] == 0.37
    assert result.reliable and not any("NaN" in note for note in result.notes)
    result.plot(tmp_path / "a.svg")
    assert "neighbor_degree[" in str(result)


def test_a_radius_that_the_degrees_fix_ties():
    result = gpusample.compare(nx.petersen_graph(), 50, statistics="spectral_radius", rng=1)
    assert result["spectral_radius"].p_value == 1 and "fix spectral_radius" in result.notes[0]
