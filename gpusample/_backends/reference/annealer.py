"""Assigns edge weights. See kernels/edge_weights/annealer.hpp."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np

from ..._base.seed import EDGE_WEIGHTS, Seed
from ..._base.types import Floats, Integers
from .stream import split_mix

_ALLOWANCES = list(accumulate(1 / left for left in range(1024, 0, -1)))
_LEAST_CHOICES = 4

Holder = tuple[int, int, int]  # its ends' places among the strengths; its own in the sample
Move = tuple[int, Holder, Holder, float]  # where the sign's strengths begin; to; from; how much


def assign_weights(
    graphs: Integers,
    weights: Floats,
    slots: Integers,
    block_ends: Integers,
    scaled: Floats,
    strengths: Floats,
    targets_at: int,
    negatives_at: int,
    temperatures: Floats,
    sweeps: int,
    key0: int,
    key1: int,
    first_sample: int,
    assigned: Floats,
    threads: int,
) -> None:
    blocks = list(pairwise([0, *block_ends.tolist()]))
    for index, (edges, own) in enumerate(zip(graphs, assigned, strict=True)):
        sample, wanted = first_sample + index, strengths[index % len(strengths)]
        words = split_mix(Seed((key0, key1), None).philox(EDGE_WEIGHTS, sample, 0))
        ends = zip(edges[slots].tolist(), slots.tolist(), strict=True)
        holders = [(a, b + targets_at, at) for (a, b), at in ends]
        for first, end in blocks:
            for rank in range(first, end):
                place = first + (next(words) * (rank - first + 1) >> 64)
                holders[rank], holders[place] = holders[place], holders[rank]
        annealing = _Annealing(holders, scaled.tolist(), wanted, negatives_at, words)
        for temperature in temperatures.tolist():
            partners = [row for block in blocks for row in _partners(scaled, *block, temperature)]
            if annealing.is_exact_after(sweeps, temperature, partners):
                break
        own[[holder[2] for holder in holders]] = weights


def _partners(weights: Floats, first: int, end: int, temperature: float) -> list[list[int]]:
    """For each rank of a block: the first with a larger weight, how many are near, and all."""
    own = weights[first:end]
    larger = np.searchsorted(own, own, "right")
    beyond_it = larger[np.minimum(larger, len(own) - 1)]
    out_of_reach = np.searchsorted(own, own + 2 * math.sqrt(temperature), "right")
    last = np.minimum(np.max([beyond_it, out_of_reach, larger + _LEAST_CHOICES], axis=0), len(own))
    return list(np.stack([first + larger, last - larger, len(own) - larger], axis=1).tolist())


class _Annealing:
    def __init__(
        self,
        holders: list[Holder],
        weights: list[float],
        strengths: Floats,
        negatives_at: int,
        words: Iterator[int],
    ) -> None:
        self._holders, self._weights, self._words = holders, weights, words
        self._negatives_at, self._excess = negatives_at, (-strengths).tolist()
        for holder, weight in zip(holders, weights, strict=True):
            for end in holder[:2]:
                self._excess[end + negatives_at * (weight < 0)] += weight

    def is_exact_after(self, sweeps: int, temperature: float, partners: list[list[int]]) -> bool:
        *_, energy = accumulate(excess * excess for excess in self._excess)
        for _ in range(sweeps):
            for low, (first, near, far) in enumerate(partners):
                if energy == 0:
                    return True
                bits = next(self._words)
                if choices := near if bits >> 10 & 7 else far:
                    high = first + ((bits >> 32) * choices >> 32)
                    energy += self._try_swap(low, high, temperature * _ALLOWANCES[bits % 1024])
        return False

    def _try_swap(self, low: int, high: int, allowance: float) -> float:
        """Returns what the energy gained."""
        light, heavy = self._holders[low], self._holders[high]
        less, more = self._weights[low], self._weights[high]
        if less < 0 <= more:
            moves = [(0, light, heavy, more), (self._negatives_at, heavy, light, less)]
        else:
            moves = [(self._negatives_at * (less < 0), light, heavy, more - less)]
        *_, change = accumulate(map(self._cost, moves))
        if change > allowance:
            return 0
        for start, to, source, amount in moves:
            for end in to[:2]:
                self._excess[start + end] += amount
            for end in source[:2]:
                self._excess[start + end] -= amount
        self._holders[low], self._holders[high] = heavy, light
        return change

    def _cost(self, move: Move) -> float:
        start, to, source, amount = move
        a, b, c, d = (self._excess[start + end] for end in (*to[:2], *source[:2]))
        shared = len({*to[:2]} & {*source[:2]})
        return float(2 * amount * (a + b - c - d + amount * (2 - shared)))
