"""Graphs, matrices, frames and lists that a Python user holds."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .._base.errors import import_extra
from .._base.libraries import is_instance, is_table
from .._degrees.kinds import BIPARTITE
from .._degrees.networks import Network, doubts_about, with_doubts
from .graphs.checks import outsized_columns
from .graphs.foreign import is_foreign_graph, read_foreign_graph
from .graphs.matrices import from_matrix
from .graphs.pairs import from_graph
from .protocol import LIST_FORMATS, Doubt, Reading, Request, UnclearError
from .tables.choice import read_table
from .tables.frames import frame_table, read_array, read_rows

_TABLE_FLAGS = ("format", "column", "columns", "header", "row_names", "ignore", "skip_rows")


def rereadable(source: Any) -> Any:
    """Advice reads an object again, which a stream would not bear. Other tables become pandas'."""
    if is_instance(source, "pandas", "DataFrame") or not is_table(source):
        return list(source) if isinstance(source, Iterator) else source
    if not hasattr(source, "__arrow_c_stream__"):
        raise ValueError(f"make the {type(source).__name__} a pandas, polars or Arrow table")
    arrow, _ = map(import_extra, ("pyarrow", "pandas"))
    return arrow.table(source).to_pandas()


def read_object(source: Any, request: Request) -> Reading:
    if stray := [name for name in ("encoding", "sheet") if getattr(request, name) is not None]:
        raise ValueError(f"{stray[0]}= is for a file, and this is a {type(source).__name__}")
    flags = [name for name in _TABLE_FLAGS if getattr(request.for_a_table(), name) is not None]
    if is_instance(source, "pandas", "DataFrame"):
        return read_table(frame_table(source, request), request)
    if isinstance(source, Network) or is_foreign_graph(source) or hasattr(source, "tocoo"):
        if stated := [own for own in flags if getattr(request, own) not in (None, 0, (), "matrix")]:
            raise ValueError(f"{stated[0]}= is for a table, and this is a {type(source).__name__}")
        return _read_graph(source, request)
    if getattr(source, "ndim", 0) != 2:
        return _read_collection(source, request)
    if np.ma.is_masked(source):
        if not request.forbidden:
            raise ValueError('a matrix must not have masked entries, unless forbidden="missing"')
        source = source.astype(float).filled(np.nan)
    array = np.asarray(source)
    if flags or 2 in array.shape or array.dtype.kind not in "biuf":
        return read_array(array, request)
    # Nothing is left to decide, so a small matrix need not wait for a table's checks.
    try:
        is_odd = request.kind == BIPARTITE and outsized_columns(array)
        return read_array(array, request) if is_odd else from_matrix("matrix", array, request)
    except UnclearError as error:
        reason = f"{error} (for a degree sequence in each row, use gpusample.sample_many)"
        choices = [*error.choices, *[{"format": "edges"}] * (array.shape[1] == 3)]
        raise UnclearError(reason, choices) from None


def _read_graph(source: Any, request: Request) -> Reading:
    if isinstance(source, Network):  # which was checked when it was read
        network = with_doubts(source, () if request.kind else doubts_about(source))
        return from_graph("network", network, request._replace(kind=request.kind or source.kind))
    if is_foreign_graph(source):
        return read_foreign_graph(source, request)
    return from_matrix("matrix", source, request, is_graph=True)


def _is_row(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _read_collection(source: Any, request: Request) -> Reading:
    if isinstance(source, Mapping) and request.format in LIST_FORMATS:
        source = [[key, *own][request.format == "hyperedges" :] for key, own in source.items()]
    elif _is_row(source) or is_instance(source, "networkx.classes.reportviews", "OutEdgeView"):
        source = list(source)
    if type(source) is not list or not source or not all(map(_is_row, source)):
        found = "a list of single values" if type(source) is list else type(source).__name__
        raise ValueError(f"expected a graph, a matrix, or a table or list of edges, not {found}")
    lists = (np.asarray(row).tolist() if hasattr(row, "ndim") else row for row in source)
    rows = [row if isinstance(row, tuple | list) else list(row) for row in lists]
    tuples = all(isinstance(row, tuple) and len(row) in (2, 3) for row in rows)
    if not tuples or request.for_a_table().format or not request.wants_network:
        return read_rows(rows, request)
    # With a kind, rows of numbers are a matrix wherever they can be.
    numeric = all(isinstance(cell, int | float | np.number) for row in rows for cell in row)
    widths = set(map(len, rows))
    has_its_shape = len(widths) == 1 and (request.kind == BIPARTITE or widths == {len(rows)})
    if numeric and request.kind and has_its_shape:
        reading = read_rows(rows, request._replace(format="matrix"))
        doubt = Doubt("it was taken as a matrix, but may be edges", [{"format": "edges"}])
        is_weighted = any(cell not in (0, 1) for row in rows for cell in row)
        return reading._replace(doubts=(doubt,) * is_weighted)
    return read_rows(rows, request._replace(format="edges"))
