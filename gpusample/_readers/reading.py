"""The one way in for every input file."""

import contextlib
import logging
import re
from pathlib import Path
from typing import TypedDict, Unpack

import numpy as np

from .._base.errors import one_of
from .._base.machine import require_memory
from .._base.types import Integers, PathLike
from .._degrees.checking import Degrees, Histogram
from .._degrees.networks import Network
from . import FORMATS, lists
from .delimited import Table
from .networks import NETWORK_READERS, network_format_of, read_metis
from .result import Reading
from .source import decode, read_bytes
from .table_formats import read_table

_BY_SUFFIX = {
    ".edges": "edges",
    ".edgelist": "edges",
    ".el": "edges",
    ".ncol": "edges",
    ".metis": "metis",
}
_log = logging.getLogger("gpusample")


class ReadOptions(TypedDict, total=False):
    format: str | None
    column: str | None
    header: bool | None
    encoding: str | None


def _parse(path: PathLike, options: ReadOptions) -> Reading:
    data, format = read_bytes(path), options.get("format")
    if data.startswith(b"\x93NUMPY"):
        return lists.read_npy(data, format)
    text, assumed = decode(data, options.get("encoding"))
    del data
    name = re.sub(r"\.(gz|bz2|xz)$", "", Path(path).name.lower())
    reading = _parse_text(text, Path(name).suffix, options)
    names = (
        [
            name
            for each in reading.sequences
            if isinstance(each, Degrees)
            for name in each.names or ()
        ]
        if assumed
        else []
    )
    if not all(str(name).isascii() for name in names):
        caution = "it is not UTF-8, so names were read as Windows-1252; --encoding changes that"
        return reading._replace(cautions=(*reading.cautions, caution))
    return reading


def _parse_text(text: str, suffix: str, options: ReadOptions) -> Reading:
    format = options.get("format") or network_format_of(text) or _BY_SUFFIX.get(suffix)
    if format in NETWORK_READERS:
        return NETWORK_READERS[format](text)
    if (start := lists.pasted_list_start(text)) is not None and not re.search(
        r'["{]', text[start:]
    ):
        return lists.read_pasted(text, start, format)
    if opening := re.match(r"(?:\s*+(?:#|//).*+)*+\s*+(?=[\[{])", text):
        uncommented = "\n" * opening[0].count("\n") + text[opening.end() :]
        return lists.read_json(uncommented, format, options.get("column"))
    table = Table(text, options.get("column"), options.get("header"))
    if format is None and table.numeric and table.columns is None:
        if suffix == ".graph" and len({len(cells) for _, cells in table.sample}) > 1:
            return read_metis(text)
        # Its counts and symmetry are checked, so nothing else passes for METIS by chance.
        if len(table.sample) > 2 and table.matrix is None and table.width > 1:
            with contextlib.suppress(ValueError):
                return read_metis(text)
    reading = read_table(table, format, options.get("header"))
    if table.skipped:
        skipped = " / ".join(table.skipped)[:80]
        return reading._replace(description=f"{reading.description}, under the heading {skipped!r}")
    return reading


def read(path: PathLike, options: ReadOptions) -> Reading:
    """Tells the "gpusample" logger what was read, and warns it of anything dropped or assumed."""
    if unknown := options.keys() - ReadOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    if options.get("format") is not None:
        one_of("format", options["format"], FORMATS)
    shown = "standard input" if path == "-" else path
    try:
        reading = _parse(path, options)
    except ValueError as error:
        raise ValueError(f"{shown}: {error}") from None
    _log.info(f"read {shown}: {reading.description}")
    for caution in reading.cautions:
        _log.warning(f"{shown}: {caution}")
    return reading


def read_network(path: PathLike, **options: Unpack[ReadOptions]) -> Network:
    reading = read(path, options)
    if reading.network is None:
        raise ValueError(
            f"{path} holds degrees ({reading.description}), and this needs a network's edges"
        )
    return reading.network


def _expanded(sequence: Degrees | Histogram) -> Integers:
    if isinstance(sequence, Degrees):
        return sequence.values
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
        Needed only where the content does not settle it: "degrees", "sequences", "node-degree",
        "histogram", "edges", "mtx", "gml", "graphml", "pajek" or "metis".
    column : str, optional
        The heading of the degrees' column, if it is not a usual one.
    header : bool, optional
        Whether the first row holds headings.
    encoding : str, optional
    """
    sequences = read_sequences(path, **options)
    if len(sequences) != 1:
        raise ValueError(
            f"{path} holds {len(sequences):,} sequences: use gpusample.read_sequences, "
            'or format="degrees" if its rows are one sequence'
        )
    return sequences[0]
