"""BIOM, Parquet and Feather, as their own libraries write them; and damaged files of any format."""

import json
import subprocess
import sys

import biom
import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

import gpusample

from support.graphs import DATA

COUNTS = np.random.default_rng(5).poisson(0.7, (9, 6)) * (np.arange(9) != 4)[:, None]
OTUS, SITES = [f"OTU_{at}é" for at in range(9)], [f"gut{at}" for at in range(6)]
EDGES = pd.DataFrame({"year": [1, 2, 3], "source": list("aab"), "target": list("bcc")})


def write_biom(path, version):
    lineages = [{"taxonomy": ["k__Bacteria", f"p__{at % 2}"]} for at in range(9)]
    table = biom.Table(COUNTS, OTUS, SITES, lineages, [{"host": "ab"[at % 2]} for at in range(6)])
    if version == "hdf5":
        with h5py.File(path, "w") as file:
            table.to_hdf5(file, "test")
    elif version == "json":
        path.write_text(table.to_json("test"), encoding="utf-8")
    else:
        text = table.to_tsv("taxonomy", "taxonomy", "; ".join)
        path.write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize("version", ["hdf5", "json", "text"])
def test_files_that_biom_format_writes(tmp_path, version):
    network = gpusample.read_network(write_biom(tmp_path / "table", version))
    assert (network.kind, network.names) == ("bipartite", (*OTUS, *SITES))
    assert np.array_equal(network.edges - [0, 9], np.argwhere(COUNTS))
    assert np.array_equal(network.weights, COUNTS[COUNTS > 0])
    if version != "text":
        assert network.attributes["taxonomy"][8:10] == ["k__Bacteria; p__0", None]
        assert network.attributes["host"][8:11] == [None, "a", "b"]


def test_dense_biom(tmp_path):
    table = json.loads(write_biom(tmp_path / "a", "json").read_text(encoding="utf-8"))
    (tmp_path / "a").write_text(
        json.dumps(table | {"matrix_type": "dense", "data": COUNTS.tolist()})
    )
    network = gpusample.read_network(tmp_path / "a", format="biom")
    assert np.array_equal(network.edges - [0, 9], np.argwhere(COUNTS))


@pytest.mark.parametrize("write", [pd.DataFrame.to_parquet, pd.DataFrame.to_feather])
def test_columnar_files_are_tables_like_any_other(tmp_path, write):
    write(EDGES, path := tmp_path / "a")
    assert gpusample.read_network(path).names == ("a", "b", "c")
    write(pd.DataFrame(COUNTS, OTUS, SITES), path)
    assert np.array_equal(gpusample.read_network(path).edges - [0, 9], np.argwhere(COUNTS))
    write(pd.DataFrame({"name": list("abc"), "degree": [1, 2, 1]}), path)
    assert gpusample.read_degrees(path).tolist() == [1, 2, 1]


def test_a_missing_pyarrow_is_named_with_its_command(tmp_path, monkeypatch):
    EDGES.to_parquet(tmp_path / "a")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ImportError, match=r"\[tables\]"):
        gpusample.read_network(tmp_path / "a")


@pytest.mark.parametrize(
    "start", [b"\xd0\xcf\x11\xe0\xa1\xb1", b"\x09\x04\x06\0", b"<html><table>"]
)
def test_xls_is_refused_by_name(tmp_path, start):
    (tmp_path / "a.xls").write_bytes(start + bytes(40))
    with pytest.raises(ValueError, match=r"an \.xls workbook.*save it as \.xlsx"):
        gpusample.read_network(tmp_path / "a.xls")


def test_text_that_is_called_xls_is_read(tmp_path):
    EDGES.to_csv(tmp_path / "a.xls", sep="\t")
    assert gpusample.read_network(tmp_path / "a.xls").nodes == 3


def vast_biom(path):
    with h5py.File(write_biom(path, "hdf5"), "r+") as file:
        del file["observation/matrix/data"]
        file.create_dataset("observation/matrix/data", (10**10,), float, chunks=(10**5,))


def vast_parquet(path):
    zeros = pa.table({name: np.zeros(10**7, np.int8) for name in "ab"})
    with pyarrow.parquet.ParquetWriter(path, zeros.schema) as writer:
        for _ in range(8):
            writer.write_table(zeros)


def vast_feather(path):
    pyarrow.feather.write_feather(pa.table({"a": ["x" * 10**8] * 3}), path, "zstd")


def vast_blanks(path):
    header = ",".join(f"c{at}" for at in range(10**5))
    path.write_text(f",{header}\n" + "".join(f"r{at},x\n" for at in range(10**5)))


CAPPED = """
import resource, sys, gpusample, pandas, pyarrow.parquet, h5py
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 250 * 10**6,) * 2)
try:
    gpusample.read_network(sys.argv[1])
except ValueError as error:
    print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
@pytest.mark.parametrize("write", [vast_biom, vast_parquet, vast_feather, vast_blanks])
def test_a_small_file_of_a_vast_table_is_refused_in_little_memory(tmp_path, write):
    write(path := tmp_path / "a")
    assert path.stat().st_size < 2 * 10**6
    done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True)
    assert "more than the limit" in done.stdout or "would take" in done.stdout, done.stderr


PIECES = [*(bytes([byte]) for byte in b'019 \n\t,;"#[]{}:.-xe'), b"", b"1e999", b"null", b"9" * 400]
FORMATS = ["edges", "matrix", "members", "hyperedges", "gmt", "biom", "degrees", "sequences"]
FORMATS += ["adjlist", "sif", "histogram", "node-degree"]
FLAGS = [{"format": name} for name in FORMATS] + [{"kind": "directed"}, {"kind": "bipartite"}]
FLAGS += [{name: flag} for name in ("header", "row_names") for flag in (True, False)]
FLAGS += [{"columns": (2, 3)}, {"column": "degree"}, {"weights": 3}, {"weights": False}]
FLAGS += [{"ignore": [1]}, {"ignore": [2, 3]}, {"skip_rows": 1}, {"nodes": 6}, {"repeats": "sum"}]
FLAGS += [{"transpose": True}]


def fuzz(folder, seed, rounds):
    """How many damaged files were read, and how many refused. Anything else is raised."""
    EDGES.to_parquet(folder / "parquet")
    EDGES.to_feather(folder / "feather")
    (folder / "records").write_text(EDGES.assign(degree=2).to_json(orient="records"))
    (folder / "columns").write_text(EDGES.to_json())
    (folder / "rows").write_text("[[0, 1, 1], [1, 0, 1], [1, 1, 0]]")
    write_biom(folder / "biom", "json")
    ours = (".csv", ".tsv", ".txt", ".dat", ".gmt", ".biom", ".npy", ".json", ".sif", ".adjlist")
    ours += (".dl", ".paj", ".net", ".maf", ".graphml")
    files = [path for path in (DATA / "inputs").iterdir() if path.suffix in ours]
    contents = [
        path.read_bytes() for path in sorted([*files, *folder.iterdir()], key=lambda p: p.name)
    ]
    rng, read = np.random.default_rng(seed), 0
    for _ in range(rounds):
        data, flags = bytearray(contents[rng.integers(len(contents))]), {}
        for _ in range(rng.integers(4)):
            at, size = rng.integers(len(data) + 1), rng.choice([0, 1, 1, 1, 5, 1000])
            data[at : at + size] = PIECES[rng.integers(len(PIECES))]
        for _ in range(rng.integers(3)):
            flags |= FLAGS[rng.integers(len(FLAGS))]
        (folder / "damaged").write_bytes(data)
        try:
            gpusample.read_sequences(folder / "damaged", **flags)
            read += 1
        except ValueError as error:
            assert str(error).startswith(str(folder)), (bytes(data), flags)
        except Exception as error:
            raise AssertionError((bytes(data), flags)) from error
    return read, rounds - read


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("rounds", [200, pytest.param(1500, marks=pytest.mark.slow)])
def test_a_damaged_file_is_read_or_refused(tmp_path, rounds):
    assert min(fuzz(tmp_path, rounds, rounds)) > rounds / 5
