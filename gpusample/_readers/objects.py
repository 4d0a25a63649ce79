"""Graphs, matrices, frames and lists that a Python user holds."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._base.libraries import is_instance
from .._degrees.kinds import BIPARTITE
from .._degrees.networks import Network
from .graphs.foreign import is_foreign_graph, read_foreign_graph
from .graphs.kinds import with_kind
from .graphs.matrices import read_matrix
from .request import LIST_FORMATS, Doubt, Request, UnclearError
from .result import Reading, from_network
from .tables.choice import read_table
from .tables.rows import read_array, read_rows
from .tables.typed_table import TypedTable

_TABLE_FLAGS = ("format", "column", "columns", "header", "row_names")


def read_object(source: Any, request: Request) -> Reading:
    flags = [name for name in _TABLE_FLAGS if getattr(request, name) is not None]
    if is_instance(source, "pandas", "DataFrame"):
        return read_table(TypedTable.of_frame(source, request), request)
    if isinstance(source, Network) or is_foreign_graph(source) or hasattr(source, "tocoo"):
        if flags and (flags, request.format) != (["format"], "matrix"):
            raise ValueError(f"{flags[0]}= is for a table, and this is a {type(source).__name__}")
        return _read_graph(source, request.kind)
    if getattr(source, "ndim", 0) != 2:
        return _read_collection(source, request)
    if np.ma.is_masked(source):
        raise ValueError("a matrix must not have masked entries")
    array = np.asarray(source)
    if flags or 2 in array.shape or array.dtype.kind not in "biuf":
        return read_array(array, request)
    # Nothing is left to decide, so a small matrix need not wait for a table's checks.
    try:
        return from_network("matrix", read_matrix(array, request.kind))
    except UnclearError as error:
        reason = f"{error} (for a degree sequence in each row, use gpusample.sample_many)"
        raise UnclearError(
            reason, [*error.choices, *[{"format": "edges"}] * (array.shape[1] == 3)]
        ) from None


def _read_graph(source: Any, kind: str | None) -> Reading:
    if isinstance(source, Network):
        return from_network("network", with_kind(source, kind))
    if is_foreign_graph(source):
        return from_network("graph", read_foreign_graph(source, kind))
    return from_network("matrix", read_matrix(source, kind, refuses_loops=True))


def _is_row(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _read_collection(source: Any, request: Request) -> Reading:
    if isinstance(source, Mapping) and request.format in LIST_FORMATS:
        source = [[key, *own][request.format == "hyperedges" :] for key, own in source.items()]
    elif _is_row(source) or is_instance(source, "networkx.classes.reportviews", "OutEdgeView"):
        source = list(source)
    if type(source) is not list or not source or not all(map(_is_row, source)):
        raise ValueError(
            "expected a networkx, igraph or SciPy graph, a matrix, or a table or list of edges, "
            f"not {'a list of single values' if type(source) is list else type(source).__name__}"
        )
    lists = (np.asarray(row).tolist() if hasattr(row, "ndim") else row for row in source)
    rows = [row if isinstance(row, tuple | list) else list(row) for row in lists]
    tuples = all(isinstance(row, tuple) and len(row) in (2, 3) for row in rows)
    if not tuples or request.format or not request.wants_network:
        return read_rows(rows, request)
    # With a kind, rows of numbers are a matrix wherever they can be.
    numeric = all(isinstance(cell, int | float | np.number) for row in rows for cell in row)
    widths = set(map(len, rows))
    has_its_shape = len(widths) == 1 and (request.kind == BIPARTITE or widths == {len(rows)})
    if numeric and request.kind and has_its_shape:
        reading = read_rows(rows, request._replace(format="matrix"))
        reason = "it was taken as a matrix, but may be edges"
        doubt = Doubt(reason, [{"format": "edges"}], {"format": "matrix"})
        return reading._replace(
            doubts=(doubt,) * any(cell not in (0, 1) for row in rows for cell in row)
        )
    return read_rows(rows, request._replace(format="edges"))
