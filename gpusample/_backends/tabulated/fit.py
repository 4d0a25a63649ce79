"""Fits the odds of the open cells, by belief propagation between rows and columns."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats
from ..._degrees.rules import NO_RULES
from .open_cells import Layout, Matrix
from .plain_loops import loops

# Of all the nodes together. A closer fit is no better: on nested input it makes the odds too sure.
_MOST_MISFIT = 0.05
# Added to each part of a variance. Without it, the odds around a short cycle can grow for ever.
# Unequal odds and rival types drive them so, until a likely graph is hardly ever drawn.
_LEAST_VARIANCE, _LEAST_VARIANCE_WITH_RULES = 0.01, 1.0
_LEAST_PRIOR = 1e-30
_REQUIRED_ODDS = 1e4  # of each type, on a pair that needs a link
_MOST_RIVAL_ODDS = 1e8  # so that one of them can be taken out of their sum again


class Fit(NamedTuple):
    """Each array is laid out as `Matrix.is_open` is."""

    odds: Floats  # of a link, against none or one of another type
    from_rows: Floats  # the messages, which are factors of the odds
    from_columns: Floats
    others: Floats | None  # 1, plus the odds of the other types against no link

    def turned(self) -> "Fit":
        others = None if self.others is None else self.others.T
        return Fit(self.odds.T, self.from_columns.T, self.from_rows.T, others)

    def narrowed(self) -> "Fit":
        """In half the memory."""
        odds = np.where(self.odds > 0, self.odds.clip(1e-30, 1e30), 0).astype(np.float32)
        others = None if self.others is None else self.others.astype(np.float32)
        return Fit(odds, self.from_rows.astype("f4"), self.from_columns.astype("f4"), others)

    def against_gap(self) -> Floats:
        assert self.others is not None
        return np.minimum(self.odds * self.others, _MOST_RIVAL_ODDS)


def _prior(layout: Layout, matrix: Matrix) -> Floats:
    prior = matrix.is_open.astype(float, order="C")
    for odds in layout.odds(matrix, *matrix.ends()) if layout.rules.odds is not None else ():
        odds *= matrix.is_open
        for axis in 1, 0:  # a factor on all the odds of a node changes no graph's chance
            odds /= odds.max(axis, keepdims=True, initial=1e-300)
        prior *= np.maximum(odds, _LEAST_PRIOR)
    if layout.required is not None:
        prior[layout.required[layout.pairs.at(*matrix.ends())]] *= _REQUIRED_ODDS
    return prior


def _first_fit(layout: Layout, matrix: Matrix) -> Fit:
    shape = matrix.is_open.shape
    others = np.ones(shape) if layout.rules.has_rivals else None
    return Fit(_prior(layout, matrix), np.ones(shape), np.ones(shape[::-1]).T, others)


class _Rivalry:
    """Keeps each type's odds in step with those of the other types on its pairs."""

    def __init__(self, layout: Layout, fits: list[Fit]) -> None:
        self._pairs = layout.pairs
        self._sums = np.ones(self._pairs.shape)
        for matrix, fit in zip(layout.matrices, fits, strict=True):
            self.change(matrix, fit.against_gap())

    def change(self, matrix: Matrix, odds: Floats) -> None:
        self._pairs.add(self._sums, matrix, odds)

    def refresh(self, matrix: Matrix, fit: Fit) -> Floats:
        """Returns the odds against a gap, which it leaves as they were."""
        assert fit.others is not None
        own = fit.against_gap()
        np.multiply(fit.odds, fit.others, out=fit.odds)
        np.maximum(self._sums[self._pairs.at(*matrix.ends())] - own, 1, out=fit.others)
        np.divide(fit.odds, fit.others, out=fit.odds)
        return own


def fit_odds(layout: Layout, most_sweeps: int) -> tuple[list[Fit], bool]:
    """With whether they came close."""
    fits = [_first_fit(layout, matrix) for matrix in layout.matrices]
    free = [own for own in zip(layout.matrices, fits, strict=True) if own[1].odds.size]
    rivalry = _Rivalry(layout, fits) if layout.rules.has_rivals else None
    spare = np.empty(max([fit.odds.size for fit in fits]))
    least = _LEAST_VARIANCE if layout.rules is NO_RULES else _LEAST_VARIANCE_WITH_RULES
    send, misfit, sweeps, run = loops().send_messages, np.inf, 0, 0.0
    while misfit > _MOST_MISFIT and sweeps < most_sweeps:
        # Over-relaxation: what is left after a long run of gains changes slowly, and takes longer
        # steps. A loss means that they were too long.
        relaxation, last, misfit = 1 + 0.9 * run / (run + 8), misfit, 0.0
        for matrix, fit in free:
            turned = spare[: fit.odds.size].reshape(fit.odds.shape[::-1])
            before = rivalry.refresh(matrix, fit) if rivalry else 0.0
            misfit += send(matrix.rows.degrees, relaxation, least, fit.odds, fit.from_rows, turned)
            misfit += send(
                matrix.columns.degrees, relaxation, least, turned, fit.from_columns.T, fit.odds
            )
            if rivalry:
                rivalry.change(matrix, fit.against_gap() - before)
        sweeps, run = sweeps + 1, run + 1 if misfit < last else run / 2 - 1
    return fits, misfit <= _MOST_MISFIT
