"""What draws the graphs of one job."""

from functools import cached_property
from typing import Any

import numpy as np

from .._base.types import Floats, Integers
from .job import MOST_SAMPLES, THRESHOLDS, Job, Plan
from .pilots import Pilot
from .races import equalising_thresholds, raced_samples
from .run import Run

MOST_PER_TASK = 1 << 20


class Order:
    """Samples that are being drawn. Those of this base class are finished already."""

    def wait(self) -> None:
        pass

    def cancel(self) -> None:
        """After this, nothing more is written to their arrays on the host."""


class Processor:
    """What must be known of a backend to size its batches."""

    name: str
    parallel_samples: int  # how many samples it takes to keep it busy
    batch_bytes: int  # the size of output that it works best with
    runs_ahead = False  # whether it goes on working between an order and the wait for it

    def release(self) -> None:
        """Gives back the memory that it has kept from task to task. It can still be used."""


def leading_finite(log_weights: Floats) -> int:
    """How many come before the first that is not finite."""
    finite = np.isfinite(log_weights)
    return len(finite) if not len(finite) or finite[first := finite.argmin()] else int(first)


class Sampler:
    job: Job
    backend: Processor
    samples_per_task = MOST_PER_TASK
    group = 1  # a batch is cheapest if it ends at a multiple of so many samples
    surveys = False  # whether each graph is measured where it is drawn; see _statistics/survey.py
    sends_edges = True  # or else the survey is all that a graph is drawn for

    def order(self, sequence: Integers, sample: Integers, into: Run) -> Order:
        """Starts on these samples, under the plan of the run's job.

        `sequence` must start with its least and end with its largest.
        """
        raise NotImplementedError

    def release(self) -> None:
        self.backend.release()

    def equalising_plan(self, max_distance: Any) -> Plan:
        """Thresholds so high that the graphs that pass them are this close to uniform.

        Where there are several sequences, each may have a distance of its own.
        """
        job = self.job

        def pilot_of(sequence: int) -> Pilot:
            own = max_distance[sequence] if np.ndim(max_distance) else max_distance
            return Pilot(job, sequence, float(own))

        raced = raced_samples(job.method, job.sequences.edge_counts, max_distance)
        rows = equalising_thresholds(job.samples, raced, max_distance, pilot_of, self.weigh_pilot)
        return {THRESHOLDS: rows}

    @cached_property
    def _weights_only(self) -> Job:
        return Job(self.job.model, self.job.samples, self.job.method, self.job.seed, edges=False)

    def weigh_pilot(self, sequence: Integers, number: Integers) -> Floats:
        weights_only = Run.empty(self._weights_only, 0, len(number))
        weights_only.outputs.clear()
        self.order(sequence, MOST_SAMPLES + number, weights_only).wait()
        if (sound := leading_finite(weights_only.log_weights)) < len(number):
            raise self.fault(int(sequence[sound]), int(number[sound]), "pilot sample")
        return weights_only.log_weights

    def fault(self, sequence: int, sample: int, noun: str = "sample") -> FloatingPointError:
        seed, title = self.job.seed, self.job.model.title(sequence)
        return FloatingPointError(
            f"{noun} {sample} of {title} has a weight that is not finite, with "
            + (f"the key {seed.key}" if seed.number is None else f"seed {seed.number}")
            + f" on the {self.backend.name} backend. That is a fault in gpusample: please report "
            "it, with the degrees"
        )
