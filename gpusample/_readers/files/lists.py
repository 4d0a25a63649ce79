"""Degrees as programs print or save them: pasted lists and JSON."""

import json
import re
from typing import Any

import numpy as np

from ..._degrees.kinds import BIPARTITE, DIRECTED, MOST_NODES, UNDIRECTED, Degrees
from ..._degrees.networks import Network
from ..degree_lists import degree_list
from ..graphs.foreign import edge_weights
from ..graphs.matrices import is_plainly_a_matrix
from ..graphs.names import normal_form
from ..result import Reading, Request, from_degrees, from_graph, from_histogram, from_network
from ..tables.cells import whole_number
from ..tables.degree_tables import from_sides
from ..tables.frames import from_ends
from ..tables.headings import recognise
from ..tables.matrix_tables import from_matrix

_TWO_COLUMNS = (
    "two bare columns may be edges, nodes with their degrees, or a histogram: "
    "say which with --format edges, node-degree or histogram (format= in Python)"
)
_OPENING = re.compile(
    r"^[ \t]*(\w+\s*(=|<-)\s*)?((np\.|numpy\.)?(array|tensor|c)\()?"
    r"[\[(]*(?<=[\[(])\s*([\d\]+\-.]|np\.)",
    re.M,
)
_NOISE = re.compile(r"#.*|,?\s*dtype=[\w.'\"<]+|,?\s*shape=\([\d, ]*\)")


def pasted_list_start(text: str) -> int | None:
    """Where a bracketed list begins, if at most a title comes before it."""
    opening = _OPENING.search(text, 0, 1 << 14)
    if opening and not re.search(r"^\s*[\d{\[]|^[^#\n]*[,;\t].*\d", text[: opening.start()], re.M):
        return opening.start()
    return None


def read_pasted(text: str, start: int, request: Request) -> Reading:
    line, text = 1 + text.count("\n", 0, start), _NOISE.sub("", text[start:])
    text = re.sub(r"np\.\w+\(([^()\[\]]*)\)", r"\1", text)
    rows, position = [], 0
    for group in re.finditer(r"[\[(]([^\[\]()]*)[\])]", text):
        _require_no_values(text[position : group.start()], line)
        line += text.count("\n", position, group.start())
        cells = (
            (number, cell)
            for number, part in enumerate(group[1].split("\n"), line)
            for cell in re.findall(r"[^\s,;]+", part)
        )
        rows.append(np.fromiter((whole_number(cell, number) for number, cell in cells), np.int64))
        line, position = line + group[1].count("\n"), group.end()
    _require_no_values(text[position:], line)
    if sum(map(text.count, "[(")) != sum(map(text.count, "])")):
        raise ValueError(f"line {line}: a bracket is never closed; is the file cut short?")
    return from_rows("list", rows, request)


def _require_no_values(between: str, line: int) -> None:
    if stray := re.search(r"(?<![\w.])\d+", between):
        line += between.count("\n", 0, stray.start())
        raise ValueError(f"line {line}: the value {stray[0][:20]!r} is not inside a closed list")


def from_rows(title: str, rows: Any, request: Request) -> Reading:
    """Rows with no headings, from a list or an array."""
    format, widths = request.format, {len(row) for row in rows}
    if format in ("edges", "node-degree", "histogram"):
        if widths - {2}:
            raise ValueError(f"--format {format} needs a list of pairs")
        firsts, seconds = ([row[at] for row in rows] for at in (0, 1))
        if format == "edges":
            return _from_named_pairs(title, firsts, seconds, request)
        if format == "histogram":
            return from_histogram(_bounded(firsts).values, _bounded(seconds).values)
        return from_degrees(
            title, [_bounded(_without_repeats(list(zip(firsts, seconds, strict=True))))]
        )
    rectangular = len(widths) == 1 and (len(rows) > 1 or request.kind == BIPARTITE)
    values = np.asarray(rows) if rectangular else np.empty(0, object)
    numeric = values.dtype.kind in "biuf"
    if format == "matrix" or (format is None and numeric and _is_matrix(values, request.kind)):
        return from_matrix(title, rows, request)
    if widths == {2} and len(rows) > 1 and format is None:
        sided = "degrees or edges: say which with --format degrees, edges or matrix"
        raise ValueError(
            f"two bare columns may be {sided}"
            if request.kind in (DIRECTED, BIPARTITE)
            else _TWO_COLUMNS
        )
    if request.kind == DIRECTED and widths == {2}:
        rows = list(zip(*rows, strict=True))
    if request.kind in (DIRECTED, BIPARTITE):
        if len(rows) != 2 or format == "sequences":
            raise ValueError(
                f"--kind {request.kind} needs two lists of degrees or a matrix, "
                f"and it has {len(rows):,} lists"
            )
        if format is None and len(widths) == 1 and is_plainly_a_matrix(values):
            raise ValueError(
                "two rows of 0 and 1 may be margins or a matrix: "
                "say which with --format degrees or matrix"
            )
        first, second = (_bounded(list(row)).values for row in rows)
        return from_sides(title, first, second, request.kind)
    return from_degrees(title, [_bounded(row) for row in rows])


def _is_matrix(values: Any, kind: str | None) -> bool:
    whole = values.dtype.kind != "b" and not (values % 1).any()
    if not whole:
        return True
    if kind in (DIRECTED, BIPARTITE):
        return 2 not in values.shape or len(values) == 1
    # Equal rows are also many copies of one regular sequence.
    if values.shape[1] == 2 or values.min() == values.max() > 1:
        return False
    return is_plainly_a_matrix(values) or (kind is not None and len(values) == values.shape[1])


def _from_named_pairs(
    title: str, firsts: list[Any], seconds: list[Any], request: Request
) -> Reading:
    firsts, seconds = ([_plain(name) for name in ends] for ends in (firsts, seconds))
    names = sorted({*firsts, *seconds}, key=lambda name: (isinstance(name, str), name))
    place = {name: index for index, name in enumerate(names)}
    pairs = np.array([[place[name] for name in ends] for ends in (firsts, seconds)], np.int64).T
    return from_network(
        title, from_ends(pairs, names, request.kind, None, request.columns is not None)
    )


def _from_node_link(data: dict[str, Any], links: list[Any], kind: str | None) -> Reading:
    place = _without_repeats([(node["id"], index) for index, node in enumerate(data["nodes"])])
    pairs = np.array([[place[_plain(link[end])] for end in ("source", "target")] for link in links])
    keys = {key: None for node in data["nodes"] for key in node if key != "id"}
    attributes = {key: [node.get(key) for node in data["nodes"]] for key in keys}
    weights = edge_weights([link.get("weight") for link in links])
    declared = DIRECTED if data.get("directed") else UNDIRECTED
    raw = Network(len(place), pairs, tuple(place), declared, 0, attributes, weights)
    return from_graph("node-link JSON", raw, kind)


def _plain(name: Any) -> Any:
    name = name.item() if isinstance(name, np.generic) else name
    return tuple(map(_plain, name)) if isinstance(name, list) else normal_form(name)


def _unquoted(value: Any) -> Any:
    """A number that was saved as text."""
    return int(value) if isinstance(value, str) and re.fullmatch("[0-9]{1,18}", value) else value


def _bounded(values: Any) -> Degrees:
    if isinstance(values, list) and (flags := [v for v in values if isinstance(v, bool)]):
        raise ValueError(f"the value {json.dumps(flags[0])} is not a number")
    if isinstance(values, dict):
        values = {name: _unquoted(value) for name, value in values.items()}
    elif isinstance(values, list):
        values = [_unquoted(value) for value in values]
    degrees = degree_list(values)
    if (largest := int(degrees.values.max(initial=0))) > MOST_NODES:
        raise ValueError(f"the value {largest} is past the limit of {MOST_NODES:,}")
    return degrees


def _without_repeats(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    mapping = {}
    for key, value in pairs:
        plain = _plain(key)
        if plain in mapping:
            raise ValueError(f"{plain!r} is listed more than once")
        mapping[plain] = value
    return mapping


def read_json(text: str, request: Request) -> Reading:
    try:
        return _from_json(json.loads(text, object_pairs_hook=_without_repeats), request)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    except (KeyError, TypeError) as error:
        raise ValueError(
            f"its JSON holds neither degrees nor a node-link graph ({error!r})"
        ) from None


def _from_json(data: Any, request: Request) -> Reading:
    format, column = request.format, request.column

    def taken_as(format: str | None) -> Request:
        return request._replace(format=format, column=None)

    if isinstance(data, dict):
        links = data.get("links", data.get("edges"))
        if isinstance(links, list) and isinstance(data.get("nodes"), list):
            return _from_node_link(data, links, request.kind)
        nested = {key: value for key, value in data.items() if isinstance(value, list | dict)}
        if not nested:
            if format is None and data and all(key.isdigit() for key in data):
                raise ValueError(
                    "a JSON object with numbered keys may map nodes to degrees or degrees to "
                    "counts: say which with --format node-degree or histogram"
                )
            keys = [int(key) if format == "histogram" else key for key in data]
            return from_rows(
                "JSON",
                list(zip(keys, data.values(), strict=True)),
                taken_as(format or "node-degree"),
            )
        columns = recognise([str(key) for key in nested], column)
        values = list(nested.values())
        if columns is None or columns.degree is None:
            return _from_json(values[0] if len(values) == 1 else values, taken_as(format))
        if columns.count_of_nodes is not None:
            return from_histogram(
                *(_bounded(values[at]).values for at in (columns.degree, columns.count_of_nodes))
            )
        degrees = values[columns.degree]
        return _from_json(degrees, taken_as("node-degree" if isinstance(degrees, dict) else format))
    if data and all(isinstance(item, dict) for item in data):
        keys = list(data[0])
        columns = recognise([str(key) for key in keys], column)
        if columns is None or columns.degree is None:
            raise ValueError(f"its records have no degree among {keys}: name it with --column")
        degrees = [record[keys[columns.degree]] for record in data]
        if columns.count_of_nodes is not None:
            counts = [record[keys[columns.count_of_nodes]] for record in data]
            return from_rows("JSON", list(zip(degrees, counts, strict=True)), taken_as("histogram"))
        if columns.name is not None and not isinstance(degrees[0], list):
            names = [record[keys[columns.name]] for record in data]
            return from_rows(
                "JSON", list(zip(names, degrees, strict=True)), taken_as("node-degree")
            )
        data = degrees
    many = data and all(isinstance(item, list) for item in data)
    return from_rows("JSON", data if many else [data], taken_as(format if many else None))
