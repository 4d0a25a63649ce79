"""All that the tabulated method works out once for a sequence. It depends on the degrees alone."""

import math
import threading
from typing import NamedTuple

import numpy as np

from ..._base.machine import format_bytes, require_memory
from ..._base.seed import Seed
from ..._base.types import Floats
from ..._degrees.kinds import UNDIRECTED, Degrees
from ..._degrees.sequences import Sequences
from ..._jobs.job import TABULATED
from ..host import host_backend
from ..packing import Pack, Task
from .fit import Fit, fit_odds
from .open_cells import Matrix, open_matrix, sides_of
from .tables import SAMPLES_IN_STEP, Tables, tabulate, widest_bands

MOST_BYTES = 2 * 10**9
_BYTES_TO_FIT, _BYTES_A_CELL = 96, 36  # for each entry of the matrix; in the tables
_MOST_SWEEPS = 2000
_PILOT_SEED = Seed((2013, 41), None)
_PILOT_SAMPLES, _PILOT_CELLS = (64, 256), 1 << 21
WANTED_SHARE = 0.94
_LEAST_ACCEPTANCE = 1 / 3  # a share that would cost more is left to the verdict on the weights
_REMEMBERED_BYTES = 1 << 26


class Proposal(NamedTuple):
    tables: Tables
    # Of rejection control for weighted samples, with what the pilot expects of it.
    log_threshold: float
    acceptance_rate: float  # with the dead ends
    share: float


def needed_bytes(degrees: Degrees) -> int:
    """A bound on the memory of the set-up, the tables and one thread."""
    rows, columns = sorted(sides_of(degrees), key=lambda side: -len(side.nodes))
    height, width = len(rows.nodes), len(columns.nodes)
    tables = width * (_BYTES_A_CELL + 4 * widest_bands(rows, width)).sum()
    laws = 4 * SAMPLES_IN_STEP * height * (widest_bands(columns, height).max(initial=0) + 4)
    return int(_BYTES_TO_FIT * height * width + tables / (1 + (degrees.kind == UNDIRECTED)) + laws)


def check_size(degrees: Degrees, title: str) -> None:
    if (needed := needed_bytes(degrees)) > MOST_BYTES:
        rows, columns = (len(side.nodes) for side in sides_of(degrees))
        raise ValueError(
            f'method "tabulated" needs up to {format_bytes(needed)} for the {rows:,} × {columns:,} '
            f'pairs of {title}, and its limit is {format_bytes(MOST_BYTES)}: use "guided"'
        )
    require_memory(needed, f"the tables of {title}", 'use method "guided"')


def proposal_from(degrees: Degrees, matrix: Matrix, fit: Fit) -> Proposal:
    tables = tabulate(matrix, fit)
    return Proposal(tables, *_rejection_control(_pilot(degrees, tables)))


def _pilot(degrees: Degrees, tables: Tables) -> Floats:
    """The log-weights of some candidates, with -inf for a dead end."""
    passes = _PILOT_CELLS // (SAMPLES_IN_STEP * (len(tables.cells) + 1))
    count = min(max(passes * SAMPLES_IN_STEP, _PILOT_SAMPLES[0]), _PILOT_SAMPLES[1])
    pack, numbers = Pack(Sequences.of([degrees]), 0, 1), np.arange(count)
    records, log_weights = pack.sample_records(numbers, numbers, -math.inf), np.full(count, -np.inf)
    results = log_weights, np.empty((0, 2), np.int32), np.empty(0, np.int64)
    task = Task(pack, TABULATED, _PILOT_SEED, records, *results, False, 1)
    host_backend(1).run(task._replace(tables=tables, retries=False))
    return log_weights


def _rejection_control(log_weights: Floats) -> tuple[float, float, float]:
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
        np.count_nonzero(shares < WANTED_SHARE), np.count_nonzero(rates >= _LEAST_ACCEPTANCE) - 1
    )
    rate = rates[best] * len(logs) / len(log_weights)
    return float(logs[best]) if best else -math.inf, float(rate), float(shares[best])


class _Recent:
    """The latest proposal, however large, and as many earlier ones as are small together.

    So an executor's worker fits a sequence once, and not for each of its tasks.
    """

    def __init__(self) -> None:
        self._lock, self._bytes = threading.Lock(), 0
        self._kept: dict[tuple[str, int, bytes], Proposal] = {}

    def get(self, degrees: Degrees) -> Proposal | None:
        return self._kept.get((degrees.kind, degrees.rows, degrees.values.tobytes()))

    def add(self, degrees: Degrees, proposal: Proposal) -> Proposal:
        key = degrees.kind, degrees.rows, degrees.values.tobytes()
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

    def _size(self, key: tuple[str, int, bytes]) -> int:
        return self._kept[key].tables.words.nbytes + len(key[2]) + 2000  # with Python's objects


recent = _Recent()


def proposal_for(degrees: Degrees, title: str) -> Proposal:
    if proposal := recent.get(degrees):
        return proposal
    check_size(degrees, title)
    matrix = open_matrix(degrees)
    return recent.add(degrees, proposal_from(degrees, matrix, fit_odds(matrix, _MOST_SWEEPS)))
