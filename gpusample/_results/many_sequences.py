"""The samples of many sequences."""

import operator
import reprlib
from collections.abc import Iterator
from functools import cached_property
from typing import Any, overload

import numpy as np

from .._base.errors import counted
from .._base.types import Floats, Integers
from .._jobs.run import Run
from .._statistics.labelled import Layout, as_values, widened, without_spares
from .averages import Average
from .batches import Batch, Selection
from .estimates import Estimate
from .kept import KeptValues, column_for, entries_kept, is_conditional, values_at
from .samples import Observable, Samples, require_edges, values_of
from .weights import judge, spans_to_add

_SAMPLES_AT_ONCE = 32


class SampleSet:
    """One `Samples` for each sequence of a run. Made by `sample_many` and `load_many`.

    A slice of it is a `SampleSet` too, in which sequences and samples are indexed from 0 again.
    """

    __module__ = "gpusample"

    def __init__(self, run: Run) -> None:
        self._run = run

    @cached_property
    def _sequences(self) -> range:
        return range(len(self._run.job.sequences))

    @cached_property
    def _kept(self) -> KeptValues:
        return KeptValues(self._run)

    def __getstate__(self) -> dict[str, Any]:
        return {"_run": self._run, "_sequences": self._sequences}

    def __len__(self) -> int:
        return len(self._sequences)

    @overload
    def __getitem__(self, sequence: int) -> Samples: ...

    @overload
    def __getitem__(self, sequence: slice) -> "SampleSet": ...

    def __getitem__(self, sequence: int | slice) -> "Samples | SampleSet":
        if isinstance(sequence, slice):
            some = SampleSet(self._run)
            some._sequences, some._kept = self._sequences[sequence], self._kept
            return some
        if np.ndim(sequence):
            raise TypeError("index a run by one sequence or a slice: `batch` takes chosen samples")
        if not -len(self) <= operator.index(sequence) < len(self):
            raise IndexError(f"there is no sequence {sequence} among {len(self)}")
        return Samples(self._run, self._sequences[sequence])

    def __iter__(self) -> Iterator[Samples]:
        return (Samples(self._run, sequence) for sequence in self._sequences)

    def __repr__(self) -> str:
        return f"<{self._run.job.samples} samples each of {len(self)} sequences>"

    @property
    def rejected(self) -> int:
        """How many draws from the ensemble were not graphical, in the whole run."""
        return self._run.job.sequences.rejected

    @property
    def log_weights(self) -> Floats:
        """(sequences, samples). Weights in different rows are not comparable."""
        run, each, own = self._run, self._run.job.samples, self._sequences
        low, high = sorted((own[0], own[-1])) if own else (0, -1)
        start, stop = (low * each, (high + 1) * each) if own else (run.start, run.start)
        if start < run.start or stop > run.stop:
            raise ValueError(
                f"only {run.stop - run.start:,} of the run's {run.job.total:,} samples are here: "
                "resume or merge it, or take its sequences one by one"
            )
        run.check()
        rows = run.log_weights[start - run.start : stop - run.start]
        return rows.reshape(high + 1 - low, each)[:: own.step]

    def batch(self, indices: Any) -> Batch:
        """Some samples side by side, as PyTorch Geometric lays them out, with their statistics.

        Sample i of sequence s has the index s * samples + i. They may come in any order.
        """
        run, chosen, total = self._run, np.asarray(indices), len(self) * self._run.job.samples
        require_edges(run.job)
        if chosen.ndim != 1 or (chosen.dtype.kind not in "iu" and len(chosen)):
            raise TypeError(f"a batch needs a list of whole numbers, not {reprlib.repr(indices)}")
        if (outside := (chosen < -total) | (chosen >= total)).any():
            raise IndexError(f"there is no sample {chosen[outside.argmax()]} among {total}")
        in_job = self._in_job(chosen.astype(np.int64) % max(total, 1))
        if (absent := (in_job < run.start) | (in_job >= run.stop)).any():
            raise ValueError(
                f"sample {chosen[absent.argmax()]} is not among the "
                f"{counted(run.stop - run.start, 'sample')} here: resume or merge the run"
            )
        selection = Selection(run, in_job)
        return selection.batch(self._kept.at(selection.places))

    def values(self, observable: Observable, *, graph: str = "edges") -> Floats:
        """An observable's value on each sample, shaped (sequences, samples, ...).

        An array is padded with NaN to the longest in the run.
        """
        layout, shape = Layout(), self.log_weights.shape
        if column := column_for(self._run.job, observable):
            values = self._kept.of(column, self._places(0, shape[0] * shape[1]))
        else:
            values = self._values(observable, graph, layout, 0, shape[0] * shape[1])
            values = values[:, *without_spares(layout.labels)]
        return values.reshape(*shape, *values.shape[1:])

    def estimate(self, observable: Observable, *, graph: str = "edges") -> Estimate:
        """The average over sequences of each one's own weighted average.

        The error is that of the spread between sequences, which includes their sampling errors.
        Each entry of an array or a mapping is averaged over the sequences that have it.
        Values given directly have shape (sequences, samples, ...).
        """
        if not len(self):
            raise ValueError("there is no sequence to estimate from")
        job, log_weights = self._run.job, self.log_weights
        column, total = column_for(job, observable), log_weights.size
        average = Average(job.samples, True, is_conditional(job, observable))
        if column:
            spans = spans_to_add(0, total, job.samples, entries_kept(job))
        else:  # a few whole sequences; or all, if their values are given
            is_measured = isinstance(observable, str) or callable(observable)
            few = _SAMPLES_AT_ONCE if is_measured else total
            step = max(few - few % max(job.samples, 1), job.samples, 1)
            spans = ((at, min(at + step, total)) for at in range(0, total, step))
        for start, stop in spans:
            values = self._values(observable, graph, average.layout, start, stop)
            average.add(values, self._run.log_weights[self._places(start, stop)])
            self._run.release()
        return average.estimate(job, judge(log_weights, job.has_equal_weights))

    def _in_job(self, indices: Integers) -> Integers:
        own, each = self._sequences, max(self._run.job.samples, 1)
        return np.asarray(indices + (own.start + indices // each * (own.step - 1)) * each)

    def _places(self, start: int, stop: int) -> slice | Integers:
        """Where a span of these samples lies in the run's arrays."""
        if self._sequences.step != 1:
            return self._in_job(np.arange(start, stop)) - self._run.start
        shift = self._sequences.start * self._run.job.samples - self._run.start
        return slice(start + shift, stop + shift)

    def _values(
        self, observable: Observable, graph: str, layout: Layout, start: int, stop: int
    ) -> Floats:
        """A row for each sample in a span. Unless the values were kept, it has whole sequences."""
        job, shape = self._run.job, self.log_weights.shape
        if column := column_for(job, observable):
            return values_at(self._run, column, self._places(start, stop), layout)
        own = range(start // job.samples, stop // job.samples) if job.samples else range(len(self))
        if isinstance(observable, str) or callable(observable):
            found = [values_of(self[index], observable, graph, layout) for index in own]
            found = widened(found, [np.nan] * len(found), layout.depth)
            return np.concatenate(found) if found else np.empty(0)
        values = as_values(observable)
        if values.shape[:2] != shape:
            raise ValueError(
                f"the values have shape {values.shape}, but (sequences, samples) is {shape}"
            )
        return values.reshape(shape[0] * shape[1], *values.shape[2:])


def held_samples(samples: SampleSet, limit: int | None) -> tuple[Run, Integers, Integers]:
    """The run; and for each sequence, the index of the first sample that is here, and how many."""
    run, own = samples._run, samples._sequences
    starts = np.arange(own.start, own.stop, own.step) * run.job.samples
    starts, stops = np.clip([starts, starts + run.job.samples], run.start, run.stop)
    return run, starts, np.minimum(stops - starts, min(limit or run.job.samples, run.job.samples))
