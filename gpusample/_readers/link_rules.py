"""The pairs and the odds of rules on links: from a list, a matrix, a graph or a file."""

import numbers
import os
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, cast

import numpy as np

from .._base.errors import caution
from .._base.libraries import is_instance
from .._base.machine import require_memory
from .._base.types import Floats, Integers
from .._degrees.edge_weights import SHUFFLE
from .._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED, Degrees
from .._degrees.networks import Network
from .._degrees.unserved import named_pair
from .graphs.foreign import is_foreign_graph
from .graphs.matrices import nonzero_entries
from .graphs.names import places_by_name
from .protocol import ReadOptions
from .reading import read


class _Ends:
    """Finds the nodes that a pair stands for."""

    def __init__(self, degrees: Degrees, keyword: str) -> None:
        self.degrees, self.keyword = degrees, keyword
        self.first_column = first = degrees.rows * (degrees.kind == BIPARTITE)
        self.shape = (
            degrees.rows if degrees.kind == BIPARTITE else degrees.nodes,
            degrees.nodes - first,
        )
        names = degrees.names or ()
        sides = {"row": range(self.shape[0]), "column": range(first, degrees.nodes)}
        self._places = [places_by_name(names, side, noun) for noun, side in sides.items()]

    def _by_name(self, one: Any, other: Any) -> tuple[int, int] | None:
        tails, heads = self._places
        for tail, head in ((one, other), (other, one))[: 1 + (self.degrees.kind == BIPARTITE)]:
            found = tails.get(tail, tails.get(str(tail))), heads.get(head, heads.get(str(head)))
            if found[0] is not None and found[1] is not None:
                return found[0], found[1]
        return None

    def _by_index(self, pair: Sequence[Any]) -> tuple[int, int]:
        ends = zip(pair, self.shape, strict=True)
        if not all(
            isinstance(end, numbers.Integral) and 0 <= int(end) < size for end, size in ends
        ):
            names = "two names of nodes, nor " * bool(self.degrees.names)
            raise ValueError(
                f"{self.keyword}: {tuple(pair)!r} is {'neither' if names else 'not'} {names}"
                "two indices into a matrix of {:,} × {:,}".format(*self.shape)
            )
        return pair[0], pair[1] + self.first_column

    def of(self, pairs: Sequence[Sequence[Any]]) -> Integers:
        named = [self._by_name(*pair) for pair in pairs]
        unnamed = [pair for pair, own in zip(pairs, named, strict=True) if own is None]
        if unnamed and any(
            own and isinstance(pair[0], numbers.Integral)
            for pair, own in zip(pairs, named, strict=True)
        ):
            self._by_index(unnamed[0])
            caution(f"{self.keyword}: {tuple(unnamed[0])!r} is not two names, so all are indices")
            named = [None] * len(pairs)
        found = [own or self._by_index(pair) for pair, own in zip(pairs, named, strict=True)]
        return np.array(found, np.int64).reshape(-1, 2)

    def check_shape(self, shape: tuple[int, ...]) -> None:
        if tuple(shape) != self.shape:
            raise ValueError(
                f"{self.keyword}: its matrix must have shape {self.shape}, not {shape}"
            )

    def of_matrix(self, matrix: Any) -> tuple[Integers, Floats]:
        """The pairs whose entries are not 0, and those."""
        if hasattr(matrix, "tocoo"):
            self.check_shape(matrix.shape)
        else:
            matrix = self.dense(matrix)
        places, values = nonzero_entries(matrix)
        return places + np.array([0, self.first_column]), values

    def dense(self, matrix: Any) -> Any:
        """A frame's labels are followed, if they are the nodes' names."""
        try:
            array = (
                np.asarray(matrix)
                if np.asarray(matrix).dtype == bool
                else np.asarray(matrix, float)
            )
        except (TypeError, ValueError):
            raise ValueError(
                f"{self.keyword}: a matrix must hold numbers, in rows of one length"
            ) from None
        self.check_shape(array.shape)
        if not (is_instance(matrix, "pandas", "DataFrame") and self.degrees.names):
            return array
        for axis, (labels, places) in enumerate(zip(matrix.axes, self._places, strict=True)):
            nodes = [places.get(label, places.get(str(label), -1)) for label in labels]
            if -1 not in nodes and len(set(nodes)) == len(nodes):
                array = array.take(np.argsort(nodes), axis)
            elif list(labels) != list(range(len(labels))):
                raise ValueError(f"{self.keyword}: its labels are not the nodes' names, each once")
        return array

    def of_network(self, source: Any) -> tuple[Integers, Floats]:
        """A graph's or a file's edges, and their weights.

        No flag says how a rule's file is to be read, but a wrong reading would not fit the nodes.
        """
        errors = []
        for stated in ReadOptions(), ReadOptions(format="matrix"), ReadOptions(columns=(1, 2)):
            try:
                return self._of_reading(source, stated)
            except ValueError as error:
                errors.append(str(error).removeprefix(f"{self.keyword}: "))
        raise ValueError(f"{self.keyword}: {errors[0]}")

    def _of_reading(self, source: Any, stated: ReadOptions) -> tuple[Integers, Floats]:
        stated["kind"] = BIPARTITE if self.degrees.kind == BIPARTITE else DIRECTED
        reading = read(source, stated, True, SHUFFLE)
        network = cast(Network, reading.network)
        weights = np.ones(len(network.edges)) if network.weights is None else network.weights
        if "matrix" in reading.description.partition(",")[0].lower():
            self.check_shape((network.rows or network.nodes, network.nodes - network.rows))
            if network.names is None or not self.degrees.names:
                return network.edges, weights
        names = _as_written(network)
        pairs = [(names[one], names[other]) for one, other in network.edges.tolist()]
        return self.of(pairs), weights


def _as_written(network: Network) -> Sequence[Hashable]:
    """Without the word for its side, which reading adds to a name that both sides have."""
    sides = ["row "] * network.rows + ["column "] * (network.nodes - network.rows)
    names = list(zip(network.names or range(network.nodes), sides, strict=True))
    if not (network.rows and all(str(name).startswith(side) for name, side in names)):
        return [name for name, _ in names]
    texts = (str(name).removeprefix(side) for name, side in names)
    return [int(text) if text.isdecimal() and text == str(int(text)) else text for text in texts]


def _is_network(value: Any) -> bool:
    return isinstance(value, str | os.PathLike | Network) or is_foreign_graph(value)


def _is_matrix(value: Any, shape: tuple[int, int]) -> bool:
    """Rows of two whole numbers are pairs, unless they are an array of 0 and 1 of that shape."""
    if hasattr(value, "tocoo"):
        return True
    if hasattr(value, "shape"):
        array = np.asarray(value)
        is_marks = (
            array.shape == shape and array.dtype.kind in "iuf" and np.isin(array, (0, 1)).all()
        )
        return bool(array.ndim == 2 and (array.dtype == bool or array.shape[1] != 2 or is_marks))
    first: Any = value[0] if value and type(value[0]) in (list, np.ndarray) else ()
    return len(first) > 0 and (len(first) == shape[1] != 2 or isinstance(first[0], bool | np.bool_))


def pairs_in(value: Any, degrees: Degrees, keyword: str) -> Integers:
    """As edges name them. A loop is forbidden anyway, and cannot be required."""
    ends = _Ends(degrees, keyword)
    if _is_network(value):
        pairs = ends.of_network(value)[0]
    elif not isinstance(value, Iterable):
        raise ValueError(f"{keyword}= takes a list of pairs or a boolean matrix, not {value!r}")
    elif _is_matrix(value := value if hasattr(value, "shape") else list(value), ends.shape):
        pairs, marks = ends.of_matrix(value)
        if len(odd := marks[marks != 1]):
            raise ValueError(f"{keyword}: a matrix must hold only True and False, not {odd[0]}")
    else:
        rows = np.asarray(value, object).tolist() if hasattr(value, "shape") else value
        for row in rows:
            if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 2:
                raise ValueError(f"{keyword}: {row!r} is not a pair of nodes")
        pairs = ends.of([own.tolist() if hasattr(own, "tolist") else tuple(own) for own in rows])
    is_loop = pairs[:, 0] == pairs[:, 1]
    if keyword == "required" and is_loop.any():
        raise ValueError(f"required: {named_pair(degrees, pairs[is_loop.argmax()])} is a loop")
    return np.asarray(pairs[~is_loop])


def odds_in(value: Any, degrees: Degrees) -> Floats:
    """A matrix, with 0 on any diagonal. A pair that a sparse source does not list has odds 0."""
    ends = _Ends(degrees, "link_odds")
    require_memory(16 * ends.shape[0] * ends.shape[1], "link_odds", "no method can use so many")
    if _is_network(value) or hasattr(value, "tocoo"):
        pairs, values = ends.of_network(value) if _is_network(value) else ends.of_matrix(value)
        odds, (tails, heads) = np.zeros(ends.shape), pairs.T
        if degrees.kind == UNDIRECTED:
            odds[heads, tails] = values
        odds[tails, heads - ends.first_column] = values
    else:
        odds = np.array(ends.dense(value), float)
    if degrees.kind != BIPARTITE:
        np.fill_diagonal(odds, 0)

    def refuse(is_wrong: Any, fault: str) -> None:
        if is_wrong.any():
            place = np.unravel_index(is_wrong.argmax(), odds.shape)
            pair = named_pair(degrees, np.add(place, (0, ends.first_column)))
            raise ValueError(f"link_odds: the pair {pair} has {odds[place]:g}, {fault}")

    refuse(~((odds >= 0) & (odds < np.inf)), "but odds must be finite and not negative")
    if degrees.kind == UNDIRECTED:
        refuse(
            ~np.isclose(odds, odds.T, 1e-6, 0),
            "unlike its mirror image, but the graph is undirected",
        )
        np.maximum(odds, odds.T, out=odds)
    return odds
