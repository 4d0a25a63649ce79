"""Flags can state any reading, and `gpusample read` prints those that state the one it made."""

import shlex
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import search_tables

import gpusample

from support.graphs import DATA, as_named

INPUTS = DATA / "inputs"
VISITS = "plant,bee,visits,note\nrue,fly,2,x\nrue,ant,3,\ndill,fly,5,y z\nrue,fly,7,\n"
COUNTS = pd.DataFrame([[1, 0, 4], [0, 2, 3]], ["rue", "dill"], ["fly", "ant", "bee"])

# Each file, its flags, and the kind, nodes and edges that it holds.
ROWS = """
two-mode-edge-list.csv --kind bipartite --weights visits : bipartite 20 40
pre-post-synapses.csv --kind directed --weights synapses : directed 12 45
mutations-two-alleles.maf : bipartite 21 40
matrix-with-coordinates.csv --ignore East,North : bipartite 84 149
mode-code-zero.tsv --kind directed --no-weights : directed 18 40
weighted-digraph.mat --kind directed : directed 12 35
arcs-by-edge.graphml --kind directed : directed 3 2
abundance-numbered-samples.csv --format matrix --kind bipartite --row-names : bipartite 50 191
table-starts-at-b3.csv : bipartite 9 11
three-label-columns.shared --ignore label,numOtus : bipartite 29 53
banded-headings.csv --skip-rows 2 --ignore 1,2 --kind directed : directed 8 15
members-with-a-repeat.m2 --format members --repeats first : bipartite 125 307
mtx-size-commented.edgelist --format edges : undirected 9 18
d3-links-by-index.json : undirected 8 15
ucinet-export.dl : undirected 5 5
arcs-and-edges.net --kind directed : directed 5 7
colour-before-coordinates.paj : undirected 4 3
two-relations.paj --sheet trade : undirected 5 5
whole-and-real-weights.graphml : undirected 4 4
delta-strings.parquet : undirected 3000 3000
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **flags):
        (tmp_path / "in").write_text(text, encoding="utf-8")
        with warnings.catch_warnings(action="error"):
            return gpusample.read_network(tmp_path / "in", **flags)

    return read


@pytest.mark.parametrize("row", ROWS.strip().splitlines(), ids=lambda row: row.split()[0])
def test_ordinary_files(row, cli):
    (name, *flags), expected = (part.split() for part in row.split(" : "))
    done = cli("read", INPUTS / name, *flags, "--json")
    assert [str(done.json[key]) for key in ("kind", "nodes", "edges")] == expected
    assert "warning" not in done.err


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("table-starts-at-b3.csv", {}, (9, 11)),
        ("banded-headings.csv", {"skip_rows": 2, "ignore": [1, 2], "kind": "directed"}, (8, 15)),
    ],
)
def test_a_sheet_reads_as_its_text(name, flags, expected, tmp_path):
    cells = pd.read_csv(INPUTS / name, header=None, skip_blank_lines=False)
    cells.to_excel(tmp_path / "a.xlsx", header=False, index=False)
    network = gpusample.read_network(tmp_path / "a.xlsx", **flags)
    assert (network.nodes, len(network.edges)) == expected
    assert as_named(network) == as_named(gpusample.read_network(INPUTS / name, **flags))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "kind", [[], ["--kind", "directed"], ["--kind", "bipartite", "--transpose"]]
)
def test_the_printed_flags_give_the_same_again_and_so_does_every_function(kind, cli):
    files, was_read = sorted([*INPUTS.iterdir(), *(DATA / "networks").iterdir()]), 0
    for path in files:
        done, given = cli("read", path, *kind, "--json"), search_tables.options_in(kind)
        assert (done.status == 2) == (cli("check", path, *kind).status == 2), path
        if done.status:
            with pytest.raises(ValueError):
                gpusample.read_network(path, **given)
            continue
        stated, was_read = search_tables.options_in(done.json["flags"]), was_read + 1
        first, again = (search_tables.read(path, own) for own in (given, stated))
        assert search_tables.content(again) == search_tables.content(first), path
        assert list(search_tables.flag_words(again.stated)) == done.json["flags"], path
        if first.network:
            assert as_named(gpusample.read_network(path, **given)) == as_named(first.network), path
    assert was_read > len(files) / 3


def test_read_shows_each_columns_role(cli):
    path, flags = INPUTS / "pre-post-synapses.csv", ["--kind", "directed", "--weights", "4"]
    roles, headings, first, *_, weights, stated = cli("read", path, *flags).out.splitlines()
    assert roles.split() == ["[ends]", "[ends]", "[ignored]", "[weights]"]
    assert (headings.split()[3], first.split()) == ("synapses", ["NY3", "NX5", "chemical", "9"])
    assert weights.endswith("in all 267")
    assert cli("read", path, *shlex.split(stated)[1:], "--json").json["edges"] == 45


def test_read_counts_sequences(cli, tmp_path):
    (tmp_path / "a").write_text("2 2 2\n3 1 1 1\n")
    facts = cli("read", "a", "--json").json
    assert (facts["sequences"], facts["nodes"], facts["flags"][:2]) == (
        2,
        None,
        ["--format", "sequences"],
    )


@pytest.mark.parametrize(
    ("flags", "weights"),
    [
        ({"weights": "visits", "repeats": "first"}, [2, 3, 5]),
        ({"weights": 3, "repeats": "sum"}, [9, 3, 5]),
        ({"weights": False, "repeats": "sum"}, [2, 1, 1]),
        ({"repeats": "sum"}, [2, 1, 1]),
    ],
)
@pytest.mark.parametrize("as_frame", [False, True])
def test_weights_and_repeats(read, tmp_path, flags, weights, as_frame):
    network = read(VISITS, kind="bipartite", columns=(1, 2), **flags)
    if as_frame:
        frame = pd.read_csv(tmp_path / "in")
        network = gpusample.read_network(frame, kind="bipartite", columns=(1, 2), **flags)
    links = [("rue", "fly"), ("rue", "ant"), ("dill", "fly")]
    assert as_named(network) == dict(zip(links, weights, strict=True))


def test_weights_may_come_first(read):
    assert as_named(read("n,who,whom\n4,a,b\n5,b,c\n", weights="n")) == {
        ("a", "b"): 4,
        ("b", "c"): 5,
    }


@pytest.mark.parametrize(
    "write", [None, nx.write_edgelist, nx.write_gml, nx.write_graphml, nx.write_gexf]
)
def test_weights_may_be_any_edge_attribute(tmp_path, write):
    source = nx.Graph([("a", "b", {"weight": 9, "km": 0.5}), ("b", "c", {"km": 2.0})])
    if write:
        write(source, source := tmp_path / "a")
    assert as_named(gpusample.read_network(source, weights="km")) == {
        ("a", "b"): 0.5,
        ("b", "c"): 2,
    }
    assert gpusample.read_network(source, weights=False).weights is None
    with pytest.raises(ValueError, match="miles"):
        gpusample.read_network(source, weights="miles")


def test_a_multigraph_needs_its_repeats_stated():
    graph = nx.MultiGraph([(0, 1), (0, 1), (1, 2)])
    assert gpusample.read_network(graph, repeats="sum").weights.tolist() == [2, 1]
    with pytest.raises(ValueError, match="not simple"):
        gpusample.read_network(graph)


def test_times_are_not_weights_unless_they_are_said_to_be(tmp_path):
    (path := tmp_path / "a").write_text("".join(f"n{at} n{at + 1} {at}\n" for at in range(9)))
    with pytest.warns(UserWarning, match="--weights 3"):
        assert gpusample.read_network(path).weights is None
    with pytest.warns(UserWarning, match="dropped 1 row of weight 0"):
        assert gpusample.read_network(path, weights=3).weights.tolist() == list(range(1, 9))


def test_a_column_that_is_not_used_is_no_reason_to_refuse(read):
    text = "a,b,a,NaN\nb,c,a,\nc,d,b,1/2,extra,cells\n"
    assert len(read(text, columns=(1, 2), header=False, weights=False).edges) == 3
    assert len(read("site,oak,?,ash\nn,1,x y,0\ns,1,,1\n", ignore=[3], kind="bipartite").edges) == 3


@pytest.mark.parametrize("text", ["<a> <b>\n<b> <c>\n", "{a} {b}\n{b} {c}\n", "[a] [b]\n[b] [c]\n"])
def test_a_stated_table_may_start_like_markup(read, text):
    assert len(read(text, format="edges", columns=(1, 2)).edges) == 2


def test_skipped_rows_may_hold_anything(read):
    text = 'x,y\n1,2\n\n*Vertices 3\n"open\nsource,target\na,b\nb,c\n'
    assert as_named(read(text, skip_rows=5)) == {("a", "b"): 1, ("b", "c"): 1}
    with pytest.raises(ValueError, match="line 9 does not name two nodes"):
        read(text + "d\n", skip_rows=5)


def test_columns_keep_their_numbers_when_others_are_ignored(read):
    network = read("7,a,b,2\n8,b,c,3\n", ignore=[1], columns=(2, 3), weights=4)
    assert as_named(network) == {("a", "b"): 2, ("b", "c"): 3}


def test_a_column_is_ignored_under_a_header_with_no_corner(read):
    network = read(
        '"east" "oak" "ash"\n"n" 500 1 0\n"s" 700 1 1\n', ignore="east", kind="bipartite"
    )
    assert set(as_named(network)) == {("n", "oak"), ("s", "oak"), ("s", "ash")}


def test_rows_and_columns_of_an_array_are_left_out():
    array = np.pad(COUNTS.to_numpy(), [(1, 0), (0, 1)], constant_values=9)
    network = gpusample.read_network(
        array, skip_rows=1, ignore=[4], format="matrix", kind="bipartite"
    )
    assert (network.rows, network.nodes, network.weights.tolist()) == (2, 5, [1, 4, 2, 3])


@pytest.mark.parametrize("source", [COUNTS, COUNTS.to_numpy()], ids=type)
def test_a_matrix_is_transposed(source):
    flags = {"kind": "bipartite", "format": "matrix"}
    swapped = gpusample.read_network(source, transpose=True, **flags)
    expected = gpusample.read_network(source.T, **flags)
    assert (swapped.names, as_named(swapped)) == (expected.names, as_named(expected))


@pytest.mark.parametrize("kind", ["directed", "bipartite"])
def test_edges_are_transposed(read, kind):
    rows, flags = (
        [(1, 1, 5), (1, 2, 6), (2, 3, 7)][kind == "directed" :],
        {"kind": kind, "weights": 3},
    )
    text = "".join(f"{one} {other} {weight}\n" for one, other, weight in rows)
    swapped, expected = (
        read(text, columns=(1, 2), transpose=True, **flags),
        read(text, columns=(2, 1), **flags),
    )
    assert (swapped.names, as_named(swapped)) == (expected.names, as_named(expected))


def test_degrees_are_transposed(tmp_path):
    (path := tmp_path / "a").write_text("2 1\n1 1 1\n")
    assert gpusample.read_degrees(path, kind="bipartite", transpose=True).tolist() == [
        1,
        1,
        1,
        2,
        1,
    ]


def test_nodes_keep_their_numbers(cli, tmp_path):
    edge_index = np.array([[0, 1, 1, 3], [1, 0, 3, 1]])
    with warnings.catch_warnings(action="error"):
        network = gpusample.read_network(edge_index, format="edges", nodes=5)
    assert (network.nodes, network.names, network.edges.tolist()) == (5, None, [[0, 1], [1, 3]])
    assert gpusample.read_network(np.empty((2, 0), int), nodes=3).nodes == 3
    with pytest.warns(UserWarning, match="nodes=4"):
        assert gpusample.read_network(edge_index, format="edges").names == (0, 1, 3)
    (tmp_path / "a").write_text("0 1\n1 3\n")
    assert cli("sample", "a", "--nodes", 5, "-n", 2, "-o", "a.h5").status == 0
    assert gpusample.load("a.h5").degrees.tolist() == [1, 2, 0, 1, 0]


def test_labels_that_partly_differ_are_all_nodes():
    frame = pd.DataFrame([[0, 1, 1], [0, 0, 1], [1, 0, 0]], ["a", "b", "in"], ["a", "b", "out"])
    arcs = {("a", "b"), ("a", "out"), ("b", "out"), ("in", "a")}
    assert set(as_named(gpusample.read_network(frame, kind="directed"))) == arcs
    misspelt = frame.rename(index={"in": "Out."})
    assert gpusample.read_network(misspelt, kind="directed").names == ("a", "b", "Out.")


@pytest.mark.parametrize(
    ("source", "flags", "words"),
    [
        ("two-mode-edge-list.csv", {"weights": "trips"}, "no column called 'trips'"),
        ("two-mode-edge-list.csv", {"ignore": [9]}, "no column called 9"),
        ("two-mode-edge-list.csv", {"weights": 2, "columns": (1, 2)}, "different columns"),
        ("two-mode-edge-list.csv", {"weights": 3, "ignore": [3]}, "is blank or ignored"),
        ("two-mode-edge-list.csv", {"weights": True}, "must name a column"),
        ("two-mode-edge-list.csv", {"repeats": "mean"}, "one of first, sum"),
        ("two-mode-edge-list.csv", {"skip_rows": -1}, "whole number"),
        ("two-mode-edge-list.csv", {"skip_rows": 10**12}, "no degrees or edges"),
        ("two-mode-edge-list.csv", {"nodes": 30}, "'Herb_b' is not one of the 30 nodes"),
        ("pre-post-synapses.csv", {"weights": "type"}, "'chemical' in line 2 is no number"),
        ("edge-array.npy", {"nodes": 3}, "3 is not one of the 3 nodes"),
        ("edge-array.npy", {"nodes": 9, "kind": "bipartite"}, "which side"),
        ("entities.gml", {"ignore": [1]}, "for a table"),
        ("ring.npz", {"skip_rows": 1}, "for a table"),
        ("ring.npz", {"nodes": 9}, "for edges between integers"),
    ],
)
def test_a_flag_that_does_not_fit_is_refused(source, flags, words):
    with pytest.raises(ValueError, match=words):
        gpusample.read_network(INPUTS / source, **flags)


def test_an_edge_may_equal_the_header(read):
    text = "source,target\nsource,target\nsource,a\n"
    for flags in ({}, {"columns": ("source", "target")}):
        assert len(read(text, header=True, **flags).edges) == 2


def test_a_column_is_ignored_by_a_heading_that_is_a_number(read):
    network = read("0,1,2\nx,a,b\ny,b,c\n", ignore=["0"], header=True)
    assert set(as_named(network)) == {("a", "b"), ("b", "c")}
