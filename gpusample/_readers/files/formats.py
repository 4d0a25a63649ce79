"""What kind of file some bytes are, by their content, and failing that by their suffix."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..._base.types import PathLike
from ..._degrees.kinds import Degrees
from .. import FORMATS
from ..advice import Attempt
from ..protocol import Doubt, Reading, Request, UnclearError
from ..tables.choice import read_table
from ..tables.frames import frame_table
from ..tables.text import text_table
from . import archives, arrays, biom, exported, library_formats, line_formats
from .delimited import without_first_rows
from .json_files import read_json
from .printed_lists import pasted_list_start, read_pasted
from .source import decode
from .ucinet import read_dl

_TEXT_FORMATS = library_formats.READERS | line_formats.READERS | {"dl": read_dl, "biom": read_json}
_SIGNS = {
    "mtx": r"\A\s*%%?\s*MatrixMarket",
    "gexf": r"<gexf[\s>]",
    "graphml": r"\A\s*<[?!\w]",
    "gml": r"^\s*graph\s*\[",
    "pajek": r"^\s*\*vertices\s+\d",
    "dl": r"\A\s*dl[\s,]+(n\w?\s*[=\s]\s*\d|format\s*=)",
    "dimacs": r"\A(\s*([c#%].*)?\n)*+\s*p\s+\w+\s+\d+\s+\d+\s*$",
    "DOT": r"\A(/\*.*\*/)?\s*(strict\s+)?(di)?graph\b[^\n,]*\{",
    "graph6": r"\A>>(di)?(graph|sparse)6<<",
    "LEDA": r"\A\s*LEDA\.GRAPH",
}
_JSON_OPENING = re.compile(r"(?:\s*+(?:#|//).*+)*+\s*+(?=[\[{])")
_JSON_VALUE = re.compile(r'[\[{\s]+(["\]}\d\-]|true|false|null)')
_BY_SUFFIX = dict.fromkeys((".edges", ".edgelist", ".el", ".ncol"), "edges")
_BY_SUFFIX |= {f".{name}": name for name in ("metis", "sif", "lgl", "adjlist", "gmt")}
_XLS = "an .xls workbook, as Excel wrote before 2007; save it as .xlsx or CSV"
_NOT_READ = {b"MATLAB 7.3": "a MATLAB 7.3 file; save it again with -v7", b"\xd0\xcf\x11\xe0": _XLS}
_WORKBOOKS_NOT_READ = {"xl/workbook.bin": ".xlsb", "META-INF/manifest.xml": "OpenDocument"}
_FRAMES = {b"PAR1\x15": arrays.parquet_frame}
_FRAMES |= dict.fromkeys((b"ARROW1\0", b"FEA1\0"), arrays.feather_frame)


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
            return lambda own: read_table(frame_table(frame, own), own)
    if data.startswith(b"\x89HDF"):
        return partial(biom.read_hdf5, data)
    if data.startswith(b"\x93NUMPY"):
        return partial(arrays.read_saved, arrays.parse_npy(data))
    if data.startswith(b"MATLAB 5"):
        name, array = arrays.parse_mat(data, request.sheet)
        return partial(_within, f"MATLAB variable {name}", partial(arrays.read_saved, array))
    if data.startswith(b"PK\x03\x04"):
        return _opened_zip(data, request, nested)
    is_early_xls = b"\0" in data[:8] and data[0] == 9
    if request.suffix == ".xls" and (is_early_xls or data.lstrip()[:1] == b"<"):
        raise ValueError(f"it is {_XLS}")
    if columns := exported.exported_columns(data, request):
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
    inner = request._replace(suffix=suffix_of(name), sheet=None)
    return partial(_within, name, opened(member, inner, True))


def _within(name: str, attempt: Attempt, request: Request) -> Reading:
    reading = attempt(request._replace(suffix=suffix_of(name)))
    return reading._replace(description=f"{name}: {reading.description}")


def _read_legacy_text(text: str, request: Request) -> Reading:
    reading = _read_text(text, request)
    named = (own.names for own in reading.sequences if isinstance(own, Degrees) and own.names)
    is_affected = not all(str(name).isascii() for names in named for name in names)
    caution = "it is not UTF-8, so names were read as Windows-1252; --encoding changes that"
    return reading.noting([caution] * is_affected)


def _announced_format(text: str) -> str | None:
    head = re.sub(r"\n\s+", "\n", text[: 1 << 16])
    found = (name for name, sign in _SIGNS.items() if re.search(sign, head, re.I | re.M))
    return next(found, None) or ("lgl" if library_formats.looks_like_lgl(head) else None)


def is_markup(text: str) -> bool:
    """Whether a file that starts so would be taken for something other than a table."""
    is_list = pasted_list_start(text) is not None
    return bool(is_list or _announced_format(text) or _JSON_OPENING.match(text))


def _read_text(text: str, request: Request) -> Reading:
    """What a text says that it is yields to flags that say otherwise, with a warning."""
    if rows := request.skip_rows:
        rest = _read_text(without_first_rows(text, rows), request._replace(skip_rows=0))
        return rest.noting(skip_rows=max(rows, rest.stated.get("skip_rows", 0)))
    announced = _announced_format(text)
    by_networkx = "adjlist" if re.match(r"\s*#.*\n\s*# GMT", text) else None
    stated = request.format or ("edges" if announced and request.columns else None)
    format = stated or announced or _BY_SUFFIX.get(request.suffix) or by_networkx
    if format in _TEXT_FORMATS:
        try:
            return _TEXT_FORMATS[format](text, request).noting(format=format)
        except ValueError as error:  # some edge lists have kept only a banner of Matrix Market
            other = announced if stated else "edges" if format == "mtx" else None
            raise UnclearError(str(error), [{"format": other}] * bool(other), True) from None
    if format not in (None, *FORMATS):
        raise ValueError(f"it is a {announced} file, which is not read: save it as GraphML")
    request, start = request._replace(format=format), pasted_list_start(text)
    if start is not None and not re.search(r'["{]', text[start:]):
        return read_pasted(text, start, request)
    opening = _JSON_OPENING.match(text)
    if opening and (not stated or _JSON_VALUE.match(text, opening.end())):
        text = "\n" * opening[0].count("\n") + text[opening.end() :]
        return read_json(text, request)
    reading = read_table(text_table(text, request), request)
    with suppress(ValueError, ImportError):
        if announced in _TEXT_FORMATS.keys() - {"lgl"} and not request.columns:
            _TEXT_FORMATS[str(announced)](text, Request())  # to see whether it is so
            return reading.noting((), [Doubt(f"it may be {announced}", [{"format": announced}])])
    return reading
