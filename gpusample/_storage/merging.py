"""Joins the parts of a run into one file."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from .._base.errors import caution
from .._base.text import listed
from .._base.types import PathLike
from . import checks, creation
from .draft import open_draft
from .header import Header, opened
from .layout import HEADER_CHECKSUM, attributes_of, datasets_of, fixed_datasets
from .locking import drafting
from .reader import StoredRun
from .space import require_space, reserve
from .writer import explaining

_MOST_NAMED = 8


def _spans_in_order(paths: list[Path], target: Path) -> tuple[Header, dict[Path, tuple[str, int]]]:
    """The first part's header; and for each part in order, its checksum and its last sample.

    Only one is open at a time, since there may be thousands.
    """
    leader, spans, seen, added = Header(paths[0]), [], {}, dict[str, Path]()
    for path in paths:
        part = Header(path)
        checks.check_header(part)
        if reason := checks.difference(part, leader.job, leader.attributes["stream_version"]):
            raise ValueError(f"{path} is not from the same run as {paths[0]}: {reason}")
        if not part.complete:
            raise ValueError(checks.unfinished(part))
        if own := list(_additions(part)):
            if target.exists() and target.samefile(path):
                raise ValueError(
                    f"{path} has {_named(own)}, which a merge does not copy: write to another file"
                )
            added = dict.fromkeys(own, path) | added
        if part.stop > part.start:
            spans.append((part.start, part.stop, path))
            seen[path] = part.attributes[HEADER_CHECKSUM], part.stop
    spans.sort()
    ends = [(0, 0, paths[0]), *spans, (leader.job.total, 0, paths[0])]
    for (_, stop, before), (start, _, after) in pairwise(ends):
        if start < stop:
            raise ValueError(
                f"samples are repeated: {before} and {after} both hold index {start:,}"
            )
        if start > stop:
            raise ValueError(
                f"a part is missing: none holds samples {stop:,} to {start - 1:,} "
                f"of the run's {leader.job.total:,}"
            )
    if added:
        caution(
            f"{target} will lack {_named([*added])}, which gpusample did not write: copy what you "
            f"need from the parts, such as {next(iter(added.values()))}"
        )
    return leader, {path: seen[path] for _, _, path in spans}


def _additions(part: Header) -> Iterator[str]:
    """What gpusample did not write."""
    own = {"sequences", "degrees", *part.offsets, *fixed_datasets(part.job, 0, 0)}
    settings = part.attributes.keys() & {HEADER_CHECKSUM, *attributes_of(part.job, 0, 0)}
    with open(part.path, "rb") as raw, opened(part.path, raw) as file:
        for name in [*file, *(f"sequences/{name}" for name in file["sequences"])]:
            if name in own:
                yield from (f"the attribute {key!r} of /{name}" for key in file[name].attrs)
            else:
                yield f"/{name}"
        yield from (f"the attribute {key!r}" for key in file.attrs if key not in settings)


def _named(additions: list[str]) -> str:
    more = len(additions) - _MOST_NAMED
    return listed(additions[:_MOST_NAMED] + [f"{more:,} more"] * (more > 0))


def _copy(part: StoredRun, hdf5: Any, check_writes: Callable[[], None]) -> None:
    for run, sums in checks.checked_parts(part):
        for name, array in datasets_of(run, sums).items():
            first = part.job.entries(name, 0, run.start)
            hdf5[name][first : first + len(array)] = array
        check_writes()


def merge(
    parts: Iterable[PathLike], path: PathLike, *, compress: bool = False, overwrite: bool = False
) -> None:
    """Join the shards of one run, in any order, into one self-contained file.

    Missing, repeated, unfinished, damaged and mismatched parts are refused with a ValueError.
    The parts are left as they are. Datasets and attributes that were added to them are not copied,
    and a warning names them.
    """
    paths = [Path(parts)] if isinstance(parts, str | Path) else [Path(part) for part in parts]
    target = Path(path)
    if not paths:
        raise ValueError("there are no parts to merge")
    leader, ordered = _spans_in_order(paths, target)
    job = leader.job
    # How far the edges will shrink is not known.
    size = creation.file_size(job, 0, job.total) - compress * 8 * job.edge_rows(0, job.total)
    with explaining(target, "the parts are untouched"), drafting(target, overwrite) as file:
        require_space(target, size)
        reserve(file, size)
        with open_draft(file) as (hdf5, check_writes):
            creation.lay_out(hdf5, job, 0, job.total, compress, leader.attributes["stream_version"])
            for source in ordered:
                _copy(StoredRun(source, ordered[source]), hdf5, check_writes)
            hdf5["done"][0] = job.total
