"""What a backend does, and the sampler that hands it a job."""

from .._base.types import Integers
from .._jobs.job import Job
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

    def order(self, sequence: Integers, sample: Integers, into: Run) -> Order:
        pack, first, stop = self._pack, int(sequence[0]), int(sequence[-1]) + 1
        # A pack serves any part of its range, so the samples reuse the odds fitted for the pilot.
        if pack is None or first < pack.first or stop > pack.stop:
            pack = self._pack = pack_of(self.job.sequences, first, stop)
        task = Task.of(pack, sequence, sample, into)
        if self.surveys and (survey := survey_of(into, sequence, sample)):
            task = task._replace(survey=survey)
        return self.backend.start(task)
