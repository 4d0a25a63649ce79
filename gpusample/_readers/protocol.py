"""What a reader is asked for, how it asks back, and what it returns."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias, TypedDict

import numpy as np

from .._base.errors import counted
from .._base.types import Integers
from .._degrees.edge_weights import DROP
from .._degrees.kinds import DIRECTED, MOST_NODES, UNDIRECTED, Degrees, Histogram, Names
from .._degrees.networks import Network, degrees_of, size_of

MOST_NETWORK_NODES = 10**8
LIST_FORMATS = ("members", "hyperedges", "adjlist")  # whose every row is data
Choice: TypeAlias = Mapping[str, Any]  # values for some of the flags
NONE: Choice = MappingProxyType({})


class ReadOptions(TypedDict, total=False):
    format: str | None
    kind: str | None
    encoding: str | None
    sheet: str | None
    skip_rows: int | None
    ignore: Sequence[Any] | None
    header: bool | None
    row_names: bool | None
    column: str | None
    columns: Sequence[Any] | None
    weights: str | int | None
    repeats: str | None
    nodes: int | None
    transpose: bool | None


class NetworkOptions(ReadOptions, total=False):
    """With what some null models need of a network."""

    edge_types: Any
    forbidden: str | None
    reciprocity: bool
    multigraph: bool


class Request(NamedTuple):
    """The options, where None leaves a thing to be guessed; and what the caller is like."""

    format: str | None = None
    kind: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_rows: int | None = None
    ignore: Sequence[Any] | None = None
    header: bool | None = None
    row_names: bool | None = None
    column: str | None = None
    columns: Sequence[Any] | None = None
    weights: Any = None
    repeats: str | None = None
    nodes: int | None = None
    transpose: bool | None = None
    edge_types: Any = None  # a name, or a list of labels
    forbidden: str | None = None  # "missing", if a matrix may have such entries
    reciprocity: bool = False
    multigraph: bool = False
    suffix: str = ""  # of the file's name
    wants_network: bool = False
    in_memory: bool = False
    edge_weights: str | None = None  # what the caller does with weights, if it knows of them

    @property
    def names_weights(self) -> bool:
        return self.weights is not None and self.weights is not False

    @property
    def keeps_weights(self) -> bool:
        return self.multigraph or self.edge_weights not in (None, DROP)

    @property
    def weight_name(self) -> Any:
        return self.weights if self.names_weights else "weight"

    @property
    def type_name(self) -> str | None:
        return self.edge_types if isinstance(self.edge_types, str) else None

    def for_a_table(self) -> "Request":
        """With the format that the other flags imply."""
        has_edges = (
            self.names_weights or self.nodes is not None or self.type_name not in (None, "sign")
        )
        return self._replace(format="edges") if has_edges and not self.format else self


class UnclearError(ValueError):
    """A refusal that flags might mend. advice.py tries each choice before it names it."""

    def __init__(self, reason: str, choices: Iterable[Choice] = (), is_fault: bool = False) -> None:
        super().__init__(reason)
        self.choices = list(choices)
        self.is_fault = is_fault  # whether damaged data are likelier than any of the choices


class Doubt(NamedTuple):
    """Another way to read the input. A grave doubt is a refusal, and any other a warning."""

    reason: str
    others: Sequence[Choice]
    settled_by: Choice = NONE  # which confirms the reading in hand
    grave: bool = False


class Reading(NamedTuple):
    sequences: list[Degrees | Histogram]
    description: str
    network: Network | None = None
    cautions: tuple[str, ...] = ()  # what was dropped or assumed
    doubts: tuple[Doubt, ...] = ()
    stated: Choice = NONE  # flags that give this reading again, with nothing left to guess
    table: Any = None  # the `Table` that it came from, if any
    roles: Mapping[str, Sequence[int]] = NONE  # of that table's columns
    misfit: float = 0  # from 0 to about 1: how much of that table it leaves unexplained

    def noting(
        self, cautions: Iterable[str] = (), doubts: Iterable[Doubt] = (), **stated: Any
    ) -> "Reading":
        cautions, doubts = (*self.cautions, *cautions), (*self.doubts, *doubts)
        return self._replace(cautions=cautions, doubts=doubts, stated={**self.stated, **stated})


def from_degrees(title: str, sequences: Sequence[Degrees]) -> Reading:
    size = (sequences[0].nodes, "node") if len(sequences) == 1 else (len(sequences), "sequence")
    return Reading(list(sequences), f"{title}, {counted(*size)}")


def from_histogram(degrees: Integers, counts: Integers) -> Reading:
    distinct, times = np.unique(degrees, return_counts=True)
    if (times > 1).any():
        raise ValueError(f"the histogram lists degree {distinct[times.argmax()]} more than once")
    if (nodes := int(counts.sum())) > MOST_NODES:
        raise ValueError(f"{nodes:,} nodes are more than the limit of {MOST_NODES:,}")
    return Reading([Histogram(degrees, counts)], f"degree histogram, {counted(nodes, 'node')}")


def from_sides(sides: Sequence[Integers], kind: str | None, names: Names = None) -> Reading:
    rows, columns = sides
    if kind == DIRECTED and len(rows) != len(columns):
        raise ValueError(f"there are {len(rows):,} out-degrees, but {len(columns):,} in-degrees")
    degrees = Degrees(np.append(rows, columns), names, kind or DIRECTED, len(rows))
    return from_degrees(f"degrees, {kind}", [degrees])


def from_network(title: str, network: Network) -> Reading:
    kind = f"{network.kind}, " * (network.kind != UNDIRECTED)
    return Reading([degrees_of(network)], f"{title}, {kind}{size_of(network)}", network)


def check_declared_nodes(nodes: int) -> None:
    if nodes > MOST_NETWORK_NODES:
        raise ValueError(f"it declares {nodes:,} nodes; the limit is {MOST_NETWORK_NODES:,}")


def nodes_and_edges(sequence: Degrees | Histogram) -> tuple[int, int]:
    if isinstance(sequence, Degrees):
        return sequence.nodes, int(sequence.values.sum()) // 2
    return int(sequence.counts.sum()), int(sequence.degrees @ sequence.counts) // 2
