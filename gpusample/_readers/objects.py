"""From whatever a Python user passes to checked degrees, or to a network."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._base.errors import caution, one_of
from .._degrees.kinds import BIPARTITE, DIRECTED, KINDS, UNDIRECTED, Degrees
from .._degrees.networks import Network, degrees_of
from .._degrees.sequences import Sequences
from .degree_lists import Bipartite, Directed, degree_list, is_instance, unwrapped
from .graphs.foreign import is_foreign_graph, read_foreign_graph
from .graphs.kinds import with_kind
from .graphs.matrices import read_matrix
from .tables.frames import read_frame


def _is_nested_list(source: Any) -> bool:
    """Rows of numbers, which are a matrix only if a kind says so."""
    return type(source) in (list, tuple) and len(source) > 0 and type(source[0]) in (list, tuple)


def _is_matrix(source: Any) -> bool:
    return getattr(source, "ndim", 0) == 2 or is_instance(source, "scipy.sparse", "sparray")


def _holds_network(source: Any) -> bool:
    return isinstance(source, Network) or is_foreign_graph(source) or _is_matrix(source)


def as_network(
    source: Any, kind: str | None = None, columns: Sequence[Any] | None = None
) -> Network:
    """Warns of whatever it drops."""
    if kind is not None:
        one_of("kind", kind, KINDS)
    if is_instance(source, "pandas", "DataFrame"):
        network, cautions = read_frame(source, kind, columns)
    elif columns is not None:
        raise ValueError("columns= names the ends in an edge table, and this is not one")
    elif isinstance(source, Network):
        network, cautions = with_kind(source, kind)
    elif is_foreign_graph(source):
        network, cautions = read_foreign_graph(source, kind)
    elif _is_matrix(source) or (kind and _is_nested_list(source)):
        network, cautions = read_matrix(source, kind, refuses_loops=hasattr(source, "tocoo"))
    else:
        raise ValueError(
            "expected a networkx, igraph or SciPy graph, a matrix or an edge table, "
            f"not {type(source).__name__}"
        )
    for message in cautions:
        caution(message)
    return network


def as_degrees(source: Any, kind: str | None = None) -> Degrees:
    if isinstance(source, Degrees):
        degrees = source
    elif type(source) is list and not (kind and _is_nested_list(source)):
        degrees = degree_list(source)
    elif isinstance(source, Directed | Bipartite):
        degrees = unwrapped(source)
    elif (kind and _is_nested_list(source)) or _holds_network(source):
        return degrees_of(as_network(source, kind))
    else:
        if is_instance(source, "networkx.classes.reportviews", "DiDegreeView"):
            _check_view(getattr(source, "_graph", None))
        degrees = degree_list(source)
    if kind is not None and one_of("kind", kind, KINDS) != degrees.kind:
        remedy = f": pass gpusample.{kind.capitalize()}(..., ...)" * (degrees.kind == UNDIRECTED)
        raise ValueError(f"these degrees are {degrees.kind}, not {kind}{remedy}")
    return degrees


def _check_view(graph: Any) -> None:
    """A view of degrees is refused for whatever would make its graph's degrees ambiguous."""
    if graph.is_directed():
        raise ValueError(
            "the graph is directed: pass the graph itself, or Directed(G.out_degree(), "
            "G.in_degree()), or the degrees of G.to_undirected()"
        )
    read_foreign_graph(graph, UNDIRECTED)


def holds_many(source: Any, kind: str | None = None) -> bool:
    """Whether `source` is a collection of sequences. With a kind, rows of numbers are a matrix."""
    if isinstance(source, np.ndarray):
        return source.ndim == (2 if kind is None else 3)
    if type(source) not in (list, tuple) or not source:
        return False
    first = source[0]
    if isinstance(first, Directed | Bipartite) or _holds_network(first) or _is_nested_list(first):
        return True
    return (
        kind in (None, UNDIRECTED)
        and isinstance(first, Iterable)
        and not isinstance(first, str | bytes)
    )


def as_sequences(sources: Iterable[Any], kind: str | None = None) -> Sequences:
    sources, degrees = list(sources), []
    for index, source in enumerate(sources):
        try:
            degrees.append(as_degrees(source, kind))
        except ValueError as error:
            if len(sources) == 1:
                raise
            raise ValueError(f"sequence {index}: {error}") from None
    return Sequences.of(degrees)


def each_of(sources: Any, kind: str | None) -> Iterable[Any]:
    """The members of a collection of sequences. A lone graph or matrix is a collection of one."""
    lone = isinstance(sources, Directed | Bipartite) or _holds_network(sources)
    lone |= kind in (DIRECTED, BIPARTITE) and type(sources) in (list, tuple) and len(sources) > 0
    return [sources] if lone and not holds_many(sources, kind) else sources
