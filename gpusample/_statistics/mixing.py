"""How nodes of high degree are linked to one another: assortativity and rich clubs."""

from typing import Any

import numpy as np

from .._base.types import Floats
from .._degrees.kinds import Degrees
from .graphs import Graphs
from .ratios import ratio


def assortativity(graphs: Graphs) -> Any:
    """For a digraph, of each arc's out-degree at its source with its in-degree at its target."""
    if not graphs.is_directed:
        return graphs.survey(["assortativity"])["assortativity"]
    arcs, spread = np.maximum(graphs.links.sizes[: len(graphs.sides[0]), None], 1), 1.0
    centred = []
    for side in graphs.sides:
        centred.append(own := side - np.square(side, dtype=float).sum(axis=1, keepdims=True) / arcs)
        spread = spread * (side * own**2).sum(axis=1)
    return ratio(graphs.run("end_products", *centred, dtype=float), np.sqrt(spread))


def clubs(sequence: Degrees) -> tuple[range]:
    """The k for which two or more nodes have a degree above k, or may have."""
    if not sequence.are_exact:
        return (range(sequence.largest),)
    return (range(int(np.sort(sequence.totals)[-2:-1].sum())),)


def _above(by_degree: Any, graphs: Graphs) -> Any:
    """For each club's k, the sum over the degrees above it."""
    from_here = np.cumsum(by_degree[:, ::-1], axis=1)[:, ::-1]
    return from_here[:, 1 : 1 + len(*clubs(graphs.sequence))]


def _in_clubs(graphs: Graphs, name: str, *arguments: Any, dtype: Any = np.int64) -> Any:
    """For each k, a sum over the edges among the nodes of degree above k."""
    shape = (_entries(graphs),)
    return _above(graphs.run(name, *arguments, graphs.degrees, shape=shape, dtype=dtype), graphs)


def _entries(graphs: Graphs) -> int:
    return max(graphs.sequence.largest, int(graphs.degrees.max(initial=0))) + 1


def rich_club(graphs: Graphs) -> Any:
    entries, rows = _entries(graphs), len(graphs.degrees)
    places = graphs.degrees + entries * np.arange(rows)[:, None]
    sizes = np.bincount(places.ravel(), minlength=rows * entries).reshape(rows, entries)
    members, links = _above(sizes, graphs), _in_clubs(graphs, "smaller_ends")
    return ratio((1 if graphs.is_directed else 2) * links, members * (members - 1))


def weighted_rich_club(graphs: Graphs) -> Any:
    """A club's weight, over that of as many of the graph's heaviest edges."""
    weights, links = graphs.link_weights, _in_clubs(graphs, "smaller_ends")
    if graphs.sequence.is_multigraph:
        pairs = zip(graphs.links.each(weights), links, strict=True)
        heaviest = np.reshape([_heaviest(own)[sizes] for own, sizes in pairs], links.shape)
    else:  # all graphs have the same weights
        heaviest = _heaviest(graphs.weights[0])[links]
    return ratio(_in_clubs(graphs, "weights_by_smaller_end", weights, dtype=float), heaviest)


def _heaviest(weights: Floats) -> Floats:
    """The sum of the k largest, from k = 0."""
    return np.append(0, np.cumsum(np.sort(weights)[::-1]))
