"""Chosen samples of a run, gathered side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import extension
from .._base.types import Floats, Integers
from .._degrees.kinds import DIRECTED
from .._degrees.sequences import offsets_of, ranks_within
from .._jobs.run import Run
from .samples import on_host


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """Graphs side by side, as PyTorch Geometric lays them out. Made by `SampleSet.batch`.

    Attributes
    ----------
    edge_index : (2, arcs) int64
        Graph by graph, as `to_edge_index` gives each, with nodes numbered through the batch.
    ptr : (graphs + 1,) int64
        Graph g has the nodes from ptr[g] up to ptr[g + 1].
    batch : (nodes,) int64
        The graph of each node.
    log_weights : (graphs,)
        Only those of one sequence are comparable.
    statistics : dict
        From the name of each statistic that the run kept to its values, with a row for each graph.
    edge_weights : (arcs,), or None if weights were dropped
    edge_types : (arcs,) labels, or None
    """

    __module__ = "gpusample"

    edge_index: Integers
    ptr: Integers
    batch: Integers
    log_weights: Floats
    statistics: Mapping[str, Floats]
    edge_weights: Floats | None = None
    edge_types: Any = None

    def __len__(self) -> int:
        return len(self.log_weights)

    def __repr__(self) -> str:
        return f"<{len(self)} graphs: {len(self.batch)} nodes, {self.edge_index.shape[1]} arcs>"


class Selection:
    """Samples in any order, by their indices in the job. The run must hold them."""

    def __init__(self, run: Run, indices: Integers) -> None:
        run.check()
        self._run, self._indices, self.places = run, indices, indices - run.start
        self.sequence, sequences = indices // max(run.job.samples, 1), run.job.sequences
        self.node_counts = sequences.node_counts[self.sequence]
        self._edge_counts = sequences.edge_counts[self.sequence]
        self._ways = 1 if sequences.kind == DIRECTED else 2
        self.arc_counts = self._ways * self._edge_counts

    def edge_index(self, first_nodes: Integers) -> Integers:
        """Each graph's nodes are counted from its entry of `first_nodes`."""
        job, counts = self._run.job, self._edge_counts
        starts = job.edges_before_each(self._indices) - job.edges_before(self._run.start)
        edges, starts = self._run.scattered_edges(starts, counts)
        arcs = np.empty((2, self.arc_counts.sum()), np.int64)
        lay_out = extension.engine.lay_out_graphs if extension.engine else _lay_out_graphs
        lay_out(on_host(edges), starts, counts, first_nodes, self._ways == 1, arcs)
        return arcs

    def edge_weights(self) -> Floats | None:
        """One for each arc."""
        if (weights := self._run.outputs.get("edge_weights")) is None:
            return None
        size = self._run.job.outputs["edge_weights"].size
        rows = weights.reshape(len(self._run.log_weights), size)
        return np.tile(rows[self.places], self._ways).ravel()

    def edge_types(self) -> Any:
        """One for each arc, or None."""
        types = self._run.job.model.edge_types
        return np.tile(types.of_edges(), self._ways * len(self.places)) if types else None

    def batch(self, statistics: Mapping[str, Floats]) -> Batch:
        ptr, log_weights = offsets_of(self.node_counts), self._run.log_weights[self.places]
        owners = np.arange(len(log_weights)).repeat(self.node_counts)
        arcs = self.edge_index(ptr[:-1])
        return Batch(
            arcs, ptr, owners, log_weights, statistics, self.edge_weights(), self.edge_types()
        )


def _lay_out_graphs(
    edges: Integers,
    starts: Integers,
    counts: Integers,
    first_nodes: Integers,
    directed: bool,
    arcs: Integers,
) -> None:
    """The plain form of that in kernels/entry/arcs.cpp."""
    ranks, ways = ranks_within(counts), 1 if directed else 2
    ends = edges[starts.repeat(counts) + ranks].T + first_nodes.repeat(counts)
    places = (ways * offsets_of(counts)[:-1]).repeat(counts) + ranks
    arcs[:, places] = ends
    if not directed:
        arcs[:, places + counts.repeat(counts)] = ends[::-1]
