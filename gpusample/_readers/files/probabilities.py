"""A degree distribution, for an ensemble."""

from ..._base.types import PathLike
from ..result import Request
from ..tables.cells import is_number, whole_number
from ..tables.delimited import Table
from ..tables.headings import key_of
from .source import decode, read_bytes

_HEADINGS = ("probability", "prob", "p", "pd", "pk", "weight", "frequency", "count")


def _probability_columns(table: Table) -> tuple[int, int]:
    degree = (table.columns and table.columns.degree) or 0
    named = [at for at, heading in enumerate(table.header or ()) if key_of(heading) in _HEADINGS]
    if not named:
        table.require_width(2)
    return degree, named[0] if named else 1 - degree


def read_probabilities(path: PathLike) -> dict[int, float]:
    """Rows of a degree and its probability."""
    try:
        table = Table(decode(read_bytes(path), None)[0], Request())
        at_degree, at_probability = _probability_columns(table)
        probabilities = {}
        for line, cells in table.rows():
            degree, probability = (
                "".join(cells[at : at + 1]) for at in (at_degree, at_probability)
            )
            if not is_number(probability):
                raise ValueError(f"line {line}: the value {probability!r} is not a number")
            if (key := whole_number(degree, line)) in probabilities:
                raise ValueError(f"line {line}: degree {key} is listed more than once")
            probabilities[key] = float(probability.replace(",", ".").replace("−", "-"))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return probabilities
