"""Where no heading names an edge's ends, whether they may be other columns than the first two."""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import TypeAlias

import numpy as np

from ..._degrees.kinds import BIPARTITE
from ..request import Choice, Doubt, Request
from .cells import Cells, edge_share, loop_share
from .headings import weight_among
from .table import Table

Pair: TypeAlias = tuple[int, int]

_MOST_COLUMNS, _MOST_RIVALS = 24, 3
_FEW_ROWS = 8  # too few to show which columns repeat


def rivals_of(table: Table) -> list[Pair]:
    """Other pairs that could be the ends. Those with the most values in common come first."""
    columns = {
        at: own
        for at in range(min(table.width, _MOST_COLUMNS))
        if (own := table.column(at)).filled.all()
        and (own.whole | ~own.numeric).all()
        and at != weight_among(table.headings, (0, 1))
        and not any(str(cell).startswith("{") for cell in table.cells[0, : at + 1].values)
    }
    merits = {
        (a, b): (columns[a].overlap(columns[b]), edge_share(columns[a], columns[b]))
        for a, b in combinations(columns, 2)
        if (a, b) != (0, 1) and loop_share(columns[a], columns[b]) <= 0.1
    }
    worded = {at for at, own in columns.items() if not own.is_mostly_numeric}
    near = [pair for pair in merits if set(pair) <= worded or (pair[1] == 2 and len(columns) <= 4)]
    shared = sorted((pair for pair in merits if merits[pair][0]), key=merits.__getitem__)[::-1]
    if shared and merits[shared[0]][0] >= 1 / 3 and not columns.keys() >= {0, 1, 2, 3}:
        return [pair for pair in shared if 2 * merits[pair][0] >= merits[shared[0]][0]]
    return list(dict.fromkeys([*shared[:_MOST_RIVALS], *near[:_MOST_RIVALS]]))


def is_clock(column: Cells) -> bool:
    """Times in order: dates, or numbers that go up in round steps."""
    if not column.whole.all():
        return all(re.match(r"\d{4}-\d\d-\d\d", str(cell)) for cell in column.values)
    steps = np.diff(np.clip(column.numbers, -(2.0**60), 2.0**60).astype(np.int64))
    return bool((steps >= 0).all() and steps.any() and np.gcd.reduce(steps) % 10 == 0)


def _ends_meet(table: Table, rival: Pair, request: Request) -> tuple[bool, bool]:
    """Whether the rival pair shares far more values than the first two columns, as ends do.

    The ends of a two-mode network share none, and small weights may share some by chance.
    """
    (first, second), (one, other) = ((table.column(at) for at in pair) for pair in ((0, 1), rival))
    own, shared = first.overlap(second), one.overlap(other)
    if shared <= 2 * own or edge_share(one, other) < 0.5:
        return False, False
    mixed = first.is_mostly_numeric != second.is_mostly_numeric and request.kind != BIPARTITE
    telling = mixed or not one.is_mostly_numeric
    return telling or len(one) > 5 or not own, telling and not own


def _first_is_no_end(table: Table) -> tuple[bool, bool]:
    """The first column may hold times, or give each edge an id."""
    first, second, third = (table.column(at) for at in range(3))
    if first.overlap(second) < 0.05 and is_clock(first):
        return True, True
    are_ids = first.is_distinct and not first.overlap(second)
    repeat = 2 * max(second.variety, third.variety) <= len(first)
    others = np.nan_to_num(table.cells.numbers[:, 1:3])
    stands_apart = first.numeric.all() and first.numbers.min() > 100 * others.max()
    is_clear = bool(are_ids or (stands_apart and len(first) < _FEW_ROWS))
    return is_clear, are_ids and repeat and edge_share(second, third) == 1


def _second_is_no_end(table: Table) -> tuple[bool, bool]:
    """The second column may say how the first and the third are related."""
    first, second, third = (table.column(at) for at in range(3))
    if first.overlap(second) or second.is_mostly_numeric:
        return False, False
    few = len(first) < _FEW_ROWS and first.is_mostly_numeric == third.is_mostly_numeric
    if second.variety > third.variety:
        return few, False
    simple = edge_share(first, second)
    if third.is_mostly_numeric:
        return few or (simple < 1 and not is_clock(third)), False
    return True, simple < 0.8 and edge_share(first, third) == 1


def doubts_of_ends(table: Table, rivals: list[Pair], request: Request) -> Iterator[Doubt]:
    """Each sign says whether there is a doubt, and whether it is grave."""
    signs = [_ends_meet(table, rival, request) for rival in rivals[:1]]
    signs += [_first_is_no_end(table)] if (1, 2) in rivals else []
    signs += [_second_is_no_end(table)] if (0, 2) in rivals else []
    if not any(doubtful for doubtful, _ in signs):
        return
    # Nothing says that a frame, or a table under headings of other things, holds edges at all.
    unknown = table.has_header and not request.header and table.heading(0) != "0"
    grave = table.is_typed or (unknown and table.row_names is None) or any(own for _, own in signs)
    others = [choice_of(table, pair) for pair in rivals]
    if not (table.has_header or table.cells[:, 1:].numeric.any()):
        others += [{"format": "members"}] * table.column(0).is_distinct + [{"format": "hyperedges"}]
    if table.has_header and request.header is None and len(table.cells) < 3:
        others += [{"header": False}] * (not table.is_typed)
    reason = "nothing marks the first two columns as the ends, and others may be"
    yield Doubt(reason, others, choice_of(table, (0, 1)), bool(grave) and not request.format)


def choice_of(table: Table, ends: Pair) -> Choice:
    """By their headings, or by a first row that may be those; or else by their numbers."""
    doubtful = bool(table.header_doubt and table.header_doubt.grave)
    words = table.cells[0].values if doubtful else table.headings if table.has_header else None
    named = tuple(words[at] for at in ends) if words and max(ends) < len(words) else ()
    repeat = len(set(words or ())) < len(words or ())
    if not named or repeat or (doubtful and not table.cells[0].text.all()):
        return {"columns": (ends[0] + 1, ends[1] + 1)}
    plain = all(re.fullmatch(r"[^,\-][^,]*", str(word)) for word in named)
    return {"columns": named if plain else (ends[0] + 1, ends[1] + 1)}
