"""Decides what a table holds. Each format says whether it explains every row and column.

One that the file declares goes before one that is only possible. If several are left, or none, the
error names them and the flag that settles it.
"""

from collections.abc import Callable
from typing import NamedTuple

from ..._degrees.kinds import BIPARTITE, DIRECTED
from ..files import line_formats as lines
from ..result import Reading, Request
from . import degree_tables as degrees
from .delimited import Table
from .edge_lists import judge_edges, read_edge_list
from .matrix_tables import judge_matrix, read_matrix_table
from .verdicts import POSSIBLE, Verdict, is_wrong


class _Format(NamedTuple):
    judge: Callable[[Table, Request], Verdict]
    read: Callable[[Table, Request], Reading]


def _whole_text(read: Callable[[str, Request], Reading]) -> Callable[[Table, Request], Reading]:
    return lambda table, request: read(table.text, request)


_NETWORKS = {
    "edges": _Format(judge_edges, read_edge_list),
    "matrix": _Format(judge_matrix, read_matrix_table),
    "adjlist": _Format(lines.judge_adjlist, _whole_text(lines.read_adjlist)),
    "sif": _Format(lines.judge_sif, _whole_text(lines.read_sif)),
    "metis": _Format(lines.judge_metis, _whole_text(lines.read_metis)),
}
_ONE_SIDE = {
    "degrees": _Format(degrees.judge_list, degrees.read_list),
    "sequences": _Format(degrees.judge_sequences, degrees.read_sequences),
    "node-degree": _Format(degrees.judge_node_degree, degrees.read_named_degrees),
    "histogram": _Format(degrees.judge_histogram, degrees.read_histogram),
}
_TWO_SIDES = {"degrees": _Format(degrees.judge_sides, degrees.read_sides)}


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} or {names[-1]}"


def read_table(table: Table, request: Request) -> Reading:
    if not table.sample:
        first = f"; it starts with {' '.join(table.skipped[0])[:60]!r}" if table.skipped else ""
        raise ValueError(f"it holds no degrees or edges{first}")
    two_sided = request.kind in (DIRECTED, BIPARTITE)
    formats = _NETWORKS | (_TWO_SIDES if two_sided else _ONE_SIDE)
    if not (two_sided or request.column) and (reason := degrees.judge_sides(table, request).reason):
        raise ValueError(reason)
    if (name := request.format) is None:
        verdicts = {name: own.judge(table, request) for name, own in formats.items()}
        name = _explanation(verdicts, table)
    elif name not in formats:
        raise ValueError(f"--format {name} is for undirected graphs, not {request.kind} ones")
    elif is_wrong(verdict := formats[name].judge(table, request)):
        raise ValueError(
            f"--format {name} does not fit it, since {verdict.reason}: try without --format"
        )
    return formats[name].read(table, request)


def _explanation(verdicts: dict[str, Verdict], table: Table) -> str:
    best = max(verdict.level for verdict in verdicts.values())
    names = [name for name, verdict in verdicts.items() if verdict.level == best]
    if best >= POSSIBLE.level and len(names) == 1:
        return names[0]
    if best >= POSSIBLE.level:
        raise ValueError(
            "it can be read in more than one way: "
            f"say which with --format {_listed(names)} (format= in Python)"
        )
    reasons = [
        f"as {name}, {v.reason}" for name, v in verdicts.items() if v.reason and name != "matrix"
    ]
    seen = f", and no heading among {table.headings[:8]} is a usual one" if table.headings else ""
    raise ValueError(
        f"no format explains all of it{seen}"
        + f" ({'; '.join(reasons)})" * bool(reasons)
        + ": name the degrees' column with --column, or an edge's two ends with --columns A,B; "
        "give a weighted matrix its --kind; or pass --format edges, sequences, degrees or matrix"
    )
