"""Values decide what a table is, headings choose among what they allow, and flags overrule both."""

import json
import logging
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import search_tables
from tables import Case, Truth

import gpusample

from support.graphs import DATA

INPUTS = DATA / "inputs"
KITE = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]


def shape(network):
    sides = (network.rows, network.nodes - network.rows) if network.rows else (network.nodes,)
    return *sides, len(network.edges)


@pytest.fixture
def read(tmp_path):
    def read(text, name="in.txt", **flags):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return gpusample.read_network(tmp_path / name, **flags)

    return read


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("matrix-two-numbered-names.csv", {}, (5, 6)),
        ("presence-v1-to-v12.csv", {}, (6, 12, 32)),
        ("presence-species-a-b.csv", {}, (5, 4, 12)),
        ("presence-species-a-b.csv", {"kind": "bipartite"}, (5, 4, 12)),
        ("presence-numbered-plots.csv", {"kind": "bipartite"}, (5, 4, 12)),
        ("presence-numbered-plots.csv", {"row_names": True}, (5, 4, 12)),
        ("presence-numbered-plots.csv", {"row_names": False, "kind": "bipartite"}, (5, 5, 17)),
        ("presence-blanks.csv", {}, (5, 4, 12)),
        ("otu-table.tsv", {}, (4, 3, 7)),
        ("contacts-time-first.dat", {"columns": (2, 3)}, (4, 5)),
        ("zero-weights.csv", {}, (4, 3)),
        ("gene-sets.gmt", {}, (3, 5, 9)),
        ("hyperedges.txt", {"format": "hyperedges"}, (4, 5, 11)),
        ("members.csv", {"format": "members"}, (3, 5, 9)),
        ("table.biom", {}, (3, 4, 6)),
        ("relation-in-the-middle.tsv", {"columns": ("Gene", "Partner")}, (4, 4)),
        ("edge-array.npy", {"format": "edges"}, (4, 5)),
        ("edge-index.npy", {"format": "edges"}, (4, 5)),
    ],
)
def test_ordinary_files(name, flags, expected):
    assert shape(gpusample.read_network(INPUTS / name, **flags)) == expected


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("contacts-time-first.dat", {}, "with --columns 2,3"),
        ("presence-stray-cell.csv", {}, "row 'south', column 'elm' holds 'l'"),
        ("relation-in-the-middle.tsv", {}, "with --columns Gene,Partner"),
        ("members.csv", {}, "--format members"),
        ("hyperedges.txt", {}, "--format hyperedges"),
        ("edge-array.npy", {}, "--format edges"),
        ("edge-index.npy", {}, "--format edges"),
    ],
)
def test_a_refusal_names_only_flags_that_work(name, flags, words):
    with pytest.raises(ValueError, match=words) as refusal:
        gpusample.read_network(INPUTS / name, **flags)
    offered = list(search_tables.flags_in(str(refusal.value)))
    assert bool(offered) == ("--" in words)
    for more in offered:
        assert gpusample.read_network(INPUTS / name, **flags | more).nodes > 1


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("zero-weights.csv", {}, "dropped 3 rows of weight 0"),
        ("node-table.csv", {"header": True}, "nothing marks the first two columns as the ends"),
        (
            "contacts-time-first.dat",
            {"columns": (2, 3)},
            "ends: columns 2 and 3; ignored: column 1",
        ),
        ("otu-table.tsv", {}, "names: column 'OTU ID'"),
        ("otu-table.tsv", {}, "ignored: column 'taxonomy'"),
    ],
)
def test_the_log_says_what_was_used(name, flags, words, caplog):
    with caplog.at_level(logging.INFO, "gpusample"):
        gpusample.read_network(INPUTS / name, **flags)
    assert words in caplog.text


def test_row_names_on_the_command_line(cli):
    path = INPUTS / "presence-numbered-plots.csv"
    assert "5 + 4 nodes" in cli("check", path, "--row-names").err
    assert "5 + 5 nodes" in cli("check", path, "--no-row-names", "--kind", "bipartite").err


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("a b 1\nb c 0\nc d 2\n", 2),
        ("source,target,weight\na,b,0\nb,a,2\nb,c,0\n", 1),
        ("a b {'weight': 0}\nb c {'weight': 1}\n", 1),
        ("source,target,year\na,b,0\nb,c,1\n", 2),
        ("".join(f"n{at} n{at + 1} {at}\n" for at in range(9)), 9),  # a clock starts at 0
        ("% sym weighted\n1 2 0\n2 3 1\n", 2),  # KONECT's ratings may be 0
    ],
)
def test_a_weight_of_zero_is_no_link(read, text, edges):
    assert len(read(text).edges) == edges


def test_a_stray_cell_in_the_first_row_does_not_make_it_the_header(read):
    network = read("plant,bee,visits\na,x,about 2\na,y,3\nb,x,1\nb,y,4\n", kind="bipartite")
    assert shape(network) == (2, 2, 4)


def test_a_stray_weight_is_named(read, caplog):
    assert len(read("source,target,weight\na,b,about 2\nb,c,0\nc,d,1\n").edges) == 3
    assert "'about 2' in line 2 is no number" in caplog.text


@pytest.mark.parametrize("name", ["zero-weights.csv", "presence.csv", "presence-blanks.csv"])
@pytest.mark.parametrize("first", [0, 1])
def test_a_separator_at_the_end_of_a_row_changes_nothing(read, name, first):
    lines = (INPUTS / name).read_text().splitlines()
    found = read("\n".join(line + "," * (at >= first) for at, line in enumerate(lines)))
    expected = gpusample.read_network(INPUTS / name)
    assert (found.names, found.edges.tolist()) == (expected.names, expected.edges.tolist())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3.0", "about 3.0", "line 3 holds 'about 3.0'"),
        ("3.0", "NaN", 'is missing: pass forbidden="missing".*; or, if it was meant another way'),
        ("18\t0.0\t1.0\t7.0", "Total\t5.0\t7.0\t1.0", "'Total' is the sum of the others"),
    ],
)
def test_a_fault_in_a_matrix_is_named_before_any_flag(read, old, new, words):
    with pytest.raises(ValueError, match=words):
        read((INPUTS / "otu-table.tsv").read_text().replace(old, new))


def test_a_commented_header_may_head_an_empty_column(read):
    text = re.sub("k__.*", "", (INPUTS / "otu-table.tsv").read_text())
    assert shape(read(text)) == (4, 4, 7)


def test_a_header_alone_is_no_edge(read):
    with pytest.raises(ValueError, match="its only row may be a header"):
        read("plot,oak,ash,elm\n")


def test_two_rows_of_sums_are_offered_their_kind(tmp_path):
    (tmp_path / "in").write_text("4 1\n2 1 1 1 0\n")
    with pytest.raises(ValueError, match="--kind bipartite"):
        gpusample.read_degrees(tmp_path / "in")


@pytest.mark.parametrize(
    "make",
    [
        np.array,
        lambda edges: np.array(edges).T,
        lambda edges: np.array(edges).T.tolist(),
        lambda edges: tuple(np.array(edges).T),
        lambda edges: np.array(edges, float),
        lambda edges: np.array([(*edge, 0.5) for edge in edges]),
        lambda edges: list(map(list, edges)),
        pd.DataFrame,
    ],
)
def test_arrays_of_edges(make):
    network = gpusample.read_network(make(KITE), format="edges")
    assert (network.names, list(map(tuple, network.edges))) == (None, KITE)


@pytest.mark.parametrize(
    "make", [list, iter, set, lambda e: nx.Graph(e).edges, lambda e: nx.Graph(e).edges(data=True)]
)
def test_tuples_are_edges_where_a_network_is_wanted(make):
    assert list(map(tuple, gpusample.read_network(make(KITE)).edges)) == KITE
    assert gpusample.compare(make(KITE), 100, statistics="triangles")["triangles"].observed == 2


@pytest.mark.parametrize("kind", [None, "directed"])
def test_tuples_are_not_guessed_where_degrees_are(kind):
    with pytest.raises(ValueError):
        gpusample.sample(KITE, kind=kind)


@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite"])
def test_our_own_edges_come_back(kind):
    samples = gpusample.sample(nx.complete_bipartite_graph(3, 4), kind=kind, rng=1)
    network = gpusample.read_network(samples.edges[0], format="edges", kind=kind)
    assert np.array_equal(gpusample.read_degrees(network), samples.degrees)
    with pytest.raises(ValueError, match='format="edges"'):
        gpusample.read_network(samples.edges[0])


@pytest.mark.parametrize("source", [np.array(KITE), KITE], ids=type)
def test_two_columns_with_two_modes_stay_a_matrix_with_a_warning(source):
    with pytest.warns(UserWarning) as said:
        assert shape(gpusample.read_network(source, kind="bipartite")) == (5, 2, 8)
    assert any('format="edges"' in str(warning.message) for warning in said)


def test_a_filtered_frame_is_no_matrix():
    frame = pd.DataFrame([*KITE, (3, 4)], columns=["bait", "prey"]).drop(index=2)
    with pytest.raises(ValueError, match='format="edges"'):
        gpusample.read_network(frame)
    assert shape(gpusample.read_network(frame, format="edges")) == (5, 5)


def test_flags_on_a_frame_and_a_list():
    rows = [["site", "oak", "ash", "elm"], [7, 1, 0, 1], [9, 0, 1, 1]]
    named = gpusample.read_network(rows, header=True, row_names=True)
    assert named.names == (7, 9, "oak", "ash", "elm")
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    assert gpusample.read_network(frame, row_names=True).names == named.names
    clubs = {"chess": ["ann", "bo"], "choir": ["bo"]}
    assert shape(gpusample.read_network(clubs, format="members")) == (2, 2, 3)
    assert shape(gpusample.read_network([{1, 2, 3}, {3}], format="hyperedges")) == (2, 3, 4)


def test_numbered_labels_are_matched_by_name(read):
    arcs = read(",3,1,2\n1,1,0,0\n2,0,1,0\n3,0,1,0\n")
    assert set(arcs.to_networkx().edges) == {(1, 3), (2, 1), (3, 1)}


@pytest.mark.parametrize("header", ["source,target", "from,to"])
def test_nodes_called_as_the_headings_are_a_question(read, header):
    one, other = header.split(",")
    text = f"{header}\n{one},a\na,{other}\nb,a\n"
    with pytest.raises(ValueError, match=r"--header .*; or --no-header"):
        read(text)
    assert [len(read(text, header=flag).edges) for flag in (True, False)] == [3, 4]


@pytest.mark.parametrize("gap", [" ", "\t"])
def test_sif_names_may_be_quoted(read, gap):
    rows = [['"Carex a"', "pp", '"Carex b"', "c"], ['"c"', '"pp"', "d"], ['"e', "pp", "d"]]
    network = read("\n".join(map(gap.join, rows)), "in.sif")
    assert set(network.names) == {"Carex a", "Carex b", "c", "d", '"e'}
    assert len(network.edges) == 4


def test_generated_tables_are_read_rightly_or_asked_about(tmp_path):
    counts = search_tables.search(0, range(300), tmp_path)
    assert sum(counts[outcome] for outcome in search_tables.FAILURES) == 0
    assert counts[search_tables.RIGHT] > 200  # a seventh need a flag for their kind or weights


# The tables that a search once found misread, or refused without a way out.
FOUND = json.loads((DATA / "found-tables" / "cases.json").read_text())


@pytest.mark.parametrize("case", FOUND, ids=lambda case: case.get("file", "frame"))
def test_tables_that_a_search_found(case):
    source = (
        DATA / "found-tables" / case["file"] if "file" in case else pd.DataFrame(**case["frame"])
    )
    truth = Truth(**case["truth"])
    outcome, said = search_tables.examine(Case(case["title"], source, case["flags"], truth))
    assert outcome not in search_tables.FAILURES, said


@pytest.mark.slow
def test_the_search_notices_headings_that_overrule_values(tmp_path, monkeypatch):
    monkeypatch.setattr("gpusample._readers.tables.layout.Layout.is_evident", False)
    for check in ("_objection", "_as_entries"):
        monkeypatch.setattr(f"gpusample._readers.tables.ends.{check}", lambda *_: [])
    assert any(search_tables.search(0, [at], tmp_path)[search_tables.MISREAD] for at in range(300))


def test_the_search_notices_a_check_that_is_silent(tmp_path, monkeypatch):
    monkeypatch.setattr("gpusample._readers.graphs.checks._signs_of_two_modes", lambda *_: iter(()))
    assert search_tables.search(0, range(40), tmp_path)[search_tables.MISREAD]


def test_the_search_notices_flags_that_state_something_else(tmp_path, monkeypatch):
    monkeypatch.setattr("gpusample._readers.tables.table.Table.names_of", lambda *_: (2, 1))
    assert search_tables.search(0, range(40), tmp_path)[search_tables.UNSTATED]
