"""Formats and tables as their own programs write them."""

import json

import biom
import duckdb
import h5py
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import gpusample

from support.graphs import DATA, as_named

INPUTS = DATA / "inputs"
PATH = {("a", "b"): 2, ("b", "c"): 3}


@pytest.fixture
def read(tmp_path):
    def read(text, **flags):
        (tmp_path / "in").write_text(text, encoding="utf-8")
        return as_named(gpusample.read_network(tmp_path / "in", **flags))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "DL\nN=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\na\nb\nc\n"
        'COLUMN LABELS:\n"a"\n"b"\n"c"\nLEVEL LABELS:\n"Page 1"\nDATA:\n0 2 0\n2 0 3\n0 3 0\n',
        "dl n=3, format=fullmatrix diagonal absent\nlabels:\na,b,c\ndata:\n2 0\n2 3\n0 3\n",
        "dl n 3\nlabels embedded\ndata:\n a b c\na 0 2 0\nb 2 0 3\nc 0 3 0\n",
        "dl n=3 format=lowerhalf\nlabels:\na b c\ndata:\n0\n2 0\n0 3 0\n",
        "dl n=3 format=upperhalf diagonal=absent\nlabels:\na b c\ndata:\n2 0\n3\n",
        "dl n=3\nlabels:\na b c\nformat=edgelist1\ndata:\n1 2 2\n2 3 3\n1 3 0\n",
        "DL N=3\nFORMAT = EDGELIST1\nLABELS EMBEDDED:\nDATA:\na b 2\nb c 3\n",
        "dl nr=3 nc=3\nrow labels:\na b c\ncol labels:\na b c\ndata:\n0 2 0 2 0 3 0 3 0\n",
    ],
    ids=range(8),
)
def test_ucinet(read, text):
    assert read(text) == PATH


def test_ucinet_with_lists_two_modes_or_several_relations(read):
    lists = "dl n=3 format=nodelist1\nlabels embedded\ndata:\na b c\nc a\n"
    assert set(read(lists, kind="directed")) == {("a", "b"), ("a", "c"), ("c", "a")}
    events = {("ann", "x"): 1, ("bo", "x"): 4, ("bo", "z"): 1}
    assert (
        read("dl nr=2, nc=3\nrow labels:\nann bo\ncolumn labels:\nx y z\ndata:\n1 0 0\n4 0 1\n")
        == events
    )
    assert (
        read("dl nr=2 nc=2 format=edgelist2 labels embedded data:\nann x\nbo x 4\nbo z\n") == events
    )
    both = "dl n=2 nm=2\nlabels:\na b\nmatrix labels:\ntrade kin\ndata:\n0 5\n0 0\n0 0\n7 0\n"
    assert read(both, sheet="kin", kind="directed") == {("b", "a"): 7}
    with pytest.raises(ValueError, match=r"\['trade', 'kin'\] with --sheet"):
        read(both)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("dl n=3\ndata:\n0 1 0\n1 0 1\n", "declares 9 values, but has 6"),
        ("dl n=2 format=edgelist1\ndata:\n1 3\n", "more nodes than it declares"),
        ("dl n=9000000\ndata:\n0\n", "too short"),
        ("dl nr=2\ndata:\n0\n", "needs N="),
    ],
)
def test_damaged_ucinet(read, text, words):
    with pytest.raises(ValueError, match=words):
        read(text)


VERTICES = '*Vertices 3\n1 "a" 0.1 0.2 0.5\n2 "b" 0.3 0.4 0.5\n3 "c" 0.5 0.6 0.5\n'


def test_pajek_with_arcs_and_edges(read):
    arcs = {("a", "b"): 2, ("b", "c"): 3, ("c", "b"): 3}
    assert read(f"{VERTICES}*Edges\n2 3 3\n\n*Arcs\n1 2 2 c Blue", kind="directed") == arcs
    listed = read(f"{VERTICES}*Arcslist\n1 2\n*Edgeslist\n3 1 2\n", kind="directed")
    assert set(listed) == {*arcs, ("a", "c"), ("c", "a")}


def test_a_pajek_project(read):
    first = f"*Network ties.net\n{VERTICES}*Arcs\n*Edges\n1 2 2\n2 3 3\n"
    others = "\n*Partition sex.clu\n*Vertices 3\n1\n2\n1\n\n*Vector age\n*Vertices 3\n0.5\n1\n2\n"
    assert read(first + others) == PATH
    both = f"{first}{others}*Network other\n*Vertices 2\n*Edges\n1 2\n"
    assert (read(both, sheet="ties.net"), read(both, sheet="other")) == (PATH, {(0, 1): 1})
    relations = (
        f'{VERTICES}*Edges :1 "kin"\n1 2 2\n*Edges :2 "trade"\n1 3\n*Edges :1 "kin"\n2 3 3\n'
    )
    assert read(relations, sheet="kin") == PATH
    with pytest.raises(ValueError, match=r"\['trade', 'kin'\] with --sheet"):
        gpusample.read_network(INPUTS / "two-relations.paj")


def test_graphml_with_a_key_for_each_type(tmp_path):
    weights = gpusample.read_network(INPUTS / "whole-and-real-weights.graphml").weights
    assert weights.tolist() == [2, 0.25, 2.5, 7]
    graph = nx.Graph([("a", "b", {"weight": 2}), ("b", "c", {"weight": 3.0})])
    nx.set_node_attributes(graph, {"a": 1, "b": "high", "c": 0.5}, "rank")
    nx.write_graphml(graph, tmp_path / "a")
    network = gpusample.read_network(tmp_path / "a")
    assert (as_named(network), network.attributes) == (PATH, {"rank": [1, "high", 0.5]})


@pytest.mark.parametrize(
    ("default", "first", "second"),
    [("directed", "", ' directed="false"'), ("undirected", " directed='true'", "")],
)
def test_a_graphml_edge_overrides_the_default_direction(read, default, first, second):
    nodes = "".join(f'<node id="{name}"/>' for name in "abc")
    edges = f'<edge source="b" target="a"{first}/><edge{second} source="b" target="c"/>'
    text = f'<graphml><graph edgedefault="{default}">{nodes}{edges}</graph></graphml>'
    assert set(read(text, kind="directed")) == {("b", "a"), ("b", "c"), ("c", "b")}


@pytest.mark.parametrize("key", ["id", "name"])
@pytest.mark.parametrize("end", [lambda at, node: at, lambda at, node: node, None])
def test_d3(read, key, end):
    nodes = [{key: name, "group": 1} for name in "abc"]
    ends = [end(at, node) if end else node[key] for at, node in enumerate(nodes)]
    links = [{"source": ends[at], "target": ends[at + 1], "value": at + 2} for at in (0, 1)]
    assert read(json.dumps({"nodes": nodes, "links": links}), weights="value") == PATH
    with pytest.raises(ValueError, match="not among its nodes"):
        read(json.dumps({"nodes": nodes[:2], "links": links}))


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_duckdb(tmp_path, version):
    rows = "SELECT 'n' || i AS source, 'n' || (i + 1) AS target, i * 0.5 AS weight"
    rows += " FROM range(3000) t(i)"
    duckdb.sql(f"COPY ({rows}) TO '{tmp_path / 'a'}' (FORMAT parquet, PARQUET_VERSION {version})")
    expected = {(f"n{at}", f"n{at + 1}"): at / 2 for at in range(1, 3000)}
    for source in (tmp_path / "a", duckdb.sql(rows)):
        with pytest.warns(UserWarning, match="dropped 1 row of weight 0"):
            assert as_named(gpusample.read_network(source)) == expected


@pytest.mark.filterwarnings("ignore")
def test_decimal_weights():
    network = gpusample.read_network(INPUTS / "decimal-weights.parquet")
    assert (network.nodes, len(network.edges), network.weights.all()) == (4, 4, True)


def test_a_slash_in_a_biom_key(tmp_path):
    table = biom.Table(np.eye(2), ["o1", "o2"], ["s1", "s2"], None, [{"mg/l": "3"}, {"mg/l": "4"}])
    with h5py.File(tmp_path / "a", "w") as file:
        table.to_hdf5(file, "test")
    assert gpusample.read_network(tmp_path / "a").attributes == {"mg/l": [None, None, "3", "4"]}


@pytest.mark.filterwarnings("ignore")
def test_maf(tmp_path):
    table = pd.read_csv(INPUTS / "mutations-two-alleles.maf", sep="\t")
    ends = table[["Hugo_Symbol", "Tumor_Sample_Barcode"]]
    (tmp_path / "a").write_text("#version 2.4\n" + ends.to_csv(sep="\t", index=False))
    for source in (INPUTS / "mutations-two-alleles.maf", tmp_path / "a", table):
        network = gpusample.read_network(source)
        assert (network.kind, set(as_named(network))) == ("bipartite", set(map(tuple, ends.values)))


FRAMES = {
    "directed": pd.DataFrame([[0, 1, 1], [0, 0, 1], [0, 0, 0]], columns=list("abc")),
    "bipartite": pd.DataFrame({"site": ["n", "s"], "oak": [1, 0], "ash": [2, 3], "elm": [0, 4]}),
    "undirected": pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "weight": [2, 3.0]}),
}


@pytest.mark.parametrize("kind", FRAMES)
@pytest.mark.parametrize(
    "convert", [pl.from_pandas, pa.table, lambda own: pa.table(own).to_reader()]
)
def test_polars_and_arrow_tables_read_as_pandas_do(kind, convert):
    frame = FRAMES[kind]
    found, expected = (gpusample.read_network(own, kind=kind) for own in (convert(frame), frame))
    assert (found.names, as_named(found)) == (expected.names, as_named(expected))
    samples = gpusample.sample(convert(frame), 1, kind=kind, edge_weights="drop")
    assert np.array_equal(samples.degrees, gpusample.read_degrees(expected))


def test_an_unknown_table_is_refused_and_never_iterated():
    class Table:
        columns = ("a", "b")

        def __iter__(self):
            raise AssertionError

    for function in (gpusample.read_network, gpusample.sample, gpusample.sample_many):
        for table in (Table(), pl.LazyFrame({"a": [1]})):
            with pytest.raises(ValueError, match="a pandas, polars or Arrow table"):
                function(table)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame])
def test_a_missing_weight_in_a_frame_is_refused_as_in_a_file(convert):
    frame = convert({"source": list("abc"), "target": list("bca"), "weight": [2.0, None, 3.0]})
    assert np.isnan(gpusample.read_network(frame).weights).sum() == 1
    with pytest.raises(ValueError, match=r"(?i)nan|finite"):
        gpusample.sample(frame, 1, edge_weights="shuffle")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("read_csv", [pd.read_csv, pl.read_csv])
def test_ones_among_gaps_are_a_matrix_in_a_frame_too(read_csv):
    frame = read_csv(INPUTS / "matrix-with-coordinates.csv")
    network = gpusample.read_network(frame, ignore=["East", "North"])
    assert (network.nodes, len(network.edges)) == (84, 149)


def test_a_damaged_pajek_vertex_does_not_hide_the_edges(read):
    with pytest.raises(ValueError, match="not valid Pajek"):
        read('*Vertices 2\n\x1b[32m1 "a"\n2 "b"\n*Edges\n1 2\n')
