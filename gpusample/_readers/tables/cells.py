"""One look at a block, a row or a column of cells. Every reading judges by these properties."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from ..._base.types import Flags, Floats, Integers
from .values import BLANK, CODE, INTEGER, MARK, MISSING, REAL, WORD, Row

_MOST_ROWS, _LEAST_ROWS, _MOST_CELLS = 1000, 4, 500_000


def rows_to_look_at(width: int) -> int:
    return min(_MOST_ROWS, max(_LEAST_ROWS, _MOST_CELLS // max(width, 1)))


def first_rows(rows: Iterable[Row], widest: int = 0) -> tuple[list[Row], bool]:
    """As many as can be looked at, and whether those are all."""
    first: list[Row] = []
    for row in rows:
        widest = max(widest, len(row[1]))
        if len(first) >= rows_to_look_at(widest):
            return first, False
        first.append(row)
    return first, True


@dataclass(frozen=True)
class Cells:
    keys: Integers  # into `distinct_values`
    types: Integers
    numbers: Floats  # as entries of a matrix: 0 for a blank, and NaN for text
    distinct_values: Sequence[Any]

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]], look: Callable[..., Any], width: int = 0) -> "Cells":
        """Short rows are filled with blanks."""
        place: dict[Any, int] = defaultdict(count(1).__next__, {"": 0})
        keys = np.zeros((len(rows), max(width, *map(len, rows), 1)), np.int32)
        for own, row in zip(keys, rows, strict=True):
            own[: len(row)] = list(map(place.__getitem__, row))
        types, numbers = zip(*map(look, place), strict=True)
        return cls(keys, np.array(types, np.int8)[keys], np.array(numbers)[keys], list(place))

    def __getitem__(self, where: Any) -> "Cells":
        return Cells(self.keys[where], self.types[where], self.numbers[where], self.distinct_values)

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def values(self) -> list[Any]:
        return [self.distinct_values[key] for key in self.keys.ravel().tolist()]

    def are(self, *types: int) -> Flags:
        wanted = np.zeros(WORD + 1, bool)
        wanted[list(types)] = True
        return wanted[self.types]

    @property
    def filled(self) -> Flags:
        return np.asarray(self.types != BLANK)

    @property
    def numeric(self) -> Flags:
        return self.are(INTEGER, REAL)

    @property
    def text(self) -> Flags:
        """Those that cannot be entries of a matrix."""
        return self.are(CODE, WORD)

    @property
    def whole(self) -> Flags:
        is_round = np.isfinite(self.numbers) & (self.numbers == np.floor(self.numbers))
        return np.asarray(self.numeric & is_round)

    @property
    def is_mostly_numeric(self) -> bool:
        return bool(2 * self.numeric.sum() > self.keys.size)

    @property
    def is_zero_one(self) -> bool:
        """Ticks and blanks count, as do ones among missing cells. A rare stray is overlooked."""
        odd = self.are(MISSING, CODE, WORD)
        rest, is_rare = self.numbers[~odd], odd.sum() <= max(odd.size // 10, odd.size >= 9)
        are_gaps = rest.size and (rest == 1).all() and not self.text.any()
        return bool(are_gaps or (is_rare and ((rest == 0) | (rest == 1)).all()))

    @property
    def remarks(self) -> Flags:
        """The columns of text. A lone letter among blanks is more likely a mistyped tick."""
        text = self.text.sum(axis=0)
        entries = (self.numeric | (self.are(MARK) & (self.numbers == 1))).sum(axis=0)
        long = np.array([len(str(value)) > 2 for value in self.distinct_values])[self.keys]
        meant = (2 * text > len(self)) | (long & self.text).any(axis=0)
        return np.asarray((text > entries) & meant)

    @property
    def variety(self) -> int:
        return len(np.unique(self.keys[self.filled]))

    @property
    def is_distinct(self) -> bool:
        return self.variety == self.keys.size

    @property
    def is_rising(self) -> bool:
        return bool(self.whole.all() and (np.diff(self.numbers) > 0).all())

    def counts_from(self, *firsts: int) -> bool:
        """Whether these are 0, 1, 2, ..., say."""
        starts = len(self) and self.are(INTEGER).all() and self.numbers[0] in firsts
        return bool(starts and (np.diff(self.numbers) == 1).all())

    def among(self, other: "Cells") -> Flags:
        return np.isin(self.keys, other.keys) & self.filled

    def overlap(self, other: "Cells") -> float:
        """The share of their distinct values that the two have in common."""
        common = self[self.among(other)].variety
        return common / max(self.variety + other.variety - common, 1)

    def is_symmetric(self) -> bool:
        """Of a square block, or of the top of one."""
        corner = self.numbers[:, : len(self)]
        return bool(np.allclose(corner, corner.T, 1e-6, 0, True))

    def is_hollow(self) -> bool:
        diagonal = self.numbers.diagonal()[self.types.diagonal() != MARK]
        return not np.nan_to_num(diagonal).any()


def loop_share(one: Cells, other: Cells) -> float:
    return float((one.keys == other.keys).mean())


def edge_share(one: Cells, other: Cells) -> float:
    """The share of rows that would be edges of a simple digraph: no loop, and no repeat."""
    pairs = (one.keys.astype(np.int64) << 32 | other.keys)[one.keys != other.keys]
    return len(np.unique(pairs)) / max(len(one), 1)


def is_clock(column: Cells) -> bool:
    """Times in order: dates, or numbers that go up in round steps."""
    if not column.whole.all():
        return all(re.match(r"\d{4}-\d\d-\d\d", str(cell)) for cell in column.values)
    steps = np.diff(np.clip(column.numbers, -(2.0**60), 2.0**60).astype(np.int64))
    return bool((steps >= 0).all() and steps.any() and np.gcd.reduce(steps) % 10 == 0)
