"""The values of the statistics that a run has kept, and their estimates."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from .._base.types import Floats, Integers
from .._jobs.job import Job
from .._jobs.run import Run
from .._statistics.columns import RESULTS, VALUES, Column, columns_in
from .._statistics.labelled import Labels, Layout, padded, without_spares
from .._statistics.table import entry_of
from .averages import Average
from .estimates import Estimate
from .log_counts import has_equal_weights
from .weights import RunTally, spans_to_add

ENTRIES_OF_A_RESULT = 4096  # a guess, since a function's size is not known ahead


def column_for(job: Job, observable: object) -> Column | None:
    """By the name that it was given, or else by that of the built-in."""
    if not isinstance(observable, str):
        return None
    columns = columns_in(job.options)
    built_ins = (own for own in columns.values() if own.built_in == observable)
    return columns.get(observable) or next(built_ins, None)


def is_conditional(job: Job, observable: object) -> bool:
    column = column_for(job, observable)
    return entry_of(column.built_in if column else observable).conditional


def entries_kept(job: Job) -> int:
    """For each sample."""
    sizes = {name: own.size for name, own in job.outputs.items()}
    return sizes.get(VALUES, 0) + ENTRIES_OF_A_RESULT * sizes.get(RESULTS, 0)


def kept_values(run: Run, column: Column, start: int, stop: int, layout: Layout) -> Floats:
    return values_at(run, column, slice(start - run.start, stop - run.start), layout)


def values_at(run: Run, column: Column, places: slice | Integers, layout: Layout) -> Floats:
    """A function's labels go into `layout`, and its values get their spare entries."""
    run.check()
    size = run.job.outputs[column.output].size
    rows = run.outputs[column.output].reshape(len(run.log_weights), size)[places]
    if column.shape is None:
        return layout.stack(padded(rows[:, column.start].tolist()))
    layout.learn(column.labels)
    values = rows[:, column.start : column.stop].reshape(len(rows), *column.shape)
    if not layout.depth:
        return np.array(values)
    spares = [(0, int(0 < axis <= layout.depth)) for axis in range(values.ndim)]
    return np.pad(values, spares, constant_values=np.nan)


class KeptValues:
    """For any of a run's samples, with each entry in the same place whichever they are."""

    def __init__(self, run: Run) -> None:
        self._run, self._columns = run, columns_in(run.job.options)
        self._stacked: dict[Column, tuple[Floats, Labels]] = {}  # those that have no shape

    @property
    def names(self) -> Collection[str]:
        return self._columns.keys()

    def at(self, places: slice | Integers) -> dict[str, Floats]:
        return {name: self.of(column, places) for name, column in self._columns.items()}

    def of(self, column: Column, places: slice | Integers) -> Floats:
        if column.shape is None:
            return np.array(self._stack(column)[0][places])
        values = values_at(self._run, column, places, Layout())
        return np.asarray(values[:, *without_spares(column.labels)])

    def labels(self, name: str) -> Labels:
        column = self._columns[name]
        return self._stack(column)[1] if column.shape is None else column.labels

    def _stack(self, column: Column) -> tuple[Floats, Labels]:
        if column not in self._stacked:
            values = values_at(self._run, column, slice(None), layout := Layout())
            self._stacked[column] = values[:, *without_spares(layout.labels)], layout.labels
        return self._stacked[column]


class KeptEstimates:
    """Of all the statistics, from whole sequences if they are `pooled`, or from part of one."""

    def __init__(self, job: Job, start: int, stop: int, pooled: bool) -> None:
        each = job.samples if pooled else stop - start
        self._job, self._sequence, self._columns = (
            job,
            start // job.samples,
            columns_in(job.options),
        )
        self._pooled, self._tally = pooled, RunTally((stop - start) // each, each)
        self._averages = {
            name: Average(each, pooled, is_conditional(job, name)) for name in self._columns
        }
        self._spans = spans_to_add(start, stop, each, entries_kept(job))

    def read(self, run: Run) -> None:
        """From a run that holds all the samples."""
        for span in self._spans:
            self._add(run, *span)
            run.release()

    def watching(self, batches: Iterable[Run]) -> Iterator[Run]:
        """Passes on the batches that make up the samples."""
        held = None
        for batch in batches:
            at = batch.start
            while self._columns and at < batch.stop:
                held = held or Run.empty(self._job, *next(self._spans), lambda rows: np.empty(0))
                held.copy(batch, at, at := min(held.stop, batch.stop))
                if at == held.stop:
                    self._add(held, held.start, held.stop)
                    held = None
            yield batch

    def _add(self, run: Run, start: int, stop: int) -> None:
        self._tally.add(log_weights := run.log_weights[start - run.start : stop - run.start])
        for name, average in self._averages.items():
            values = kept_values(run, self._columns[name], start, stop, average.layout)
            average.add(values, log_weights)

    def conclude(self) -> dict[str, Estimate]:
        job, tally = self._job, self._tally.weights

        def are_equal() -> bool:
            is_lone = not self._pooled and has_equal_weights(job, self._sequence, tally)
            return job.has_equal_weights or is_lone

        verdict = self._tally.verdict(are_equal)
        return {name: own.estimate(job, verdict) for name, own in self._averages.items()}
