"""From pairs or lists of nodes, whatever their source, to the graph that was asked for."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ..._base.errors import counted
from ..._base.types import Floats, Integers
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.multigraphs import with_repeats
from ..._degrees.networks import Network, simplified, with_edges
from ..protocol import Doubt, Reading, Request, check_declared_nodes, from_network
from .checks import checked
from .edge_types import with_listed_types
from .kinds import with_kind
from .names import Naming, Numbering, two_mode_names

_Names = Sequence[Hashable]
_Lists = Sequence[Sequence[Any]]


def from_graph(
    title: str, raw: Network, request: Request, usual: str = UNDIRECTED, is_listed: bool = False
) -> Reading:
    """`raw` has the kind that its source declares, and `usual` is the result's by default.

    Pairs that are only `listed` declare no kind, and are arcs if arcs are asked for.
    """
    if request.names_weights and raw.weights is None and len(raw.edges):
        raise ValueError(f"its edges have no numbers called {request.weights!r}")
    weights, kind = None if request.weights is False else raw.weights, request.kind or usual
    raw = replace(raw, edges=np.asarray(raw.edges, np.int64).reshape(-1, 2), weights=weights)
    raw = with_listed_types(raw, request)
    raw = raw if request.nodes is None else _as_numbered(raw, request.nodes, kind)
    pairs = with_kind(raw, kind, is_listed, bool(request.transpose))
    network, loops, repeats = simplified(pairs, request.repeats == "sum")
    if not request.multigraph:
        cautions, doubts = checked(raw, network, loops, repeats, request, is_listed)
        return from_network(title, network).noting(cautions, doubts)
    cautions, doubts = checked(raw, network, 0, repeats, request._replace(repeats="sum"), is_listed)
    has_order = kind == UNDIRECTED and (is_listed or raw.kind == DIRECTED)
    if has_order and not request.repeats and _comes_from_both_ends(pairs):
        pairs = with_edges(pairs, pairs.edges[:, 0] <= pairs.edges[:, 1])
        reason = "each edge is given from both ends and was counted once, but those may be two"
        doubts.append(Doubt(reason, [{"repeats": "sum"}], {}))
    network = with_repeats(pairs, request.repeats != "first")
    return from_network(title, network).noting(cautions, doubts)


def _comes_from_both_ends(pairs: Network) -> bool:
    """Whether there is a link, and each has the same count in both directions."""
    one, other = (
        simplified(replace(pairs, kind=DIRECTED, edges=edges), adds=True)[0]
        for edges in (pairs.edges, pairs.edges[:, ::-1])
    )
    same = np.array_equal(one.edges, other.edges) and bool(np.all(one.weights == other.weights))
    return same and len(one.edges) > 0


def two_modes(rows: _Names, columns: _Names, pairs: Integers, weights: Floats | None) -> Network:
    """Each pair is a number into the rows, and one into the columns."""
    names, edges = two_mode_names(rows, columns), pairs + np.array([0, len(rows)])
    return Network(len(names), edges, names, BIPARTITE, len(rows), weights=weights)


def _as_numbered(raw: Network, nodes: int, kind: str) -> Network:
    if kind == BIPARTITE:
        raise ValueError("nodes= cannot say which side a node with no edge is on: pass a matrix")
    check_declared_nodes(nodes)
    names = raw.names or range(raw.nodes)
    if odd := [own for own in names if not (isinstance(own, int) and 0 <= own < nodes)]:
        raise ValueError(f"its node {odd[0]!r} is not one of the {nodes:,} nodes from 0")
    place = {name: at for at, name in enumerate(names if raw.attributes else ())}
    order = [place.get(node, -1) for node in range(nodes * bool(place))]
    padded = ((key, [*own, None]) for key, own in raw.attributes.items())
    attributes = {key: [own[at] for at in order] for key, own in padded}
    edges = np.array(names, np.int64)[raw.edges]
    return replace(raw, nodes=nodes, edges=edges, names=None, attributes=attributes)


def from_adjacency(title: str, lists: _Lists, naming: Naming, request: Request) -> Reading:
    """Each list is a node and then its neighbours."""
    if not (lists := [own for own in lists if own]):
        raise ValueError("it holds no nodes")
    cells = [own[0] for own in lists] + [cell for own in lists for cell in own[1:]]
    numbers, names = Numbering().add(cells).result(naming)
    heads = np.repeat(numbers[: len(lists)], [len(own) - 1 for own in lists])
    raw = Network(len(names), np.stack([heads, numbers[len(lists) :]], axis=1), tuple(names))
    return from_graph(title, raw, request, is_listed=True)


def from_members(lists: _Lists, named: bool, naming: Naming, request: Request) -> Reading:
    """Each list is the members of a set, after its name if it is `named`."""
    if request.kind == DIRECTED:
        raise ValueError("sets and their members make a bipartite graph, not a directed one")
    if not (lists := [own for own in lists if own or not named]):
        raise ValueError("it holds no nodes")
    sets: Sequence[Hashable] = range(len(lists))
    rows = np.arange(len(lists))
    if named:
        rows, sets = Numbering().add([own[0] for own in lists]).result(naming)
        lists = [own[1:] for own in lists]
    columns, members = Numbering().add(list(chain.from_iterable(lists))).result(naming)
    pairs = np.stack([np.repeat(rows, [len(own) for own in lists]), columns], axis=1)
    title, again = "sets and their members" if named else "hyperedges", len(lists) - len(sets)
    reading = from_graph(title, two_modes(sets, members, pairs, None), request, BIPARTITE)
    joined = f"joined {counted(again, 'row')} to an earlier set of the same name"
    return reading.noting([joined] * bool(again))
