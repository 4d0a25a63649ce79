"""The samples of many sequences."""

import operator
from collections.abc import Iterator

import numpy as np

from .._base.types import Floats
from .._jobs.run import Run
from .._statistics.labelled import Layout, Result, without_spares
from .._statistics.table import entry_of
from . import estimates
from .estimates import Estimate
from .samples import Observable, Samples, values_of
from .weights import judge

_LEAST_SEQUENCES = 5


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

    @property
    def _has_rare_hubs(self) -> bool:
        """In a power law past the structural cutoff, one sequence in a hundred can outweigh the
        rest, and a small run may give no sign of that.
        """
        law = self._run.job.sequences.ensemble or {}
        return bool(law.get("kind") == "powerlaw" and law["max_degree"] ** 2 > law["nodes"])

    def estimate(self, observable: Observable, *, graph: str = "edges") -> Estimate:
        """The average over sequences of each one's own weighted average.

        The error is that of the spread between sequences, which includes their sampling errors.
        Values given directly have shape (sequences, samples, ...).
        """
        log_weights = self.log_weights
        measured = isinstance(observable, str) or callable(observable)
        if not measured and np.shape(observable)[:2] != log_weights.shape:
            raise ValueError(
                f"the values have shape {np.shape(observable)}, but (sequences, samples) is "
                f"{log_weights.shape}"
            )
        layout, means, odd = Layout(), [], 0
        is_partial = entry_of(observable).conditional
        average = estimates.conditional_mean if is_partial else estimates.weighted_mean
        for index, samples in enumerate(self):
            own = Layout()
            values = values_of(samples, observable if measured else observable[index], graph, own)
            means.append(Result(average(values, log_weights[index])[0], own.labels))
            values = values[:, *without_spares(own.labels)]
            odd += 0 if is_partial else estimates.count_not_finite(values, log_weights[index])
        verdict = judge(log_weights, self._run.job.has_equal_weights)
        if len(self) < _LEAST_SEQUENCES:
            problem = f"the spread between sequences cannot be judged from {len(self)}"
            verdict = verdict._replace(problem=problem, remedy=f"draw at least {_LEAST_SEQUENCES}")
        rows = layout.stack(means)[:, *without_spares(layout.labels)]
        if not (odd or is_partial):  # a sequence may lack a label that others have
            odd = estimates.count_not_finite(rows, np.zeros(len(self))) * log_weights.shape[1]
        overall = average(rows, np.zeros(len(self)), self._has_rare_hubs)
        verdict = estimates.unless_constant(verdict, overall[1], len(self))
        return estimates.conclude(*overall, verdict, self._run.job.method, odd, layout.labels)
