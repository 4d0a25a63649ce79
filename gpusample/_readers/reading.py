"""The one way in for every input file."""

import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np

from .._base.errors import one_of
from .._base.machine import require_memory
from .._base.types import Integers, PathLike
from .._degrees.kinds import DIRECTED, KINDS, Degrees, Histogram
from .._degrees.networks import Network
from . import FORMATS
from .files import archives, arrays, library_formats, line_formats, lists
from .files.source import decode, read_bytes
from .objects import as_network
from .result import Reading, Request
from .tables.delimited import Table
from .tables.table_formats import read_table

_TEXT_FORMATS = {
    "mtx": library_formats.read_matrix_market,
    "gml": library_formats.read_gml,
    "graphml": library_formats.read_graphml,
    "gexf": library_formats.read_gexf,
    "pajek": library_formats.read_pajek,
    "lgl": library_formats.read_lgl,
    "dl": library_formats.read_dl,
    "dimacs": line_formats.read_dimacs,
    "metis": line_formats.read_metis,
    "sif": line_formats.read_sif,
    "adjlist": line_formats.read_adjlist,
}
_SIGNS = {
    "mtx": r"\A\s*%%?\s*MatrixMarket",
    "gexf": r"<gexf[\s>]",
    "graphml": r"\A\s*<[?!\w]",
    "gml": r"^\s*graph\s*\[",
    "pajek": r"^\s*\*vertices\s+\d",
    "dl": r"\A\s*dl[\s,]+n\w?\s*[=\s]\s*\d",
    "dimacs": r"\A(\s*([c#%].*)?\n)*+\s*p\s+\w+\s+\d+\s+\d+\s*$",
    "DOT": r"\A(/\*.*\*/)?\s*(strict\s+)?(di)?graph\b[^\n,]*\{",
    "graph6": r"\A>>(di)?(graph|sparse)6<<",
    "LEDA": r"\A\s*LEDA\.GRAPH",
}
_BY_SUFFIX = {
    **dict.fromkeys((".edges", ".edgelist", ".el", ".ncol"), "edges"),
    **{f".{name}": name for name in ("metis", "sif", "lgl", "adjlist")},
}
_log = logging.getLogger("gpusample")


class ReadOptions(TypedDict, total=False):
    format: str | None
    kind: str | None
    column: str | None
    columns: Sequence[Any] | None
    header: bool | None
    encoding: str | None
    sheet: str | None


def _suffix_of(name: PathLike) -> str:
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", Path(name).name.lower())).suffix


def _parse_bytes(data: bytes, request: Request, nested: bool = False) -> Reading:
    if data.startswith(b"\x93NUMPY"):
        return arrays.read_npy(data, request)
    if data.startswith(b"MATLAB 5"):
        return arrays.read_mat(data, request)
    if data.startswith(b"PK\x03\x04"):
        archive = archives.open_zip(data)
        if "xl/workbook.xml" in archive.namelist():
            return _parse_bytes(
                archives.sheet_as_text(data, request.sheet).encode(),
                request._replace(encoding="utf-8"),
            )
        if all(name.endswith(".npy") for name in archive.namelist()):
            return arrays.read_npz(archive, data, request)
        if nested:
            raise ValueError("it is an archive within an archive: unpack it")
        name, member = archives.only_file(archive, request.sheet)
        reading = _parse_bytes(member, request._replace(suffix=_suffix_of(name), sheet=None), True)
        return reading._replace(description=f"{name}: {reading.description}")
    text, assumed = decode(data, request.encoding)
    del data
    reading = _parse_text(text, request)
    names = (
        name for each in reading.sequences if isinstance(each, Degrees) for name in each.names or ()
    )
    if assumed and not all(str(name).isascii() for name in names):
        caution = "it is not UTF-8, so names were read as Windows-1252; --encoding changes that"
        return reading._replace(cautions=(*reading.cautions, caution))
    return reading


def _announced_format(text: str) -> str | None:
    head = re.sub(r"\n\s+", "\n", text[: 1 << 16])
    found = next(
        (name for name, sign in _SIGNS.items() if re.search(sign, head, re.I | re.M)), None
    )
    return found or ("lgl" if library_formats.looks_like_lgl(head) else None)


def _parse_text(text: str, request: Request) -> Reading:
    announced = _announced_format(text)
    if announced is not None and announced not in _TEXT_FORMATS:
        raise ValueError(f"it is a {announced} file, which is not read: save it as GraphML")
    if announced not in (None, "lgl", request.format or announced):
        raise ValueError(
            f"--format {request.format} does not fit it, since it says that it is {announced}: "
            "try without --format"
        )
    format = request.format or announced or _BY_SUFFIX.get(request.suffix)
    if format in _TEXT_FORMATS:
        return _TEXT_FORMATS[format](text, request)
    request = request._replace(format=format)
    start = lists.pasted_list_start(text)
    if start is not None and not re.search(r'["{]', text[start:]):
        return lists.read_pasted(text, start, request)
    if opening := re.match(r"(?:\s*+(?:#|//).*+)*+\s*+(?=[\[{])", text):
        return lists.read_json("\n" * opening[0].count("\n") + text[opening.end() :], request)
    table = Table(text, request)
    reading = read_table(table, request)
    if table.skipped:
        skipped = " / ".join(" ".join(filter(None, cells)) for cells in table.skipped)[:80]
        return reading._replace(description=f"{reading.description}, under the heading {skipped!r}")
    return reading


def read(path: PathLike, options: ReadOptions, wants_network: bool = False) -> Reading:
    """Tells the "gpusample" logger what was read, and warns it of anything dropped or assumed."""
    if unknown := options.keys() - ReadOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    request = Request(**options, suffix=_suffix_of(path), wants_network=wants_network)
    if request.format is not None:
        one_of("format", request.format, FORMATS)
    if request.kind is not None:
        one_of("kind", request.kind, KINDS)
    shown = "standard input" if path == "-" else path
    try:
        reading = _parse_bytes(read_bytes(path), request)
        first = reading.sequences[0]
        if request.kind not in (None, first.kind if isinstance(first, Degrees) else KINDS[0]):
            raise ValueError(
                f"it holds undirected degrees ({reading.description}), not {request.kind} ones"
            )
    except ValueError as error:
        raise ValueError(f"{shown}: {error}") from None
    _log.info(f"read {shown}: {reading.description}")
    for caution in reading.cautions:
        _log.warning(f"{shown}: {caution}")
    return reading


def read_network(path: Any, **options: Unpack[ReadOptions]) -> Network:
    """The simple graph in a network file. Options are those of `read_degrees`.

    In place of a path, this also takes a graph object, a matrix, or a pandas table of edges.
    """
    if not isinstance(path, str | os.PathLike):
        given = [name for name, value in options.items() if value is not None]
        if stray := [name for name in given if name not in ("kind", "columns")]:
            raise ValueError(
                f"{stray[0]}= is for reading a file, and this is a {type(path).__name__}"
            )
        return as_network(path, options.get("kind"), options.get("columns"))
    reading = read(path, options, wants_network=True)
    if reading.network is None:
        raise ValueError(
            f"{path} holds degrees ({reading.description}), and this needs a network's edges: "
            "if it has them, say how with --format"
        )
    return reading.network


def _expanded(sequence: Degrees | Histogram) -> Integers:
    if isinstance(sequence, Degrees):
        return sequence.values.reshape(2, -1).T if sequence.kind == DIRECTED else sequence.values
    require_memory(8 * int(sequence.counts.sum()), "these degrees", "use the command line")
    order = np.argsort(-sequence.degrees)
    return np.repeat(sequence.degrees[order], sequence.counts[order])


def read_sequences(path: PathLike, **options: Unpack[ReadOptions]) -> list[Integers]:
    """Every degree sequence in a file. Options are those of `read_degrees`."""
    return [_expanded(sequence) for sequence in read(path, options).sequences]


def read_degrees(path: PathLike, **options: Unpack[ReadOptions]) -> Integers:
    """The degrees in a degree file, or those of the simple graph in a network file.

    Parameters
    ----------
    path : str or path, or "-" for standard input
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
    encoding : str, optional
    sheet : str, optional
        Which sheet, variable or file to read, from a workbook, .mat, .npz or zip with several.
    """
    sequences = read_sequences(path, **options)
    if len(sequences) != 1:
        raise ValueError(
            f"{path} holds {len(sequences):,} sequences: use gpusample.read_sequences, "
            'or format="degrees" if its rows are one sequence'
        )
    return sequences[0]
