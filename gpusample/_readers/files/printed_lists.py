"""Bracketed lists of degrees, as Python, NumPy and R print them."""

import re

import numpy as np

from ..protocol import Reading, Request
from ..tables.frames import read_list_or_rows
from ..tables.values import whole_number

_CALL = r"^[ \t]*(\w+\s*(=|<-)\s*)?((np\.|numpy\.)?(array|tensor|c)\()?"
_OPENING = re.compile(_CALL + r"[\[(]*(?<=[\[(])\s*([\d\]+\-.]|np\.)", re.M)
_NOISE = re.compile(r"#.*|,?\s*dtype=[\w.'\"<]+|,?\s*shape=\([\d, ]*\)")


def pasted_list_start(text: str) -> int | None:
    """Where a bracketed list begins, if at most a title comes before it."""
    opening = _OPENING.search(text, 0, 1 << 14)
    if opening and not re.search(r"^\s*[\d{\[]|^[^#\n]*[,;\t].*\d", text[: opening.start()], re.M):
        return opening.start()
    return None


def read_pasted(text: str, start: int, request: Request) -> Reading:
    line, text = 1 + text.count("\n", 0, start), _NOISE.sub("", text[start:])
    text = re.sub(r"np\.\w+\(([^()\[\]]*)\)", r"\1", text)
    rows, position = [], 0
    for group in re.finditer(r"[\[(]([^\[\]()]*)[\])]", text):
        _require_no_values(text[position : group.start()], line)
        line += text.count("\n", position, group.start())
        lines = enumerate(group[1].split("\n"), line)
        cells = ((at, cell) for at, part in lines for cell in re.findall(r"[^\s,;]+", part))
        rows.append(np.fromiter((whole_number(cell, number) for number, cell in cells), np.int64))
        line, position = line + group[1].count("\n"), group.end()
    _require_no_values(text[position:], line)
    if sum(map(text.count, "[(")) != sum(map(text.count, "])")):
        raise ValueError(f"line {line}: a bracket is never closed; is the file cut short?")
    return read_list_or_rows(rows, request)


def _require_no_values(between: str, line: int) -> None:
    if stray := re.search(r"(?<![\w.])\d+", between):
        line += between.count("\n", 0, stray.start())
        raise ValueError(f"line {line}: the value {stray[0][:20]!r} is not inside a closed list")
