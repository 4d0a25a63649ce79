"""The keyword arguments that the sampling functions share."""

from typing import Any, TypedDict

from .table import part_types


class SamplingOptions(TypedDict, total=False):
    """All but those that `compare` names in its signature."""

    method: str
    rng: Any
    backend: str
    edges: bool
    threads: int | None
    unweighted: bool
    max_distance: float
    kind: str | None
    connected: bool | str
    within: Any
    forbidden: Any
    required: Any
    link_odds: Any
    reciprocity: bool
    edge_types: Any
    multigraph: bool
    keep: str
    effort: float


class Options(SamplingOptions, total=False):
    """Those of `sample`."""

    edge_weights: str | None
    statistics: Any
    graph: str


def needs_network(options: Options) -> bool:
    """Whether degrees alone are too little."""
    return any(own.lack(options) and own.is_asked_for(options) for own in part_types())


def check_names(options: Options) -> None:
    """A model or a step that was added to the table brings its own keywords."""
    for name in options.keys() - Options.__optional_keys__:
        if not any(name in own.keywords for own in part_types()):
            raise TypeError(f"unexpected keyword argument {name!r}")


def for_workers(options: Options) -> Options:
    """One thread each by default, since a worker is usually one of several on its machine."""
    backend, threads = options.get("backend", "auto"), options.get("threads") or 1
    return Options(backend=backend, threads=threads, statistics=options.get("statistics"))
