"""Any text may be a node's name, a group's or a label, and it stays that text."""

import csv
import io
import json
import tempfile
import unicodedata
from pathlib import Path
from xml.etree import ElementTree

import igraph
import matplotlib
import networkx as nx
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import gpusample
from gpusample._readers.name_guard import unguard

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PIECES = [
    *"\n\r\t \xa0\ufeff\u200b\u2028\x00\x1a\x1b\x85\ud800#%\"',;|=+-@$\\{}[]<>&_^.é",
    *["e\u0301", "//", "```", "\n\n", "\n#", "=1+1", "$x^$", "&amp;", "&#38;", "*vertices 2"],
    *["a", "u1", "x", "0", "1", "007", "1.5", "nan", "NA", "None", "true", "source", "target"],
    *["weight", "name", "group", "graph [", "<gexf ", "row 1"],
]
TEXT = st.lists(st.sampled_from(PIECES), max_size=3).map("".join) | st.text(max_size=5)
NAMES = st.lists(TEXT, min_size=4, max_size=6, unique=True)
WORDS = st.lists(TEXT.map(lambda text: "".join(text.split())), min_size=4, max_size=4, unique=True)


def ring_of(names, kind=nx.Graph):
    graph = nx.cycle_graph(names, kind)
    for weight, (_, _, record) in enumerate(graph.edges(data=True), 2):
        record["weight"] = weight / 4
    return graph


def in_utf8(text):
    return text.encode(errors="backslashreplace").decode()


def composed(name):
    return unicodedata.normalize("NFC", str(name))


def links(graph, name=composed):
    end = tuple if graph.is_directed() else frozenset
    return {end(map(name, pair)): weight for *pair, weight in graph.edges(data="weight")}


def rows_of(path):
    """No cell may be one that a spreadsheet would take for a formula."""
    rows = list(csv.reader(io.StringIO(path.read_bytes().decode(), newline="")))
    assert len(set(map(len, rows))) == 1
    for cell in (cell.strip() for row in rows for cell in row):
        assert not cell.startswith(tuple("=+-@")) or float(cell) < 0
    return rows


def exported(samples, folder, format, caplog):
    """The graph's file, and the graph as it is there: under its names, or else under numbers."""
    caplog.clear()
    gpusample.export(samples, folder, format=format, overwrite=True)
    graph = samples.to_networkx(0)
    if "nodes are numbered" in caplog.text:
        graph = nx.convert_node_labels_to_integers(graph)
    (path,) = Path(folder).glob("*sample*")
    return path, graph


@settings(max_examples=150)
@given(NAMES, st.sampled_from(["shuffle", "drop"]), st.sampled_from([nx.Graph, nx.DiGraph]))
@example(["#tag", "a\n#b", "u1", "u1 "], "drop", nx.Graph)
@example(["source", "target", "", " "], "drop", nx.DiGraph)
@example(["", "0", "F", "\n"], "shuffle", nx.DiGraph)
def test_csv_reads_back(caplog, names, edge_weights, kind):
    samples = gpusample.sample(ring_of(names, kind), edge_weights=edge_weights, rng=1)
    with tempfile.TemporaryDirectory() as folder:
        path, graph = exported(samples, folder, "csv", caplog)
        can_be_held = len({composed(n) for n in names if in_utf8(n) == n}) == len(names)
        assert (list(graph) == names) == can_be_held
        assert len(rows_of(path)) == 1 + len(names)
        found = gpusample.read_network(path, kind=samples.kind).to_networkx()
        assert links(found) == links(graph)
        nodes = Path(folder, "sequence-0-nodes.csv")
        assert [unguard(row[1]) for row in rows_of(nodes)[1:]] == list(map(in_utf8, names))
        if can_be_held:
            degrees = gpusample.read_degrees(nodes, kind=samples.kind)
            assert degrees.tolist() == samples.degrees.tolist()


@settings(max_examples=100)
@given(NAMES, TEXT, TEXT)
@example(["'007", "a\xa0b", "a b", "\u200b"], "a\rb", "c\rd")
def test_graphml_reads_back(caplog, names, attribute, value):
    ring = ring_of(names)
    nx.set_node_attributes(ring, value, f"{attribute}!")
    samples = gpusample.sample(ring, edge_weights="shuffle", rng=1)
    with tempfile.TemporaryDirectory() as folder:
        path, graph = exported(samples, folder, "graphml", caplog)
        by_networkx = nx.read_graphml(path)
        assert links(by_networkx, str) == links(graph, str)
        if value and (attribute + value).replace("\r", "").isprintable():
            assert {own for _, own in by_networkx.nodes(data=f"{attribute}!")} == {value}
        assert links(gpusample.read_network(path).to_networkx()) == links(graph)
        header, first = rows_of(Path(folder, "sequence-0-nodes.csv"))[:2]
        assert [unguard(header[-1]), unguard(first[-1])] == [
            in_utf8(f"{attribute}!"),
            in_utf8(value),
        ]


@settings(max_examples=150)
@given(NAMES | WORDS)
@example(["*vertices", "1", "2", "3"])
@example(["[Ca]", "b", "c", "d"])
def test_an_edge_list_reads_back(caplog, names):
    samples = gpusample.sample(ring_of(names), edge_weights="drop", rng=1)
    with tempfile.TemporaryDirectory() as folder:
        path, graph = exported(samples, folder, "edgelist", caplog)
        assert links(nx.read_edgelist(path), str) == links(graph, str)
        assert set(igraph.Graph.Read_Ncol(str(path)).vs["name"]) == set(map(str, graph))
        found = gpusample.read_network(path, format="edges", header=False)
        assert links(found.to_networkx()) == links(graph)


@settings(max_examples=50)
@given(NAMES, st.lists(TEXT.filter(bool), min_size=2, max_size=2, unique=True))
@example(["1", "0", "2", "3"], ["none", "\n"])
def test_files_and_tables_keep_names_and_groups(names, labels):
    ring, groups = nx.cycle_graph(names), tuple(labels[at % 2] for at in range(len(names)))
    nx.set_node_attributes(ring, dict(zip(names, groups, strict=True)), "group")
    with tempfile.TemporaryDirectory() as folder:
        gpusample.sample_to_file(ring, 1, path := Path(folder, "a.h5"), within="group")
        gpusample.verify(path)
        assert (gpusample.load(path).names, gpusample.load(path).groups) == (tuple(names), groups)
        if all(in_utf8(text) == text for text in (*names, *labels)):
            gpusample.export(gpusample.sample(ring), folder)
            table = Path(folder, "sequence-0-nodes.csv")
            assert gpusample.sample(ring, within=table).groups == groups


def compared(names, title):
    def by_node(edges):
        return {name: float(edges[at].sum()) for at, name in enumerate(names)}

    def by_pair(edges):
        return {one: dict.fromkeys(names, value) for one, value in by_node(edges).items()}

    statistics = {
        title: lambda edges: edges[0, 1],
        f"{title} 1": by_node,
        f"{title} 2": by_pair,
        f"{title} 3": lambda edges: edges[:, 1],
    }
    return gpusample.compare(nx.cycle_graph(names), 10, statistics=statistics, rng=1)


@settings(max_examples=60)
@given(NAMES, TEXT)
@example(["x\r=1+1", "y\n=1+1", "z;=1+1", "=1+1"], "\r@A1")
def test_reports_keep_their_labels(names, title):
    result = compared(names, title)
    labels = ["", *map(in_utf8, names)]
    table = result.to_pandas()
    assert table.label.tolist()[: len(labels)] == labels and table.statistic[0] == in_utf8(title)
    assert json.loads(result.to_json())["statistics"][f"{title} 1"]["labels"] == [names]
    lines = str(result).split("\n")
    assert all(line.isprintable() for line in lines)
    assert sum(" 1[" in line for line in lines) >= len(names)
    with tempfile.TemporaryDirectory() as folder:
        result.to_csv(path := Path(folder, "a.csv"))
        rows = rows_of(path)[1:]
    assert [list(map(unguard, row[:2])) for row in rows] == table.iloc[:, :2].values.tolist()


@pytest.mark.slow
@settings(max_examples=10)
@given(NAMES, TEXT)
@example(["$a_$", "$\\bad$", "1$ or 2$", "\x00\n"], "from $1^ to $2")
def test_pictures_show_names_as_they_are(names, title):
    with tempfile.TemporaryDirectory() as folder, matplotlib.rc_context({"svg.fonttype": "none"}):
        compared(names, title).plot(path := Path(folder, "a.svg"))
        shown = {text.text for text in ElementTree.parse(path).findall(".//{*}text")}
    assert {own for own in (*names, title) if own.isprintable() and own.strip()} <= shown


def test_a_cell_of_several_lines_is_read_whole_from_any_csv(tmp_path):
    names = ["a\n\nb", "c\n#d", "e\n%f\ng"]
    pairs = [("h", "i"), ("i", "j"), ("j", "k"), ("k", "h"), *(("h", name) for name in names)]
    table = pd.DataFrame(pairs, columns=["from", "to"])
    table.to_csv(tmp_path / "a.csv", index=False)
    assert gpusample.read_network(tmp_path / "a.csv").names == (*"hijk", *names)


@pytest.mark.parametrize(
    ("rows", "names"),
    [('"a ","b",""\n"a","c",2\n', ("a", "b", "c")), ('"1","2",1\n"1","3",2\n', (1, 2, 3))],
)
def test_a_table_that_export_cannot_have_written_is_read_as_usual(rows, names, tmp_path):
    (tmp_path / "a.csv").write_text("source,target,weight\n" + rows)
    network = gpusample.read_network(tmp_path / "a.csv")
    assert (network.names, network.weights.tolist()) == (names, [1, 2])
