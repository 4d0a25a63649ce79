"""Finds the shapes of users' statistics, since a file is laid out before its samples are drawn.

Each function is tried on the first graph of a few sequences. They depend on the job alone, so all
shards of a run find the same.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._degrees.sequences import Sequences
from .._jobs.job import Job
from .._jobs.run import Run
from .._runs.driver import Driver
from .._runs.options import Options
from .._statistics.columns import RESULTS, Column, Columns, columns_in, side_by_side
from .._statistics.labelled import Layout, Result, padded, without_spares


def with_shapes(job: Job, options: Options) -> Job:
    if RESULTS not in job.outputs:
        return job
    columns = columns_in(job.options)
    functions = side_by_side({name: own for name, own in columns.items() if not own.built_in})
    # The shapes do not need equal weights, whose pilot is slow; nor the workers' GPUs.
    trial = _with_columns(job, functions)
    trial = replace(trial, samples=1, steps=tuple(own for own in trial.steps if not own.equalises))
    on_gpus = str(options.get("backend")).startswith("cuda")
    driver = Driver(trial, options | {"backend": "auto"} if on_gpus else options)
    tried: dict[int, Any] = {}

    def try_out(sequences: set[int]) -> list[list[Result]]:
        """The results so far, for each function."""
        runs = (Run.empty(driver.job, at, at + 1) for at in sorted(sequences - tried.keys()))
        tried.update((run.start, run.outputs[RESULTS]) for run in driver.fill(runs))
        return [list(own) for own in zip(*(tried[at] for at in sorted(tried)), strict=True)]

    found = try_out({0})
    if any(np.ndim(own.numbers) for (own,) in found):
        found = try_out(_largest(job.sequences))
    if any(_may_be_by_degree(own) for results in found for own in results):
        found = try_out(_novel(job.sequences))
    shaped = dict(zip(functions, map(_column_for, found), strict=True))
    return _with_columns(job, side_by_side({**columns, **shaped}))


def _with_columns(job: Job, columns: Columns) -> Job:
    steps: Any = job.steps
    steps = (
        replace(own, statistics=columns) if "statistics" in own.keywords else own for own in steps
    )
    return replace(job, steps=tuple(steps))


def _largest(sequences: Sequences) -> set[int]:
    """Those on which an array by degree, by node or by edge is longest."""
    sizes = sequences.largest_degrees, sequences.node_counts, sequences.edge_counts
    return {int(own.argmax()) for own in sizes}


def _may_be_by_degree(result: Result) -> bool:
    return not all(isinstance(label, str) for axis in result.labels for label in axis)


def _novel(sequences: Sequences) -> set[int]:
    """Those with a degree that none before has."""
    seen: set[int] = set()
    novel = set()
    for index in range(len(sequences)):
        tables = sequences.table(index).reshape(sequences.sides, -1)
        if not seen.issuperset(degrees := np.flatnonzero(np.diff(tables).T).tolist()):
            seen.update(degrees)
            novel.add(index)
    return novel


def _column_for(results: list[Result]) -> Column:
    values = (layout := Layout()).stack(padded(results))
    return Column(None, values[:, *without_spares(layout.labels)].shape[1:], layout.labels)
