"""The statistics that a run is asked for, and where each sample's values of them lie."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from .._degrees.sequences import Sequences
from .labelled import Labels

NameOrFunction: TypeAlias = str | Callable[[Any], Any]
Statistics: TypeAlias = NameOrFunction | Iterable[NameOrFunction] | Mapping[str, NameOrFunction]

# A run's outputs: a row of numbers for each sample, and a row of functions' Results.
VALUES, RESULTS = "statistics", "results"
_ALL = slice(None)


def by_name(statistics: Any) -> dict[str, NameOrFunction]:
    if isinstance(statistics, Mapping):
        named = dict(statistics)
    else:
        named = {}
        lone = isinstance(statistics, str) or callable(statistics)
        for item in statistics if isinstance(statistics, Iterable) and not lone else [statistics]:
            name = item if isinstance(item, str) else getattr(item, "__name__", "statistic")
            named[f"{name} {len(named) + 1}" if name in named else name] = item
    if not named or not all(isinstance(item, str) or callable(item) for item in named.values()):
        raise ValueError(f"statistics must be names or functions, not {statistics!r}")
    return named


class Column(NamedTuple):
    """A function has no shape unless a file needs one. Its Results are then kept as they come."""

    built_in: str | None
    shape: tuple[int, ...] | None = None
    labels: Labels = ()  # of a function
    start: int = 0  # in a row of VALUES; or with no shape, of RESULTS

    @property
    def output(self) -> str:
        return RESULTS if self.shape is None else VALUES

    @property
    def stop(self) -> int:
        return self.start + math.prod(self.shape or ())


Columns: TypeAlias = Mapping[str, Column]


def columns_in(options: Mapping[str, Any]) -> Columns:
    """From a job's options."""
    return options.get("statistics") or {}


def side_by_side(columns: Columns) -> Columns:
    """With their starts. Two names for one built-in share its place."""
    placed: dict[str, Column] = {}
    for name, column in columns.items():
        twins = (own for own in placed.values() if own.built_in and own.built_in == column.built_in)
        placed[name] = next(twins, column._replace(start=row_size(placed, column.output)))
    return placed


def row_size(columns: Columns, output: str) -> int:
    return max((own.stop for own in columns.values() if own.output == output), default=0)


def degree_entries(sequences: Sequences, chosen: slice = _ALL) -> int:
    return int(sequences.largest_degrees[chosen].max()) + 1
