"""Rejection control on each block, without which the blocks' effective shares would multiply.

The kernels keep a block's candidate with the chance min(1, w / c), for a threshold c, and give it
the weight max(w, c): see kernels/entry/sample.hpp. That is exact for any c, so a pilot run only has
to find a good one. Equal-weight graphs take higher thresholds, by the rule in _jobs/pilots.py,
or are raced.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Integers
from .._degrees.blocks import Blocks
from .._degrees.kinds import DIRECTED
from .._jobs.job import Thresholds
from .._jobs.pilots import Pilot, Weigh, tail_length
from .._jobs.races import equalising_thresholds, raced_samples
from .._jobs.sampler import Sampler

_NONE = np.empty(0, np.int64)
_KEEP_ALL = -math.inf, 1.0, 0.0
_LOSS = 0.05  # how far all blocks together may lower the logarithm of the effective share
# A few large blocks get no pilot: it would cost more than their uneven weights do.
_FEW_BLOCKS, _MANY_EDGES = 3, 1 << 14
_SAMPLES_AT_ONCE = 1 << 20


class _Uneven(NamedTuple):
    """The blocks of one part whose weights may differ from sample to sample.

    Blocks with the same degrees share one pilot, which is run on the first: their leader.
    """

    leaders: Integers
    copies: Integers
    edges: Integers  # of each leader
    leader_of: Integers  # for each block of the part: into `leaders`, or else -1

    @classmethod
    def of(cls, blocks: Blocks, method: str) -> "_Uneven":
        own = blocks.sequences
        leaders, sets = blocks.alike()
        # Where one side has only leaves, guided gives every graph the same weight.
        length = np.diff(own.table_offsets)[leaders] // own.sides
        starts = own.table_offsets[leaders][:, None] + length[:, None] * np.arange(own.sides)
        kept = own.tables[starts + 2].all(axis=1) | (own.kind == DIRECTED or method != "guided")
        places = np.where(kept, np.cumsum(kept) - 1, -1)
        leaders = leaders[kept]
        return cls(leaders, np.bincount(sets)[kept], own.edge_counts[leaders], places[sets])


def plan_thresholds(
    parts: Sequence[Blocks], samplers: Sequence[Sampler], max_distance: float | None
) -> Floats:
    """A row of Thresholds for each block of each part in turn."""
    uneven = [_Uneven.of(part, own.job.method) for part, own in zip(parts, samplers, strict=True)]
    if max_distance is None:
        found = _gentle_thresholds(uneven, [own.weigh_pilot for own in samplers])
    else:
        found = _equalising_thresholds(uneven, samplers, max_distance)
    rows = [np.vstack([own, _KEEP_ALL])[u.leader_of] for own, u in zip(found, uneven, strict=True)]
    return np.vstack([np.empty((0, 3)), *rows])


def overall(found: Thresholds, edges: Integers) -> Floats:
    """One row for whole graphs, whose blocks have these edges. At worst, distances add up."""
    rate = edges.sum() / (edges / found.acceptance_rate).sum() if len(edges) else 1.0
    log_threshold = found.log_threshold[found.log_threshold != -math.inf].sum()
    return np.array([[log_threshold, rate, found.distance.sum()]])


def _equalising_thresholds(
    uneven: Sequence[_Uneven], samplers: Sequence[Sampler], max_distance: float
) -> list[Floats]:
    """Each block gets a part of the distance, by its edges."""
    total = sum(int(own.copies @ own.edges) for own in uneven)
    piloted = sum(int((own.edges + 8).sum()) for own in uneven)

    def rows_of(own: _Uneven, sampler: Sampler) -> Floats:
        job, parts = sampler.job, own.edges / total
        raced = raced_samples(job.method, own.edges, distances := max_distance * parts)

        def pilot_of(at: int) -> Pilot:
            return Pilot(job, own.leaders.item(at), max_distance, parts.item(at), piloted)

        return equalising_thresholds(job.samples, raced, distances, pilot_of, sampler.weigh_pilot)

    return list(map(rows_of, uneven, samplers))


def _gentle_thresholds(uneven: Sequence[_Uneven], weighs: Sequence[Weigh]) -> list[Floats]:
    """For weighted samples, whose weights need only be nearly equal."""
    sizes = [len(own.leaders) for own in uneven]
    found = np.tile(_KEEP_ALL, (sum(sizes), 1))
    copies = np.concatenate([_NONE, *(own.copies for own in uneven)])
    edges = np.concatenate([_NONE, *(own.edges for own in uneven)])
    if copies.sum() > _FEW_BLOCKS or 0 < edges.sum() < _MANY_EDGES:
        size = int(np.clip((1 << 21) // edges.sum(), 32, 128))
        pilots = (_pilot(own.leaders, size, w) for own, w in zip(uneven, weighs, strict=True))
        logs = np.vstack(list(pilots))
        differ = logs[:, 0] - logs[:, -1] > 1e-9
        found[differ, :2] = _cheapest_thresholds(logs[differ], copies[differ], edges[differ] + 4)
    return np.split(found, np.cumsum(sizes)[:-1])[: len(sizes)]


def _cheapest_thresholds(logs: Floats, copies: Integers, costs: Integers) -> Floats:
    """ln c and the acceptance rate, for the least work that keeps the loss within its bound.

    Each block takes the threshold that minimises its loss plus a price on its work. The price is
    common to all, and is found by bisection.
    """
    peaks, blocks = logs[:, :1], np.arange(len(logs))
    logs = logs - peaks
    lengths = tail_length(logs)
    # From a threshold that rejects nothing, to one well past the largest weight.
    below = np.maximum(logs[:, -1:], -10) * np.linspace(1, 0, 24)
    beyond = np.minimum(lengths[:, None], 0.3) * np.linspace(0.25, 6, 24)
    tried = np.hstack([below, beyond])
    weights = np.exp(logs)
    losses, rates = np.stack([_outcome(weights, lengths, own) for own in tried.T], axis=2)
    work, low, high = costs[:, None] / rates, -40.0, 10.0

    def choices(log_price: float) -> Integers:
        return np.asarray((losses + math.exp(log_price) * work).argmin(axis=1))

    for _ in range(20):
        middle = (low + high) / 2
        enough = copies @ losses[blocks, choices(middle)] <= _LOSS
        low, high = (middle, high) if enough else (low, middle)
    chosen = choices(low)
    found = np.stack([peaks[:, 0] + tried[blocks, chosen], rates[blocks, chosen]], axis=1)
    return np.where(chosen[:, None] > 0, found, _KEEP_ALL[:2])


def _pilot(blocks: Integers, size: int, weigh: Weigh) -> Floats:
    """A row of log-weights for each block, from the largest down."""
    rows: list[Floats] = [np.empty((0, size))]
    step = _SAMPLES_AT_ONCE // size
    for first in range(0, len(blocks), step):
        own = blocks[first : first + step]
        drawn = weigh(np.repeat(own, size), np.tile(np.arange(size), len(own)))
        rows.append(np.sort(drawn.reshape(-1, size))[:, ::-1])
    return np.vstack(rows)


def _outcome(weights: Floats, lengths: Floats, log_thresholds: Floats) -> Floats:
    """For each block under its threshold: the loss in ln(effective share), and the acceptance rate.

    The largest weight seen is 1. The loss allows for larger ones that the pilot has missed.
    """
    found, mean = np.exp(log_thresholds)[:, None], weights.mean(axis=1)
    rates = np.minimum(weights / found, 1).mean(axis=1)
    seen = np.log(rates * (weights * np.maximum(weights, found)).mean(axis=1) / mean**2)
    unseen = 2 * lengths**2 * np.exp(-np.maximum(log_thresholds, 0) / lengths) / weights.shape[1]
    # The weights of a small block take few values, and the more they repeat, the fewer are unseen.
    novelty = (np.diff(weights[:, :17]) < -1e-9).mean(axis=1) + 0.01
    return np.array([seen + novelty * unseen / mean, rates])
