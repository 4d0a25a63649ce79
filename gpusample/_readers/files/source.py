"""From a path to bytes, and from bytes to text: compression, size limits and encodings."""

import bz2
import codecs
import contextlib
import gzip
import lzma
import os
import re
import stat
import sys
import tempfile
import unicodedata
import zlib
from typing import IO, Any

from ..._base.machine import format_bytes, require_memory
from ..._base.types import PathLike

MOST_BYTES = 2 * 10**9
_FREE_INFLATION = 250 * 10**6  # beyond this, a file may inflate only as ordinary text does
_MOST_RATIO = 50
_UNPACK = "if it is meant to inflate so far, unpack it first"
_BLOCK = 1 << 20
_INFLATERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = dict.fromkeys((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32")
_MARKS |= dict.fromkeys((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16")
_MARKS[codecs.BOM_UTF8] = "utf-8-sig"
_TIDYING = {"\r\r\n": "\n", "\r\n": "\n", "\r": "\n", "\ufeff": "", "\u200b": "", "\xa0": " "}


def inflation_limit(size: int) -> int:
    return min(max(_FREE_INFLATION, _MOST_RATIO * size), MOST_BYTES)


def _require_within(size: int, limit: int, remedy: str) -> None:
    if size > limit:
        raise ValueError(f"it holds more than the limit of {format_bytes(limit)}: {remedy}")


def require_inflatable(inflated: int, size: int) -> None:
    _require_within(inflated, inflation_limit(size), _UNPACK)
    require_memory(6 * inflated, "reading it", _UNPACK)


def _drain(stream: IO[bytes], limit: int, sink: IO[bytes] | None, remedy: str) -> int:
    size = 0
    while block := stream.read(_BLOCK):
        _require_within(size := size + len(block), limit, remedy)
        if sink:
            sink.write(block)
    return size


def read_bytes(path: PathLike) -> bytes:
    """Sizes are found before anything is held in memory."""
    too_large = "pass the degrees as a histogram, or as an array in Python"
    with contextlib.ExitStack() as stack:
        stream: Any = stack.enter_context(open(path, "rb")) if path != "-" else sys.stdin.buffer
        if path == "-" or not stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
            spool = stack.enter_context(tempfile.SpooledTemporaryFile(16 * _BLOCK))
            _drain(stream, MOST_BYTES, spool, too_large)
            stream = spool
        size = stream.seek(0, os.SEEK_END)
        _require_within(size, MOST_BYTES, too_large)
        stream.seek(0)
        magic = stream.read(8)
        stream.seek(0)
        for signature, inflate in _INFLATERS.items():
            if magic.startswith(signature):
                stream = stack.enter_context(inflate(stream))
                try:
                    size = _drain(stream, inflation_limit(size), None, _UNPACK)
                except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                    raise ValueError(f"its compressed data are damaged: {error}") from None
                stream.seek(0)
        require_memory(6 * size, "reading it", too_large)
        return bytes(stream.read())


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:512:2], data[1:512:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 4:
            return encoding
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, with plain newlines, and whether a legacy code page had to be assumed."""
    known, assumed = encoding or _marked_encoding(data), False
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"there is no encoding called {known!r}") from None
    except UnicodeError as error:
        if known:
            raise ValueError(f"it is not valid {known}: {error}") from None
        # Unassigned bytes are kept apart, so that two names never become one.
        text, assumed = data.decode("cp1252", errors="backslashreplace"), True
    if "\0" in text:
        raise ValueError("it is a binary file, of no format that gpusample reads")
    for old, new in _TIDYING.items():
        text = text.replace(old, new)
    if "```" in text:  # pasted from Markdown
        text = re.sub(r"(?m)^```\w*$", "", text)
    return unicodedata.normalize("NFC", text.removesuffix("\x1a")), assumed
