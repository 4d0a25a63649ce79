"""The CSV files that `export` writes, in which any text can be a name.

Users' tables are tidied: cells are trimmed, and comments and invisible characters are dropped. That
would change names here. So a file with export's headings and its exact quoting is taken literally.
"""

import re
from typing import Any

from ..name_guard import guard, unguard
from ..protocol import Reading, Request
from ..tables.choice import read_table
from ..tables.frames import column_of, typed_table

_QUOTED = r'"(?:[^"]++|"")*+"'
_NUMBER = r"(?:-?(?:\d+(?:\.\d+)?(?:e[+-]\d+)?|inf)|nan)"
_CELL = f"(?:{_QUOTED}|{_NUMBER})"
_NODES = rf'index,name,(out_)?degree(,({_QUOTED}|[^",\n]*+))*+\n'
_HEADER = re.compile(rf"source,target(,weight)?\n|{_NODES}")
_TOKEN = re.compile(rf'{_QUOTED}|[^",\n]+')


def exported_columns(data: bytes, request: Request) -> dict[str, list[Any]] | None:
    """By heading. None if export did not write it, it has no text, or flags say otherwise."""
    others = request.row_names, request.encoding, request.ignore, request.skip_rows
    is_usual = {request.columns, request.column} <= {None, ("source", "target"), "degree"}
    is_plain = is_usual and not any(others) and request.header is not False
    if not (is_plain and data.startswith((b"source,target", b"index,name,")) and b'"' in data):
        return None
    try:
        text = data.decode()
    except UnicodeError:
        return None
    if not (header := _HEADER.match(text)):
        return None
    width = len(_TOKEN.findall(header[0]))
    last = _NUMBER if header[1] else _CELL  # a weight
    body = re.compile(rf"(?:(?:{_CELL},){{{width - 1}}}{last}\n)++", re.ASCII)
    if not body.fullmatch(text, header.end()):
        return None
    headings = [unguard(_unquoted(token)) for token in _TOKEN.findall(header[0])]
    tokens = _TOKEN.findall(text, header.end())
    known = {token: _value(token) for token in set(tokens)}
    texts = ((_unquoted(token), own) for token, own in known.items() if isinstance(own, str))
    if any(written != guard(own) for written, own in texts):  # such as a quoted number
        return None
    cells = list(map(known.__getitem__, tokens))
    return {heading: cells[at::width] for at, heading in enumerate(headings)}


def _unquoted(token: str) -> str:
    return token[1:-1].replace('""', '"') if token[0] == '"' else token


def _value(token: str) -> Any:
    if token[0] == '"':
        return unguard(_unquoted(token))
    return int(token) if token.lstrip("-").isdigit() else float(token)


def read_exported(columns: dict[str, list[Any]], request: Request) -> Reading:
    """Only the columns that matter go on, so that no name or attribute can sway a guess."""
    headings = list(columns)
    if headings[0] == "source":
        names, used = headings[:2], headings
        request = request._replace(format=request.format or "edges", columns=tuple(names))
    elif headings[2] == "degree":
        names, used, request = ["name"], headings[1:3], request._replace(column="degree")
    else:
        names, used = [], headings[2:4]
    # As in any text file, names are integers only if all of them are.
    if len({kind for name in names for kind in set(map(type, columns[name]))}) > 1:
        columns = columns | {name: list(map(str, columns[name])) for name in names}
    table = typed_table([column_of(columns[name]) for name in used], request, used)
    return read_table(table, request)
