"""The tabulated method, for many candidates at once. See kernels/tabulated/candidates.hpp."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._base.seed import CHOICES
from ..._base.types import Flags, Floats, Integers
from ..packing import Task
from ..tabulated.tables import Tables
from .stream import Stream

ALL_CHANCES = 1 << 24
_NEGLIGIBLE, _NO_GAP, _LEAST_CHANCE = 2.0**-80, 2.0**-20, 2.0**-30
_BYTES_AT_ONCE = 1 << 30
_FEW_CANDIDATES = 128  # take hardly longer than one

Decide = Callable[[Integers], Flags]  # whether to link, given each chance out of ALL_CHANCES


class Candidates(NamedTuple):
    links: Flags  # by cell, and then by candidate
    log_weights: Floats  # -inf for a dead end

    def edges(self, tables: Tables, index: int) -> Integers:
        (cells,), forced = self.links[:, index].nonzero(), len(tables.forced)
        edges = np.concatenate([tables.forced, tables.edges[cells]])
        cuts = np.append(np.arange(forced), cells + forced).searchsorted(tables.stretches[:, :2])
        ways = zip(cuts.tolist(), tables.stretches[:, 2].tolist(), strict=True)
        return np.concatenate([edges[:0], *(edges[slice(*at), :: 1 - 2 * way] for at, way in ways)])


class Xoshiro:
    """xoshiro128+, for each column of four words."""

    def __init__(self, words: Any) -> None:
        self._state = list(np.array(words, np.uint32))

    def next(self) -> Any:
        first, second, third, fourth = self._state
        result, third, fourth = first + fourth, third ^ first, fourth ^ second
        turned = fourth << 11 | fourth >> 21
        self._state = [first ^ fourth, second ^ third, third ^ second << 9, turned]
        return result

    def decide(self, chances: Integers) -> Flags:
        return np.asarray(self.next() >> 8 < chances)


def _later_laws(chances: list[Floats], bands: list[list[int]]) -> list[tuple[Floats, int]]:
    """For each cell of a column, the law of the links after it, and the count in its first row."""
    law = np.full((3, len(chances[0])), _NEGLIGIBLE, np.float32)
    law[1] = 1
    laws: list[tuple[Floats, int]] = [(law, -1)]
    for yes, (least, most) in zip(chances[:0:-1], bands[:0:-1], strict=True):
        later, first = laws[-1]
        later = later[least - 1 - first : most + 1 - first]
        law = np.full((most - least + 3, len(yes)), _NEGLIGIBLE, np.float32)
        law[1:-1] = yes * later[:-1] + (1 - yes) * later[1:]
        laws.append((law, least - 1))
    return laws[::-1]


def _nearest(residuals: Integers, least: int, most: int) -> Integers:
    return np.minimum(np.maximum(residuals, least), most)


def _looked_up(tables: Tables, residuals: Integers, index: int) -> Floats:
    row, place, _, least, most, _, _ = tables.cells[index].tolist()
    return np.asarray(tables.chances[place + _nearest(residuals[row], least, most)])


def _chances_among_rivals(
    tables: Tables, turn: int, residuals: Integers, gaps: Integers
) -> dict[int, Floats]:
    """For each cell of a turn, if its pair is still free. See kernels/tabulated/rivals.hpp."""
    chances, others = dict[int, Floats](), dict[int, Floats]()
    for node, first, stop, _ in tables.columns[tables.columns[:, 3] == turn][::-1].tolist():
        for index, partner in enumerate(tables.partners[first:stop].tolist(), first):
            if partner not in others:
                others[partner] = np.maximum(gaps[partner].astype(np.float32), _NO_GAP)
                gaps[partner] -= 1
            total = others[partner] + (odds := _looked_up(tables, residuals, index))
            others[partner] = np.where(residuals[node] > 0, total, others[partner])
            chances[index] = np.maximum(odds / total, _LEAST_CHANCE)
    return chances


def draw_candidates(tables: Tables, count: int, decide: Decide) -> Candidates:
    residuals, each = np.repeat(tables.degrees[:, None], count, axis=1), np.arange(count)
    links, is_dead = np.empty((len(tables.cells), count), bool), np.zeros(count, bool)
    product, exponent = np.ones(count), np.zeros(count, np.int64)
    gaps = np.repeat(tables.gaps[:, None], count, axis=1)
    for node, first, stop, turn in tables.columns.tolist():
        cells, partners = tables.cells[first:stop].tolist(), tables.partners[first:stop]
        if len(partners) == 0:
            chances = [_looked_up(tables, residuals, index) for index in range(first, stop)]
        else:
            if first == turn:
                if_free = _chances_among_rivals(tables, turn, residuals, gaps)
                is_taken = np.zeros(gaps.shape, bool)
            chances = [if_free[at] * ~own for at, own in enumerate(is_taken[partners], first)]
        laws = _later_laws(chances, [cell[5:] for cell in cells])
        for index, (cell, yes, (law, lowest)) in enumerate(zip(cells, chances, laws, strict=True)):
            at = _nearest(residuals[node], *cell[5:]) - lowest
            linked, unlinked = yes * law[at - 1, each], (1 - yes) * law[at, each]
            chance = (linked / (linked + unlinked) * (ALL_CHANCES - 2)).astype(np.int32) + 1
            links[first + index] = taken = decide(chance)
            residuals[node] -= taken
            residuals[cell[0]] -= taken
            product, power = np.frexp(product * np.where(taken, chance, ALL_CHANCES - chance))
            exponent += 24 - power
        if len(partners):
            is_dead |= (is_taken[partners] & links[first:stop]).any(axis=0)
            is_taken[partners] |= links[first:stop]
            gaps[partners] += links[first:stop]
    is_dead |= residuals.any(axis=0)
    is_dead |= links[tables.required].sum(axis=0) != tables.sizes.required_pairs
    log_weights = exponent * math.log(2) - np.log(product)
    if len(log_odds := tables.log_odds):
        log_weights += [log_odds[0] + log_odds[1:][own].sum() for own in links.T]
    return Candidates(links, np.where(is_dead, -math.inf, log_weights))


def draw_samples(task: Task, tables: Tables) -> None:
    most = max(_BYTES_AT_ONCE // (tables.scratch_bytes + 8 * len(tables.cells)), 1)
    for first in range(0, len(task.samples), most):
        pending = dict.fromkeys(range(first, min(first + most, len(task.samples))), 0)
        while pending:
            _try_candidates(task, tables, pending)


def _try_candidates(task: Task, tables: Tables, pending: dict[int, int]) -> None:
    """`pending` has the attempts so far of each sample that is not yet drawn."""
    seed, sequence = task.seed, task.pack.records.item(0, 0)
    ahead = range(1 + _FEW_CANDIDATES // len(pending) * task.retries)
    tried = [
        (row, task.samples.item(row, 1), sequence + (attempts + later << 32))
        for row, attempts in pending.items()
        for later in ahead
    ]
    words = np.array([seed.philox(CHOICES, *own[1:]).random_raw(2) for own in tried], "<u8")
    found = draw_candidates(tables, len(tried), Xoshiro(words.view("<u4").T).decide)
    for index, (row, sample, counter) in enumerate(tried):
        if row not in pending:
            continue
        pending[row] += 1
        log_weight, log_threshold = found.log_weights[index], task.samples.view(float)[row, 3]
        if kept := log_weight > -math.inf and (
            log_weight >= log_threshold
            or Stream(seed, counter, sample).accepts(log_weight - log_threshold)
        ):
            task.log_weights[row] = max(log_weight, log_threshold)
            if len(task.edges):
                edges = found.edges(tables, index)
                task.edges[task.samples[row, 2] :][: len(edges)] = edges
        if kept or not task.retries:
            task.attempts[row : row + 1] = pending.pop(row)
