"""Spreads a run over an Executor. Workers write and join the parts on a shared file system.

An Executor cannot stop a task that has begun, and may start one again while it still runs on a
retired worker. So a task waits for the lock on its file, and stops when the run's marker is gone.
The job lies beside the marker, so that it travels once and not with every task.
"""

import contextlib
import hashlib
import os
import pickle
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, as_completed
from functools import lru_cache
from pathlib import Path

from .._base.progress import Progress
from .._jobs.job import Job
from .._runs.driver import with_pilot
from .._runs.options import Options
from .._storage.creation import file_size
from .._storage.header import Header
from .._storage.locking import InUseError, draft_of, open_locked
from .._storage.merging import merge
from .._storage.space import require_space
from .one_file import adopt, write_range

_LEAST_PARTS = 32
_EDGES_PER_PART = 1 << 28
_MOST_WAIT_SECONDS = 3600


def parts_folder(path: Path) -> Path:
    return path.with_name(f"{path.name}.parts")


def existing_parts(path: Path) -> list[Path]:
    return sorted(parts_folder(path).glob("part-*.h5"))


def remove_parts(path: Path) -> None:
    folder = parts_folder(path)
    for part in (*existing_parts(path), *folder.glob(".part-*.h5.draft")):
        part.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # absent, or someone keeps other files there
        folder.rmdir()


@contextlib.contextmanager
def _running(path: Path) -> Iterator[Path]:
    """The run's marker. It is locked, which tells a live run's from one left by a kill."""
    folder = parts_folder(path)
    folder.mkdir(exist_ok=True)
    for earlier in sorted(folder.glob("running-*")):  # each marker comes before its job
        open_locked(earlier, path).close()
        earlier.unlink()
    marker = folder / f"running-{uuid.uuid4().hex}"
    try:
        with open_locked(marker, path, create=True):
            yield marker
    finally:
        marker.unlink(missing_ok=True)
        marker.with_suffix(".job").unlink(missing_ok=True)
        _posted.cache_clear()
        with contextlib.suppress(OSError):  # it still has parts
            folder.rmdir()


def _require_running(marker: Path) -> None:
    if not marker.exists():
        raise RuntimeError(
            "the run that this task belongs to has stopped, or this worker cannot see its folder"
        )


def _when_free(marker: Path, work: Callable[[], object]) -> None:
    deadline = time.monotonic() + _MOST_WAIT_SECONDS
    while True:
        _require_running(marker)
        try:
            work()
            return
        except InUseError:
            if time.monotonic() > deadline:
                raise
        time.sleep(0.1)


def _post(job: Job, marker: Path) -> bytes:
    """Writes the job beside the marker. Returns a digest, by which workers check it."""
    with marker.with_suffix(".job").open("wb") as file:
        file.write(pickled := pickle.dumps(job, pickle.HIGHEST_PROTOCOL))
        file.flush()
        os.fsync(file.fileno())
    return hashlib.sha256(pickled).digest()


@lru_cache(maxsize=1)
def _posted(marker: Path, digest: bytes) -> Job:
    pickled = marker.with_suffix(".job").read_bytes()
    if hashlib.sha256(pickled).digest() != digest:
        raise RuntimeError(f"{marker.with_suffix('.job')} was changed while its run went on")
    job: Job = pickle.loads(pickled)
    return job


def _write_part(
    digest: bytes, span: tuple[int, int], path: Path, options: Options, marker: Path
) -> int:
    _require_running(marker)
    job = _posted(marker, digest)

    def after_batch(done: int, planned: int) -> None:
        _require_running(marker)

    _when_free(marker, lambda: write_range(job, span, path, options, after_batch, "resume"))
    return span[1] - span[0]


def _join(parts: list[Path], path: Path, marker: Path) -> None:
    _when_free(marker, lambda: merge(parts, path, overwrite=True))


def _refuse_if_in_use(path: Path) -> None:
    """Workers wait for a locked file, so another run's lock must be refused before they start."""
    if path.exists():
        open_locked(path, path).close()


def finish_whole(job: Job, path: Path, options: Options, executor: Executor) -> None:
    """Has one worker resume a file that was not written in parts."""
    _refuse_if_in_use(path)
    with _running(path) as marker:
        digest = _post(job, marker)
        executor.submit(_write_part, digest, (0, job.total), path, options, marker).result()


def write_in_parts(
    job: Job,
    path: Path,
    options: Options,
    executor: Executor,
    progress: Progress | None,
    overwrite: bool,
) -> None:
    """Continues from any parts that exist. They depend on the job alone, not on the cluster."""
    _refuse_if_in_use(path)
    with _running(path) as marker:
        if overwrite:
            remove_parts(path)
        parts = _write_parts(job, path, options, executor, progress or (lambda *_: None), marker)
        executor.submit(_join, parts, path, marker).result()
        remove_parts(path)


def _write_parts(
    job: Job, path: Path, options: Options, executor: Executor, progress: Progress, marker: Path
) -> list[Path]:
    count = max(1, min(job.total, max(_LEAST_PARTS, job.work(0, job.total) // _EDGES_PER_PART)))
    parts = [parts_folder(path) / f"part-{index:05}-of-{count:05}.h5" for index in range(count)]
    found = existing_parts(path)
    if found:
        job = adopt(Header(found[0]), job, None)
    job = with_pilot(job, options, executor)
    spans = [job.shard(index, count) for index in range(count)]
    needed = file_size(job, 0, job.total) + count * file_size(job, *spans[-1])
    held = sum(own.stat().st_size for own in (*found, draft_of(path)) if own.exists())
    require_space(path, needed - held)

    progress(done := 0, job.total)
    digest = _post(job, marker)
    tasks = zip(spans, parts, strict=True)
    futures = [executor.submit(_write_part, digest, *own, options, marker) for own in tasks]
    try:
        for future in as_completed(futures):
            progress(done := done + future.result(), job.total)
    finally:
        for future in futures:
            future.cancel()
    return parts
