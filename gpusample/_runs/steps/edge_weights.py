"""Gives each sample the network's own edge weights: at random, or so as to keep the strengths."""

import numbers
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ..._backends.annealer import Annealer
from ..._base.errors import caution, one_of
from ..._degrees.edge_weights import DROP, EDGE_WEIGHTS, STRENGTHS, NetworkWeights
from ..._degrees.sequences import Sequences
from ..._jobs.job import Job
from ..._jobs.model import Model
from ..._jobs.parts import Description, Fault, Named, Output, Request, Step, Words
from ..._jobs.run import Run

_MOST_EFFORT = 10**6


@dataclass(frozen=True, eq=False)
class EdgeWeights(Step):
    mode: str
    effort: float
    given: NetworkWeights

    keywords: ClassVar = {"edge_weights": DROP, "effort": 1.0}
    needs_network = "have no weights"
    blank_settings = keywords
    blank_datasets: ClassVar = dict.fromkeys(("edge_weights", "strength_error"), np.empty(0))

    @classmethod
    def is_asked_for(cls, options: Named) -> bool:
        mode, effort = options.get("edge_weights"), options.get("effort", 1)
        asked = mode is not None and one_of("edge_weights", mode, EDGE_WEIGHTS) != DROP
        is_number = type(effort) is not bool and isinstance(effort, int | numbers.Real)
        if not (is_number and 0 < effort <= _MOST_EFFORT):
            raise ValueError(f"effort must be above 0 and at most {_MOST_EFFORT:,}, not {effort!r}")
        if effort != 1 and mode != STRENGTHS:
            raise ValueError('effort applies only with edge_weights="strengths"')
        return asked

    @classmethod
    def of(cls, request: Request, model: Model) -> Self:
        network, options = request.network, request.options
        if network.weights is None:
            caution(
                "the network has no edge weights, so each is 1: they are read from a matrix's "
                'entries, or from numbers in a column or edge attribute called "weight", or '
                "named by weights= in gpusample.read_network (--weights on the command line)"
            )
        given = NetworkWeights.of(network, model.blocks_in(network))
        return cls(options["edge_weights"], float(options.get("effort", 1)), given)

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        if settings["edge_weights"] == DROP:
            return None
        given = NetworkWeights(sequences.kind, arrays["edge_weights"], arrays["strengths"])
        return cls(settings["edge_weights"], settings["effort"], given)

    @property
    def settings(self) -> Named:
        return {"edge_weights": self.mode, "effort": self.effort}

    @property
    def arrays(self) -> Named:
        return {"edge_weights": self.given.weights, "strengths": self.given.strengths}

    @property
    def words(self) -> Words:
        words = Words(given="weights", checked="the edge weights")
        if self.mode == STRENGTHS:
            return words._replace(kept="strengths")
        return words._replace(remark="weights shuffled")

    def varies(self) -> bool:
        return len(np.unique(self.given.weights)) > 1

    def outputs(self, job: Job) -> dict[str, Output]:
        weights = {"edge_weights": Output(size=len(self.given.weights))} if job.edges else {}
        return weights | {"strength_error": Output()}

    def worker(self, job: Job, options: Named) -> Callable[[Run], None]:
        annealer = Annealer(self.given, self.effort * (self.mode == STRENGTHS), job, options)

        def assign(run: Run) -> None:
            graphs = run.graphs(run.start, run.stop)
            weights = run.outputs["edge_weights"].reshape(graphs.shape[:2])
            annealer.fill(weights, graphs, run.start)
            run.outputs["strength_error"][:] = self.given.errors(graphs, weights)

        return assign

    def faults(self, run: Run) -> Iterator[Fault]:
        graphs = run.graphs(run.start, run.stop)
        weights = run.outputs["edge_weights"].reshape(graphs.shape[:2])
        blocks = np.broadcast_to(run.job.model.blocks_of(graphs[0]), weights.shape)
        ordered = np.take_along_axis(weights, np.lexsort([weights, blocks]), axis=1)
        yield np.nonzero(ordered != self.given.weights)[0], "has the wrong edge weights"
        errors = self.given.errors(graphs, weights)
        same = np.isclose(errors, run.outputs["strength_error"], 1e-6, 1e-9)
        yield np.flatnonzero(~same), "does not have the strength_error that is recorded"

    def describe(self, run: Run) -> Description:
        if not len(errors := run.outputs["strength_error"]):
            return {}, {}
        how = f"annealed with effort {self.effort:g}" if self.mode == STRENGTHS else "shuffled"
        text = f"strength error {errors.mean():.2g} on average, and {errors.max():.2g} at most"
        return {"strength_error": errors.mean()}, {"edge weights": f"{how}; {text}"}

    def serves(self, keyword: str, request: Request) -> bool:
        """Stored weights can always be dropped."""
        return request.options[keyword] in (DROP, self.options[keyword])
