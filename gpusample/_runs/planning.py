"""From a user's arguments to a checked job."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._backends.tabulated.choice import suits_tabulated
from .._base.errors import caution, one_of, whole_number
from .._base.seed import Seed
from .._degrees.edge_weights import DROP
from .._degrees.ensemble import Ensemble, kind_of, sequences_from
from .._degrees.networks import Network, degrees_of, types_of
from .._degrees.sequences import Sequences, one_sequence
from .._jobs.job import AUTO, METHODS, MOST_SAMPLES, SHUFFLE, TABULATED, Job
from .._jobs.model import Model
from .._jobs.parts import Request
from .._readers.sources import (
    Members,
    as_degrees,
    as_network,
    as_sequences,
    gathered,
    holds_many,
    only_member,
)
from .._statistics.columns import columns_in
from .options import Options, check_names
from .table import STEPS, asked_for, model_for, needs_graphical, reading_for, refuse_conflicts

_MOST_STUBS = 1 << 40  # the fixed-point sums in the fit of the odds must not overflow


def _sequences_of(source: Any, seed: Seed, options: Options, lone: bool) -> Sequences:
    """`source` is one sequence, a list or a generator of them, or an ensemble."""
    kind, graphical = options.get("kind"), needs_graphical(options)
    reading = reading_for(options)
    if lone:
        degrees = as_degrees(source, kind, DROP, reading)
        return one_sequence(degrees) if graphical else Sequences.of([degrees], graphical=False)
    if isinstance(source, Sequences):
        return source
    if isinstance(source, Members) or holds_many(source, kind):
        return as_sequences(source, kind, reading, graphical)
    if not isinstance(source, Ensemble):
        return Sequences.of([as_degrees(source, kind, DROP, reading)], graphical=graphical)
    if kind not in (None, kind_of(source)):
        raise ValueError(
            f"this ensemble has {kind_of(source)} sequences, not {kind!r} ones: "
            "see Ensemble.directed and Ensemble.bipartite"
        )
    return sequences_from(source, seed, options.get("connected"))


def _is_collection(source: Any, kind: str | None) -> bool:
    if isinstance(source, Sequences):
        return len(source) > 1
    return isinstance(source, Members | Ensemble) or holds_many(source, kind)


def _are_types(network: Network | None) -> bool:
    """Whether the weights say no more than the types do, as signs of 1 and -1 do."""
    if not network or network.weights is None:
        return False
    return bool(types_of(network)) and np.array_equal(network.weights, network.edge_types)


def exact_count(source: Any, options: Options) -> float:
    """It needs no method, so none can conflict with the model."""
    options, is_read = options | {"method": AUTO, "edges": False}, isinstance(source, Sequences)
    return plan_job(source, 0, options, lone=not is_read, is_member=True).model.count(0)


def plan_job(
    source: Any,
    n: int,
    options: Options,
    seed: Seed | None = None,
    network: Network | None = None,
    lone: bool = False,
    is_member: bool = False,
) -> Job:
    """`network` is the source, if that has been read already. A `lone` source is one sequence.

    For one that `is_member` of a longer collection, no trial chooses the method.
    """
    check_names(options)
    if isinstance(options.get("statistics"), Iterator):  # the caller reads it again
        options["statistics"] = list(options["statistics"])
    samples = whole_number("the number of samples", n, 0, MOST_SAMPLES - 1)
    method = one_of("method", options.get("method", AUTO), (AUTO, *METHODS, SHUFFLE))
    edges, kind = bool(options.get("edges", True)), options.get("kind")
    seed, part_types = seed or Seed.of(options.get("rng")), asked_for(options)
    builds_edges = edges or any(own.reads_edges for own in part_types if own in STEPS)
    names = [method] if builds_edges else [method, "no edges"]
    source = source if lone or network else gathered(source, kind)
    model_types, step_types = list[type[Model]](), list[Any]()
    for own in part_types:
        names.append(own.keyword())
        refuse_conflicts(*names)
        (step_types if own in STEPS else model_types).append(own)
        is_file = isinstance(source, str | os.PathLike) and own not in STEPS and not own.connected
        if ((lack := own.lack(options)) or is_file) and not network:
            source, reading = (
                only_member(source, own.keyword()),
                {"kind": kind, **reading_for(options)},
            )
            network = as_network(source, reading, options.get("edge_weights"), own.keyword(), lack)
    if network:
        sequences = Sequences.of([degrees_of(network)], graphical=needs_graphical(options))
    elif lone and not model_types:  # the shortest call, where microseconds show
        sequences = one_sequence(as_degrees(source, kind, DROP))
    else:
        sequences = _sequences_of(source, seed, options, lone)
    refuse_conflicts(*names, kind=sequences.kind)
    request = Request(options, sequences, network, source)
    model = model_for(model_types, request)
    if 2 * (most := max(sequences.edge_counts.tolist())) > _MOST_STUBS:
        raise ValueError(f"{most:,} edges are more than the limit of {_MOST_STUBS // 2:,}")
    if (
        sequences.had_weights
        and builds_edges
        and options.get("edge_weights") is None
        and not _are_types(network)
    ):
        caution(
            'edge weights are dropped: pass edge_weights="shuffle" to assign them at random, '
            '"strengths" to keep each node\'s strength too, or "drop" to be rid of this '
            "(--edge-weights on the command line)"
        )
    needed = (own for own in step_types if not (own.equalises and model.is_shuffled))
    steps = tuple([own.of(request, model) for own in needed])
    if only := model.only_method:
        if method not in (AUTO, only):
            raise ValueError(f'these options need method "{only}", not "{method}": leave it out')
        method = only
    elif method == SHUFFLE:
        raise ValueError('method "shuffle" is for multigraph=True and keep=: leave it out')
    elif method == AUTO:
        # A member of a list must get the same samples however long the list is.
        is_alone = not is_member and (lone or network or not _is_collection(source, kind))
        may_tabulate = is_alone and not model_types and suits_tabulated(sequences)
        method = TABULATED if may_tabulate else "guided"
    return Job(model, samples, method, seed, edges, steps)


def with_steps(job: Job, options: Options) -> Job:
    """The job with these further steps, which must need no network."""
    request = Request(options, job.sequences)
    return replace(
        job, steps=(*job.steps, *(own.of(request, job.model) for own in asked_for(options)))
    )


def without_attributes(job: Job) -> Job:
    """Only a user's function needs node attributes, and a worker might not unpickle them."""
    if not all(column.built_in for column in columns_in(job.options).values()):
        return job
    return replace(job, model=job.model.with_sequences(replace(job.sequences, attributes={})))
