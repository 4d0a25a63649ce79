"""The table and the picture of a sweep over sizes."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import import_extra
from .._base.text import encodable, one_line
from .._base.types import PathLike
from .._results.estimates import Estimate, with_error
from .._statistics.labelled import Labels
from .figures import AS_TEXT, DATA, FIT, is_numbered, mark_unreliable, new_figure, save

COLUMNS = "nodes", "statistic", "label", "value", "stderr", "ess", "reliable"
_LONGEST_LINEAR = 30  # entries of an array by degree, before its axes are logarithmic


class Series(NamedTuple):
    """One quantity at each size."""

    title: str
    estimates: Sequence[Estimate]
    labels: Sequence[Labels]  # along each axis of an array
    exponent: tuple[float, float] | None = None
    axis: str = "entry"  # what the labels of a curve are
    mark: tuple[float, str] | None = None  # a point on that axis, with its legend


def rows_of(nodes: Sequence[int], series: Sequence[Series]) -> Iterator[tuple[Any, ...]]:
    """An array's entries that no sequence has are left out."""
    for own in series:
        for size, found, labels in zip(nodes, own.estimates, own.labels, strict=True):
            figures = np.ravel(found.value).tolist(), np.ravel(found.stderr).tolist()
            for entry, value, error in zip(product(*labels), *figures, strict=True):
                if not (entry and math.isnan(value)):
                    names = encodable(own.title), _label(entry)
                    yield size, *names, value, error, found.ess, found.reliable


def _label(entry: tuple[Any, ...]) -> Any:
    """A degree or a chance stays a number, so that it can be plotted."""
    if len(entry) == 1 and is_numbered(entry):
        return entry[0]
    return encodable(", ".join(map(str, entry))) if entry else None


def plot_sweep(nodes: Sequence[int], series: Sequence[Series], path: PathLike) -> None:
    figure, axes = new_figure(len(series), min(len(series), 3))
    for axis, own in zip(axes, series, strict=True):
        axis.set_ylabel(one_line(own.title), **AS_TEXT)
        if (dimensions := {len(labels) for labels in own.labels}) == {0}:
            _against_size(axis, np.array(nodes, float), own)
        elif dimensions == {1}:
            _curves(axis, nodes, own)
        else:
            axis.text(0.5, 0.5, "not drawn", ha="center", transform=axis.transAxes)
    reasons = (found.reason for own in series for found in own.estimates if found.reason)
    if reason := next(reasons, None):
        mark_unreliable(figure, reason)
    save(figure, path)


def _against_size(axis: Any, nodes: Any, series: Series) -> None:
    values, errors = np.transpose([(own.value, own.stderr) for own in series.estimates])
    axis.errorbar(nodes, values, np.nan_to_num(errors), fmt="o", color=DATA)
    axis.set(xlabel="nodes", xscale="log")
    if series.exponent and not math.isnan(slope := series.exponent[0]):
        scale = np.exp(np.mean(np.log(values) - slope * np.log(nodes)))
        label = f"exponent {with_error(*series.exponent)}"
        axis.loglog(nodes, scale * nodes**slope, "--", color=FIT, label=label)
        axis.legend(frameon=False, loc="upper left" if slope > 0 else "upper right")


def _curves(axis: Any, nodes: Sequence[int], series: Series) -> None:
    colours = import_extra("matplotlib").colormaps["viridis_r"](np.linspace(0.1, 1, len(nodes)))
    every: list[Any] = [label for (labels,) in series.labels for label in labels]
    by_number = is_numbered(every)
    places = {label: label if by_number else at for at, label in enumerate(dict.fromkeys(every))}
    values = np.concatenate([own.value for own in series.estimates])
    is_long = by_number and max(every, default=0) > _LONGEST_LINEAR and min(every) >= 0
    is_logarithmic = is_long and not (values < 0).any() and (values > 0).any()
    bands = []
    for size, found, (labels,), colour in zip(
        nodes, series.estimates, series.labels, colours, strict=True
    ):
        x = np.array([places[label] for label in labels], float)
        is_shown = found.value > 0 if is_logarithmic else np.isfinite(found.value)
        shown = (order := np.argsort(x))[is_shown[order]]
        x, y, error = x[shown], found.value[shown], found.stderr[shown]
        axis.plot(x, y, "-" if by_number else "o-", color=colour, label=f"{size:,} nodes")
        # An error as large as its value would fill a logarithmic axis.
        bands.append((x, y, np.where(is_logarithmic & (error >= y), np.nan, error), colour))
    if not by_number:
        axis.set_xticks(range(len(places)), map(one_line, places), rotation=90, **AS_TEXT)
    elif is_long:
        axis.set_xscale("symlog", linthresh=1, linscale=0.3)
        axis.set_yscale("log" if is_logarithmic else "linear")
    axis.set(xlabel=series.axis, ylim=axis.get_ylim())  # rare degrees have very wide errors
    for x, y, error, colour in bands:
        axis.fill_between(x, y - error, y + error, color=colour, alpha=0.25, linewidth=0)
    if series.mark:
        axis.axvline(series.mark[0], linestyle="--", color=FIT, label=series.mark[1])
    axis.legend(frameon=False, fontsize=8)
