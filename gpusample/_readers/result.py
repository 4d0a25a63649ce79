"""What a reader returns."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from .._base.types import Integers
from .._degrees.checking import MOST_NODES, Degrees, Histogram
from .._degrees.networks import Network, distinct_edges

MOST_NETWORK_NODES = 10**8


class Reading(NamedTuple):
    sequences: list[Degrees | Histogram]
    description: str
    network: Network | None = None
    cautions: tuple[str, ...] = ()  # what was dropped or assumed


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def from_degrees(kind: str, sequences: Sequence[Degrees]) -> Reading:
    if len(sequences) == 1:
        return Reading([sequences[0]], f"{kind}, {counted(len(sequences[0].values), 'node')}")
    return Reading(list(sequences), f"{kind}, {counted(len(sequences), 'sequence')}")


def from_histogram(degrees: Integers, counts: Integers) -> Reading:
    distinct, times = np.unique(degrees, return_counts=True)
    if (times > 1).any():
        raise ValueError(f"the histogram lists degree {distinct[times.argmax()]} more than once")
    if (nodes := int(counts.sum())) > MOST_NODES:
        raise ValueError(f"{nodes:,} nodes are more than the limit of {MOST_NODES:,}")
    return Reading([Histogram(degrees, counts)], f"degree histogram, {counted(nodes, 'node')}")


def check_declared_nodes(nodes: int) -> None:
    if nodes > MOST_NETWORK_NODES:
        raise ValueError(f"it declares {nodes:,} nodes; the limit is {MOST_NETWORK_NODES:,}")


def from_edges(
    kind: str, nodes: int, pairs: Integers, names: Sequence[Hashable] | None, directed: bool = False
) -> Reading:
    pairs = np.asarray(pairs, np.int64).reshape(-1, 2)
    numbered = names is None or all(name == index for index, name in enumerate(names))
    network = Network(nodes, distinct_edges(pairs, nodes), None if numbered else tuple(names or ()))
    loops = int((pairs[:, 0] == pairs[:, 1]).sum())
    repeats = len(pairs) - loops - len(network.edges)
    dropped = [counted(loops, "loop")] if loops else []
    if repeats:
        dropped.append(f"{counted(repeats, 'repeated edge')} (in either direction)")
    if directed:
        dropped.append("the directions")
    return Reading(
        [Degrees(network.degrees(), network.names)],
        f"{kind}, {counted(nodes, 'node')}, {counted(len(network.edges), 'edge')}",
        network,
        (f"dropped {'; '.join(dropped)}",) if dropped else (),
    )
