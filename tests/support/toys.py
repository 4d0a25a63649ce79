"""A model, a step and a statistic that the package knows nothing of. See docs/architecture.md."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from gpusample._degrees.blocks import Blocks, Split
from gpusample._degrees.networks import degrees_of
from gpusample._degrees.sequences import Sequences
from gpusample._jobs.parts import Output, Step, Words
from gpusample._models.blocks import BlockModel
from gpusample._statistics.table import Statistic


@dataclass(frozen=True, eq=False, kw_only=True)
class Frozen(BlockModel):
    """The undirected graphs in which one node keeps its neighbours."""

    node: int
    neighbours: np.ndarray

    keywords: ClassVar = {"frozen": None}
    needs_network = "do not say who a node's neighbours are"
    words = Words(detail="one frozen", given="frozen node", kept="neighbours", checked="neighbours")

    @classmethod
    def is_asked_for(cls, options):
        return options.get("frozen") is not None

    @classmethod
    def of(cls, request):
        network, node = request.network, request.options["frozen"]
        own = (network.edges == node).any(axis=1)
        rest = Sequences.of([degrees_of(replace(network, edges=network.edges[~own]))])
        split = Split(network.edges[own], (Blocks(rest, np.arange(network.nodes)),))
        return cls(
            request.sequences, split, node=node, neighbours=np.sort(split.forced.sum(axis=1) - node)
        )

    @classmethod
    def restored(cls, settings, arrays, sequences):
        if "frozen" in settings:
            return cls(sequences, node=settings["frozen"], neighbours=arrays["neighbours"])
        return None

    @property
    def settings(self):
        return {"frozen": self.node}

    @property
    def arrays(self):
        return {"neighbours": self.neighbours}

    def faults(self, run):
        yield from super().faults(run)
        graphs = run.graphs(run.start, run.stop)
        others = graphs[(graphs == self.node).any(axis=2)].sum(axis=1) - self.node
        wrong = np.sort(others.reshape(len(graphs), -1)) != self.neighbours
        yield np.nonzero(wrong)[0], "has other neighbours"


class Spans(Step):
    """Keeps each graph's least and greatest difference between the numbers of an edge's ends."""

    keywords: ClassVar = {"spans": False}
    words = Words(checked="spans")

    def outputs(self, job):
        return {"spans": Output("<i8", size=2)}

    def worker(self, job, options):
        return lambda run: np.copyto(run.outputs["spans"], self._of(run).ravel())

    def faults(self, run):
        yield np.nonzero(self._of(run) != run.outputs["spans"].reshape(-1, 2))[0], "has other spans"

    def describe(self, run):
        return {}, {"longest span": str(run.outputs["spans"].max())}

    @staticmethod
    def _of(run):
        spans = np.ptp(run.graphs(run.start, run.stop), axis=2)
        return np.stack([spans.min(axis=1), spans.max(axis=1)], axis=1)


MEAN_SPAN = Statistic(lambda graphs: np.ptp(graphs.edges, axis=2).mean(axis=1), ("undirected",))
