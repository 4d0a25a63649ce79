"""A table as a list of edges: two ends, perhaps a weight, and columns that are ignored."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base.types import Floats
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..graphs.ends import from_ends, without_zero_weights
from ..graphs.kinds import with_kind
from ..graphs.names import lookalikes
from ..request import Doubt, Request, UnclearError
from ..result import Reading, check_declared_nodes, from_graph, from_network
from .cells import edge_share, loop_share
from .headings import (
    are_usual_ends,
    degree_columns,
    ends_among,
    heads_names,
    named_ends,
    weight_among,
)
from .layout import Layout
from .lists import doubt_of_sets
from .other_ends import Pair, choice_of, doubts_of_ends, rivals_of
from .proposal import EVIDENT, FORCED, LIKELY, OFFERED, SPOILED, Proposal, Verdict
from .table import ROW_NAMES, Table
from .values import CODE, INTEGER, MARK, REAL, WORD, is_number

_BANNER = re.compile(r"^%\s*(a?sym|bip)\b|nodes:\s*\d+\s+edges:", re.I | re.M)  # KONECT, SNAP


def propose(table: Table, layout: Layout, request: Request) -> Proposal:
    """The ends are the flagged columns, or a headed pair, or else the first two."""
    headed, rivals = ends_among(table.headings), []
    ends, verdict = headed or (0, 1), Verdict(EVIDENT)
    doubts = [table.header_doubt] if table.header_doubt else []
    if request.columns is not None:
        headings = [*(table.headings or ()), *[""] * table.width][: table.width]
        ends = named_ends(headings, request.columns)
    elif table.width < 2:
        verdict = Verdict(SPOILED, "it has only one column")
    elif len(table.cells) and not _BANNER.search("\n".join(table.comments)):
        verdict = _objection(table, ends, layout, request) or verdict
        if headed:
            doubts += _like_other_columns(table, ends, layout, request)
        elif verdict.support == EVIDENT:
            verdict = _by_position(table, request)
            rivals = [] if table.is_bare_numbers else rivals_of(table)
            doubts += doubts_of_ends(table, rivals, request)
            doubts += [doubt_of_sets({"format": "edges"})] * _may_be_sets(table, request)
    weight = _weight_column(table, ends)
    roles = {"ends": ends, "weights": [] if weight is None else [weight]}
    variants = [choice_of(table, pair) for pair in rivals]
    return Proposal(verdict, partial(_read, table, ends, weight, request), roles, doubts, variants)


def _objection(table: Table, ends: Pair, layout: Layout, request: Request) -> Verdict | None:
    """What the values have against these ends, whatever their headings."""
    both = table.cells[:, list(ends)]
    if all(at in layout.columns or at == layout.names_at for at in ends):
        # Two nodes have at most two arcs.
        too_many = len(both) > 2 or loop_share(both[:, 0], both[:, 1]) or layout.has_worded_rows
        zero_one = layout.entries.is_zero_one and both.is_zero_one and too_many
        if layout.is_mirrored or (layout.is_evident and layout.entries.is_zero_one and too_many):
            return Verdict(SPOILED, "it is a matrix")
        if zero_one or layout.is_evident:
            return Verdict(FORCED)
    if both.numeric.all() and not both.whole.all():
        return Verdict(FORCED, "its nodes would have fractions for names")
    return Verdict(FORCED) if request.column else Verdict(OFFERED) if layout.belies_ends else None


def _by_position(table: Table, request: Request) -> Verdict:
    cells, one, other = table.cells, table.column(0), table.column(1)
    if not (named := one.filled & other.filled).all():
        reason = f"{table.place(int(named.argmin()))} does not name two nodes"
        return Verdict(OFFERED if 2 * named.sum() > len(named) else FORCED, reason)
    if table.row_names is not None and table.row_names.text.any() and not cells.text.any():
        return Verdict(SPOILED if table.width > 2 else OFFERED, "it is a matrix with row names")
    if degree_columns(table.headings, None) and cells[:, 1:].numeric.any():
        return Verdict(FORCED)
    if table.is_typed_numbers:
        is_small = min(table.width, len(cells)) <= 4
        return Verdict(OFFERED, "nothing marks it as edges") if is_small else Verdict(FORCED)
    if table.width == 2:
        lone_numbers = len(cells) == 1 and one.numeric[0] and not table.headings
        return Verdict(OFFERED if lone_numbers else LIKELY)
    return _by_other_columns(table, request)


def _by_other_columns(table: Table, request: Request) -> Verdict:
    """Whether the columns after the second are mere attributes of an edge."""
    (one, other, third), extras = (table.column(at) for at in range(3)), table.cells[:, 2:]
    if all(str(cell).startswith("{") for cell in third.values):
        return Verdict(EVIDENT)  # as networkx writes them
    nodes = third.among(table.cells[:, :2])
    lists = len(set(table.lengths)) > 2 and extras.whole[extras.filled].all() and nodes.any()
    if lists or (nodes & ~third.numeric).mean() > 1 / 4:
        return Verdict(SPOILED, "its third column names nodes too")
    alike = (
        third.filled.all() and (other.numeric == third.numeric).all() and not third.are(REAL).any()
    )
    if len(one) == 1 and not (table.has_header or table.cells.numeric.any()):
        return Verdict(OFFERED, "its only row may be a header")
    if one.are(INTEGER).all() and other.are(REAL).all():
        return Verdict(OFFERED, "its second column is written as measurements are")
    numbered = len(one) > 1 and table.row_names is None and one.counts_from(0, 1)
    if numbered and alike and third.variety > 1:
        return Verdict(OFFERED, "its first column may only number the rows")
    if not (one.is_mostly_numeric or other.is_mostly_numeric):
        few_blanks = table.delimiter and (table.width == 3 or table.has_header)
        regular = not table.is_ragged or not extras.text.any() or few_blanks
        return Verdict(LIKELY if regular else OFFERED, "its rows differ in length")
    # Beside numbers, further columns are weights or times, but seldom many.
    if table.headings and (table.width > 3 or table.has_header):
        indexed = table.row_names is not None or str(table.heading(0)) == "0"
        meet = one.overlap(other) or request.kind == BIPARTITE or third.text.any()
        if table.width > 3 or not (indexed and meet):
            return Verdict(
                OFFERED, f"no two of the headings {table.headings[:8]} are usual for ends"
            )
    if table.width > 4 and not extras.text.any():
        return Verdict(FORCED)
    if table.is_ragged or table.width > 4 or not one.is_mostly_numeric:
        return Verdict(OFFERED, "its rows differ in length" * table.is_ragged)
    simple = edge_share(one, other) >= 0.9
    return Verdict(LIKELY if simple else OFFERED, "many rows would be loops or repeats")


def _may_be_sets(table: Table, request: Request) -> bool:
    if request.format or (table.has_header and table.delimiter):
        return False
    # A few rows cannot show that a line above them is a title.
    may_lack_titles = table.titles and len(table.cells) < 10 and not table.has_header
    if may_lack_titles and not table.column(1).numeric.any():
        return True
    extras = table.cells[:, 2:]
    has_names = extras.are(MARK, CODE, WORD).any() and "{" not in str(extras[0].values)
    return table.is_ragged and bool(has_names)


def _like_other_columns(
    table: Table, ends: Pair, layout: Layout, request: Request
) -> Iterator[Doubt]:
    """Two labels of a weighted matrix may happen to look like the headings of ends."""
    both = table.cells[:, list(ends)]
    if request.format or not (set(ends) <= set(layout.columns) and both.numeric.all()):
        return
    weight = weight_among(table.headings, ends)
    others = [table.column(at) for at in layout.columns if at not in (*ends, weight)]
    with_zeros = sum(not own.numbers.all() for own in others)
    alike = sum(not own.numbers.all() or own.among(both).any() for own in others)
    poor = edge_share(both[:, 0], both[:, 1]) < 0.9 and loop_share(both[:, 0], both[:, 1]) > 0
    worded_index = layout.has_worded_rows and layout.names_at == ROW_NAMES
    usual = are_usual_ends(table.headings)
    # One such column may be times, or types, that start at 0.
    grave = worded_index or with_zeros > 1 or (not usual and poor and (with_zeros or layout.rows))
    has_row_labels = layout.rows and table.row_names is None and not heads_names(table.heading(0))
    if grave or 2 * alike >= max(len(others), 1) or (not usual and (poor or has_row_labels)):
        reason = "its ends look like its other columns, so it may be a matrix"
        yield Doubt(reason, [{"format": "matrix"}], {"format": "edges"}, bool(grave))


def _weight_column(table: Table, ends: Pair) -> int | None:
    headings = table.headings or ()
    if len(headings) > 2 and not all(is_number(str(heading)) for heading in headings):
        return weight_among(headings, ends)
    return 2 if table.width > 2 and ends == (0, 1) else None


def _are_times(weights: Floats) -> bool:
    """Whether a third column with no heading holds times. Its zeros are then links too."""
    steps = np.diff(weights)
    return not weights.any() or bool((steps >= 0).all() and np.count_nonzero(steps) >= 5)


def _unread_weights(table: Table, weight: int) -> list[str]:
    """A column of words is an attribute, but numbers with a stray cell were meant to count."""
    if not (column := table.column(weight)).is_mostly_numeric:
        return []
    at = int(column.text.argmax())
    stray = f"{column.values[at]!r} in {table.place(at)}" if column.text.any() else "a later cell"
    return [
        f"column {table.column_title(weight)} was not read as weights, since {stray} is no number: "
        "every row is a link"
    ]


def _read(table: Table, ends: Pair, weight: int | None, request: Request) -> Reading:
    pairs, names, weights = table.ends(ends, weight)
    banner = "\n".join(table.comments)
    if konect := re.match(r"%\s*(sym|asym|bip)\b.*(?:\n%\s*\d+\s+(\d+))?", banner, re.I):
        raw = Network(len(names), pairs, tuple(names), weights=weights)
        return _from_konect(raw, konect, request)
    arcs = re.search(r"^#\s*directed\b", banner, re.I | re.M) and request.kind != BIPARTITE
    try:
        raw = from_ends(pairs, names, request.kind, weights, request.columns is not None)
    except UnclearError as error:
        raise UnclearError(str(error), [choice_of(table, ends)]) from None
    unheaded = weight_among(table.headings, ends) is None
    if weight is not None and weights is None:
        dropped = _unread_weights(table, weight)
    elif weights is not None and unheaded and not weights.all() and _are_times(weights):
        dropped = ["its third column was taken for times, so its rows with a 0 are links"]
    else:
        raw, dropped = without_zero_weights(raw)
    if arcs:
        reading = from_graph("edge list", replace(raw, kind=DIRECTED), request.kind)
    else:
        network, cautions = with_kind(raw, None)
        reading = from_network("edge list", (network, cautions + lookalikes(names)))
    return reading._replace(cautions=(*dropped, *reading.cautions))


def _from_konect(raw: Network, banner: re.Match[str], request: Request) -> Reading:
    """In a KONECT file every row is an edge, even one with a weight of 0."""
    pairs, names, rows = raw.edges, list(raw.names or ()), 0
    kind = {"sym": UNDIRECTED, "asym": DIRECTED, "bip": BIPARTITE}[banner[1].lower()]
    if kind == BIPARTITE:  # each side numbers its nodes from 1
        sides, pairs = np.unique(pairs + np.array([0, len(names)]), return_inverse=True)
        rows = int(np.count_nonzero(sides < len(names)))
        names = [f"{'LR'[side // len(names)]}{names[side % len(names)]}" for side in sides.tolist()]
    elif banner[2] and all(type(name) is int and 1 <= name <= int(banner[2]) for name in names):
        check_declared_nodes(int(banner[2]))
        pairs, names = np.array(names, np.int64)[pairs] - 1, list(range(1, int(banner[2]) + 1))
    raw = Network(len(names), pairs, tuple(names), kind, rows, weights=raw.weights)
    return from_graph("KONECT edge list", raw, request.kind)
