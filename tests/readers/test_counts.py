"""Whole-number weights, repeated edges and loops are a multigraph's counts."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import gpusample
from gpusample._statistics.conversions import to_scipy

from support.shuffles import random_graph

pytestmark = pytest.mark.filterwarnings("error")

# Two edges from 0 to 1, one from 1 to 2, three from 2 to 3, and a loop at 2.
MATRIX = np.array([[0, 2, 0, 0], [2, 0, 1, 0], [0, 1, 2, 3], [0, 0, 3, 0]])
PAIRS = [(0, 1), (0, 1), (1, 2), (2, 2), (2, 3), (2, 3), (2, 3)]
WEIGHTED = [(0, 1, 2), (1, 2, 1), (2, 2, 1), (2, 3, 1), (2, 3, 2)]


def counts_in(source, **options):
    return to_scipy(gpusample.read_network(source, multigraph=True, **options)).toarray()


def weighted_graph():
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(WEIGHTED)
    return graph


@pytest.mark.parametrize(
    "source",
    [
        MATRIX,
        MATRIX.astype(float),
        sparse.coo_array(MATRIX),
        pd.DataFrame(MATRIX, [*"abcd"], [*"abcd"]),
        nx.MultiGraph(PAIRS),
        weighted_graph(),
        igraph.Graph(PAIRS),
        pd.DataFrame(WEIGHTED, columns=["source", "target", "weight"]),
        gpusample.read_network(MATRIX, multigraph=True),
    ],
    ids=lambda source: type(source).__name__,
)
def test_objects(source):
    assert np.array_equal(counts_in(source), MATRIX)
    assert gpusample.sample(source, multigraph=True).degrees.tolist() == [2, 3, 6, 3]


def test_a_multigraphs_degree_view():
    view = nx.MultiGraph(PAIRS).degree()
    assert gpusample.sample(view, multigraph=True).degrees.tolist() == [2, 3, 6, 3]


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.txt", lambda path: nx.write_edgelist(nx.MultiGraph(PAIRS), path, data=False)),
        ("a.graphml", lambda path: nx.write_graphml(weighted_graph(), path)),
        ("a.gml", lambda path: nx.write_gml(weighted_graph(), path)),
        ("a.net", lambda path: igraph.Graph(PAIRS).write_pajek(str(path))),
        ("a.mtx", lambda path: io.mmwrite(path, sparse.coo_array(MATRIX))),
        ("b.mtx", lambda path: io.mmwrite(path, sparse.coo_array(MATRIX), symmetry="general")),
        ("a.npz", lambda path: sparse.save_npz(path, sparse.csr_array(MATRIX))),
        ("a.csv", lambda path: pd.DataFrame(MATRIX, [*"abcd"], [*"abcd"]).to_csv(path)),
        ("a.graph", lambda path: path.write_text("4 4 1\n2 2\n1 2 3 1\n2 1 3 1 4 3\n3 3\n")),
        ("a.col", lambda path: path.write_text("p edge 4 4\ne 1 2 2\ne 2 3\ne 3 3\ne 3 4 3\n")),
        ("a.dl", lambda path: path.write_text("dl n=4\ndata:\n0 2 0 0\n2 0 1 0\n0 1 2 3\n0 0 3 0")),
        (
            "b.dl",
            lambda path: path.write_text("dl n=4 format=lowerhalf\ndata:\n0\n2 0\n0 1 2\n0 0 3 0"),
        ),
    ],
)
def test_files(name, write, tmp_path):
    write(path := tmp_path / name)
    options = {"format": "edges"} if name == "a.txt" else {}
    assert np.array_equal(counts_in(path, **options), MATRIX)


@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite"])
def test_samples_are_read_back_from_each_form(kind, tmp_path):
    graph = random_graph(kind, 10, 200, True, 1)
    samples = gpusample.sample(graph, 2, kind=kind, multigraph=True, rng=1)
    expected = (matrix := samples.to_scipy(1)).toarray()
    assert matrix.has_canonical_format and expected.sum() == 200 * (1 + (kind == "undirected"))
    assert samples.to_networkx(1).is_multigraph() and samples.to_igraph(1).ecount() == 200
    sources = [matrix, samples.to_networkx(1), samples.to_igraph(1)]
    for format, suffix in ("csv", "csv"), ("graphml", "graphml"), ("edgelist", "txt"):
        gpusample.export(samples, tmp_path / format, format=format)
        sources.append(tmp_path / format / f"sequence-0-sample-000001.{suffix}")
    for source in sources:
        options = {"format": "edges"} if source is sources[-1] else {}
        assert np.array_equal(counts_in(source, kind=kind, **options), expected), source


@pytest.mark.parametrize("shape", [(1, 5), (2, 2), (2, 7), (7, 2), (3, 3), (12, 3), (4, 30)])
def test_a_table_of_any_shape_is_a_table(shape):
    table = np.random.default_rng(1).integers(1, 60, shape)
    for source in table, table.tolist():
        samples = gpusample.sample(source, kind="bipartite", multigraph=True)
        assert samples.degrees.tolist() == [*table.sum(axis=1), *table.sum(axis=0)]


def test_a_long_table_of_two_columns_may_be_edges():
    edges = gpusample.sample(MATRIX * 4, kind="bipartite", multigraph=True).edges[0]
    with pytest.warns(UserWarning, match="may also be edges"):
        gpusample.sample(edges, kind="bipartite", multigraph=True)


def test_edges_that_come_from_both_ends_count_once_unless_told_otherwise():
    both = [*PAIRS, *[(v, u) for u, v in PAIRS if u != v]]
    with pytest.warns(UserWarning, match='both ends.*repeats="sum"'):
        assert np.array_equal(counts_in(both, kind="undirected"), MATRIX)
    twice = counts_in(both, kind="undirected", repeats="sum")
    assert np.array_equal(twice, 2 * MATRIX - np.diag(MATRIX.diagonal()))
    assert counts_in(both[:-1], kind="undirected")[2, 3] == 5


def test_flags_choose_what_counts():
    assert counts_in(weighted_graph(), repeats="first")[2].tolist() == [0, 1, 2, 1]
    assert counts_in(weighted_graph(), weights=False)[2].tolist() == [0, 1, 2, 2]
    rows = gpusample.sample(
        0.3 * MATRIX[:3], kind="bipartite", multigraph=True, edge_weights="drop"
    )
    assert rows.degrees[:3].tolist() == [1, 2, 3]
    visits = pd.DataFrame(WEIGHTED, columns=["source", "target", "visits"])
    visits[["source", "target"]] = np.array([*"abcd"])[visits[["source", "target"]]]
    with pytest.warns(UserWarning, match="no column was read as weights.*visits"):
        counts_in(visits)
    assert np.array_equal(counts_in(visits, weights="visits"), MATRIX)


def test_a_multigraph_is_made_simple_where_none_is_asked_for():
    network = gpusample.read_network(MATRIX, multigraph=True)
    assert repr(network) == "<undirected multigraph: 4 nodes, 7 edges>"
    with pytest.warns(UserWarning, match="dropped 1 loop; 3 repeated edges"):
        assert not gpusample.sample(network).to_networkx().is_multigraph()
    with pytest.raises(ValueError, match="keep them with multigraph=True"):
        gpusample.sample(nx.MultiGraph(PAIRS))


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (0.5, r"pair \(0, 3\) has the weight 0.5"),
        (-1, "has the weight -1.0"),
        (np.inf, "has the weight inf"),
        (np.nan, "row 1, column 1 is missing: write 0"),
        (1e8, "add up to 100,000,016, .* at most 100,000,000 edges"),
        (1e300, "at most 100,000,000 edges"),
    ],
)
def test_other_weights_are_refused(entry, words):
    (table := np.full((3, 3), 2.0))[0, 0] = entry
    with pytest.raises(ValueError, match=words):
        gpusample.sample(table, kind="bipartite", multigraph=True)


def test_a_count_that_is_no_number_is_refused(tmp_path):
    rows = "source,target,weight\na,b,about 2\nb,c,1\nc,d,3\nd,e,4\ne,a,1\n"
    (path := tmp_path / "a.csv").write_text(rows)
    with pytest.raises(ValueError, match="'about 2' in line 2 is no number"):
        counts_in(path)


@pytest.mark.parametrize(
    "text",
    [
        "plant,bee,fly,moth\naster,{},{},{}\nborage,{},{},{}\n",
        "source,target,weight\na,b,{}\nb,c,{}\nc,d,{}\nd,e,{}\ne,a,{}\na,c,{}\n",
    ],
    ids=["table", "edges"],
)
def test_a_thousands_mark_is_never_taken_for_a_decimal_one(text, tmp_path):
    def total(*counts):
        (path := tmp_path / "a.csv").write_text(text.format(*counts))
        format = "matrix" if "plant" in text else None
        return len(gpusample.read_network(path, format=format, multigraph=True).edges)

    assert total(3, 4, 5, 6, 2000, 7) == 2025
    assert total(*(f"{count}.000" for count in range(3, 9))) == 33
    for count in '"2,000"', "2.000":
        with pytest.raises(ValueError, match="without a thousands mark"):
            total(3, 4, 5, 6, count, 7)


def test_an_odd_diagonal_is_refused_for_an_undirected_graph_only():
    odd = MATRIX + np.eye(4, dtype=int)
    with pytest.raises(ValueError, match="node 0 has 1 on the diagonal"):
        counts_in(odd)
    assert np.array_equal(counts_in(odd, kind="directed"), odd)
