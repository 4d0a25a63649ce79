"""What a single cell holds."""

import contextlib
import math
import numbers
import re
import reprlib
from collections.abc import Hashable, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np

from ..._base.types import Floats
from ..._degrees.kinds import MOST_NODES
from ..name_guard import unguard

Row: TypeAlias = tuple[int | str, list[Any]]  # the number of its line, or its place in words

# A MARK is a tick or a truth value. A CODE, such as 3x, may be a name or a mistyped number.
BLANK, INTEGER, REAL, MISSING, MARK, CODE, WORD = range(7)

SPREADSHEET_ERRORS = ("N/A", "VALUE!", "REF!", "DIV/0!", "NUM!")  # each follows a "#"
_NUMBER = re.compile(r"[+\-−]?(\d+([.,]\d*)?|\.\d+)([eE][+\-]?\d{1,4})?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MISSING = {"nan", "na", "n/a", "null", "none", "inf", "-inf", "infinity"}
_MISSING |= {f"#{error.lower()}" for error in SPREADSHEET_ERRORS}
_TRUTH = {"true": 1.0, "false": 0.0, "t": 1.0, "f": 0.0}
_MARKS = _TRUTH | dict.fromkeys(("yes", "y", *"x×✓✔√+*•●"), 1.0)
_MARKS |= dict.fromkeys(("no", "n", *"-–—−."), 0.0)


def where(place: int | str) -> str:
    return f"line {place}" if isinstance(place, int) else place


def bad_row(place: int | str, cells: Sequence[Any], fault: str) -> ValueError:
    return ValueError(f"{where(place)} {fault}: {' '.join(map(str, cells))[:60]!r}")


def are_integers(columns: Sequence[Floats]) -> bool:
    return all(((abs(own) < 2**53) & (own == np.floor(own))).all() for own in columns)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def look_at_text(cell: str) -> tuple[int, float]:
    """Its type, and its value as the entry of a matrix."""
    if is_number(cell):
        number = float(cell.replace(",", ".").replace("−", "-"))
        return INTEGER if cell.lstrip("+-−").isdecimal() else REAL, number
    if not cell:
        return BLANK, 0.0
    if (key := cell.lower()) in _MARKS:
        return MARK, _MARKS[key]
    starts_as_number = re.fullmatch(r"[+\-−.]?\d\S*", cell)
    return MISSING if key in _MISSING else CODE if starts_as_number else WORD, math.nan


def look_at_object(cell: Any) -> tuple[int, float]:
    """As `look_at_text`, for a cell with a type of its own, where the text "3" is no number."""
    if cell is None or isinstance(cell, str):
        found = look_at_text((cell or "").strip())
        return found if found[0] in (BLANK, MARK) else (WORD, math.nan)
    if isinstance(cell, bool):
        return MARK, float(cell)
    if isinstance(cell, numbers.Integral):
        return (INTEGER, float(cell)) if abs(int(cell)) < 10**300 else (CODE, math.nan)
    if isinstance(cell, numbers.Real | Decimal):
        return REAL if cell == cell else MISSING, float(cell)
    return WORD, math.nan


def weight_in(cell: Any, gap: float = 1.0) -> float | None:
    """An edge with a blank for its weight has weight 1, and one with None has `gap`."""
    kind, number = look_at_text(cell.strip(' "')) if isinstance(cell, str) else look_at_object(cell)
    if kind == BLANK:
        return gap if cell is None else 1.0
    return number if kind <= MISSING or str(cell).strip(' "').lower() in _TRUTH else None


def weights_in(cells: Any, gap: float = 1.0) -> Floats | None:
    if len(cells) and isinstance(cells[0], bool | np.bool_):
        return None
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        if isinstance(cells, np.ndarray) or None not in cells:
            return np.array(cells, float).reshape(len(cells))
    known = {cell: weight_in(cell, gap) for cell in set(cells)}
    return None if None in known.values() else np.array([known[cell] for cell in cells], float)


def attribute_in(cells: Sequence[Any], name: Any) -> Any:
    """The first cell; or, if these are networkx's dictionary of attributes, that one's value."""
    if not any(isinstance(cell, str) and "{" in cell for cell in cells[:1]):
        return cells[0]
    pattern = rf"'{re.escape(str(name))}': *(np\.\w+\()?([^,)}}\s]+)"
    found = re.search(pattern, " ".join(map(str, cells)))
    return found[2] if found else ""


def node_names(texts: Sequence[str], guarded: bool = True) -> list[Hashable]:
    """Integers if all are written as plain integers, and otherwise text.

    In a file that a spreadsheet may open, a leading quote may be `guarded` text: see name_guard.py.
    """
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) for text in texts):
        return [int(text) for text in texts]
    return list(map(unguard, texts) if guarded else texts)


def whole_number(cell: str, place: int | str, three_decimals: bool = False) -> int:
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
    raise ValueError(f"{where(place)}: the value {reprlib.repr(cell)} {fault}")
