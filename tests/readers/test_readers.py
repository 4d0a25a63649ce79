import bz2
import gzip
import io
import logging
import lzma
import re
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusample
from gpusample._readers.reading import read_network

from support.graphs import DATA, KARATE, degrees_of, shared

DEGREES = [3, 3, 2, 2, 2, 0]
LINES = "3\n3\n2\n2\n2\n0\n"
TABLE = "name,degree\nZoë,3\nb,3\nc,2\nd,2\ne,2\nf,0\n"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("input")

    def write(content, name="in.txt"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return write


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        LINES,
        *(
            separator.join("332220")
            for separator in (" ", ",", ", ", ";", "\t", "\r", "\r\n", "\n\n")
        ),
        "3,3,2,2,2,0,\n",
        "3.0\n3.000e+00\n2.\n+2\n2E0\n0.0\n",
        "3.000\n3.000\n2.000\n2.000\n2.000\n0.000\n",
        "# a comment, with a comma\n3 # a hub\n3\n% another\n2\n2\n2\n0",
        "Degrees of a small graph\n\n" + LINES,
        "DEGREE\n" + LINES,
        "The 2024 survey\nk\n" + LINES,
        "[3, 3, 2, 2, 2, 0]",
        "degrees = [3, 3, 2,\n  2, 2, 0,\n]",
        "(3, 3, 2, 2, 2, 0)",
        "[3 3 2 2 2 0]",
        "array([3, 3, 2, 2, 2, 0], dtype=int32)",
        str([np.int64(degree) for degree in DEGREES]),
        '{"name": "x", "Degrees": [3, 3, 2, 2, 2, 0]}',
        '{"a": 3, "b": 3, "c": 2, "d": 2, "e": 2, "f": 0}',
        "[" + ",".join(f'{{"id": {i}, "degree": {d}}}' for i, d in enumerate(DEGREES)) + "]",
        TABLE,
        TABLE.replace(",", "\t"),
        "sep=;\nClub;\n;\n" + TABLE.replace(",", ";").replace("3", "3,0"),
        "A title\n\n" + TABLE.upper() + ",\n",
        ",degree,age\n" + "".join(f"{i},{d},\n" for i, d in enumerate(DEGREES)),
        '// saved by hand\n{"degrees": [3, 3, 2, 2, 2, 0]}',
        f"```csv\n{TABLE}```\n",
        "a 3\nb 3\nc 2\nd 2\ne 2\nf 0\n",
        "degree,count\n0,1\n2,3\n3,2\n",
        "# degree count\n3 2\n2 3\n1 0\n0 1\n",
        "Frequency;Degree\n2;3\n3;2\n1;0\n",
        *(
            TABLE.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "mac-roman")
        ),
        *(module.compress(LINES.encode()) for module in (gzip, bz2, lzma)),
        npy(np.array(DEGREES, np.uint8)),
        gzip.compress(npy(np.array(DEGREES, float)), mtime=0),
    ],
    ids=lambda value: "",
)
def test_ways_to_write_one_sequence(file, content):
    assert gpusample.read_degrees(file(content)).tolist() == DEGREES


@pytest.mark.parametrize(
    "content",
    [
        "2 2 2\n3 1 1 1\n",
        "2,2,2\r\n\r\n3,1,1,1\r\n",
        "[2, 2, 2]\n[3, 1, 1, 1]\n",
        "[[2, 2, 2], [3, 1, 1, 1]]",
        '{"sequences": [[2, 2, 2], [3, 1, 1, 1]]}',
        "sequence,degree\na,2\na,2\na,2\nb,3\nb,1\nb,1\nb,1\n",
    ],
)
def test_many_sequences(file, content):
    assert [row.tolist() for row in gpusample.read_sequences(file(content))] == [
        [2, 2, 2],
        [3, 1, 1, 1],
    ]
    with pytest.raises(ValueError, match="2 sequences"):
        gpusample.read_degrees(file(content))


def test_a_wrapped_sequence(file):
    text = "\n".join(" ".join(map(str, KARATE[at : at + 10])) for at in range(0, 34, 10))
    assert gpusample.read_degrees(file(text)).tolist() == KARATE


@pytest.mark.parametrize(
    "content", ["1 2\n2 3\n3 1\n", "[[1, 2], [2, 3], [3, 1]]", npy([[1, 2], [2, 3], [3, 1]])]
)
def test_two_bare_columns_are_not_guessed(file, content):
    with pytest.raises(ValueError, match=r"--format edges .* node-degree .* histogram"):
        gpusample.read_degrees(file(content))
    meanings = {"edges": [2, 2, 2], "node-degree": [2, 3, 1], "histogram": [3, 2, 2, 2, 1, 1]}
    for format, degrees in meanings.items():
        assert gpusample.read_degrees(file(content), format=format).tolist() == degrees


def test_unknown_headings_are_not_guessed(file):
    table = file("id,friends,age\n1,1,30\n2,1,41\n")
    with pytest.raises(ValueError, match="--column"):
        gpusample.read_degrees(table)
    assert gpusample.read_degrees(table, column="Friends").tolist() == [1, 1]
    edges = file("bait,prey\na,b\na,c\n")
    with pytest.raises(ValueError, match=r"--header .*; or --no-header"):
        gpusample.read_degrees(edges)
    assert gpusample.read_degrees(edges, header=True).tolist() == [2, 1, 1]
    assert gpusample.read_degrees(edges, header=False).tolist() == [1, 1, 2, 1, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3\n\n2\nx\n1\n", "line 4: the value 'x' is not a number"),
        ("3\n2\nx\n", "line 3: the value 'x'"),
        ("3x\n2\n1\n", "line 1: the value '3x'"),
        ("NaN\n2\n1\n", "line 1: the value 'NaN'"),
        ("# c\n2\n1.5\n", "line 3: the value '1.5' is not a whole number"),
        ("2\n-1\n", "line 2: the value '-1' is negative"),
        ("2\n1.000\n", "line 2: the value '1.000' is not plainly"),
        ("2,,2", "line 1: the value '' is empty"),
        ("2\n2\n1 1\n2\n", "line 3"),
        ("2\n" * 5000 + "1 1\n", "line 5001"),
        ("name,degree\na,1\nb,\nc,1\n", "line 3: the value '' is empty"),
        ("name,degree\na,1\nLee, Ann,1\n", "line 3 has 3 values under 2 headings"),
        ("[2,\n 2,\n 2.5]", "line 3: the value '2.5'"),
        ("[2, 2, 2", "not inside a closed list"),
        ('{"a": 1, "a": 1}', "more than once"),
        ('{"1": 2, "2": 1}', "--format node-degree (2 nodes, 1 edge)"),
        ("source,target\na,b\nc\n", "line 3 does not name two nodes"),
        ("degree,count\n1,2\n1,4\n", "degree 1 more than once"),
        ("0 1 1\n0 0 1\n1 1 0\n", "--kind"),
        ("", "no degrees"),
        ("name,degree\n", "no degrees"),
        (TABLE + "Total,12\n", "is the sum of the others"),
        (
            "This is prose and not data.\nIt has no edges.\nNone at all as it happens.\n",
            "settles how it is to be read",
        ),
        (f"{10**18}\n1\n", "past the limit"),
        ("1e999\n1\n", "past the limit"),
        ("degree,count\n1,999999999\n2,999999999\n", "more than the limit"),
        ("*Vertices 999999999999\n*Edges\n", "the limit is"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 99999999999\n1 2\n", "too short"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
        ("graph [ node [ id 0 ", "not valid GML"),
        (b"\x00\x01\x02\x03\xff\x00\x00\x07", "binary"),
        (gzip.compress(LINES.encode())[:-9], "damaged"),
        (npy(np.arange(9))[:-8], ".npy"),
        (npy(np.array([{}])), "object"),
    ],
    ids=lambda value: "",
)
def test_bad_files_are_explained(file, content, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        gpusample.read_degrees(file(content))


def test_a_file_that_inflates_without_end_is_refused_in_little_memory(file):
    bomb = file(gzip.compress(b"1\n" * 5_000_000) * 1000)
    tracemalloc.start()
    with pytest.raises(ValueError, match="more than the limit"):
        gpusample.read_degrees(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 10**6


@settings(max_examples=400)
@given(text=st.text('0123 \n\t,;"#%[](){}:.-eakd', max_size=40))
def test_arbitrary_text_reads_or_raises_a_value_error(file, text):
    try:
        sequences = gpusample.read_sequences(file(text))
    except ValueError as error:
        assert "in.txt" in str(error)
    else:
        assert all((degrees >= 0).all() for degrees in sequences)


NAMED = ("Ann Lee", "Bo", "Zoë", "D", "E", "F")


@pytest.mark.parametrize(
    ("name", "names", "dropped"),
    [
        ("snap.txt", (10, 20, 30, 40, 50), "1 loop"),
        ("out.konect", (1, 2, 3, 4, 5, 6), "1 loop"),
        ("kite.csv", ("Lee, Ann", "Bo", "Zoë", "007", "7"), None),
        ("kite.mtx", None, None),
        ("kite.graph", None, None),
        ("kite.net", NAMED, None),
        ("kite.gml", NAMED, "1 repeated edge"),
        ("kite.graphml", NAMED, None),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_network_formats(file, name, names, dropped, encoding, caplog):
    # Under a name that says nothing, so that the content alone decides.
    content = (DATA / "networks" / name).read_bytes().decode().encode(encoding)
    with caplog.at_level(logging.WARNING):
        network = read_network(file(content))
    assert network.edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3], [3, 4]]
    assert (network.nodes, network.names) == (len(names or "123456"), names)
    assert f"dropped {dropped}" in caplog.text if dropped else not caplog.text


@pytest.mark.parametrize(
    ("content", "degrees"),
    [
        ("% bip unweighted\n1 1\n1 2\n2 2\n", [2, 1, 1, 2]),
        ("1 2 0.5\n2 3 1.5\n", [1, 2, 1]),
        ("7 1\n007 1\n7 2\n", [2, 2, 1, 1]),
        ("source,target\n#a,b\nb,#c\n", [1, 2, 1]),
        ("u v\nv w\nw u\n", [2, 2, 2]),
        ("3 2 1\n2 5\n1 5 3 7\n2 7\n", [1, 2, 1]),
    ],
)
def test_edge_list_traps(file, content, degrees):
    assert gpusample.read_degrees(file(content)).tolist() == degrees


@pytest.mark.parametrize(
    "write",
    [nx.write_edgelist, nx.write_weighted_edgelist, nx.write_gml, nx.write_graphml, nx.write_pajek],
)
@pytest.mark.filterwarnings("ignore")
def test_files_that_networkx_writes(tmp_path, write):
    for graph in (nx.karate_club_graph(), nx.les_miserables_graph()):
        write(graph, tmp_path / "graph")
        assert sorted(gpusample.read_degrees(tmp_path / "graph")) == sorted(degrees_of(graph))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("as20graph.txt", (6474, 12572, 1458)),
        ("out.moreno_propro", (1870, 2203, 56)),
        ("chesapeake.mtx", (39, 170, 33)),
        ("football.gml", (115, 613, 12)),
        ("lesmis.graphml", (77, 254, 36)),
        ("USAir97.net", (332, 2126, 139)),
        ("polblogs.graph", (1490, 16715, 351)),
    ],
)
def test_shared_networks(name, expected):
    degrees = gpusample.read_degrees(shared(f"networks/{name}"))
    assert (len(degrees), degrees.sum() // 2, degrees.max()) == expected
