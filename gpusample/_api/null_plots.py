"""Pictures of a network's statistics against their null distributions."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.types import Floats, PathLike
from .._results.backbone import Backbone
from .._results.estimates import normalised
from .._results.null_tests import NullTest
from .plots import DATA, FIT, new_figure

_MOST_TICKS = 30


def plot_nulls(
    tests: Mapping[str, NullTest], values: Mapping[str, Floats], log_weights: Floats, path: PathLike
) -> None:
    figure, axes = new_figure(len(tests), min(3, len(tests)))
    for axis, (name, test) in zip(axes, tests.items(), strict=True):
        title = str(name).replace("_", " ")
        if len(test.labels) > 2 or not np.isfinite(test.observed + test.null_mean).any():
            axis.text(
                0.5,
                0.5,
                "not drawn" if len(test.labels) > 2 else "undefined",
                ha="center",
                transform=axis.transAxes,
            )
            axis.set(xlabel=title, xticks=[], yticks=[])
        elif isinstance(test, Backbone):
            _pairs(axis, title, test)
        elif not test.labels:
            _histogram(axis, title, test, values[name], normalised(log_weights))
        elif len(test.labels) == 2:
            _map(axis, title, test)
        else:
            numbered = all(isinstance(label, int | float) for label in test.labels[0])
            (_curve if numbered else _profile)(axis, title, test)
    handles = {
        label: handle
        for axis in axes
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    if handles:
        figure.legend(
            handles.values(),
            handles.keys(),
            loc="outside upper center",
            ncols=len(handles),
            frameon=False,
        )
    figure.savefig(path)


def _histogram(axis: Any, title: str, test: NullTest, values: Floats, weights: Floats) -> None:
    axis.hist(values, _bins(values), weights=weights, color=DATA, alpha=0.7, label="same degrees")
    axis.axvline(test.observed, color=FIT, label="observed")
    axis.set(xlabel=title, ylabel="probability")
    axis.margins(y=0.2)
    axis.locator_params(axis="x", nbins=6, integer=bool((values % 1 == 0).all()))


def _curve(axis: Any, title: str, test: NullTest) -> None:
    order = np.argsort(np.array(test.labels[0]))
    x = np.array(test.labels[0])[order]
    mean = test.null_mean[order]
    reach = 2 * test.null_std[order]
    axis.fill_between(
        x, mean - reach, mean + reach, color=DATA, alpha=0.25, linewidth=0, label="± 2 sd"
    )
    axis.plot(x, mean, color=DATA, label="same degrees")
    axis.plot(x, test.observed[order], color=FIT, label="observed")
    axis.set(xlabel="k" if title.endswith("rich club") else "entry", ylabel=title)


def _profile(axis: Any, title: str, test: NullTest) -> None:
    places = np.arange(len(test.z_score))
    for own, colour, label in (
        (test.p_adjusted < 0.05, FIT, "adjusted p < 0.05"),
        (test.p_adjusted >= 0.05, "0.7", None),
    ):
        if own.any():
            axis.bar(places[own], test.z_score[own], color=colour, label=label)
    axis.axhline(0, color="0.3", linewidth=0.8)
    axis.set(xlabel=title, ylabel="z-score", xlim=(-1, len(places)))
    _name_ticks(axis.xaxis, test.labels[0], rotation=90)


def _pairs(axis: Any, title: str, test: Backbone) -> None:
    passed = test.p_adjusted <= 0.05
    for own, colour, label in ((~passed, "0.7", None), (passed, FIT, "adjusted p < 0.05")):
        # Pooled pairs lie on one another.
        points = np.unique(test.null_mean[own] + 1j * test.observed[own])
        if len(points):
            axis.plot(points.real, points.imag, ".", color=colour, label=label, rasterized=True)
    axis.set(xlabel=f"{title}: shared by chance", ylabel="shared in the network")


def _map(axis: Any, title: str, test: NullTest) -> None:
    reach = max(np.nan_to_num(abs(test.z_score)).max(), 1)
    image = axis.imshow(test.z_score, cmap="RdBu_r", vmin=-reach, vmax=reach)
    axis.figure.colorbar(image, ax=axis, label=f"z-score of {title}")
    _name_ticks(axis.yaxis, test.labels[0])
    _name_ticks(axis.xaxis, test.labels[1], rotation=90)


def _name_ticks(ticks: Any, labels: Any, **style: Any) -> None:
    if len(labels) <= _MOST_TICKS:
        # A dollar sign would start a formula.
        ticks.set_ticks(
            range(len(labels)),
            [str(label).replace("$", r"\$") for label in labels],
            fontsize=8,
            **style,
        )


def _bins(values: Floats) -> Floats:
    """Values on a lattice, such as counts, get whole steps to a bin; others would show stripes."""
    low, high = values.min(), values.max()
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-9 * max(abs(low), abs(high))]
    step = gaps.min() if len(gaps) else 1.0
    width = step * max(1, math.ceil((high - low) / step / 40))
    return np.asarray(low - step / 2 + width * np.arange(int((high - low + step / 2) / width) + 2))
