"""Whether a table is a list of edges, and which of its columns are their ends."""

from functools import partial
from itertools import combinations

import numpy as np

from ..._degrees.kinds import BIPARTITE
from ..protocol import Choice, Doubt, Request
from .cells import edge_share, is_clock, loop_share
from .edges import BANNER, Pair, read_edges
from .headings import are_usual_ends, degree_columns, ends_among, weight_among
from .layout import Layout
from .lists import doubt_of_sets
from .proposal import EVIDENT, FORCED, LIKELY, OFFERED, SPOILED, Proposal, Verdict
from .table import ROW_NAMES, Table
from .values import CODE, INTEGER, MARK, REAL, WORD

_MOST_COLUMNS, _MOST_RIVALS = 24, 3
_NAMES_NODES = "its third column names nodes too"


def propose(table: Table, layout: Layout, request: Request) -> Proposal:
    """The ends are the flagged columns, or a headed pair, or else the first two."""
    weight, headed, rivals = None, ends_among(table.headings), list[Choice]()
    if request.names_weights:
        key = f"'{request.weights}':"
        is_attribute = table.has_attributes and any(key in str(own) for own in table.cells.values)
        weight = 2 if is_attribute else table.find(request.weights)
    first, second = [at for at in range(3) if at != weight][:2]
    ends, verdict, doubts = headed or (first, second), Verdict(EVIDENT), [*table.labels.doubts]
    if request.columns is not None:
        ends = table.find(request.columns[0]), table.find(request.columns[1])
    elif table.width <= max(ends):
        verdict = Verdict(SPOILED, "it has no two columns for the ends")
    elif len(table.cells) and not BANNER.search("\n".join(table.labels.comments)):
        verdict = _objection(table, ends, layout, request) or verdict
        doubts += _as_entries(table, ends, layout, request)
        if not headed and ends == (0, 1):
            verdict = _by_position(table, request) if verdict.support == EVIDENT else verdict
            rivals, doubt = _rivals(table, weight, request)
            doubts += doubt + [doubt_of_sets("edges")] * _may_be_sets(table, verdict, request)
    read = partial(read_edges, table, ends, weight, request)
    fit = min(_merit(table, ends), edge_share(*map(table.column, ends))) if verdict.support else 0
    variants = [] if len(layout.columns) > 2 and layout.entries.is_zero_one else rivals
    misfit = 1 - fit + table.is_ragged / 3 + sum(ends) / 50
    return Proposal(verdict, read, {"ends": ends}, doubts, variants, misfit=misfit)


def _objection(table: Table, ends: Pair, layout: Layout, request: Request) -> Verdict | None:
    """What the values have against these ends, whatever their headings."""
    both = table.cells[:, list(ends)]
    if all(at in layout.columns or at == layout.names_at for at in ends):
        # Two nodes have at most two arcs.
        too_many = len(both) > 2 or loop_share(both[:, 0], both[:, 1]) or layout.has_worded_rows
        if layout.is_evident or (layout.entries.is_zero_one and both.is_zero_one and too_many):
            return Verdict(FORCED)
    if request.column or (both.numeric.all() and not both.whole.all()):
        return Verdict(FORCED)
    return Verdict(OFFERED) if layout.belies_ends else None


def _by_position(table: Table, request: Request) -> Verdict:
    cells, one, other = table.cells, table.column(0), table.column(1)
    if not (named := one.filled & other.filled).all():
        reason = f"{table.place(int(named.argmin()))} does not name two nodes"
        return Verdict(OFFERED if 2 * named.sum() > len(named) else FORCED, reason)
    is_matrix = table.row_names and table.row_names.text.any() and not cells.text.any()
    has_degrees = degree_columns(table.headings, None) and cells[:, 1:].numeric.any()
    if is_matrix or has_degrees or table.body.is_numeric:
        return Verdict(OFFERED)
    if table.width == 2:
        lone_numbers = len(cells) == 1 and one.numeric[0] and not table.headings
        return Verdict(OFFERED if lone_numbers else LIKELY)
    if table.has_attributes:
        return Verdict(EVIDENT)
    third, extras = table.column(2), cells[:, 2:]
    nodes = third.among(cells[:, :2])
    lists = len(set(table.lengths)) > 2 and extras.whole[extras.filled].all() and nodes.any()
    if lists or (nodes & ~third.numeric).mean() > 1 / 4:
        return Verdict(FORCED, _NAMES_NODES)
    if len(one) == 1 and not (table.has_header or cells.numeric.any()):
        return Verdict(OFFERED, "its only row may be a header")
    return Verdict(LIKELY if _has_only_attributes(table, request) else OFFERED)


def _has_only_attributes(table: Table, request: Request) -> bool:
    """Whether the columns after the second merely describe an edge."""
    (one, other, third), extras = (table.column(at) for at in range(3)), table.cells[:, 2:]
    alike = third.filled.all() and (other.numeric == third.numeric).all() and third.variety > 1
    counts_rows = len(one) > 1 and table.row_names is None and one.counts_from(0, 1)
    is_measured = one.are(INTEGER).all() and other.are(REAL).all()
    if is_measured or (counts_rows and alike and not third.are(REAL).any()):
        return False
    if not (one.is_mostly_numeric or other.is_mostly_numeric):
        few_blanks = table.body.delimiter and (table.width == 3 or table.has_header)
        return bool(not table.is_ragged or not extras.text.any() or few_blanks)
    # Beside numbers, further columns are weights or times, but seldom many.
    if table.headings and (table.width > 3 or table.has_header):
        indexed = table.row_names is not None or str(table.heading(0)) == "0"
        meet = one.overlap(other) or request.kind == BIPARTITE or third.text.any()
        if table.width > 3 or not (indexed and meet):
            return False
    is_regular = not table.is_ragged and table.width <= 4 and one.is_mostly_numeric
    return is_regular and edge_share(one, other) >= 0.9


def _may_be_sets(table: Table, verdict: Verdict, request: Request) -> bool:
    if request.format or (table.has_header and table.body.delimiter):
        return verdict.reason == _NAMES_NODES and table.is_ragged
    # A few rows cannot show that a line above them is a title.
    may_lack_titles = table.titles and len(table.cells) < 10 and not table.has_header
    has_names = table.cells[:, 2:].are(MARK, CODE, WORD).any() and not table.has_attributes
    is_wordy = may_lack_titles and not table.column(1).numeric.any()
    return bool(is_wordy or (table.is_ragged and has_names))


def _as_entries(table: Table, ends: Pair, layout: Layout, request: Request) -> list[Doubt]:
    """The other columns of edges seldom hold zeros, ticks, or the values that the ends hold."""
    both, weight = table.cells[:, list(ends)], weight_among(table.headings, ends)
    others = table.cells[:, [at for at in layout.columns if at not in (*ends, weight)]]
    zeros = ((np.nan_to_num(others.numbers) == 0) | others.are(MARK)).any(axis=0)
    is_usual = are_usual_ends(table.headings)
    is_wide = zeros.size > 2 and not table.has_header  # its labels may be numbers
    is_alike, grave = not is_usual and (is_wide or (zeros.sum() > 1 and zeros.mean() > 0.5)), False
    if ends_among(table.headings) and not both.text.any() and ends[0] in layout.columns:
        one, other = map(table.column, ends)
        poor = not is_usual and loop_share(one, other) > 0 and edge_share(one, other) < 0.9
        worded_index = layout.has_worded_rows and layout.names_at == ROW_NAMES
        grave = bool(worded_index or zeros.sum() > 1 or (poor and (zeros.any() or layout.rows)))
        shared = zeros | others.among(both).any(axis=0)
        is_labelled = (layout.names_at == 0 and not is_usual) or (layout.rows and shared.size > 2)
        is_alike = bool(grave or poor or is_labelled or (both.is_zero_one and shared.size))
        is_alike = is_alike or 2 * shared.sum() >= max(shared.size, 1)
    reason = "its columns look like entries, so it may be a matrix"
    doubt = Doubt(reason, [{"format": "matrix"}], {"format": "edges"}, grave and not request.format)
    return [doubt] * bool(layout.is_evident if request.format else is_alike)


def _merit(table: Table, ends: Pair) -> float:
    """Ends make few loops or repeats, and in one mode they share their values.

    A column that shares none may be a clock; or, if it is first and never repeats, the edges' ids.
    Numbers further right than names are more often weights.
    """
    one, other = map(table.column, ends)
    overlap = one.overlap(other)
    oddity = 0.7 * (is_clock(one) or is_clock(other)) or 0.4 * (ends[0] == 0 and one.is_distinct)
    is_mixed = ends[1] > 1 and other.is_mostly_numeric and not one.is_mostly_numeric
    return edge_share(one, other) + overlap - oddity * (overlap < 0.05) - 0.25 * is_mixed


def _rivals(table: Table, weight: int | None, request: Request) -> tuple[list[Choice], list[Doubt]]:
    """The best other pairs of columns, and a doubt if one is as good as the first two."""
    weights, first = (weight, weight_among(table.headings, (0, 1))), table.column(0)
    named = (table.cells.whole | table.cells.are(MARK, CODE, WORD))[:, :_MOST_COLUMNS].all(axis=0)
    pairs = combinations([at for at in np.flatnonzero(named).tolist() if at not in weights], 2)
    merits = {pair: _merit(table, pair) for pair in pairs if pair != (0, 1)}
    if not merits or table.has_attributes or table.is_bare_numbers:
        return [], []
    best = sorted(merits, key=lambda pair: 0.05 * pair[1] - merits[pair])[:_MOST_RIVALS]
    rivals: list[Choice] = [{"columns": table.names_of(pair)} for pair in best]
    lead = max(merits.values()) - _merit(table, (0, 1))
    # Headings of other things do not even say that it holds edges.
    is_unknown = table.has_header and not request.header and table.heading(0) != "0"
    is_telling = is_clock(first) or not table.cells[:, list(best[0])].numeric.any()
    is_clear = lead > 0.5 and is_telling and not first.overlap(table.column(1))
    grave = is_clear or (lead > 0.25 and is_unknown and table.row_names is None)
    if any(own.grave for own in table.labels.doubts) and table.cells[0].text.all():
        rivals.insert(0, {"columns": tuple(table.cells[0, list(best[0])].values)})
    reason = "nothing marks the first two columns as the ends, and others may be"
    doubt = Doubt(reason, rivals, {"columns": table.names_of((0, 1))}, grave and not request.format)
    return rivals, [doubt] * (lead > -0.05)
