"""A table whose rows are lists of nodes: neighbours, or the members of a set."""

from functools import partial

import numpy as np

from ..files import line_formats
from ..graphs.lists import from_adjacency, from_members
from ..request import Choice, Doubt, Request
from ..result import Reading
from .layout import Layout
from .other_ends import is_clock
from .proposal import EVIDENT, FORCED, LIKELY, OFFERED, SPOILED, Proposal, Verdict
from .table import Table
from .text_table import TextTable

_INTERACTIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with", "interacts"}


def doubt_of_sets(settled_by: Choice, grave: bool = False) -> Doubt:
    sets = [{"format": "members"}, {"format": "hyperedges"}]
    return Doubt("its rows differ in length, and may be sets", sets, settled_by, grave)


def doubt_of_titles(table: Table) -> Doubt:
    reason = f"{table.titles[0][:40]!r} was taken as a title, but all its lines may be sets"
    return doubt_of_sets({})._replace(reason=reason)


def _rows_are_sets(table: Table) -> bool:
    """Whether no row repeats a cell or holds a fraction, and some row is no mere pair."""
    cells = table.cells
    keys = np.sort(cells.keys, axis=1)
    repeats = ((keys[:, 1:] == keys[:, :-1]) & (keys[:, 1:] > 0)).any()
    pairs = (table.width < 2 or (table.lengths == 2).all()) and not table.titles
    return not (repeats or pairs) and bool(cells.whole[cells.numeric].all())


def propose_adjlist(table: Table, layout: Layout, request: Request) -> Proposal:
    """Each node heads one row, so it is known from the whole table and not from its first rows."""
    support, heads, neighbours = FORCED, table.column(0), table.cells[:, 1:]
    if _rows_are_sets(table) and heads.is_distinct and not table.has_header:
        # An adjacency list has no titles, so a line that was taken for one must be a list too.
        first = table.lists() if table.titles else [neighbours.values]
        listed = {"", *table.values(0), *(row[0] for row in first if table.titles and row)}
        closed = all(map(listed.issuperset, first)) and (table.is_ragged or not table.titles)
        support = LIKELY if closed else OFFERED if neighbours.among(heads).any() else FORCED
    weighted = table.width == 3 and table.cells.whole.all() and not request.format
    doubt = Doubt("it may also be weighted edges", [{"format": "edges"}], {"format": "adjlist"})
    return Proposal(
        Verdict(support), partial(_read_adjlist, table, request), {}, [doubt] * bool(weighted)
    )


def _read_adjlist(table: Table, request: Request) -> Reading:
    rows = table.lists()
    if any(str(cell)[:1] == "{" for row in rows for cell in row):
        rows = _multiline_lists(rows)
    return from_adjacency("adjacency list", rows, table.as_names, request.kind)


def _multiline_lists(rows: list[list[str]]) -> list[list[str]]:
    """networkx's other form: a node with its number of neighbours, then a line for each of them."""
    lists, at = [], 0
    while at < len(rows):
        size = int(rows[at][1]) if len(rows[at]) == 2 and rows[at][1].isdecimal() else len(rows)
        block = rows[at + 1 : at + 1 + size]
        if len(block) < size or any(len(row) < 2 or row[1][:1] != "{" for row in block):
            raise ValueError("it has edge attributes, so it is not an adjacency list")
        lists.append([rows[at][0], *(row[0] for row in block)])
        at += 1 + size
    return lists


def propose_sets(table: Table, layout: Layout, request: Request, named: bool) -> Proposal:
    """Nothing in a table can show that its rows are sets, so these always need their flag."""
    members = table.cells[:, int(named) :]
    alike = members.numeric.sum() in (0, members.filled.sum())
    fits = _rows_are_sets(table) and (table.is_ragged or (alike and not table.has_header))
    # Where most sets have one member, the delimiter goes unnoticed.
    unsplit = not table.delimiter and any(set(str(own)) & set(",;|") for own in table.cells.values)
    unsplit |= not table.delimiter and isinstance(table, TextTable) and "\t" in table.text
    fits |= 3 * len(table.titles) >= len(table.cells)  # too few to tell titles from sets
    fits = (fits or unsplit) and (not named or table.column(0).is_distinct)

    def read() -> Reading:
        return from_members(table.lists(), named, table.as_names, request.kind)

    return Proposal(Verdict(OFFERED if fits else FORCED), read, {})


def _text_of(table: Table) -> str:
    if not isinstance(table, TextTable):
        raise ValueError("that format is for text")
    return table.text


def propose_sif(table: Table, layout: Layout, request: Request) -> Proposal:
    """Rows of a node, a kind of interaction, and its partners."""

    def read() -> Reading:
        return line_formats.read_sif(_text_of(table), request)

    rows = table.cells[table.lengths > 1]
    spaced = not table.is_typed and table.delimiter in (None, "\t")
    if not (spaced and len(rows)) or table.has_header or 2 in table.lengths or request.columns:
        return Proposal(Verdict(FORCED), read, {})
    kinds, nodes = rows[:, 1], rows[:, [0, *range(2, table.width)]]
    braces = any("{" in cell for cell in nodes.distinct_values)
    unlike = nodes[:, 0].is_mostly_numeric != nodes[:, 1].is_mostly_numeric
    if braces or unlike or kinds.numeric.any() or kinds.among(nodes).any():
        return Proposal(Verdict(FORCED), read, {})
    if {kind.lower() for kind in kinds.values} <= _INTERACTIONS:
        return Proposal(Verdict(EVIDENT), read, {})
    few = kinds.variety < nodes[:, 1:].variety and 2 * kinds.variety <= len(rows)
    attributes = not table.is_ragged and table.width > 3
    timed = is_clock(nodes[:, 0]) and not nodes[:, 0].overlap(nodes[:, 1])
    doubts = [table.header_doubt] if table.header_doubt else []
    doubts += [doubt_of_sets({"format": "sif"})] * (table.is_ragged and not request.format)
    if table.titles and not request.format:
        reason = f"{table.titles[0][:40]!r} was taken as a node, but may be a title"
        doubts.append(Doubt(reason, [{"columns": (1, 3)}], {"format": "sif"}))
    likely = few and not (attributes or timed)
    return Proposal(Verdict(LIKELY if likely else FORCED), read, {}, doubts)


def propose_metis(table: Table, layout: Layout, request: Request) -> Proposal:
    def read() -> Reading:
        return line_formats.read_metis(_text_of(table), request)

    spoiled, evident = (Proposal(Verdict(own), read, {}) for own in (SPOILED, EVIDENT))
    if not table.is_ragged or table.has_header or not table.cells.whole[table.cells.filled].all():
        return spoiled
    if request.suffix == ".graph":
        return evident
    if len(table.cells) < 3:
        return spoiled
    try:
        cautions = line_formats.read_metis(_text_of(table), Request()).cautions
    except ValueError:
        return spoiled
    # Its counts and symmetry are checked, but with loops a few sets can pass that by chance.
    return evident._replace(doubts=[doubt_of_sets({"format": "metis"})] * bool(cautions))
