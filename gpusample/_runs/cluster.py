"""Spreads a run over an Executor. Workers write and join the parts on a shared file system."""

import contextlib
from concurrent.futures import Executor, as_completed
from pathlib import Path

from .._degrees.job import Job
from .._storage import creation
from .._storage.merging import merge
from .._storage.reader import StoredRun
from .one_file import Progress, adopt, write_range
from .planning import Options, driver_for

_LEAST_PARTS = 32
_EDGES_PER_PART = 1 << 28


def parts_folder(path: Path) -> Path:
    return path.with_name(f"{path.name}.parts")


def existing_parts(path: Path) -> list[Path]:
    return sorted(parts_folder(path).glob("part-*.h5"))


def remove_parts(path: Path) -> None:
    folder = parts_folder(path)
    for part in (*existing_parts(path), *folder.glob(".part-*.h5.draft")):
        part.unlink()
    with contextlib.suppress(OSError):  # absent, or someone keeps other files there
        folder.rmdir()


def _flatten(job: Job, options: Options) -> Job:
    return driver_for(job, options).job


def _write_part(job: Job, span: tuple[int, int], path: Path, options: Options) -> int:
    # A task may be run again after its worker dies, so it always resumes.
    write_range(job, span, path, options, resume=True)
    return span[1] - span[0]


def _join(parts: list[Path], path: Path) -> None:
    merge(parts, path, overwrite=True)


def write_in_parts(
    job: Job, path: Path, options: Options, executor: Executor, progress: Progress | None
) -> None:
    """Continues from any parts that exist. They depend on the job alone, not on the cluster."""
    path = path.absolute()
    count = max(1, min(job.total, max(_LEAST_PARTS, job.work(0, job.total) // _EDGES_PER_PART)))
    parts = [parts_folder(path) / f"part-{index:05}-of-{count:05}.h5" for index in range(count)]
    found = existing_parts(path)
    if found:
        job = adopt(StoredRun(found[0]), job, None)
    elif job.max_distance is not None:
        job = executor.submit(_flatten, job, options).result()
    spans = [job.shard(index, count) for index in range(count)]
    needed = creation.file_size(job, 0, job.total) + count * creation.file_size(job, *spans[-1])
    creation.require_space(path, needed - sum(part.stat().st_size for part in found))
    parts_folder(path).mkdir(exist_ok=True)

    done = 0
    if progress:
        progress(done, job.total)
    futures = [
        executor.submit(_write_part, job, span, part, options)
        for span, part in zip(spans, parts, strict=True)
    ]
    try:
        for future in as_completed(futures):
            done += future.result()
            if progress:
                progress(done, job.total)
    finally:
        for future in futures:
            future.cancel()
    executor.submit(_join, parts, path).result()
    remove_parts(path)
