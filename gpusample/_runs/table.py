"""The null models and steps, and which options combine."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from .._degrees.kinds import UNDIRECTED
from .._jobs.model import Model
from .._jobs.parts import JobPart, Named, Request, Step
from .._models.connected import Connected
from .._models.degrees import FixedDegrees
from .._models.groups import Grouped
from .._models.pair_rules import Forbidden, LinkOdds, Required
from .._models.typed_links import Reciprocal, Typed
from .steps.edge_weights import EdgeWeights
from .steps.equal_weights import EqualWeights
from .steps.measuring import Measuring

# Each of those that are asked for is built on the one before. With none, a job has FixedDegrees.
MODELS: list[type[Model]] = [Grouped, Typed, Reciprocal, Forbidden, Required, LinkOdds, Connected]
STEPS: list[type[Step]] = [EdgeWeights, EqualWeights, Measuring]  # done in this order

# The pairs that are refused, each with why, and what would work. A name is that of a method, the
# first keyword of a model or a step, "no edges" (none kept or measured) or "two-sided". All other
# pairs combine, but for a model that `combines` with none, or one that has its `only_method`.
CONFLICTS = {
    ("within", "classic"): 'within= cannot be used with method "classic", which cannot draw the '
    'bipartite graph between two groups: use "guided"',
    ("classic", "connected"): 'method "classic" is the 2010 algorithm, for all undirected graphs: '
    'use "guided" for connected ones',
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
    models = [own for own in MODELS if own.keywords.keys() & names]
    if len(models) > 1 and (loner := next((own for own in models if not own.combines), None)):
        other = next(own for own in models if own is not loner)
        one, two = (own.keyword() for own in models if own in (loner, other))
        raise ValueError(f"{one}= and {two}= are different null models: choose one")


def reading_for(options: Named) -> Any:
    """The options of reading that these models need."""
    asked = (own for own in MODELS if own.keyword() in options and own.is_asked_for(options))
    return {name: value for own in asked for name, value in own.reading(options).items()}


def model_for(types: Iterable[type[Model]], request: Request) -> Model:
    for own in types:
        request = request._replace(base=own.of(request))
    return request.base or FixedDegrees(request.sequences)
