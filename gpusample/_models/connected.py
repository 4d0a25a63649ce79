"""The connected graphs with the given degrees. See kernels/guided/peeling.hpp.

Only undirected graphs with no other rule are drawn so. All others are `Redrawn`.
"""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from .._degrees.connectivity import are_connected, is_strong, why_never_connected
from .._degrees.counting import count_realizations
from .._degrees.kinds import UNDIRECTED, Degrees, Histogram
from .._degrees.networks import Network, component_sizes
from .._degrees.sequences import Sequences, refusal_of
from .._jobs.job import TABULATED, Job
from .._jobs.model import Model
from .._jobs.parts import Fault, Named, Output, Request, Words
from .._jobs.run import Run
from .redrawn import RATES, Redrawn


def why_unrealizable(sequence: Degrees | Histogram, connected: object) -> str | None:
    is_undirected, strongly = sequence.kind == UNDIRECTED, is_strong(connected, sequence.kind)
    if (reason := refusal_of(sequence, bool(connected) and is_undirected)) or is_undirected:
        return reason
    assert isinstance(sequence, Degrees)
    reason = why_never_connected(sequence, strongly) if connected else None
    return reason and f"no realization is {'strongly ' * strongly}connected: {reason}"


def _doubtful(sequences: Sequences) -> list[int]:
    """Those that may have no connected realization."""
    if sequences.kind != UNDIRECTED:
        return [*range(len(sequences))]
    nodes, linked = (sequences.tables[sequences.table_offsets[:-1] + at] for at in (0, 1))
    is_doubtful = (linked < np.maximum(nodes, 1)) | (sequences.edge_counts < nodes - 1)
    return [*np.flatnonzero(is_doubtful).tolist()]


class Connected(Model):
    keywords: ClassVar = {"connected": False}
    connected = combines = True
    words = Words(adjective="connected", remark="connected", checked="all connected")
    blank_settings = keywords
    blank_datasets: ClassVar = {"attempts": np.empty(0, "<i8")}

    @classmethod
    def of(cls, request: Request) -> Any:
        sequences, options = request.sequences, request.options
        strongly = is_strong(options["connected"], sequences.kind)
        for index in _doubtful(sequences):
            if reason := why_unrealizable(sequences.sequence(index), options["connected"]):
                raise sequences.refusal(index, reason)
        if request.base or sequences.kind != UNDIRECTED or options.get("method") == TABULATED:
            return Redrawn(sequences, beneath=request.base, strongly=strongly)
        return cls(sequences)

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Any:
        if RATES in arrays:
            return Redrawn(sequences, strongly=bool(settings["strongly_connected"]))
        return super().restored(settings, arrays, sequences)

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
        sizes = self.sequences.edge_counts[sequence], self.sequences.node_counts[sequence]
        yield np.flatnonzero(~are_connected(run.edges, *sizes, False)), "is not connected"
