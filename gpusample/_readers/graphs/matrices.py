"""From a matrix to a network. It holds a link wherever it is not zero."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from ..._base.errors import counted
from ..._base.types import Floats, Integers
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.multigraphs import with_repeats
from ..._degrees.networks import Network, simplified, with_edges, with_missing
from ..._degrees.rules import places_of_reverses
from ..protocol import Doubt, Reading, Request, UnclearError, from_network
from .edge_types import SIGN, with_listed_types
from .pairs import two_modes

Names: TypeAlias = Sequence[Hashable] | None
_Shape: TypeAlias = tuple[int, ...]
_Sides: TypeAlias = tuple[Names, Names]  # the labels of the rows and of the columns
_NEARLY_FULL = 0.95


def nonzero_entries(matrix: Any) -> tuple[Integers, Any]:
    """The places and the values, of a dense or a sparse matrix."""
    if not hasattr(matrix, "tocoo"):
        return np.argwhere(matrix), matrix[matrix != 0]
    matrix = matrix.tocoo(copy=True)
    matrix.sum_duplicates()
    kept = matrix.data != 0
    return np.stack([matrix.row, matrix.col], axis=1)[kept], matrix.data[kept]


def _entries(matrix: Any) -> tuple[_Shape, Integers, Floats]:
    """The shape, and the places and values of the entries that are not zero."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        found = f"{matrix.dtype} of shape {matrix.shape}"
        raise ValueError(f"a matrix must hold real numbers in two dimensions, not {found}")
    places, values = nonzero_entries(matrix)
    return matrix.shape, places.astype(np.int64), values.astype(float)


def _is_symmetric(places: Integers, values: Floats | None, size: int) -> bool:
    order, mirrored = (np.argsort(places @ weights) for weights in ([size, 1], [1, size]))
    same = np.array_equal(places[order], places[mirrored, ::-1])
    return same and (values is None or np.allclose(values[order], values[mirrored], 1e-6, 0, True))


def _kind_of(shape: _Shape, is_symmetric: bool, is_plain: bool, labels: _Sides) -> str:
    (rows, columns), one_mode = labels, UNDIRECTED if is_symmetric else DIRECTED
    if rows is not None and columns is not None:
        if not (unshared := {*rows} ^ {*columns}):
            return one_mode
        first, second = ({str(name).casefold() for name in side} for side in (rows, columns))
        if 2 * len(first & second) <= max(shape):
            return BIPARTITE
        odd = next(name for name in (*rows, *columns) if name in unshared)
        reason = f"most of the matrix's labels are on both sides, but not {odd!r}"
        raise UnclearError(reason, [{"kind": one_mode}, {"kind": BIPARTITE}])
    if is_symmetric or (shape[0] != shape[1] and (is_plain or rows is not None)):
        return UNDIRECTED if is_symmetric else BIPARTITE
    if shape[0] != shape[1]:
        reason = f"a matrix of shape {shape} that is not 0/1 need not be a two-mode network"
        raise UnclearError(reason, [{"kind": BIPARTITE}])
    reason = "a square matrix that is not symmetric, unlike A + A.T, may be directed or two-mode"
    raise UnclearError(reason, [{"kind": DIRECTED}, {"kind": BIPARTITE}])


def _one_mode(places: Integers, shape: _Shape, labels: _Sides) -> tuple[Integers, Names]:
    """Labels say which row and column are one node, and where they cannot, their order does."""
    rows, columns = labels
    is_square = shape[0] == shape[1]
    if rows is not None and columns is not None and not set(rows).isdisjoint(columns):
        unequal = [(one, other) for one, other in zip(rows, columns, strict=False) if one != other]
        in_order = is_square and not {*chain(*unequal)} & {*rows} & {*columns}
        texts = ((str(one).lower(), str(other).lower()) for one, other in unequal)
        are_misspelt = all(SequenceMatcher(None, *pair).ratio() > 0.6 for pair in texts)
        if not (in_order and (are_misspelt or _is_symmetric(places, None, shape[0]))):
            place = {name: at for at, name in enumerate(dict.fromkeys([*rows, *columns]))}
            targets = np.array([place[name] for name in columns], np.int64)[places[:, 1]]
            return np.stack([places[:, 0], targets], axis=1), list(place)
    if not is_square:
        raise ValueError(f"the matrix of a one-mode graph must be square, not of shape {shape}")
    return places, columns if rows is None else rows


def _refuse_totals(places: Integers, values: Floats, shape: _Shape, labels: _Sides) -> None:
    """A last row or column that is called a total, and is one, is not a node.

    Where an entry is missing, the total may be anything.
    """
    for axis, (noun, names) in enumerate(zip(("row", "column"), labels, strict=True)):
        if names and re.fullmatch(r"(?i)(.*\W)?(totals?|sums?|all)\W*", str(names[-1])):
            signed = np.where(places[:, axis] == shape[axis] - 1, -values, values)
            if np.allclose(np.nan_to_num(np.bincount(places[:, 1 - axis], signed)), 0):
                raise ValueError(f"the {noun} {names[-1]!r} is the sum of the others: remove it")


def from_matrix(
    title: str, matrix: Any, request: Request, labels: _Sides = (None, None), is_graph: bool = False
) -> Reading:
    """One that `is_graph`, as a SciPy object is, must have no loops."""
    shape, places, values = _entries(matrix)
    cautions, missing = [], np.isnan(values)
    is_plain = bool((values[~missing] == 1).all())
    if missing.any() and len(values) == shape[0] * shape[1] and is_plain and not request.forbidden:
        cautions.append("it has only ones and missing entries, so those were taken as no link")
        places, values = places[~missing], values[~missing]
    for side in labels:
        if side is not None and len(set(side)) < len(side):
            twice = Counter(side).most_common(1)[0][0]
            raise ValueError(f"the matrix has more than one row or column called {twice!r}")
    _refuse_totals(places, values, shape, labels)
    if not (kind := request.kind):
        # A sparse matrix cannot be rows of degrees, so there its pattern is enough.
        pairs = _one_mode(places, shape, labels)[0] if shape[0] == shape[1] else None
        pattern = None if is_graph else values
        is_symmetric = pairs is not None and _is_symmetric(pairs, pattern, sum(shape))
        kind = _kind_of(shape, is_symmetric, is_plain, labels)
    pairs, names = (places, None) if kind == BIPARTITE else _one_mode(places, shape, labels)
    linked = (pairs[:, 0] != pairs[:, 1]) | (kind == BIPARTITE or request.multigraph)
    if (loops := int((~linked).sum())) and is_graph:
        raise ValueError(f"the graph is not simple (loops: {loops}): use A.setdiag(0) first")
    if (missing := np.isnan(values) & linked).any() and not request.forbidden:
        row, column = (places[missing.argmax()] + 1).tolist()
        flag = 'forbidden="missing"' + " (--forbidden missing)" * (not request.in_memory)
        rule = f"pass {flag} to keep every graph from linking such pairs, or "
        raise ValueError(
            f"the entry in row {row}, column {column} is missing: {rule * (not request.multigraph)}"
            "write 0 where a link was looked for and not found"
        )
    pairs, linked = pairs[:, :: -1 if request.transpose else 1], linked & ~missing
    unknown, pairs, values = pairs[missing], pairs[linked], values[linked]
    weights = None if request.weights is False else values
    raw = Network(len(names or range(shape[0])), pairs, tuple(names or ()), kind, weights=weights)
    if kind == BIPARTITE:
        sides = [own or range(size) for own, size in zip(labels, shape, strict=True)]
        rows, columns = sides[::-1] if request.transpose else sides
        raw = two_modes(rows, columns, pairs, weights)
        raw = replace(raw, names=None) if labels == (None, None) else raw
    dropped = [f"the diagonal ({counted(loops, 'loop')})"] * bool(loops)
    is_lopsided = kind == UNDIRECTED and not _is_symmetric(pairs, weights, raw.nodes)
    if is_lopsided and not _is_symmetric(pairs, None, raw.nodes):
        dropped.append("the directions")
    elif is_lopsided and request.multigraph:
        dropped.append("the directions, and added the counts below the diagonal to those above")
    elif is_lopsided and not request.repeats:
        dropped.append("the weights below the diagonal, which differ from those above")
    cautions += [f"dropped {'; '.join(dropped)}"] * bool(dropped)
    cautions += _about_entries(values, shape[0] * (shape[1] - (kind != BIPARTITE)), request)
    if request.multigraph:
        is_mirrored = kind == UNDIRECTED and not is_lopsided
        network = with_repeats(_one_triangle(raw) if is_mirrored else raw)
    else:
        network = simplified(raw, is_lopsided and request.repeats == "sum")[0]
    network = with_listed_types(network, request)
    if len(unknown):
        network = with_missing(network, _as_pairs(unknown, network))
    doubt = Doubt("it has nothing but loops, and may have two modes", [{"kind": BIPARTITE}])
    doubts = [doubt] * bool(loops and not len(pairs) and not request.kind)
    return from_network(title, network).noting(cautions, doubts)


def _one_triangle(raw: Network) -> Network:
    """Of a symmetric matrix of counts, whose rows add up to the degrees."""
    upper = with_edges(raw, raw.edges[:, 0] <= raw.edges[:, 1])
    if upper.weights is None:
        return upper
    is_loop = upper.edges[:, 0] == upper.edges[:, 1]
    if (is_odd := is_loop & (np.nan_to_num(upper.weights) % 2 == 1)).any():
        at = is_odd.argmax()
        node = (raw.names or range(raw.nodes))[upper.edges[at, 0]]
        raise ValueError(
            f"node {node!r} has {upper.weights[at]:g} on the diagonal, where an undirected loop "
            "counts 2: double the diagonal, or say which kind of graph it is"
        )
    return replace(upper, weights=upper.weights / (1 + is_loop))


def _as_pairs(missing: Integers, network: Network) -> Integers:
    """An undirected pair is known if either of its entries is."""
    if network.kind == UNDIRECTED:
        return missing[places_of_reverses(missing) >= 0]
    return np.asarray(missing + np.array([0, network.rows]))


def unused_weights(values: Floats, request: Request) -> list[str]:
    is_unasked = not (request.edge_weights or request.multigraph) and request.weights is not False
    return ["dropped the weights, which degrees ignore"] * bool(is_unasked and (values != 1).any())


def _about_entries(values: Floats, cells: int, request: Request) -> Iterator[str]:
    yield from unused_weights(values, request)
    if request.keeps_weights:
        return
    if (values < 0).any() and request.type_name != SIGN:
        yield "negative entries are links too, since degrees ignore the signs"
    if cells >= 12 and len(values) >= _NEARLY_FULL * cells:
        full = f"{len(values) / cells:.0%} of the entries are not zero, and so are links"
        yield f"{full}: for correlations or distances, apply a threshold first, or keep the weights"
