"""What a sweep over sizes has found."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.errors import import_extra
from .._base.plain import plain
from .._base.types import PathLike
from .._degrees.sequences import Sequences, ranks_within
from .._exports.csv_files import write_csv
from .._exports.replacing import replacing
from .._exports.sweeps import COLUMNS, Series, plot_sweep, rows_of
from .._jobs.job import Job
from .._readers.name_guard import guard
from .._results.estimates import Estimate
from .._results.summary import Summary
from .._statistics.columns import columns_in
from .._statistics.labelled import Labels
from .._statistics.survey import BY_DEGREE
from .._statistics.table import labels_of

OF_THE_RUN = {
    "mean": "mean of ln w",
    "std": "standard deviation of ln w",
    "time": "seconds per sample",
}


@dataclass(frozen=True, eq=False)
class Scaling:
    """A sweep over sizes.

    Attributes
    ----------
    nodes, summaries, seconds_per_sample : one entry for each size
    estimates : dict
        For each of the `statistics`, an `Estimate` at each size.
    exponents : dict
        The slope against `nodes` on logarithmic axes, and its error: for "mean", "std" and "time",
        and for each statistic that is one positive number at every size.
    """

    __module__ = "gpusample"

    nodes: tuple[int, ...]
    summaries: tuple[Summary, ...]
    seconds_per_sample: tuple[float, ...]
    exponents: dict[str, tuple[float, float]]
    _measured: tuple[Series, ...] = field(default=(), repr=False)

    @property
    def estimates(self) -> dict[str, tuple[Estimate, ...]]:
        return {own.title: tuple(own.estimates) for own in self._measured}

    def plot(self, path: PathLike) -> None:
        """Draw each statistic into an image file; or if there are none, ln w and the time."""
        of_the_run = [own._replace(title=OF_THE_RUN[own.title]) for own in self._of_the_run]
        plot_sweep(self.nodes, self._measured or of_the_run, path)

    def to_pandas(self) -> Any:
        """A row for each size and each name of `exponents` or `estimates`, or each entry of one."""
        return import_extra("pandas").DataFrame(self._rows(), columns=COLUMNS)

    def to_csv(self, path: PathLike) -> None:
        """The rows of `to_pandas`. A leading ' marks text that a spreadsheet would convert."""
        rows = (
            [guard(own) if isinstance(own, str) else plain(own) for own in row]
            for row in self._rows()
        )
        with replacing(path) as file:
            write_csv(file, COLUMNS, rows)

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        return rows_of(self.nodes, [*self._measured, *self._of_the_run])

    @property
    def _of_the_run(self) -> list[Series]:
        found = series_of_run(self.summaries, self.seconds_per_sample)
        return [own._replace(exponent=self.exponents[own.title]) for own in found]


def series_of_run(summaries: Sequence[Summary], seconds: Sequence[float]) -> list[Series]:
    def series(name: str, figures: Iterable[tuple[float, float]]) -> Series:
        pairs = zip(figures, summaries, strict=True)
        found = [Estimate(*own, summary.samples, math.nan, True, None) for own, summary in pairs]
        return Series(name, found, [()] * len(found))

    return [
        series("mean", ((own.mean, own.mean_stderr) for own in summaries)),
        series("std", ((own.std, own.std_stderr) for own in summaries)),
        series("time", ((own, math.nan) for own in seconds)),
    ]


def series_of_statistic(name: str, jobs: Sequence[Job], summaries: Sequence[Summary]) -> Series:
    built_in = columns_in(jobs[0].options)[name].built_in
    estimates = [own.estimates[name] for own in summaries]

    def labels(job: Job, found: Estimate) -> Labels:
        shape, known = np.shape(found.value), found.labels
        if built_in and shape:
            known = labels_of(built_in, job.model.as_drawn(job.sequences.sequence(0)))
        known = known if tuple(map(len, known)) == shape[: len(known)] else ()
        return *known, *map(range, shape[len(known) :])

    series = Series(name, estimates, list(map(labels, jobs, estimates)))
    if built_in == "percolation":
        largest = max(jobs, key=lambda job: job.sequences.node_counts.max())
        mark = _threshold(largest.sequences) if all(largest.model.kept_sides) else None
        return series._replace(axis="chance that an edge is kept", mark=mark)
    return series._replace(axis="k") if built_in in (*BY_DEGREE, "rich_club") else series


def _threshold(sequences: Sequences) -> tuple[float, str] | None:
    """Molloy and Reed's, from the degrees that were drawn, if there is one."""
    degree = ranks_within(np.diff(sequences.table_offsets))
    stubs = 2 * sequences.edge_counts.sum()
    onward = 2.0 * np.maximum(degree - 1, 0) @ sequences.tables  # the sum of k (k - 1)
    if onward <= stubs:
        return None
    return stubs / onward, f"Molloy and Reed: {stubs / onward:.3g}"
