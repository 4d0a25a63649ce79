"""Files that hold several things: zip archives and workbooks."""

import contextlib
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from itertools import chain
from typing import Any

from ..._base.errors import import_extra
from .source import inflation_limit, require_inflatable

_ASIDE = re.compile(r"(^|/)(\.|__MACOSX/|(readme|licen[cs]e|citation)[^/]*$)|/$", re.IGNORECASE)
_PROSE = re.compile(r"\.(txt|md|html?|pdf)$", re.IGNORECASE)


@contextlib.contextmanager
def blaming(what: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # damage surfaces from a parser as nearly any type
        reason = re.sub(r"^Error at \S+ ", "", str(error)).strip()
        raise ValueError(f"not valid {what}: {reason}") from None


def choose(
    names: Collection[str], wanted: str | None, noun: str, likely: Collection[str] = ()
) -> str:
    """The one that was asked for, or the only one, or the only likely one."""
    if wanted in names or (wanted is None and 1 in (len(names), len(likely))):
        return wanted or next(iter(likely or names))
    if not names:
        raise ValueError(f"it holds no {noun}")
    problem = f"no {noun} called {wanted!r}" if wanted else f"more than one {noun}"
    remedy = f"name one of {list(names)[:12]} with --sheet (sheet= in Python)"
    raise ValueError(f"it holds {problem}: {remedy}")


def open_zip(data: bytes) -> zipfile.ZipFile:
    """zipfile never inflates a member beyond its declared size, so those sizes can be trusted."""
    with blaming("zip"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    require_inflatable(sum(member.file_size for member in archive.infolist()), len(data))
    return archive


def only_file(archive: zipfile.ZipFile, wanted: str | None) -> tuple[str, bytes]:
    names = [name for name in archive.namelist() if not _ASIDE.search(name)]
    # A network file often comes with a description, but text beside a table may be the network.
    likely = [name for name in names if not _PROSE.search(name)]
    suffixes = r"\.(gml|graphml|gexf|net|mtx|sif|dl|edges)$"
    described = all(re.search(suffixes, name) for name in likely)
    name = choose(names, wanted, "file", likely * described)
    with blaming("zip"):
        return name, archive.read(name)


def _as_text(value: Any) -> str:
    whole = isinstance(value, float) and value.is_integer()
    return "" if value is None else str(int(value) if whole else value)


def sheet_as_text(data: bytes, wanted: str | None) -> str:
    """The cells of one sheet as CSV, so that one set of rules reads both."""
    openpyxl, text = import_extra("openpyxl"), io.StringIO()
    with blaming("xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # those that a file declares may be wrong, or vast
        cells = {own.title: chain.from_iterable(own.values) for own in book.worksheets}
        filled = [title for title, own in cells.items() if any(cell is not None for cell in own)]
    name, limit = choose(filled, wanted, "sheet"), inflation_limit(len(data))
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    with blaming("xlsx"):
        for row in book[name].values:
            writer.writerow(map(_as_text, row))
            if text.tell() > limit:
                break
    require_inflatable(text.tell(), len(data))
    return text.getvalue()
