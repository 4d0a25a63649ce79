"""The connected graphs with the given degrees. See kernels/guided/peeling.hpp."""

from collections.abc import Iterator
from typing import ClassVar, Self

import numpy as np

from .._base.errors import NotGraphicalError
from .._degrees.counting import count_realizations
from .._degrees.graphical import connected_refusal
from .._degrees.networks import Network, component_labels, component_sizes
from .._degrees.sequences import offsets_of
from .._jobs.job import Job
from .._jobs.model import Model
from .._jobs.parts import Fault, Output, Request, Words
from .._jobs.run import Run


class Connected(Model):
    keywords: ClassVar = {"connected": False}
    connected = True
    words = Words(adjective="connected", remark="connected", checked="all connected")
    blank_settings = keywords
    blank_datasets: ClassVar = {"attempts": np.empty(0, "<i8")}

    @classmethod
    def of(cls, request: Request) -> Self:
        sequences = request.sequences
        nodes, linked = (sequences.tables[sequences.table_offsets[:-1] + at] for at in (0, 1))
        doubtful = (linked < np.maximum(nodes, 1)) | (sequences.edge_counts < nodes - 1)
        for index in np.flatnonzero(doubtful).tolist():
            if reason := connected_refusal(sequences.table(index)):
                number, is_lone = sequences.first + index, sequences.first + len(sequences) == 1
                which = "" if is_lone else f"sequence {number}: "
                raise NotGraphicalError(f"{which}no realization is connected: {reason}")
        return cls(sequences)

    def outputs(self, job: Job) -> dict[str, Output]:
        """The estimate of the count needs to know how many graphs were drawn to find each."""
        return {"attempts": Output("<i8")}

    def count(self, sequence: int) -> int:
        return count_realizations(self.sequences, sequence, connected=True)

    def cautions(self, network: Network) -> Iterator[str]:
        if (parts := len(component_sizes(network.nodes, network.edges))) > 1:
            yield f"the network has {parts:,} components, but its null graphs are connected"

    def faults(self, run: Run) -> Iterator[Fault]:
        yield from super().faults(run)
        sequence = run.job.locate(run.start, run.stop)[0]
        offsets = offsets_of(nodes := self.sequences.node_counts[sequence])
        edges = run.edges + np.repeat(offsets[:-1], self.sequences.edge_counts[sequence])[:, None]
        holders = np.repeat(np.arange(len(sequence)), nodes)
        yield holders[component_labels(offsets[-1], edges) != offsets[holders]], "is not connected"
