"""Small stand-ins for kinds of published file, each of which is easy to read as something else."""

import io
import logging
import re
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io

import gpusample

from support.graphs import DATA

INPUTS = DATA / "inputs"
SIZES = {
    (4, 5): ["ring.sif", "matrix-counts.csv"],
    (4, 4): [
        "r-write-table.txt",
        "r-rownames.csv",
        "pandas-noindex.csv",
        "numbers.lgl",
        "kite.adjlist",
        "kite-plain.col",
        "edges.xlsx",
    ],
    (5, 5): [
        "matrix-id-headings.csv",
        "ring-matrix.npy",
        "matrix-plain.csv",
        "matrix-weighted.csv",
        "matrix-labelled.csv",
        "ring.mat",
        "ring.npz",
    ],
    (5, 6): ["matrix-letter-headings.csv"],
    (5, 4): ["isolate.dl"],
    (7, 5): ["one-percent.mtx"],
    (3, 3): ["accents-two-ways.csv"],
    (3, 2): ["kite.gexf"],
}


def size(network):
    return network.nodes, len(network.edges)


@pytest.mark.parametrize(
    ("name", "expected"), [(n, own) for own, names in SIZES.items() for n in names]
)
def test_sizes(name, expected, tmp_path):
    network = gpusample.read_network(INPUTS / name)
    assert (size(network), network.kind) == (expected, "undirected")
    # Content alone is enough, and a zip changes nothing.
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(INPUTS / name, "data/network")
        archive.writestr("README.txt", "About this network")
    if not name.endswith((".npz", ".xlsx")):
        assert size(gpusample.read_network(tmp_path / "a.zip")) == expected


@pytest.mark.parametrize(
    ("name", "degrees"), [("r-vector.csv", [2, 3, 1, 2]), ("numbers-as-text.json", [1, 1])]
)
def test_degree_files(name, degrees):
    assert gpusample.read_degrees(INPUTS / name).tolist() == degrees


@pytest.mark.parametrize("name", ["kite-plain.col", "presence.csv", "ring.sif", "matrix-plain.csv"])
def test_a_forced_format_is_obeyed_with_a_warning(name):
    with pytest.warns(UserWarning) as said:
        gpusample.read_network(INPUTS / name, format="edges")
    assert any(re.search("pass --(format|columns)", str(own.message)) for own in said)


def test_a_presence_matrix_has_two_modes():
    network = gpusample.read_network(INPUTS / "presence.csv")
    assert (network.kind, network.rows, size(network)) == ("bipartite", 3, (7, 8))
    assert network.names == ("wren", "lark", "rook", "north", "south", "east", "west")


def test_two_modes_in_a_network_format_need_the_flag(caplog):
    assert gpusample.read_network(INPUTS / "two-mode.net").kind == "undirected"
    assert "--kind bipartite" in caplog.text
    network = gpusample.read_network(INPUTS / "two-mode.net", kind="bipartite")
    assert (network.rows, size(network)) == (3, (6, 7))


def test_entities_are_decoded(tmp_path):
    assert gpusample.read_network(INPUTS / "entities.gml").names == ("Zoë", "R&D")
    nx.write_graphml(nx.Graph([("Zoë", "R&D"), ("R&D", "<a>")]), tmp_path / "a.graphml")
    assert gpusample.read_network(tmp_path / "a.graphml").names == ("Zoë", "R&D", "<a>")


def test_names_that_look_alike_stay_apart(caplog):
    assert size(gpusample.read_network(INPUTS / "letter-case.csv")) == (4, 3)
    assert "'Ann' and 'ann' differ only in case" in caplog.text
    for twin in ("Bo.", "\uff22\uff4f"):
        with pytest.warns(UserWarning, match="width or outer punctuation"):
            network = gpusample.read_network(pd.DataFrame({"from": ["Bo", twin], "to": ["x", "x"]}))
        assert network.nodes == 3


def test_a_spreadsheet_error_in_the_corner_is_no_lgl_node(tmp_path):
    (tmp_path / "a.csv").write_text("#DIV/0!,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n")
    assert gpusample.read_degrees(tmp_path / "a.csv").tolist() == [2, 2, 3, 1]


def test_an_empty_lgl_file_is_refused(tmp_path):
    (tmp_path / "a.lgl").touch()
    with pytest.raises(ValueError, match="holds no nodes"):
        gpusample.read_degrees(tmp_path / "a.lgl")


def test_a_node_with_no_name_is_not_a_header(tmp_path):
    (tmp_path / "a.csv").write_text(",2\nb,3\nc,1\nd,2\n")
    assert gpusample.read_degrees(tmp_path / "a.csv").tolist() == [2, 3, 1, 2]


def test_the_two_ends_can_be_named(cli):
    path = INPUTS / "biogrid-like.tsv"
    assert "--columns" in cli("check", path).err
    for ends in ("Official Symbol Interactor A,Official Symbol Interactor B", "2,3"):
        facts = cli("compare", path, "--columns", ends, "-n", 200, "--json").json
        assert (facts["nodes"], facts["edges"]) == (4, 4)
    assert gpusample.compare(path, 200, columns=(4, 5))["triangles"].observed == 1


def test_a_matrix_says_what_it_dropped(tmp_path, caplog):
    correlations = np.corrcoef(np.random.default_rng(1).normal(size=(6, 9)))
    np.savetxt(tmp_path / "a.csv", correlations, delimiter=",")
    with caplog.at_level(logging.WARNING):
        assert size(gpusample.read_network(tmp_path / "a.csv")) == (6, 15)
    for words in ("the diagonal (6 loops)", "the weights", "the signs", "apply a threshold"):
        assert words in caplog.text


def test_one_of_several_things_is_chosen_by_name(tmp_path):
    ring, path = (nx.to_numpy_array(graph) for graph in (nx.cycle_graph(4), nx.path_graph(3)))
    scipy.io.savemat(tmp_path / "a.mat", {"ring": ring, "path": path})
    np.savez(tmp_path / "a.npz", ring=ring, path=path)
    with (
        pd.ExcelWriter(tmp_path / "a.xlsx") as book,
        zipfile.ZipFile(tmp_path / "a.zip", "w") as archive,
    ):
        for name, matrix in {"ring": ring, "path": path}.items():
            pd.DataFrame(matrix).to_excel(book, sheet_name=name)
            archive.writestr(name, pd.DataFrame(matrix).to_csv())
    for file in tmp_path.iterdir():
        with pytest.raises(ValueError, match=r"\['ring', 'path'\] with --sheet"):
            gpusample.read_network(file)
        assert size(gpusample.read_network(file, sheet="path")) == (3, 2)


@pytest.mark.slow
def test_archives_and_workbooks_may_not_inflate_without_end(tmp_path):
    zeros = np.zeros((6000, 6000))
    scipy.io.savemat(tmp_path / "a.mat", {"A": zeros}, do_compression=True)
    book = io.BytesIO()
    openpyxl.Workbook().save(book)
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", zeros.tobytes())
    (tmp_path / "a.xlsx").write_bytes(book.getvalue())
    for file in tmp_path.iterdir():
        with pytest.raises(ValueError, match="more than the limit"):
            gpusample.read_network(file)


@pytest.mark.parametrize(
    ("content", "kind", "degrees"),
    [
        ("2 1\n2 1\n2 1\n0 3\n", "directed", [[2, 1], [2, 1], [2, 1], [0, 3]]),
        ("name,in,out\na,0,1\nb,1,0\n", "directed", [[1, 0], [0, 1]]),
        ("source,target\na,b\nb,a\na,c\n", "directed", [[2, 1], [1, 1], [0, 1]]),
        ("2 1\n1 1 1\n", "bipartite", [2, 1, 1, 1, 1]),
        ("[[2, 1], [1, 1, 1]]", "bipartite", [2, 1, 1, 1, 1]),
        ("1 1\n1 2\n2 2\n", "bipartite", [2, 1, 1, 2]),
    ],
)
def test_files_of_other_kinds(tmp_path, content, kind, degrees):
    (tmp_path / "in").write_text(content)
    assert gpusample.read_degrees(tmp_path / "in", kind=kind).tolist() == degrees


@pytest.mark.parametrize(
    ("content", "kind", "message"),
    [
        ("0 1\n1 2\n2 0\n", "directed", "--format edges .*; or --format degrees"),
        ("out,in\n1,0\n0,1\n", None, "--kind directed"),
        ("1 2\n2 3\n3 4\n", "bipartite", "--columns 1,2"),
        ("0,a,b\n1,a,c\n2,b,c\n", None, "--row-names"),
        ("graph {\n a -- b\n}\n", None, "DOT"),
        (",a,b,c\na,0,1,1\nb,1,0,1\ncc,1,1,0\n", None, "but not 'cc'"),
        ("0 1 NA\n1 0 1\nNA 1 0\n", None, "row 1, column 3 is missing"),
    ],
)
def test_what_is_unclear_is_asked(tmp_path, content, kind, message):
    (tmp_path / "in").write_text(content)
    with pytest.raises(ValueError, match=message):
        gpusample.read_degrees(tmp_path / "in", kind=kind)


@pytest.mark.parametrize("oddity", ["", "# a comment\n", '"x, y",n1\n', "\n"])
def test_a_long_named_edge_list_is_read_whole(tmp_path, oddity, monkeypatch):
    monkeypatch.setattr("gpusample._readers.files.delimited._BLOCK", 1000)
    rows = [f'n{node}, "n{node + 1}"\n' for node in range(3000)]
    (tmp_path / "a.csv").write_text(
        "".join(["source,target\n", *rows[:2000], oddity, *rows[2000:]])
    )
    assert size(gpusample.read_network(tmp_path / "a.csv")) == (
        3001 + ("x" in oddity),
        3000 + ("x" in oddity),
    )
