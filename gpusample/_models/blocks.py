"""Models whose graphs are unions of independent blocks, each with a degree sequence of its own."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from .._base.seed import Seed
from .._base.types import Floats, Integers
from .._degrees.blocks import Blocks, Split
from .._degrees.counting import OutOfReachError, count_unions
from .._degrees.sequences import offsets_of
from .._jobs.job import CANDIDATES, THRESHOLDS, Job, Plan, Thresholds
from .._jobs.model import Model
from .._jobs.parts import Output
from .._jobs.run import Run
from .._jobs.sampler import MOST_PER_TASK, Order, Sampler
from .block_thresholds import overall, plan_thresholds

_OF_BLOCKS = "block_caps"  # in a Plan: a row of Thresholds for each block
LOG_ACCEPTANCE = "log_acceptance"  # an output


@dataclass(frozen=True, eq=False)
class BlockModel(Model):
    split: Split | None = None  # a file does not keep it, since it follows from the network

    needs_host, planned = True, _OF_BLOCKS
    blank_datasets: ClassVar = {LOG_ACCEPTANCE: np.empty(0)}

    def sampler(self, job: Job, kernels: Callable[[Job], Sampler]) -> Sampler:
        assert self.split
        return _BlockSampler(job, self.split, kernels)

    def pilot(self, sampler: Sampler) -> Plan:
        assert isinstance(sampler, _BlockSampler)
        return {_OF_BLOCKS: sampler.thresholds(None)}

    def outputs(self, job: Job) -> dict[str, Output]:
        """For the count: each sample's estimate of ln(the chance that no block is rejected)."""
        return {} if job.has_equal_weights else {LOG_ACCEPTANCE: Output()}

    def count(self, sequence: int) -> float:
        if self.split is None:
            raise OutOfReachError
        return count_unions(self.split)

    def log_count_in_pilot(self, thresholds: Thresholds, sequence: int) -> float:
        """A block whose weights are all equal has no pilot, so only a count of 1 is ever known."""
        return 0 if self.split and not self.split.parts else math.nan


class _LoneBlocks(Model):
    def title(self, sequence: int) -> str:
        return "a block of these groups"


class _Part(NamedTuple):
    """The blocks of one kind, which are the sequences of a job of their own."""

    sampler: Sampler
    nodes: Integers
    starts: Integers  # for each end of a sample's edges: where its block's nodes begin

    @classmethod
    def of(
        cls, job: Job, number: int, blocks: Blocks, kernels: Callable[[Job], Sampler]
    ) -> "_Part":
        # Each part numbers its blocks from 0, so each needs a key of its own.
        seed, own = (
            Seed((job.seed.key[0], job.seed.key[1] ^ number), job.seed.number),
            blocks.sequences,
        )
        starts = np.repeat(own.degree_offsets[:-1], 2 * own.edge_counts * job.edges)
        sampler = kernels(Job(_LoneBlocks(own), job.samples, job.method, seed, job.edges))
        return cls(sampler, blocks.nodes, starts)

    def order(self, sample: Integers, thresholds: Floats) -> tuple[Order, Run]:
        """Every block of these samples, sample after sample."""
        job, blocks = replace(self.sampler.job, plan={THRESHOLDS: thresholds}), len(thresholds)
        edges = np.empty((len(sample) * len(self.starts) // 2, 2), np.int32)
        count = len(sample) * blocks
        outputs = {"attempts": np.empty(count, np.int64), CANDIDATES: np.empty(count)}
        into = Run(job, 0, count, np.empty(count), edges, outputs)
        numbers = np.tile(np.arange(blocks), len(sample)), np.repeat(sample, blocks)
        return self.sampler.order(*numbers, into), into


class _BlockSampler(Sampler):
    def __init__(self, job: Job, split: Split, kernels: Callable[[Job], Sampler]) -> None:
        self.job, self._split = job, split
        self._parts = [_Part.of(job, *each, kernels) for each in enumerate(split.parts, 1)]
        self._cuts = offsets_of([len(own.sequences) for own in split.parts])
        self.backend = (self._parts[-1].sampler if self._parts else kernels(job)).backend
        # The blocks pass through a buffer, which should stay small.
        fitting = self.backend.batch_bytes // (32 * replace(job, samples=1).work(0, 1))
        wanted = max(fitting, self.backend.parallel_samples)
        self.samples_per_task = max(1, min(wanted, MOST_PER_TASK // max(self._cuts.item(-1), 1)))

    def thresholds(self, max_distance: float | None) -> Floats:
        samplers = [part.sampler for part in self._parts]
        return plan_thresholds(self._split.parts, samplers, max_distance)

    def equalising_plan(self, max_distance: float) -> Plan:
        rows = self.thresholds(max_distance)
        edges = np.concatenate([[], *(own.sequences.edge_counts for own in self._split.parts)])
        return {_OF_BLOCKS: rows, THRESHOLDS: overall(Thresholds(*rows.T), edges)}

    def release(self) -> None:
        for part in self._parts:
            part.sampler.release()

    def order(self, sequence: Integers, sample: Integers, into: Run) -> Order:
        thresholds = np.split(into.job.plan[_OF_BLOCKS], self._cuts[1:])
        pairs = zip(self._parts, thresholds, strict=False)
        orders = [part.order(sample, own) for part, own in pairs]
        return _Union(into, self._split.forced, self._parts, orders)


class _Union(Order):
    def __init__(
        self, run: Run, forced: Integers, parts: list[_Part], orders: list[tuple[Order, Run]]
    ) -> None:
        self._run, self._forced, self._parts, self._orders = run, forced, parts, orders

    def cancel(self) -> None:
        for order, _ in self._orders:
            order.cancel()

    def wait(self) -> None:
        try:
            for order, _ in self._orders:
                order.wait()
        finally:
            self.cancel()
        run, samples = self._run, len(self._run.log_weights)
        run.log_weights[:] = sum(_sums(own.log_weights, samples) for _, own in self._orders)
        if (rates := run.outputs.get(LOG_ACCEPTANCE)) is not None:
            attempts = (own.outputs["attempts"] for _, own in self._orders)
            rates[:] = sum(_sums(log_rates(own), samples) for own in attempts)
        if CANDIDATES in run.outputs:  # a block counts by its edges, as in `overall`
            sizes = np.concatenate([own.job.sequences.edge_counts for _, own in self._orders])
            each = [own.outputs[CANDIDATES].reshape(samples, -1) for _, own in self._orders]
            run.outputs[CANDIDATES][:] = _sums(np.hstack(each) * sizes, samples) / sizes.sum()
        if not run.edges.size:
            return
        ends, at = run.edges.reshape(samples, -1), self._forced.size
        ends[:, :at] = self._forced.ravel()
        for part, (_, own) in zip(self._parts, self._orders, strict=True):
            places = own.edges.reshape(samples, -1) + part.starts
            ends[:, at : (at := at + len(part.starts))] = part.nodes.take(places, mode="clip")


def _sums(values: Floats, samples: int) -> Floats:
    """In a fixed order, so that the size of a batch cannot change the last bit."""
    return np.add.accumulate(values.reshape(samples, -1), axis=1)[:, -1]


def log_rates(attempts: Integers) -> Floats:
    """After k failures, -(1 + 1/2 + ... + 1/k) is unbiased for ln of the rate of acceptance."""
    return np.append(0, -np.cumsum(1 / np.arange(1, attempts.max())))[attempts - 1]
