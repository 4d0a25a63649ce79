"""Whether samples that were drawn earlier are null graphs of a network."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import caution, counted, one_of
from .._base.seed import Seed
from .._degrees.dealing import DROP, EDGE_WEIGHTS, Dealing
from .._degrees.groups import Groups
from .._degrees.job import Job
from .._degrees.kinds import DIRECTED
from .._degrees.networks import Network, degrees_of, simplified
from .._readers.request import ReadOptions
from .._results.samples import Samples, job_of, require_edges
from .._runs.options import Options, allowed_distance
from .._storage.reader import load


def as_stored(samples: Any) -> Samples:
    samples = load(samples) if isinstance(samples, str | os.PathLike) else samples
    if not isinstance(samples, Samples):
        raise ValueError(
            "samples must be what gpusample.load or gpusample.sample gives, or a file's path, "
            f"not a {type(samples).__name__}"
        )
    require_edges(samples)
    return samples


def as_for_samples(
    samples: Samples, reading: ReadOptions, edge_weights: str | None
) -> tuple[ReadOptions, str | None]:
    """A file or a matrix that does not say what it is, is taken as the samples are."""
    dealing = job_of(samples).dealing
    kept = dealing.mode if dealing else None
    return reading | {"kind": reading.get("kind") or samples.kind}, edge_weights or kept


def in_order_of(samples: Samples, network: Network) -> Network:
    """The same named nodes may have been read in another order."""
    names, own = samples.names or range(len(samples.degrees)), network.names or range(network.nodes)
    if tuple(names) == tuple(own) or set(names) != set(own):
        return network
    place = {name: at for at, name in enumerate(own)}
    order = [place[name] for name in names]
    if any((old < network.rows) != (new < network.rows) for new, old in enumerate(order)):
        return network
    attributes = {key: [values[at] for at in order] for key, values in network.attributes.items()}
    edges = np.argsort(order)[network.edges]
    return simplified(replace(network, edges=edges, names=tuple(names), attributes=attributes))[0]


def matching_job(samples: Samples, network: Network, options: Options) -> Job:
    """The job that drew the samples, if they keep of this network all that they claim to."""
    job = job_of(samples)
    _check_degrees(samples, network)
    if job.groups:
        groups = Groups.of(network, job.groups.of_nodes, job.groups.names)
        if not np.array_equal(groups.links, job.groups.links):
            raise ValueError("the samples' nodes have other links to the groups than the network's")
        job = replace(job, groups=groups)
    _check_options(job, options)
    mode = options.get("edge_weights")
    if mode is None and job.dealing is None and network.weights is not None:
        caution('edge weights are dropped, since the samples have none: pass edge_weights="drop"')
    if mode == DROP or job.dealing is None:
        return replace(job, dealing=None)
    own, theirs = Dealing.of(network, job.groups, job.dealing.mode, 1), job.dealing
    same = np.array_equal(own.weights, theirs.weights)
    if not (same and np.allclose(own.strengths, theirs.strengths, 1e-9, 0)):
        raise ValueError(
            "the samples were dealt other edge weights or strengths than the network's: "
            'pass edge_weights="drop" to test the graphs alone'
        )
    return job


def _check_degrees(samples: Samples, network: Network) -> None:
    wanted, found = degrees_of(network), job_of(samples).sequences.sequence(samples.sequence)
    if found.kind != wanted.kind:
        raise ValueError(f"the samples are {found.kind}, but the network is {wanted.kind}")
    if (found.nodes, found.rows) != (wanted.nodes, wanted.rows):
        noun = "node" if found.nodes != wanted.nodes else "row"
        theirs, own = (getattr(degrees, f"{noun}s") for degrees in (found, wanted))
        raise ValueError(
            f"the degrees differ: the samples have {counted(theirs, noun)}, and the network {own:,}"
        )
    if len(differ := np.flatnonzero(found.values != wanted.values)):
        side, node = divmod(at := int(differ[0]), network.nodes)
        noun = ("out-degree", "in-degree")[side] if network.kind == DIRECTED else "degree"
        raise ValueError(
            f"the degrees differ: node {(network.names or range(network.nodes))[node]!r} has "
            f"{noun} {wanted.values[at]} in the network, but {found.values[at]} in the samples"
        )


def _check_options(job: Job, options: Options) -> None:
    """An option that says how to draw may only repeat how these were drawn."""
    given: dict[str, Any] = dict(options)
    if (mode := given.get("edge_weights")) is not None:
        one_of("edge_weights", mode, EDGE_WEIGHTS)
    distance = allowed_distance(options, job.max_distance is not None)
    agrees: dict[str, Callable[[Any], object]] = {
        "rng": lambda rng: rng is None or Seed.of(rng).key == job.seed.key,
        "method": lambda method: method == job.method,
        "connected": lambda connected: bool(connected) == job.connected,
        "unweighted": lambda unweighted: bool(unweighted) == (job.max_distance is not None),
        "max_distance": lambda _: (distance or 0) >= (job.max_distance or 0),
        "within": lambda groups: _is_one_partition(groups, job.groups),
        "edge_weights": lambda _: mode in (None, DROP, job.dealing and job.dealing.mode),
        "effort": lambda effort: effort == (job.dealing.effort if job.dealing else 1),
    }
    for name, agree in agrees.items():
        if name in given and not agree(given[name]):
            raise ValueError(
                f"the samples were not drawn with this {name}, but with {_setting(job, name)}: "
                "leave it out, or draw anew"
            )


def _setting(job: Job, name: str) -> str:
    if name == "within":
        return counted(len(job.groups.names), "group") if job.groups else "no groups"
    values = {
        "rng": job.seed.number,
        "unweighted": job.max_distance is not None,
        "edge_weights": job.dealing.mode if job.dealing else DROP,
        "effort": job.dealing.effort if job.dealing else 1,
    }
    return f"{name}={values[name] if name in values else getattr(job, name)!r}"


def _is_one_partition(one: Groups | None, other: Groups | None) -> bool:
    if one is None or other is None:
        return one is other
    pairs = np.unique(np.stack([one.of_nodes, other.of_nodes]), axis=1)
    return pairs.shape[1] == len(one.names) == len(other.names)
