"""The keyword arguments that the sampling functions share."""

from typing import Any, TypedDict

from .._base.defaults import Default, DefaultFloat
from .._base.errors import caution
from .._degrees.dealing import DROP

DEFAULT_DISTANCE = DefaultFloat(1e-3)


class SamplingOptions(TypedDict, total=False):
    """All but `edge_weights`, which `compare` names in its signature."""

    method: str
    rng: Any
    backend: str
    edges: bool
    threads: int | None
    unweighted: bool
    max_distance: float
    kind: str | None
    connected: bool
    within: Any
    effort: float


class Options(SamplingOptions, total=False):
    """Those of `sample`."""

    edge_weights: str | None


def needs_network(options: Options) -> bool:
    """Whether degrees alone are too little."""
    return options.get("within") is not None or options.get("edge_weights") not in (None, DROP)


def check_names(options: Options) -> None:
    if unknown := options.keys() - Options.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")


def allowed_distance(options: Options, unweighted: bool) -> float | None:
    """The distance from uniform that equal-weight graphs may have; None for weighted ones."""
    distance = options.get("max_distance", DEFAULT_DISTANCE)
    if not (isinstance(distance, float) and 0 < distance < 1):
        raise ValueError(f"max_distance must lie between 0 and 1, not {distance!r}")
    if not (unweighted or isinstance(distance, Default)):
        caution(
            "max_distance is ignored, since these samples are weighted: it applies only with "
            "unweighted=True (--unweighted on the command line)"
        )
    return float(distance) if unweighted else None


def for_workers(options: Options) -> Options:
    """Each worker is usually one of several on its machine."""
    return Options(backend=options.get("backend", "auto"), threads=options.get("threads") or 1)
