"""A table as a matrix."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._degrees.kinds import BIPARTITE, DIRECTED
from ..graphs.checks import outsized_columns
from ..graphs.matrices import from_matrix
from ..protocol import Choice, Doubt, Reading, Request
from .cells import edge_share
from .headings import degree_columns, ends_among, out_and_in, weight_among
from .labels import doubts_of_labels
from .layout import Layout
from .proposal import EVIDENT, FORCED, LIKELY, OFFERED, SPOILED, Proposal, Verdict
from .table import ROW_NAMES, Table

_FEW_ROWS = 20


def propose(table: Table, layout: Layout, request: Request) -> Proposal:
    read, names = partial(_read, table, layout, request), [layout.names_at]
    if not layout.columns:
        return Proposal(Verdict(SPOILED, "no column holds numbers or ticks"), read)
    roles = {"names": [at for at in names if at is not None], "entries": layout.columns}
    doubts = [*doubts_of_labels(table, layout, request), *_other_readings(table, layout, request)]
    variants = _without_labels(table, layout)
    outsized = [layout.columns[at] for at in outsized_columns(layout.entries.numbers)]
    is_one_mode = layout.is_hollow or layout.is_mirrored or request.kind not in (None, BIPARTITE)
    if outsized and request.ignore != () and not is_one_mode:
        reason = "some columns are never zero and far larger than the rest, and may be no nodes"
        doubts.append(Doubt(reason, [table.ignoring(outsized)]))
        variants.append({"format": "matrix", **table.ignoring(outsized)})
    stated = {} if layout.names_at == ROW_NAMES else {"row_names": layout.names_at == 0}
    unused = [at for at in range(table.width) if at not in names and at not in layout.columns]
    if layout.names_at == 0 and table.row_names and not table.labels.has_index:
        unused.insert(0, ROW_NAMES)  # which only count the rows
    if unused:
        stated |= table.ignoring(unused)
    verdict = _by_shape(table, layout, request) or _by_entries(table, layout, request)
    return Proposal(verdict, read, roles, doubts, variants, stated, 0.6 * _density(layout) ** 6)


def _density(layout: Layout) -> float:
    """A table that is full is more likely one of attributes."""
    return float((abs(layout.entries.numbers) > 0).sum() / max(layout.entries.keys.size, 1))


def _without_labels(table: Table, layout: Layout) -> list[Choice]:
    """Columns of text among the entries may be further labels, of which one names the rows."""
    texts = np.flatnonzero(table.cells[:, : layout.columns.stop].remarks).tolist()
    names = next((at for at in texts if table.column(at).is_distinct), -1)
    others = sorted({*range(names), *texts} - {names})
    is_sparse = table.has_header and _density(layout) < 0.9
    is_stuck = layout.is_broken or len(set(layout.rows or ())) < len(layout.rows or ())
    return [table.ignoring(others)] * bool(is_stuck and is_sparse and others)


def _by_shape(table: Table, layout: Layout, request: Request) -> Verdict | None:
    """What speaks against a matrix, whatever its entries are."""
    entries, (height, width) = layout.entries, layout.entries.keys.shape
    one_row_will_do = layout.rows or (request.kind == BIPARTITE and entries.is_zero_one)
    is_small = width < 2 or (height < 2 and not one_row_will_do)
    has_text = layout.is_broken or 4 * entries.text.sum() > entries.keys.size
    if is_small or has_text or request.columns or request.column:
        return Verdict(FORCED)
    short = table.lengths < layout.columns.stop
    blanks_are_meant = table.has_header or (layout.rows and (layout.labels or entries.is_zero_one))
    if short.any() and not (table.body.delimiter and blanks_are_meant):
        nearly = entries.is_zero_one or 4 * short.sum() <= height
        return Verdict(OFFERED, f"{table.place(int(short.argmax()))} is too short" * bool(nearly))
    if layout.rows and len(set(layout.rows)) < height:
        return Verdict(OFFERED, "its row names repeat" * layout.is_plain)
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
    has_remarks = layout.columns.stop < table.width
    has_ends = ends_among(table.headings) and not layout.belies_ends
    may_be_edges = has_ends or (width == 2 and has_remarks and not layout.has_worded_rows)
    if (has_degrees and not (two_modes and labelled)) or (may_be_edges and not entries.is_zero_one):
        return Verdict(OFFERED)
    if width == 2 < height and not entries.is_zero_one and not layout.rows:
        # Two columns are nearly always edges, unless they are a few rows of small counts.
        small = (
            height < _FEW_ROWS
            and not entries.numbers.all()
            and entries[:, 0].overlap(entries[:, 1])
        )
        return Verdict((LIKELY if small else OFFERED) if two_modes else FORCED)
    if labelled and (layout.is_plain or layout.names_at == ROW_NAMES or request.kind):
        return Verdict(EVIDENT)
    if layout.is_plain or (layout.is_hollow and height > 2):
        return Verdict(LIKELY)
    if entries.text.any():
        row, at = np.argwhere(entries.text)[0].tolist()
        stray = entries[row, at : at + 1].values[0]
        return Verdict(OFFERED, f"{table.place(row)} holds {stray!r}, which is no number or tick")
    if layout.rows:  # its columns may be attributes of its rows
        return Verdict(LIKELY if request.kind or (labelled and layout.has_counts) else OFFERED)
    # The weights in an edge list are not 0, while most of a matrix is.
    unlike_edges = width > 4 or height < 10 or not entries.numbers[:, 2:].all()
    is_asked = two_modes or (layout.is_square and request.kind == DIRECTED)
    return Verdict(LIKELY if unlike_edges and is_asked and not has_remarks else OFFERED)


def _other_readings(table: Table, layout: Layout, request: Request) -> Iterator[Doubt]:
    """A narrow table of weights may be degrees, or edges."""
    entries, settled = layout.entries, {"format": "matrix"}
    if request.format or layout.is_evident or entries.is_zero_one or len(layout.columns) < 2:
        return
    is_small = table.body.is_array and max(entries.keys.shape) < _FEW_ROWS
    if is_small and request.multigraph and request.kind == BIPARTITE:  # a contingency table
        return
    if named := degree_columns(table.headings, None):
        yield Doubt("it may be degrees", [{"column": table.heading(named.degree)}], settled)
    ends, edges = table.cells[:, :2], Doubt("it may also be edges", [{"format": "edges"}], settled)
    if table.body.is_array and 2 in entries.keys.shape and entries.whole.all():
        yield edges
    worded_index = layout.has_worded_rows and layout.names_at == ROW_NAMES
    if len(layout.columns) > 4 or worded_index or (ends.numeric & ~ends.whole).any():
        return
    # An edge table repeats few pairs, and has few weights of 0.
    weighted = weight_among(table.headings, (0, 1)) is not None
    pairs = ((table.column(at), table.column(at + 1)) for at in range(min(table.width - 1, 2)))
    simple = any(edge_share(*pair) >= 0.9 for pair in pairs)
    zeros = (entries.numbers == 0).mean()
    loops = layout.is_square and request.kind == DIRECTED and entries.numbers.diagonal().any()
    if simple and (weighted or loops or table.cells.numbers[:, 2:].all() or zeros < 0.15):
        filtered = layout.rows and layout.names_at == ROW_NAMES and request.kind is None
        with_text = layout.columns.stop < table.width
        grave = bool(weighted or filtered or with_text or (zeros < 0.1 and len(ends) >= 8))
        yield edges._replace(grave=grave and not table.body.is_array)
    elif table.width == 2 or (simple and len(layout.columns) == 2):
        yield edges


def _read(table: Table, layout: Layout, request: Request) -> Reading:
    entries = table.entries(layout.columns, layout.names_at)
    names = None if layout.names_at is None else table.values(layout.names_at)
    return from_matrix("matrix", entries, request, layout.labels_with(names))
