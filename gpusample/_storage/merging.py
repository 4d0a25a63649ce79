"""Joins the parts of a run into one file."""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from .._base.types import PathLike
from . import checks, creation
from .locking import drafting
from .reader import StoredRun
from .writer import explaining


def _spans_in_order(paths: list[Path]) -> tuple[StoredRun, list[Path]]:
    """Only one part is open at a time, since there may be thousands."""
    model, spans = StoredRun(paths[0]), []
    for path in paths:
        part = StoredRun(path)
        checks.check_header(part)
        if reason := checks.difference(part, model.job, model.attributes):
            raise ValueError(f"{path} is not from the same run as {paths[0]}: {reason}")
        if not part.complete:
            raise ValueError(checks.unfinished(part))
        if part.stop > part.start:
            spans.append((part.start, part.stop, path))
    spans.sort()
    ends = [(0, 0, paths[0]), *spans, (model.job.total, 0, paths[0])]
    for (_, stop, before), (start, _, after) in pairwise(ends):
        if start < stop:
            raise ValueError(
                f"samples are repeated: {before} and {after} both hold index {start:,}"
            )
        if start > stop:
            raise ValueError(
                f"a part is missing: none holds samples {stop:,} to {start - 1:,} "
                f"of the run's {model.job.total:,}"
            )
    return model, [path for _, _, path in spans]


def merge(
    parts: Iterable[PathLike], path: PathLike, *, compress: bool = False, overwrite: bool = False
) -> None:
    """Join the shards of one run, in any order, into one self-contained file.

    Missing, repeated, unfinished, damaged and mismatched parts are refused with a ValueError.
    The parts are left as they are.
    """
    paths = [Path(parts)] if isinstance(parts, str | Path) else [Path(part) for part in parts]
    target = Path(path)
    if not paths:
        raise ValueError("there are no parts to merge")
    model, ordered = _spans_in_order(paths)
    job = model.job
    with (
        explaining(target, "the parts are untouched"),
        drafting(target, overwrite) as (draft, descriptor),
    ):
        size = creation.file_size(job, 0, job.total)
        creation.require_space(target, size)
        creation.reserve(descriptor, size)
        with creation.open_draft(draft) as file:
            creation.lay_out(file, job, 0, job.total, compress, model.attributes["stream_version"])
            edges, log_weights, checksums = file["edges"], file["log_weights"], file["checksums"]
            for source in ordered:
                for run, sums in checks.checked_parts(StoredRun(source)):
                    edges[job.edge_rows(0, run.start) : job.edge_rows(0, run.stop)] = run.edges
                    log_weights[run.start : run.stop] = run.log_weights
                    if job.connected:
                        file["attempts"][run.start : run.stop] = run.attempts
                    checksums[run.start : run.stop] = sums
            file["done"][0] = job.total
