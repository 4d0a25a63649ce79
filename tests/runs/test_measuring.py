"""Statistics that are taken in a run equal those taken of its graphs afterwards."""

import multiprocessing
import pickle
import tracemalloc
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import h5py
import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample import Ensemble
from gpusample._backends.cpu import CpuBackend
from gpusample._base import extension
from gpusample._runs import measurer
from gpusample._statistics.survey import SURVEYED, Survey
from gpusample._statistics.table import STATISTICS

from support.graphs import DATA, KARATE, assert_same
from support.grouped import weighted_network
from support.processes import ctrl_c_soon

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.UnreliableEstimateWarning")

RAGGED = Ensemble.powerlaw((20, 60), 2.2, sequences=7)
MIXED = {name: name for name in ("percolation", "core_sizes", "rich_club", "diameter")}
MIXED |= {"hub": "spectral_radius", "again": "spectral_radius"}


def top_degrees(graph):
    return sorted(graph.degree[node] for node in graph[0])


def hub_links(edges):
    return edges[edges[:, 0] == 0, 1].sum()


def histogram(graph):
    return Counter(degree for _, degree in graph.degree)


FUNCTIONS = {"array": top_degrees, "dict": nx.average_degree_connectivity, "counter": histogram}


def assert_kept(found, expected, statistics, graph="edges"):
    assert np.array_equal(found.log_weights, expected.log_weights)
    named = statistics if isinstance(statistics, dict) else {name: name for name in statistics}
    for name, statistic in named.items():
        own = expected.values(statistic, graph=graph)
        np.testing.assert_array_equal(found.values(name), own, err_msg=name)


def built_ins(kind, weighted=False):
    suited = (name for name, own in STATISTICS.items() if kind in own.kinds and own.measure)
    return [name for name in suited if weighted or not STATISTICS[name].weights]


@pytest.mark.parametrize("edges", [True, False])
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("undirected", {}),
        ("undirected", {"backend": "numpy"}),
        ("undirected", {"method": "classic"}),
        ("undirected", {"connected": True, "unweighted": True}),
        ("undirected", {"within": [node % 2 for node in range(20)]}),
        ("undirected", {"edge_weights": "strengths", "unweighted": True}),
        ("directed", {"edge_weights": "shuffle"}),
        ("bipartite", {"edge_weights": "shuffle"}),
    ],
    ids=str,
)
def test_every_built_in_under_every_model(kind, options, edges):
    network, options = weighted_network(kind, 20, 0.3, "whole"), {"edge_weights": "drop"} | options
    names = built_ins(kind, options["edge_weights"] != "drop")
    kept = gpusample.sample(network, 5, rng=1, statistics=names, edges=edges, **options)
    plain = gpusample.sample(network, 5, rng=1, **options)
    assert_kept(kept, plain, names)
    if edges:
        assert_same(kept, plain)
    else:
        assert kept.edges is None and kept.edge_weights is None


@pytest.mark.parametrize("threads", [1, 3])
def test_arrays_are_padded_to_the_longest_in_the_run(threads):
    kept = gpusample.sample_many(RAGGED, 2, rng=1, statistics=MIXED, edges=False, threads=threads)
    plain = gpusample.sample_many(RAGGED, 2, rng=1)
    assert_kept(kept, plain, MIXED)
    tops = [own.degrees.max() for own in plain]
    assert kept.values("percolation").shape == (7, 2, 101)
    assert (~np.isnan(kept.values("core_sizes")[:, 0])).sum(axis=1).tolist() == [
        t + 1 for t in tops
    ]
    for own, other in zip(kept, plain, strict=True):
        assert_kept(own, other, MIXED)
    assert np.array_equal(kept.values("spectral_radius"), kept.values("hub"))


@pytest.mark.parametrize("model", [{}, {"multigraph": True}, {"keep": "edges"}], ids=str)
@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite"])
def test_many_small_sequences_are_measured_together_to_the_same_values(kind, model, monkeypatch):
    side = Ensemble.binomial((5, 8), 2, sequences=150)
    ensemble = side if kind == "undirected" else getattr(Ensemble, kind)(side, side)
    names = [
        name
        for name, own in STATISTICS.items()
        if kind in own.kinds and own.measure and not own.conditional
        if "multigraph" in model or not own.weights
    ]
    stacks, stack = [], measurer._stacks
    monkeypatch.setattr(measurer, "_stacks", lambda *own: stacks.extend(stack(*own)) or stacks)
    run = gpusample.sample_many(ensemble, 2, statistics=names, rng=1, **model)
    assert 0 < len(stacks) < 150
    later = gpusample.sample_many(ensemble, 2, rng=1, **model)
    for name in names:
        assert np.array_equal(run.values(name), later.values(name), equal_nan=True), name


def test_threads_share_the_sequences_where_each_has_one_large_graph():
    ensemble, names = Ensemble.binomial(1500, 4, sequences=5), ["rich_club", "diameter"]
    kept = gpusample.sample_many(ensemble, 1, rng=1, statistics=names, edges=False, threads=3)
    assert_kept(kept, gpusample.sample_many(ensemble, 1, rng=1), names)


def test_the_thread_that_draws_a_graph_surveys_it(monkeypatch):
    monkeypatch.setattr(Survey, "take", lambda *_: pytest.fail("a second pass"))
    assert gpusample.sample(KARATE, 50, rng=1, statistics=SURVEYED).values("triangles").all()


@pytest.mark.parametrize("graph", ["edges", "networkx", "igraph", "scipy"])
def test_a_function_sees_each_graph_once(graph):
    seen = []
    gpusample.sample(KARATE, 9, statistics=lambda own: seen.append(own) or 0, graph=graph)
    assert len(seen) == 9 and type(seen[0]).__module__.startswith(graph.replace("edges", "numpy"))


def test_functions_in_memory_and_in_a_file(tmp_path):
    options = {"rng": 1, "statistics": FUNCTIONS, "graph": "networkx", "edges": False}
    gpusample.sample_to_file(RAGGED, 3, tmp_path / "a.h5", **options)
    plain = gpusample.sample_many(RAGGED, 3, rng=1)
    for kept in gpusample.sample_many(RAGGED, 3, **options), gpusample.load_many(tmp_path / "a.h5"):
        assert_kept(kept, plain, FUNCTIONS, "networkx")
        for name, function in FUNCTIONS.items():
            found, expected = kept.estimate(name), plain.estimate(function, graph="networkx")
            np.testing.assert_allclose(
                [found.value, found.stderr], [expected.value, expected.stderr], atol=1e-12
            )
            assert found.labels == expected.labels and found.reason == expected.reason
        assert "undefined" not in kept[0].estimate("dict").reason


def sizes_of_components(graph):
    return Counter(map(len, nx.connected_components(graph)))


def test_labels_that_change_from_graph_to_graph(tmp_path):
    options = {"statistics": {"sizes": sizes_of_components}, "graph": "networkx", "rng": 1}
    kept = gpusample.sample([2] * 12, 200, edges=False, **options)
    assert_kept(kept, gpusample.sample([2] * 12, 200, rng=1), options["statistics"], "networkx")
    streamed = gpusample.summarize([2] * 12, 200, **options).estimates["sizes"]
    np.testing.assert_allclose(streamed.value, kept.estimate("sizes").value)
    with pytest.raises(ValueError, match=r"sizes gave the label \d+, which the file has no room"):
        gpusample.sample_to_file([2] * 12, 200, tmp_path / "a.h5", **options)


def test_a_function_sees_node_attributes_in_a_file_too(tmp_path):
    club = nx.karate_club_graph()
    statistics = {"mixing": lambda graph: nx.attribute_assortativity_coefficient(graph, "club")}
    options = {"rng": 1, "edge_weights": "drop"}
    gpusample.sample_to_file(
        club, 4, tmp_path / "a.h5", statistics=statistics, graph="networkx", **options
    )
    assert_kept(
        gpusample.load(tmp_path / "a.h5"),
        gpusample.sample(club, 4, **options),
        statistics,
        "networkx",
    )


def test_samples_pickle_without_their_functions():
    samples = gpusample.sample(KARATE, 3, statistics={"own": lambda edges: edges[0]})
    assert np.array_equal(pickle.loads(pickle.dumps(samples)).values("own"), samples.values("own"))


def test_batches_have_their_values_and_their_size(monkeypatch):
    whole = gpusample.sample(KARATE, 50, rng=1)
    monkeypatch.setattr(CpuBackend, "batch_bytes", property(lambda _: 3000, lambda *_: None), False)
    names = (name for name in ("percolation", "diameter"))
    batches = list(
        gpusample.iter_samples(KARATE, 50, batch_size=20, rng=1, statistics=names, edges=False)
    )
    assert list(map(len, batches)) == [20, 20, 10]
    for name in ("percolation", "diameter"):
        assert np.array_equal(
            np.concatenate([own.values(name) for own in batches]), whole.values(name)
        )


def test_kept_values_serve_every_method_of_samples():
    kept = gpusample.sample([2] * 6, 400, rng=1, statistics=["connected", "triangles"], edges=False)
    assert kept.restrict("connected").estimate("triangles").value == 0
    assert kept.quantile("triangles", 0.99) == 2 and kept.histogram("triangles", 2)[
        0
    ].value.sum() == pytest.approx(1)
    with pytest.raises(ValueError, match="kept weights, 'connected' and 'triangles' only"):
        kept.estimate("diameter")


@pytest.mark.parametrize("name", ["spectral_radius", "diameter"])
def test_ctrl_c_stops_a_statistic_of_hours(name):
    """On a path, both take very many passes."""
    path = np.append([1, 1], np.full(10**6, 2))
    with pytest.raises(KeyboardInterrupt), ctrl_c_soon():
        gpusample.sample(path, 200, statistics=name, connected=True, edges=False, threads=2)


def test_without_the_compiled_engine(monkeypatch):
    expected = gpusample.sample_many(RAGGED, 2, rng=1)
    expected = {name: expected.values(name) for name in SURVEYED}
    monkeypatch.setattr(extension, "engine", None)
    found = gpusample.sample_many(RAGGED, 2, rng=1, statistics=SURVEYED, backend="numpy")
    for name, own in expected.items():
        np.testing.assert_allclose(found.values(name), own, 1e-6, 1e-12, err_msg=name)


def test_no_samples():
    run = gpusample.sample_many(RAGGED, 0, statistics=["percolation", hub_links], edges=False)
    assert run.values("percolation").shape == (7, 0, 101) and run[0].values("hub_links").size == 0


@pytest.mark.parametrize("call", [gpusample.sample, gpusample.summarize])
def test_graphs_are_dropped(call):
    def peak(n):
        tracemalloc.start()
        call(degrees, n, rng=1, statistics="triangles", edges=False, threads=1)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    degrees = np.full(20_000, 10)
    assert peak(120)[0] < 0.5 * 120 * 8 * 100_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistics": "girth"}, "not 'girth'"),
        ({"statistics": []}, "names or functions"),
        ({"statistics": 3}, "names or functions"),
        ({"statistics": {1: "triangles"}}, "must be text"),
        ({"statistics": "nodf"}, "does not apply to undirected"),
        ({"statistics": "weighted_clustering"}, "needs edge weights"),
        ({"statistics": len, "graph": "dense"}, "graph must be one of"),
        ({"statistics": lambda edges: "many"}, "must give a number"),
    ],
)
def test_a_bad_request_leaves_no_file(options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        gpusample.sample_to_file(KARATE, 3, tmp_path / "a.h5", **options)
    assert not list(tmp_path.iterdir())


IN_FILES = {"rng": 1, "statistics": MIXED | {"own": hub_links}}


def assert_file_is_whole(path):
    gpusample.verify(path)
    assert_kept(
        gpusample.load_many(path), gpusample.sample_many(RAGGED, 6, rng=1), IN_FILES["statistics"]
    )


@pytest.mark.parametrize("edges", [True, False])
def test_shards_and_resumption(edges, tmp_path):
    def write(path, **more):
        gpusample.sample_to_file(RAGGED, 6, path, **IN_FILES | {"edges": edges} | more)

    parts = [tmp_path / f"{index}.h5" for index in range(4)]
    for index, part in enumerate(parts):
        write(part, shard=(index, 4))
    with h5py.File(parts[1], "r+") as file:
        file["done"][0], file["statistics"][len(file["statistics"]) // 2 :] = 2, 0
    for statistics, words in (
        ("triangles", "statistics is"),
        (MIXED | {"own": "triangles"}, "statistics are not"),
    ):
        with pytest.raises(ValueError, match=f"cannot resume .* its {words}"):
            write(parts[1], shard=(1, 4), resume=True, statistics=statistics)
    write(parts[1], shard=(1, 4), resume=True)
    gpusample.merge(parts, tmp_path / "all.h5", compress=True)
    assert_file_is_whole(tmp_path / "all.h5")


@pytest.mark.slow
def test_a_pool_of_processes(tmp_path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        gpusample.sample_to_file(
            RAGGED, 6, tmp_path / "a.h5", edges=False, executor=pool, **IN_FILES
        )
        with pytest.raises(ValueError, match="cannot pickle the work"):
            gpusample.sample_to_file(
                KARATE, 1, tmp_path / "b.h5", statistics=lambda _: 0, executor=pool
            )
    assert_file_is_whole(tmp_path / "a.h5")


def test_a_pilot_on_an_executor(tmp_path):
    options = {"rng": 1, "unweighted": True}
    with ThreadPoolExecutor(2) as pool:
        gpusample.sample_to_file(
            KARATE,
            40,
            tmp_path / "a.h5",
            statistics=[hub_links],
            edges=False,
            executor=pool,
            **options,
        )
    assert_kept(
        gpusample.load(tmp_path / "a.h5"),
        gpusample.sample(KARATE, 40, **options),
        {"hub_links": hub_links},
    )


@pytest.mark.parametrize(
    ("dataset", "fault"),
    [
        ("statistics", "sample 0 of sequence 0 fails its checksum"),
        ("sequences/statistics", "damaged"),
    ],
)
def test_values_and_their_names_are_under_the_checksums(dataset, fault, tmp_path):
    gpusample.sample_to_file(RAGGED, 6, tmp_path / "a.h5", edges=False, **IN_FILES)
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file[dataset][3] += 1
    with pytest.raises(ValueError, match=fault):
        gpusample.verify(tmp_path / "a.h5")


def test_a_file_of_large_graphs_is_small(tmp_path):
    ensemble = Ensemble.powerlaw(50_000, 3, cutoff=50, sequences=2)
    gpusample.sample_to_file(ensemble, 2, tmp_path / "a.h5", statistics=SURVEYED, edges=False)
    assert (tmp_path / "a.h5").stat().st_size < 40_000


def test_stored_samples_with_values_serve_a_comparison(tmp_path):
    network = gpusample.read_network(nx.krackhardt_kite_graph())
    gpusample.sample_to_file(network, 30, tmp_path / "a.h5", rng=1, statistics="percolation")
    found = gpusample.compare(network, samples=tmp_path / "a.h5", statistics="percolation")
    assert (
        found.to_json() == gpusample.compare(network, 30, rng=1, statistics="percolation").to_json()
    )


def test_a_file_names_the_parts_that_a_reader_must_know(tmp_path):
    gpusample.sample_to_file(KARATE, 2, path := tmp_path / "a.h5", connected=True)
    with h5py.File(path, "r+") as file:
        assert file.attrs["parts"] == b"connected"
        file.attrs["statistics"], file["statistics"] = "a user's own", [1, 2, 3]
    gpusample.verify(path)
    with h5py.File(path, "r+") as file:
        file.attrs["parts"] = np.bytes_(b"connected planar")
    with pytest.raises(ValueError, match="drawn with planar=, which this gpusample does not have"):
        gpusample.load(path)


def test_the_file_of_version_4_has_its_values():
    run = gpusample.load_many(DATA / "format-4-statistics.h5")
    assert run.values("triangles").tolist() == [[1, 1], [0, 0]]
    np.testing.assert_array_equal(run.values("core_sizes")[:, 0], [[3, 3, 3, np.nan], [4, 4, 0, 0]])
    np.testing.assert_array_equal(run.values("knn")[:, 0], [[2, np.nan, np.nan], [np.nan, 1, 3]])
    assert run.estimate("knn").labels == ((2, 3, 1),)
    assert_kept(run, gpusample.sample_many([[2, 2, 2], [3, 1, 1, 1]], 2, rng=1), ["percolation"])


def test_the_commands(cli):
    source = "--ensemble", "binomial", "--mean", 3, "--nodes", "30:40", "--sequences", 20, "-n", 10
    asked = *source, "--seed", 1, "--statistics", "triangles,neighbor_degree"
    expected = gpusample.sample_many(Ensemble.binomial((30, 40), 3, sequences=20), 10, rng=1)
    written = cli("sample", *asked, "--no-edges", "-o", "a.h5", "--json")
    for result in (
        written,
        cli("info", "a.h5", "--json"),
        cli("sample", *asked, "--summary", "--json"),
    ):
        found = result.json["estimates"]["triangles"]
        assert found["value"] == pytest.approx(expected.estimate("triangles").value)
        assert found["stderr"] == pytest.approx(expected.estimate("triangles").stderr)
    text = cli("info", "a.h5").out
    assert "mean triangles" in text and "nodes 30 to 40" in text and "statistics only" in text
    shard = cli("sample", *asked, "--shard", "1/3", "-o", "b.h5").out
    assert "sequences 7 to 12 only" in shard
