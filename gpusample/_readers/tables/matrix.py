"""A table as a matrix."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._degrees.kinds import BIPARTITE, DIRECTED
from ..request import Doubt, Request
from ..result import Reading, from_matrix
from .cells import Cells, edge_share
from .headings import degree_columns, ends_among, out_and_in, weight_among
from .layout import Layout
from .proposal import EVIDENT, FORCED, LIKELY, OFFERED, SPOILED, Proposal, Verdict
from .table import ROW_NAMES, Table


def propose(table: Table, layout: Layout, request: Request) -> Proposal:
    names = [] if layout.names_at is None else [layout.names_at]
    roles = {"names": names, "entries": list(layout.columns)}
    if not layout.columns:
        verdict, doubts = Verdict(SPOILED, "no column holds numbers or ticks"), []
    else:
        verdict = _by_shape(table, layout, request) or _by_entries(table, layout, request)
        doubts = [*_label_doubts(table, layout, request), *_other_readings(table, layout, request)]
    return Proposal(verdict, partial(_read, table, layout, request), roles, doubts)


def _by_shape(table: Table, layout: Layout, request: Request) -> Verdict | None:
    """What speaks against a matrix, whatever its entries are."""
    entries, (height, width) = layout.entries, layout.entries.keys.shape
    one_row_will_do = layout.rows or (request.kind == BIPARTITE and entries.is_zero_one)
    if width < 2 or (height < 2 and not one_row_will_do) or request.columns or request.column:
        return Verdict(FORCED)
    if layout.is_broken or 4 * entries.text.sum() > entries.keys.size:
        return Verdict(FORCED)
    short = table.lengths < layout.columns.stop
    blanks_are_meant = table.has_header or (layout.rows and (layout.labels or entries.is_zero_one))
    if short.any() and not (table.delimiter and blanks_are_meant):
        nearly = entries.is_zero_one or 4 * short.sum() <= height
        return Verdict(OFFERED, f"{table.place(int(short.argmax()))} is too short" * bool(nearly))
    if layout.rows and len(set(layout.rows)) < height:
        where = f", in column {table.column_title(0)}," if layout.names_at == 0 else ""
        names = f"its row names{where}"
        return Verdict(FORCED, f"{names} repeat" * layout.is_plain)
    if layout.columns.start > (layout.names_at == 0):  # remarks come first, where ends would be
        may_be_ends = table.column(0).overlap(table.column(1)) or ends_among(table.headings)
        return Verdict(LIKELY if layout.has_counts and not may_be_ends else OFFERED)
    return None


def _by_entries(table: Table, layout: Layout, request: Request) -> Verdict:
    entries, (height, width) = layout.entries, layout.entries.keys.shape
    two_modes, labelled = request.kind == BIPARTITE, bool(layout.rows and layout.labels)
    if layout.is_evident:
        return Verdict(EVIDENT)
    has_degrees = degree_columns(table.headings, None) or out_and_in(table.headings)
    if has_degrees and not (two_modes and labelled):
        return Verdict(OFFERED)
    if ends_among(table.headings) and not (entries.is_zero_one or layout.belies_ends):
        return Verdict(OFFERED)
    has_remarks = layout.columns.stop < table.width
    if width == 2 and has_remarks and not (layout.has_worded_rows or entries.is_zero_one):
        return Verdict(OFFERED)
    if width == 2 < height and not entries.is_zero_one and not layout.rows:
        # Two columns are nearly always edges, unless they are a few rows of small counts.
        small = height < 20 and not entries.numbers.all() and entries[:, 0].overlap(entries[:, 1])
        return Verdict((LIKELY if small else OFFERED) if two_modes else FORCED)
    if labelled and (layout.is_plain or layout.names_at == ROW_NAMES or request.kind):
        return Verdict(EVIDENT)
    if layout.is_plain or (layout.is_hollow and height > 2):
        return Verdict(LIKELY)
    if entries.text.any():
        row, at = np.argwhere(entries.text)[0].tolist()
        stray = entries[row, at : at + 1].values[0]
        return Verdict(OFFERED, f"{table.place(row)} holds {stray!r}, which is no number or tick")
    if has_remarks and not layout.rows:
        return Verdict(OFFERED)
    if layout.rows:
        likely = request.kind or (labelled and layout.has_counts)
        return Verdict(LIKELY if likely else OFFERED, "its columns may be attributes of its rows")
    # The weights in an edge list are not 0, while most of a matrix is.
    unlike_edges = width > 4 or height < 10 or not entries.numbers[:, 2:].all()
    if unlike_edges and (two_modes or (layout.is_square and request.kind == DIRECTED)):
        return Verdict(LIKELY)
    return Verdict(OFFERED, "it is neither 0/1 nor symmetric" * (width > 4))


def _label_doubts(table: Table, layout: Layout, request: Request) -> Iterator[Doubt]:
    """Numbers in the first row or column may be labels, or entries."""
    entries, unforced = layout.entries, request.format is None
    if table.header_doubt:
        numbered = not table.has_header and table.cells[0].counts_from(0)
        grave = table.header_doubt.grave or (numbered and (table.width == 2 or not layout.is_plain))
        yield table.header_doubt._replace(grave=grave and unforced)
    if layout.names_at == ROW_NAMES and layout.is_mirrored and layout.rows != layout.labels:
        numbered = np.array_equal(table.column(ROW_NAMES).numbers, range(len(entries)))
        if numbered and layout.is_hollow and request.row_names is None:
            reason = "its rows were matched to its columns by number, but may be in their order"
            yield Doubt(reason, [{"row_names": False}], {"format": "matrix"})
    if layout.is_square and layout.is_plain and len(entries) > 2:
        return
    first = table.column(0)
    like_entries = entries.keys.size < 20 or (first.among(entries).all() and not first.is_rising)
    if layout.names_at == 0 and (first.numbers < 100).all() and like_entries:
        reason = "the first column was taken for row names, but may be entries"
        yield Doubt(reason, [{"row_names": False}], {"row_names": True})
    if table.is_bare_numbers or len(layout.columns) + bool(table.headings) < 3:
        return
    if layout.names_at is None and request.row_names is None:
        may_refuse = unforced and not request.in_memory
        yield from _like_labels(entries[:, 0], entries[:, 1:], "row_names", may_refuse)
    if not table.has_header and request.header is None and not table.header_doubt:
        yield from _like_labels(entries[0], entries[1:], "header", unforced)


def _like_labels(line: Cells, rest: Cells, flag: str, may_refuse: bool) -> Iterator[Doubt]:
    if len(line) > 1 and rest.keys.size and line.whole.all() and line.is_distinct:
        apart = len(line) > 2 and line.numbers.min() / 2 > np.nan_to_num(rest.numbers).max()
        ordered = line.counts_from(0, 1) or (
            line.is_rising and len(line) > 4 and line.numbers.all()
        )
        unlike = len(line) > 5 and (rest.numbers == 0).mean() > 0.3 and line.numbers.all()
        what = "first row may be a header" if flag == "header" else "first column may name the rows"
        grave = bool(apart or ordered or (unlike and not line.among(rest).any())) and may_refuse
        yield Doubt(f"the {what}", [{flag: True}], {flag: False}, grave)


def _other_readings(table: Table, layout: Layout, request: Request) -> Iterator[Doubt]:
    """A narrow table of weights may be degrees, or edges."""
    entries, settled = layout.entries, {"format": "matrix"}
    if request.format or layout.is_evident or entries.is_zero_one or len(layout.columns) < 2:
        return
    if named := degree_columns(table.headings, None):
        yield Doubt("it may be degrees", [{"column": table.heading(named.degree)}], settled)
    ends, edges = table.cells[:, :2], Doubt("it may also be edges", [{"format": "edges"}], settled)
    if table.is_array and 2 in entries.keys.shape and entries.whole.all():
        yield edges
    worded_index = layout.has_worded_rows and layout.names_at == ROW_NAMES
    if len(layout.columns) > 4 or worded_index or (ends.numeric & ~ends.whole).any():
        return
    # An edge table repeats few pairs, and has few weights of 0.
    weighted = weight_among(table.headings, (0, 1)) is not None
    firsts = range(min(table.width - 1, 2))
    simple = any(edge_share(table.column(at), table.column(at + 1)) >= 0.9 for at in firsts)
    zeros = (entries.numbers == 0).mean()
    loops = layout.is_square and request.kind == DIRECTED and entries.numbers.diagonal().all()
    if simple and (weighted or loops or table.cells.numbers[:, 2:].all() or zeros < 0.15):
        filtered = layout.rows and layout.names_at == ROW_NAMES and request.kind is None
        with_text = layout.columns.stop < table.width or (table.is_typed and layout.names_at == 0)
        grave = bool(weighted or filtered or with_text or (zeros < 0.1 and len(ends) >= 8))
        yield edges._replace(grave=grave and not table.is_array)
    elif table.width == 2 or (simple and len(layout.columns) == 2):
        yield edges


def _read(table: Table, layout: Layout, request: Request) -> Reading:
    entries = table.entries(layout.columns, layout.names_at)
    names = None if layout.names_at is None else table.values(layout.names_at)
    return from_matrix("matrix", entries, request.kind, *layout.labels_with(names))
