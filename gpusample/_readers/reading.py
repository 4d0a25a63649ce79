"""Reads a path or an object into a network or degrees. Every input passes through here."""

import logging
import os
from collections.abc import Iterator
from functools import partial
from typing import Any, Unpack

import numpy as np

from .._base.errors import caution, one_of
from .._base.machine import require_memory
from .._base.types import Integers, PathLike
from .._degrees.edge_weights import DROP
from .._degrees.kinds import DIRECTED, KINDS, Degrees, Histogram
from .._degrees.networks import Network
from . import FORMATS
from .advice import Attempt, advised
from .files.formats import opened, suffix_of
from .files.source import read_bytes
from .graphs.matrices import WEIGHTS_IGNORED, UnlessWeightsAreKept
from .objects import read_object
from .request import ReadOptions, Request
from .result import Reading

_log = logging.getLogger("gpusample")


def _request(options: ReadOptions, wants_network: bool) -> Request:
    if unknown := options.keys() - ReadOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    request = Request(**options, wants_network=wants_network)
    if request.format is not None:
        one_of("format", request.format, FORMATS)
    if request.kind is not None:
        one_of("kind", request.kind, KINDS)
    header, row_names = (
        None if own is None else bool(own) for own in (request.header, request.row_names)
    )
    return request._replace(header=header, row_names=row_names)


def _as_asked(attempt: Attempt, request: Request) -> Reading:
    reading = attempt(request)
    if request.kind not in (None, reading.sequences[0].kind):
        raise ValueError(
            f"it holds undirected degrees ({reading.description}), not {request.kind} ones"
        )
    if request.wants_network and reading.network is None:
        raise ValueError(f"it holds degrees ({reading.description}), and a network is needed")
    return reading


def read(
    source: Any, options: ReadOptions, wants_network: bool = False, edge_weights: str | None = None
) -> Reading:
    """Tells the "gpusample" logger what was read. Whatever was dropped or assumed is a warning:
    in that log for a file, and one of Python's for an object.

    If `edge_weights` is given, the caller handles the weights, so their loss is not warned of.
    """
    request = _request(options, wants_network)
    if isinstance(source, str | os.PathLike):
        shown = "standard input" if source == "-" else str(source)
        reading = _read_file(source, shown, request._replace(suffix=suffix_of(source)))
    else:
        shown, reading = "", _read_in_memory(source, request._replace(in_memory=True))
    if not isinstance(source, Network):  # which was read before
        _log.info(f"read {shown or f'a {type(source).__name__}'}: {reading.description}")
    warn = partial(_log.warning, "%s: %s", shown) if shown else caution
    for message in reading.cautions:
        if edge_weights and message == WEIGHTS_IGNORED:
            continue
        if edge_weights in (None, DROP) or not isinstance(message, UnlessWeightsAreKept):
            warn(str(message))
    return reading


def _read_file(path: PathLike, shown: str, request: Request) -> Reading:
    try:
        return advised(partial(_as_asked, opened(read_bytes(path), request)), request)
    except ValueError as error:
        raise ValueError(f"{shown}: {error}") from None


def _read_in_memory(source: Any, request: Request) -> Reading:
    what = type(source).__name__
    if stray := [name for name in ("encoding", "sheet") if getattr(request, name) is not None]:
        raise ValueError(f"{stray[0]}= is for reading a file, and this is a {what}")
    source = list(source) if isinstance(source, Iterator) else source  # it may be read again
    return advised(partial(_as_asked, partial(read_object, source)), request)


def network_in(source: Any, options: ReadOptions, edge_weights: str | None) -> Network:
    network = read(source, options, True, edge_weights or DROP).network
    assert network is not None
    return network


def read_network(path: Any, **options: Unpack[ReadOptions]) -> Network:
    """The simple graph in a network file. Options are those of `read_degrees`.

    In place of a path, this also takes a graph object, a matrix, a pandas table, or a list of
    tuples, which are edges. With `format="edges"`, so is an array of shape (m, 2) or (2, m).

    Examples
    --------
    >>> import gpusample
    >>> gpusample.read_network([("ann", "bo"), ("bo", "cy")])
    <undirected network: 3 nodes, 2 edges>
    """
    return network_in(path, options, None)


def _expanded(sequence: Degrees | Histogram) -> Integers:
    if isinstance(sequence, Degrees):
        return sequence.values.reshape(2, -1).T if sequence.kind == DIRECTED else sequence.values
    require_memory(8 * int(sequence.counts.sum()), "these degrees", "use the command line")
    order = np.argsort(-sequence.degrees)
    return np.repeat(sequence.degrees[order], sequence.counts[order])


def read_sequences(path: Any, **options: Unpack[ReadOptions]) -> list[Integers]:
    """Every degree sequence in a file. Options are those of `read_degrees`."""
    return [_expanded(sequence) for sequence in read(path, options).sequences]


def read_degrees(path: Any, **options: Unpack[ReadOptions]) -> Integers:
    """The degrees in a degree file, or those of the simple graph in a network file.

    Parameters
    ----------
    path : str or path, or "-" for standard input; or an object, as for `read_network`
    format : str, optional
        Needed only where the content does not settle it; an error then names the candidates.
    kind : "undirected", "directed" or "bipartite", optional
        The result is then laid out as `Samples.degrees` is.
    column : str, optional
        The heading of the degrees' column, if it is not a usual one.
    columns : two headings, or two numbers counted from 1, optional
        The ends in an edge table.
    header : bool, optional
        Whether the first row holds headings.
    row_names : bool, optional
        Whether the first column names the rows.
    encoding : str, optional
    sheet : str, optional
        Which sheet, variable or file to read, from a workbook, .mat, .npz or zip with several.
    """
    sequences = read_sequences(path, **options)
    if len(sequences) != 1:
        raise ValueError(
            f"it holds {len(sequences):,} sequences: use gpusample.read_sequences, "
            'or format="degrees" if its rows are one sequence'
        )
    return sequences[0]
