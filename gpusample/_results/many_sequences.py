"""The samples of many sequences."""

import operator
from collections.abc import Iterator

import numpy as np

from .._base.types import Floats
from .._jobs.run import Run
from .._statistics.labelled import Layout, as_values, widened, without_spares
from .averages import Average
from .estimates import Estimate
from .kept import column_for, entries_kept, is_conditional, kept_values
from .samples import Observable, Samples, values_of
from .weights import judge, spans_to_add

_SAMPLES_AT_ONCE = 32


class SampleSet:
    """One `Samples` for each sequence of a run. Made by `sample_many` and `load_many`."""

    __module__ = "gpusample"

    def __init__(self, run: Run) -> None:
        self._run = run

    def __len__(self) -> int:
        return len(self._run.job.sequences)

    def __getitem__(self, sequence: int) -> Samples:
        if not -len(self) <= operator.index(sequence) < len(self):
            raise IndexError(f"there is no sequence {sequence} among {len(self)}")
        return Samples(self._run, int(sequence) % len(self))

    def __iter__(self) -> Iterator[Samples]:
        return (Samples(self._run, sequence) for sequence in range(len(self)))

    def __repr__(self) -> str:
        return f"<{self._run.job.samples} samples each of {len(self)} sequences>"

    @property
    def rejected(self) -> int:
        """How many draws from the ensemble were not graphical."""
        return self._run.job.sequences.rejected

    @property
    def log_weights(self) -> Floats:
        """(sequences, samples). Weights in different rows are not comparable."""
        run = self._run
        if (run.start, run.stop) != (0, run.job.total):
            raise ValueError(
                f"only {run.stop - run.start:,} of the run's {run.job.total:,} samples are here: "
                "resume or merge it, or take its sequences one by one"
            )
        run.check()
        return run.log_weights.reshape(len(self), run.job.samples)

    def values(self, observable: Observable, *, graph: str = "edges") -> Floats:
        """An observable's value on each sample, shaped (sequences, samples, ...).

        An array is padded with NaN to the longest in the run.
        """
        layout, shape = Layout(), self.log_weights.shape
        values = self._values(observable, graph, layout, 0, self._run.job.total)
        values = values[:, *without_spares(layout.labels)]
        return values.reshape(*shape, *values.shape[1:])

    def estimate(self, observable: Observable, *, graph: str = "edges") -> Estimate:
        """The average over sequences of each one's own weighted average.

        The error is that of the spread between sequences, which includes their sampling errors.
        Each entry of an array or a mapping is averaged over the sequences that have it.
        Values given directly have shape (sequences, samples, ...).
        """
        job, log_weights = self._run.job, self.log_weights
        column = column_for(job, observable)
        conditional = is_conditional(job, observable)
        average = Average(job.samples, True, conditional)
        if column:
            spans = spans_to_add(0, job.total, job.samples, entries_kept(job))
        else:  # a few whole sequences; or all, if their values are given
            is_measured = isinstance(observable, str) or callable(observable)
            few = _SAMPLES_AT_ONCE if is_measured else job.total
            step = max(few - few % max(job.samples, 1), job.samples, 1)
            spans = ((at, min(at + step, job.total)) for at in range(0, job.total, step))
        for start, stop in spans:
            values = self._values(observable, graph, average.layout, start, stop)
            average.add(values, self._run.log_weights[start:stop])
            self._run.release()
        return average.estimate(job, judge(log_weights, job.has_equal_weights))

    def _values(
        self, observable: Observable, graph: str, layout: Layout, start: int, stop: int
    ) -> Floats:
        """A row for each sample in a span. Unless the values were kept, it has whole sequences."""
        job, shape = self._run.job, self.log_weights.shape
        if column := column_for(job, observable):
            return kept_values(self._run, column, start, stop, layout)
        own = range(start // job.samples, stop // job.samples) if job.samples else range(len(self))
        if isinstance(observable, str) or callable(observable):
            found = [values_of(self[index], observable, graph, layout) for index in own]
            return np.concatenate(widened(found, [np.nan] * len(found), layout.depth))
        values = as_values(observable)
        if values.shape[:2] != shape:
            raise ValueError(
                f"the values have shape {values.shape}, but (sequences, samples) is {shape}"
            )
        return values.reshape(job.total, *values.shape[2:])
