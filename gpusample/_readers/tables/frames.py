"""From a pandas frame, or any two columns of names, to a network."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..._base.types import Floats, Integers
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..graphs.kinds import Made, colouring, split_in_two, with_kind
from ..graphs.matrices import meaningful_labels, read_matrix
from ..graphs.names import lookalikes, merged, two_mode_names
from .headings import ends_among, weight_among


def from_ends(
    pairs: Integers,
    names: Sequence[Hashable],
    kind: str | None,
    weights: Floats | None = None,
    columns_are_sides: bool = False,
) -> Made:
    """Rows of an edge table, as numbers into `names`. Two modes usually have a column each."""
    pairs, names = merged(pairs, names)
    raw = Network(
        len(names),
        pairs,
        tuple(names),
        DIRECTED if kind == DIRECTED else UNDIRECTED,
        weights=weights,
    )
    if kind == BIPARTITE:
        raw = _two_modes(raw, columns_are_sides)
    network, cautions = with_kind(raw, None)
    return network, cautions + lookalikes(names)


def _two_modes(raw: Network, columns_are_sides: bool) -> Network:
    names = raw.names or ()
    (rows, in_rows), (columns, in_columns) = (
        np.unique(ends, return_inverse=True) for ends in raw.edges.T
    )
    if len(rows) + len(columns) > raw.nodes and not columns_are_sides:
        # Either each side has names of its own, or some edges are written the other way round.
        sides, connected = colouring(raw.nodes, raw.edges)
        if sides is not None and connected and all(isinstance(name, str) for name in names):
            return split_in_two(raw, sides)
        if sides is not None:
            raise ValueError(
                f"{names[np.intersect1d(rows, columns)[0]]!r} is in both columns, and may be one "
                "node or two: if each column is one side, say so with --columns 1,2 "
                "(columns= in Python)"
            )
    both = two_mode_names(*([names[node] for node in side.tolist()] for side in (rows, columns)))
    edges = np.stack([in_rows, len(rows) + in_columns], axis=1)
    return Network(len(both), edges, both, BIPARTITE, len(rows), weights=raw.weights)


def read_frame(frame: Any, kind: str | None, columns: Sequence[Any] | None) -> Made:
    headings = frame.columns.tolist()
    rows, labels = meaningful_labels(frame.index.tolist(), headings)
    is_square = rows is not None and set(rows) == set(labels or ())
    ends = None if is_square and columns is None else ends_among(headings, columns)
    wordy = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "biuf"]
    if ends is None and len(wordy) == len(headings) == 2:
        ends = 0, 1
    if ends is None:
        bare_pairs = len(headings) == 2 and rows is None and not frame.isin([0, 1]).all(axis=None)
        if wordy or bare_pairs:
            raise ValueError(
                f"the frame with the columns {headings[:8]} is neither a matrix of numbers nor an "
                "edge table with source and target: move row names into its index, or name the "
                "two ends with gpusample.read_network(frame, columns=(A, B))"
            )
        return read_matrix(frame.to_numpy(float, na_value=np.nan), kind, rows, labels)
    table = frame.iloc[:, list(ends)]
    if (missing := table.isna().any(axis=1)).any():
        raise ValueError(f"row {missing.idxmax()!r} of the edge table does not name two nodes")
    cells = table.to_numpy(None if table.dtypes.nunique() == 1 else object).ravel()
    if cells.dtype.kind in "iu":
        numbers, pairs = np.unique(cells, return_inverse=True)
        names = numbers.tolist()
    else:
        place: dict[Hashable, int] = {}
        pairs = np.array([place.setdefault(cell, len(place)) for cell in cells.tolist()], np.int64)
        names = list(place)
    weight = weight_among(headings, ends)
    numeric = weight is not None and frame.dtypes.iloc[weight].kind in "iuf"
    weights = frame.iloc[:, weight].to_numpy(float, na_value=1) if numeric else None
    return from_ends(pairs.reshape(-1, 2), names, kind, weights, columns is not None)
