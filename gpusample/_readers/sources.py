"""From whatever a Python user passes for degrees to checked ones."""

import os
from collections.abc import Iterable, Iterator, Set
from itertools import chain, islice
from typing import Any, cast

import numpy as np

from .._base.errors import caution, one_of
from .._base.libraries import is_instance, is_table
from .._degrees.edge_weights import DROP
from .._degrees.kinds import BIPARTITE, DIRECTED, KINDS, UNDIRECTED, Degrees
from .._degrees.networks import Network
from .._degrees.sequences import Sequences
from .degree_lists import Bipartite, Directed, degree_list, is_keyed, unwrapped
from .graphs.foreign import is_foreign_graph, read_foreign_graph
from .protocol import NONE, Choice, Request


def _is_nested_list(source: Any) -> bool:
    """Rows of numbers, which are a matrix only if a kind says so."""
    return type(source) in (list, tuple) and len(source) > 0 and type(source[0]) in (list, tuple)


def _holds_network(source: Any) -> bool:
    is_matrix = getattr(source, "ndim", 0) == 2 or is_instance(source, "scipy.sparse", "sparray")
    return is_matrix or is_table(source) or isinstance(source, Network) or is_foreign_graph(source)


def _is_network(source: Any) -> bool:
    """Where degrees alone would not do, rows of numbers are a matrix or edges."""
    return _holds_network(source) or _is_nested_list(source)


def _degrees_in(network: Any, options: Any, edge_weights: str | None) -> Degrees:
    from .reading import read  # which a list of degrees should not have to wait for

    # Here tuples need not be edges: they may be a node and its degree, or an out- and an in-degree.
    source = list(map(list, network)) if _is_nested_list(network) else network
    return cast(Degrees, read(source, options, True, edge_weights).sequences[0])


def as_degrees(
    source: Any, kind: str | None = None, edge_weights: str | None = None, reading: Choice = NONE
) -> Degrees:
    """`edge_weights` is as for `read`, and `reading` has any further options for it."""
    if isinstance(source, Degrees):
        degrees = source
    elif type(source) is list and not (kind and _is_nested_list(source)):
        degrees = degree_list(source)
    elif isinstance(source, Directed | Bipartite):
        degrees = unwrapped(source)
    elif (kind and _is_nested_list(source)) or _holds_network(source):
        return _degrees_in(source, {"kind": kind, **reading}, edge_weights)
    else:
        if is_instance(source, "networkx.classes.reportviews", "DiDegreeView"):
            _check_view(getattr(source, "_graph", None), reading)
        degrees = degree_list(source)
    if kind is not None and one_of("kind", kind, KINDS) != degrees.kind:
        remedy = f": pass gpusample.{kind.capitalize()}(..., ...)" * (degrees.kind == UNDIRECTED)
        raise ValueError(f"these degrees are {degrees.kind}, not {kind}{remedy}")
    return degrees


def as_network(
    source: Any, reading: Any, edge_weights: str | None, option: str, lack: str
) -> Network:
    """`option` is what needs one, and `lack` why degrees would not do."""
    from .reading import network_in

    if not (isinstance(source, str | os.PathLike) or _is_network(source)):
        needed = "one network, such as a graph, a matrix or a table of edges"
        raise ValueError(f"{option}= needs {needed}: degrees alone {lack}")
    return network_in(source, reading, edge_weights)


def _check_view(graph: Any, reading: Choice) -> None:
    """A view of degrees is refused for whatever would make its graph's degrees ambiguous."""
    if graph.is_directed():
        ways = "Directed(G.out_degree(), G.in_degree()), or the degrees of G.to_undirected()"
        raise ValueError(f"the graph is directed: pass the graph itself, or {ways}")
    read_foreign_graph(graph, Request(kind=UNDIRECTED, **{**reading, "weights": False}))


def holds_many(source: Any, kind: str | None = None) -> bool:
    """Whether `source` is a collection of sequences. With a kind, rows of numbers are a matrix."""
    if isinstance(source, np.ndarray):
        return source.ndim == (2 if kind is None else 3)
    if type(source) not in (list, tuple) or not source:
        return False
    first = source[0]
    if isinstance(first, Directed | Bipartite) or _is_network(first):
        return True
    is_row = isinstance(first, Iterable) and not isinstance(first, str | bytes)
    return is_row and kind in (None, UNDIRECTED)


class Members(chain[Any]):
    """Those of a collection of sequences or graphs. They can be read only once."""


def gathered(source: Any, kind: str | None) -> Any:
    """`Members` for a generator of sequences or graphs, or the like. Others keep their meaning."""
    is_plain = type(source) in (list, tuple) or hasattr(source, "__array__") or is_keyed(source)
    is_plain = is_plain or isinstance(source, Members | Degrees | Set | str | bytes)
    if is_plain or _holds_network(source):
        return source
    try:
        rest = iter(source)
    except TypeError:
        return source
    if head := list(islice(rest, 1)):
        return (Members if holds_many(head, kind) else chain)(head, rest)
    if rest is source:
        caution("the generator gave nothing, so the graph has no nodes: has it been used up?")
    return []


def each_of(sources: Any, kind: str | None) -> Members:
    """The members of a collection of sequences. A lone graph or matrix is a collection of one."""
    lone = isinstance(sources, Directed | Bipartite) or _holds_network(sources)
    lone |= kind in (DIRECTED, BIPARTITE) and type(sources) in (list, tuple) and len(sources) > 0
    return Members([sources] if lone and not holds_many(sources, kind) else sources)


def degrees_of_each(
    sources: Iterable[Any], kind: str | None, reading: Choice = NONE
) -> Iterator[Degrees]:
    """No graph is held for longer than it takes to find its degrees."""
    for index, source in enumerate(sources):
        try:
            degrees = as_degrees(source, kind, DROP, reading)
        except ValueError as error:
            raise ValueError(f"sequence {index}: {error}") from None
        yield degrees


def as_sequences(
    sources: Iterable[Any], kind: str | None = None, reading: Choice = NONE, graphical: bool = True
) -> Sequences:
    return Sequences.of(list(degrees_of_each(sources, kind, reading)), graphical=graphical)


def only_member(source: Any, option: str) -> Any:
    """For an option that needs a network: the one in a collection, or else the source itself."""
    first = source[0] if type(source) in (list, tuple) and source else None
    # A tuple of tuples is one edge, between nodes that are named by tuples.
    is_list = _is_network(first) and type(first) is not tuple
    if not (is_list or isinstance(source, Members) or getattr(source, "ndim", 0) == 3):
        return source
    head = list(islice(source, 2))
    if len(head) > 1 and _is_network(head[0]):
        raise ValueError(
            f"{option}= takes one network at a time, since a run holds the groups and edge weights "
            "of just one: call once for each of these, with a different rng"
        )
    return head[0] if head else None
