"""Takes statistics of each graph while the run goes on, and keeps their values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ..._base.errors import one_of
from ..._base.plain import from_json_bytes, json_bytes
from ..._degrees.edge_weights import DROP
from ..._degrees.sequences import Sequences
from ..._jobs.job import Job
from ..._jobs.model import Model
from ..._jobs.parts import Named, Output, Request, Step
from ..._jobs.run import Run
from ..._results.shapes import largest_shape
from ..._statistics.columns import (
    RESULTS,
    VALUES,
    Column,
    Columns,
    by_name,
    row_size,
    side_by_side,
)
from ..._statistics.conversions import CONVERTERS
from ..._statistics.survey import surveyed
from ..._statistics.table import measurer


@dataclass(frozen=True, eq=False)
class Measuring(Step):
    """A user's functions stay in the options, so that samples can be pickled without them."""

    statistics: Columns
    graph: str
    kind: str

    keywords: ClassVar = {"statistics": None, "graph": "edges"}
    reads_edges = True

    @classmethod
    def is_asked_for(cls, options: Named) -> bool:
        one_of("graph", options.get("graph", "edges"), CONVERTERS)
        return options.get("statistics") is not None

    @classmethod
    def of(cls, request: Request, model: Model) -> Self:
        options, sequences = request.options, request.sequences
        weights = np.ones(1) if model.is_multigraph else None
        if options.get("edge_weights") not in (None, DROP):
            weights = np.ones(1) if request.network.weights is None else request.network.weights
        columns = {}
        for name, statistic in by_name(options["statistics"]).items():
            if not isinstance(name, str):
                raise ValueError(f"the name of a statistic must be text, not {name!r}")
            if isinstance(statistic, str):
                measurer(statistic, sequences.kind, weights)
                columns[name] = Column(statistic, largest_shape(statistic, model))
            else:
                columns[name] = Column(None)
        has_function = not all(own.built_in for own in columns.values())
        graph = options.get("graph", "edges") if has_function else "edges"
        return cls(side_by_side(columns), graph, sequences.kind)

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        described = from_json_bytes(arrays["statistics"]).items()
        return cls(
            {name: Column(**own) for name, own in described}, settings["graph"], sequences.kind
        )

    @property
    def needs_host(self) -> bool:
        return any(own.built_in not in surveyed(self.kind) for own in self.statistics.values())

    @property
    def options(self) -> Named:
        return vars(self)

    @property
    def settings(self) -> Named:
        return {"statistics": ", ".join(self.statistics), "graph": self.graph}

    @property
    def arrays(self) -> Named:
        described = {
            name: own._replace(labels=tuple(map(tuple, own.labels)))._asdict()
            for name, own in self.statistics.items()
        }
        return {"statistics": json_bytes(described)}

    def outputs(self, job: Job) -> dict[str, Output]:
        outputs = {VALUES: Output(size=row_size(self.statistics, VALUES))}
        if functions := row_size(self.statistics, RESULTS):
            outputs[RESULTS] = Output("O", functions)
        return outputs

    def worker(self, job: Job, options: Named) -> Callable[[Run], None]:
        from ..measurer import Measurer  # here, since every command loads the table of steps

        return Measurer(self.statistics, self.graph, job, options).fill
