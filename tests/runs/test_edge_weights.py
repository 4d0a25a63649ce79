"""Assigning a network's edge weights to its null graphs, in memory and in files."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import h5py
import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

import gpusample
from gpusample._storage import layout
from gpusample._storage.reader import StoredRun

from support.families import LIFELIKE
from support.graphs import shared
from support.grouped import KINDS, weighted_network
from support.processes import ctrl_c_soon
from support.weighted import KEEP, QUICKLY, assert_same_weights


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


@pytest.mark.parametrize("name", ["friendships", "cortex", "trade"])
def test_lifelike_networks_keep_their_strengths(name):
    kind, make = LIFELIKE[name]
    network = gpusample.read_network(make(), kind=kind)
    weights = np.random.default_rng(1).lognormal(0, 1, len(network.edges))
    samples = gpusample.sample(replace(network, weights=weights), 3, kind=kind, **KEEP)
    assert np.median(samples.strength_error) <= 0.003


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
    monkeypatch.setattr("gpusample._backends.annealer.extension", SimpleNamespace(engine=None))
    for options, compiled in zip(cases, expected, strict=True):
        assert_same_weights(gpusample.sample(network, 2, **options), compiled)


def test_the_numpy_backend_needs_no_compiled_annealer(monkeypatch):
    network = weighted_network("undirected", 7, 0.6, "lognormal")
    expected = gpusample.sample(network, 2, **QUICKLY)
    monkeypatch.delattr("gpusample._base.extension.engine.assign_weights")
    assert_same_weights(gpusample.sample(network, 2, backend="numpy", **QUICKLY), expected)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_an_annealing_of_hours(threads):
    network = weighted_network("undirected", 60, 0.5, "lognormal")
    with pytest.raises(KeyboardInterrupt), ctrl_c_soon():
        gpusample.sample(network, 2, effort=10**6, threads=threads, **KEEP)


@pytest.mark.slow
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
