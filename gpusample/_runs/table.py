"""The null models and steps, and which options combine."""

from collections.abc import Iterable
from itertools import combinations

from .._degrees.kinds import UNDIRECTED
from .._jobs.model import Model
from .._jobs.parts import JobPart, Step
from .._models.connected import Connected
from .._models.groups import Grouped
from .steps.edge_weights import EdgeWeights
from .steps.equal_weights import EqualWeights

MODELS: list[type[Model]] = [Connected, Grouped]  # a job has one, or else FixedDegrees
STEPS: list[type[Step]] = [EdgeWeights, EqualWeights]  # in the order in which they are done

# The pairs that are refused, each with why, and what would work. A name is that of a method, the
# first keyword of a model or a step, "no edges" or "two-sided". All other pairs combine, but for
# two models.
CONFLICTS = {
    (
        "within",
        "connected",
    ): "within= cannot be used with connected graphs, since the links of each "
    'pair of groups are drawn apart: drop connected=True, and then restrict("connected")',
    ("within", "classic"): 'within= cannot be used with method "classic", which cannot draw the '
    'bipartite graph between two groups: use "guided"',
    ("connected", "two-sided"): "only undirected graphs can be required to be connected, and these "
    'are {kind}: drop connected=True, and then restrict("connected")',
    ("classic", "connected"): 'method "classic" is the 2010 algorithm, for all undirected graphs: '
    'use "guided" for connected ones',
    ("classic", "two-sided"): 'method "classic" is the 2010 algorithm, for all undirected graphs: '
    'use "guided" for {kind} ones',
    (
        "unweighted",
        "no edges",
    ): "equal-weight samples without edges would hold nothing: drop one of the two",
    ("edge_weights", "no edges"): "edge weights need edges: drop edges=False, or the weights",
}


def part_types() -> list[type[JobPart]]:
    return [*MODELS, *STEPS]


def refuse_conflicts(asked: Iterable[str], kind: str = UNDIRECTED) -> None:
    names = {*asked, *["two-sided"] * (kind != UNDIRECTED)}
    for pair, refusal in CONFLICTS.items():
        if names.issuperset(pair):
            raise ValueError(refusal.format(kind=kind))
    for one, other in combinations((own.keyword() for own in MODELS if own.keyword() in names), 2):
        raise ValueError(f"{one}= and {other}= are different null models: choose one")
