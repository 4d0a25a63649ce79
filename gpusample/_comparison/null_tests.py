"""One statistic of a network against its null distribution: its tails, and their adjustment."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Floats
from .._statistics.labelled import Labels

ALTERNATIVES = ("two-sided", "greater", "less")


@dataclass(frozen=True)
class NullTest:
    """One statistic against its null distribution. NaN stands for undefined.

    Each field is a number, or an array if the statistic is one.

    Attributes
    ----------
    observed, null_mean, null_std, null_stderr
        `null_stderr` is the error of `null_mean`.
    z_score
    p_value, p_greater, p_less
        For the alternative that was asked for, and the two tails. The network counts as one
        effective sample, so none is 0.
    p_adjusted
        `p_value` after Benjamini and Hochberg's adjustment over this statistic's entries. In a
        symmetric array each pair counts once, and a diagonal entry only if it varies.
    not_finite
        On how many null graphs it was NaN or infinite.
    labels : tuple
        For each axis of an array, what its entries stand for.
    bias, bias_stderr
        With ``edge_weights="strengths"``, the z-score that pure noise gets on average, as measured
        on controls, and its error. Otherwise None.
    """

    __module__ = "gpusample"

    observed: Any
    null_mean: Any
    null_std: Any
    null_stderr: Any
    z_score: Any
    p_value: Any
    p_greater: Any
    p_less: Any
    p_adjusted: Any = np.nan
    not_finite: Any = 0
    labels: Labels = ()
    bias: Any = field(default=None, kw_only=True)
    bias_stderr: Any = field(default=None, kw_only=True)


class NullLaw(NamedTuple):
    """What the null graphs show of each entry."""

    mean: Any
    lead: Any  # the network's value less the mean, found without the mean's rounding
    std: Any
    stderr: Any
    upper: Any  # the weighted share of values of at least the network's
    lower: Any
    not_finite: Any
    fixed: Any  # whether the network and all the samples have one value
    share: Any = 1  # of the effective samples, where an entry applies only to some graphs


def benjamini_hochberg(p_values: Floats, tests: int | None = None) -> Floats:
    """If there were more `tests` than have a p-value here, the others had 1."""
    flat = p_values.ravel()
    adjusted = np.where(np.isnan(flat), np.nan, 1)
    tests = int(np.count_nonzero(~np.isnan(flat))) if tests is None else tests
    order = np.flatnonzero(flat < 1)
    order = order[np.argsort(flat[order])[::-1]]
    scaled = flat[order] * tests / np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.minimum.accumulate(scaled), 1)
    return adjusted.reshape(p_values.shape)


def _unadjusted(
    observed: Any, law: NullLaw, ess: float, alternative: str, labels: Labels
) -> NullTest:
    own = ess * law.share
    greater, less = (np.minimum((own * tail + 1) / (own + 1), 1) for tail in (law.upper, law.lower))
    if alternative == "two-sided":
        p_value = np.minimum(2 * np.minimum(greater, less), 1)
    else:
        p_value = greater if alternative == "greater" else less
    z_score = law.lead / np.where(law.std > 0, law.std, np.nan)
    figures = observed, law.mean, law.std, law.stderr, z_score, p_value, greater, less
    return NullTest(*figures, np.nan, law.not_finite, labels)


def plain_test(
    observed: Any, law: NullLaw, ess: float, alternative: str, labels: Labels, spared: int = 0
) -> tuple[NullTest, int]:
    """The test, and the number of entries that its adjustment counts.

    So many are `spared` from that count. Their p-values must be 1.
    """
    test = _unadjusted(observed, law, ess, alternative, labels)
    tests = int(np.count_nonzero(~np.isnan(test.p_value))) - spared
    test = replace(test, p_adjusted=benjamini_hochberg(np.asarray(test.p_value), tests))
    if np.ndim(observed) == 0:
        numbers = {name: own.item() for name, own in vars(test).items() if hasattr(own, "item")}
        test = replace(test, **numbers)
    return test, tests


def matrix_test(
    observed: Any, law: NullLaw, ess: float, alternative: str, labels: Labels
) -> tuple[NullTest, int]:
    """The same for a symmetric matrix: each pair counts once, and the diagonal where it varies."""
    test = _unadjusted(observed, law, ess, alternative, labels)
    below = np.tri(len(observed), dtype=bool)
    tested = ~below | np.diag(~law.fixed.diagonal())
    adjusted = test.p_value.copy()
    adjusted[tested] = benjamini_hochberg(test.p_value[tested])
    test = replace(test, p_adjusted=np.where(below, adjusted.T, adjusted))
    return test, int(np.count_nonzero(tested & ~np.isnan(adjusted)))
