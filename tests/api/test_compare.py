import math
import random

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample._base import extension

from support.graphs import degrees_of, realizations, shared_degrees

BY_NETWORKX = {
    "triangles": lambda graph: sum(nx.triangles(graph).values()) / 3,
    "transitivity": nx.transitivity,
    "average_clustering": nx.average_clustering,
    "assortativity": nx.degree_assortativity_coefficient,
    "components": nx.number_connected_components,
    "largest_component": lambda graph: max(map(len, nx.connected_components(graph))),
    "connected": nx.is_connected,
}


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("density", [0.02, 0.1, 0.6])
def test_statistics_equal_networkxs(density, compiled, monkeypatch):
    samples = gpusample.sample(nx.gnp_random_graph(70, density, seed=1), 8, rng=1)
    if not compiled:
        monkeypatch.setattr(extension, "engine", None)
    for name, function in BY_NETWORKX.items():
        expected = samples.values(function, graph="networkx")
        np.testing.assert_allclose(samples.values(name), expected, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("name", ["karate", "dolphins"])
def test_null_means_agree_with_long_rewiring_runs(name):
    if name == "karate":
        graph = igraph.Graph.Famous("Zachary")
    else:
        graph = igraph.Graph.Realize_Degree_Sequence(shared_degrees(name).tolist())
    ours = gpusample.compare(graph, 20_000, rng=1)
    random.seed(1)  # igraph draws from Python's generator
    graph.rewire(100 * graph.ecount())
    rewired = []
    for _ in range(2000):
        graph.rewire(15 * graph.ecount())
        clustering = graph.transitivity_avglocal_undirected(mode="zero")
        parts = graph.connected_components().sizes()
        rewired.append(
            [
                len(graph.list_triangles()),
                graph.transitivity_undirected(),
                clustering,
                graph.assortativity_degree(),
                len(parts),
                max(parts),
            ]
        )
    for test, column in zip(ours.statistics.values(), np.transpose(rewired), strict=True):
        error = math.hypot(test.null_stderr, stats.sem(column))
        assert abs(test.null_mean - column.mean()) < 4 * error
    assert ours["triangles"].null_std == pytest.approx(np.std(rewired, axis=0)[0], rel=0.05)


def test_tails_match_enumeration(method):
    graph = nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5), (5, 6)])
    null = [
        nx.average_clustering(nx.Graph(list(edges))) for edges in realizations(degrees_of(graph))
    ]
    test = gpusample.compare(graph, 100_000, method=method, rng=1)["average_clustering"]
    assert test.observed == pytest.approx(nx.average_clustering(graph))
    assert test.p_greater == pytest.approx(np.mean(np.array(null) >= test.observed - 1e-9), rel=0.1)
    assert test.p_less == pytest.approx(np.mean(np.array(null) <= test.observed + 1e-9), abs=0.003)
    assert test.p_value == 2 * test.p_greater
    assert test.z_score == pytest.approx((test.observed - np.mean(null)) / np.std(null), rel=0.02)


def test_a_p_value_is_never_zero():
    result = gpusample.compare(nx.les_miserables_graph(), 500, rng=1)
    assert result["triangles"].z_score > 10
    assert result["triangles"].p_value == pytest.approx(2 / (result.ess + 1))


def test_an_undefined_statistic_is_reported_as_such(tmp_path):
    result = gpusample.compare(nx.petersen_graph(), 200, rng=1)
    assert math.isnan(result["assortativity"].observed)
    assert math.isnan(result["assortativity"].p_value)
    assert "undefined" in next(line for line in str(result).splitlines() if "assortativity" in line)
    result.plot(tmp_path / "nulls.png")
    assert (tmp_path / "nulls.png").read_bytes().startswith(b"\x89PNG")


def test_any_callable_sees_named_nodes():
    graph = nx.florentine_families_graph()
    statistics = {"medici": lambda g: g.degree("Medici"), "triangles": "triangles"}
    result = gpusample.compare(graph, 50, statistics=statistics, graph="networkx", rng=1)
    assert (result["medici"].null_mean, result["medici"].null_std, result["medici"].p_value) == (
        6,
        0,
        1,
    )
    assert result["triangles"].observed == 3
