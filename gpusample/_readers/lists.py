"""Degrees as programs print or save them: pasted lists, JSON and .npy."""

import io
import json
import re
from typing import Any

import numpy as np

from .._degrees.checking import MOST_NODES, Degrees, as_degrees
from .._degrees.networks import Names
from .cells import whole_number
from .headings import recognise
from .result import Reading, from_degrees, from_edges, from_histogram
from .table_formats import TWO_COLUMNS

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


def read_pasted(text: str, start: int, format: str | None) -> Reading:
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
    return _from_rows("list", rows, format)


def _require_no_values(between: str, line: int) -> None:
    if stray := re.search(r"(?<![\w.])\d+", between):
        line += between.count("\n", 0, stray.start())
        raise ValueError(f"line {line}: the value {stray[0][:20]!r} is not inside a closed list")


def _from_rows(kind: str, rows: Any, format: str | None) -> Reading:
    pairs = all(len(row) == 2 for row in rows)
    if format in ("edges", "node-degree", "histogram"):
        if not pairs:
            raise ValueError(f"--format {format} needs a list of pairs")
        firsts, seconds = ([row[at] for row in rows] for at in (0, 1))
        if format == "edges":
            return _from_named_edges(kind, sorted({*firsts, *seconds}, key=_natural), rows)
        if format == "histogram":
            return from_histogram(_bounded(firsts).values, _bounded(seconds).values)
        return from_degrees(
            kind, [_bounded(_without_repeats(list(zip(firsts, seconds, strict=True))))]
        )
    if pairs and len(rows) > 1 and format != "sequences":
        raise ValueError(TWO_COLUMNS)
    return from_degrees(kind, [_bounded(row) for row in rows])


def _natural(name: Any) -> tuple[bool, Any]:
    return isinstance(name, str), name


def _from_named_edges(kind: str, names: Names, pairs: Any, directed: bool = False) -> Reading:
    position = _without_repeats([(name, index) for index, name in enumerate(names or ())])
    ends = np.array([(position[one], position[other]) for one, other in pairs])
    return from_edges(kind, len(position), ends, list(position), directed)


def _bounded(values: Any) -> Degrees:
    if isinstance(values, list) and (flags := [v for v in values if isinstance(v, bool)]):
        raise ValueError(f"the value {json.dumps(flags[0])} is not a number")
    degrees = as_degrees(values)
    if (largest := int(degrees.values.max(initial=0))) > MOST_NODES:
        raise ValueError(f"the value {largest} is past the limit of {MOST_NODES:,}")
    return degrees


def _without_repeats(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    mapping = {}
    for key, value in pairs:
        plain = key.item() if isinstance(key, np.generic) else key
        if plain in mapping:
            raise ValueError(f"{plain!r} is listed more than once")
        mapping[plain] = value
    return mapping


def read_json(text: str, format: str | None, column: str | None) -> Reading:
    try:
        return _from_json(json.loads(text, object_pairs_hook=_without_repeats), format, column)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    except (KeyError, TypeError) as error:
        raise ValueError(
            f"its JSON holds neither degrees nor a node-link graph ({error!r})"
        ) from None


def _from_json(data: Any, format: str | None, column: str | None) -> Reading:
    if isinstance(data, dict):
        links = data.get("links", data.get("edges"))
        if isinstance(links, list) and isinstance(data.get("nodes"), list):
            pairs = [(link["source"], link["target"]) for link in links]
            names = [node["id"] for node in data["nodes"]]
            return _from_named_edges("node-link JSON", names, pairs, bool(data.get("directed")))
        nested = {key: value for key, value in data.items() if isinstance(value, list | dict)}
        if not nested:
            if format is None and data and all(key.isdigit() for key in data):
                raise ValueError(
                    "a JSON object with numbered keys may map nodes to degrees or degrees to "
                    "counts: say which with --format node-degree or histogram"
                )
            keys = [int(key) if format == "histogram" else key for key in data]
            return _from_rows(
                "JSON", list(zip(keys, data.values(), strict=True)), format or "node-degree"
            )
        columns = recognise([str(key) for key in nested], column)
        values = list(nested.values())
        if columns is None or columns.degree is None:
            return _from_json(values[0] if len(values) == 1 else values, format, None)
        if columns.count_of_nodes is not None:
            return from_histogram(
                *(_bounded(values[at]).values for at in (columns.degree, columns.count_of_nodes))
            )
        degrees = values[columns.degree]
        return _from_json(degrees, "node-degree" if isinstance(degrees, dict) else format, None)
    if data and all(isinstance(item, dict) for item in data):
        keys = list(data[0])
        columns = recognise([str(key) for key in keys], column)
        if columns is None or columns.degree is None:
            raise ValueError(f"its records have no degree among {keys}: name it with --column")
        degrees = [record[keys[columns.degree]] for record in data]
        if columns.count_of_nodes is not None:
            counts = [record[keys[columns.count_of_nodes]] for record in data]
            return _from_rows("JSON", list(zip(degrees, counts, strict=True)), "histogram")
        if columns.name is not None and not isinstance(degrees[0], list):
            names = [record[keys[columns.name]] for record in data]
            return _from_rows("JSON", list(zip(names, degrees, strict=True)), "node-degree")
        data = degrees
    many = data and all(isinstance(item, list) for item in data)
    return _from_rows("JSON", data if many else [data], format if many else None)


def read_npy(data: bytes, format: str | None) -> Reading:
    stream = io.BytesIO(data)
    try:
        header = (
            np.lib.format.read_array_header_1_0
            if np.lib.format.read_magic(stream) == (1, 0)
            else np.lib.format.read_array_header_2_0
        )
        shape, fortran, dtype = header(stream)
        if dtype.kind not in "iuf" or len(shape) not in (1, 2):
            raise ValueError(
                f"it holds {dtype} of shape {shape}, not a vector or matrix of numbers"
            )
        # Unlike np.load, this allocates nothing on the header's word.
        array = np.frombuffer(data, dtype, offset=stream.tell()).reshape(
            shape, order="F" if fortran else "C"
        )
    except Exception as error:  # a damaged header surfaces as nearly any type
        raise ValueError(f"not a usable .npy file: {error}") from None
    if array.ndim == 1 or array.shape[1] <= 1 or len(array) == 0:
        return _from_rows("NumPy array", [array.ravel()], None)
    return _from_rows("NumPy array", array, format)
