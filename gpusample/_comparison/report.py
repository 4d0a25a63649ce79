"""The result of `compare`: as a table, a picture, CSV, JSON or a pandas frame."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from itertools import product
from typing import Any

import numpy as np

from .._base.errors import counted, import_extra
from .._base.plain import plain
from .._base.text import encodable, one_line
from .._base.types import Floats, PathLike
from .._exports.csv_files import write_csv
from .._exports.replacing import replacing
from .._readers.name_guard import guard
from .backbone import Backbone
from .measures import LEVEL
from .null_tests import NullTest
from .plots import Backdrop, plot_nulls

_FIELDS = [own.name for own in fields(NullTest) if own.name != "labels"]
_PRINTED = {
    "observed": ("observed", ".7g"),
    "null_mean": ("null mean", ".5g"),
    "null_std": ("null sd", ".3g"),
    "z_score": ("z", ".2f"),
    "bias": ("bias of z", ".2f"),
    "bias_stderr": ("its error", ".2f"),
    "p_value": ("p", ".2g"),
    "p_adjusted": ("adjusted p", ".2g"),
}
_RANKINGS: dict[str, tuple[str, np.ufunc]] = {
    "two-sided": ("largest |z|", np.abs),
    "greater": ("largest z", np.positive),
    "less": ("least z", np.negative),
}
_PRINTED_WHOLE, _PRINTED_OF_MORE = 16, 5  # entries of an array


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare`. Index it by statistic; print it for a table.

    Attributes
    ----------
    statistics : dict of NullTest
    samples, seed : int
    ess, pareto_k, reliable, reason : as for `Estimate`
    notes : tuple of str
        Why some values are undefined, or a test could not succeed.
    alternative : str
        What `p_value` and `p_adjusted` test.
    strength_error : float or None
        The mean of `Samples.strength_error` over the null graphs, if they have edge weights.
    """

    __module__ = "gpusample"

    statistics: dict[str, NullTest]
    samples: int
    seed: int | None
    ess: float
    pareto_k: float
    reliable: bool
    reason: str | None
    _first_values: dict[str, Floats] = field(repr=False)  # of the statistics that are one number
    _first_log_weights: Floats = field(repr=False)
    notes: tuple[str, ...] = ()
    alternative: str = "two-sided"
    strength_error: float | None = None
    _null_model: str = field(default="null graphs", repr=False)  # in words
    _rich_clubs: frozenset[str] = field(default=frozenset(), repr=False)

    def __getitem__(self, name: str) -> NullTest:
        return self.statistics[name]

    def __str__(self) -> str:
        has_arrays = any(test.labels for test in self.statistics.values())
        printable = (name for name in _PRINTED if has_arrays or name != "p_adjusted")
        shown = [name for name in printable if name in self._fields]
        rows, notes = [["statistic", *(_PRINTED[name][0] for name in shown)]], []
        for name, test in self.statistics.items():
            alternative = "greater" if isinstance(test, Backbone) else self.alternative
            places = _entries_to_print(test, alternative)
            for place in places:
                cells = ((np.asarray(getattr(test, own))[place], _PRINTED[own][1]) for own in shown)
                texts = (
                    "undefined" if math.isnan(cell) else format(cell, style)
                    for cell, style in cells
                )
                title = f"{name}[{_label(test, place)}]" if place else name
                rows.append([one_line(title), *texts])
            if len(places) < np.size(test.observed):
                ranking = _RANKINGS[alternative][0]
                entries = np.size(test.observed)
                notes.append(f"{name}: the {len(places)} {ranking} of {entries:,} entries")
            if isinstance(test, Backbone):
                passed = counted(int(np.sum(test.p_adjusted <= LEVEL)), "pair")
                notes.append(f"{name}: {passed} with an adjusted upper-tail p of {LEVEL} or less")
        if self.alternative != "two-sided":
            notes.append(f"p is one-sided, for a value {self.alternative} than chance gives")
        if self.strength_error is not None:
            notes.append(f"mean strength error of the null graphs: {self.strength_error:.2g}")
        width = max(len(row[0]) for row in rows)
        figures = ("".join(" " + cell.rjust(11) for cell in row[1:]) for row in rows)
        lines = [row[0].ljust(width) + own for row, own in zip(rows, figures, strict=True)]
        verdict = "" if self.reliable else f"; UNRELIABLE: {self.reason}"
        effective = f"effective samples: {self.ess:,.0f} of {self.samples:,}{verdict}"
        return "\n".join([*lines, *map(one_line, [*notes, *self.notes, effective])])

    def plot(self, path: PathLike) -> None:
        """Draw each statistic against its null distribution, into an image file."""
        firsts = self._first_values, self._first_log_weights
        backdrop = Backdrop(*firsts, self._null_model, self._rich_clubs)
        plot_nulls(self.statistics, backdrop, self.reason, path)

    def to_pandas(self) -> Any:
        """A row for each statistic, or for each entry of one, with its label as text."""
        columns = ["statistic", "label", *self._fields]
        return import_extra("pandas").DataFrame(self._rows(), columns=columns)

    def to_csv(self, path: PathLike) -> None:
        """The rows of `to_pandas`. A leading ' marks a label that a spreadsheet would convert."""
        rows = ([guard(row[0]), guard(row[1]), *plain(row[2:])] for row in self._rows())
        with replacing(path) as file:
            write_csv(file, ["statistic", "label", *self._fields], rows)

    def to_json(self) -> str:
        """Everything, with arrays as nested lists and null for what is not finite."""
        return json.dumps(plain(facts_of(self)))

    @property
    def _fields(self) -> list[str]:
        """Those of a bias are left out where there was no control."""
        first = next(iter(self.statistics.values()))
        return [name for name in _FIELDS if getattr(first, name) is not None]

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for name, test in self.statistics.items():
            columns = (np.ravel(getattr(test, own)).tolist() for own in self._fields)
            places = product(*map(range, np.shape(test.observed)))
            for place, *cells in zip(places, *columns, strict=True):
                yield encodable(name), encodable(_label(test, place)), *cells


def _public(owner: object) -> dict[str, Any]:
    return {name: value for name, value in vars(owner).items() if name[0] != "_"}


def facts_of(result: Comparison) -> dict[str, Any]:
    return _public(result) | {"statistics": {k: _public(v) for k, v in result.statistics.items()}}


def _label(test: NullTest, place: tuple[int, ...]) -> str:
    parts: Any = [labels[at] for labels, at in zip(test.labels, place, strict=True)]
    return ", ".join(map(str, parts[0] if isinstance(test, Backbone) else parts))


def _entries_to_print(test: NullTest, alternative: str) -> list[tuple[int, ...]]:
    shape = np.shape(test.observed)
    if math.prod(shape) <= _PRINTED_WHOLE:
        return list(np.ndindex(shape))
    scores = np.nan_to_num(_RANKINGS[alternative][1](test.z_score), nan=-1e300)
    if len(shape) == 2 and np.array_equal(test.observed, test.observed.T):
        scores[np.tril_indices(len(scores), -1)] = -np.inf
    order = np.argsort(-scores, axis=None, kind="stable")[:_PRINTED_OF_MORE]
    return list(zip(*(axis.tolist() for axis in np.unravel_index(order, shape)), strict=True))
