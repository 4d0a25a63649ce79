"""Connected graphs of any model, by drawing again until one is."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from .._base.types import Flags, Floats, Integers
from .._degrees.connectivity import STRONGLY, are_connected, is_strong
from .._degrees.counting import OutOfReachError
from .._degrees.networks import Network
from .._degrees.ruled_counting import Realizations
from .._degrees.rules import Rules
from .._degrees.sequences import offsets_of, ranks_within
from .._jobs.job import TABULATED, THRESHOLDS, Job, Plan, Thresholds
from .._jobs.parts import Fault, Named, Output, Request, Words
from .._jobs.run import Run
from .._jobs.sampler import Order, Sampler
from .blocks import LOG_ACCEPTANCE, log_rates
from .refinement import Refinement

RATES = "connected_rates"  # in a Plan: the share of each pilot that was connected
# A sample's attempts have numbers of their own, above those of any pilot or race.
_FIRST_NUMBER, _MOST_SAMPLES = 1 << 48, 1 << 40
_LEAST_RATE, _LONG_RUN = 1e-3, 1 << 12
_PILOT_WORK, _PILOT_CANDIDATES, _PILOT_SUCCESSES = 1 << 24, (16, 1 << 13), 8
_WORK_AT_ONCE, _FEW_CANDIDATES = 1 << 22, 64


@dataclass(frozen=True, eq=False)
class Redrawn(Refinement):
    strongly: bool = field(kw_only=True)

    keywords: ClassVar = {"connected": False}
    needs_host, planned = True, RATES

    @property
    def only_method(self) -> str | None:
        return self.base.only_method

    @property
    def rules(self) -> Rules:
        return self.base.rules

    @property
    def adjective(self) -> str:
        return "strongly " * self.strongly + "connected"

    @property
    def words(self) -> Words:
        return Words(self.adjective, remark=self.adjective, checked=f"all {self.adjective}")

    @property
    def settings(self) -> Named:
        return {"connected": True, "strongly_connected": self.strongly}

    @property
    def options(self) -> Named:
        return {"connected": STRONGLY if self.strongly else True}

    def serves(self, keyword: str, request: Request) -> bool:
        asked = request.options[keyword]
        return bool(asked) and self.strongly == is_strong(asked, self.sequences.kind)

    def sampler(self, job: Job, kernels: Callable[[Job], Sampler]) -> Sampler:
        if job.samples > _MOST_SAMPLES:
            raise ValueError(f"at most {_MOST_SAMPLES:,} such samples can be drawn for a sequence")
        return _Redrawer(job, self, kernels)

    def pilot(self, sampler: Sampler) -> Plan:
        assert isinstance(sampler, _Redrawer)
        return sampler.weighted_plan()

    def outputs(self, job: Job) -> dict[str, Output]:
        return {} if job.has_equal_weights else {LOG_ACCEPTANCE: Output()}

    def are_connected(self, edges: Integers, sequence: Integers) -> Flags:
        sizes = self.sequences.edge_counts[sequence], self.sequences.node_counts[sequence]
        return are_connected(edges, *sizes, self.strongly)

    def count(self, sequence: int) -> float:
        if self.rules.lacks_edges:
            raise OutOfReachError
        graphs, odds = Realizations(self.sequences.sequence(sequence), self.rules).listed()
        kept = odds[self.are_connected(graphs.reshape(-1, 2), np.full(len(graphs), sequence))]
        return len(kept) if self.rules.odds is None else float(kept.sum())

    def log_count_in_pilot(self, thresholds: Thresholds, sequence: int) -> float:
        return math.nan

    def classes_of_rows(self, sequence: int) -> Integers:
        return self.base.classes_of_rows(sequence)

    def cautions(self, network: Network) -> Iterator[str]:
        yield from super().cautions(network)
        sizes = np.array([[len(network.edges)], [network.nodes]])
        if not are_connected(network.edges.astype(np.int32), sizes[0], sizes[1], self.strongly)[0]:
            yield f"the network is not {self.adjective}, but its null graphs are"

    def faults(self, run: Run) -> Iterator[Fault]:
        yield from super().faults(run)
        are_whole = self.are_connected(run.edges, run.job.locate(run.start, run.stop)[0])
        yield np.flatnonzero(~are_whole), f"is not {self.adjective}"


class _Redrawer(Sampler):
    def __init__(self, job: Job, model: Redrawn, kernels: Callable[[Job], Sampler]) -> None:
        self.job, self._model = job, model
        # No attempt is raced, so equal weights need the pilot that a long run has.
        samples = max(job.samples, _LONG_RUN * job.has_equal_weights)
        inner = Job(model.base, samples, job.method, job.seed)
        self._inner = model.base.sampler(inner, kernels)
        self.backend, self.samples_per_task = self._inner.backend, self._inner.samples_per_task

    def release(self) -> None:
        self._inner.release()

    def weighted_plan(self) -> Plan:
        base = self._model.base
        plan = base.pilot(self._inner) if base.planned else {}
        return {**plan, RATES: self._rates(plan)}

    def equalising_plan(self, max_distance: float) -> Plan:
        """To keep a share of the graphs may divide their distance from uniform by that share."""
        rates = self.weighted_plan()[RATES]
        distances = max_distance * rates / 2
        plan = self._inner.equalising_plan(distances if len(rates) > 1 else distances.item())
        rows = plan[THRESHOLDS].copy()
        rows[:, 1], rows[:, 2] = rows[:, 1] * rates, max_distance
        return {**plan, THRESHOLDS: rows, RATES: rates}

    def _draw(self, sequence: Integers, number: Integers, plan: Plan) -> tuple[Run, Flags]:
        job, count = replace(self._inner.job, plan=plan), len(number)
        edges = np.empty((job.sequences.edge_counts[sequence].sum(), 2), np.int32)
        outputs = {"attempts": np.ones(count, np.int64), LOG_ACCEPTANCE: np.zeros(count)}
        drawn = Run(job, 0, count, np.empty(count), edges, outputs)
        self._inner.order(sequence, _FIRST_NUMBER + number, drawn).wait()
        # A weight that is not finite is kept, for the driver to report.
        return drawn, self._model.are_connected(edges, sequence) | ~np.isfinite(drawn.log_weights)

    def _rates(self, plan: Plan) -> Floats:
        """Each sequence's pilot doubles until it has some connected graphs, or costs too much."""
        sequences = self.job.sequences
        work = sequences.edge_counts + sequences.node_counts + 8
        if self.job.method == TABULATED:
            work = work + sequences.node_counts**2 // 8
        most = (_PILOT_WORK // work).clip(*_PILOT_CANDIDATES)
        enough = np.minimum(most // _PILOT_CANDIDATES[0], _PILOT_SUCCESSES)
        tried, kept = np.zeros((2, len(sequences)), np.int64)
        while len(going := np.flatnonzero((kept < enough) & (tried < most))):
            more = np.maximum(np.minimum(tried, most - tried), enough)[going]
            more = np.minimum(more, np.maximum(_WORK_AT_ONCE // work[going], 1))
            more = more[: max(((more * work[going]).cumsum() <= _WORK_AT_ONCE).sum(), 1)]
            sequence = going[: len(more)].repeat(more)
            _, is_kept = self._draw(sequence, tried[sequence] + ranks_within(more), plan)
            np.add.at(kept, sequence, is_kept)
            np.add.at(tried, sequence, 1)
            if (is_rare := (tried >= most) & (kept < _LEAST_RATE * tried)).any():
                raise self._too_rare(own := int(is_rare.argmax()), kept[own], tried[own])
        return np.asarray(kept / tried)

    def _too_rare(self, sequence: int, kept: int, tried: int) -> ValueError:
        rate = f"of {kept / tried:.2g}" if kept else f"below {3 / tried:.2g}"
        return ValueError(
            f"{self._model.adjective} graphs are too rare to find by drawing again: {kept:,} of "
            f"{tried:,} pilot samples of {self._model.title(sequence)} were, a rate {rate}"
        )

    def order(self, sequence: Integers, sample: Integers, into: Run) -> Order:
        """A sample is the first of its attempts that is connected. The last few look ahead."""
        sizes = self.job.sequences.edge_counts[sequence]
        starts, waiting, done = offsets_of(sizes), np.arange(len(sample)), 0
        attempts = np.zeros(len(sample), np.int64)
        while len(waiting):
            room = min(
                _WORK_AT_ONCE // (sizes[waiting].sum() + 1), self.samples_per_task // len(waiting)
            )
            ahead = max(min(done, max(_FEW_CANDIDATES, len(sample)) // len(waiting), room), 1)
            places, later = waiting.repeat(ahead), np.tile(np.arange(ahead), len(waiting))
            numbers = sample[places] + (1 + done + later) * _MOST_SAMPLES
            drawn, is_kept = self._draw(sequence[places], numbers, into.job.plan)
            is_kept = is_kept.reshape(-1, ahead)
            is_used = is_kept.cumsum(axis=1) - is_kept == 0
            tries = drawn.outputs["attempts"].reshape(-1, ahead)
            attempts[waiting] += tries.sum(axis=1, where=is_used)
            own = places[firsts := np.flatnonzero(is_kept & is_used)]
            into.log_weights[own] = drawn.log_weights[firsts]
            if LOG_ACCEPTANCE in into.outputs:
                into.outputs[LOG_ACCEPTANCE][own] = drawn.outputs[LOG_ACCEPTANCE][firsts]
            if len(into.edges):
                rows, sources = ranks_within(sizes[own]), offsets_of(sizes[places])[firsts]
                kept = drawn.edges.view(np.int64)[sources.repeat(sizes[own]) + rows]
                into.edges.view(np.int64)[starts[own].repeat(sizes[own]) + rows] = kept
            waiting, done = waiting[~is_kept.any(axis=1)], done + ahead
        if LOG_ACCEPTANCE in into.outputs:
            into.outputs[LOG_ACCEPTANCE] += log_rates(attempts)
        return Order()
