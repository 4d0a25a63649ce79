"""How edge weights are taken from users, and reach them again in graphs, exports and tests."""

import csv
import warnings

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import gpusample

from support.graphs import KARATE
from support.grouped import weighted_network
from support.weighted import KEEP, QUICKLY, assert_same_weights


def test_weights_and_attributes_reach_every_kind_of_graph():
    club = nx.karate_club_graph()
    samples = gpusample.sample(club, 2, **QUICKLY)
    wanted = dict(
        zip(map(frozenset, samples.edges[1].tolist()), samples.edge_weights[1], strict=True)
    )

    def from_networkx(graph):
        assert dict(graph.nodes(data="club")) == dict(club.nodes(data="club"))
        return {frozenset(pair): weight for *pair, weight in graph.edges(data="weight")}

    def from_igraph(graph):
        assert graph.vs["club"] == [own for _, own in club.nodes(data="club")]
        return {frozenset(edge.tuple): edge["weight"] for edge in graph.es}

    def from_scipy(matrix):
        assert (matrix != matrix.T).nnz == 0
        return {frozenset(pair): weight for pair, weight in matrix.todok().items()}

    for name, read in {
        "networkx": from_networkx,
        "igraph": from_igraph,
        "scipy": from_scipy,
    }.items():
        assert read(getattr(samples, f"to_{name}")(1)) == wanted
        found = samples.values(lambda graph, read=read: read(graph) == wanted, graph=name)
        assert found.tolist() == [0, 1]
    plain = gpusample.sample(club, 1, edge_weights="drop")
    assert plain.edge_weights is plain.strength_error is None
    assert set(from_networkx(plain.to_networkx(0)).values()) == {None}


@pytest.mark.parametrize("format", ["edgelist", "csv", "graphml"])
def test_export_writes_weights_and_attributes(format, tmp_path):
    graph = weighted_network("undirected", 9, 0.6, "signed").to_networkx()
    for node, record in graph.nodes(data=True):
        record.update({"kind, or <sort>": f"a&{node}", "size": node / 2, "degree": node > 3})
    del graph.nodes[0]["size"]
    samples = gpusample.sample(graph, 1, **QUICKLY)
    gpusample.export(samples, tmp_path, format=format)
    (path,), expected = tmp_path.glob("*sample*"), samples.to_networkx(0)
    if format == "graphml":
        found = nx.read_graphml(path, int)
        assert dict(found.nodes(data=True)) == dict(graph.nodes(data=True))
        assert igraph.Graph.Read_GraphML(str(path)).es["weight"] == samples.edge_weights[0].tolist()
    else:
        found = gpusample.read_network(path).to_networkx()
    assert nx.utils.edges_equal(found.edges(data="weight"), expected.edges(data="weight"))
    nodes, index = (
        list(csv.DictReader(own.read_text().splitlines()))
        for own in (tmp_path / "sequence-0-nodes.csv", tmp_path / "weights.csv")
    )
    assert [nodes[3][key] for key in ("kind, or <sort>", "size", "degree")] == [
        "a&3",
        "1.5",
        str(graph.degree(3)),
    ]
    assert float(index[0]["strength_error"]) == samples.strength_error[0]


@pytest.mark.parametrize("form", [nx.Graph, nx.to_pandas_adjacency, nx.to_pandas_edgelist])
def test_dropping_weights_unasked_gives_one_warning(form, tmp_path):
    network = form(nx.karate_club_graph())
    for call in (
        lambda **options: gpusample.sample(network, 30, **options),
        lambda **options: gpusample.sample_many([network, network], 1, **options),
        lambda **options: next(gpusample.iter_samples(network, 1, **options)),
        lambda **options: gpusample.sample_to_file(
            network, 1, tmp_path / "a", overwrite=True, **options
        ),
        lambda **options: gpusample.compare(network, 30, rng=1, **options),
    ):
        with pytest.warns(UserWarning, match="edge weights are dropped") as caught:
            call()
        assert len(caught) == 1 and caught[0].filename == __file__
        with warnings.catch_warnings(action="error"):
            call(edge_weights="drop")
    with warnings.catch_warnings(action="error"):
        gpusample.sample(network, 1, edges=False)
        gpusample.sample(network, 1, **QUICKLY)


@pytest.mark.filterwarnings("error")
def test_a_complete_signed_graph_has_dealings_to_test():
    rng = np.random.default_rng(1)
    series = rng.normal(size=(24, 60)) + np.repeat(rng.normal(size=(3, 60)), 8, axis=0)
    matrix = np.corrcoef(series) * (1 - np.eye(24))
    result = gpusample.compare(matrix, 60, effort=0.2, **KEEP)
    assert [name for name in result.statistics if "weighted" in name] == ["weighted_clustering"]
    assert result["weighted_clustering"].z_score > 4 and result.strength_error < 0.02
    assert "strength error" in str(result) and "one realization" not in str(result)
    with pytest.raises(ValueError, match="weighted_efficiency needs positive edge weights"):
        gpusample.compare(matrix, 60, statistics="weighted_efficiency", **KEEP)


def test_compare_sees_the_graphs_that_sample_gives():
    network = weighted_network("undirected", 30, 0.3, "lognormal")
    samples, result = (f(network, 40, **QUICKLY) for f in (gpusample.sample, gpusample.compare))
    assert (
        sum("weighted" in name for name in result.statistics) == 4
        and "triangles" in result.statistics
    )
    assert result.strength_error == pytest.approx(samples.strength_error.mean())
    test = result["weighted_clustering"]
    assert test.observed == pytest.approx(
        nx.average_clustering(network.to_networkx(), weight="weight")
    )
    assert test.null_mean == pytest.approx(samples.estimate("weighted_clustering").value)
    assert gpusample.compare(network, 40, edge_weights="drop", rng=1).strength_error is None


def test_compare_warns_of_strengths_that_cannot_be_kept():
    ring = nx.cycle_graph(30)
    ring.edges[0, 1]["weight"] = 100
    with pytest.warns(UserWarning, match="keep the strengths poorly"):
        assert gpusample.compare(ring, 40, **QUICKLY).strength_error > 0.3


@pytest.mark.parametrize("graph", [nx.empty_graph(3), nx.path_graph(2), nx.path_graph(5)])
def test_a_network_with_no_weights_has_ones_and_a_warning(graph, tmp_path):
    with pytest.warns(UserWarning, match="has no edge weights"):
        gpusample.sample_to_file(graph, 2, tmp_path / "a.h5", **KEEP)
    gpusample.verify(tmp_path / "a.h5")
    samples = gpusample.load(tmp_path / "a.h5")
    assert samples.edge_weights.tolist() == [[1] * len(graph.edges)] * 2
    assert samples.strength_error.tolist() == [0, 0]
    assert samples.values("weighted_efficiency") == pytest.approx(
        [nx.global_efficiency(samples.to_networkx(index)) for index in range(2)]
    )


@pytest.mark.parametrize("weight", [np.nan, np.inf, -np.inf])
def test_weights_that_are_not_finite_are_refused(weight, tmp_path):
    graph = nx.Graph([("a", "b", {"weight": 2.0}), ("b", "c", {"weight": weight}), ("c", "d")])
    nx.write_graphml(graph, tmp_path / "a.graphml")
    (tmp_path / "a.csv").write_text(f"source,target,weight\na,b,2\nb,c,{weight}\nc,d,1\n")
    by_igraph = igraph.Graph.TupleList(graph.edges(data="weight"), weights=True)
    for source in (graph, by_igraph, tmp_path / "a.csv", tmp_path / "a.graphml"):
        with pytest.raises(ValueError, match=f"from 'b' to 'c' has the weight {weight}"):
            gpusample.sample(source, 1, **KEEP)
    assert gpusample.sample(graph, 1, edge_weights="drop").edges.shape == (1, 3, 2)


def test_a_file_may_leave_some_weights_out(tmp_path):
    nx.write_graphml(nx.Graph([(0, 1, {"weight": 2.0}), (1, 2)]), tmp_path / "a.graphml")
    assert gpusample.read_network(tmp_path / "a.graphml").weights.tolist() == [2, 1]


def test_a_matrix_whose_two_halves_differ_is_not_taken_as_undirected_in_silence():
    with pytest.warns(UserWarning, match="below the diagonal"):
        gpusample.sample(sparse.csr_array([[0, 1, 2], [3, 0, 4], [5, 6, 0]]), 1, **QUICKLY)


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (KARATE, KEEP, "edge_weights= needs one network"),
        (None, {"edge_weights": "keep"}, "one of drop, shuffle, strengths"),
        (None, {"edge_weights": True}, "one of drop, shuffle, strengths"),
        (None, KEEP | {"edges": False}, "need edges"),
        (None, {"effort": 2}, "effort applies only"),
        *(
            (None, KEEP | {"effort": own}, "effort must be")
            for own in (0, np.nan, np.inf, "2", True)
        ),
        ([(0, 1, 1.7e308), (1, 2, 1.6e308)], KEEP, "overflow"),
    ],
)
def test_a_mistake_is_named(source, options, words):
    with pytest.raises(ValueError, match=words):
        gpusample.sample(source or nx.karate_club_graph(), 1, **options)


def test_the_command_line(cli):
    nx.write_weighted_edgelist(nx.karate_club_graph(), "club.edges")
    flags = "--edge-weights", "strengths", "--effort", 0.05, "--seed", 1, "--json"
    facts = cli("sample", "club.edges", "-n", 30, "-o", "a.h5", *flags).json
    assert (facts["edge_weights"], facts["effort"]) == ("strengths", 0.05)
    expected = gpusample.sample("club.edges", 30, effort=0.05, **KEEP)
    assert_same_weights(gpusample.load("a.h5"), expected)
    assert "strength error" in cli("info", "a.h5").out
    assert "the edge weights" in cli("verify", "a.h5").out
    compared = cli("compare", "club.edges", "-n", 30, "--plot", "a.png", *flags).json
    assert compared["strength_error"] == pytest.approx(facts["strength_error"])
    assert "weighted_rich_club" in compared["statistics"]
    assert "--edge-weights" in cli("sample", "club.edges", "-o", "b.h5").err
