"""Why a table is read as it is.

1. Each reading looks at the values and says how well they support it (proposal.py). Headings raise
   only a reading that the values allow.
2. --format names the reading. Otherwise one must be likely or evident, and ahead of all the rest.
3. The winner may have doubts: the first row or column might be labels, or other columns the ends.
   A grave doubt is a refusal, and any other a warning.
4. The winner reads every row, and refuses a cell that does not fit.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from ..._base.text import listed
from ..._degrees.kinds import BIPARTITE, DIRECTED
from ..request import Choice, Request, UnclearError
from ..result import Reading
from . import degrees, edges, lists, matrix, sides
from .conventions import by_convention
from .layout import Layout
from .proposal import LIKELY, OFFERED, SPOILED, Proposal
from .table import ROW_NAMES, Table

_Readings = Mapping[str, Callable[[Table, Layout, Request], Proposal]]
_NETWORKS: _Readings = {
    "edges": edges.propose,
    "matrix": matrix.propose,
    "adjlist": lists.propose_adjlist,
    "sif": lists.propose_sif,
    "metis": lists.propose_metis,
    "members": partial(lists.propose_sets, named=True),
    "hyperedges": partial(lists.propose_sets, named=False),
}
_ONE_SIDE: _Readings = {
    "degrees": degrees.propose_list,
    "sequences": degrees.propose_sequences,
    "node-degree": degrees.propose_named,
    "histogram": degrees.propose_histogram,
}
_TWO_SIDES: _Readings = {"degrees": sides.propose}


def read_table(table: Table, request: Request) -> Reading:
    if not len(table.cells) and not (table.has_header and request.in_memory):
        first = f"; it starts with {table.titles[0][:60]!r}" if table.titles else ""
        sets = [{"format": "hyperedges"}, {"format": "members"}] * bool(table.titles)
        raise UnclearError(f"it holds no degrees or edges{first}", sets)
    two_sided = request.kind in (DIRECTED, BIPARTITE)
    readings = {**_NETWORKS, **(_TWO_SIDES if two_sided else _ONE_SIDE)}
    if request.format in _ONE_SIDE and request.format not in readings:
        raise ValueError(f"the format {request.format} is not for {request.kind} graphs")
    if request.format is not None and request.format not in readings:
        raise ValueError(f"it is a table, and the format {request.format} is not")
    layout = Layout(table, request)
    if not two_sided and sides.has_headings(table, layout, request):
        raise UnclearError("it has out- and in-degrees", [{"kind": DIRECTED}, {"format": "matrix"}])
    proposals = {name: propose(table, layout, request) for name, propose in readings.items()}
    proposals = by_convention(proposals, table, request)
    winner = None
    try:
        winner = _winner(proposals, request)
        if winner.roles and 2 * len(table.titles) >= len(table.cells) > 0 and not request.format:
            winner = winner._replace(doubts=[*winner.doubts, lists.doubt_of_titles(table)])
        if not (grave := [doubt for doubt in winner.doubts if doubt.grave]):
            return _read(winner, table, request)
    except ValueError as error:
        own = error.choices if isinstance(error, UnclearError) else []
        choices = own + _choices(proposals, table, request)
        raise UnclearError(str(error), choices, is_fault=bool(winner and not own)) from None
    raise UnclearError(grave[0].reason, [*grave[0].others, grave[0].settled_by])


def _winner(proposals: dict[str, Proposal], request: Request) -> Proposal:
    if request.format is not None:
        support, reason = proposals[request.format].verdict
        if support == SPOILED:
            flag = (
                f'format="{request.format}"' if request.in_memory else f"--format {request.format}"
            )
            raise ValueError(f"{flag} does not fit it, since {reason}")
        return proposals[request.format]
    best = max(own.verdict.support for own in proposals.values())
    names = [name for name, own in proposals.items() if own.verdict.support == best]
    if best >= LIKELY and len(names) == 1:
        return proposals[names[0]]
    if best >= LIKELY:
        raise ValueError("it can be read in more than one way")
    explained = [name for name, own in proposals.items() if own.verdict.reason]
    if not explained:
        raise ValueError("nothing shows how it is to be read")
    nearest = max(explained, key=lambda name: proposals[name].verdict.support)
    raise ValueError(f"it is nearest to {nearest}, but {proposals[nearest].verdict.reason}")


def _read(winner: Proposal, table: Table, request: Request) -> Reading:
    reading = winner.read()
    if request.wants_network and reading.network is None:
        raise ValueError(f"it holds degrees ({reading.description}), and a network is needed")
    description = "; ".join([reading.description, *_roles(winner, table)])
    if table.titles and winner.roles:
        description += f"; under the title {' / '.join(table.titles)[:80]!r}"
    doubts = tuple({own.reason: own for own in winner.doubts}.values())
    return reading._replace(description=description, doubts=doubts)


def _choices(proposals: dict[str, Proposal], table: Table, request: Request) -> list[Choice]:
    """The flags that are worth a try, the likeliest first."""
    ranked = sorted(proposals.items(), key=lambda pair: -pair[1].verdict.support)
    choices: list[Choice] = []
    for name, own in ranked:
        choices += [{"format": name}] * (own.verdict.support >= OFFERED and name != request.format)
    # Columns that have values in common are a better guess than a reading with no support.
    place = sum(own.verdict.support >= LIKELY for _, own in ranked)
    variants = [variant for _, own in ranked for variant in own.variants]
    choices = [*choices[:place], *variants[:1], *choices[place:], *variants[1:]]
    if request.kind is None:
        choices += sides.choices(table, request)
    if not (table.has_header or table.cells[1:, 1:].filled.all()):  # names may pass for ticks
        is_unstated = request.header is request.row_names is None
        choices += [{"header": True, "row_names": True}] * is_unstated
    # Labels that are numbers can pass for data.
    top, first = table.cells[:1], table.column(0)
    if table.header_doubt:
        doubt = table.header_doubt
        choices += [*doubt.others, doubt.settled_by] if doubt.grave else doubt.others
    elif not table.has_header and table.width > 2 and top.is_distinct and top[:, 1:].whole.all():
        choices += [{"header": True}] * (request.header is None and not table.is_bare_numbers)
    if table.row_names is None and table.width > 2 and first.is_distinct and first.whole.all():
        choices += [{"row_names": True}] * (request.row_names is None and not table.is_bare_numbers)
    return choices


def _roles(winner: Proposal, table: Table) -> list[str]:
    used = {at for columns in winner.roles.values() for at in columns}
    ignored = [at for at in range(table.width) if at not in used] if used else []
    roles = {**winner.roles, "ignored": ignored}
    return [f"{role}: {_columns(own, table)}" for role, own in roles.items() if len(own)]


def _columns(columns: Sequence[int], table: Table) -> str:
    if columns[0] == ROW_NAMES:
        return "the row names"
    if len(columns) > 3 and columns[-1] - columns[0] == len(columns) - 1:
        return f"columns {table.column_title(columns[0])} to {table.column_title(columns[-1])}"
    titles = [table.column_title(at) for at in columns[:5]]
    titles += [f"{len(columns) - 5} more"] * (len(columns) > 5)
    return f"column{'s' * (len(columns) > 1)} {listed(titles)}"
