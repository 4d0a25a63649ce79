"""What a backend does, and the sampler that hands it a job."""

from collections.abc import Iterator

import numpy as np

from .._base.types import Floats, Integers
from .._jobs.job import CANDIDATES, MOST_SAMPLES, Job
from .._jobs.pilots import Pilot, run_pilots
from .._jobs.races import RACES_AT_ONCE, Races, Winners, raced_samples
from .._jobs.run import Run
from .._jobs.sampler import Order, Processor, Sampler
from .packing import Pack, Task, pack_of, survey_of


class Backend(Processor):
    surveys = False  # whether it takes a task's survey

    def run(self, task: Task) -> None:
        """Fill the task's log-weights and edges."""
        raise NotImplementedError

    def start(self, task: Task) -> Order:
        self.run(task)
        return Order()


class KernelSampler(Sampler):
    backend: Backend

    def __init__(self, job: Job, backend: Backend) -> None:
        self.job, self.backend, self.surveys = job, backend, backend.surveys
        self._pack: Pack | None = None
        self._piloted: dict[int, float] = {}  # ln c, for the sequences that had a long race

    def order(self, sequence: Integers, sample: Integers, into: Run) -> Order:
        pack, first, stop = self._pack, int(sequence[0]), int(sequence[-1]) + 1
        # A pack serves any part of its range, so the samples reuse the odds fitted for the pilot.
        if pack is None or first < pack.first or stop > pack.stop:
            pack = self._pack = pack_of(self.job.sequences, first, stop)
        task = Task.of(pack, sequence, sample, into)
        if thresholds := into.job.thresholds:
            if (candidates := into.outputs.get(CANDIDATES)) is not None:
                candidates[:] = 1 / thresholds.acceptance_rate[sequence]
            for places, won in self._races(sequence, sample, thresholds.distance, first, stop):
                task.draw_instead(places, MOST_SAMPLES + won.number)
                if candidates is not None:
                    candidates[places] = won.candidates
        if self.surveys and (survey := survey_of(into, sequence, sample)):
            task = task._replace(survey=survey, sends_edges=self.sends_edges)
        return self._start(task, into)

    def _start(self, task: Task, into: Run) -> Order:
        return self.backend.start(task)

    def _races(
        self, sequence: Integers, sample: Integers, distance: Floats, first: int, stop: int
    ) -> Iterator[tuple[Integers, Winners]]:
        """The places of those samples that are raced, with their winners."""
        job = self.job
        most = raced_samples(
            job.method, job.sequences.edge_counts[first:stop], distance[first:stop]
        )
        raced = (sample < most[sequence - first]).nonzero()[0]
        races = Races(job.seed, job.sequences.first, self.weigh_pilot, self._pilot_thresholds)
        for start in range(0, len(raced), RACES_AT_ONCE):
            own = raced[start : start + RACES_AT_ONCE]
            yield own, races.run(sequence[own], sample[own], distance[sequence[own]])

    def _pilot_thresholds(self, sequence: Integers, distance: Floats) -> Floats:
        """Never those of the plan, or a sample would depend on how many there are."""
        wanted = dict(zip(sequence.tolist(), distance.tolist(), strict=True))
        new = sorted(wanted.keys() - self._piloted.keys())
        found = run_pilots((Pilot(self.job, own, wanted[own]) for own in new), self.weigh_pilot)
        self._piloted.update(zip(new, found[:, 0].tolist(), strict=True))
        return np.array([self._piloted[own] for own in sequence.tolist()])
