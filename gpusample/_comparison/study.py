"""The work of a comparison: to draw or read some null graphs, measure them, and keep only sums."""

import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._backends.packing import survey_of, surveyed_in
from .._base.machine import usable_cores
from .._base.progress import Progress
from .._base.types import Floats
from .._degrees.kinds import Degrees
from .._jobs.job import Job
from .._results.samples import Samples, graphs_of
from .._results.weights import WeightTally
from .._runs.driver import Driver, least_task, with_pilot
from .._runs.options import Options, for_workers
from .._runs.planning import with_steps
from .._runs.spreading import spread
from .._statistics.graphs import Graphs
from .measures import Measure

_KEPT_FOR_PLOTS = 100_000
_MOST_HELD = 4096
_SECONDS_PER_STEP = 0.25
_BYTES_PER_SAMPLE = 1 << 20  # a task has a sample for each so many bytes of its sums


class Totals:
    """What is known of a range of null graphs."""

    def __init__(self, measures: Mapping[str, Measure], planned: int) -> None:
        self.weights = WeightTally(planned)
        self.sums = {name: measure.new_sums() for name, measure in measures.items()}
        self.strength_errors = 0.0
        # For plots: the first values of the statistics that are one number, and their log-weights.
        self.first: dict[str | None, list[Floats]] = {name: [] for name in (None, *measures)}

    def merge(self, later: "Totals") -> None:
        if self.weights.count < _KEPT_FOR_PLOTS:
            for name, values in later.first.items():
                self.first[name] += values
        own_scale, their_scale = self.weights.merge(later.weights)
        for name, sums in self.sums.items():
            sums.scale(own_scale)
            later.sums[name].scale(their_scale)
            sums.merge(later.sums[name])
        self.strength_errors += later.strength_errors


class _Adder:
    """Adds graphs to the totals in groups of a fixed size.

    They arrive in steps whose size depends on the clock, and the rounding of the sums must not.
    """

    def __init__(self, measures: Mapping[str, Measure], planned: int, threads: int) -> None:
        self._measures, self._threads = measures, threads
        self.totals = Totals(measures, planned)
        self._capacity = min(_MOST_HELD, *(measure.most_held for measure in measures.values()))
        self._empty()

    def _empty(self) -> None:
        self.room = self._capacity
        self._log_weights: list[Floats] = []
        self._errors: list[Floats] = []
        self._found: dict[str, list[Any]] = {name: [] for name in self._measures}

    def take(self, graphs: Graphs, log_weights: Floats, errors: Floats) -> None:
        if not (kept := log_weights != -np.inf).all():  # some are outside a restriction
            graphs, log_weights, errors = graphs[kept], log_weights[kept], errors[kept]
        if len(log_weights):
            graphs.survey([measure.built_in for measure in self._measures.values()])
            for name, measure in self._measures.items():
                self._found[name].append(measure.find(graphs, self.totals.sums[name]))
            self._log_weights.append(log_weights)
            self._errors.append(errors)
            self.room -= len(log_weights)
        if self.room == 0:
            self.flush()

    def flush(self) -> None:
        if not self._log_weights:
            return
        totals, log_weights = self.totals, np.concatenate(self._log_weights)
        if totals.weights.count < _KEPT_FOR_PLOTS:
            totals.first[None].append(log_weights)
            for name, found in self._found.items():
                totals.first[name] += found * self._measures[name].is_one_number
        weights, rescale = totals.weights.add(log_weights)
        totals.strength_errors += float(np.concatenate(self._errors).sum())
        for name, measure in self._measures.items():
            totals.sums[name].scale(rescale)
            measure.add(totals.sums[name], self._found[name], weights, self._threads)
        self._empty()


@dataclass(frozen=True)
class Study:
    measures: Mapping[str, Measure]
    degrees: Degrees  # with the network's names and attributes, which its null graphs get
    job: Job
    options: Options  # only the backend and the threads
    stored: Samples | None  # if given, these are measured and nothing is drawn
    planned: int

    def prepared(self, executor: Executor | None) -> "Study":
        """The study with its pilot done, and with the threads that any workers are to use."""
        study = replace(self, options=for_workers(self.options)) if executor else self
        if self.stored is None:
            study = replace(study, job=with_pilot(self.job, study.options, executor))
        return study

    def run(self, executor: Executor | None, progress: Progress) -> Totals:
        if executor is None:
            return self.add_up(0, self.planned, progress)
        totals = Totals(self.measures, self.planned)
        least = 1 + sum(own.nbytes for own in totals.sums.values()) // _BYTES_PER_SAMPLE
        if self.stored is None:
            least = max(least, least_task(self._measured_job, self.options, executor))
        for (_, stop), part in spread(executor, self.add_up, self.planned, least):
            totals.merge(part)
            progress(stop, self.planned)
        return totals

    def add_up(self, start: int, stop: int, progress: Progress | None = None) -> Totals:
        threads = self.options.get("threads") or usable_cores()
        adder = _Adder(self.measures, self.planned, threads)
        least = 1 if any(measure.is_python for measure in self.measures.values()) else threads
        step, done = least, start
        for graphs, log_weights, errors in self._batches(start, stop, threads):
            at = 0
            while at < len(log_weights):
                own, began = slice(at, at + min(step, adder.room)), time.perf_counter()
                adder.take(graphs[own], log_weights[own], errors[own])
                at, done = own.stop, done + (taken := len(log_weights[own]))
                rate = taken / (time.perf_counter() - began + 1e-9)
                step = max(int(min(8 * step, rate * _SECONDS_PER_STEP)) // least, 1) * least
                if progress:
                    progress(done, self.planned)
        adder.flush()
        return adder.totals

    def _batches(
        self, start: int, stop: int, threads: int
    ) -> Iterator[tuple[Graphs, Floats, Floats]]:
        """Graphs, with their log-weights and any errors of their strengths."""
        if self.stored is not None:
            yield from self._graphs_in(self.stored, (start, stop), threads)
            return
        job = self._measured_job
        for run in Driver(job, self.options).batches(start, stop):
            survey = survey_of(run, *job.locate(run.start, run.stop))
            found = {name: survey.values_of(name) for name in survey.columns} if survey else {}
            if job.edges:
                parts = self._graphs_in(Samples(run, 0), (0, run.stop - run.start), threads)
            else:
                blank = np.empty((count := run.stop - run.start, 0, 2), np.int32)
                parts = iter([(Graphs(blank, self.degrees, 1), run.log_weights, np.zeros(count))])
            first = 0
            for graphs, log_weights, errors in parts:
                own = slice(first, first := first + len(log_weights))
                graphs.surveyed = {name: values[own] for name, values in found.items()}
                yield graphs, log_weights, errors

    @property
    def _measured_job(self) -> Job:
        """What the sampler can measure, it does. Edges are kept only for the rest."""
        job, asked = self.job, {own.built_in for own in self.measures.values()}
        if not (names := [name for name in surveyed_in(job) if name in asked]):
            return job
        job = with_steps(job, Options(statistics=names))
        return replace(job, edges=job.needs_host or len(names) < len(asked))

    def _graphs_in(
        self, samples: Samples, span: tuple[int, int], threads: int
    ) -> Iterator[tuple[Graphs, Floats, Floats]]:
        first, errors = span[0], samples.strength_error
        for graphs in graphs_of(samples, threads, span=span, like=self.degrees):
            own = slice(first, first := first + len(graphs.edges))
            log_weights = np.array(samples.log_weights[own])
            if "edge_weights" not in self.job.outputs or errors is None:
                plain = Graphs(graphs.edges, self.degrees, threads, draws=graphs.draws)
                yield plain, log_weights, np.zeros(len(log_weights))
            else:
                yield graphs, log_weights, errors[own]
