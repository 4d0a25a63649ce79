"""What kind of file some bytes are, by their content, and failing that by their suffix."""

import re
from functools import partial
from pathlib import Path

from ..._base.types import PathLike
from ..._degrees.kinds import Degrees
from ..advice import Attempt
from ..request import Request, UnclearError
from ..result import Reading
from ..tables.choice import read_table
from ..tables.text_table import TextTable
from ..tables.typed_table import TypedTable
from . import (
    archives,
    arrays,
    biom,
    columnar,
    exported,
    library_formats,
    line_formats,
    printed_lists,
)
from .json_files import read_json
from .source import decode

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
    "gmt": line_formats.read_gmt,
    "biom": read_json,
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
_JSON_OPENING = re.compile(r"(?:\s*+(?:#|//).*+)*+\s*+(?=[\[{])")
_BY_SUFFIX = dict.fromkeys((".edges", ".edgelist", ".el", ".ncol"), "edges")
_BY_SUFFIX |= {f".{name}": name for name in ("metis", "sif", "lgl", "adjlist", "gmt")}
_XLS = "an .xls workbook, as Excel wrote before 2007; save it as .xlsx or CSV"
_NOT_READ = {b"MATLAB 7.3": "a MATLAB 7.3 file; save it again with -v7", b"\xd0\xcf\x11\xe0": _XLS}
_WORKBOOKS_NOT_READ = {"xl/workbook.bin": ".xlsb", "META-INF/manifest.xml": "OpenDocument"}
_FRAMES = {b"PAR1\x15": columnar.parquet_frame}
_FRAMES |= dict.fromkeys((b"ARROW1\0", b"FEA1\0"), columnar.feather_frame)


def suffix_of(name: PathLike) -> str:
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", Path(name).name.lower())).suffix


def opened(data: bytes, request: Request, nested: bool = False) -> Attempt:
    """Unpacks and decodes once what may then be read under several sets of flags."""
    for signature, what in _NOT_READ.items():
        if data.startswith(signature):
            raise ValueError(f"it is {what}")
    for signature, parse in _FRAMES.items():
        if data.startswith(signature):
            frame = parse(data)
            return lambda own: read_table(TypedTable.of_frame(frame, own), own)
    if data.startswith(b"\x89HDF"):
        return partial(biom.read_hdf5, data)
    if data.startswith(b"\x93NUMPY"):
        return partial(arrays.read_saved, arrays.parse_npy(data))
    if data.startswith(b"MATLAB 5"):
        name, array = arrays.parse_mat(data, request.sheet)
        return _within(f"MATLAB variable {name}", partial(arrays.read_saved, array))
    if data.startswith(b"PK\x03\x04"):
        return _opened_zip(data, request, nested)
    is_early_xls = b"\0" in data[:8] and data[0] == 9
    if request.suffix == ".xls" and (is_early_xls or data.lstrip()[:1] == b"<"):
        raise ValueError(f"it is {_XLS}")
    if exported.is_asked_plainly(request) and (columns := exported.exported_columns(data)):
        return partial(exported.read_exported, columns)
    text, assumed = decode(data, request.encoding)
    return partial(_read_legacy_text if assumed else _read_text, text)


def _opened_zip(data: bytes, request: Request, nested: bool) -> Attempt:
    archive = archives.open_zip(data)
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        sheet = archives.sheet_as_text(data, request.sheet).encode()
        return partial(_read_text, decode(sheet, "utf-8")[0])
    if others := [what for name, what in _WORKBOOKS_NOT_READ.items() if name in names]:
        raise ValueError(f"it is an {others[0]} workbook; save it as .xlsx or CSV")
    if all(name.endswith(".npy") for name in names):
        return partial(arrays.read_saved, arrays.parse_npz(archive, data, request.sheet))
    if nested:
        raise ValueError("it is an archive within an archive: unpack it")
    name, member = archives.only_file(archive, request.sheet)
    inner = opened(member, request._replace(suffix=suffix_of(name), sheet=None), True)
    return _within(name, lambda own: inner(own._replace(suffix=suffix_of(name))))


def _within(name: str, attempt: Attempt) -> Attempt:
    def read(request: Request) -> Reading:
        reading = attempt(request)
        return reading._replace(description=f"{name}: {reading.description}")

    return read


def _read_legacy_text(text: str, request: Request) -> Reading:
    reading = _read_text(text, request)
    named = (own.names for own in reading.sequences if isinstance(own, Degrees) and own.names)
    if all(str(name).isascii() for names in named for name in names):
        return reading
    caution = "it is not UTF-8, so names were read as Windows-1252; --encoding changes that"
    return reading._replace(cautions=(*reading.cautions, caution))


def _announced_format(text: str) -> str | None:
    head = re.sub(r"\n\s+", "\n", text[: 1 << 16])
    found = next(
        (name for name, sign in _SIGNS.items() if re.search(sign, head, re.I | re.M)), None
    )
    return found or ("lgl" if library_formats.looks_like_lgl(head) else None)


def is_markup(text: str) -> bool:
    """Whether a file that starts so would be taken for something other than a table."""
    is_list = printed_lists.pasted_list_start(text) is not None
    return bool(is_list or _announced_format(text) or _JSON_OPENING.match(text))


def _read_text(text: str, request: Request) -> Reading:
    announced = _announced_format(text)
    if announced is not None and announced not in _TEXT_FORMATS:
        raise ValueError(f"it is a {announced} file, which is not read: save it as GraphML")
    if announced not in (None, "lgl", request.format or announced):
        reason = f"--format {request.format} does not fit it, since it says that it is {announced}"
        raise UnclearError(reason, [{"format": announced}])
    by_networkx = "adjlist" if re.match(r"\s*#.*\n\s*# GMT", text) else None
    format = request.format or announced or _BY_SUFFIX.get(request.suffix) or by_networkx
    if format in _TEXT_FORMATS:
        return _TEXT_FORMATS[format](text, request)
    request = request._replace(format=format)
    start = printed_lists.pasted_list_start(text)
    if start is not None and not re.search(r'["{]', text[start:]):
        return printed_lists.read_pasted(text, start, request)
    if opening := _JSON_OPENING.match(text):
        return read_json("\n" * opening[0].count("\n") + text[opening.end() :], request)
    return read_table(TextTable(text, request), request)
