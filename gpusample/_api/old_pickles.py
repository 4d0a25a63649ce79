"""The private classes in earlier releases' pickles of samples. Each loads as today's."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from .._base.seed import Seed as Seed
from .._degrees.edge_weights import NetworkWeights
from .._degrees.sequences import Sequences as Sequences
from .._jobs import job, run
from .._jobs.model import Model
from .._models.connected import Connected
from .._models.degrees import FixedDegrees
from .._models.groups import Grouped
from .._runs.steps.edge_weights import EdgeWeights
from .._runs.steps.equal_weights import EqualWeights

Flattening, Dealing = job.Thresholds, SimpleNamespace


def _become(old: Any, new: Any) -> None:
    old.__dict__, old.__class__ = vars(new), type(new)


class Job:
    def __setstate__(self, state: dict[str, Any]) -> None:
        sequences, steps = state["sequences"], list[Any]()
        model: Model = (Connected if state.get("connected") else FixedDegrees)(sequences)
        if groups := state.get("groups"):
            model = Grouped(sequences, vars(groups).pop("split"), groups=groups)
        if own := state.get("dealing"):
            given = NetworkWeights(own.kind, own.weights, own.strengths)
            steps.append(EdgeWeights(own.mode, own.effort, given))
        if state["max_distance"] is not None:
            steps.append(EqualWeights(state["max_distance"]))
        planned = (part.planned for part in (model, *steps) if part.planned)
        plan = {name: np.transpose(state[name]) for name in planned}
        how = state["samples"], state["method"], state["seed"], state["edges"]
        _become(self, job.Job(model, *how, tuple(steps), plan))


class Run:
    def __setstate__(self, state: dict[str, Any]) -> None:
        outputs = {name: state.get("extras", state)[name] for name in state["job"].outputs}
        arrays = state["job"], state["start"], state["stop"], state["log_weights"], state["edges"]
        _become(self, run.Run(*arrays, outputs))
