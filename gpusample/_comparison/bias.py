"""The bias of a null model, from the gaps between controls and their own null graphs."""

from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from .._base.types import Flags, Floats
from .null_tests import NullTest

# A bias of half a null deviation raises the rate of false discoveries from 5% to 8%.
_LEAST_BIAS = 0.5
_FALSE_ALARMS = 1e-3  # the chance that an unbiased statistic has any entry that looks biased
_LEAST_PAIRS = 5


class Gaps:
    """For each entry: on how many pairs of controls it is defined, and sums of their gaps."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.sums = np.zeros((3, *shape))  # of 1, the gap, and its square

    def add(self, controls: Floats, nulls: Floats) -> None:
        """Rows 0 and 1 are a pair, and so on."""
        with np.errstate(invalid="ignore"):
            differences = controls - nulls
            for gap in (differences[::2] + differences[1::2]) / 2:
                known = np.where(is_finite := np.isfinite(gap), gap, 0)
                self.sums += [is_finite, known, known**2]

    def merge(self, other: "Gaps") -> None:
        self.sums += other.sums


def with_bias(test: NullTest, gaps: Gaps | None) -> tuple[NullTest, Flags]:
    """The test with its bias, and the entries where that is clear.

    A statistic that cannot see weights has no `gaps`, and no bias.
    """
    shape = np.shape(test.observed)
    bias, error, clear = np.zeros(shape), np.zeros(shape), np.zeros(shape, bool)
    if gaps is not None:
        pairs, total, squares = gaps.sums
        with np.errstate(invalid="ignore", divide="ignore"):
            unit = np.where(test.null_std > 0, test.null_std, np.where(squares == 0, 1, np.nan))
            bias = total / pairs / unit
            error = np.sqrt(np.maximum(squares - total**2 / pairs, 0) / (pairs - 1) / pairs) / unit
            tested = np.isfinite(bias) & np.isfinite(test.p_value) & (pairs >= _LEAST_PAIRS)
            limit = -NormalDist().inv_cdf(_FALSE_ALARMS / 2 / max(int(tested.sum()), 1))
            is_sure = _normal_score(bias / error, pairs - 1) > limit
        clear = tested & is_sure & (abs(bias) > _LEAST_BIAS)
    return replace(test, bias=_plain(bias), bias_stderr=_plain(error)), np.asarray(clear)


def _plain(figure: Any) -> Any:
    return figure if np.ndim(figure) else float(figure)


def _normal_score(t: Floats, freedom: Floats) -> Floats:
    """The normal deviate that has nearly the tail of Student's |t|, by Wallace's approximation."""
    factor = (8 * freedom + 1) / (8 * freedom + 3)
    return np.asarray(factor * np.sqrt(freedom * np.log1p(t**2 / freedom)))
