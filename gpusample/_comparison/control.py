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

from .._backends.annealer import Annealer
from .._base.errors import caution
from .._base.machine import usable_cores
from .._base.text import listed
from .._base.types import Flags, Integers
from .._degrees.edge_weights import STRENGTHS
from .._jobs.job import MOST_SAMPLES
from .._jobs.run import Run
from .._results.samples import network_of
from .._runs.driver import Driver
from .._runs.spreading import spread
from .._runs.steps.edge_weights import EdgeWeights
from .._statistics.graphs import Graphs
from .._statistics.labelled import Labels
from .bias import Gaps, with_bias
from .measures import AnyMeasure
from .null_tests import NullTest
from .study import Study, Totals

# A control is measured twice, so these add 8% to a run of 1,000 samples or more.
_LEAST_PAIRS, _SAMPLES_A_PAIR = 20, 50
# The controls' weights use the random streams of sample numbers that no run reaches.
_SHUFFLES_FROM, _ANNEALINGS_FROM = MOST_SAMPLES, 2 * MOST_SAMPLES
_EDGES_AT_ONCE = 1 << 20
_LARGE_STRENGTH_ERROR = 0.05
_Tests = dict[str, NullTest]


def judge_strengths(
    study: Study, totals: Totals, tests: _Tests, executor: Executor | None
) -> tuple[_Tests, str | None]:
    """If the null graphs keep strengths: the tests with their biases, and why to distrust any."""
    steps = (own for own in study.job.steps if isinstance(own, EdgeWeights))
    kept = (own for own in steps if own.mode == STRENGTHS)
    if (step := next(kept, None)) is None:
        return tests, None
    if (error := totals.strength_errors / totals.weights.count) > _LARGE_STRENGTH_ERROR:
        caution(
            f"the null graphs keep the strengths poorly: their mean strength_error is "
            f"{error:.2g}. A larger effort may help; if not, they lack the edges that the "
            "heaviest weights need"
        )
    gaps = _run_controls(study, step, tests, totals.weights.count, executor)
    judged = {name: with_bias(test, gaps.get(name)) for name, test in tests.items()}
    return {name: test for name, (test, _) in judged.items()}, _note_on_bias(judged)


def _note_on_bias(judged: Mapping[str, tuple[NullTest, Flags]]) -> str | None:
    """From each statistic's test, and the entries in which its bias is clear."""
    findings = []
    for name, (test, clear) in judged.items():
        if clear.any():
            at = np.argmax(np.where(clear, np.abs(test.bias), 0))
            size = f"{np.ravel(test.bias)[at]:+.1f} ± {np.ravel(test.bias_stderr)[at]:.1f}"
            entries = f"{int(clear.sum()):,} of its entries, up to " * bool(test.labels)
            findings.append(f"{name} ({entries}z = {size})")
    if not findings:
        return None
    return (
        f"the strengths null finds structure in pure noise for {listed(findings)}, so those "
        'p-values cannot be trusted: allow for the bias, or use edge_weights="shuffle"'
    )


def _run_controls(
    study: Study, step: EdgeWeights, tests: _Tests, samples: int, executor: Executor | None
) -> dict[str, Gaps]:
    """The gaps of each statistic that can see weights. The graphs are the study's first."""
    plain = ((name, own) for name, own in study.measures.items() if isinstance(own, AnyMeasure))
    measures = {name: (own, tests[name].labels) for name, own in plain if own.sees_weights}
    pairs = min(max(_LEAST_PAIRS, samples // _SAMPLES_A_PAIR), samples // 2)
    if not measures:
        return {}
    kept = None
    if study.stored is not None:  # of which a restriction may have excluded some
        kept = np.flatnonzero(study.stored.log_weights[: study.planned] > -np.inf)[: 2 * pairs]
    controls = _Controls(study, step, measures, kept)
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
    step: EdgeWeights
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
        job, options, given = self.study.job, self.study.options, self.step.given
        shuffler, annealer = (Annealer(given, own, job, options) for own in (0, self.step.effort))
        threads = options.get("threads") or usable_cores()
        size = len(given.weights) + self.study.degrees.nodes + 1
        most_held = min(measure.most_held for measure, _ in self.measures.values())
        step = 2 * max(min(max(threads, _EDGES_AT_ONCE // size), most_held) // 2, 1)
        spans = [(first, min(first + step, stop)) for first in range(start, stop, step)]
        for (first, _), edges in zip(spans, self._graphs(spans), strict=True):
            shuffled, annealed = np.empty((2, *edges.shape[:2]))
            shuffler.fill(shuffled, edges, _SHUFFLES_FROM + first)
            partners = np.arange(len(edges)) ^ 1
            strengths = given.strengths_of(edges, shuffled)[partners]
            annealer.fill(annealed, edges, _ANNEALINGS_FROM + first, strengths)
            noise = Graphs(edges, self.study.degrees, threads, shuffled)
            nulls = Graphs(edges, self.study.degrees, threads, annealed)
            yield noise, nulls

    def _graphs(self, spans: list[tuple[int, int]]) -> Iterator[Integers]:
        stored, indices = self.study.stored, self.stored_indices
        if stored is not None and indices is not None:
            for first, stop in spans:
                yield np.stack([network_of(stored, at).edges for at in indices[first:stop]])
            return
        job = self.study.job
        job = replace(job, steps=tuple(own for own in job.steps if own is not self.step))
        for run in Driver(job, self.study.options).fill(Run.empty(job, *own) for own in spans):
            yield run.graphs(run.start, run.stop)
