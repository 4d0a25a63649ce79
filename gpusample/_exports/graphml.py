"""Writes one sample as GraphML, with no library, in a way that networkx and igraph both read."""

import numbers
import re
from collections.abc import Sequence
from typing import Any, TextIO
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from .._degrees.kinds import BIPARTITE, DIRECTED
from .._degrees.networks import Network, node_attributes, types_of

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TYPES: dict[str, Any] = {"boolean": bool | np.bool_, "long": numbers.Integral}
_TYPES |= {"double": numbers.Real, "string": object}


def as_xml_allows(value: Any) -> str:
    return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], str(value))


def _spelt_out(text: str) -> str:
    """Invisible characters become references, since readers tidy them: XML's own drops a \\r."""
    if text.isprintable():
        return text
    return "".join(own if own.isprintable() else f"&#{ord(own)};" for own in text)


def _type_of(values: Sequence[Any]) -> str:
    known = [value for value in values if value is not None]
    return next(name for name, kind in _TYPES.items() if all(isinstance(v, kind) for v in known))


def _text(value: Any, kind: str) -> str:
    if kind == "string":
        return _spelt_out(escape(as_xml_allows(value)))
    return str({"boolean": bool, "long": int, "double": float}[kind](value)).lower()


def _key(key: str, owner: str, name: Any, kind: str) -> str:
    title = _spelt_out(quoteattr(as_xml_allows(name)))
    return f'<key id="{key}" for="{owner}" attr.name={title} attr.type="{kind}"/>\n'


def write_graphml(file: TextIO, network: Network, labels: list[Any], log_weight: float) -> None:
    # With networkx's and igraph's marks of a node's side.
    attributes = node_attributes(network, "bipartite", int)
    if network.kind == BIPARTITE:
        attributes["type"] = list(map(bool, attributes["bipartite"]))
    columns = [(f"n{at}", _type_of(own), own) for at, own in enumerate(attributes.values())]
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        + _key("w", "graph", "log_weight", "double")
        + _key("e", "edge", "weight", "double") * (network.weights is not None)
    )
    typed = [""] * len(network.edges)
    if types := types_of(network):
        file.write(_key("t", "edge", types.title, kind := _type_of(types.labels)))
        texts = [f'<data key="t">{_text(label, kind)}</data>' for label in types.labels]
        typed = [texts[at] for at in types.numbers.tolist()]
    named = zip(attributes, columns, strict=True)
    file.writelines(_key(key, "node", name, kind) for name, (key, kind, _) in named)
    file.write(f'<graph edgedefault="{"" if network.kind == DIRECTED else "un"}directed">\n')
    file.write(f'<data key="w">{log_weight!r}</data>\n')
    ids = [_spelt_out(quoteattr(str(label))) for label in labels]
    for node, own in enumerate(ids):
        known = (column for column in columns if column[2][node] is not None)
        data = (f'<data key="{key}">{_text(own[node], kind)}</data>' for key, kind, own in known)
        file.write(f"<node id={own}>{''.join(data)}</node>\n")
    for at, (one, other) in enumerate(network.edges.tolist()):
        data_of_edge = (
            "" if network.weights is None else f'<data key="e">{network.weights.item(at)!r}</data>'
        )
        file.write(
            f"<edge source={ids[one]} target={ids[other]}>{data_of_edge}{typed[at]}</edge>\n"
        )
    file.write("</graph>\n</graphml>\n")
