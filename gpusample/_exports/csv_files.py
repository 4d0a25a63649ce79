"""Writes CSV in which text stays text. _readers/files/exported.py reads it back."""

import csv
import io
import re
from collections.abc import Iterable
from typing import IO, Any

from .._readers.name_guard import guard


def write_csv(file: IO[bytes], header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """Every cell of text is quoted, so none can end a row. Only plain headings are left bare."""
    text = io.TextIOWrapper(file, "utf-8", errors="backslashreplace", newline="")
    text.write(",".join(map(_heading, header)) + "\n")
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    text.detach()


def _heading(name: str) -> str:
    name = guard(name)
    return name if re.fullmatch(r"\w+", name) else '"{}"'.format(name.replace('"', '""'))
