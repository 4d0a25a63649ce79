"""Races, which give an equal-weight graph with no pilot. kernels/entry/race.hpp has a quick form.

Candidates arrive at the times T of a Poisson process, and the one with the least T / w wins. Over
all time, the winner is exactly uniform. So a race that stops early errs only by the chance that a
later candidate would have won, whatever made it stop, and its own candidates can serve as its
pilot. It stops at the time after which a winner would need a weight above a threshold c. For a
fixed c, that has the cost and the error of rejection control.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base import extension
from .._base.seed import ARRIVALS, Seed
from .._base.types import Floats, Integers
from .job import MOST_SAMPLES
from .pilots import Pilot, Weigh, run_pilots

_FEWEST = 5  # candidates
# Added to the sum of squares of ln w, since a few weights may be alike by chance.
_PRIOR_SQUARES = 0.2
# After so many candidates, times the margin, the weights are uneven and a pilot judges their tail.
_LONG = 128
_MOST_IN_A_ROUND = 256
_ROOM = 1 << 24  # for the numbers of one race's candidates, or of a pilot's samples
_MOST_MARGIN = 32  # past this, one race costs what a pilot does
RACES_AT_ONCE = 1 << 13


class Winners(NamedTuple):
    number: Integers  # as a pilot's samples are numbered
    candidates: Integers  # how many each race took


def candidate_number(sample: Any, place: Any) -> Any:
    return (sample + 1) * _ROOM + place


def _margin(distance: Any) -> Any:
    """A factor on c, for a strict distance: far out, real weights have a heavier tail than a
    log-normal law. scripts/search_races.py shows how well it covers them.
    """
    return np.cbrt(np.maximum(1e-3 / np.maximum(distance, 1e-300), 1))


def race_rule(distance: float) -> tuple[int, int, int, float, float, float, float]:
    """The RaceRule of kernels/entry/race.hpp, for sample 0."""
    margin = float(_margin(distance))
    counts = MOST_SAMPLES + candidate_number(0, 0), _FEWEST, _MOST_IN_A_ROUND
    long = _LONG * margin * (margin <= _MOST_MARGIN)
    return *counts, long, float(-np.log(distance)), float(np.log(margin)), _PRIOR_SQUARES


def raced_samples(method: str, edges: Integers, distance: Any) -> Floats:
    """How many of a sequence's first samples are raced: about as many as cost what a pilot does.

    The classic method has none, since a few of its weights say too little of the rest. Nor has a
    distance of 0, which stands for weights that are kept.
    """
    margin = np.minimum(_margin(distance), 2 * _MOST_MARGIN)
    count = np.minimum((1 << 13) // (edges + 8), 32) * margin
    # The pilots of a graph's blocks share one budget, and about margin^3 blocks share a distance.
    count = np.maximum(np.minimum(count, (1 << 26) / ((edges + 8) * margin**4)) // 1, 4)
    return np.asarray(count * (margin <= _MOST_MARGIN) * (method != "classic"))


def equalising_thresholds(
    samples: int, raced: Floats, distance: Any, pilot_of: Callable[[int], Pilot], weigh: Weigh
) -> Floats:
    """A row of Thresholds for each sequence. One whose samples are all raced gets no pilot."""
    rows = np.full((len(raced), 3), np.nan)
    rows[:, 2] = distance
    if piloted := ((raced < samples) | (samples == 0)).nonzero()[0].tolist():
        rows[piloted, :2] = run_pilots(map(pilot_of, piloted), weigh)
    return rows


class Races(NamedTuple):
    seed: Seed
    first: int  # the number of sequence 0, in the generator's counter
    weigh: Weigh
    pilot_thresholds: Callable[[Integers, Floats], Floats]  # ln c, by sequence and distance

    def run(self, sequence: Integers, sample: Integers, distance: Floats) -> Winners:
        """In rounds, each of which draws the candidates that are due, but no more than so far."""
        size, log_odds, margin = len(sample), -np.log(distance), _margin(distance)
        drawn, winner = np.zeros((2, size), np.int64)
        now, horizon, origin, sums, squares = np.zeros((5, size))
        best = np.full(size, np.inf)  # ln(T / w), for weights relative to the first
        racing, most = np.arange(size), np.full(size, _FEWEST)
        while True:
            places = np.arange(most.max())
            gaps = self.gaps(sequence[racing], sample[racing], drawn[racing], len(places))
            times = now[racing, None] + gaps.cumsum(axis=1)
            due = places < most[:, None]
            if not (is_first := drawn[0] == 0):
                due &= np.log(times) < horizon[racing, None]
                if not (going := due[:, 0]).any():
                    return Winners(candidate_number(sample, winner), drawn)
                racing, times, due = racing[going], times[going], due[going]
            rows, columns = due.nonzero()
            own, logs = racing[rows], np.zeros(due.shape)
            numbers = candidate_number(sample[own], drawn[own] + columns)
            logs[due] = self.weigh(sequence[own], numbers)
            if is_first:
                origin = logs[:, 0].copy()
            logs = (logs - origin[racing, None]) * due
            scores = np.where(due, np.log(times) - logs, np.inf)
            leader, lowest, added = scores.argmin(axis=1), scores.min(axis=1), due.sum(axis=1)
            winner[racing] = np.where(lowest < best[racing], drawn[racing] + leader, winner[racing])
            best[racing] = np.minimum(best[racing], lowest)
            now[racing] = times[np.arange(len(racing)), added - 1]
            drawn[racing] += added
            sums[racing] += logs.sum(axis=1)
            squares[racing] += (logs * logs).sum(axis=1)
            log_thresholds = _log_thresholds(drawn, sums, squares, log_odds) + np.log(margin)
            if len(long := racing[drawn[racing] >= _LONG * margin[racing]]):
                found = self.pilot_thresholds(sequence[long], distance[long])
                log_thresholds[long] = found - origin[long]
            horizon, most = best + log_thresholds, np.minimum(drawn[racing], _MOST_IN_A_ROUND)

    def gaps(self, sequence: Integers, sample: Integers, start: Integers, count: int) -> Floats:
        """For each race, the times between arrivals, from that of candidate `start`."""
        uniforms, sequence = np.empty((len(start), count)), sequence + self.first
        if extension.engine:
            extension.engine.arrival_uniforms(*self.seed.key, sequence, sample, start, uniforms)
        else:
            for row, own, number, at in zip(uniforms, sequence, sample, start, strict=True):
                words = self.seed.philox(ARRIVALS, number, own).random_raw(at + count)[at:]
                row[:] = (words >> 11) * 2.0**-53
        return np.asarray(-np.log(1 - uniforms))


def _log_thresholds(count: Integers, sums: Floats, squares: Floats, log_odds: Floats) -> Floats:
    """For normal ln w, less than exp(-log_odds) of all the weight lies above this.

    The variance is that of Student's law, which allows for its own error.
    """
    mean = sums / count
    variance = (squares - sums * mean + _PRIOR_SQUARES) / (count - 3)
    return np.asarray(mean + variance + np.sqrt(2 * log_odds * variance))
