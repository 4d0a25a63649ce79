"""The table of built-in statistics."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import one_of
from .._base.types import Floats
from .._degrees.kinds import BIPARTITE, DIRECTED, KINDS, UNDIRECTED, Degrees
from . import clustering, mixing, triads, two_mode
from .graphs import Graphs
from .labelled import Labels
from .ratios import ratio
from .survey import CHANCES


class Statistic(NamedTuple):
    measure: Callable[[Graphs], Any] | None  # a row for each graph; None if only `compare` has it
    kinds: tuple[str, ...]  # of graph that it applies to
    default_for: tuple[str, ...] = ()  # the kinds for which `compare` takes it unasked
    labels: Callable[[Degrees], Labels] | None = None  # along each axis of an array
    weights: str | None = None  # the edge weights that it needs: "any" or "positive"
    # Whether NaN only means that an entry does not apply to a graph, as to a club with no edge.
    # Each entry is then judged on the graphs to which it does apply.
    conditional: bool = False
    only_for_counts: bool = False  # whether it is a default only where the weights are counts


def _surveyed(name: str, *fields: Any, **named: Any) -> dict[str, Statistic]:
    return {name: Statistic(lambda graphs: graphs.survey([name])[name], *fields, **named)}


def _degrees(sequence: Degrees) -> Labels:
    return (range(sequence.largest + 1),)


def _core_sizes(graphs: Graphs) -> Floats:
    """Past a graph's largest degree its cores are empty, which counts in a mean with others."""
    return np.nan_to_num(graphs.survey(["core_sizes"])["core_sizes"])


_UNLISTED = Statistic(np.asarray, KINDS)
_U, _D, _B = (UNDIRECTED,), (DIRECTED,), (BIPARTITE,)
STATISTICS = {
    **_surveyed("triangles", _U, _U),
    **_surveyed("transitivity", _U, _U),
    "average_clustering": Statistic(clustering.average_clustering, _U + _D, _U),
    "rich_club": Statistic(mixing.rich_club, _U + _D, labels=mixing.clubs, conditional=True),
    "assortativity": Statistic(mixing.assortativity, KINDS, _U),
    **_surveyed("components", KINDS, _U),
    **_surveyed("largest_component", KINDS, _U),
    **_surveyed("connected", KINDS),
    **_surveyed("degeneracy", _U),
    "core_sizes": Statistic(_core_sizes, _U, labels=_degrees, conditional=True),
    **_surveyed("neighbor_degree", _U, labels=_degrees, conditional=True),
    **_surveyed("clustering_by_degree", _U, labels=_degrees, conditional=True),
    **_surveyed("percolation", _U, labels=lambda sequence: (CHANCES,)),
    **_surveyed("spectral_radius", _U),
    **_surveyed("sampled_path_length", _U),
    "average_path_length": Statistic(lambda graphs: ratio(*graphs.paths[:2]), _U + _D),
    "diameter": Statistic(lambda graphs: graphs.paths[2], _U + _D),
    "reciprocity": Statistic(triads.reciprocity, _D, _D),
    "triad_census": Statistic(triads.triad_census, _D, _D, lambda sequence: (triads.TRIADS,)),
    "c_score": Statistic(two_mode.c_score, _B, _B),
    "nodf": Statistic(two_mode.nodf, _B, _B),
    "cooccurrence": Statistic(two_mode.cooccurrence, _B, labels=two_mode.pairs_of_rows),
    "backbone": Statistic(None, _B),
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
    "weighted_nodf": Statistic(
        two_mode.weighted_nodf, _B, _B, weights="positive", only_for_counts=True
    ),
    "interaction_entropy": Statistic(
        two_mode.interaction_entropy, _B, _B, weights="positive", only_for_counts=True
    ),
}


def built_in(name: str, kind: str) -> Statistic:
    if kind not in STATISTICS[one_of("a statistic", name, STATISTICS)].kinds:
        others = ", ".join(other for other, own in STATISTICS.items() if kind in own.kinds)
        raise ValueError(f"{name} does not apply to {kind} graphs, which have {others}")
    return STATISTICS[name]


def labels_of(name: str, sequence: Degrees) -> Labels:
    labels = built_in(name, sequence.kind).labels
    return labels(sequence) if labels else ()


def measurer(name: str, kind: str, weights: Floats | None) -> Callable[[Graphs], Any]:
    """Refuses a statistic that graphs of this kind, with these edge weights, do not have."""
    statistic = built_in(name, kind)
    if statistic.measure is None:
        raise ValueError(f"{name} is of the pairs that a network has: use gpusample.compare")
    if statistic.weights:
        if weights is None:
            remedy = 'pass edge_weights="strengths" or "shuffle", or multigraph=True for counts'
            raise ValueError(f"{name} needs edge weights: {remedy}")
        if statistic.weights == "positive" and (least := weights.min(initial=1)) <= 0:
            raise ValueError(f"{name} needs positive edge weights, but one is {least:g}")
    return statistic.measure


def measure(graphs: Graphs, name: str) -> Floats:
    return np.asarray(measurer(name, graphs.sequence.kind, graphs.link_weights)(graphs), float)


def compared_by_default(network: Graphs) -> list[str]:
    """Counts that are all 1 are no weights."""
    weights, are_counts = network.link_weights, network.sequence.is_multigraph
    weights = None if are_counts and (weights == 1).all() else weights
    met = [None] if weights is None else [None, "any", "positive" if (weights > 0).all() else None]
    suited = ((name, own) for name, own in STATISTICS.items() if own.weights in met)
    suited = ((name, own) for name, own in suited if are_counts or not own.only_for_counts)
    return [name for name, own in suited if network.sequence.kind in own.default_for]


def entry_of(observable: object) -> Statistic:
    """A user's function or values, and an unknown name, get an entry with all the defaults."""
    return STATISTICS.get(observable, _UNLISTED) if isinstance(observable, str) else _UNLISTED
