"""Reads a path or an object into a network or degrees. Every input passes through here."""

import logging
import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Unpack, cast

import numpy as np

from .._base.errors import one_of, warn_of_input, whole_number
from .._base.machine import require_memory
from .._base.types import Integers
from .._degrees.edge_weights import DROP
from .._degrees.kinds import DIRECTED, KINDS, Degrees, Histogram
from .._degrees.networks import Network, types_of, with_doubts
from . import FORMATS
from .advice import Attempt, advised, worded
from .files.formats import opened, suffix_of
from .files.source import read_bytes
from .graphs.edge_types import with_named_types
from .graphs.foreign import is_foreign_graph
from .graphs.names import lookalikes
from .objects import read_object, rereadable
from .protocol import NetworkOptions, Reading, ReadOptions, Request, from_sides, nodes_and_edges

_log = logging.getLogger("gpusample")
_CHOICES = {
    "format": FORMATS,
    "kind": KINDS,
    "repeats": ("first", "sum"),
    "forbidden": ("missing",),
}


def _request(options: ReadOptions) -> Request:
    if unknown := options.keys() - NetworkOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    given: dict[str, Any] = {name: own for name, own in options.items() if own is not None}
    for name, own in given.items():
        if name in _CHOICES:
            one_of(name, own, _CHOICES[name])
        elif name in ("header", "row_names", "transpose", "multigraph"):
            given[name] = bool(own)
        elif name in ("skip_rows", "nodes"):
            given[name] = whole_number(name, own, 0)
        elif name in ("ignore", "columns"):
            given[name] = tuple([own] if isinstance(own, str | int) else own)
        elif name == "edge_types" and not isinstance(own, str):
            if not isinstance(own, Iterable) or isinstance(own, Mapping):
                raise ValueError(
                    f'edge_types must be a name, "sign", or a label for each edge, not {own!r}'
                )
            given[name] = list(own)
    if len(set(columns := given.get("columns", "ab"))) != 2 or len(columns) != 2:
        raise ValueError(f"columns must name two different columns, not {options['columns']!r}")
    if given.get("weights") is True:
        raise ValueError("weights must name a column or an edge attribute, or be False")
    return Request(**given)


def _as_asked(attempt: Attempt, request: Request) -> Reading:
    """No flag is passed over in silence."""
    reading = attempt(request)
    first, held = reading.sequences[0], f"it holds degrees ({reading.description})"
    if request.kind not in (None, first.kind):
        raise ValueError(f"{held}, which are undirected and not {request.kind}")
    if reading.network is None and (request.wants_network or request.names_weights):
        raise ValueError(f"{held}, and a network is needed")
    if request.nodes not in (None, nodes_and_edges(first)[0]):
        raise ValueError(f"nodes= is for edges between integers, not for {reading.description}")
    is_skipped = not request.skip_rows or "skip_rows" in reading.stated
    if reading.table is None and (request.ignore or not is_skipped):
        raise ValueError(f"ignore= and skip_rows= are for a table, not for {reading.description}")
    if request.transpose and not reading.network and isinstance(first, Degrees) and first.rows:
        swapped = from_sides(first.sides[::-1], first.kind, first.names)
        return reading._replace(sequences=swapped.sequences)
    if reading.network and request.type_name is not None:
        return reading._replace(network=with_named_types(reading.network, request))
    return reading


def read(
    source: Any, options: ReadOptions, wants_network: bool = False, edge_weights: str | None = None
) -> Reading:
    """Tells the "gpusample" logger what was read, and warns of what was dropped or assumed.

    If `edge_weights` is given, the caller handles the weights, so their loss is not warned of.
    """
    request = _request(options)._replace(wants_network=wants_network, edge_weights=edge_weights)
    if request.reciprocity and not (isinstance(source, Network) or is_foreign_graph(source)):
        request = request._replace(kind=request.kind or DIRECTED)
    if isinstance(source, str | os.PathLike):
        shown = "standard input" if source == "-" else str(source)
        request = request._replace(suffix=suffix_of(source))
        try:
            reading = advised(partial(_as_asked, opened(read_bytes(source), request)), request)
        except ValueError as error:
            raise ValueError(f"{shown}: {error}") from None
    else:
        shown, request = "", request._replace(in_memory=True)
        reading = advised(partial(_as_asked, partial(read_object, rereadable(source))), request)
    if not isinstance(source, Network):  # which was read before
        _log.info(f"read {shown or f'a {type(source).__name__}'}: {reading.description}")
        reading = reading.noting(lookalikes(reading.network.names if reading.network else None))
        if reading.network and (types := types_of(reading.network)):
            reading = reading.noting(lookalikes(types.labels, "types"))
    doubts = [worded(doubt, request) for doubt in reading.doubts]
    for message in (*reading.cautions, *doubts):
        warn_of_input(message, shown)
    if reading.network and doubts:
        reading = reading._replace(network=with_doubts(reading.network, doubts))
    stated = {**request._asdict(), **reading.stated, "kind": reading.sequences[0].kind}
    flags = {name: stated[name] for name in ReadOptions.__annotations__}
    return reading._replace(stated={name: own for name, own in flags.items() if own is not None})


def network_in(source: Any, options: ReadOptions, edge_weights: str | None) -> Network:
    return cast(Network, read(source, options, True, edge_weights or DROP).network)


def read_network(path: Any, **options: Unpack[NetworkOptions]) -> Network:
    """The simple graph in a network file. Options are those of `read_degrees`.

    In place of a path, this also takes a graph object, a matrix, a pandas, polars or Arrow table,
    or a list of tuples, which are edges. With `format="edges"`, so is an (m, 2) or (2, m) array.
    `edge_types`, `forbidden="missing"` and `multigraph` keep what the options of `sample` by those
    names need. With the last, the graph has its loops and its repeated edges.

    Examples
    --------
    >>> import gpusample
    >>> gpusample.read_network([("ann", "bo"), ("bo", "cy")])
    <undirected network: 3 nodes, 2 edges>
    """
    return network_in(path, options, None)


def expanded(sequence: Degrees | Histogram) -> Integers:
    if isinstance(sequence, Degrees):
        return sequence.values.reshape(2, -1).T if sequence.kind == DIRECTED else sequence.values
    require_memory(8 * int(sequence.counts.sum()), "these degrees", "use the command line")
    order = np.argsort(-sequence.degrees)
    return np.repeat(sequence.degrees[order], sequence.counts[order])


def read_sequences(path: Any, **options: Unpack[ReadOptions]) -> list[Integers]:
    """Every degree sequence in a file. Options are those of `read_degrees`."""
    return [expanded(sequence) for sequence in read(path, options).sequences]


def read_degrees(path: Any, **options: Unpack[ReadOptions]) -> Integers:
    """The degrees in a degree file, or those of the simple graph in a network file.

    Parameters
    ----------
    path : str or path, or "-" for standard input; or an object, as for `read_network`
    format : str
        Needed only where the content does not settle it; an error then names the candidates.
    kind : "undirected", "directed" or "bipartite"
        The result is then laid out as `Samples.degrees` is.
    column : the heading of the degrees' column, if it is not a usual one
    columns : the two ends in an edge table, by heading or by number from 1
    weights : the column or the edge attribute that holds them, or False for none
    repeats : "first" or "sum", for the weight of an edge that is listed more than once
    ignore, skip_rows : the columns to leave out, and how many rows at the top
    header, row_names : whether the first row holds headings, and the first column names
    transpose : whether to swap the two sides, or reverse the arcs
    nodes : integer ends are the nodes from 0 to one less than this, as they stand
    encoding : that of a text that is neither UTF-8 nor UTF-16
    sheet : which sheet, variable, relation or file to read, where there are several
    """
    sequences = read_sequences(path, **options)
    if len(sequences) != 1:
        remedy = 'use gpusample.read_sequences, or format="degrees" if its rows are one sequence'
        raise ValueError(f"it holds {len(sequences):,} sequences: {remedy}")
    return sequences[0]
