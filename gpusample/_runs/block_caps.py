"""The caps on the weights of blocks, whose effective shares would otherwise multiply.

The engine keeps a block's candidate with the chance min(1, w / cap), and gives it the weight
max(w, cap): see kernels/entry/sample.hpp. That is exact for any cap, so a pilot run only has to
find a good one. Equal-weight graphs take higher caps, by the rule in unweighted.py.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Integers
from .._degrees.blocks import Blocks
from .._degrees.job import Flattening
from .._degrees.kinds import DIRECTED
from .unweighted import Pilot, Weigh, run_pilots, tail_length

_NONE = np.empty(0, np.int64)
_UNCAPPED = -math.inf, 1.0, 0.0
_LOSS = 0.05  # of the logarithm of the effective share, over all blocks
_FEW_BLOCKS, _MANY_EDGES = 3, 1 << 14  # so few would lose less than a pilot of so many costs
_SAMPLES_AT_ONCE = 1 << 20


class _Uneven(NamedTuple):
    """The blocks of one part whose weights may differ. One stands for all that are alike."""

    leaders: Integers
    copies: Integers
    edges: Integers  # of each leader
    leader_of: Integers  # for each block of the part: into `leaders`, or else -1

    @classmethod
    def of(cls, blocks: Blocks) -> "_Uneven":
        own = blocks.sequences
        leaders, sets = blocks.alike()
        # Where one side has only leaves, every choice is as good as any other.
        length = np.diff(own.table_offsets)[leaders] // own.sides
        starts = own.table_offsets[leaders][:, None] + length[:, None] * np.arange(own.sides)
        kept = own.tables[starts + 2].all(axis=1) | (own.kind == DIRECTED)
        places = np.where(kept, np.cumsum(kept) - 1, -1)
        leaders = leaders[kept]
        return cls(leaders, np.bincount(sets)[kept], own.edge_counts[leaders], places[sets])


def plan_caps(
    parts: Sequence[Blocks], weighs: Sequence[Weigh], max_distance: float | None
) -> Flattening:
    """For each block of each part in turn."""
    uneven = [_Uneven.of(part) for part in parts]
    if max_distance is None:
        caps = _gentle_caps(uneven, weighs)
    else:
        caps = _equalising_caps(uneven, weighs, max_distance)
    rows = [np.vstack([own, _UNCAPPED])[u.leader_of] for own, u in zip(caps, uneven, strict=True)]
    return Flattening(*np.vstack([np.empty((0, 3)), *rows]).T.copy())


def overall(caps: Flattening, edges: Integers) -> Flattening:
    """Of whole graphs, whose blocks have these edges. The distances from uniform at most add up."""
    rate = edges.sum() / (edges / caps.acceptance_rate).sum() if len(edges) else 1.0
    log_cap = caps.log_cap[np.isfinite(caps.log_cap)].sum()
    return Flattening(*np.array([[log_cap], [rate], [caps.distance.sum()]]))


def _equalising_caps(
    uneven: Sequence[_Uneven], weighs: Sequence[Weigh], max_distance: float
) -> list[Floats]:
    """Each block gets a part of the distance, by its edges."""
    total = sum(int(own.copies @ own.edges) for own in uneven)
    piloted = sum(int((own.edges + 8).sum()) for own in uneven)
    caps = []
    for own, weigh in zip(uneven, weighs, strict=True):
        pilots = (
            Pilot(block, edges, max_distance, part=edges / total, company=piloted)
            for block, edges in zip(own.leaders.tolist(), own.edges.tolist(), strict=True)
        )
        caps.append(run_pilots(pilots, weigh))
    return caps


def _gentle_caps(uneven: Sequence[_Uneven], weighs: Sequence[Weigh]) -> list[Floats]:
    sizes = [len(own.leaders) for own in uneven]
    caps = np.tile(_UNCAPPED, (sum(sizes), 1))
    copies = np.concatenate([_NONE, *(own.copies for own in uneven)])
    edges = np.concatenate([_NONE, *(own.edges for own in uneven)])
    if copies.sum() > _FEW_BLOCKS or 0 < edges.sum() < _MANY_EDGES:
        size = int(np.clip((1 << 21) // edges.sum(), 32, 128))
        pilots = (_pilot(own.leaders, size, w) for own, w in zip(uneven, weighs, strict=True))
        logs = np.vstack(list(pilots))
        differ = logs[:, 0] - logs[:, -1] > 1e-9
        caps[differ, :2] = _cheapest_caps(logs[differ], copies[differ], edges[differ] + 4)
    return np.split(caps, np.cumsum(sizes)[:-1])[: len(sizes)]


def _cheapest_caps(logs: Floats, copies: Integers, costs: Integers) -> Floats:
    """ln cap and the acceptance rate, for the least work that keeps the loss within its bound.

    Each block takes the cap that minimises its loss plus a price on its work. The price is common
    to all, and is found by bisection.
    """
    peaks, blocks = logs[:, :1], np.arange(len(logs))
    logs = logs - peaks
    lengths = tail_length(logs)
    # From a cap that rejects nothing, to one well past the largest weight.
    within = np.maximum(logs[:, -1:], -10) * np.linspace(1, 0, 24)
    beyond = np.minimum(lengths[:, None], 0.3) * np.linspace(0.25, 6, 24)
    tried = np.hstack([within, beyond])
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
    caps = np.stack([peaks[:, 0] + tried[blocks, chosen], rates[blocks, chosen]], axis=1)
    return np.where(chosen[:, None] > 0, caps, _UNCAPPED[:2])


def _pilot(blocks: Integers, size: int, weigh: Weigh) -> Floats:
    """A row of log-weights for each block, from the largest down."""
    rows: list[Floats] = [np.empty((0, size))]
    step = _SAMPLES_AT_ONCE // size
    for first in range(0, len(blocks), step):
        own = blocks[first : first + step]
        drawn = weigh(np.repeat(own, size), np.tile(np.arange(size), len(own)))
        rows.append(np.sort(drawn.reshape(-1, size))[:, ::-1])
    return np.vstack(rows)


def _outcome(weights: Floats, lengths: Floats, log_caps: Floats) -> Floats:
    """The loss, with a part for weights beyond the largest seen, which is 1; and the acceptance."""
    caps, mean = np.exp(log_caps)[:, None], weights.mean(axis=1)
    rates = np.minimum(weights / caps, 1).mean(axis=1)
    seen = np.log(rates * (weights * np.maximum(weights, caps)).mean(axis=1) / mean**2)
    unseen = 2 * lengths**2 * np.exp(-np.maximum(log_caps, 0) / lengths) / weights.shape[1]
    # The weights of a small block take few values, and the more they repeat, the fewer are unseen.
    novelty = (np.diff(weights[:, :17]) < -1e-9).mean(axis=1) + 0.01
    return np.array([seen + novelty * unseen / mean, rates])
