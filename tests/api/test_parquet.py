import json
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import gpusample
from gpusample import Ensemble
from gpusample._exports import parquet

SIDE = Ensemble.binomial((4, 30), 3, sequences=12)
COLUMNS = ["sequence", "num_nodes", "edge_index", "log_weight"]


def exported(samples, folder, **options):
    written = gpusample.export(samples, folder, format="parquet", **options)
    frame = pd.read_parquet(folder)
    assert len(frame) == written
    return frame


def assert_holds(frame, groups, limit=None):
    expected = [(own, at) for own in groups for at in range(len(own))[:limit]]
    for row, (own, at) in zip(frame.itertuples(), expected, strict=True):
        assert (row.sequence, row.num_nodes) == (own.sequence, len(own.degrees))
        assert np.array_equal(np.stack(row.edge_index), own.to_edge_index(at))
        assert row.log_weight == own.log_weights[at]


@pytest.mark.parametrize(
    "source",
    [SIDE, [[1, 1], [0, 0], []], Ensemble.directed(SIDE, SIDE), Ensemble.bipartite(SIDE, SIDE)],
)
def test_a_row_for_each_graph(source, tmp_path):
    statistics = {"components": "components", "hubs": lambda edges: edges[:, 0]}
    run = gpusample.sample_many(source, 3, rng=1, statistics=statistics)
    frame = exported(run, tmp_path)
    assert_holds(frame, run)
    assert [name for name in frame if name != "num_rows"] == [*COLUMNS, *statistics]
    assert frame["components"].tolist() == run.values("components").ravel().tolist()
    np.testing.assert_array_equal(np.stack(frame["hubs"]), np.vstack(run.values("hubs")))
    if run[0].kind == "bipartite":
        assert frame["num_rows"][::3].tolist() == [own.to_scipy().shape[0] for own in run]


@pytest.mark.parametrize("numbers", [1, 300, 1000])
def test_groups_and_files_are_bounded(numbers, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "_NUMBERS_IN_A_GROUP", numbers)
    monkeypatch.setattr(parquet, "_GROUPS_IN_A_FILE", 3)
    run = gpusample.sample_many(SIDE, 7, rng=1)
    assert_holds(exported(run, tmp_path), run)
    files, sizes = sorted(tmp_path.iterdir()), []
    assert files[-1].name == f"part-{len(files) - 1:05}-of-{len(files):05}.parquet" and files[1:]
    for file in map(pq.ParquetFile, files):
        assert file.num_row_groups <= 3
        assert file.metadata.row_group(0).column(2).compression == "ZSTD"
        for group in map(file.read_row_group, range(file.num_row_groups)):
            sizes.append(sum(2 * len(own[0]) + 4 for own in group["edge_index"].to_pylist()))
            assert sizes[-1] <= numbers or len(group) == 1
    assert np.mean(sizes) > numbers / 2


def test_slices_limits_shards_and_other_weights(tmp_path):
    gpusample.sample_to_file(SIDE, 5, tmp_path / "a.h5", rng=1, shard=(1, 7))
    run, shard = gpusample.sample_many(SIDE, 5, rng=1), gpusample.load_many(tmp_path / "a.h5")
    streamed = list(gpusample.iter_samples(iter([[1, 1]] * 4), 2))[-1]
    for samples in run[9:2:-3], shard, run[4], run[4].reweight("triangles"), streamed:
        for limit in (None, 2, 10**30):
            frame = exported(samples, tmp_path / "out", limit=limit, overwrite=True)
            assert_holds(frame, [samples] if hasattr(samples, "edges") else samples, limit)


def test_statistics_of_any_name_and_shape(tmp_path):
    statistics = {"log_weight": len, "statistic log_weight": "components"}
    statistics |= {"grid": lambda edges: edges[:1] * [[1], [2], [3]], "named": lambda _: {"a": 7}}
    run = gpusample.sample_many([[2, 2, 2]], 2, rng=4, statistics=statistics, edges=False)
    gpusample.export(run, tmp_path, format="parquet")
    row = (table := pq.read_table(tmp_path)).to_pylist()[1]
    assert row == {"sequence": 0, "num_nodes": 3, "log_weight": 0} | {
        "statistic statistic log_weight": 3,
        "statistic log_weight": 1,
        "grid": [[0, 1], [0, 2], [0, 3]],
        "named": [7],
    }
    facts = {"kind": "undirected", "method": "guided", "seed": 4, "labels": {"named": [["a"]]}}
    assert json.loads(table.schema.metadata[b"gpusample"]) == facts


def test_edge_weights(tmp_path):
    samples = gpusample.sample(nx.karate_club_graph(), 2, edge_weights="shuffle")
    for at, row in enumerate(exported(samples, tmp_path).itertuples()):
        assert np.array_equal(row.edge_weights, samples.to_scipy(at)[*np.stack(row.edge_index)])


def test_the_command_replaces_an_export_only_if_told_to(cli, tmp_path):
    gpusample.sample_to_file(SIDE, 2, "a.h5", rng=1)
    cli("export", "a.h5", "-o", "out")
    assert "already holds" in cli("export", "a.h5", "-o", "out", "--format", "parquet").err
    result = cli("export", "a.h5", "-o", "out", "--format", "parquet", "--overwrite")
    assert "wrote 24 weighted graphs to out" in result.out and "log_weight" in result.err
    assert_holds(pd.read_parquet(tmp_path / "out"), gpusample.load_many("a.h5"))
    assert "already holds" in cli("export", "a.h5", "-o", "out").err


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ImportError, match=r"pyarrow.*\[tables\]"):
        gpusample.export(gpusample.sample([1, 1]), tmp_path, format="parquet")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_hugging_face_loads_it(tmp_path, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    monkeypatch.setenv("HF_HOME", str(tmp_path / "cache"))
    datasets = pytest.importorskip("datasets")
    monkeypatch.setattr(parquet, "_NUMBERS_IN_A_GROUP", 100)
    run = gpusample.sample_many(SIDE, 3, rng=1, statistics=["triangles", "core_sizes"])
    gpusample.export(run, tmp_path / "out", format="parquet")
    loaded = datasets.load_dataset(str(tmp_path / "out"), split="train")
    assert loaded[7]["edge_index"] == run[2].to_edge_index(1).tolist()
    assert list(loaded["triangles"]) == run.values("triangles").ravel().tolist()
