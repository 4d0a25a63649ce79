"""The command read."""

import shlex
from argparse import Namespace
from itertools import islice
from typing import Any

from .._base.text import one_line
from .._degrees.edge_weights import DROP
from .._readers.advice import flag_words
from .._readers.protocol import Reading, nodes_and_edges
from .._readers.reading import read as read_input
from .common import aligned, read_options, report

_ROWS, _COLUMNS, _LETTERS = 5, 8, 16


def read(arguments: Namespace) -> int:
    counts: Any = {"multigraph": True} if arguments.multigraph else {}
    reading = read_input(arguments.input, read_options(arguments) | counts, edge_weights=DROP)
    kind, flags = reading.sequences[0].kind, list(flag_words({**reading.stated, **counts}))
    facts: dict[str, object] = {"kind": kind, "nodes": None, "edges": None, "flags": flags}
    lines = {"kind": kind, "sequences": f"{len(reading.sequences):,}"}
    if len(reading.sequences) == 1:
        nodes, edges = nodes_and_edges(reading.sequences[0])
        facts |= {"nodes": nodes, "edges": edges}
        lines = {"kind": kind, "nodes": f"{nodes:,}", "edges": f"{edges:,}"}
    if network := reading.network:
        if network.rows:
            lines["nodes"] += f" ({network.rows:,} + {network.nodes - network.rows:,})"
        weights = network.weights
        lines["weights"] = "none"
        if weights is not None:
            lines["weights"] = f"{weights.min():g} to {weights.max():g}, in all {weights.sum():g}"
    rows = _first_edges(reading) if reading.table is None else _first_rows(reading)
    summary = aligned(lines | {"flags": shlex.join(flags)})
    report(arguments, facts | {"sequences": len(reading.sequences)}, _grid(rows) + summary)
    return 0


def _first_rows(reading: Reading) -> list[list[object]]:
    """As the file has them, under the role of each column."""
    table = reading.table
    rows = [cells for _, cells in islice(table.body.rows(), _ROWS)]
    rows = [list(table.labels.headings)] * bool(table.labels.headings) + rows
    roles = dict.fromkeys(table.labels.left_out, "ignored")
    if table.labels.has_row_names:
        roles[table.position(-1)] = "row names"
    for role, columns in reading.roles.items():
        roles |= {table.position(at): role for at in columns}
    usual = reading.stated["format"]
    return [[f"[{roles.get(at, usual)}]" for at in range(max(map(len, rows), default=0))], *rows]


def _first_edges(reading: Reading) -> list[list[object]]:
    if not (network := reading.network):
        return []
    names, weights = network.names or range(network.nodes), network.weights
    rows: list[list[object]] = [["[ends]", "[ends]", *["[weights]"] * (weights is not None)]]
    for at, (one, other) in enumerate(network.edges[:_ROWS].tolist()):
        rows.append([names[one], names[other], *([] if weights is None else [f"{weights[at]:g}"])])
    return rows


def _grid(rows: list[list[object]]) -> str:
    """A wide table is shown by its first columns and its last two, where remarks would be."""
    width = max(map(len, rows), default=0)
    cells = [[_shortened(cell) for cell in row] + [""] * (width - len(row)) for row in rows]
    if width > _COLUMNS + 1:
        cells = [[*row[: _COLUMNS - 2], "...", *row[-2:]] for row in cells]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "".join(f"{line}\n" for line in lines) + "\n" * bool(lines)


def _shortened(cell: object) -> str:
    text = "" if cell is None else one_line(cell)
    return text if len(text) <= _LETTERS else f"{text[: _LETTERS - 3]}..."
