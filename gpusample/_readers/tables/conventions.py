"""What an array of numbers is taken for, where nothing else in it says."""

from ..._degrees.kinds import BIPARTITE, DIRECTED
from ..request import Request
from .headings import degree_columns, ends_among, out_and_in
from .proposal import LIKELY, OFFERED, Proposal, Verdict
from .table import Table


def by_convention(
    proposals: dict[str, Proposal], table: Table, request: Request
) -> dict[str, Proposal]:
    """Puts the conventional reading of an array ahead of the others."""
    if not table.is_typed_numbers or request.columns or request.column:
        return proposals
    worded = not all(str(heading).isdigit() for heading in table.headings or ())
    if worded and (not request.in_memory or _says_otherwise(table, request)):
        return proposals
    usual = (_in_memory if request.in_memory else _saved)(table, request)
    must_be_a_network = request.in_memory and request.wants_network
    if table.width == 1 and request.kind is None and not must_be_a_network:
        usual = "degrees"

    def judged(name: str, own: Verdict) -> Verdict:
        return Verdict(LIKELY) if name == usual else min(own, Verdict(OFFERED, own.reason))

    return {
        name: own._replace(verdict=judged(name, own.verdict)) for name, own in proposals.items()
    }


def _says_otherwise(table: Table, request: Request) -> bool:
    degrees = degree_columns(table.headings, None) and (
        table.width == 1 or not request.wants_network
    )
    return bool(
        degrees or ends_among(table.headings) or (table.width == 2 and out_and_in(table.headings))
    )


def _in_memory(table: Table, request: Request) -> str | None:
    """An object is a matrix, but for a frame of two columns and no row names: that may be edges."""
    pairs = table.width == 2 and not table.is_array and table.row_names is None
    return None if pairs and not table.cells.is_zero_one else "matrix"


def _saved(table: Table, request: Request) -> str | None:
    """A saved array holds a sequence or a side in each row, unless it is plainly a matrix."""
    cells = table.cells
    if not cells.whole.all() or table.row_names is not None:
        return "matrix"
    if table.width == 2 and table.height > 1:
        return None
    if request.kind in (DIRECTED, BIPARTITE):
        return "matrix" if table.height != 2 else None if cells.is_zero_one else "degrees"
    if cells.variety == 1 and not cells.is_zero_one:  # copies of one regular sequence
        return "sequences"
    square = table.height == table.width
    if cells.is_zero_one or (square and (request.kind or cells.is_symmetric())):
        return "matrix"
    return "sequences"
