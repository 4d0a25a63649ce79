"""A new model, step or statistic is its own code and a line in a table, and nothing else."""

import itertools
import json
import math

import h5py
import networkx as nx
import numpy as np
import pytest
from scipy import stats

import gpusample
from gpusample._runs import table
from gpusample._statistics.table import STATISTICS
from gpusample._storage.layout import sample_checksums
from gpusample._storage.reader import StoredRun

from support.graphs import assert_same, by_graph, degrees_of, realizations
from support.toys import MEAN_SPAN, Frozen, Spans

NETWORK = nx.empty_graph(7)
NETWORK.add_edges_from([(0, 1), (0, 2), (1, 2), (1, 3), (2, 4), (3, 4), (3, 5), (4, 6), (5, 6)])
TRUTH = {own for own in realizations(degrees_of(NETWORK)) if own >= {(0, 1), (0, 2)}}
TOYS = {"frozen": 0, "spans": True, "rng": 1}


@pytest.fixture(autouse=True)
def in_the_tables(monkeypatch):
    monkeypatch.setitem(STATISTICS, "mean_span", MEAN_SPAN)
    table.MODELS.append(Frozen)
    table.STEPS.append(Spans)
    yield
    table.MODELS.remove(Frozen)
    table.STEPS.remove(Spans)


@pytest.fixture
def path(tmp_path):
    gpusample.sample_to_file(NETWORK, 200, tmp_path / "a.h5", **TOYS)
    return tmp_path / "a.h5"


def mean_span(edges):
    return np.mean([abs(one - other) for one, other in edges])


def test_they_are_sampled():
    samples = gpusample.sample(NETWORK, 5000, **TOYS)
    assert by_graph(samples).keys() == TRUTH and "one frozen" in repr(samples)
    count, estimate = samples.log_count(), samples.estimate("mean_span")
    assert abs(count.value - math.log(len(TRUTH))) < 4 * count.stderr < 0.05
    assert abs(estimate.value - np.mean(list(map(mean_span, TRUTH)))) < 4 * estimate.stderr < 0.05


def test_they_combine_with_the_other_steps():
    weighted = NETWORK.copy()
    nx.set_edge_attributes(weighted, dict(zip(NETWORK.edges, itertools.count(1))), "weight")
    samples = gpusample.sample(weighted, 20_000, unweighted=True, edge_weights="shuffle", **TOYS)
    assert stats.chisquare([len(own) for own in by_graph(samples).values()]).pvalue > 1e-3
    assert (np.sort(samples.edge_weights) == range(1, 10)).all()


def test_they_are_stored(path, cli):
    samples = gpusample.load(path)
    assert_same(samples, gpusample.sample(NETWORK, 200, **TOYS))
    with h5py.File(path) as file:
        assert file["spans"][1::2].tolist() == np.ptp(samples.edges, axis=2).max(axis=1).tolist()
    assert (
        "longest span" in cli("info", path).out and cli("info", path, "--json").json["frozen"] == 0
    )


def test_they_are_verified(path, cli):
    assert cli("verify", path).out.strip().endswith("no repeated edges, neighbours, spans")
    unfrozen = next(own for own in realizations(degrees_of(NETWORK)) if own not in TRUTH)
    for name, place, value, fault in [
        ("spans", 15, 99, "sample 7 of sequence 0 has other spans"),
        ("edges", slice(27, 36), list(unfrozen), "sample 3 of sequence 0 has other neighbours"),
    ]:
        with h5py.File(path, "r+") as file:
            file[name][place] = value
        with pytest.raises(ValueError, match="fails its checksum"):
            gpusample.verify(path)
        checksums = sample_checksums(StoredRun(path))
        with h5py.File(path, "r+") as file:
            file["checksums"][:] = checksums
        with pytest.raises(ValueError, match=fault):
            gpusample.verify(path)


def test_their_settings_are_under_the_headers_checksum(path):
    with h5py.File(path, "r+") as file:
        file.attrs["frozen"] = 1
    with pytest.raises(ValueError, match="settings or degrees fail their checksum"):
        gpusample.verify(path)


def test_they_are_resumed_and_merged(path, tmp_path):
    whole = gpusample.sample(NETWORK, 200, **TOYS)
    with h5py.File(path, "r+") as file:
        file["done"][0], file["edges"][9 * 50 :], file["spans"][2 * 50 :] = 50, 0, 0
    for change, words in [
        ({"frozen": 1}, "frozen is 0, not 1"),
        ({"spans": False}, "spans is True"),
    ]:
        with pytest.raises(ValueError, match=words):
            gpusample.sample_to_file(NETWORK, 200, path, resume=True, **TOYS | change)
    gpusample.sample_to_file(NETWORK, 200, path, resume=True, **TOYS)
    parts = [tmp_path / f"{index}.h5" for index in range(3)]
    for index, part in enumerate(parts):
        gpusample.sample_to_file(NETWORK, 200, part, shard=(index, 3), **TOYS)
    gpusample.merge(parts, tmp_path / "all.h5")
    for own in (path, tmp_path / "all.h5"):
        gpusample.verify(own)
        assert_same(gpusample.load(own), whole)


def test_they_are_compared(path, tmp_path):
    statistics = {"mean_span": "mean_span", "to 0": lambda edges: edges[edges[:, 0] == 0].sum()}
    drawn = gpusample.compare(NETWORK, 200, statistics=statistics, **TOYS)
    stored = gpusample.compare(NETWORK, samples=path, statistics=statistics)
    assert json.loads(drawn.to_json()) == json.loads(stored.to_json())
    assert drawn["mean_span"].observed == pytest.approx(mean_span(NETWORK.edges))
    assert drawn["mean_span"].null_mean == pytest.approx(
        gpusample.load(path).estimate("mean_span").value
    )
    assert drawn.notes[0].startswith("the degrees and frozen node fix to 0")
    drawn.plot(tmp_path / "a.svg")
    assert "same degrees and neighbours" in (tmp_path / "a.svg").read_text()


def test_stored_samples_of_another_network_are_refused(path):
    other = nx.empty_graph(7)
    other.add_edges_from(next(own for own in realizations(degrees_of(NETWORK)) if own not in TRUTH))
    with pytest.raises(ValueError, match="the samples have other neighbours"):
        gpusample.compare(other, samples=path)
    with pytest.raises(ValueError, match="not drawn with this frozen, but with frozen=0"):
        gpusample.compare(NETWORK, samples=path, frozen=1)


def test_refusals_come_from_the_table():
    with pytest.raises(ValueError, match="connected= and frozen= are different null models"):
        gpusample.sample(NETWORK, connected=True, frozen=0)
    with pytest.raises(
        ValueError, match=r"frozen= needs one network.* who a node's neighbours are"
    ):
        gpusample.sample(degrees_of(NETWORK), frozen=0)
    with pytest.raises(TypeError, match="unexpected keyword argument 'frozne'"):
        gpusample.sample(NETWORK, frozne=0)


ASKING = {
    "within": {"within": "degree"},
    "connected": {"connected": True},
    "classic": {"method": "classic"},
    "unweighted": {"unweighted": True},
    "edge_weights": {"edge_weights": "shuffle"},
    "no edges": {"edges": False},
    "two-sided": {"kind": "directed"},
}


@pytest.mark.filterwarnings("ignore:the network has no edge weights")
@pytest.mark.parametrize("pair", list(itertools.combinations(ASKING, 2)), ids=" with ".join)
def test_two_options_combine_unless_the_table_says_why_not(pair):
    options = ASKING[pair[0]] | ASKING[pair[1]]
    if refusal := table.CONFLICTS.get(pair) or table.CONFLICTS.get(pair[::-1]):
        with pytest.raises(ValueError) as error:
            gpusample.sample(NETWORK, 2, rng=1, **options)
        assert str(error.value) == refusal.format(kind="directed")
    else:
        assert len(gpusample.sample(NETWORK, 2, rng=1, **options)) == 2
