"""The rule of method="auto": whether the tabulated method serves one sequence better than guided.

It looks at the degrees alone, and counts work in place of time. docs/methods.md states it.
"""

import math
from functools import lru_cache

import numpy as np

from ..._degrees.kinds import UNDIRECTED, Degrees
from ..._degrees.rules import NO_RULES
from ..._degrees.sequences import Sequences
from .fit import fit_odds
from .open_cells import lay_out
from .proposal import WANTED_SHARE, plain_proposal, recent

# On fewer, the set-up costs as much as a thousand samples of guided, whose weights are often equal.
_FEWEST_CELLS = 128
# These two keep a call for one sample short. The second bounds the entries times the sweeps.
_MOST_ENTRIES, _MOST_FITTING = 50_000, 3_000_000
_LEAST_ACCEPTANCE = 0.3


def _least_density(mean_column_sum: float, density: float) -> float:
    """Guided pays for each edge, and this method for each cell: more, the wider a column's band."""
    return 0.07 + math.sqrt(mean_column_sum * (1 - density)) / 40


def suits_tabulated(sequences: Sequences) -> bool:
    table, sides = sequences.tables, sequences.sides
    rows, columns = table.item(1), table.item(len(table) // 2 * (sides - 1) + 1)  # that have links
    if not _FEWEST_CELLS <= (entries := rows * columns) <= _MOST_ENTRIES:
        return False
    links = sequences.edge_counts.item() * (1 + (sequences.kind == UNDIRECTED))
    if links / entries < _least_density(links / min(rows, columns), links / entries):
        return False
    degrees = sequences.sequence(0)
    most_sweeps = min(rows + columns, _MOST_FITTING // entries)
    return _passes_trial(degrees.values.tobytes(), degrees.kind, degrees.rows, most_sweeps)


@lru_cache(maxsize=16)
def _passes_trial(values: bytes, kind: str, rows: int, most_sweeps: int) -> bool:
    degrees = Degrees(np.frombuffer(values, np.int64), None, kind, rows)
    (matrix,) = (layout := lay_out(degrees)).matrices
    if np.count_nonzero(matrix.is_open) < _FEWEST_CELLS * (1 + matrix.is_symmetric):
        return False
    fits, is_close = fit_odds(layout, most_sweeps)
    if not is_close:
        return False
    proposal = recent.add(degrees, NO_RULES, plain_proposal(layout, fits))
    return proposal.share >= WANTED_SHARE and proposal.acceptance_rate >= _LEAST_ACCEPTANCE


def forget() -> None:
    """So that a benchmark's next call pays for its set-up."""
    _passes_trial.cache_clear()
    recent.clear()
