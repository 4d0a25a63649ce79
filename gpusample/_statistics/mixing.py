"""How nodes of high degree are linked to one another: assortativity and rich clubs."""

from typing import Any

import numpy as np

from .._degrees.kinds import Degrees
from .graphs import Graphs
from .ratios import ratio


def assortativity(graphs: Graphs) -> Any:
    """For a digraph, of each arc's out-degree at its source with its in-degree at its target."""
    if not graphs.is_directed:
        return graphs.survey(["assortativity"])["assortativity"]
    sides, arcs = graphs.sequence.sides, max(graphs.edges.shape[1], 1)
    outs, ins = (own - own @ own.astype(float) / arcs for own in sides)
    spread = np.sqrt((sides[0] @ outs**2) * (sides[1] @ ins**2))
    return ratio((outs[graphs.edges[..., 0]] * ins[graphs.edges[..., 1]]).sum(axis=1), spread)


def clubs(sequence: Degrees) -> tuple[range]:
    """The k for which two or more nodes have a degree above k."""
    return (range(int(np.sort(sequence.totals)[-2:-1].sum())),)


def _in_clubs(graphs: Graphs, name: str, *arguments: Any, dtype: Any = np.int64) -> Any:
    """For each k, a sum over the edges among the nodes of degree above k."""
    shape = (int(graphs.degrees.max(initial=0)) + 1,)
    by_degree = graphs.run(name, *arguments, graphs.degrees, shape=shape, dtype=dtype)
    from_here = np.cumsum(by_degree[:, ::-1], axis=1)[:, ::-1]
    return from_here[:, 1 : 1 + len(*clubs(graphs.sequence))]


def rich_club(graphs: Graphs) -> Any:
    links = _in_clubs(graphs, "smaller_ends")
    members = graphs.nodes - np.cumsum(np.bincount(graphs.degrees)[: links.shape[1]])
    return (1 if graphs.is_directed else 2) * links / (members * (members - 1))


def weighted_rich_club(graphs: Graphs) -> Any:
    """A club's weight, over that of as many of the heaviest edges, which all graphs share."""
    heaviest = np.append(0, np.cumsum(np.sort(graphs.weights[0])[::-1]))
    weight = _in_clubs(graphs, "weights_by_smaller_end", graphs.weights, dtype=float)
    return ratio(weight, heaviest[_in_clubs(graphs, "smaller_ends")])
