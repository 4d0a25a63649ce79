"""What a file holds, and the checksums over it."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from .._base.plain import from_json_bytes, json_bytes
from .._base.seed import STREAM_VERSIONS, Seed
from .._base.types import Integers
from .._degrees.kinds import UNDIRECTED
from .._degrees.sequences import Sequences
from .._jobs.job import Job
from .._jobs.model import Model
from .._jobs.parts import Step
from .._jobs.run import Run
from .._models.degrees import FixedDegrees
from .._runs.table import part_types

FORMAT = "gpusample"
FORMAT_VERSION = 4
# The version that gave each name a meaning. In an earlier file, such an attribute is a user's own.
ATTRIBUTE_SINCE = {"kind": 2, "connected": 2, "groups": 3, "edge_weights": 3, "effort": 3}
ATTRIBUTE_SINCE |= {"parts": 4}
HEADER_CHECKSUM = "header_checksum"
_INDEX_MIXER = np.uint64(0x9E3779B97F4A7C15)
_DEGREES_PER_PIECE = 1 << 22
_version_of = cache(version)  # a look-up takes a millisecond


class DamagedFileError(ValueError):
    pass


def _blank_settings() -> dict[str, Any]:
    return {name: value for own in part_types() for name, value in own.blank_settings.items()}


def settings_of_parts(job: Job) -> dict[str, Any]:
    stated = {name: own for part in job.parts for name, own in part.settings.items()}
    return _blank_settings() | stated


def settings_of(job: Job) -> dict[str, Any]:
    """What must agree between two files for them to hold the same run, by attribute name."""
    ensemble, streams = job.sequences.ensemble, [part.stream_version for part in job.parts]
    return {
        "kind": job.sequences.kind,
        **settings_of_parts(job),
        "method": job.method,
        "stream_version": max(STREAM_VERSIONS[job.method], *streams),
        "seed": "" if job.seed.number is None else str(job.seed.number),
        "key": "{:016x}{:016x}".format(*job.seed.key),
        "samples_per_sequence": job.samples,
        "has_edges": job.edges,
        "ensemble": json.dumps(ensemble, sort_keys=True) if ensemble else "",
        "sequences": len(job.sequences),
    }


def attributes_of(job: Job, start: int, stop: int) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "package_version": _version_of("gpusample"),
        **{name: int(own) if type(own) is bool else own for name, own in settings_of(job).items()},
        "parts": " ".join(part.keyword() for part in job.parts if part.keywords),
        "rejected_sequences": job.sequences.rejected,
        "nodes_by_falling_degree": int(job.sequences.degrees is None),
        "start": start,
        "stop": stop,
    }


def fixed_datasets(job: Job, start: int, stop: int) -> dict[str, Any]:
    """Those that are written once, apart from the degrees."""
    sequences = job.sequences
    held = np.clip(np.arange(len(sequences) + 1) * job.samples, start, stop) - start
    names = {str(index): list(labels) for index, labels in sorted(sequences.names.items())}
    arrays = {
        "sample_offsets": held,
        "edge_offsets": np.append(0, np.cumsum(np.diff(held) * sequences.edge_counts * job.edges)),
        "edge_counts": sequences.edge_counts,
        "node_offsets": sequences.degree_offsets,
        "crossing_index": sequences.tables,
        "crossing_offsets": sequences.table_offsets,
        "names": json_bytes(names),
        **{name: array for part in job.parts for name, array in part.arrays.items()},
        **job.plan,
    }
    blanks = (item for own in part_types() for item in own.blank_datasets.items())
    datasets = {name: blank for name, blank in blanks if name not in job.outputs}
    return datasets | {f"sequences/{name}": array for name, array in arrays.items()}


def stored_nodes(job: Job, start: int, stop: int) -> int:
    """The length of /degrees. Any that the tables imply are kept only in a whole run of graphs."""
    spelt_out = job.sequences.degrees is not None or (job.edges and stop - start == job.total)
    return int(job.sequences.degree_offsets[-1]) if spelt_out else 0


def degree_pieces(sequences: Sequences) -> Iterator[Integers]:
    step = max(1, _DEGREES_PER_PIECE // max(int(sequences.degree_counts.max()), 1))
    for first in range(0, len(sequences), step):
        yield sequences.degrees_of(first, min(first + step, len(sequences))).astype("<i4")


def job_from(attributes: Mapping[str, Any], datasets: Mapping[str, Any]) -> Job:
    """What an earlier format version lacks is taken as blank."""
    settings = {"kind": UNDIRECTED, **_blank_settings(), **attributes}
    arrays = {name.removeprefix("sequences/"): array for name, array in datasets.items()}
    sequences = Sequences(
        arrays["crossing_index"],
        arrays["crossing_offsets"],
        arrays["edge_counts"],
        degrees=None if settings["nodes_by_falling_degree"] else arrays["degrees"],
        names={int(index): own for index, own in from_json_bytes(arrays["names"]).items()},
        ensemble=json.loads(settings["ensemble"] or "null"),
        rejected=settings["rejected_sequences"],
        kind=settings["kind"],
    )
    header, key = (settings, arrays, sequences), settings["key"]
    # A part with no blanks must be listed, since a user's own attribute could have its name.
    listed = settings.get("parts", "").split()
    known = [own for own in part_types() if own.blank_settings or own.keyword() in listed]
    found = [part for own in known if (part := own.restored(*header))]
    model: Model | None = None
    for part in found:
        model = part.over(model) if isinstance(part, Model) else model
    model, steps = (
        model or FixedDegrees(sequences),
        tuple(own for own in found if isinstance(own, Step)),
    )
    # A model that another is built on may have needed no pilot.
    plan = {own.planned: arrays[own.planned] for own in model.stack if own.planned in arrays}
    plan |= {own.planned: arrays[own.planned] for own in (model, *steps) if own.planned}
    seed = Seed((int(key[:16], 16), int(key[16:], 16)), json.loads(settings["seed"] or "null"))
    how = settings["samples_per_sequence"], settings["method"], seed, bool(settings["has_edges"])
    return Job(model, *how, steps, plan)


def header_digest(job: Job, attributes: Mapping[str, Any], datasets: Mapping[str, Any]) -> Any:
    """Over /sequences and the attributes, less what a user added. The caller adds /degrees."""
    known = {name: attributes[name] for name in attributes_of(job, 0, 0) if name in attributes}
    digest = hashlib.sha256(json.dumps(known, sort_keys=True).encode())
    own = datasets.keys() & fixed_datasets(job, 0, 0).keys()
    for name in sorted(name for name in own if name.startswith("sequences/")):
        digest.update(np.ascontiguousarray(datasets[name]).reshape(-1).data)
    return digest


def datasets_of(run: Run, sums: Any) -> dict[str, Any]:
    """What some samples add to a file. Each entry has 8 bytes."""
    return {"edges": run.edges, "log_weights": run.log_weights, **run.outputs, "checksums": sums}


def sample_checksums(run: Run) -> Any:
    """For each sample, the sum modulo 2^64 of its edges, log-weight, outputs and mixed index."""
    sums = np.arange(run.start + 1, run.stop + 1, dtype=np.uint64) * _INDEX_MIXER
    sums += run.log_weights.view(np.uint64)
    for output in run.outputs.values():
        # An odd factor for each place, since edge weights that changed places have the same sum.
        rows = output.view(np.uint64).reshape(len(sums), len(output) // max(len(sums), 1))
        sums += (rows * np.arange(1, 2 * rows.shape[1], 2, dtype=np.uint64)).sum(axis=1)
    if len(run.edges):
        sizes = run.job.sequences.edge_counts[run.job.locate(run.start, run.stop)[0]]
        starts = (np.cumsum(sizes) - sizes)[sizes > 0]
        sums[sizes > 0] += np.add.reduceat(run.edges.reshape(-1).view(np.uint64), starts)
    return sums
