"""What a backend does, and the sampler that hands it a job."""

import numpy as np

from .._base.types import Floats, Integers
from .._jobs.job import CANDIDATES, MOST_SAMPLES, Job, Thresholds
from .._jobs.pilots import Pilot, run_pilots
from .._jobs.races import RACES_AT_ONCE, Races, raced_samples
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
            candidates = self._race(task, sequence, sample, thresholds)
            if CANDIDATES in into.outputs:
                into.outputs[CANDIDATES][:] = candidates
        if self.surveys and (survey := survey_of(into, sequence, sample)):
            task = task._replace(survey=survey)
        return self.backend.start(task)

    def _race(self, task: Task, sequence: Integers, sample: Integers, plan: Thresholds) -> Floats:
        """Has the task draw the winners of any races. Returns each sample's candidates: those of
        its race, or as many as its pilot expects.
        """
        job, distance = self.job, plan.distance[sequence]
        candidates = 1 / plan.acceptance_rate[sequence]
        edges = job.sequences.edge_counts[sequence]
        raced = (sample < raced_samples(job.method, edges, distance)).nonzero()[0]
        races = Races(job.seed, job.sequences.first, self.weigh_pilot, self._pilot_thresholds)
        for start in range(0, len(raced), RACES_AT_ONCE):
            own = raced[start : start + RACES_AT_ONCE]
            winners, candidates[own] = races.run(sequence[own], sample[own], distance[own])
            task.samples[own, 1], task.samples.view(float)[own, 3] = MOST_SAMPLES + winners, -np.inf
        return candidates

    def _pilot_thresholds(self, sequence: Integers, distance: Floats) -> Floats:
        """Never those of the plan, or a sample would depend on how many there are."""
        wanted = dict(zip(sequence.tolist(), distance.tolist(), strict=True))
        new = sorted(wanted.keys() - self._piloted.keys())
        found = run_pilots((Pilot(self.job, own, wanted[own]) for own in new), self.weigh_pilot)
        self._piloted.update(zip(new, found[:, 0].tolist(), strict=True))
        return np.array([self._piloted[own] for own in sequence.tolist()])
