"""Single values in text files."""

import math
import re
import reprlib
from collections.abc import Hashable, Iterator, Sequence
from decimal import Decimal

from ..._degrees.kinds import MOST_NODES
from ..name_guard import unguard

_NUMBER = re.compile(r"[+\-−]?(\d+([.,]\d*)?|\.\d+)([eE][+\-]?\d{1,4})?")
SPREADSHEET_ERRORS = ("N/A", "VALUE!", "REF!", "DIV/0!", "NUM!")  # each follows a "#"
_MISSING = {"nan", "na", "n/a", "null", "none", "inf", "-inf", "infinity"}
_MISSING |= {f"#{error.lower()}" for error in SPREADSHEET_ERRORS}
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_TRUTH = {"true": 1.0, "false": 0.0, "t": 1.0, "f": 0.0}


def entry_value(cell: str) -> float | None:
    """Of a matrix: a number or a truth value, 0 if it is empty, NaN if missing; otherwise None."""
    if is_number(cell):
        return float(cell.replace(",", ".").replace("−", "-"))
    return 0.0 if not cell else math.nan if cell.lower() in _MISSING else _TRUTH.get(cell.lower())


def node_names(texts: Sequence[str]) -> list[Hashable]:
    """Integers if all are written as plain integers, and otherwise text."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) for text in texts):
        return [int(text) for text in texts]
    return [unguard(text) for text in texts]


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
