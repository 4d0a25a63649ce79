"""Slices of a run, and batches of its samples, from memory and from files."""

import pickle

import h5py
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusample
from gpusample import Ensemble
from gpusample._base import extension
from gpusample._storage import reader

from support.graphs import DATA, assert_same

SIDE = Ensemble.binomial((4, 60), 3, sequences=40)
SOURCES = {
    "undirected": [*(nx.gnm_random_graph(70, 23 * at, at) for at in range(39)), []],
    "directed": Ensemble.directed(SIDE, SIDE),
    "bipartite": Ensemble.bipartite(SIDE, SIDE),
}
OPTIONS = {
    "rng": 1,
    "statistics": {"parts": "components", "ends": lambda edges: edges[:2, 1], "edges": len},
}


@pytest.fixture(scope="module", params=SOURCES)
def runs(request, tmp_path_factory):
    """In memory, from a file, and from that file compressed."""
    source, folder = SOURCES[request.param], tmp_path_factory.mktemp("runs")
    gpusample.sample_to_file(source, 3, folder / "a.h5", **OPTIONS)
    gpusample.merge(folder / "a.h5", folder / "b.h5", compress=True)
    stored = map(gpusample.load_many, sorted(folder.glob("*.h5")))
    return gpusample.sample_many(source, 3, **OPTIONS), *stored


def assert_holds(batch, run, indices):
    """Against the samples one by one."""
    chosen = [(run[index // len(run[0])], index % len(run[0])) for index in indices]
    nodes = [len(own.degrees) for own, _ in chosen]
    arcs = [own.to_edge_index(at) + sum(nodes[:g]) for g, (own, at) in enumerate(chosen)]
    assert np.array_equal(batch.edge_index, np.hstack([np.empty((2, 0)), *arcs]))
    assert batch.ptr.tolist() == np.cumsum([0, *nodes]).tolist() and len(batch) == len(chosen)
    assert batch.batch.tolist() == [g for g, size in enumerate(nodes) for _ in range(size)]
    assert batch.log_weights.tolist() == [own.log_weights[at] for own, at in chosen]
    for name, values in batch.statistics.items():
        for row, (own, at) in zip(values, chosen, strict=True):
            expected = np.ravel(own.values(name)[at])
            np.testing.assert_array_equal(np.ravel(row)[: len(expected)], expected)
    for array in batch.edge_index, batch.ptr, batch.batch:
        assert array.dtype == np.int64 and array.flags.c_contiguous
    assert all(own.flags.writeable for own in (batch.log_weights, *batch.statistics.values()))


@given(indices=st.lists(st.integers(-120, 119), max_size=8))
def test_a_batch_holds_the_chosen_samples(runs, indices):
    for run in runs:
        batch = run.batch(indices)
        assert list(batch.statistics) == list(OPTIONS["statistics"]) and batch.edge_weights is None
        assert_holds(batch, runs[0], indices)


def test_with_no_engine_and_no_map(runs, monkeypatch):
    monkeypatch.setattr(extension, "engine", None)
    monkeypatch.setattr(reader, "_map_of", lambda descriptor: None)
    for run in pickle.loads(pickle.dumps(runs)):
        assert_holds(run.batch([119, 5, 64, 5]), runs[0], [119, 5, 64, 5])


@given(outer=st.slices(40), inner=st.slices(20))
def test_a_slice_is_a_run_of_those_sequences(runs, outer, inner):
    numbers = list(range(40))[outer][inner]
    for run in runs[::2]:
        some = run[outer][inner]
        assert [own.sequence for own in some] == numbers and len(some) == len(numbers)
        assert np.array_equal(some.log_weights, run.log_weights[numbers])
        for name in ("parts", "ends"):
            np.testing.assert_array_equal(some.values(name), run.values(name)[numbers])
        indices = [3 * len(some) - 1, 0, 3 * len(some) // 2] if numbers else []
        assert_holds(some.batch(indices), run, [3 * numbers[at // 3] + at % 3 for at in indices])


@pytest.mark.filterwarnings("ignore::gpusample.UnreliableEstimateWarning")
@pytest.mark.parametrize("part", [slice(5, 30), slice(30, 5, -3)])
def test_a_slice_estimates_from_its_own_sequences(runs, part):
    some = pickle.loads(pickle.dumps(runs[1][part]))
    assert_same(some[-1], list(runs[0])[part][-1])
    for observable in ("parts", "largest_component", lambda edges: edges[:, 0].sum()):
        expected = np.mean([own.estimate(observable).value for own in list(runs[0])[part]])
        assert some.estimate(observable).value == pytest.approx(expected)
        assert some.estimate(some.values(observable)).value == pytest.approx(expected)
    with pytest.raises(ValueError, match="no sequence"):
        some[:0].estimate("parts")
    assert some[:0].values("largest_component").shape == (0, 3)


def test_a_functions_labels_keep_their_places_in_every_batch():
    statistics = {"by size": lambda edges: {len(edges): 1}}
    run = gpusample.sample_many([[1, 1], [2, 2, 2]], statistics=statistics)
    for found in run[1:].batch([0]).statistics["by size"], run[1:].values("by size")[0]:
        np.testing.assert_array_equal(found, [[np.nan, 1]])


def test_edge_weights_lie_beside_their_arcs():
    run = gpusample.sample_many(nx.karate_club_graph(), 3, edge_weights="shuffle")
    batch = run.batch([2, 0])
    for graph, index in enumerate([2, 0]):
        own = batch.batch[batch.edge_index[0]] == graph
        weights = run[0].to_scipy(index)[*batch.edge_index[:, own] - batch.ptr[graph]]
        assert np.array_equal(batch.edge_weights[own], weights)


def test_a_shard_serves_the_samples_that_it_has(tmp_path):
    gpusample.sample_to_file(SIDE, 3, tmp_path / "a.h5", shard=(1, 3), rng=1)
    shard, whole = gpusample.load_many(tmp_path / "a.h5"), gpusample.sample_many(SIDE, 3, rng=1)
    assert_holds(shard.batch([79, 40]), whole, [79, 40])
    assert np.array_equal(shard[14:26].log_weights, whole[14:26].log_weights)
    with pytest.raises(ValueError, match="sample 80 is not among the 40 samples here"):
        shard.batch([79, 80])
    with pytest.raises(ValueError, match="only 40 of"):
        shard[13:26].estimate("triangles")


def test_bad_indices_are_named(runs):
    with pytest.raises(IndexError, match="no sample 6 among 6"):
        runs[0][:2].batch([0, 6])
    for indices in (3, [0.5], [[1]], [True], "12"):
        with pytest.raises(TypeError, match="list of whole numbers"):
            runs[0].batch(indices)
    with pytest.raises(TypeError, match="`batch` takes"):
        runs[0][[1, 2]]
    with pytest.raises(ValueError, match="kept weights only"):
        gpusample.sample_many(SIDE, edges=False).batch([0])


def test_conversions_default_to_the_first_sample():
    samples = gpusample.sample([2] * 9, 5, rng=1)
    assert samples.to_networkx().edges == samples.to_networkx(0).edges
    assert samples.to_igraph().get_edgelist() == samples.to_igraph(0).get_edgelist()
    assert (samples.to_scipy() != samples.to_scipy(0)).nnz == 0
    assert np.array_equal(samples.to_edge_index(), samples.to_edge_index(0))


@pytest.fixture
def compressed(tmp_path):
    gpusample.sample_to_file(SOURCES["undirected"], 3, tmp_path / "a.h5", rng=1)
    gpusample.merge(tmp_path / "a.h5", tmp_path / "b.h5", compress=True)
    return tmp_path / "b.h5", gpusample.load_many(tmp_path / "a.h5")


def test_a_compressed_file_is_opened_only_once(compressed, monkeypatch):
    run = gpusample.load_many(compressed[0])
    run.batch([7])
    monkeypatch.delattr(reader, "opened")
    assert_holds(run.batch(range(120)), compressed[1], range(120))
    assert_same(run[30], compressed[1][30])


@pytest.mark.parametrize(
    "layout",
    [
        {"chunks": (8192, 1), "compression": "gzip", "shuffle": True},
        {"chunks": (100, 2), "compression": "gzip", "shuffle": True},
        {"chunks": (100, 1), "compression": "gzip"},
        {"chunks": (100, 1), "compression": "gzip", "shuffle": True, "fletcher32": True},
        {"chunks": (100, 1), "compression": "lzf", "shuffle": True},
    ],
    ids=str,
)
def test_edges_that_are_packed_otherwise(compressed, layout):
    with h5py.File(compressed[0], "r+") as file:
        file.create_dataset("edges", data=file.pop("edges")[()], **layout)
    assert_holds(gpusample.load_many(compressed[0]).batch([116, 3]), compressed[1], [116, 3])


def test_a_damaged_chunk_is_reported(compressed):
    with h5py.File(path := compressed[0]) as file:
        chunk = file["edges"].id.get_chunk_info(3)
    damaged = bytearray(path.read_bytes())
    damaged[chunk.byte_offset + chunk.size // 2] ^= 4
    path.write_bytes(damaged)
    with pytest.raises(ValueError, match="damaged"):
        gpusample.load_many(path).batch(range(120))


def test_a_file_of_the_first_release():
    run = gpusample.load_many(DATA / "format-1-merged.h5")
    indices = range(run.log_weights.size)
    assert_holds(run.batch(indices), run, indices)
