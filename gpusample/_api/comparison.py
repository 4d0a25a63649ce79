"""A network's statistics against those of all graphs with its degrees."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np

from .._base.types import Floats, PathLike
from .._degrees.checking import Degrees
from .._degrees.networks import Network, network_of
from .._readers.reading import read_network
from .._results.estimates import warn_if_unreliable
from .._results.samples import Samples, graphs_of
from .._results.statistics import COMPARED, Graphs
from .._results.weights import WeightTally
from .._runs.planning import Options, driver_for, plan_job

Statistic = str | Callable[[Any], Any]
_KEPT_FOR_PLOTS = 100_000


@dataclass(frozen=True)
class NullTest:
    """One statistic against its null distribution. NaN stands for undefined.

    Attributes
    ----------
    observed, null_mean, null_std, null_stderr : float
        `null_stderr` is the error of `null_mean`.
    z_score : float
    p_value, p_greater, p_less : float
        Two-sided, and the two tails. The network counts as one effective sample, so none is 0.
    """

    observed: float
    null_mean: float
    null_std: float
    null_stderr: float
    z_score: float
    p_value: float
    p_greater: float
    p_less: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare`. Index it by statistic; print it for a table.

    Attributes
    ----------
    statistics : dict of NullTest
    samples, seed : int
    ess, pareto_k, reliable, reason : as for `Estimate`
    """

    statistics: dict[str, NullTest]
    samples: int
    seed: int | None
    ess: float
    pareto_k: float
    reliable: bool
    reason: str | None
    _first_values: Floats = field(repr=False)
    _first_log_weights: Floats = field(repr=False)

    def __getitem__(self, name: str) -> NullTest:
        return self.statistics[name]

    def __str__(self) -> str:
        width = max(len("statistic"), *map(len, self.statistics))
        titles = ("observed", "null mean", "null sd", "z", "p")
        lines = ["statistic".ljust(width) + "".join(title.rjust(12) for title in titles)]
        for name, test in self.statistics.items():
            cells = test.observed, test.null_mean, test.null_std, test.z_score, test.p_value
            texts = (
                "undefined" if math.isnan(cell) else format(cell, style)
                for cell, style in zip(cells, (".7g", ".5g", ".3g", ".2f", ".2g"), strict=True)
            )
            lines.append(name.ljust(width) + "".join(" " + text.rjust(11) for text in texts))
        verdict = "" if self.reliable else f"; UNRELIABLE: {self.reason}"
        lines.append(f"effective samples: {self.ess:,.0f} of {self.samples:,}{verdict}")
        return "\n".join(lines)

    def plot(self, path: PathLike) -> None:
        """Draw each null distribution, with the observed value, into an image file."""
        from .plots import plot_nulls

        observed = {name: test.observed for name, test in self.statistics.items()}
        plot_nulls(observed, self._first_values, self._first_log_weights, path)


class _NullSums:
    """Weighted sums over the samples so far, with one column for each statistic."""

    def __init__(self, observed: Floats, expected: int) -> None:
        self.observed, self.tally = observed, WeightTally(expected)
        self.origin: Floats | None = (
            None  # a sample's values, so that sums of squares do not cancel
        )
        self.by_weight = np.zeros((5, len(observed)))  # 1, x, x^2, in the upper tail, in the lower
        self.by_square = np.zeros((5, len(observed)))

    def add(self, values: Floats, log_weights: Floats) -> None:
        weights, rescale = self.tally.add(log_weights)
        if self.origin is None:
            self.origin = values[0]
        # Equal values can differ by rounding when edges come in another order.
        tied = np.isclose(values, self.observed, rtol=1e-11, atol=1e-13)
        offsets = np.where(np.isclose(values, self.origin, 1e-11, 1e-13), 0, values - self.origin)
        tails = (values > self.observed) | tied, (values < self.observed) | tied
        terms = np.stack([np.ones_like(offsets), offsets, offsets**2, *tails], axis=1)
        self.by_weight = self.by_weight * rescale + np.tensordot(weights, terms, 1)
        self.by_square = self.by_square * rescale**2 + np.tensordot(weights**2, terms, 1)

    def tests(self) -> list[NullTest]:
        assert self.origin is not None
        _, shift, square, upper, lower = self.by_weight / self.tally.total
        ones, linear, quadratic = self.by_square[:3] / self.tally.total**2
        mean, std = self.origin + shift, np.sqrt(np.maximum(square - shift**2, 0))
        stderr = np.sqrt(np.maximum(quadratic - 2 * shift * linear + shift**2 * ones, 0))
        z_score = (self.observed - mean) / np.where(std > 0, std, np.nan)
        ess, undefined = self.tally.ess, np.isnan(self.observed + mean)
        greater, less = (
            np.where(undefined, np.nan, np.minimum((ess * tail + 1) / (ess + 1), 1))
            for tail in (upper, lower)
        )
        both = np.minimum(2 * np.minimum(greater, less), 1)
        columns = self.observed, mean, std, stderr, z_score, both, greater, less
        return [NullTest(*row) for row in np.transpose(columns).tolist()]


def _by_name(statistics: Any) -> dict[str, Statistic]:
    if isinstance(statistics, Mapping):
        named = dict(statistics)
    else:
        named = {}
        for item in (
            [statistics] if isinstance(statistics, str) or callable(statistics) else statistics
        ):
            name = item if isinstance(item, str) else getattr(item, "__name__", "statistic")
            named[f"{name} {len(named) + 1}" if name in named else name] = item
    if not named or not all(isinstance(item, str) or callable(item) for item in named.values()):
        raise ValueError(f"statistics must be names or functions, not {statistics!r}")
    return named


def compare(
    network: Any,
    n: int = 1000,
    *,
    statistics: Statistic | Iterable[Statistic] | Mapping[str, Statistic] = COMPARED,
    graph: str = "edges",
    **options: Unpack[Options],
) -> Comparison:
    """Test a network's statistics against `n` graphs with the same degrees, in bounded memory.

    `network` is a networkx, igraph or SciPy graph, or the path of a network file. `statistics`
    holds built-in names, or functions as for `Samples.estimate`. Options are `sample`'s.
    """
    named = _by_name(statistics)
    subject: Network = (
        read_network(network) if isinstance(network, str | os.PathLike) else network_of(network)
    )
    degrees = subject.degrees()
    job = plan_job(Degrees(degrees, subject.names), n, options | {"edges": True})
    if job.total == 0:
        raise ValueError("a comparison needs at least one sample, not 0")
    driver = driver_for(job, options)

    def measure(graphs: Graphs) -> Floats:
        columns = [graphs.measure(statistic, graph) for statistic in named.values()]
        if any(column.ndim != 1 for column in columns):
            raise ValueError("each statistic must give one number for a graph")
        return np.stack(columns, axis=1)

    sums = _NullSums(measure(Graphs(subject.edges[None], degrees, subject.names, 1))[0], job.total)
    first = np.empty((0, len(named) + 1))
    for run in driver.batches(0, job.total):
        chunks = graphs_of(Samples(run, 0), options.get("threads"))
        values = np.concatenate([measure(graphs) for graphs in chunks])
        sums.add(values, run.log_weights)
        if len(first) < _KEPT_FOR_PLOTS:
            first = np.vstack([first, np.column_stack([values, run.log_weights])])[:_KEPT_FOR_PLOTS]
    verdict = sums.tally.verdict()
    reason = warn_if_unreliable(verdict, job.method, stacklevel=2)
    return Comparison(
        dict(zip(named, sums.tests(), strict=True)),
        job.total,
        job.seed.number,
        verdict.ess,
        verdict.pareto_k,
        reason is None,
        reason,
        first[:, :-1],
        first[:, -1],
    )
