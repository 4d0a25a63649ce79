"""Samples one range of a job into one file, writing each batch while the next is drawn."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._degrees.job import Job, Run
from .._storage import checks, layout
from .._storage.reader import StoredRun
from .._storage.writer import Writer
from .driver import Driver
from .planning import Options, driver_for

# Called with the samples done and planned: once before the first batch, then after each.
Progress = Callable[[int, int], None]


def adopt(stored: StoredRun, job: Job, span: tuple[int, int] | None) -> Job:
    """The job, with the file's own caps on the weights, if the file holds that range of it."""
    checks.check_header(stored)
    settings = layout.settings_of(job)
    if stored.complete and span is not None:  # nothing will be drawn, so any release's file will do
        settings["stream_version"] = stored.attributes["stream_version"]
    reason = checks.difference(stored, job, settings)
    if reason is None and span not in (None, held := (stored.start, stored.planned_stop)):
        reason = f"it is another shard, with samples {held[0]:,} to {held[1] - 1:,}"
    if reason:
        raise ValueError(f"cannot resume {stored.path}: {reason}")
    return replace(job, flattening=stored.job.flattening)


def write_range(
    job: Job,
    span: tuple[int, int],
    path: Path,
    options: Options,
    *,
    resume: bool,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> str | None:
    """Returns the name of the backend, or None if there was nothing left to do."""
    if resume and path.exists():
        with closing(Writer.reopen(path)) as writer:
            job = adopt(writer.stored, job, span)
            if writer.stored.complete:
                return None
            return _fill(writer, driver_for(job, options), progress)
    driver = driver_for(job, options)
    with closing(Writer.create(path, driver.job, *span, overwrite)) as writer:
        return _fill(writer, driver, progress)


def _fill(writer: Writer, driver: Driver, progress: Progress | None) -> str:
    job, first, stop = driver.job, writer.stored.start, writer.stored.planned_stop
    # Two buffers take turns; fresh memory would cost a page fault for every 512 edges.
    buffers = [np.empty((0, 2), np.int32)] * 2
    pending: Future[None] | None = None

    def catch_up() -> None:
        if pending:
            pending.result()
        if progress:
            progress(writer.next - first, stop - first)

    catch_up()
    with ThreadPoolExecutor(1, "gpusample-writer") as background:
        for turn, (low, high) in enumerate(driver.spans(writer.next, stop)):
            rows = job.edge_rows(low, high)
            if len(buffers[turn % 2]) < rows:
                buffers[turn % 2] = np.empty((rows, 2), np.int32)
            attempts = np.empty((high - low) * job.connected, np.int64)
            run = driver.fill(
                Run(job, low, high, np.empty(high - low), buffers[turn % 2][:rows], attempts)
            )
            catch_up()
            pending = background.submit(writer.append, run)
        catch_up()
    return driver.backend.name
