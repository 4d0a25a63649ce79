"""Pictures of a network's statistics against their null distributions."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.text import one_line
from .._base.types import Floats, Integers, PathLike
from .._exports.figures import (
    AS_TEXT,
    DATA,
    FIT,
    add_panels,
    blank_figure,
    is_numbered,
    mark_unreliable,
    save,
    size_for,
)
from .._results.estimates import normalised
from .._statistics.table import STATISTICS
from .backbone import Backbone
from .measures import LEVEL
from .null_tests import NullTest

_NAMES_IN_A_PANEL, _MOST_NAMES = 20, 150  # with more than fit a panel, a row is used
_INCHES_A_NAME, _LONGEST_NAME = 0.13, 40
_PASSED = f"adjusted p ≤ {LEVEL}"


class Backdrop(NamedTuple):
    """What a picture shows besides the tests."""

    first_values: Mapping[str, Floats]  # of the statistics that are one number
    first_log_weights: Floats
    null_model: str  # in words
    rich_clubs: frozenset[str]  # the statistics that are one


def plot_nulls(
    tests: Mapping[str, NullTest], backdrop: Backdrop, reason: str | None, path: PathLike
) -> None:
    rooms = {name: _room_for_names(test) for name, test in tests.items()}
    small = [name for name, room in rooms.items() if room is None]
    rows = [(small, size_for(len(small), min(3, len(small))))] if small else []
    rows += [([name], room) for name, room in rooms.items() if room]
    width, heights = max(size[0] for _, size in rows), [size[1] for _, size in rows]
    figure = blank_figure((width, sum(heights) + 0.6 * bool(reason)))
    parts = figure.subfigures(len(rows), height_ratios=heights, squeeze=False)[:, 0]
    handles: dict[str, Any] = {}
    for part, (names, _) in zip(parts, rows, strict=True):
        for axis, name in zip(add_panels(part, len(names), min(3, len(names))), names, strict=True):
            _draw(axis, name, tests[name], backdrop)
            handles |= dict(zip(*axis.get_legend_handles_labels()[::-1], strict=True))
    if handles:
        columns = len(handles) if width > 8 else 2
        style = {"loc": "outside upper center", "ncols": columns, "frameon": False}
        figure.legend(handles.values(), handles.keys(), **style)
    if reason:
        mark_unreliable(figure, reason)
    save(figure, path)


def _room_for_names(test: NullTest) -> tuple[float, float] | None:
    """The inches that a statistic needs, if its entries' names would not fit in one panel."""
    if isinstance(test, Backbone) or len(test.labels) not in (1, 2):
        return None
    unnamed = is_numbered if len(test.labels) == 1 else lambda own: isinstance(own, range)
    names = [0 if unnamed(own) else min(len(own), _MOST_NAMES) for own in test.labels]
    if max(names) <= _NAMES_IN_A_PANEL:
        return None
    *rows, columns = (max(_INCHES_A_NAME * own, 2.5) for own in names)
    return columns + 3.5, sum(rows or [2.5]) + 2.2


def _draw(axis: Any, name: str, test: NullTest, backdrop: Backdrop) -> None:
    title = name.replace("_", " ") if name in STATISTICS else _short(name)
    for label in (axis.xaxis.label, axis.yaxis.label):
        label.set(**AS_TEXT)
    if len(test.labels) > 2 or not np.isfinite(test.observed + test.null_mean).any():
        why = "not drawn" if len(test.labels) > 2 else "undefined"
        axis.text(0.5, 0.5, why, ha="center", transform=axis.transAxes)
        axis.set(xlabel=title, xticks=[], yticks=[])
    elif isinstance(test, Backbone):
        _pairs(axis, title, test)
    elif not test.labels:
        _histogram(axis, title, test, backdrop.first_values[name], backdrop)
    elif len(test.labels) == 2:
        _map(axis, title, test)
    elif not is_numbered(test.labels[0]):
        _profile(axis, title, test)
    else:
        draw = _rich_club if name in backdrop.rich_clubs else _entries
        draw(axis, title, test, backdrop.null_model)


def _histogram(axis: Any, title: str, test: NullTest, values: Floats, backdrop: Backdrop) -> None:
    weights, label = normalised(backdrop.first_log_weights), backdrop.null_model
    axis.hist(values, _bins(values), weights=weights, color=DATA, alpha=0.7, label=label)
    axis.axvline(test.observed, color=FIT, label="observed")
    axis.set(xlabel=title, ylabel="probability")
    axis.margins(y=0.2)
    axis.locator_params(axis="x", nbins=6, integer=bool((values % 1 == 0).all()))


def _rich_club(axis: Any, title: str, test: NullTest, null_model: str) -> None:
    order = np.argsort(k := np.array(test.labels[0], float))
    unit = np.where(test.null_mean != 0, test.null_mean, np.nan)
    k, ratio, reach = k[order], (test.observed / unit)[order], (2 * test.null_std / unit)[order]
    band = {"color": DATA, "alpha": 0.25, "linewidth": 0, "label": f"{null_model} ± 2 sd"}
    axis.fill_between(k, 1 - reach, 1 + reach, **band)
    axis.axhline(1, color=DATA, linewidth=0.8)
    axis.plot(k, ratio, color=FIT, label="observed")
    _mark_passed(axis, k, ratio, test.p_adjusted[order])
    axis.set(xlabel="k", ylabel=f"{title} / null mean")
    axis.locator_params(axis="x", integer=True)


def _entries(axis: Any, title: str, test: NullTest, null_model: str) -> None:
    """Numeric labels may be mere names, such as those of nodes, so no line joins the points."""
    x, reach = np.array(test.labels[0], float), 2 * test.null_std
    band = {"color": DATA, "alpha": 0.4, "linewidth": 2, "label": f"{null_model} ± 2 sd"}
    many = {"rasterized": len(x) > 1000}
    axis.vlines(x, test.null_mean - reach, test.null_mean + reach, **band, **many)
    axis.plot(x, test.null_mean, "_", color=DATA, **many)
    axis.plot(x, test.observed, ".", color=FIT, label="observed", **many)
    _mark_passed(axis, x, test.observed, test.p_adjusted)
    axis.set(xlabel="entry", ylabel=title)
    axis.locator_params(axis="x", integer=bool((x % 1 == 0).all()))


def _mark_passed(axis: Any, x: Floats, y: Floats, p_adjusted: Floats) -> None:
    if (passed := p_adjusted <= LEVEL).any():
        axis.plot(x[passed], y[passed], "o", color=FIT, markersize=6, label=_PASSED)


def _profile(axis: Any, title: str, test: NullTest) -> None:
    shown = _most_extreme(test.z_score)
    places, scores, p_values = np.arange(len(shown)), test.z_score[shown], test.p_adjusted[shown]
    for own, colour, label in ((p_values <= LEVEL, FIT, _PASSED), (p_values > LEVEL, "0.7", None)):
        if own.any():
            axis.bar(places[own], scores[own], color=colour, label=label)
    axis.axhline(0, color="0.3", linewidth=0.8)
    title = ": ".join(filter(None, [title, _left_out(shown, test.labels[0])]))
    axis.set(xlabel=title, ylabel="z-score", xlim=(-1, len(places)))
    _name_ticks(axis.xaxis, test.labels[0], shown, rotation=90)


def _pairs(axis: Any, title: str, test: Backbone) -> None:
    passed = test.p_adjusted <= LEVEL
    for own, colour, label in ((~passed, "0.7", None), (passed, FIT, _PASSED)):
        # Pooled pairs lie on one another.
        points = np.unique(test.null_mean[own] + 1j * test.observed[own])
        if len(points):
            axis.plot(points.real, points.imag, ".", color=colour, label=label, rasterized=True)
    axis.set(xlabel=f"{title}: shared by chance", ylabel="shared in the network")


def _map(axis: Any, title: str, test: NullTest) -> None:
    """Rows and columns that are only numbered are all drawn, and get ordinary ticks."""
    sizes, shown = np.nan_to_num(abs(test.z_score)), []
    for along, labels, ticks in zip((1, 0), test.labels, (axis.yaxis, axis.xaxis), strict=True):
        if isinstance(labels, range):
            shown.append(np.arange(len(labels)))
            ticks.get_major_locator().set_params(integer=True)
        else:
            shown.append(_most_extreme(sizes.max(axis=along)))
            _name_ticks(ticks, labels, shown[-1], rotation=90 * (1 - along))
            ticks.set_label_text(_left_out(shown[-1], labels))
    reach = max(sizes.max(), 1)
    image = axis.imshow(test.z_score[np.ix_(*shown)], cmap="RdBu_r", vmin=-reach, vmax=reach)
    bar = axis.figure.colorbar(image, ax=axis, aspect=20 + min(len(shown[0]), _MOST_NAMES) / 2)
    bar.set_label(f"z-score of {title}", **AS_TEXT)


def _most_extreme(scores: Floats) -> Integers:
    """As many entries as can be named, in their own order."""
    return np.sort(np.argsort(-np.nan_to_num(abs(scores)), kind="stable")[:_MOST_NAMES])


def _left_out(shown: Integers, labels: Sequence[Hashable]) -> str:
    return f"the {len(shown)} of {len(labels):,} with the largest |z|" * (len(shown) < len(labels))


def _name_ticks(ticks: Any, labels: Sequence[Hashable], shown: Integers, rotation: int) -> None:
    names = [_short(labels[at]) for at in shown.tolist()]
    ticks.set_ticks(range(len(names)), names, fontsize=8, rotation=rotation, **AS_TEXT)


def _short(name: Hashable) -> str:
    """The middle of a long name is left out, since names often differ only at one end."""
    text, half = one_line(name), _LONGEST_NAME // 2
    return text if len(text) <= _LONGEST_NAME else f"{text[:half]}…{text[1 - half :]}"


def _bins(values: Floats) -> Floats:
    """Values on a lattice, such as counts, get whole steps to a bin; others would show stripes."""
    low, high = values.min(), values.max()
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-9 * max(abs(low), abs(high))]
    step = gaps.min() if len(gaps) else 1.0
    width = step * max(1, math.ceil((high - low) / step / 40))
    return np.asarray(low - step / 2 + width * np.arange(int((high - low + step / 2) / width) + 2))
