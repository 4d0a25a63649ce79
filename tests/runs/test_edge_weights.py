"""Null graphs with the network's own edge weights."""

import csv
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import h5py
import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

import gpusample
from gpusample._storage import layout
from gpusample._storage.reader import StoredRun

from support.graphs import KARATE, shared
from support.grouped import KINDS, weighted_network
from support.processes import ctrl_c_soon

KEEP = {"edge_weights": "strengths", "rng": 1}
QUICKLY = KEEP | {"effort": 0.02}


def strengths_of(graph):
    """By networkx: out and in apart, and the signs too if there are both."""
    signs = {weight < 0 for *_, weight in graph.edges(data="weight")}
    views = (graph.out_edges, graph.in_edges) if graph.is_directed() else (graph.edges,)
    return np.array(
        [
            sum(abs(w) for *_, w in view(node, data="weight") if (w < 0) == negative)
            for negative in sorted(signs)
            for view in views
            for node in graph
        ]
    )


def error_of(samples, index, network):
    wanted, found = strengths_of(network.to_networkx()), strengths_of(samples.to_networkx(index))
    return np.sqrt(np.mean((found - wanted) ** 2)) / (wanted.std() or wanted.mean())


def assert_same_weights(one, other):
    for name in ("edges", "edge_weights", "strength_error"):
        assert np.array_equal(getattr(one, name), getattr(other, name)), name


@pytest.mark.parametrize("weights", ["lognormal", "whole", "signed", "negative"])
@pytest.mark.parametrize("kind", KINDS)
def test_degrees_and_weights_are_kept_exactly_and_strengths_nearly(kind, weights):
    network = weighted_network(kind, 50, 0.5, weights)
    annealed = gpusample.sample(network, 3, **KEEP)
    shuffled = gpusample.sample(network, 3, edge_weights="shuffle", rng=1)
    assert np.array_equal(
        annealed.edges, gpusample.sample(network, 3, edge_weights="drop", rng=1).edges
    )
    for samples in (annealed, shuffled):
        assert samples.edge_weights.shape == samples.edges.shape[:2]
        assert (np.sort(samples.edge_weights) == np.sort(network.weights)).all()
        errors = [error_of(samples, index, network) for index in range(3)]
        assert samples.strength_error == pytest.approx(errors, abs=1e-12)
    assert annealed.strength_error.max() < 0.02 < 0.3 < shuffled.strength_error.min()


@pytest.mark.parametrize("name", ["lesmis", "lausanne", "mouse", "rat"])
def test_real_networks_keep_their_strengths(name):
    if name == "lesmis":
        network, kind = nx.les_miserables_graph(), None
    else:
        network = sparse.load_npz(shared(f"weighted/{name}.npz"))
        kind = None if name == "lausanne" else "directed"
    assert np.median(gpusample.sample(network, 15, kind=kind, **KEEP).strength_error) <= 0.003


def test_more_effort_leaves_less_error():
    network = nx.les_miserables_graph()
    errors = [
        np.median(gpusample.sample(network, 7, effort=effort, **KEEP).strength_error)
        for effort in (0.01, 1)
    ]
    assert errors[1] < errors[0] / 2


def test_a_shuffle_gives_every_order_alike():
    star = [(0, leaf, float(leaf)) for leaf in range(1, 5)]
    samples = gpusample.sample(star, 12_000, edge_weights="shuffle", rng=1)
    by_leaf = np.take_along_axis(samples.edge_weights, samples.edges[..., 1].argsort(), 1)
    counts = Counter(map(tuple, by_leaf.tolist()))
    assert len(counts) == 24 and stats.chisquare(list(counts.values())).pvalue > 1e-3


@pytest.mark.parametrize("mode", ["strengths", "shuffle"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_weight_stays_in_its_block(kind, mode):
    network, labels = weighted_network(kind, 48, 0.5, "lognormal"), np.arange(48) % 3

    def by_block(edges, weights):
        blocks = labels[edges] if kind != "undirected" else np.sort(labels[edges])
        return sorted(zip(blocks.tolist(), weights.tolist(), strict=True))

    samples = gpusample.sample(network, 4, within=labels, edge_weights=mode, rng=1)
    for edges, weights in zip(samples.edges, samples.edge_weights, strict=True):
        assert by_block(edges, weights) == by_block(network.edges, network.weights)
    assert (samples.strength_error < 0.02).all() == (mode == "strengths")


@pytest.mark.parametrize("weights", ["lognormal", "whole", "signed"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_plain_statement_deals_the_same(kind, weights, monkeypatch):
    network = weighted_network(kind, 14, 0.5, weights)
    cases = QUICKLY, QUICKLY | {"within": np.arange(14) % 2}, KEEP | {"edge_weights": "shuffle"}
    expected = [gpusample.sample(network, 2, **options) for options in cases]
    monkeypatch.setattr("gpusample._backends.dealer.extension", SimpleNamespace(engine=None))
    for options, compiled in zip(cases, expected, strict=True):
        assert_same_weights(gpusample.sample(network, 2, **options), compiled)


def test_the_numpy_backend_needs_no_compiled_annealer(monkeypatch):
    network = weighted_network("undirected", 7, 0.6, "lognormal")
    expected = gpusample.sample(network, 2, **QUICKLY)
    monkeypatch.delattr("gpusample._base.extension.engine.deal")
    assert_same_weights(gpusample.sample(network, 2, backend="numpy", **QUICKLY), expected)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_an_annealing_of_hours(threads):
    network = weighted_network("undirected", 60, 0.5, "lognormal")
    with pytest.raises(KeyboardInterrupt), ctrl_c_soon():
        gpusample.sample(network, 2, effort=10**6, threads=threads, **KEEP)


@pytest.mark.parametrize("within", [None, "degree"])
def test_one_seed_gives_one_result(within, tmp_path):
    network, path = weighted_network("directed", 20, 0.4, "signed"), tmp_path / "a.h5"
    options = QUICKLY | {"within": within}
    expected = gpusample.sample(network, 40, threads=1, **options)
    assert_same_weights(gpusample.sample(network, 40, threads=3, **options), expected)
    batches = list(gpusample.iter_samples(network, 40, batch_size=7, **options))
    for name in ("edge_weights", "strength_error"):
        joined = np.concatenate([getattr(own, name) for own in batches])
        assert np.array_equal(joined, getattr(expected, name))

    def stop_early(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gpusample.sample_to_file(network, 40, path, progress=stop_early, **options)
    assert 0 < len(gpusample.load(path).edge_weights) < 40
    gpusample.sample_to_file(network, 40, path, resume=True, **options)
    shards = [tmp_path / f"{index}.h5" for index in range(3)]
    for index, shard in enumerate(shards):
        gpusample.sample_to_file(network, 40, shard, shard=(index, 3), **options)
    gpusample.merge(shards, tmp_path / "merged.h5", compress=True)
    with ThreadPoolExecutor(2) as executor:
        gpusample.sample_to_file(network, 40, tmp_path / "parts.h5", executor=executor, **options)
    for name in ("a.h5", "merged.h5", "parts.h5"):
        gpusample.verify(tmp_path / name)
        assert_same_weights(gpusample.load(tmp_path / name), expected)


def test_a_run_resumes_only_with_its_own_weights_and_effort(tmp_path):
    network, path = weighted_network("undirected", 12, 0.5, "whole"), tmp_path / "a.h5"
    gpusample.sample_to_file(network, 3, path, **QUICKLY)
    for source, options, words in (
        (network, KEEP, "its effort is 0.02, not 1.0"),
        (network, KEEP | {"edge_weights": "drop"}, "its edge_weights is strengths, not drop"),
        (replace(network, weights=network.weights + 1), QUICKLY, "its edge weights are not"),
        (replace(network, weights=network.weights[::-1]), QUICKLY, "its strengths are not"),
    ):
        with pytest.raises(ValueError, match=words):
            gpusample.sample_to_file(source, 3, path, resume=True, **options)


@pytest.mark.parametrize(
    ("change", "resealed", "words"),
    [
        (np.flip, False, "sample 1 of sequence 0 fails its checksum"),
        (np.flip, True, "does not have the strength_error"),
        (np.sqrt, True, "has the wrong edge weights"),
    ],
)
def test_verify_finds_wrong_weights(change, resealed, words, tmp_path):
    network, path = weighted_network("undirected", 12, 0.5, "lognormal"), tmp_path / "a.h5"
    gpusample.sample_to_file(network, 3, path, **QUICKLY)
    second = slice(len(network.edges), 2 * len(network.edges))
    with h5py.File(path, "r+") as file:
        file["edge_weights"][second] = change(file["edge_weights"][second])
    if resealed:
        checksums = layout.sample_checksums(StoredRun(path).part(0, 3))
        with h5py.File(path, "r+") as file:
            file["checksums"][:] = checksums
    with pytest.raises(ValueError, match=words):
        gpusample.verify(path)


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


@pytest.mark.parametrize("scale", [2.0**-1000, 2.0**1000])
def test_the_unit_of_the_weights_does_not_matter(scale):
    network = weighted_network("undirected", 20, 0.5, "signed")
    plain = gpusample.sample(network, 2, **QUICKLY)
    scaled = gpusample.sample(replace(network, weights=network.weights * scale), 2, **QUICKLY)
    assert np.array_equal(scaled.edge_weights, plain.edge_weights * scale)
    assert np.array_equal(scaled.strength_error, plain.strength_error)


def test_equal_strengths_have_their_error_over_their_mean():
    ring = [(node, (node + 1) % 12, 1.0 + node % 2) for node in range(12)]
    samples = gpusample.sample(ring, 1, edge_weights="shuffle", rng=1)
    assert (
        0
        < samples.strength_error[0]
        == pytest.approx(error_of(samples, 0, gpusample.read_network(ring)))
    )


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
