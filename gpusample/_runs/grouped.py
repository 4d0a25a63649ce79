"""Draws a job with groups. Each kind of block is a job of its own, and a sample is their union."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._backends.protocol import Backend, Order
from .._base.seed import Seed
from .._base.types import Floats, Integers
from .._degrees.blocks import Blocks
from .._degrees.job import Flattening, Job, Run
from .._degrees.sequences import offsets_of
from .block_caps import overall, plan_caps
from .driver import MOST_PER_TASK, Driver


class _Part(NamedTuple):
    driver: Driver
    nodes: Integers
    starts: Integers  # for each end of a sample's edges: where its block's nodes begin

    @classmethod
    def of(cls, driver: Driver, blocks: Blocks) -> "_Part":
        own = blocks.sequences
        starts = np.repeat(own.degree_offsets[:-1], 2 * own.edge_counts * driver.job.edges)
        return cls(driver, blocks.nodes, starts)

    def order(self, first: int, stop: int) -> tuple[Order, Run]:
        """Every block of these samples, sample after sample."""
        job, samples = self.driver.job, stop - first
        count = samples * (blocks := len(job.sequences))
        edges = np.empty((samples * len(self.starts) // 2, 2), np.int32)
        extras = {"attempts": np.empty(count, np.int64)}
        into = Run(job, 0, count, np.empty(count), edges, extras)
        numbers = np.tile(np.arange(blocks), samples), np.repeat(np.arange(first, stop), blocks)
        return self.driver.order(*numbers, into), into


class GroupedDriver(Driver):
    def __init__(self, job: Job, choose_backend: Callable[[Job], Backend]) -> None:
        assert job.groups and job.groups.split
        split, drivers = job.groups.split, []
        for number, blocks in enumerate(split.parts):
            # Each part numbers its blocks from 0, so each needs a key of its own.
            seed = Seed((job.seed.key[0], job.seed.key[1] ^ (number + 1)), job.seed.number)
            own = Job(blocks.sequences, job.samples, job.method, seed, job.edges)
            drivers.append(Driver(own, choose_backend(own)))
        if (caps := job.block_caps) is None:
            caps = plan_caps(split.parts, [own.weigh_pilot for own in drivers], job.max_distance)
            edges = np.concatenate([[], *(own.sequences.edge_counts for own in split.parts)])
            flattening = None if job.max_distance is None else overall(caps, edges)
            job = replace(job, block_caps=caps, flattening=flattening)
        cuts = offsets_of([len(own.sequences) for own in split.parts])
        for driver, first, stop in zip(drivers, cuts, cuts[1:], strict=False):
            own_caps = Flattening(*(column[first:stop] for column in caps))
            driver.job = replace(driver.job, flattening=own_caps)
        super().__init__(job, drivers[-1].backend if drivers else choose_backend(job))
        self._forced = split.forced
        self._parts = [_Part.of(*pair) for pair in zip(drivers, split.parts, strict=True)]
        # The blocks pass through a buffer, which should stay small.
        fitting = self.backend.batch_bytes // (32 * replace(job, samples=1).work(0, 1))
        wanted = max(fitting, self.backend.parallel_samples)
        self.samples_per_task = max(1, min(wanted, MOST_PER_TASK // max(split.block_count, 1)))

    def release(self) -> None:
        for part in self._parts:
            part.driver.release()

    def order_run(self, run: Run) -> Order:
        orders = [part.order(run.start, run.stop) for part in self._parts]
        return _Union(run, self._forced, self._parts, orders)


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
        if (log_rates := run.extras.get("log_acceptance")) is not None:
            log_rates[:] = sum(_sums(_log_rates(own.attempts), samples) for _, own in self._orders)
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


def _log_rates(attempts: Integers) -> Floats:
    """After k failures, -(1 + 1/2 + ... + 1/k) is unbiased for ln of the rate of acceptance."""
    return np.append(0, -np.cumsum(1 / np.arange(1, attempts.max())))[attempts - 1]
