"""A degree distribution, for an ensemble."""

from ..._base.types import PathLike
from ..protocol import Request
from ..tables.headings import degree_columns, key_of
from ..tables.text import text_table
from ..tables.values import INTEGER, REAL, look_at_text
from .source import decode, read_bytes

_HEADINGS = ("probability", "prob", "p", "pd", "pk", "weight", "frequency", "count")


def read_probabilities(path: PathLike) -> dict[int, float]:
    """Rows of a degree and its probability."""
    try:
        table = text_table(decode(read_bytes(path), None)[0], Request())
        at_degree = named.degree if (named := degree_columns(table.headings, None)) else 0
        found = [at for at, own in enumerate(table.headings or ()) if key_of(own) in _HEADINGS]
        if not found:
            table.require_width(2)
        at_probability = found[0] if found else 1 - at_degree
        degrees, probabilities = table.whole_numbers(at_degree).tolist(), {}
        for degree, cell in zip(degrees, table.values(at_probability), strict=True):
            kind, probability = look_at_text(cell)
            if kind not in (INTEGER, REAL):
                raise ValueError(f"the value {cell!r}, for degree {degree}, is not a number")
            if degree in probabilities:
                raise ValueError(f"degree {degree} is listed more than once")
            probabilities[degree] = probability
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return probabilities
