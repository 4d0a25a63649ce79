"""The manual's recipe, and rewiring: in a real DataLoader, where PyTorch is installed."""

import re
import subprocess
import sys
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import gpusample

from support.graphs import ROOT

pytestmark = pytest.mark.slow
RECIPE = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "datasets.md").read_text(), re.DOTALL)[
    1
]
RECORDING = """\
        seen.append((edge_index, graph_of_node, labels))
    torch.save(seen, "seen.pt")
"""


def test_the_recipe_runs_where_pytorch_is_not_installed(tmp_path, monkeypatch):
    """Its two names are stood in for, by a loader that makes its batches in turn."""
    seen = []

    def loader(indices, size, shuffle, collate_fn, num_workers):
        return (collate_fn(list(indices[at : at + size])) for at in range(0, len(indices), size))

    monkeypatch.setitem(sys.modules, "torch", SimpleNamespace(from_numpy=seen.append))
    monkeypatch.setitem(sys.modules, "torch.utils.data", SimpleNamespace(DataLoader=loader))
    monkeypatch.chdir(tmp_path)
    exec(RECIPE, {"__name__": "__main__"})
    expected = gpusample.load_many("graphs.h5").values("triangles")[:9000, 0]
    assert np.array_equal(np.concatenate(seen[2::3]), expected)


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_the_recipe_serves_each_labelled_graph_once(start, tmp_path):
    torch, guard = pytest.importorskip("torch"), '"__main__":\n'
    opening = f"    seen = []\n    torch.multiprocessing.set_start_method({start!r})\n"
    (tmp_path / "train.py").write_text(RECIPE.replace(guard, guard + opening) + RECORDING)
    subprocess.run([sys.executable, "train.py"], cwd=tmp_path, check=True)
    found = []
    for edge_index, graph_of_node, labels in torch.load(tmp_path / "seen.pt"):
        arcs, owners = edge_index.numpy(), graph_of_node.numpy()
        corners = nx.triangles(nx.Graph(arcs.T.tolist()))
        assert np.array_equal(
            np.bincount(owners[list(corners)], list(corners.values())), 3 * labels
        )
        for graph, first in enumerate(owners.searchsorted(range(len(labels)))):
            found.append((arcs[:, owners[arcs[0]] == graph] - first).tobytes())
    run = gpusample.load_many(tmp_path / "graphs.h5")
    expected = [run[at].to_edge_index().tobytes() for at in range(9000)]
    assert sorted(found) == sorted(expected) and found != expected


def rewired(graphs):
    from torch import from_numpy
    from torch_geometric.data import Batch

    batch = Batch.from_data_list(graphs)
    batch.edge_index = from_numpy(gpusample.rewire(batch.edge_index, batch.ptr))
    return batch


def test_pytorch_geometric_lays_out_the_same_batch_and_takes_a_rewired_one():
    torch, geometric = pytest.importorskip("torch"), pytest.importorskip("torch_geometric")
    run = gpusample.sample_many(gpusample.Ensemble.binomial((20, 40), 3, sequences=4), rng=1)
    graphs = [
        geometric.data.Data(
            edge_index=torch.from_numpy(own.to_edge_index()), num_nodes=len(own.degrees)
        )
        for own in run
    ]
    theirs, ours = geometric.data.Batch.from_data_list(graphs), run.batch(range(4))
    for name in ("edge_index", "ptr", "batch"):
        assert torch.equal(theirs[name], torch.from_numpy(getattr(ours, name)))
    batches = list(torch.utils.data.DataLoader(graphs * 4, 4, collate_fn=rewired, num_workers=2))
    assert len({own.edge_index.numpy().tobytes() for own in batches}) == 4
    for graph, samples in zip(batches[0].to_data_list(), run, strict=True):
        assert graph.validate() and graph.is_undirected()
        assert np.array_equal(
            graph.edge_index[0].bincount(minlength=graph.num_nodes), samples.degrees
        )
