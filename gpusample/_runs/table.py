"""The null models and steps, and which options combine."""

from functools import cache
from typing import Any

from .._degrees.kinds import UNDIRECTED
from .._jobs.model import Model
from .._jobs.parts import JobPart, Named, Step
from .._models.connected import Connected
from .._models.groups import Grouped
from .steps.edge_weights import EdgeWeights
from .steps.equal_weights import EqualWeights
from .steps.measuring import Measuring

MODELS: list[type[Model]] = [Connected, Grouped]  # a job has one, or else FixedDegrees
STEPS: list[type[Step]] = [EdgeWeights, EqualWeights, Measuring]  # done in this order

# The pairs that are refused, each with why, and what would work. A name is that of a method, the
# first keyword of a model or a step, "no edges" (none kept or measured) or "two-sided". All other
# pairs combine, but for two models.
CONFLICTS = {
    ("within", "connected"): "within= cannot be used with connected graphs, since each pair of "
    'groups is drawn apart: drop connected=True, and then restrict("connected")',
    ("within", "classic"): 'within= cannot be used with method "classic", which cannot draw the '
    'bipartite graph between two groups: use "guided"',
    ("connected", "two-sided"): "only undirected graphs can be required to be connected, and these "
    'are {kind}: drop connected=True, and then restrict("connected")',
    ("classic", "connected"): 'method "classic" is the 2010 algorithm, for all undirected graphs: '
    'use "guided" for connected ones',
    ("tabulated", "connected"): 'method "tabulated" cannot keep graphs connected: use "guided"',
    ("classic", "two-sided"): 'method "classic" is the 2010 algorithm, for all undirected graphs: '
    'use "guided" for {kind} ones',
    ("unweighted", "no edges"): "equal-weight samples without edges would hold nothing: "
    "drop one of the two, or ask for statistics",
    ("edge_weights", "no edges"): "edge weights need edges: drop edges=False, or the weights",
}


def part_types() -> list[type[JobPart]]:
    return [*MODELS, *STEPS]


def asked_for(options: Named) -> list[Any]:
    """The types of model and step that these options ask for. Each refuses its own bad values."""
    named = [own for own in (*MODELS, *STEPS) if not options.keys().isdisjoint(own.keywords)]
    return [own for own in named if own.is_asked_for(options)]


@cache  # since it is asked in every call, however short
def refuse_conflicts(*asked: str, kind: str = UNDIRECTED) -> None:
    names = {*asked, *["two-sided"] * (kind != UNDIRECTED)}
    for pair, refusal in CONFLICTS.items():
        if names.issuperset(pair):
            raise ValueError(refusal.format(kind=kind))
    if len(models := [own.keyword() for own in MODELS if own.keywords.keys() & names]) > 1:
        raise ValueError(f"{models[0]}= and {models[1]}= are different null models: choose one")
