"""JSON: degrees, records, a node-link graph, or BIOM."""

import json
import re
from typing import Any

import numpy as np

from ..._degrees.kinds import DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..degree_lists import degree_list
from ..graphs.edge_types import with_attribute
from ..graphs.foreign import by_key, edge_weights
from ..graphs.names import normal_form
from ..graphs.pairs import from_graph
from ..protocol import LIST_FORMATS, Reading, Request, UnclearError, from_degrees, from_histogram
from ..tables.choice import read_table
from ..tables.frames import bounded, column_of, read_list_or_rows, typed_table
from ..tables.headings import degree_columns, ends_among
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
        return _from_node_link(data, links, request)
    nested = {key: value for key, value in data.items() if isinstance(value, list | dict)}
    if not nested:
        return _from_mapping(data, request.format)
    if request.format in LIST_FORMATS and len(nested) == len(data) > 1:
        unnamed = request.format == "hyperedges"
        return read_list_or_rows([[key, *own][unnamed:] for key, own in data.items()], request)
    named, values = degree_columns(list(nested), request.column), list(nested.values())
    if request.columns or ends_among(list(nested)) or (named and named.count_of_nodes is not None):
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
    named = degree_columns(list(columns), request.column)
    numbers = (named.degree, named.count_of_nodes) if named else ()
    cells = [_unquoted(own) if at in numbers else own for at, own in enumerate(cells)]
    return read_table(typed_table(list(map(column_of, cells)), request, list(columns)), request)


def _from_node_link(data: dict[str, Any], links: list[Any], request: Request) -> Reading:
    """networkx's links hold the nodes' ids. D3's may hold their names, their places, or them."""
    nodes = data["nodes"]
    key = next((own for own in ("id", "name") if all(own in node for node in nodes)), None)
    names = [_plain(node.get(key, at)) for at, node in enumerate(nodes)]
    ends = [link[end] for link in links for end in ("source", "target")]
    ends = [end.get(key, end.get("index")) if isinstance(end, dict) else end for end in ends]
    ends = list(map(_plain, ends))
    by_name = {*ends} <= {*names} or not all(type(end) is int for end in ends)
    place = _without_repeats([(names[at] if by_name else at, at) for at in range(len(nodes))])
    if unknown := [end for end in ends if end not in place]:
        raise ValueError(f"a link names the node {unknown[0]!r}, which is not among its nodes")
    key, names = (key, names) if len(set(names)) == len(names) else (None, [])
    attributes = {own: values for own, values in by_key(nodes).items() if own != key}
    weights = edge_weights([link.get(request.weight_name) for link in links])
    pairs = np.array([place[end] for end in ends])
    kind = DIRECTED if data.get("directed") else UNDIRECTED
    raw = Network(len(nodes), pairs, tuple(names), kind, 0, attributes, weights)
    raw = with_attribute(raw, (link.get(request.type_name) for link in links), request)
    return from_graph("node-link JSON", raw, request)
