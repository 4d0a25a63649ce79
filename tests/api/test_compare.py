import json
import math
import random
import tracemalloc

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpusample
from gpusample._base import extension

from support.graphs import degrees_named, degrees_of, realizations

pytestmark = pytest.mark.filterwarnings("ignore:edge weights are dropped")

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
@pytest.mark.slow
def test_null_means_agree_with_long_rewiring_runs(name):
    if name == "karate":
        graph = igraph.Graph.Famous("Zachary")
    else:
        graph = igraph.Graph.Realize_Degree_Sequence(degrees_named(name).tolist())
    ours = gpusample.compare(graph, 20_000, rng=1)
    random.seed(1)  # igraph draws from Python's generator
    graph.rewire(100 * graph.ecount())
    rewired = []
    for _ in range(10_000):  # its standard deviation is then good to 0.8%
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


def test_node_attributes_reach_every_graph(tmp_path):
    karate = nx.karate_club_graph()
    nx.write_graphml(karate, tmp_path / "a.graphml")
    nx.write_gml(karate, tmp_path / "a.gml")
    nx.write_gexf(karate, tmp_path / "a.gexf")
    by_library = {
        "networkx": lambda graph: nx.attribute_assortativity_coefficient(graph, "club"),
        "igraph": lambda graph: graph.assortativity_nominal(
            [club == "Officer" for club in graph.vs["club"]]
        ),
    }
    for source in (karate, igraph.Graph.from_networkx(karate), *tmp_path.iterdir()):
        for graph, function in by_library.items():
            test = gpusample.compare(
                source, 50, statistics={"club": function}, graph=graph, edge_weights="drop", rng=1
            )["club"]
            assert test.observed == pytest.approx(0.718, abs=1e-3) and test.z_score > 4


def test_edge_weights_are_dropped_with_a_warning_or_shuffled():
    network, seen = nx.les_miserables_graph(), []

    def clustering(graph):
        seen.append([weight for *_, weight in graph.edges(data="weight")])
        return nx.average_clustering(graph, weight="weight")

    def run(**options):
        return gpusample.compare(
            network, 30, statistics=clustering, graph="networkx", rng=1, **options
        )["clustering"]

    with pytest.warns(UserWarning, match='edge_weights="shuffle".*strengths'):
        assert run().observed == pytest.approx(0.573, abs=1e-3)
    seen.clear()
    shuffled = run(edge_weights="shuffle")
    assert shuffled.observed == pytest.approx(0.055, abs=1e-3)
    assert all(sorted(own) == sorted(seen[0]) for own in seen) and len(set(map(tuple, seen))) == 31
    run(edge_weights="shuffle", threads=1)
    assert seen[31:] == seen[:31]


def test_an_array_statistic_is_its_entries_side_by_side(tmp_path):
    network = nx.Graph(nx.karate_club_graph().edges)
    entries = {str(k): lambda graph, k=k: nx.rich_club_coefficient(graph, False)[k] for k in (2, 9)}
    statistics = entries | {
        "rich_club": "rich_club",
        "mapping": lambda graph: nx.rich_club_coefficient(graph, False),
    }
    result = gpusample.compare(network, 150, statistics=statistics, graph="networkx", rng=1)
    whole = result["rich_club"]
    for k in (2, 9):
        for field in ("observed", "null_mean", "null_std", "z_score", "p_value"):
            assert getattr(whole, field)[k] == pytest.approx(getattr(result[str(k)], field))
    np.testing.assert_allclose(result["mapping"].z_score, whole.z_score)
    np.testing.assert_allclose(whole.p_adjusted, stats.false_discovery_control(whole.p_value))
    assert json.loads(result.to_json())["statistics"]["rich_club"]["labels"] == [list(range(16))]
    assert len(result.to_pandas()) == 2 + 2 * 16


def test_labels_stay_text_and_arrays_print_briefly(cli, tmp_path):
    nx.write_edgelist(nx.gnp_random_graph(30, 0.1, 1, directed=True), tmp_path / "arcs.txt")
    result = cli("compare", "arcs.txt", "--kind", "directed", "--csv", "a.csv", "--plot", "a.png")
    assert "triad_census[030T]" in result.out and (tmp_path / "a.png").exists()
    assert pd.read_csv(tmp_path / "a.csv")["label"].tolist()[1:5] == [
        "'003",
        "'012",
        "'102",
        "021D",
    ]

    davis = nx.davis_southern_women_graph()
    shared = gpusample.compare(
        davis, 300, statistics=["cooccurrence", "nodf"], kind="bipartite", rng=1
    )
    assert shared["cooccurrence"].labels[0][0] == "Evelyn Jefferson"
    assert len(str(shared).splitlines()) - len(shared.notes) < 10
    assert len(shared.to_pandas()) == 18 * 18 + 1
    shared.plot(tmp_path / "b.png")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_samples(monkeypatch):
    """Both runs are long enough for batches of the largest size, whatever the clock says."""
    monkeypatch.setattr("gpusample._runs.driver._SECONDS_PER_BATCH", 1e6)

    def peak(n):
        tracemalloc.start()
        gpusample.compare(np.eye(60, 61), n, statistics="cooccurrence", threads=1, rng=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(100)  # the first call also imports modules
    assert peak(360_000) < 1.2 * peak(120_000)


def test_what_cannot_be_tested_is_explained():
    assert "only one realization" in str(gpusample.compare(nx.star_graph(5), 50))
    for unweighted in (False, True):
        result = gpusample.compare(nx.Graph([(0, 1), (2, 3)]), 50, unweighted=unweighted)
        assert "only one realization" not in str(result)
    statistics = {"diameter": lambda graph: graph.diameter(unconn=False)}
    result = gpusample.compare(nx.cycle_graph(6), 400, statistics=statistics, graph="igraph", rng=1)
    assert 30 < result["diameter"].not_finite < 120
    assert f"infinite on {result['diameter'].not_finite} null graphs" in str(result)


@pytest.mark.parametrize(
    ("network", "kind", "statistic"),
    [
        (nx.connected_caveman_graph(5, 5), "undirected", "average_path_length"),
        (nx.DiGraph(nx.gnm_random_graph(20, 30, 1)), "directed", "reciprocity"),
        (np.kron(np.eye(2), np.ones((5, 6))), "bipartite", "c_score"),
    ],
)
def test_a_planted_pattern_is_found(network, kind, statistic):
    assert (
        gpusample.compare(network, 500, statistics=statistic, kind=kind, rng=1)[statistic].p_value
        < 0.01
    )
