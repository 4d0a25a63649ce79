"""From a matrix to a network. It holds a link wherever it is not zero."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..._base.errors import counted
from ..._base.types import Floats, Integers
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.networks import Network, simplified
from ..request import UnclearError
from .kinds import Made
from .names import two_mode_names

Labels: TypeAlias = Sequence[Hashable] | None
WEIGHTS_IGNORED = "dropped the weights, which degrees ignore"
_NEARLY_FULL = 0.95


class UnlessWeightsAreKept(str):
    """A caution about taking entries as mere links."""


def _entries(matrix: Any) -> tuple[tuple[int, ...], Integers, Floats]:
    """The shape, and the places and values of the entries that are not zero."""
    if hasattr(matrix, "tocoo") and matrix.ndim == 2:
        matrix = matrix.tocoo(copy=True)
        matrix.sum_duplicates()
        kept = matrix.data != 0
        places, values = np.stack([matrix.row, matrix.col], axis=1)[kept], matrix.data[kept]
    else:
        if np.ma.is_masked(matrix):
            raise ValueError("a matrix must not have masked entries")
        try:
            matrix = np.asarray(matrix)
            matrix = matrix.astype(float) if matrix.dtype == object else matrix
        except (TypeError, ValueError):
            raise ValueError("a matrix must have rows of one length, and only numbers") from None
        if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
            raise ValueError(
                "a matrix must hold numbers in two dimensions, "
                f"not {matrix.dtype} of shape {matrix.shape}"
            )
        places, values = np.argwhere(matrix), matrix[matrix != 0]
    if values.dtype.kind == "c":
        raise ValueError("a matrix must hold real numbers")
    return matrix.shape, places.astype(np.int64), values.astype(float)


def _is_symmetric(places: Integers, values: Floats | None, size: int) -> bool:
    order, mirrored = (np.argsort(places @ weights) for weights in ([size, 1], [1, size]))
    same = np.array_equal(places[order], places[mirrored, ::-1])
    return same and (values is None or np.allclose(values[order], values[mirrored], 1e-6, 0, True))


def _undecided(shape: tuple[int, ...]) -> UnclearError:
    if shape[0] != shape[1]:
        reason = f"a matrix of shape {shape} that is not 0/1 need not be a two-mode network"
        return UnclearError(reason, [{"kind": BIPARTITE}])
    reason = (
        "a square matrix that is not symmetric, as A + A.T would be, may be directed or two-mode"
    )
    return UnclearError(reason, [{"kind": DIRECTED}, {"kind": BIPARTITE}])


def _refuse_totals(
    places: Integers, values: Floats, shape: tuple[int, ...], labels: tuple[Labels, Labels]
) -> None:
    """A last row or column that is called a total, and is one, is not a node."""
    for axis, (noun, names) in enumerate(zip(("row", "column"), labels, strict=True)):
        if names and re.fullmatch(r"(?i)(.*\W)?(totals?|sums?|all)\W*", str(names[-1])):
            signed = np.where(places[:, axis] == shape[axis] - 1, -values, values)
            if np.allclose(np.bincount(places[:, 1 - axis], signed), 0):
                raise ValueError(f"the {noun} {names[-1]!r} is the sum of the others: remove it")


def read_matrix(
    matrix: Any,
    kind: str | None,
    rows: Labels = None,
    columns: Labels = None,
    refuses_loops: bool = False,
) -> Made:
    shape, places, values = _entries(matrix)
    cautions, missing = [], np.isnan(values)
    if missing.any() and len(values) == shape[0] * shape[1] and (values[~missing] == 1).all():
        cautions.append("it has only ones and missing entries, so those were taken as no link")
        places, values = places[~missing], values[~missing]
    for labels in (rows, columns):
        if labels is not None and len(set(labels)) < len(labels):
            twice = Counter(labels).most_common(1)[0][0]
            raise ValueError(f"the matrix has more than one row or column called {twice!r}")
    _refuse_totals(places, values, shape, (rows, columns))
    labelled = rows is not None and columns is not None
    matched = labelled and set(rows or ()) == set(columns or ())
    square = shape[0] == shape[1]
    if matched and kind != BIPARTITE:
        place = {name: at for at, name in enumerate(rows or ())}
        places[:, 1] = np.array([place[name] for name in columns or ()], np.int64)[places[:, 1]]
    # A sparse matrix cannot be rows of degrees, so there its pattern is enough.
    symmetric = square and _is_symmetric(places, None if refuses_loops else values, shape[0])
    if kind is None:
        if labelled and not matched:
            shared = set(rows or ()) & set(columns or ())
            folded = ({str(name).casefold() for name in side or ()} for side in (rows, columns))
            if 2 * len(next(folded) & next(folded)) > max(shape):
                odd = next(name for name in (*(rows or ()), *(columns or ())) if name not in shared)
                raise UnclearError(
                    f"most of the matrix's labels are on both sides, but not {odd!r}; mend that, "
                    "unless its rows and columns are two modes",
                    [{"kind": BIPARTITE}],
                )
            kind = BIPARTITE
        elif symmetric or matched:
            kind = UNDIRECTED if symmetric else DIRECTED
        elif not square and ((values == 1).all() or rows is not None):
            kind = BIPARTITE
        else:
            raise _undecided(shape)
    if kind != BIPARTITE and not square:
        raise ValueError(
            f"the matrix of a graph that is {kind} must be square, not of shape {shape}"
        )

    diagonal = (places[:, 0] == places[:, 1]) & (kind != BIPARTITE)
    if refuses_loops and diagonal.any():
        raise ValueError(
            f"the graph is not simple (loops: {diagonal.sum()}): remove them first, "
            "with A.setdiag(0)"
        )
    dropped = [f"the diagonal ({counted(int(diagonal.sum()), 'loop')})"] if diagonal.any() else []
    places, values = places[~diagonal], values[~diagonal]
    if np.isnan(values).any():
        row, column = places[np.isnan(values).argmax()].tolist()
        raise ValueError(
            f"the entry in row {row + 1}, column {column + 1} is missing: write 0 for no link"
        )
    if kind == UNDIRECTED and not _is_symmetric(places, None, shape[0]):
        dropped.append("the directions")
    elif kind == UNDIRECTED and not _is_symmetric(places, values, shape[0]):
        dropped.append("the weights below the diagonal, which differ from those above")
    raw = Network(shape[0], places, None, kind, weights=values)
    if kind == BIPARTITE:
        given = zip((rows, columns), shape, strict=True)
        sides = (range(size) if own is None else own for own, size in given)
        names = None if rows is None and columns is None else two_mode_names(*sides)
        edges = places + np.array([0, shape[0]])
        raw = replace(raw, nodes=sum(shape), edges=edges, names=names, rows=shape[0])
    elif (labels := columns if rows is None else rows) is not None:
        raw = replace(raw, names=tuple(labels))
    cautions += [f"dropped {'; '.join(dropped)}"] if dropped else []
    cells = shape[0] * (shape[1] - (kind != BIPARTITE))
    return simplified(raw)[0], [*cautions, *_about_entries(values, cells)]


def _about_entries(values: Floats, cells: int) -> Iterator[str]:
    if (values != 1).any():
        yield WEIGHTS_IGNORED
    if (values < 0).any():
        yield UnlessWeightsAreKept("negative entries are links too, since degrees ignore the signs")
    if cells >= 12 and len(values) >= _NEARLY_FULL * cells:
        yield UnlessWeightsAreKept(
            f"{len(values) / cells:.0%} of the entries are not zero, and so are links: if they are "
            "correlations or distances, apply a threshold first, or keep the weights"
        )
