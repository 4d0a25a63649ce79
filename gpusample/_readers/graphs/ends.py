"""From the rows of an edge table, or from sets and their members, to a network."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ..._base.errors import counted
from ..._base.types import Floats, Integers
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..request import UnclearError
from .kinds import Made, colouring, split_in_two, with_kind
from .names import lookalikes, merged, two_mode_names

_Names = Sequence[Hashable]


def from_ends(
    pairs: Integers,
    names: _Names,
    kind: str | None,
    weights: Floats | None,
    columns_are_sides: bool,
) -> Network:
    """The rows as they are, as numbers into `names`. Two modes usually have a column each."""
    pairs, names = merged(pairs, names)
    own_kind = DIRECTED if kind == DIRECTED else UNDIRECTED
    raw = Network(len(names), pairs, tuple(names), own_kind, weights=weights)
    return _two_modes(raw, columns_are_sides) if kind == BIPARTITE else raw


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
            raise UnclearError(
                f"{names[np.intersect1d(rows, columns)[0]]!r} is in both columns, and may be one "
                "node, unless each column is one side"
            )
    both = two_mode_names(*([names[node] for node in side.tolist()] for side in (rows, columns)))
    edges = np.stack([in_rows, len(rows) + in_columns], axis=1)
    return Network(len(both), edges, both, BIPARTITE, len(rows), weights=raw.weights)


def without_zero_weights(raw: Network) -> Made:
    """As in a matrix, a weight of 0 is no link. Its nodes stay."""
    if raw.weights is None or (linked := raw.weights != 0).all():
        return raw, []
    rest = replace(raw, edges=raw.edges[linked], weights=raw.weights[linked])
    return rest, [f"dropped {counted(int((~linked).sum()), 'row')} of weight 0, which is no link"]


def from_sets(
    sets: _Names, members: _Names, pairs: Integers, kind: str | None, weights: Floats | None = None
) -> Made:
    """Each pair is a number into `sets` and one into `members`."""
    if kind == DIRECTED:
        raise ValueError("sets and their members make a bipartite graph, not a directed one")
    names = two_mode_names(sets, members)
    raw = Network(
        len(names), pairs + np.array([0, len(sets)]), names, BIPARTITE, len(sets), weights=weights
    )
    network, cautions = with_kind(raw, kind)
    return network, cautions + lookalikes(names)
