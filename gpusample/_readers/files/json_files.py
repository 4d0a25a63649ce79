"""JSON: degrees, records, a node-link graph, or BIOM."""

import json
import re
from typing import Any

import numpy as np

from ..._degrees.kinds import DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..degree_lists import degree_list
from ..graphs.foreign import edge_weights
from ..graphs.names import normal_form
from ..request import LIST_FORMATS, Request, UnclearError
from ..result import Reading, from_degrees, from_graph, from_histogram
from ..tables.choice import read_table
from ..tables.headings import degree_columns, ends_among
from ..tables.rows import read_list_or_rows
from ..tables.typed_table import TypedTable, bounded, column_of
from . import biom


def read_json(text: str, request: Request) -> Reading:
    try:
        return _from_json(json.loads(text, object_pairs_hook=_without_repeats), request)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    except (KeyError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f"its JSON holds neither degrees nor a graph ({error!r})") from None


def _plain(name: Any) -> Any:
    return tuple(map(_plain, name)) if isinstance(name, list) else normal_form(name)


def _without_repeats(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    mapping = {}
    for key, value in pairs:
        if (plain := _plain(key)) in mapping:
            raise ValueError(f"{plain!r} is listed more than once")
        mapping[plain] = value
    return mapping


def _unquoted(values: list[Any]) -> list[Any]:
    """Degrees, some of which may have been saved as text."""
    if flags := [value for value in values if isinstance(value, bool)]:
        raise ValueError(f"the value {json.dumps(flags[0])} is not a number")
    is_digits = re.compile("[0-9]{1,18}").fullmatch
    return [int(own) if isinstance(own, str) and is_digits(own) else own for own in values]


def _from_json(data: Any, request: Request) -> Reading:
    if request.format == "biom" or biom.is_announced(data):
        return biom.from_json(data, request)
    if isinstance(data, dict):
        return _from_object(data, request)
    request_for_rows = request._replace(column=None)
    if data and all(isinstance(item, dict) for item in data):
        named = degree_columns(keys := list(data[0]), request.column)
        if named is None or not isinstance(data[0][keys[named.degree]], list):
            return _from_columns({key: [own.get(key) for own in data] for key in keys}, request)
        data = [record[keys[named.degree]] for record in data]
    if not (data and all(isinstance(item, list) for item in data)):
        return read_list_or_rows([_unquoted(data)], request_for_rows._replace(format=None))
    if request.format in ("node-degree", "histogram"):
        data = [[*row[:1], *_unquoted(row[1:])] for row in data]
    elif request.format in (None, "degrees", "sequences") and str in map(type, data[0][:1]):
        data = list(map(_unquoted, data))
    return read_list_or_rows(data, request_for_rows)


def _from_object(data: dict[Any, Any], request: Request) -> Reading:
    links = data.get("links", data.get("edges"))
    if isinstance(links, list) and isinstance(data.get("nodes"), list):
        return _from_node_link(data, links, request.kind)
    nested = {key: value for key, value in data.items() if isinstance(value, list | dict)}
    if not nested:
        return _from_mapping(data, request.format)
    if request.format in LIST_FORMATS and len(nested) == len(data) > 1:
        unnamed = request.format == "hyperedges"
        return read_list_or_rows([[key, *own][unnamed:] for key, own in data.items()], request)
    named, values = degree_columns(list(nested), request.column), list(nested.values())
    if ends_among(list(nested)) or (named and named.count_of_nodes is not None):
        return _from_columns(nested, request)
    if named and isinstance(mapping := values[named.degree], dict):
        return _from_mapping(mapping, "node-degree")
    inner = values[named.degree] if named else values[0] if len(values) == 1 else values
    return _from_json(inner, request._replace(column=None) if named else request)


def _from_mapping(data: dict[Any, Any], format: str | None) -> Reading:
    values = _unquoted(list(data.values()))
    if format == "histogram":
        return from_histogram(bounded(_unquoted(list(data))), bounded(values))
    if format is None and data and all(key.isdigit() for key in data):
        reason = "a JSON object with numbered keys may map nodes to degrees or degrees to counts"
        raise UnclearError(reason, [{"format": "node-degree"}, {"format": "histogram"}])
    if format not in (None, "degrees", "node-degree"):
        raise ValueError(f"it maps names to numbers, which the format {format} does not")
    degrees = degree_list(dict(zip(data, values, strict=True)))
    return from_degrees("JSON", [degrees._replace(values=bounded(degrees.values))])


def _from_columns(columns: dict[Any, Any], request: Request) -> Reading:
    """Each is a list, or a mapping from row to cell, as pandas writes it."""
    cells = [list(own.values() if isinstance(own, dict) else own) for own in columns.values()]
    if len(set(map(len, cells))) > 1:
        raise ValueError(f"its lists {list(columns)[:8]} are not all of one length")
    if named := degree_columns(list(columns), request.column):
        for at in {named.degree, named.count_of_nodes}:
            if at is not None:
                cells[at] = _unquoted(cells[at])
    return read_table(TypedTable(list(map(column_of, cells)), request, list(columns)), request)


def _from_node_link(data: dict[str, Any], links: list[Any], kind: str | None) -> Reading:
    place = _without_repeats([(node["id"], index) for index, node in enumerate(data["nodes"])])
    pairs = np.array([[place[_plain(link[end])] for end in ("source", "target")] for link in links])
    keys = {key: None for node in data["nodes"] for key in node if key != "id"}
    attributes = {key: [node.get(key) for node in data["nodes"]] for key in keys}
    weights = edge_weights([link.get("weight") for link in links])
    declared = DIRECTED if data.get("directed") else UNDIRECTED
    raw = Network(len(place), pairs, tuple(place), declared, 0, attributes, weights)
    return from_graph("node-link JSON", raw, kind)
