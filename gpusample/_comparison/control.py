"""A control for the strengths null: how far does it misjudge a network that has no structure?

A heavy edge makes two adjacent strong nodes, but a null graph is drawn blind to the strengths. So
noise can differ from its own strengths null. A control is a null graph with shuffled weights, which
is such noise, and it is compared with one strengths null of itself.

Controls come in pairs, and each one's null lies on the other's graph. Both graphs are thus measured
once as noise and once as a null, so whatever they give apart from their weights cancels.
"""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from .._base.machine import usable_cores
from .._base.types import Integers
from .._degrees.dealing import SHUFFLE
from .._degrees.job import MOST_SAMPLES, Run
from .._results.samples import network_of
from .._runs.dispatch import dealer_for, driver_for
from .._runs.spreading import spread
from .._statistics.graphs import Graphs
from .._statistics.labelled import Labels
from .bias import Gaps
from .measures import AnyMeasure
from .null_tests import NullTest
from .study import Study

# A control is measured twice, so these add 8% to a run of 1,000 samples or more.
_LEAST_PAIRS, _SAMPLES_A_PAIR = 20, 50
# The controls' weights use the random streams of sample numbers that no run reaches.
_SHUFFLES_FROM, _ANNEALINGS_FROM = MOST_SAMPLES, 2 * MOST_SAMPLES
_EDGES_AT_ONCE = 1 << 20


def run_controls(
    study: Study, tests: Mapping[str, NullTest], samples: int, executor: Executor | None
) -> dict[str, Gaps]:
    """The gaps of each statistic that can see weights. The graphs are the study's first."""
    measures = {
        name: (own, tests[name].labels)
        for name, own in study.measures.items()
        if isinstance(own, AnyMeasure) and own.sees_weights
    }
    pairs = min(max(_LEAST_PAIRS, samples // _SAMPLES_A_PAIR), samples // 2)
    if not measures:
        return {}
    kept = None
    if study.stored is not None:  # of which a restriction may have excluded some
        kept = np.flatnonzero(study.stored.log_weights[: study.planned] > -np.inf)[: 2 * pairs]
    controls = _Controls(study, measures, kept)
    if executor is None:
        return controls.add_up(0, pairs)
    gaps = controls.new_gaps()
    for _, part in spread(executor, controls.add_up, pairs):
        for name, own in part.items():
            gaps[name].merge(own)
    return gaps


@dataclass(frozen=True)
class _Controls:
    study: Study
    measures: Mapping[str, tuple[AnyMeasure, Labels]]
    stored_indices: Integers | None

    def new_gaps(self) -> dict[str, Gaps]:
        return {name: Gaps(tuple(map(len, labels))) for name, (_, labels) in self.measures.items()}

    def add_up(self, first_pair: int, stop_pair: int) -> dict[str, Gaps]:
        gaps = self.new_gaps()
        for noise, nulls in self._batches(2 * first_pair, 2 * stop_pair):
            for name, (measure, labels) in self.measures.items():
                gaps[name].add(measure.values(noise, labels), measure.values(nulls, labels))
        return gaps

    def _batches(self, start: int, stop: int) -> Iterator[tuple[Graphs, Graphs]]:
        """Some graphs with shuffled weights; and the same, each with its partner's strengths."""
        job, options = self.study.job, self.study.options
        assert job.dealing
        annealer = dealer_for(job, options)
        shuffler = dealer_for(replace(job, dealing=replace(job.dealing, mode=SHUFFLE)), options)
        threads = options.get("threads") or usable_cores()
        size = len(job.dealing.weights) + self.study.degrees.nodes + 1
        most_held = min(measure.most_held for measure, _ in self.measures.values())
        step = 2 * max(min(max(threads, _EDGES_AT_ONCE // size), most_held) // 2, 1)
        spans = [(first, min(first + step, stop)) for first in range(start, stop, step)]
        for (first, _), edges in zip(spans, self._graphs(spans), strict=True):
            shuffled, annealed = np.empty((2, *edges.shape[:2]))
            shuffler.fill(shuffled, edges, _SHUFFLES_FROM + first)
            partners = np.arange(len(edges)) ^ 1
            strengths = job.dealing.strengths_of(edges, shuffled)[partners]
            annealer.fill(annealed, edges, _ANNEALINGS_FROM + first, strengths)
            noise, nulls = (
                Graphs(edges, self.study.degrees, threads, own) for own in (shuffled, annealed)
            )
            yield noise, nulls

    def _graphs(self, spans: list[tuple[int, int]]) -> Iterator[Integers]:
        stored, indices = self.study.stored, self.stored_indices
        if stored is not None and indices is not None:
            for first, stop in spans:
                yield np.stack([network_of(stored, at).edges for at in indices[first:stop]])
            return
        job = replace(self.study.job, dealing=None)
        edges = int(job.sequences.edge_counts[0])
        for run in driver_for(job, self.study.options).fill(Run.empty(job, *own) for own in spans):
            yield run.graphs(run.start, run.stop, edges)
