"""All that the tabulated method works out once for a sequence and its rules. No seed changes it."""

import math
import threading
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._base.seed import Seed
from ..._base.types import Floats
from ..._degrees.kinds import Degrees
from ..._degrees.rules import NO_RULES, Rules
from ..._degrees.sequences import Sequences
from ..._jobs.job import TABULATED
from ..._jobs.pilots import tail_length
from ..host import host_backend
from ..packing import Pack, Task
from .fit import Fit, fit_odds
from .limits import check_size
from .open_cells import Layout, check_matchings, lay_out
from .orders import by_degree, orders_to_try
from .tables import SAMPLES_IN_STEP, Tables
from .tabulation import tabulate

_MOST_SWEEPS = 2000
_PILOT_SEED = Seed((2013, 41), None)
_PILOT_SAMPLES, _PILOT_CELLS = 256, 1 << 21
WANTED_SHARE = 0.94
_LEAST_ACCEPTANCE = 1 / 3  # a share that would cost more is left to the verdict on the weights
_REMEMBERED_BYTES = 1 << 26

# Under rules there is no other method to turn to, so these are worth more work.
_RULED_ACCEPTANCE = 1 / 128
_FITTING_CELLS, _FEWEST_SWEEPS, _CELLS_A_CALL = 1 << 26, 30, 5000
_TRIAL_SAMPLES, _TRIAL_CELLS = 2048, 1 << 22  # for each order
_LONG_PILOT, _LONG_PILOT_CELLS, _SURVIVORS = 1 << 16, 1 << 30, 256


class Proposal(NamedTuple):
    tables: Tables
    # Of rejection control for weighted samples, with what the pilot expects of it.
    log_threshold: float
    acceptance_rate: float  # with the dead ends
    share: float


def plain_proposal(layout: Layout, fits: list[Fit]) -> Proposal:
    tables = tabulate(layout, fits, by_degree(layout))
    count = _affordable(tables, _PILOT_CELLS, _PILOT_SAMPLES)
    return Proposal(
        tables, *_rejection_control(_pilot(layout.degrees, tables, count), _LEAST_ACCEPTANCE)
    )


def _best_order(layout: Layout) -> tuple[Tables, Floats]:
    """That whose pilot promises most, with the pilot. One set of tables is held at a time."""
    cells = sum([own.is_open.size + _CELLS_A_CALL for own in layout.matrices])
    fits, _ = fit_odds(layout, min(_FEWEST_SWEEPS + _FITTING_CELLS // cells, _MOST_SWEEPS))
    fits = [own.narrowed() for own in fits]
    trials, held = [], list[Tables]()
    for order in orders_to_try(layout, fits):
        held.clear()
        held.append(tabulate(*order))
        pilot = _pilot(layout.degrees, held[0], _affordable(held[0], _TRIAL_CELLS, _TRIAL_SAMPLES))
        _, rate, share = _cautious_control(pilot)
        trials.append((rate * share, order, pilot))
        if rate * share > 0.6:  # no order could be twice as good
            break
    if (best := max(trials, key=lambda own: own[0])) is not trials[-1]:
        held.clear()
        held.append(tabulate(*best[1]))
    return held[0], best[2]


def _ruled_proposal(layout: Layout) -> Proposal:
    """The pilot doubles until enough of it passes the threshold to show the weights above that."""
    tables, pilot = _best_order(layout)
    most = _affordable(tables, _LONG_PILOT_CELLS, _LONG_PILOT)
    # Uneven weights may have a long tail, so they get as long a pilot as is cheap.
    least = _affordable(tables, 2 * _TRIAL_CELLS, _LONG_PILOT // 2)
    while True:
        found, size = Proposal(tables, *_cautious_control(pilot)), len(pilot)
        is_long = size >= least or found.acceptance_rate > _LEAST_ACCEPTANCE
        if (is_long and found.acceptance_rate * size >= _SURVIVORS) or 2 * size > most:
            return found
        pilot = np.append(pilot, _pilot(layout.degrees, tables, size, first=size))


def _cautious_control(pilot: Floats) -> tuple[float, float, float]:
    """A pilot flatters its own threshold, so it gets one more weight, from beyond its largest."""
    logs = np.sort(pilot[pilot > -math.inf])[::-1]
    if len(logs) > 1:
        pilot = np.append(pilot, logs[0] + min(tail_length(logs), 1))
    # Dead ends use up some of what may be rejected.
    return _rejection_control(pilot, min(_RULED_ACCEPTANCE * len(pilot) / (len(logs) + 1), 1))


def _affordable(tables: Tables, cells: int, most: int) -> int:
    passes = cells // (SAMPLES_IN_STEP * (len(tables.cells) + 1))
    return min(max(passes, 2) * SAMPLES_IN_STEP, most)


def _pilot(degrees: Degrees, tables: Tables, count: int, first: int = 0) -> Floats:
    """The log-weights of some candidates, with -inf for a dead end."""
    pack, numbers = Pack(Sequences.of([degrees]), 0, 1), np.arange(first, first + count)
    records, log_weights = pack.sample_records(numbers, numbers, -math.inf), np.full(count, -np.inf)
    results = log_weights, np.empty((0, 2), np.int32), np.empty(0, np.int64)
    task = Task(pack, TABULATED, _PILOT_SEED, records, *results, False, 1)
    host_backend(1).run(task._replace(tables=tables, retries=False))
    return log_weights


def _rejection_control(log_weights: Floats, least_acceptance: float) -> tuple[float, float, float]:
    """The lowest threshold that gives the wanted share, with its acceptance rate and share."""
    logs = np.sort(log_weights[log_weights > -math.inf])
    if len(logs) == 0:
        return -math.inf, 0.0, 0.0
    # Each weight is tried as the threshold. One that is tiny would change nothing.
    weights = np.exp(np.maximum(logs - logs[-1], -100))
    below = weights.cumsum() - weights
    rates = (below / weights + np.arange(len(logs), 0, -1)) / len(logs)
    squares = below * weights + (weights**2)[::-1].cumsum()[::-1]
    shares = weights.sum() ** 2 / (len(logs) * rates * squares)
    best = min(
        np.count_nonzero(shares < WANTED_SHARE), np.count_nonzero(rates >= least_acceptance) - 1
    )
    best = np.maximum(best, 0)
    rate = rates[best] * len(logs) / len(log_weights)
    return float(logs[best]) if best else -math.inf, float(rate), float(shares[best])


_Key: TypeAlias = tuple[str, int, bytes, bytes]


def _key_of(degrees: Degrees, rules: Rules) -> _Key:
    return degrees.kind, degrees.rows, degrees.values.tobytes(), rules.digest


class _Recent:
    """The latest proposal, however large, and as many earlier ones as are small together.

    So an executor's worker fits a sequence once, and not for each of its tasks.
    """

    def __init__(self) -> None:
        self._lock, self._bytes = threading.Lock(), 0
        self._kept: dict[_Key, Proposal] = {}

    def get(self, degrees: Degrees, rules: Rules) -> Proposal | None:
        return self._kept.get(_key_of(degrees, rules))

    def add(self, degrees: Degrees, rules: Rules, proposal: Proposal) -> Proposal:
        key = _key_of(degrees, rules)
        with self._lock:
            if key not in self._kept:
                self._kept[key] = proposal
                self._bytes += self._size(key)
            while self._bytes > _REMEMBERED_BYTES and len(self._kept) > 1:
                self._bytes -= self._size(oldest := next(iter(self._kept)))
                del self._kept[oldest]
        return proposal

    def clear(self) -> None:
        with self._lock:
            self._kept, self._bytes = {}, 0

    def _size(self, key: _Key) -> int:
        return self._kept[key].tables.words.nbytes + len(key[2]) + 2000  # with Python's objects


recent = _Recent()


def proposal_for(degrees: Degrees, title: str, rules: Rules = NO_RULES) -> Proposal:
    """It refuses what is too large, has no realization, or seems to give only dead ends."""
    if not (proposal := recent.get(degrees, rules)):
        check_size(degrees, rules, title)
        layout = lay_out(degrees, rules)
        if rules is NO_RULES:
            proposal = plain_proposal(layout, fit_odds(layout, _MOST_SWEEPS)[0])
        elif (proposal := _ruled_proposal(layout)).acceptance_rate == 0:
            check_matchings(layout)
        recent.add(degrees, rules, proposal)
    if proposal.acceptance_rate == 0:
        remedy = 'use "guided"' if rules is NO_RULES else "it may be that no graph obeys its rules"
        raise ValueError(
            f'method "tabulated" met nothing but dead ends in a pilot run on {title}: {remedy}'
        )
    return proposal
