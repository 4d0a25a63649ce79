"""Single values in text files."""

import re
import reprlib
from collections.abc import Iterator
from decimal import Decimal

from .._degrees.checking import MOST_NODES

_NUMBER = re.compile(r"[+\-−]?(\d+([.,]\d*)?|\.\d+)([eE][+\-]?\d{1,4})?")
_MISSING = {"nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "infinity"}
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def meant_as_number(cell: str) -> bool:
    """True also of a mistyped or missing number, which must not pass for a heading."""
    return cell.lower() in _MISSING or re.fullmatch(r"[+\-−.]?\d\S*", cell) is not None


def whole_number(cell: str, line: int, three_decimals: bool = False) -> int:
    """A degree or a count. `three_decimals` says that the file writes every number like 3.000."""
    if cell.isascii() and cell.isdigit() and len(cell) < 10:
        return int(cell)
    if not is_number(cell):
        fault = "is not a number" if cell else "is empty"
    elif _THOUSANDS.fullmatch(cell) and not (three_decimals and cell.endswith("000")):
        fault = "is not plainly a whole number: write it without a thousands mark or decimals"
    elif (value := Decimal(cell.replace(",", ".").replace("−", "-"))) < 0:
        fault = "is negative"
    elif value > MOST_NODES:
        fault = f"is past the limit of {MOST_NODES:,}"
    elif value != int(value):
        fault = "is not a whole number"
    else:
        return int(value)
    raise ValueError(f"line {line}: the value {reprlib.repr(cell)} {fault}")


def lines_of(text: str, start: int = 0) -> Iterator[str]:
    """Like text[start:].split("\\n"), without holding them all."""
    while (end := text.find("\n", start + (1 << 16))) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")
