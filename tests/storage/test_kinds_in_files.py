"""Format version 2: two-sided and connected graphs."""

import shutil

import h5py
import igraph
import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample import Bipartite, Directed
from gpusample._storage import layout
from gpusample._storage.reader import StoredRun

from support.graphs import DATA, KARATE, assert_same

RUNS = {
    "directed": (
        [Directed(KARATE, KARATE[::-1]), Directed([], []), Directed({"a": 1, "b": 0}, [0, 1])],
        {},
    ),
    "bipartite": (
        [Bipartite(KARATE, [4] * 39), Bipartite([0], []), Bipartite([2, 1], [1, 1, 1])],
        {},
    ),
    "connected": ([[3, 3] + [2] * 40, [0], KARATE], {"connected": True}),
}


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.parametrize("edges", [True, False])
def test_shards_resume_merge_and_verify(tmp_path, name, edges):
    def stop(done, total):
        if done:
            raise KeyboardInterrupt

    sources, options = RUNS[name][0], RUNS[name][1] | {"rng": 1, "edges": edges}
    parts = [tmp_path / f"{index}.h5" for index in range(2)]
    for index, part in enumerate(parts):
        with pytest.raises(KeyboardInterrupt):
            gpusample.sample_to_file(sources, 200, part, shard=(index, 2), progress=stop, **options)
        gpusample.sample_to_file(sources, 200, part, shard=(index, 2), resume=True, **options)
    gpusample.merge(parts, tmp_path / "all.h5", compress=edges)
    gpusample.verify(tmp_path / "all.h5")
    runs = gpusample.load_many(tmp_path / "all.h5"), gpusample.sample_many(sources, 200, **options)
    for found, expected in zip(*runs, strict=True):
        assert_same(found, expected)
        assert (found.kind, found.names) == (expected.kind, expected.names)
        assert np.array_equal(found.degrees, expected.degrees)
        assert found.log_count().value == expected.log_count().value


def test_a_run_of_another_kind_is_not_resumed(tmp_path):
    gpusample.sample_to_file(Directed([1, 1], [1, 1]), 2, tmp_path / "a.h5")
    with pytest.raises(ValueError, match="kind is directed, not bipartite"):
        gpusample.sample_to_file(Bipartite([1, 1], [1, 1]), 2, tmp_path / "a.h5", resume=True)
    gpusample.sample_to_file(KARATE, 2, tmp_path / "b.h5")
    with pytest.raises(ValueError, match="connected is False, not True"):
        gpusample.sample_to_file(KARATE, 2, tmp_path / "b.h5", resume=True, connected=True)


@pytest.mark.parametrize(
    ("source", "edges", "fault"),
    [
        ([2] * 6, [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)], "is not connected"),
        (Directed([1, 1, 0], [0, 1, 1]), [(1, 0), (1, 2)], "has the wrong degrees"),
        (Directed([1, 1], [1, 1]), [(0, 0), (1, 1)], "has a loop"),
        (Bipartite([1, 1], [1, 1]), [(0, 1), (2, 3)], "not from a row to a column"),
    ],
)
def test_verify_knows_each_kind(tmp_path, source, edges, fault):
    gpusample.sample_to_file(
        source, 1, path := tmp_path / "a.h5", connected=isinstance(source, list)
    )
    with h5py.File(path, "r+") as file:
        file["edges"][:] = edges
        file.flush()
        file["checksums"][:] = layout.sample_checksums(StoredRun(path))
    with pytest.raises(ValueError, match=fault):
        gpusample.verify(path)


def test_format_version_2_opens_whole():
    directed, bipartite, connected = (gpusample.load(DATA / f"format-2-{name}.h5") for name in RUNS)
    assert (directed.degrees.tolist(), directed.names) == (
        [[2, 1], [1, 1], [1, 2]],
        ("a", "b", "c"),
    )
    assert bipartite.to_scipy(0).sum(axis=1).tolist() == [2, 1]
    with h5py.File(DATA / "format-2-connected.h5") as file:
        mean = np.exp(file["log_weights"]).sum() / file["attempts"][:].sum()
        assert file["attempts"][:].max() > 1
    assert connected.log_count().value == pytest.approx(np.log(mean))


@pytest.mark.parametrize(
    ("kind", "text"), [("directed", "2 1\n2 1\n2 1\n0 3\n"), ("bipartite", "3 2 1\n2 2 1 1\n")]
)
def test_commands_and_exports(cli, tmp_path, kind, text):
    (tmp_path / "in.txt").write_text(text)
    assert cli("check", "in.txt", "--kind", kind).out == "graphical\n"
    assert (
        cli("count", "in.txt", "--kind", kind, "--json").json["count"]
        == {"directed": "2", "bipartite": "8"}[kind]
    )
    assert cli("sample", "in.txt", "--kind", kind, "-o", "a.h5", "--json").json["kind"] == kind
    expected = gpusample.load("a.h5").to_networkx(0)
    for format, suffix in {"edgelist": "txt", "csv": "csv", "graphml": "graphml"}.items():
        assert cli("export", "a.h5", "-o", format, "--format", format, "--limit", 1).status == 0
        path = tmp_path / format / f"sequence-0-sample-000000.{suffix}"
        found = gpusample.read_network(path, kind=kind, format="edges" if suffix == "txt" else None)
        assert nx.utils.edges_equal(
            found.to_networkx().edges, expected.edges, directed=kind == "directed"
        )
    assert igraph.Graph.Read_GraphML(str(path)).is_directed() == (kind == "directed")
    assert igraph.Graph.Read_Edgelist(str(next(tmp_path.glob("edgelist/*.txt")))).ecount() == 6


def test_connected_on_the_command_line(cli, tmp_path):
    (tmp_path / "ring.txt").write_text("2\n" * 6)
    (tmp_path / "pairs.txt").write_text("1\n" * 6)
    assert cli("count", "ring.txt", "--connected").out == "60 (exact)\n"
    assert "too few" in cli("check", "pairs.txt", "--connected").out
    facts = cli("sample", "ring.txt", "--connected", "-o", "a.h5", "--json").json
    assert facts["connected"] and facts["log_count"] == pytest.approx(np.log(60))
    assert "all connected" in cli("verify", "a.h5").out


@pytest.mark.parametrize(
    ("name", "added"),
    [
        ("format-1.h5", {"kind": "a trial", "connected": 1}),
        ("format-2-directed.h5", {"groups": 3, "edge_weights": "none", "effort": "a week"}),
        ("format-3-groups-and-weights.h5", {"note": "a trial"}),
    ],
)
def test_a_users_attribute_is_ignored_even_if_a_later_version_has_its_name(name, added, tmp_path):
    path = shutil.copy(DATA / name, tmp_path)
    with h5py.File(path, "r+") as file:
        file.attrs.update(added)
    gpusample.verify(path)
    assert_same(gpusample.load_many(path)[0], gpusample.load_many(DATA / name)[0])
