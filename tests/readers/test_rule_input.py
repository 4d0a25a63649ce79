"""The forms in which pairs, odds, missing entries and edge types may be given."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy

import gpusample
from gpusample import Bipartite

from support.graphs import assert_same
from support.ruled import VISITS


@pytest.mark.parametrize(
    "rules, words",
    [
        ({"forbidden": [(0, 4)]}, r"\(0, 4\) is not two indices into a matrix of 4 × 4"),
        ({"forbidden": [(0, -1)]}, "is not two indices"),
        ({"forbidden": (0, 1)}, "0 is not a pair"),
        ({"forbidden": True}, "takes a list of pairs"),
        ({"forbidden": np.ones((3, 3), bool)}, r"must have shape \(4, 4\)"),
        ({"forbidden": np.full((4, 4), 0.5)}, "only True and False, not 0.5"),
        ({"forbidden": "missing"}, "degrees alone have no missing entries"),
        ({"required": [(2, 2)]}, "is a loop"),
        ({"link_odds": -np.ones((4, 4))}, r"\(0, 1\) has -1"),
        ({"link_odds": np.full((4, 4), np.nan)}, "must be finite"),
        ({"link_odds": np.triu(np.ones((4, 4)))}, "unlike its mirror image"),
        ({"reciprocity": True}, "needs one network"),
        ({"edge_types": "bond"}, "needs one network"),
        ({"forbidden": [], "method": "guided"}, 'need method "tabulated"'),
    ],
)
def test_bad_rules_are_named(rules, words):
    with pytest.raises(ValueError, match=words):
        gpusample.sample([1] * 4, **rules)


def test_all_forms_of_a_rule_agree(tmp_path):
    rows, columns = ["ant", "bee", "fly"], ["ivy", "rose", "sage"]
    marks = np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]], bool)
    frame = pd.DataFrame(marks, rows, columns)
    frame.astype(int).to_csv(tmp_path / "matrix.csv")
    (tmp_path / "pairs.csv").write_text("source,target\nant,rose\nbee,sage\n")
    (tmp_path / "indices.txt").write_text("0 1\n1 2\n")
    np.savetxt(tmp_path / "bare.txt", marks, "%d")
    np.save(tmp_path / "marks.npy", marks)
    scipy.sparse.save_npz(tmp_path / "sparse.npz", sparse := scipy.sparse.csr_array(marks))
    scipy.io.mmwrite(tmp_path / "market.mtx", sparse.astype(int))
    expected = gpusample.sample(VISITS, 40, rng=1, forbidden=marks)
    assert all(not expected.to_scipy(at).toarray()[marks].any() for at in range(40))
    forms = [{("rose", "ant"), ("bee", "sage")}, np.argwhere(marks), iter([(0, 1), (1, 2)]), sparse]
    forms += [marks.tolist(), marks.astype(int), frame.iloc[::-1, [1, 2, 0]], *tmp_path.iterdir()]
    for form in forms:
        assert_same(gpusample.sample(VISITS, 40, rng=1, forbidden=form), expected)


def test_names_come_before_indices():
    degrees = dict.fromkeys([3, 2, 1, 0], 1)
    graph = gpusample.sample(degrees, required=[(0, 1)], forbidden=[(0, 2)]).to_networkx()
    assert graph.has_edge(0, 1)
    path = gpusample.sample({1: 1, 2: 1, 3: 1, 4: 1}, required=[(1, 3)]).to_networkx()
    assert path.has_edge(1, 3)
    two_modes = nx.complete_bipartite_graph(2, 4)
    two_modes.remove_edges_from([(0, 2), (0, 3), (1, 4), (1, 5)])
    samples = gpusample.sample(two_modes, 9, kind="bipartite", required=[(0, 2)])
    assert all([0, 2] in own for own in samples.edges.tolist())
    with pytest.warns(UserWarning, match=r"\(0, 1\) is not two names, so all are indices"):
        graph = gpusample.sample({1: 1, 2: 1, 3: 1, 4: 1}, required=[(2, 3), (0, 1)]).to_networkx()
    assert graph.has_edge(3, 4)


def test_missing_entries_are_forbidden(tmp_path, cli):
    text = "site,a,b,c,d\nx,1,NA,0,1\ny,0,1,NA,0\nz,1,0,1,0\nw,0,1,0,1\n"
    (path := tmp_path / "survey.csv").write_text(text)
    with pytest.raises(ValueError, match='forbidden="missing"'):
        gpusample.compare(path, kind="bipartite")
    matrix = pd.read_csv(path, index_col=0).to_numpy()
    margins = Bipartite(*(np.nansum(matrix, axis) for axis in (1, 0)))
    count = gpusample.count(margins, forbidden=np.isnan(matrix))
    assert 1 < count < gpusample.count(margins)
    for source in path, matrix, np.ma.masked_invalid(matrix), pd.read_csv(path, index_col=0):
        assert gpusample.count(source, forbidden="missing", kind="bipartite") == count
    assert json.loads(cli("count", path, "--forbidden", "missing", "--json").out)["count"] == str(
        count
    )
    (tmp_path / "sums.csv").write_text(text + "Total,2,,1,2\n")
    with pytest.raises(ValueError, match="'Total' is the sum of the others"):
        gpusample.count(tmp_path / "sums.csv", forbidden="missing")
    gpusample.sample_to_file(path, 50, tmp_path / "a.h5", forbidden="missing")
    assert gpusample.compare(path, samples=tmp_path / "a.h5", statistics="c_score").samples == 50
    shuffled = pd.read_csv(path, index_col=0).iloc[::-1, [1, 2, 3, 0]]
    assert gpusample.compare(shuffled, samples=tmp_path / "a.h5", statistics="nodf").samples == 50
    with pytest.raises(ValueError, match="other forbidden pairs"):
        gpusample.compare(shuffled.replace({"a": {0: np.nan}}), samples=tmp_path / "a.h5")


@pytest.mark.filterwarnings("ignore:.*columns look like entries")
def test_all_sources_of_types_agree(tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from(range(12))
    pairs = list(nx.gnm_random_graph(12, 30, seed=1).edges)[::-1]
    graph.add_edges_from((*own, {"sign": 1 - 2 * (at % 3 == 0)}) for at, own in enumerate(pairs))
    expected = gpusample.sample(graph, 9, rng=1, edge_types="sign")
    table = nx.to_pandas_edgelist(graph)[::-1]
    table.to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "a.json").write_text(json.dumps(nx.node_link_data(graph)))
    for source, types in [
        (graph, [own for _, _, own in graph.edges(data="sign")]),
        (nx.to_numpy_array(graph, weight="sign"), "sign"),
        (table[["source", "target"]], table["sign"]),
        *((own, "sign") for own in (table, *tmp_path.iterdir())),
        (gpusample.read_network(table, edge_types="sign"), "sign"),
    ]:
        assert_same(found := gpusample.sample(source, 9, rng=1, edge_types=types), expected)
        assert found.edge_types.tolist() == [-1] * 10 + [1] * 20
    for types, words in (
        ("colour", "called 'colour'"),
        ([1, 2], "2 labels, for 30"),
        ([None] * 30, "no type"),
    ):
        with pytest.raises(ValueError, match=words):
            gpusample.sample(graph, edge_types=types)
    with pytest.warns(UserWarning, match="'Ionic' and 'ionic' differ only in case"):
        gpusample.sample_to_file(graph, 2, tmp_path / "a.h5", edge_types=["ionic", "Ionic"] * 15)
    gpusample.verify(tmp_path / "a.h5")
    with pytest.raises(ValueError, match="pass the network's, with edge_types="):
        gpusample.compare(graph, samples=tmp_path / "a.h5")
    with pytest.raises(ValueError, match="has two types"):
        gpusample.sample([("a", "b"), ("b", "c"), ("b", "a")], edge_types=["x", "x", "y"])
