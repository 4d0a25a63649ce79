"""Samples one range of a job into one file, writing each batch while the next is drawn."""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.progress import Progress
from .._jobs.job import Job
from .._jobs.run import Run
from .._runs.driver import Driver
from .._runs.options import Options
from .._runs.spreading import Span
from .._storage import checks, creation
from .._storage.header import Header
from .._storage.locking import ExistsError
from .._storage.writer import Writer, explaining


def adopt(stored: Header, job: Job, span: Span | None) -> Job:
    """The job, with what the file's own pilot found, if the file holds that range of it."""
    checks.check_header(stored)
    # Nothing will be drawn for a finished file, so its stream may be that of any release.
    is_finished = stored.complete and span is not None
    reason = checks.difference(stored, job, stored.attributes["stream_version"] * is_finished)
    if reason is None and span not in (None, held := (stored.start, stored.planned_stop)):
        reason = f"it is another shard, with samples {held[0]:,} to {held[1] - 1:,}"
    if reason:
        raise ValueError(f"cannot resume {stored.path}: {reason}")
    return replace(job, plan=stored.job.plan)


def write_range(
    job: Job, span: Span, path: Path, options: Options, progress: Progress | None, earlier: str
) -> str | None:
    """`earlier` is what to do with a file that exists: "resume", "overwrite" or "refuse".

    Returns the name of the backend, or None if there was nothing left to do.
    """
    driver, resume = None, earlier == "resume"
    if not (resume and path.exists()):
        driver = Driver(job, options)
        try:
            with explaining(path, "nothing was written"):
                creation.create(path, driver.job, *span, earlier == "overwrite")
        except ExistsError:
            if not (resume and path.exists()):
                raise
            driver = None  # another writer made it meanwhile, so go on from that
    with closing(Writer(path)) as writer:
        job = adopt(writer.header, job, span)  # even a new file was unlocked for a moment
        if driver is None and writer.header.complete:
            return None
        return _fill(writer, driver or Driver(job, options), progress)


def _fill(writer: Writer, driver: Driver, progress: Progress | None) -> str:
    job, first, stop = driver.job, writer.header.start, writer.header.planned_stop
    # Buffers take turns; fresh memory would cost a page fault for every 512 edges.
    spare: list[Any] = []
    pending: Future[None] | None = None

    def allocate(rows: int) -> Any:
        buffer = spare.pop() if spare else ()
        return (buffer if len(buffer) > rows else np.empty((rows + 1, 2), np.int32))[:rows]

    def append(run: Run) -> None:
        writer.append(run)
        spare.append(run.edges.base)

    def catch_up() -> None:
        if pending:
            pending.result()
        if progress:
            progress(writer.next - first, stop - first)

    catch_up()
    runs = (Run.empty(job, *span, allocate) for span in driver.spans(writer.next, stop))
    background = ThreadPoolExecutor(1, "gpusample-writer")
    with background, closing(driver.fill(runs)) as drawn:
        for run in drawn:
            catch_up()
            pending = background.submit(append, run)
        catch_up()
    return driver.backend.name
