"""How statistics, ln w and the time per sample change with the number of nodes."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import Unpack

import numpy as np

from .._base.progress import Progress, reporting
from .._base.seed import Seed
from .._degrees.ensemble import Ensemble
from .._exports.sweeps import Series
from .._jobs.job import Job
from .._jobs.run import Run
from .._results.summary import Summary, summarize_job
from .._runs.executors import as_executor
from .._runs.lean_runs import timed_batches
from .._runs.options import Options
from .._runs.planning import plan_job
from .._statistics.columns import columns_in
from .sweep import OF_THE_RUN, Scaling, series_of_run, series_of_statistic


def fit_exponent(
    sizes: Iterable[float], values: Iterable[float], errors: Iterable[float] = ()
) -> tuple[float, float]:
    """A least-squares slope. Its error is the larger of those from scatter and from `errors`."""
    x, y, noise = np.log(list(sizes)), np.array(list(values)), np.array(list(errors))
    if len(set(x)) < 2 or not (y > 0).all():
        return math.nan, math.nan
    x, logs = x - x.mean(), np.log(y) - np.log(y).mean()
    leverage = x / (x @ x)
    slope = leverage @ logs
    candidates = [math.hypot(*(leverage * noise / y))] if len(noise) else []
    if len(x) > 2:
        candidates.append(math.hypot(*(logs - slope * x)) / math.sqrt((len(x) - 2) * (x @ x)))
    return float(slope), max((c for c in candidates if c == c), default=math.nan)


def _fitted(nodes: tuple[int, ...], series: Series) -> Series:
    values = [own.value for own in series.estimates]
    errors = [own.stderr for own in series.estimates]
    is_positive = all(np.ndim(own) == 0 and own > 0 for own in values)
    if not (is_positive or series.title in OF_THE_RUN):
        return series
    return series._replace(exponent=fit_exponent(nodes, values, errors))


def _summarized(
    jobs: list[Job], options: Options, executor: Executor | None, progress: Progress
) -> Iterator[tuple[Summary, float]]:
    """With the seconds that a sample takes to draw and measure."""
    done, total, seconds = 0, sum(job.total for job in jobs), 0.0

    def batches(job: Job) -> Iterator[Run]:
        nonlocal done, seconds
        for batch, duration in timed_batches(job, options, executor):
            yield batch
            done, seconds = done + batch.stop - batch.start, seconds + duration
            progress(done, total)

    progress(done, total)
    for job in jobs:
        seconds = 0
        summary = summarize_job(job, batches(job), pooled=job.sequences.ensemble is not None)
        yield summary, seconds / job.total


def scaling(
    ensemble: Callable[[int], Ensemble],
    sizes: Iterable[int],
    n: int,
    *,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    **options: Unpack[Options],
) -> Scaling:
    """Summarise `n` samples per sequence of ``ensemble(nodes)`` at each size, and fit exponents.

    Options are `sample`'s, with its `statistics`. Edges are never kept, and without statistics they
    are built only with ``edges=True``. `executor` and `progress` are as for `compare`.
    """
    nodes, executor, key = tuple(sizes), as_executor(executor), Seed.of(options.get("rng")).key
    options.setdefault("edges", False)
    # Sizes that shared a stream would have correlated errors.
    seeds = (Seed.of(np.random.SeedSequence([*key, int(size)])) for size in nodes)
    sources = [ensemble(size) for size in nodes]
    jobs = [plan_job(own, n, options, seed) for own, seed in zip(sources, seeds, strict=True)]
    names = columns_in(jobs[0].options) if jobs else {}
    if taken := sorted(OF_THE_RUN.keys() & names.keys()):
        raise ValueError(f"a sweep has its own {taken[0]!r}: give that statistic another name")

    with reporting(progress) as report:
        found = list(_summarized(jobs, options, executor, report))
    summaries, seconds = tuple(own for own, _ in found), tuple(own for _, own in found)
    statistics = tuple(_fitted(nodes, series_of_statistic(own, jobs, summaries)) for own in names)
    every = *(_fitted(nodes, own) for own in series_of_run(summaries, seconds)), *statistics
    exponents = {own.title: own.exponent for own in every if own.exponent}
    return Scaling(nodes, summaries, seconds, exponents, statistics)
