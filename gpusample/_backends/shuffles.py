"""Draws the models that are exact shuffles, on the host."""

from .._base import extension
from .._base.types import Integers
from .._jobs.job import Job
from .._jobs.run import Run
from .._jobs.sampler import Order, Processor, Sampler
from .._models.shuffles import Shuffle, Shuffled
from .packing import records_of_graphs

_EDGES_PER_THREAD = 50_000  # starting a thread takes about as long


class ShuffleSampler(Sampler):
    def __init__(self, job: Job, backend: Processor) -> None:
        assert isinstance(job.model, Shuffled)
        self.job, self.backend, self._model = job, backend, job.model
        self._latest: tuple[tuple[int, int], Shuffle] | None = None  # with its range of sequences
        if backend.name == "numpy":
            from .reference import shuffles as engine
        else:
            engine = extension.engine
        self._engine = engine

    def order(self, sequence: Integers, sample: Integers, into: Run) -> Order:
        into.log_weights.fill(0)
        if not len(into.edges):
            return Order()
        sequences, span = self.job.sequences, (int(sequence[0]), int(sequence[-1]) + 1)
        if self._latest is None or self._latest[0] != span:
            self._latest = span, self._model.shuffle(*span)
        kernel, *arrays, flags = self._latest[1]
        records = sequences.first + span[0], records_of_graphs(sequences, sequence, sample)
        threads = min(self.backend.parallel_samples, 1 + len(into.edges) // _EDGES_PER_THREAD)
        draw = getattr(self._engine, kernel)
        draw(*arrays, *records, *self.job.seed.key, into.edges, threads, *flags)
        return Order()
