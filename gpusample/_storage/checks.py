"""Whether a file is sound, and whether two runs are the same run."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._base.types import Flags, PathLike
from .._degrees.dealing import Dealing
from .._degrees.job import Job, Run
from .._degrees.kinds import DIRECTED, UNDIRECTED
from .._degrees.networks import component_labels
from .._degrees.sequences import offsets_of
from . import layout
from .header import Header
from .layout import DamagedFileError
from .reader import StoredRun

_GIVEN = {"names": "node names", "groups": "groups", "group_links": "links to the groups"}
_GIVEN |= {"edge_weights": "edge weights", "strengths": "strengths"}


def check_header(stored: Header) -> None:
    try:
        digest = layout.header_digest(stored.attributes, stored.arrays)
        digest.update(stored.arrays["degrees"])
        if digest.hexdigest() == stored.attributes[layout.HEADER_CHECKSUM]:
            return
    except (KeyError, TypeError):
        pass
    raise DamagedFileError(f"{stored.path} is damaged: its settings or degrees fail their checksum")


def checked_parts(stored: StoredRun, work: int = 1 << 20) -> Iterator[tuple[Run, Any]]:
    """The finished samples and their checksums, which are tested on the way."""
    for part in stored.stream(stored.start, stored.stop, work):
        recorded = stored.checksums[part.start - stored.start : part.stop - stored.start]
        _blame(stored, part, layout.sample_checksums(part) != recorded, "fails its checksum")
        yield part, recorded


def _blame(stored: StoredRun, part: Run, bad: Flags, fault: str, owners: Any = None) -> None:
    """`owners` gives the sample that each flag belongs to."""
    if bad.any():
        index = int(bad.argmax()) if owners is None else int(owners[bad.argmax()])
        sequence, sample = divmod(part.start + index, stored.job.samples)
        raise DamagedFileError(
            f"{stored.path} is damaged: sample {sample} of sequence {sequence} {fault}"
        )


def _check_graphs(stored: StoredRun, part: Run) -> None:
    """Tests a part as one graph, made of all its samples side by side."""
    sequences = stored.job.sequences
    sequence = stored.job.locate(part.start, part.stop)[0]
    nodes, numbers = sequences.node_counts[sequence], np.arange(len(sequence))
    owners = np.repeat(numbers, sequences.edge_counts[sequence])
    low, high = np.minimum(*part.edges.T), np.maximum(*part.edges.T)
    _blame(stored, part, (low < 0) | (high >= nodes[owners]), "names a missing node", owners)
    _blame(stored, part, low == high, "has a loop", owners)
    if sequences.kind != UNDIRECTED:
        # From here on, a digraph's sources and targets are nodes of their own.
        rows = sequences.row_counts[sequence][owners]
        low, high = part.edges[:, 0], part.edges[:, 1] + rows * (sequences.kind == DIRECTED)
        astray = (low >= rows) | (high < rows)
        _blame(stored, part, astray, "has an edge that is not from a row to a column", owners)
        nodes = sequences.degree_counts[sequence]

    offsets = offsets_of(nodes)
    low, high, total = low + offsets[owners], high + offsets[owners], int(offsets[-1])
    keys = np.sort(low * total + high)
    _blame(stored, part, keys[1:] == keys[:-1], "repeats an edge", owners)

    first, holders = int(sequence[0]), np.repeat(numbers, nodes)
    shifts = sequences.degree_offsets[sequence] - sequences.degree_offsets[first] - offsets[:-1]
    wanted = sequences.degrees_of(first, int(sequence[-1]) + 1)
    found = np.bincount(low, minlength=total) + np.bincount(high, minlength=total)
    wrong = found != wanted[np.arange(total) + shifts[holders]]
    _blame(stored, part, wrong, "has the wrong degrees", holders)
    if groups := stored.job.groups:
        graphs = part.graphs(part.start, part.stop, int(sequences.edge_counts[0]))
        kept = groups.are_kept_by(graphs, sequences.kind)
        _blame(stored, part, ~kept, "has the wrong links to the groups")
    if stored.job.connected:
        apart = component_labels(total, np.stack([low, high], axis=1)) != offsets[holders]
        _blame(stored, part, apart, "is not connected", holders)


def _check_weights(stored: StoredRun, part: Run, dealing: Dealing) -> None:
    graphs = part.graphs(part.start, part.stop, len(dealing.weights))
    weights = part.extras["edge_weights"].reshape(graphs.shape[:2])
    slots, ends = dealing.blocks(graphs[0], stored.job.groups)
    blocks = np.broadcast_to(np.searchsorted(ends, np.arange(len(slots)), "right"), weights.shape)
    ordered = np.take_along_axis(own := weights[:, slots], np.lexsort([own, blocks]), axis=1)
    _blame(stored, part, (ordered != dealing.weights).any(axis=1), "has the wrong edge weights")
    same = np.isclose(dealing.errors(graphs, weights), part.extras["strength_error"], 1e-6, 1e-9)
    _blame(stored, part, ~same, "does not have the strength_error that is recorded")


def check_file(path: PathLike) -> StoredRun:
    stored = StoredRun(path)
    check_header(stored)
    sequences = stored.job.sequences
    nodes_per_edge = int((sequences.node_counts // (sequences.edge_counts + 8)).max())
    for part, _ in checked_parts(stored, (1 << 19) // (1 + nodes_per_edge * stored.job.edges) + 1):
        if not stored.overflow:
            _blame(stored, part, ~np.isfinite(part.log_weights), "has no finite log-weight")
        if stored.job.edges:
            _check_graphs(stored, part)
        if stored.job.dealing:
            _check_weights(stored, part, stored.job.dealing)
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


def difference(stored: Header, job: Job, settings: Mapping[str, Any]) -> str | None:
    """The first way in which a file's run differs from another, which has these settings."""
    for name in layout.settings_of(job):
        if (own := stored.attributes[name]) != settings[name]:
            theirs = settings[name]
            if name in ("has_edges", "unweighted", "connected"):
                own, theirs = bool(own), bool(theirs)
            own, theirs = (None if value == "" else value for value in (own, theirs))
            if name == "stream_version":
                theirs = f"{theirs}: finish it with the release that began it, or start again"
            return f"its {name} is {own}, not {theirs}"
    ours, other = stored.job.sequences, job.sequences
    same = np.array_equal(ours.tables, other.tables)
    if same and not (ours.degrees is None and other.degrees is None):
        same = all(map(np.array_equal, layout.degree_pieces(ours), layout.degree_pieces(other)))
    if not same:
        return "its degrees are not those of the input"
    arrays = layout.header_arrays(job, 0, 0)
    for name, what in _GIVEN.items():
        own, theirs = (each.get(f"sequences/{name}", ()) for each in (stored.arrays, arrays))
        if not np.array_equal(own, theirs):
            return f"its {what} are not those of the input"
    return None
