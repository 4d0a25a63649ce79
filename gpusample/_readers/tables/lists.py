"""A table whose rows are lists of nodes: neighbours, or the members of a set."""

from contextlib import suppress
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from ..files.delimited import Delimited
from ..files.line_formats import read_metis, read_sif
from ..graphs.pairs import from_adjacency, from_members
from ..protocol import Choice, Doubt, Reading, Request
from .cells import is_clock
from .layout import Layout
from .proposal import EVIDENT, FORCED, LIKELY, OFFERED, Proposal, Verdict
from .table import Table, without
from .values import BLANK, MISSING

SETS: list[Choice] = [{"format": "members"}, {"format": "hyperedges"}]
_INTERACTIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "interacts"}


def doubt_of_sets(format: str) -> Doubt:
    return Doubt("its rows differ in length, and may be sets", SETS, {"format": format})


def _lists(table: Table, request: Request) -> list[list[Any]]:
    """The filled cells of each row, with no row taken for a title or guessed to be a header."""
    rows, first, gaps = table.body.rows(), int(table.labels.has_row_names), {BLANK, MISSING}
    if table.body.text:
        may_be_single = request.format in ("members", "hyperedges") or table.width == 1
        source, first = Delimited(table.body.text, may_be_single), bool(request.row_names)
        rows, gaps = islice(source.rows(source.start), bool(request.header), None), {BLANK}
    lists = (without(cells, table.labels.left_out)[first:] for _, cells in rows)
    look = cache(table.body.look)
    return [[cell for cell in cells if look(cell)[0] not in gaps] for cells in lists]


def _rows_are_sets(table: Table, slips: float = 0) -> bool:
    """No fractions, not only pairs, and no repeat within a row, but for a share of `slips`."""
    cells, keys = table.cells, np.sort(table.cells.keys, axis=1)
    repeats = ((keys[:, 1:] == keys[:, :-1]) & (keys[:, 1:] > 0)).sum() > slips * cells.filled.sum()
    pairs = (table.width < 2 or (table.lengths == 2).all()) and not table.titles
    return not (repeats or pairs) and bool(cells.whole[cells.numeric].all())


def propose_adjlist(table: Table, layout: Layout, request: Request) -> Proposal:
    """Each node heads one row, so it is known from the whole table and not from its first rows."""
    support, heads, neighbours = FORCED, table.column(0), table.cells[:, 1:]
    if _rows_are_sets(table) and heads.is_distinct and not table.has_header:
        # An adjacency list has no titles, so a line that was taken for one must be a list too.
        first = _lists(table, request) if table.titles else [neighbours.values]
        listed = {"", *table.values(0), *(row[0] for row in first if table.titles and row)}
        closed = all(map(listed.issuperset, first)) and (table.is_ragged or not table.titles)
        support = LIKELY if closed else OFFERED if neighbours.among(heads).any() else FORCED
    weighted = table.width == 3 and bool(table.cells.whole.all()) and not request.format
    doubts = [Doubt("it may also be weighted edges", [{"format": "edges"}])] * weighted
    return Proposal(Verdict(support), partial(_read_adjlist, table, request), doubts=doubts)


def _read_adjlist(table: Table, request: Request) -> Reading:
    rows, lists, at = _lists(table, request), [], 0
    # networkx's other form has a node with its number of neighbours, then a line for each of them.
    is_multiline = any(str(cell)[:1] == "{" for row in rows for cell in row)
    while is_multiline and at < len(rows):
        size = int(rows[at][1]) if len(rows[at]) == 2 and rows[at][1].isdecimal() else len(rows)
        block = rows[at + 1 : at + 1 + size]
        if len(block) < size or any(len(row) < 2 or row[1][:1] != "{" for row in block):
            raise ValueError("it has edge attributes, so it is not an adjacency list")
        lists.append([rows[at][0], *(row[0] for row in block)])
        at += 1 + size
    return from_adjacency("adjacency list", lists or rows, table.body.as_names, request)


def propose_sets(format: str, table: Table, layout: Layout, request: Request) -> Proposal:
    """Nothing in a table can show that its rows are sets, so these always need their flag."""

    def read() -> Reading:
        return from_members(_lists(table, request), named, table.body.as_names, request)

    named, is_few = format == "members", 3 * len(table.titles) >= len(table.cells)
    # Where most sets have one member, the delimiter goes unnoticed.
    is_unsplit = not table.body.delimiter and any(own in table.body.text for own in ",;|\t")
    fits = _rows_are_sets(table, 0.05) and (table.is_ragged or not table.has_header)
    fits = (fits or is_unsplit or is_few) and (not named or table.column(0).is_distinct)
    evenness = float(np.bincount(table.lengths, minlength=1).max() / max(len(table.lengths), 1))
    return Proposal(Verdict(OFFERED if fits else FORCED), read, misfit=0.5 * evenness**2)


def propose_sif(table: Table, layout: Layout, request: Request) -> Proposal:
    """Rows of a node, a kind of interaction, and its partners."""
    read, rows = partial(read_sif, table.body.text, request), table.cells[table.lengths > 1]
    is_spaced = table.body.delimiter in (None, "\t") and len(rows)
    if not is_spaced or table.has_header or 2 in table.lengths or request.columns or request.ignore:
        return Proposal(Verdict(FORCED), read)
    kinds, nodes = rows[:, 1], rows[:, [0, *range(2, table.width)]]
    unlike = nodes[:, 0].is_mostly_numeric != nodes[:, 1].is_mostly_numeric
    if table.has_attributes or unlike or kinds.numeric.any() or kinds.among(nodes).any():
        return Proposal(Verdict(FORCED), read)
    if {kind.lower() for kind in kinds.values} <= _INTERACTIONS:
        return Proposal(Verdict(EVIDENT), read)
    few = kinds.variety < nodes[:, 1:].variety and 2 * kinds.variety <= len(rows)
    attributes = not table.is_ragged and table.width > 3
    timed = is_clock(nodes[:, 0]) and not nodes[:, 0].overlap(nodes[:, 1])
    doubts = [*table.labels.doubts, *[doubt_of_sets("sif")] * table.is_ragged]
    for title in table.titles[:1]:
        reason = f"{title[:40]!r} was taken as a node, but may be a title"
        doubts.append(Doubt(reason, [{"columns": (1, 3)}], {"format": "sif"}))
    support = LIKELY if few and not (attributes or timed) else FORCED
    return Proposal(Verdict(support), read, doubts=doubts)


def propose_metis(table: Table, layout: Layout, request: Request) -> Proposal:
    text, cells = table.body.text, table.cells
    read = partial(read_metis, text, request)
    is_bare = not (table.has_header or request.ignore) and cells.whole[cells.filled].all()
    if table.is_ragged and is_bare:
        if request.suffix == ".graph":
            return Proposal(Verdict(EVIDENT), read)
        with suppress(ValueError):
            # Its counts and symmetry are checked, but with loops a few sets can pass by chance.
            doubts = [doubt_of_sets("metis") for _ in read_metis(text, Request()).cautions]
            return Proposal(Verdict(EVIDENT if len(cells) > 2 else FORCED), read, doubts=doubts)
    return Proposal(Verdict(FORCED), read)
