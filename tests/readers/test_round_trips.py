"""Random graphs, written by other libraries, read back the same or are refused with a flag."""

import json
import re
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusample

KINDS = ["undirected", "directed", "bipartite"]


class Case:
    """A graph with no isolated node, which not every format could hold."""

    def __init__(self, kind, seed, named, weighted):
        generator = np.random.default_rng(seed)
        self.kind, shape = (
            kind,
            generator.integers(2 if kind == "bipartite" else 3, generator.choice([6, 14]), 2),
        )
        links = generator.random(
            shape if kind == "bipartite" else shape[[0, 0]]
        ) < generator.uniform(0.2, 0.8)
        links[0, 1] = links[1, -1] = links[-1, 0] = True
        values = links * (
            generator.choice([1, 2, 3, 0.25][: 3 + seed % 2], links.shape) if weighted else 1
        )
        if kind == "bipartite":
            values = values[links.any(axis=1)][:, links.any(axis=0)]
        else:
            values = np.triu(values, 1) + (
                np.triu(values, 1).T if kind == "undirected" else np.tril(values, -1)
            )
            kept = (values + values.T).any(axis=0)
            values = values[kept][:, kept]
        self.matrix, shift = values, len(values) * (kind == "bipartite")
        names = [f"n{node}x" if named else node for node in range(shift + values.shape[1])]
        self.graph = nx.DiGraph() if kind == "directed" else nx.Graph()
        self.graph.add_nodes_from(names)
        for row, column in np.argwhere(values).tolist():
            weight = {"weight": values[row, column].item()} if weighted else {}
            self.graph.add_edge(names[row], names[shift + column], **weight)
        if shift:
            nx.set_node_attributes(
                self.graph, {n: int(at >= shift) for at, n in enumerate(names)}, "bipartite"
            )
        labels = {"index": names[: len(values)], "columns": names[shift:]} if named else {}
        self.frame = pd.DataFrame(values, **labels)
        self.table = nx.to_pandas_edgelist(self.graph)
        self.igraph = igraph.Graph.from_networkx(self.graph)
        del self.igraph.vs["_nx_name"]
        self.igraph.vs["name"] = self.igraph.vs["id"] = list(map(str, names))
        if shift:
            self.igraph.vs["type"] = [bool(side) for side in self.igraph.vs["bipartite"]]


def _binary(save):
    def write(case, path):
        with path.open("wb") as file:
            save(file, case)

    return write


def _unnamed(table):
    return table.set_axis(range(table.shape[1]), axis=1)


WRITERS = {
    **{
        f"networkx {name}": lambda case, path, name=name: getattr(nx, f"write_{name}")(
            case.graph, path
        )
        for name in (
            "edgelist",
            "adjlist",
            "multiline_adjlist",
            "gml",
            "graphml",
            "gexf",
            "pajek",
            "weighted_edgelist",
            "graph6",
        )
    },
    "networkx bare edges": lambda case, path: nx.write_edgelist(case.graph, path, data=False),
    "networkx commas": lambda case, path: nx.write_edgelist(
        case.graph, path, delimiter=",", data=["weight"]
    ),
    "networkx json": lambda case, path: path.write_text(json.dumps(nx.node_link_data(case.graph))),
    "networkx adjacency json": lambda case, path: path.write_text(
        json.dumps(nx.adjacency_data(case.graph))
    ),
    **{
        f"igraph {name}": lambda case, path, name=name: case.igraph.write(str(path), name)
        for name in (
            "edgelist",
            "ncol",
            "lgl",
            "gml",
            "graphml",
            "graphmlz",
            "pajek",
            "dot",
            "leda",
        )
    },
    "pandas edges": lambda case, path: case.table.to_csv(path),
    "pandas edges, no index": lambda case, path: case.table.to_csv(path, index=False, sep="\t"),
    "pandas edges, no header": lambda case, path: case.table.to_csv(path, header=False),
    "pandas edges, neither": lambda case, path: case.table.to_csv(path, header=False, index=False),
    "pandas edges, numbered": lambda case, path: _unnamed(case.table).to_csv(path),
    "pandas edges, as R": lambda case, path: case.table.to_csv(
        path, sep=" ", quoting=2, index_label=False
    ),
    "pandas edges, workbook": _binary(lambda file, case: case.table.to_excel(file, index=False)),
    "pandas matrix": lambda case, path: case.frame.to_csv(path),
    "pandas matrix, corner": lambda case, path: case.frame.to_csv(
        path, index_label="node", sep=";"
    ),
    "pandas matrix, no index": lambda case, path: case.frame.to_csv(path, index=False),
    "pandas matrix, no header": lambda case, path: case.frame.to_csv(path, header=False),
    "pandas matrix, truth": lambda case, path: (case.frame > 0).to_csv(path),
    "pandas matrix, as R": lambda case, path: case.frame.to_csv(
        path, sep=" ", quoting=2, index_label=False
    ),
    "pandas matrix, workbook": _binary(lambda file, case: case.frame.to_excel(file)),
    "numpy text": lambda case, path: np.savetxt(path, case.matrix),
    "numpy csv": lambda case, path: np.savetxt(path, case.matrix, "%g", ","),
    "numpy npy": _binary(lambda file, case: np.save(file, case.matrix)),
    "numpy truth": _binary(lambda file, case: np.save(file, case.matrix > 0)),
    "numpy npz": _binary(lambda file, case: np.savez_compressed(file, case.matrix)),
    "scipy npz": _binary(
        lambda file, case: scipy.sparse.save_npz(file, scipy.sparse.csr_array(case.matrix))
    ),
    "scipy mat": _binary(
        lambda file, case: scipy.io.savemat(file, {"A": scipy.sparse.csc_array(case.matrix * 1.0)})
    ),
    "scipy dense mat": _binary(lambda file, case: scipy.io.savemat(file, {"A": case.matrix})),
    "scipy mtx": _binary(
        lambda file, case: scipy.io.mmwrite(file, scipy.sparse.coo_array(case.matrix))
    ),
    "scipy dense mtx": _binary(lambda file, case: scipy.io.mmwrite(file, case.matrix)),
}
NEVER_READ = {"networkx graph6", "networkx adjacency json", "igraph dot", "igraph leda"}


def read_back(case, writer, path):
    """True if it is the same graph, and False if it is refused."""
    with warnings.catch_warnings(action="ignore"):
        try:
            WRITERS[writer](case, path)
        except nx.NetworkXNotImplemented:
            return False
    try:
        network = gpusample.read_network(
            path, kind=None if case.kind == "undirected" else case.kind
        )
    except ValueError as error:
        assert writer in NEVER_READ or re.search(r"--\w|not marked", str(error)), path.read_bytes()
        return False
    assert network.kind == case.kind, path.read_bytes()
    assert nx.is_isomorphic(network.to_networkx(), case.graph), path.read_bytes()
    return True


@pytest.mark.slow
@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=40)
@given(
    kind=st.sampled_from(KINDS),
    seed=st.integers(0, 10**6),
    named=st.booleans(),
    weighted=st.booleans(),
)
def test_no_file_reads_as_another_graph(tmp_path_factory, writer, kind, seed, named, weighted):
    read_back(Case(kind, seed, named, weighted), writer, tmp_path_factory.getbasetemp() / "graph")


@pytest.mark.parametrize(
    "writer", sorted(WRITERS.keys() - NEVER_READ - {"pandas edges, no header"})
)
def test_most_files_need_no_flag(tmp_path, writer):
    cases = [Case(KINDS[seed % 3], seed, seed % 2, False) for seed in range(12)]
    assert sum(read_back(case, writer, tmp_path / "graph") for case in cases) > len(cases) / 2


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n2.0,3.0\n0.0,2.0\n0.25,1.0\n0.25,0.0\n",
        "0,1,2\n3.0,1.0,0.0\n0.0,3.0,2.0\n1.0,3.0,0.0\n",
    ],
)
def test_pandas_numbering_above_floats_is_a_header(tmp_path, text):
    (path := tmp_path / "a.csv").write_text(text)
    network = gpusample.read_network(path, kind="bipartite", format="matrix")
    assert (network.rows, len(network.edges)) == (text.count("\n") - 1, 6)
