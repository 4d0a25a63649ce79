"""Draws a whole job for its weights and values alone, here or on an executor's workers."""

import time
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._base.types import Floats
from .._jobs.job import Job
from .._jobs.run import Run
from .driver import Driver, least_task, with_pilot
from .executors import explaining_pickles
from .options import Options, for_workers
from .planning import without_attributes
from .spreading import spread


def timed_batches(
    job: Job, options: Options, executor: Executor | None
) -> Iterator[tuple[Run, float]]:
    """In order, each with the seconds that it took to draw and measure. Their edges may be gone."""
    if executor is None:
        yield from _timed(Driver(job, options).batches(0, job.total))
        return
    options = for_workers(options)
    with explaining_pickles():
        job = with_pilot(without_attributes(job), options, executor)
        lean, no_edges = replace(job, edges=False), np.empty((0, 2), np.int32)
        least = least_task(lean, options, executor)
    tasks = spread(executor, partial(_draw, job, options), job.total, least)
    for span, (log_weights, outputs, seconds) in tasks:
        yield Run(lean, *span, log_weights, no_edges, outputs), seconds


def _timed(batches: Iterator[Run]) -> Iterator[tuple[Run, float]]:
    began = time.perf_counter()
    for batch in batches:
        yield batch, time.perf_counter() - began
        began = time.perf_counter()


def _draw(
    job: Job, options: Options, start: int, stop: int
) -> tuple[Floats, dict[str, Any], float]:
    kept, total = Run.empty(replace(job, edges=False), start, stop), 0.0
    for batch, seconds in _timed(Driver(job, options).batches(start, stop)):
        kept.copy(batch, batch.start, batch.stop)
        total += seconds
    return kept.log_weights, kept.outputs, total
