"""What a reader returns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import counted
from .._base.types import Integers
from .._degrees.kinds import BIPARTITE, DIRECTED, MOST_NODES, UNDIRECTED, Degrees, Histogram
from .._degrees.networks import Network, degrees_of, size_of
from .graphs.foreign import has_two_modes
from .graphs.kinds import Made, with_kind
from .graphs.matrices import Labels, read_matrix
from .graphs.names import lookalikes
from .request import Doubt

MOST_NETWORK_NODES = 10**8


class Reading(NamedTuple):
    sequences: list[Degrees | Histogram]
    description: str
    network: Network | None = None
    cautions: tuple[str, ...] = ()  # what was dropped or assumed
    doubts: tuple[Doubt, ...] = ()


def from_degrees(title: str, sequences: Sequence[Degrees]) -> Reading:
    if len(sequences) == 1:
        return Reading([sequences[0]], f"{title}, {counted(sequences[0].nodes, 'node')}")
    return Reading(list(sequences), f"{title}, {counted(len(sequences), 'sequence')}")


def from_histogram(degrees: Integers, counts: Integers) -> Reading:
    distinct, times = np.unique(degrees, return_counts=True)
    if (times > 1).any():
        raise ValueError(f"the histogram lists degree {distinct[times.argmax()]} more than once")
    if (nodes := int(counts.sum())) > MOST_NODES:
        raise ValueError(f"{nodes:,} nodes are more than the limit of {MOST_NODES:,}")
    return Reading([Histogram(degrees, counts)], f"degree histogram, {counted(nodes, 'node')}")


def from_sides(title: str, rows: Integers, columns: Integers, kind: str) -> Reading:
    if kind == DIRECTED and len(rows) != len(columns):
        raise ValueError(f"there are {len(rows):,} out-degrees, but {len(columns):,} in-degrees")
    degrees = Degrees(np.append(rows, columns), None, kind, len(rows))
    return from_degrees(f"{title}, {kind}", [degrees])


def check_declared_nodes(nodes: int) -> None:
    if nodes > MOST_NETWORK_NODES:
        raise ValueError(f"it declares {nodes:,} nodes; the limit is {MOST_NETWORK_NODES:,}")


def from_network(title: str, made: Made) -> Reading:
    network, cautions = made
    kind = f"{network.kind}, " * (network.kind != UNDIRECTED)
    description = f"{title}, {kind}{size_of(network)}"
    return Reading([degrees_of(network)], description, network, tuple(cautions))


def from_matrix(
    title: str, matrix: Any, kind: str | None, rows: Labels = None, columns: Labels = None
) -> Reading:
    network, cautions = read_matrix(matrix, kind, rows, columns)
    return from_network(title, (network, cautions + lookalikes(network.names)))


def from_graph(title: str, raw: Network, kind: str | None) -> Reading:
    """For a file that declares its kind of graph. It is read as undirected unless `kind` is set."""
    network, cautions = with_kind(raw, kind or UNDIRECTED)
    if kind is None and (raw.kind == BIPARTITE or has_two_modes(network)):
        cautions.append(
            "it has two modes, but was read as one: pass --kind bipartite to keep them apart"
        )
    elif kind is None and raw.kind == DIRECTED:
        cautions[-1] += ": pass --kind directed to keep them"
    return from_network(title, (network, cautions + lookalikes(network.names)))


def from_pairs(title: str, raw: Network, kind: str | None) -> Reading:
    """For a file that declares no kind of graph: each pair is an arc if arcs are asked for."""
    return from_graph(title, replace(raw, kind=DIRECTED if kind == DIRECTED else UNDIRECTED), kind)
