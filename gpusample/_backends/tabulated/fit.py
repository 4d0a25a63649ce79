"""Fits the odds of the open cells, by belief propagation between rows and columns."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats
from .open_cells import Matrix
from .plain_loops import loops

# Of all the nodes together. A closer fit is no better: on nested input it makes the odds too sure.
_MOST_MISFIT = 0.05


class Fit(NamedTuple):
    """Each array is laid out as `Matrix.is_open` is."""

    odds: Floats
    from_rows: Floats  # the messages, which are factors of the odds
    from_columns: Floats
    is_close: bool


def fit_odds(matrix: Matrix, most_sweeps: int) -> Fit:
    odds = matrix.is_open.astype(float, order="C")
    turned = np.empty(odds.shape[::-1])
    from_rows, from_columns = np.ones(odds.shape), np.ones(turned.shape)
    send, misfit, sweeps, run = loops().send_messages, np.inf if odds.size else 0.0, 0, 0.0
    while misfit > _MOST_MISFIT and sweeps < most_sweeps:
        # Over-relaxation: what is left after a long run of gains changes slowly, and takes longer
        # steps. A loss means that they were too long.
        relaxation, last = 1 + 0.9 * run / (run + 8), misfit
        misfit = send(matrix.rows.degrees, relaxation, odds, from_rows, turned)
        misfit += send(matrix.columns.degrees, relaxation, turned, from_columns, odds)
        sweeps, run = sweeps + 1, run + 1 if misfit < last else run / 2 - 1
    return Fit(odds, from_rows, from_columns.T, misfit <= _MOST_MISFIT)
