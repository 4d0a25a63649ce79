"""A table of nodes and their groups."""

from collections.abc import Set

from ..._base.types import PathLike
from ..graphs.names import normal_form
from ..name_guard import unguard
from ..protocol import Request
from ..tables.headings import key_of
from ..tables.values import MISSING, Row, look_at_text
from .delimited import Delimited
from .exported import exported_columns
from .source import decode, read_bytes

_HEADINGS = ("group", "community", "cluster", "module", "block", "stratum")


def read_group_table(path: PathLike, nodes: Set[str]) -> dict[str, str]:
    """The nodes' column is the one that names most of `nodes`. Other rows are kept, unchecked."""
    try:
        if columns := exported_columns(data := read_bytes(path), Request()):
            exported = [list(columns), *zip(*columns.values(), strict=True)]
            texts = (["" if cell != cell else str(cell) for cell in cells] for cells in exported)
            return _groups(list(enumerate(texts, 1)), nodes, is_literal=True)
        source = Delimited(decode(data, None)[0])
        lines = source.rows(source.start)
        rows = [(at, [normal_form(unguard(cell)) for cell in cells]) for at, cells in lines]
        return _groups(rows, nodes, is_literal=False)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _groups(rows: list[Row], nodes: Set[str], is_literal: bool) -> dict[str, str]:
    width = max((len(cells) for _, cells in rows), default=0)
    if width < 2:
        raise ValueError("a table of groups needs a column of nodes, and one of their groups")
    header = next(cells for _, cells in rows if len(cells) == width)
    padded = [[*cells, *[""] * (width - len(cells))] for _, cells in rows]
    columns = list(range(width > 2 and not header[0], width))  # without pandas' index
    named = {at: len(nodes & {cells[at] for cells in padded}) for at in columns}
    node = max(columns, key=lambda at: (named[at], header[at] != "index"))
    if not named[node]:
        raise ValueError("no column holds the names of the network's nodes")
    others = [at for at in columns if at != node]
    chosen = [at for at in others if key_of(header[at]) in _HEADINGS] if others[1:] else others
    if len(chosen) != 1:
        raise ValueError('it has more than two columns: head the one to use "group"')
    groups: dict[str, str] = {}
    for (line, _), cells in zip(rows, padded, strict=True):
        name, label = cells[node], cells[chosen[0]]
        # A heading may be a node's name by chance.
        if line == rows[0][0] and key_of(label) in _HEADINGS:
            continue
        # A node without a label is still listed, which helps to tell the table's side.
        is_missing = not is_literal and look_at_text(label)[0] == MISSING and label != "NA"
        label = "" if is_missing else label
        if label and name in nodes and groups.get(name) not in (None, "", label):
            raise ValueError(f"line {line} gives node {name!r} a second group")
        groups[name] = label or groups.get(name, "")
    return groups
