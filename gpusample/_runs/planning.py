"""From a user's arguments to a checked job and a driver for it."""

from functools import partial
from typing import Any, TypedDict

from .._backends.choice import choose_backend
from .._base.errors import one_of, whole_number
from .._base.seed import Seed
from .._degrees.ensemble import Ensemble, sequences_from
from .._degrees.job import METHODS, MOST_SAMPLES, Job
from .._degrees.kinds import UNDIRECTED
from .._degrees.networks import degrees_of
from .._degrees.sequences import Sequences, require_connectable
from .._readers.sources import as_grouped, as_sequences, holds_many
from .driver import Driver
from .grouped import GroupedDriver

DEFAULT_DISTANCE = 1e-3
_MOST_STUBS = 1 << 40  # the fixed-point sums in the fit of the odds must not overflow


class Options(TypedDict, total=False):
    """The keyword arguments of `sample`, which the other sampling functions share."""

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


def _sequences_of(source: Any, seed: Seed, kind: str | None, connected: bool) -> Sequences:
    """`source` is one sequence, a list of them, or an ensemble."""
    if isinstance(source, Sequences):
        return source
    if not isinstance(source, Ensemble):
        return as_sequences(source if holds_many(source, kind) else [source], kind)
    if kind not in (None, UNDIRECTED):
        raise ValueError(f"an ensemble has undirected sequences, not {kind!r} ones")
    return sequences_from(source, seed, connected)


def plan_job(source: Any, n: int, options: Options, seed: Seed | None = None) -> Job:
    if unknown := options.keys() - Options.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    samples = whole_number("the number of samples", n, 0, MOST_SAMPLES - 1)
    method = one_of("method", options.get("method", "guided"), METHODS)
    distance = options.get("max_distance", DEFAULT_DISTANCE)
    if not (isinstance(distance, float) and 0 < distance < 1):
        raise ValueError(f"max_distance must lie between 0 and 1, not {distance!r}")
    edges, unweighted = bool(options.get("edges", True)), options.get("unweighted", False)
    if unweighted and not edges:
        raise ValueError(
            "equal-weight samples without edges would hold nothing: drop one of the two"
        )
    seed = seed or Seed.of(options.get("rng"))
    connected = bool(options.get("connected"))
    groups = None
    if (within := options.get("within")) is not None:
        if connected or method == "classic":
            other = "connected graphs" if connected else 'method "classic"'
            raise ValueError(f"within= cannot be used with {other}")
        network, groups = as_grouped(source, options.get("kind"), within)
        source = Sequences.of([degrees_of(network)])
    sequences = _sequences_of(source, seed, options.get("kind"), connected)
    if connected:
        require_connectable(sequences)
    if method == "classic" and (connected or sequences.kind != UNDIRECTED):
        raise ValueError(
            'method "classic" is the 2010 algorithm, for all undirected graphs: use "guided" for '
            f"{'connected' if connected else sequences.kind} ones"
        )
    if 2 * (most := max(sequences.edge_counts.tolist())) > _MOST_STUBS:
        raise ValueError(f"{most:,} edges are more than the limit of {_MOST_STUBS // 2:,}")
    allowed = distance if unweighted else None
    return Job(sequences, samples, method, seed, edges, allowed, None, connected, groups)


def driver_for(job: Job, options: Options) -> Driver:
    name, threads = options.get("backend", "auto"), options.get("threads")
    if job.groups:
        return GroupedDriver(job, partial(choose_backend, name, threads))
    return Driver(job, choose_backend(name, threads, job))
