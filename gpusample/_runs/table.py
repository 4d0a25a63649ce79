"""The null models and steps, and which options combine."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from .._degrees.kinds import UNDIRECTED
from .._jobs.model import Model
from .._jobs.parts import JobPart, Named, Request, Step
from .._models.connected import Connected
from .._models.degrees import FixedDegrees
from .._models.groups import Grouped
from .._models.margins import Margin
from .._models.multigraphs import Multigraph
from .._models.pair_rules import Forbidden, LinkOdds, Required
from .._models.typed_links import Reciprocal, Typed
from .steps.edge_weights import EdgeWeights
from .steps.equal_weights import EqualWeights
from .steps.measuring import Measuring

_RULES: list[type[Model]] = [Typed, Reciprocal, Forbidden, Required, LinkOdds]
_SHUFFLES: list[type[Model]] = [Multigraph, Margin]
# Each of those that are asked for is built on the one before. With none, a job has FixedDegrees.
MODELS: list[type[Model]] = [Grouped, *_RULES, *_SHUFFLES, Connected]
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
    ("multigraph", "edge_weights"): "a multigraph's weights are its counts, which the samples "
    "have as repeated edges: leave out edge_weights=",
}
for shuffle in (own.keyword() for own in _SHUFFLES):
    CONFLICTS[shuffle, "connected"] = (
        f'{shuffle}= cannot be used with connected=: call restrict("connected") on its samples'
    )
    CONFLICTS |= {
        (shuffle, rule): f"{rule}= is for simple graphs with all their degrees: drop {shuffle}="
        for rule in (own.keyword() for own in _RULES)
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


def needs_graphical(options: Named) -> bool:
    """Whether these models are of simple graphs with the given degrees."""
    return not any(own.is_shuffled for own in _models_in(options))


def _models_in(options: Named) -> Iterator[type[Model]]:
    return (own for own in MODELS if own.keyword() in options and own.is_asked_for(options))


def reading_for(options: Named) -> Any:
    """The options of reading that these models need."""
    return {
        name: value for own in _models_in(options) for name, value in own.reading(options).items()
    }


def model_for(types: Iterable[type[Model]], request: Request) -> Model:
    for own in types:
        request = request._replace(base=own.of(request))
    return request.base or FixedDegrees(request.sequences)
