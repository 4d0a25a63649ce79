"""How ln w and the time per sample grow with the number of nodes."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from .._base.seed import Seed
from .._degrees.ensemble import Ensemble
from .._jobs.run import Run
from .._results.summary import Summary, summarize_runs
from .._runs.driver import Driver
from .._runs.options import Options
from .._runs.planning import plan_job


@dataclass(frozen=True, eq=False)
class Scaling:
    """A sweep over sizes.

    Attributes
    ----------
    nodes, summaries, seconds_per_sample : one entry for each size
    exponents : dict
        For "mean", "std" and "time", the slope against `nodes` on logarithmic axes and its error.
    """

    __module__ = "gpusample"

    nodes: tuple[int, ...]
    summaries: tuple[Summary, ...]
    seconds_per_sample: tuple[float, ...]
    exponents: dict[str, tuple[float, float]]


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


def _timed(batches: Iterator[Run], durations: list[float]) -> Iterator[Run]:
    """Notes the time that each batch takes to draw, but not to summarise."""
    began = time.perf_counter()
    for batch in batches:
        durations.append(time.perf_counter() - began)
        yield batch
        began = time.perf_counter()


def scaling(
    ensemble: Callable[[int], Ensemble], sizes: Iterable[int], n: int, **options: Unpack[Options]
) -> Scaling:
    """Summarise `n` samples per sequence of ``ensemble(nodes)`` at each size, and fit exponents.

    Options are `sample`'s, except that edges are built (and dropped) only with ``edges=True``.
    """
    nodes = tuple(sizes)
    ensembles = [ensemble(size) for size in nodes]
    key = Seed.of(options.get("rng")).key
    summaries, seconds = [], []
    for size, source in zip(nodes, ensembles, strict=True):
        # Sizes that shared a stream would have correlated errors.
        seed = Seed.of(np.random.SeedSequence([*key, int(size)]))
        job = plan_job(source, n, Options(edges=False) | options, seed)
        durations: list[float] = []
        batches = Driver(job, options).batches(0, job.total)
        summaries.append(summarize_runs(job, _timed(batches, durations)))
        seconds.append(sum(durations) / job.total)
    means = [own.mean for own in summaries], [own.mean_stderr for own in summaries]
    stds = [own.std for own in summaries], [own.std_stderr for own in summaries]
    series = {"mean": means, "std": stds, "time": (seconds, [])}
    exponents = {name: fit_exponent(nodes, *own) for name, own in series.items()}
    return Scaling(nodes, tuple(summaries), tuple(seconds), exponents)
