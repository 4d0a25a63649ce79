"""Why a table is read as it is.

1. Each reading says how well the values support it. Headings raise only one that the values allow.
2. --format names the reading. Otherwise one must be likely or evident, and ahead of all the rest.
3. The winner may have doubts: a grave one is a refusal, and any other a warning.
4. The winner reads every row, and says which flags state what it did.
"""

from collections.abc import Sequence
from functools import partial

from ..._base.text import listed
from ..._degrees.kinds import BIPARTITE, DIRECTED
from ..protocol import LIST_FORMATS, Choice, Reading, Request, UnclearError
from . import degrees, ends, lists, matrix
from .headings import degree_columns, ends_among, out_and_in
from .layout import Layout
from .proposal import LIKELY, OFFERED, SPOILED, Proposal, Verdict
from .table import ROW_NAMES, Table

_NETWORKS = {"edges": ends.propose, "matrix": matrix.propose, "adjlist": lists.propose_adjlist}
_NETWORKS |= {"sif": lists.propose_sif, "metis": lists.propose_metis}
_NETWORKS |= {name: partial(lists.propose_sets, name) for name in ("members", "hyperedges")}
_ONE_SIDE = {"degrees": degrees.propose_list, "sequences": degrees.propose_sequences}
_ONE_SIDE |= {"node-degree": degrees.propose_named, "histogram": degrees.propose_histogram}


def read_table(table: Table, request: Request) -> Reading:
    request, has_sides = request.for_a_table(), request.kind in (DIRECTED, BIPARTITE)
    if not len(table.cells) and not (request.in_memory and table.has_header):
        first = f"; it starts with {table.titles[0][:60]!r}" if table.titles else ""
        raise UnclearError(f"it holds no degrees or edges{first}", lists.SETS * bool(first))
    readings = _NETWORKS | ({"degrees": degrees.propose_sides} if has_sides else _ONE_SIDE)
    if request.format not in (None, *readings):
        raise ValueError(f"the format {request.format} is not for {request.kind or 'such'} tables")
    layout = Layout(table, request)
    if not has_sides and degrees.out_and_in_columns(table, layout, request):
        raise UnclearError("it has out- and in-degrees", [{"kind": DIRECTED}, {"format": "matrix"}])
    proposals = {name: propose(table, layout, request) for name, propose in readings.items()}
    if (usual := _by_convention(table, request)) is not None:
        for name, own in proposals.items():
            verdict = Verdict(LIKELY) if name == usual else min(own.verdict, Verdict(OFFERED))
            proposals[name] = own._replace(verdict=verdict)
    choices, name = _choices(proposals, table, request), ""
    try:
        name = _winner(proposals, request)
        return _read(name, proposals[name], table, request)
    except ValueError as error:
        first_choices = error.choices if isinstance(error, UnclearError) else []
        is_fault = bool(name and not first_choices)
        raise UnclearError(str(error), first_choices + choices, is_fault) from None


def _by_convention(table: Table, request: Request) -> str | None:
    """What a table of typed numbers is taken for, where nothing in it says. "" is nothing."""
    cells, headings, is_needed = table.cells, table.headings, request.wants_network
    if not table.body.is_numeric or request.columns or request.column:
        return None
    if not all(str(heading).isdigit() for heading in headings or ()):
        has_degrees = degree_columns(headings, None) and (table.width == 1 or not is_needed)
        has_sides = table.width == 2 and out_and_in(headings)
        if not request.in_memory or has_degrees or has_sides or ends_among(headings):
            return None
    if table.width == 1 and not request.kind and not (request.in_memory and is_needed):
        return "degrees"
    if request.in_memory:  # a frame of two columns and no row names may be edges
        is_pairs = table.width == 2 and not table.body.is_array and table.row_names is None
        return "" if is_pairs and not cells.is_zero_one else "matrix"
    # A saved array holds a sequence or a side in each row, unless it is plainly a matrix.
    if not cells.whole.all() or table.row_names is not None:
        return "matrix"
    if table.width == 2 and table.height > 1:
        return ""
    if request.kind in (DIRECTED, BIPARTITE):
        return "matrix" if table.height != 2 else "" if cells.is_zero_one else "degrees"
    is_square = table.height == table.width and cells.variety > 1
    is_graph = is_square and (request.kind or cells.is_symmetric() or cells.is_hollow())
    return "matrix" if is_graph or cells.is_zero_one else "sequences"


def _winner(proposals: dict[str, Proposal], request: Request) -> str:
    verdicts = {name: own.verdict for name, own in proposals.items()}
    if name := request.format:
        if verdicts[name].support == SPOILED:
            raise ValueError(f"the format {name} does not fit it, since {verdicts[name].reason}")
        return name
    best = max(own.support for own in verdicts.values())
    names = [name for name, own in verdicts.items() if own.support == best]
    if best >= LIKELY and not names[1:]:
        return names[0]
    near = [name for name in names if verdicts[name].reason]
    reason = f"it is nearest to {near[0]}, but {verdicts[near[0]].reason}" if near else ""
    raise ValueError(reason or "nothing in it settles how it is to be read")


def _read(name: str, winner: Proposal, table: Table, request: Request) -> Reading:
    doubts = {own.reason: own for own in winner.doubts}
    if grave := next((doubt for doubt in doubts.values() if doubt.grave), None):
        raise UnclearError(grave.reason, [*grave.others, grave.settled_by])
    is_poor = 2 * len(table.titles) >= len(table.cells) or winner.misfit > 0.5
    if winner.roles and table.titles and is_poor and not request.format:
        reason = f"{table.titles[0][:40]!r} was taken as a title, but all its lines may be sets"
        doubts[reason] = lists.doubt_of_sets(name)._replace(reason=reason)
    reading = winner.read()
    if request.wants_network and reading.network is None:
        raise ValueError(f"it holds degrees ({reading.description}), and a network is needed")
    roles = {role: own for role, own in {**winner.roles, **reading.roles}.items() if len(own)}
    if request.multigraph and request.weights is not False:
        table.refuse_thousands_marks(roles.get("entries") or roles.get("weights", ()))
    used = {at for columns in roles.values() for at in columns}
    if ignored := [at for at in range(table.width) if used and at not in used]:
        roles["ignored"] = ignored
    words = [reading.description, *(f"{key}: {_columns(own, table)}" for key, own in roles.items())]
    words += [f"under the title {' / '.join(table.titles)[:80]!r}"] * bool(table.titles and roles)
    misfit, text = winner.misfit + len(ignored) / table.width / 4, "; ".join(words)
    reading = reading._replace(description=text, table=table, roles=roles, misfit=misfit)
    labels = {} if name in (*LIST_FORMATS, "sif", "metis") else table.labels.stated
    stated = {"format": name, **labels, **(table.ignoring() if request.ignore else {})}
    return reading.noting((), doubts.values(), **{**stated, **winner.stated})


def _choices(proposals: dict[str, Proposal], table: Table, request: Request) -> list[Choice]:
    """The flags that are worth a try, the likeliest first."""
    choices: list[Choice] = []
    for name, own in sorted(proposals.items(), key=lambda pair: -pair[1].verdict.support):
        choices += [{"format": name}] * (own.verdict.support >= OFFERED and not request.format)
        choices += own.variants
    choices += [other for doubt in table.labels.doubts for other in doubt.others]
    if table.is_bare_numbers or table.width < 3:
        return choices
    # Labels that are numbers or ticks can pass for data, and above a few rows data for labels.
    if request.header is None and (not table.has_header or len(table.cells) < 3):
        as_matrix = {} if table.has_header else {"format": "matrix"}
        choices.append({**as_matrix, "header": not table.has_header})
    is_first_free = not (table.row_names or table.is_ragged) and request.row_names is None
    return choices + [{"row_names": True}] * (is_first_free and table.column(0).is_distinct)


def _columns(columns: Sequence[int], table: Table) -> str:
    if columns[0] == ROW_NAMES:
        return "the row names"
    if len(columns) > 3 and columns[-1] - columns[0] == len(columns) - 1:
        return f"columns {table.column_title(columns[0])} to {table.column_title(columns[-1])}"
    titles = list(map(table.column_title, columns[:5]))
    titles += [f"{len(columns) - 5} more"] * (len(columns) > 5)
    return f"column{'s' * (len(columns) > 1)} {listed(titles)}"
