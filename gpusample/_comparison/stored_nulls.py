"""Whether samples that were drawn earlier are null graphs of a network."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import caution, counted
from .._base.seed import Seed
from .._degrees.kinds import DIRECTED
from .._degrees.multigraphs import with_repeats
from .._degrees.networks import (
    Network,
    degrees_of,
    is_multigraph,
    missing_pairs,
    simplified,
    with_missing,
)
from .._jobs.job import AUTO, Job
from .._jobs.parts import JobPart, Named, Request, Step
from .._readers.protocol import ReadOptions
from .._results.samples import Samples, job_of, place_of, require_edges
from .._runs.table import MODELS, model_for, part_types
from .._storage.reader import load


def as_stored(samples: Any) -> Samples:
    samples = load(samples) if isinstance(samples, str | os.PathLike) else samples
    if not isinstance(samples, Samples):
        raise ValueError(
            "samples must be what gpusample.load or gpusample.sample gives, or a file's path, "
            f"not a {type(samples).__name__}"
        )
    require_edges(job_of(samples))
    return samples


def as_for_samples(
    samples: Samples, reading: ReadOptions, edge_weights: str | None
) -> tuple[ReadOptions, str | None]:
    """A file or a matrix that does not say what it is, is taken as the samples are."""
    kept = job_of(samples).options.get("edge_weights")
    return reading | {"kind": reading.get("kind") or samples.kind}, edge_weights or kept


def reading_again(samples: Samples | None) -> Any:
    """The options of reading that the samples' models need."""
    parts = () if samples is None else job_of(samples).parts
    return {name: value for part in parts for name, value in part.reading_again().items()}


def _in_order_of(samples: Samples, network: Network) -> tuple[Network, Any]:
    """The same named nodes may have been read in another order. With each one's earlier place."""
    names, own = samples.names or range(len(samples.degrees)), network.names or range(network.nodes)
    if tuple(names) == tuple(own) or set(names) != set(own):
        return network, slice(None)
    place = {name: at for at, name in enumerate(own)}
    order = [place[name] for name in names]
    if any((old < network.rows) != (new < network.rows) for new, old in enumerate(order)):
        return network, slice(None)
    attributes = {key: [values[at] for at in order] for key, values in network.attributes.items()}
    edges = np.argsort(order)[network.edges]
    renumbered = replace(network, edges=edges, names=tuple(names), attributes=attributes)
    missing = np.argsort(order)[missing_pairs(network)]
    in_order = with_repeats(renumbered) if is_multigraph(network) else simplified(renumbered)[0]
    return with_missing(in_order, missing), order


def matching_job(
    samples: Samples, source: Any, network: Network, options: Named
) -> tuple[Job, Network, Any]:
    """The job that drew the samples, if they keep of this network all that they claim to.

    With the network, numbered as they are, and each node's earlier place. A step that the options
    turn off is left out of the job.
    """
    job, (subject, order) = job_of(samples), _in_order_of(samples, network)
    _check_degrees(samples, subject)
    request = Request(job.options | {"method": job.method}, job.sequences, subject, subject)
    model = model_for([own for own in MODELS if own.keyword() in job.options], request)
    for stored, own in zip(job.model.stack, model.stack, strict=True):
        _require_same(stored, own)
    _check_options(job, Request(options, job.sequences, network, source, order))
    if network.weights is not None and "edge_weights" not in {**job.options, **options}:
        caution('edge weights are dropped, since the samples have none: pass edge_weights="drop"')
    steps = [own for own in job.steps if options.get(own.keyword()) != own.keywords[own.keyword()]]
    for step in steps:
        keyword = step.keyword()
        remedy = f": pass {keyword}={step.keywords[keyword]!r} to test the graphs alone"
        _require_same(step, type(step).of(request, model), remedy)
    return replace(job, model=model, steps=tuple(steps)), subject, order


def _require_same(stored: JobPart, own: JobPart, remedy: str = "") -> None:
    # Sums over the edges, such as strengths, round differently if the nodes were in another order.
    if what := stored.difference(own, tolerance=1e-9):
        raise ValueError(f"the samples have other {what} than the network's{remedy}")


def _check_degrees(samples: Samples, network: Network) -> None:
    model = job_of(samples).model
    wanted, found = degrees_of(network), model.sequences.sequence(place_of(samples))
    if found.kind != wanted.kind:
        raise ValueError(f"the samples are {found.kind}, but the network is {wanted.kind}")
    if (found.nodes, found.rows) != (wanted.nodes, wanted.rows):
        noun = "node" if found.nodes != wanted.nodes else "row"
        theirs, own = (getattr(degrees, f"{noun}s") for degrees in (found, wanted))
        raise ValueError(
            f"the degrees differ: the samples have {counted(theirs, noun)}, and the network {own:,}"
        )
    if len(differ := np.flatnonzero((found.values != wanted.values) & model.kept_among(found))):
        side, node = divmod(at := int(differ[0]), network.nodes)
        noun = ("out-degree", "in-degree")[side] if network.kind == DIRECTED else "degree"
        raise ValueError(
            f"the degrees differ: node {(network.names or range(network.nodes))[node]!r} has "
            f"{noun} {wanted.values[at]} in the network, but {found.values[at]} in the samples"
        )
    if (edges := model.sequences.edge_counts.item(place_of(samples))) != len(network.edges):
        raise ValueError(
            f"the samples have {counted(edges, 'edge')}, and the network {len(network.edges):,}"
        )


def _check_options(job: Job, request: Request) -> None:
    """An option that says how to draw may only repeat how these were drawn."""
    given, parts = request.options, {part.keyword(): part for part in job.parts if part.keywords}
    drawn = {"rng": job.seed.number, "method": job.method}
    same_seed = given.get("rng") is None or Seed.of(given["rng"]).key == job.seed.key
    agrees = {"rng": same_seed, "method": given.get("method", AUTO) in (AUTO, job.method)}
    for own in part_types():
        if part := parts.get(own.keyword()):
            agrees |= {name: part.serves(name, request) for name in own.keywords if name in given}
        else:
            is_needless = job.has_equal_weights and issubclass(own, Step) and own.equalises
            agrees[own.keyword()] = is_needless or not own.is_asked_for(given)
        drawn |= part.options if part else own.keywords
    if name := next((name for name, holds in agrees.items() if not holds), None):
        shown = "<another matrix>" if isinstance(drawn[name], np.ndarray) else repr(drawn[name])
        raise ValueError(
            f"the samples were not drawn with this {name}, but with {name}={shown}: "
            "leave it out, or draw anew"
        )
