"""The table of built-in statistics."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import one_of
from .._base.types import Floats
from .._degrees.kinds import BIPARTITE, DIRECTED, KINDS, UNDIRECTED, Degrees
from . import clustering, mixing, triads, two_mode
from .graphs import Graphs, ratio
from .labelled import Labels


class Statistic(NamedTuple):
    measure: Callable[[Graphs], Any]  # gives a row for each graph
    kinds: tuple[str, ...]  # of graph that it applies to
    default_for: tuple[str, ...] = ()  # the kinds for which `compare` takes it unasked
    labels: Callable[[Degrees], Labels] = lambda sequence: ()  # along each axis of an array
    weights: str | None = None  # the edge weights that it needs: "any" or "positive"
    # Whether NaN only means that an entry does not apply to a graph, as to a club with no edge.
    # Each entry is then judged on the graphs to which it does apply.
    conditional: bool = False


_UNLISTED = Statistic(np.asarray, KINDS)
_U, _D, _B = (UNDIRECTED,), (DIRECTED,), (BIPARTITE,)
STATISTICS = {
    "triangles": Statistic(lambda graphs: graphs.corners.sum(axis=1) // 3, _U, _U),
    "transitivity": Statistic(clustering.transitivity, _U, _U),
    "average_clustering": Statistic(clustering.average_clustering, _U, _U),
    "rich_club": Statistic(mixing.rich_club, _U, labels=mixing.clubs),
    "assortativity": Statistic(mixing.assortativity, _U + _B, _U),
    "components": Statistic(lambda graphs: graphs.components[0], KINDS, _U),
    "largest_component": Statistic(lambda graphs: graphs.components[1], KINDS, _U),
    "connected": Statistic(lambda graphs: graphs.components[0] == 1, KINDS),
    "average_path_length": Statistic(lambda graphs: ratio(*graphs.paths[:2]), _U + _D),
    "diameter": Statistic(lambda graphs: graphs.paths[2], _U + _D),
    "reciprocity": Statistic(triads.reciprocity, _D, _D),
    "triad_census": Statistic(triads.triad_census, _D, _D, lambda sequence: (triads.TRIADS,)),
    "c_score": Statistic(two_mode.c_score, _B, _B),
    "nodf": Statistic(two_mode.nodf, _B, _B),
    "cooccurrence": Statistic(two_mode.cooccurrence, _B, labels=two_mode.pairs_of_rows),
    "backbone": Statistic(two_mode.backbone, _B),
    "weighted_clustering": Statistic(
        clustering.weighted_clustering, _U + _D, _U + _D, weights="any"
    ),
    "weighted_path_length": Statistic(
        lambda graphs: ratio(*graphs.weighted_paths[:2]), KINDS, KINDS, weights="positive"
    ),
    "weighted_efficiency": Statistic(
        lambda graphs: ratio(graphs.weighted_paths[2], graphs.nodes * (graphs.nodes - 1)),
        KINDS,
        KINDS,
        weights="positive",
    ),
    "weighted_rich_club": Statistic(
        mixing.weighted_rich_club, _U + _D, _U + _D, mixing.clubs, "positive", conditional=True
    ),
}


def built_in(name: str, kind: str) -> Statistic:
    if kind not in STATISTICS[one_of("a statistic", name, STATISTICS)].kinds:
        others = ", ".join(other for other, own in STATISTICS.items() if kind in own.kinds)
        raise ValueError(f"{name} does not apply to {kind} graphs, which have {others}")
    return STATISTICS[name]


def measure(graphs: Graphs, name: str) -> Floats:
    statistic = built_in(name, graphs.sequence.kind)
    if statistic.weights and graphs.weights is None:
        raise ValueError(f'{name} needs edge weights: pass edge_weights="strengths" or "shuffle"')
    if statistic.weights == "positive" and (least := graphs.weights.min(initial=1)) <= 0:
        raise ValueError(f"{name} needs positive edge weights, but one is {least:g}")
    return np.asarray(statistic.measure(graphs), float)


def compared_by_default(kind: str, weights: Floats | None) -> list[str]:
    met = [None] if weights is None else [None, "any", "positive" if (weights > 0).all() else None]
    suited = ((name, own) for name, own in STATISTICS.items() if own.weights in met)
    return [name for name, own in suited if kind in own.default_for]


def entry_of(observable: object) -> Statistic:
    """A user's function or values, and an unknown name, get an entry with all the defaults."""
    return STATISTICS.get(observable, _UNLISTED) if isinstance(observable, str) else _UNLISTED
