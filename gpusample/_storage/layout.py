"""What a file holds, and the checksums over it."""

import hashlib
import json
from collections.abc import Hashable, Iterator, Mapping
from importlib.metadata import version
from itertools import chain
from typing import Any

import numpy as np

from .._base.seed import STREAM_VERSIONS, Seed
from .._base.types import Integers
from .._degrees.dealing import DROP, Dealing
from .._degrees.groups import Groups
from .._degrees.job import Flattening, Job, Run
from .._degrees.sequences import Sequences

FORMAT = "gpusample"
FORMAT_VERSION = 3
HEADER_CHECKSUM = "header_checksum"
_ATTRIBUTES = (
    *("format", "format_version", "package_version", "stream_version", "method", "seed", "key"),
    *("samples_per_sequence", "has_edges", "unweighted", "max_distance", "ensemble", "sequences"),
    *("rejected_sequences", "nodes_by_falling_degree", "start", "stop"),
)
# By version, with what earlier ones imply.
ADDED_ATTRIBUTES: dict[int, dict[str, Any]] = {
    2: {"kind": "undirected", "connected": 0},
    3: {"groups": 0, "edge_weights": DROP, "effort": 1.0},
}
_INDEX_MIXER = np.uint64(0x9E3779B97F4A7C15)
_DEGREES_PER_PIECE = 1 << 22


class DamagedFileError(ValueError):
    pass


def settings_of(job: Job) -> dict[str, Any]:
    """What must agree between two files for them to hold the same run, by attribute name."""
    ensemble = job.sequences.ensemble
    return {
        "kind": job.sequences.kind,
        "connected": int(job.connected),
        "groups": len(job.groups.names) if job.groups else 0,
        "edge_weights": job.dealing.mode if job.dealing else DROP,
        "effort": job.dealing.effort if job.dealing else 1.0,
        "method": job.method,
        "stream_version": STREAM_VERSIONS[job.method][job.max_distance is not None],
        "seed": "" if job.seed.number is None else str(job.seed.number),
        "key": "{:016x}{:016x}".format(*job.seed.key),
        "samples_per_sequence": job.samples,
        "has_edges": int(job.edges),
        "unweighted": int(job.max_distance is not None),
        "max_distance": job.max_distance or 0.0,
        "ensemble": json.dumps(ensemble, sort_keys=True) if ensemble else "",
        "sequences": len(job.sequences),
    }


def attributes_of(job: Job, start: int, stop: int) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "package_version": version("gpusample"),
        **settings_of(job),
        "rejected_sequences": job.sequences.rejected,
        "nodes_by_falling_degree": int(job.sequences.degrees is None),
        "start": start,
        "stop": stop,
    }


def header_arrays(job: Job, start: int, stop: int) -> dict[str, Any]:
    """The datasets that are written once, apart from the degrees."""
    sequences = job.sequences
    held = np.clip(np.arange(len(sequences) + 1) * job.samples, start, stop) - start
    names = {str(index): list(labels) for index, labels in sorted(sequences.names.items())}
    return {
        "sequences/sample_offsets": held,
        "sequences/edge_offsets": np.append(
            0, np.cumsum(np.diff(held) * sequences.edge_counts * job.edges)
        ),
        "sequences/edge_counts": sequences.edge_counts,
        "sequences/node_offsets": sequences.degree_offsets,
        "sequences/crossing_index": sequences.tables,
        "sequences/crossing_offsets": sequences.table_offsets,
        "sequences/names": _as_json(names),
        "sequences/flattening": _rows_of(job.flattening),
        **_group_arrays(job),
        **_dealing_arrays(job.dealing),
    }


def _dealing_arrays(dealing: Dealing | None) -> dict[str, Any]:
    if dealing is None:
        return {}
    return {"sequences/edge_weights": dealing.weights, "sequences/strengths": dealing.strengths}


def _group_arrays(job: Job) -> dict[str, Any]:
    if job.groups is None:
        return {}
    return {
        "sequences/groups": job.groups.of_nodes,
        "sequences/group_names": _as_json(job.groups.names),
        "sequences/group_links": job.groups.links,
        "sequences/block_caps": _rows_of(job.block_caps),
    }


def _as_json(names: Any) -> Any:
    return np.frombuffer(json.dumps(names, default=_plain).encode(), np.uint8)


def _rows_of(caps: Flattening | None) -> Any:
    return np.ascontiguousarray(np.transpose(caps)) if caps else np.empty((0, 3))


def stored_nodes(job: Job, start: int, stop: int) -> int:
    """The length of /degrees. What the tables imply is spelt out only for a whole run of graphs."""
    spelt_out = job.sequences.degrees is not None or (job.edges and stop - start == job.total)
    return int(job.sequences.degree_offsets[-1]) if spelt_out else 0


def degree_pieces(sequences: Sequences) -> Iterator[Integers]:
    step = max(1, _DEGREES_PER_PIECE // max(int(sequences.degree_counts.max()), 1))
    for first in range(0, len(sequences), step):
        yield sequences.degrees_of(first, min(first + step, len(sequences))).astype("<i4")


def job_from(attributes: Mapping[str, Any], arrays: Mapping[str, Any]) -> Job:
    names = json.loads(arrays["sequences/names"].tobytes())
    sequences = Sequences(
        arrays["sequences/crossing_index"],
        arrays["sequences/crossing_offsets"],
        arrays["sequences/edge_counts"],
        None if attributes["nodes_by_falling_degree"] else arrays["degrees"],
        {int(index): tuple(map(_hashable, labels)) for index, labels in names.items()},
        json.loads(attributes["ensemble"] or "null"),
        attributes["rejected_sequences"],
        attributes["kind"],
    )
    key, unweighted = attributes["key"], attributes["unweighted"]
    groups = caps = dealing = None
    if "sequences/groups" in arrays:
        labels = tuple(map(_hashable, json.loads(arrays["sequences/group_names"].tobytes())))
        groups = Groups(arrays["sequences/groups"], labels, arrays["sequences/group_links"])
        caps = Flattening(*arrays["sequences/block_caps"].T)
    if "sequences/edge_weights" in arrays:
        settings = attributes["edge_weights"], attributes["effort"], sequences.kind
        dealing = Dealing(
            *settings, arrays["sequences/edge_weights"], arrays["sequences/strengths"]
        )
    return Job(
        sequences,
        attributes["samples_per_sequence"],
        attributes["method"],
        Seed((int(key[:16], 16), int(key[16:], 16)), json.loads(attributes["seed"] or "null")),
        bool(attributes["has_edges"]),
        attributes["max_distance"] if unweighted else None,
        Flattening(*arrays["sequences/flattening"].T) if unweighted else None,
        bool(attributes["connected"]),
        groups,
        caps,
        dealing,
    )


def _plain(name: Any) -> Any:
    return name.item() if isinstance(name, np.number | np.bool_) else str(name)


def _hashable(name: Any) -> Hashable:
    return tuple(map(_hashable, name)) if isinstance(name, list) else name


def header_digest(attributes: Mapping[str, Any], arrays: Mapping[str, Any]) -> Any:
    """Over the attributes and /sequences. The caller adds /degrees."""
    added = (
        own for since, own in ADDED_ATTRIBUTES.items() if since <= attributes["format_version"]
    )
    known = {name: attributes[name] for name in chain(_ATTRIBUTES, *added)}
    digest = hashlib.sha256(json.dumps(known, sort_keys=True).encode())
    for name in sorted(name for name in arrays if name.startswith("sequences/")):
        digest.update(np.ascontiguousarray(arrays[name]).reshape(-1).data)
    return digest


def datasets_of(run: Run, checksums: Any) -> dict[str, Any]:
    """What some samples add to a file. Each entry has 8 bytes."""
    return {
        "edges": run.edges,
        "log_weights": run.log_weights,
        **run.extras,
        "checksums": checksums,
    }


def sample_checksums(run: Run) -> Any:
    """For each sample, the sum modulo 2^64 of its edges, log-weight, extras and mixed index."""
    sums = np.arange(run.start + 1, run.stop + 1, dtype=np.uint64) * _INDEX_MIXER
    sums += run.log_weights.view(np.uint64)
    for extra in run.extras.values():
        # An odd factor for each place, since edge weights that changed places have the same sum.
        rows = extra.view(np.uint64).reshape(len(sums), len(extra) // max(len(sums), 1))
        sums += (rows * np.arange(1, 2 * rows.shape[1], 2, dtype=np.uint64)).sum(axis=1)
    if len(run.edges):
        sizes = run.job.sequences.edge_counts[run.job.locate(run.start, run.stop)[0]]
        starts = (np.cumsum(sizes) - sizes)[sizes > 0]
        sums[sizes > 0] += np.add.reduceat(run.edges.reshape(-1).view(np.uint64), starts)
    return sums
