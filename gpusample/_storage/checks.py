"""Whether a file is sound, and whether two runs are the same run."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.types import Integers, PathLike
from .._jobs.job import Job
from .._jobs.run import Run
from . import layout
from .header import Header
from .layout import DamagedFileError
from .reader import StoredRun


def check_header(stored: Header) -> None:
    try:
        digest = layout.header_digest(stored.job, stored.attributes, stored.arrays)
        digest.update(stored.arrays["degrees"])
        if digest.hexdigest() == stored.attributes[layout.HEADER_CHECKSUM]:
            return
    except (LookupError, TypeError, ValueError):
        pass
    raise DamagedFileError(f"{stored.path} is damaged: its settings or degrees fail their checksum")


def checked_parts(stored: StoredRun, work: int = 1 << 20) -> Iterator[tuple[Run, Any]]:
    """The finished samples and their checksums, which are tested on the way."""
    for part in stored.stream(stored.start, stored.stop, work):
        recorded = stored.checksums[part.start - stored.start : part.stop - stored.start]
        wrong = np.flatnonzero(layout.sample_checksums(part) != recorded)
        _blame(stored, part, wrong, "fails its checksum")
        yield part, recorded


def _blame(stored: StoredRun, part: Run, samples: Integers, fault: str) -> None:
    """`samples` are those that have the fault, counted within the part."""
    if len(samples):
        sequence, sample = divmod(part.start + int(samples[0]), stored.job.samples)
        raise DamagedFileError(
            f"{stored.path} is damaged: sample {sample} of sequence {sequence} {fault}"
        )


def check_file(path: PathLike) -> StoredRun:
    stored = StoredRun(path)
    check_header(stored)
    sequences = stored.job.sequences
    nodes_per_edge = int((sequences.node_counts // (sequences.edge_counts + 8)).max())
    for part, _ in checked_parts(stored, (1 << 19) // (1 + nodes_per_edge * stored.job.edges) + 1):
        if not stored.overflow:
            odd = np.flatnonzero(~np.isfinite(part.log_weights))
            _blame(stored, part, odd, "has no finite log-weight")
        for own in stored.job.actors if stored.job.edges else ():
            for fault in own.faults(part):
                _blame(stored, part, *fault)
    return stored


def unfinished(stored: Header) -> str:
    done, planned = stored.stop - stored.start, stored.planned_stop - stored.start
    return f"{stored.path} is unfinished ({done:,} of {planned:,} samples): finish it with --resume"


def shortcoming(stored: StoredRun) -> str | None:
    """Why an intact file is not fit for use."""
    return stored.overflow or (None if stored.complete else unfinished(stored))


def verify(path: PathLike) -> None:
    """Check a file's checksums, weights and graphs, and that it is finished. Raises ValueError."""
    if problem := shortcoming(check_file(path)):
        raise ValueError(problem)


def difference(stored: Header, job: Job, stream_version: int | None = None) -> str | None:
    """The first way in which a file's run differs from a job, by default on today's stream."""
    ours, theirs = layout.settings_of(stored.job), layout.settings_of(job)
    ours["stream_version"] = stored.attributes["stream_version"]
    theirs["stream_version"] = stream_version or theirs["stream_version"]
    for name in ours | theirs:
        own, other = (None if each.get(name) == "" else each.get(name) for each in (ours, theirs))
        if own != other:
            remedy = ": finish it with the release that began it, or start again"
            return f"its {name} is {own}, not {other}{remedy * (name == 'stream_version')}"
    held, given = stored.job.sequences, job.sequences
    same = np.array_equal(held.tables, given.tables)
    if same and not (held.degrees is None and given.degrees is None):
        same = all(map(np.array_equal, layout.degree_pieces(held), layout.degree_pieces(given)))
    names = stored.arrays["sequences/names"], layout.fixed_datasets(job, 0, 0)["sequences/names"]
    found = ["degrees" * (not same), "node names" * (not np.array_equal(*names))]
    pairs = zip(stored.job.parts, job.parts, strict=True)
    found += [own.difference(other) or "" for own, other in pairs]
    return next((f"its {what} are not those of the input" for what in found if what), None)
