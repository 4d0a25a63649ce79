"""From a user's arguments to a checked job."""

import numbers
from dataclasses import replace
from typing import Any

from .._base.errors import caution, one_of, whole_number
from .._base.seed import Seed
from .._degrees.dealing import DROP, EDGE_WEIGHTS, STRENGTHS, Dealing
from .._degrees.ensemble import Ensemble, sequences_from
from .._degrees.groups import Groups
from .._degrees.job import METHODS, MOST_SAMPLES, Job
from .._degrees.kinds import UNDIRECTED
from .._degrees.networks import degrees_of
from .._degrees.sequences import Sequences, require_connectable
from .._readers.sources import as_groups, as_network, as_sequences, holds_many
from .options import Options, allowed_distance, check_names, needs_network

_MOST_EFFORT = 10**6
_MOST_STUBS = 1 << 40  # the fixed-point sums in the fit of the odds must not overflow


def _checked_effort(options: Options) -> float:
    mode, effort = options.get("edge_weights"), options.get("effort", 1)
    kept = mode is not None and one_of("edge_weights", mode, EDGE_WEIGHTS) != DROP
    if kept and not options.get("edges", True):
        raise ValueError("edge weights need edges: drop edges=False, or the weights")
    if isinstance(effort, bool) or not (
        isinstance(effort, numbers.Real) and 0 < effort <= _MOST_EFFORT
    ):
        raise ValueError(f"effort must be above 0 and at most {_MOST_EFFORT:,}, not {effort!r}")
    if effort != 1 and mode != STRENGTHS:
        raise ValueError('effort applies only with edge_weights="strengths"')
    return float(effort)


def _from_network(
    source: Any, options: Options, effort: float
) -> tuple[Sequences, Groups | None, Dealing | None]:
    within, mode = options.get("within"), options.get("edge_weights") or DROP
    if within is not None and (options.get("connected") or options.get("method") == "classic"):
        other = "connected graphs" if options.get("connected") else 'method "classic"'
        raise ValueError(f"within= cannot be used with {other}")
    network = as_network(source, options.get("kind"), mode)
    groups = None if within is None else as_groups(network, within, source)
    dealing = None if mode == DROP else Dealing.of(network, groups, mode, effort)
    if dealing and network.weights is None:
        caution(
            "the network has no edge weights, so each is 1: they are read from a matrix's entries, "
            'or from numbers in a column or edge attribute called "weight"'
        )
    return Sequences.of([degrees_of(network)]), groups, dealing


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
    check_names(options)
    samples = whole_number("the number of samples", n, 0, MOST_SAMPLES - 1)
    method = one_of("method", options.get("method", "guided"), METHODS)
    edges, unweighted = bool(options.get("edges", True)), options.get("unweighted", False)
    allowed = allowed_distance(options, unweighted)
    if unweighted and not edges:
        raise ValueError(
            "equal-weight samples without edges would hold nothing: drop one of the two"
        )
    seed = seed or Seed.of(options.get("rng"))
    connected = bool(options.get("connected"))
    effort, groups, dealing = _checked_effort(options), None, None
    if needs_network(options):
        source, groups, dealing = _from_network(source, options, effort)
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
    if sequences.had_weights and edges and options.get("edge_weights") is None:
        caution(
            'edge weights are dropped: pass edge_weights="shuffle" to deal them out at random, '
            '"strengths" to keep each node\'s strength too, or "drop" to be rid of this '
            "(--edge-weights on the command line)"
        )
    return Job(
        sequences, samples, method, seed, edges, allowed, None, connected, groups, None, dealing
    )


def without_attributes(job: Job) -> Job:
    """Drawing needs none, and a worker might not be able to unpickle them."""
    return replace(job, sequences=replace(job.sequences, attributes={}))
