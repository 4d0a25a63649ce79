"""Network formats that igraph, networkx or SciPy parses."""

import html
import io
import re
import tempfile
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import import_extra
from ..._degrees.kinds import DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..graphs.foreign import raw_igraph, raw_networkx
from ..request import Request
from ..result import Reading, check_declared_nodes, from_graph, from_matrix, from_pairs
from ..tables.values import is_number, node_names
from .archives import blaming


def _through_igraph(
    title: str, text: str, naming: Sequence[str], reader: str, **options: Any
) -> Network:
    igraph = import_extra("igraph")
    with tempfile.TemporaryDirectory() as folder, blaming(title):
        path = Path(folder, "network")
        path.write_text(text + "\n", encoding="utf-8")
        graph = getattr(igraph.Graph, reader)(str(path), **options)
    raw = raw_igraph(graph)
    if raw.weights is not None and not re.search(r"(?i)\bnan\b", text):  # so a NaN is only a gap
        raw = replace(raw, weights=np.where(np.isnan(raw.weights), 1, raw.weights))
    found = {name: [_tidied(value) for value in graph.vs[name]] for name in graph.vs.attributes()}
    for attribute in naming:
        if names := _as_names(found.get(attribute, [])):
            others = {key: values for key, values in found.items() if key not in (attribute, "id")}
            return replace(raw, names=names, attributes=others)
    return replace(raw, names=None, attributes=found)


def _tidied(value: Any) -> Any:
    """igraph makes every number a float, fills gaps with NaN or "", and leaves "&" encoded."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else None if value != value else value
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.replace("&#38;", "&")) or None
    return value


def _as_names(values: Sequence[Any]) -> tuple[Hashable, ...] | None:
    texts = [str(value) for value in values if value is not None]
    return tuple(node_names(texts, guarded=False)) if len(set(texts)) == len(values) else None


def read_gml(text: str, request: Request) -> Reading:
    def decoded(entity: re.Match[str]) -> str:
        character = html.unescape(entity[0])
        return {"&": "&amp;", '"': "&quot;"}.get(character, character)

    text = re.sub(r"&#?\w+;", decoded, text)
    graph = _through_igraph("GML", text, ("label", "name", "id"), "Read_GML")
    return from_graph("GML", graph, request.kind)


def _plain_xml(text: str) -> str:
    if "<!ENTITY" in text:
        raise ValueError("XML that defines entities is not read")
    if len(re.findall(r"<(\w+:)?graph[\s>]", text)) > 1:
        raise ValueError("it holds several graphs, or nested ones: save the one you want alone")
    # The text is UTF-8 by now, whatever it declared.
    return re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)


def read_graphml(text: str, request: Request) -> Reading:
    raw = _through_igraph("GraphML", _plain_xml(text), ("name", "label", "id"), "Read_GraphML")
    return from_graph("GraphML", raw, request.kind)


def read_gexf(text: str, request: Request) -> Reading:
    networkx, text = import_extra("networkx"), _plain_xml(text)
    # The versions that networkx does not know differ in nothing that is read here.
    namespace = r'(<gexf[^>]*?\sxmlns=)["\'][^"\']*["\']'
    text = re.sub(namespace, r'\1"http://www.gexf.net/1.2draft"', text, count=1)
    with blaming("GEXF"):
        raw = raw_networkx(networkx.read_gexf(io.BytesIO(text.encode())))
    others = {key: values for key, values in raw.attributes.items() if key != "label"}
    names = _as_names([_tidied(label) for label in raw.attributes.get("label", [])])
    raw = replace(raw, attributes=others) if names else raw
    return from_graph("GEXF", replace(raw, names=names or _as_names(raw.names or ())), request.kind)


def read_pajek(text: str, request: Request) -> Reading:
    for declared in re.findall(r"\*vertices\s+(\d{1,30})", text, re.I):
        check_declared_nodes(int(declared))
    sections = {
        name.lower() for name in re.findall(r"^\s*\*(arcs|edges)\w*.*\n\s*\d", text, re.I | re.M)
    }
    if len(sections) > 1 and request.kind == DIRECTED:
        raise ValueError("it mixes *Arcs with *Edges: write each edge as two arcs")
    text = re.sub(r"(?m)^[ \t]*(%.*)?$", "%", text)
    raw = _through_igraph("Pajek", text, ("name", "id"), "Read_Pajek")
    if sections:  # igraph goes by the last heading, even if nothing is under it
        raw = replace(raw, kind=DIRECTED if "arcs" in sections else UNDIRECTED)
    return from_graph("Pajek", raw, request.kind)


def looks_like_lgl(head: str) -> bool:
    """Blocks of "# node" and its distinct neighbours. A commented list of degrees has repeats."""
    whole_lines = head.rpartition("\n")[0] if len(head) > 6e4 else head.strip()
    before, *blocks = re.split(r"(?m)^#", whole_lines)
    if before or not blocks or re.search("[,;]", head):  # those would be rows of a table
        return False
    lists = [[line.split() for line in block.split("\n") if line.strip()] for block in blocks]
    if not all(own and len(own[0]) == 1 for own in lists):
        return False
    if not all(len(c) == 1 or (len(c) == 2 and is_number(c[1])) for own in lists for c in own):
        return False
    distinct = all(len({cells[0] for cells in own}) == len(own) for own in lists)
    alike = len({is_number(cells[0]) for own in lists for cells in own}) == 1
    bare = all(len(cells) == 1 for own in lists for cells in own)
    is_no_table = bare or len(lists) > 1 or is_number(lists[0][0][0])
    return distinct and alike and is_no_table and any(len(own) > 1 for own in lists)


def read_lgl(text: str, request: Request) -> Reading:
    raw = _through_igraph("LGL", text.strip(), ("name",), "Read_Lgl")
    if raw.nodes == 0:
        raise ValueError("it holds no nodes")
    return from_pairs("LGL", raw, request.kind)


def read_dl(text: str, request: Request) -> Reading:
    head = re.split(r"(?i)\bdata\s*:", text, maxsplit=1)[0]
    if re.search(r"(?i)\b(nr|nc|nm)\s*=", head):
        raise ValueError(
            "DL with two modes or several matrices is not read: save one matrix as CSV"
        )
    for declared in re.findall(r"(?i)\bn\s*=?\s*(\d{1,30})", head):
        check_declared_nodes(int(declared))
    raw = _through_igraph("DL", text.strip(), ("name",), "Read_DL")
    return from_pairs("DL", raw, request.kind)


def read_matrix_market(text: str, request: Request) -> Reading:
    scipy_io, sparse = import_extra("scipy.io"), import_extra("scipy.sparse")
    banner, _, body = text.lstrip().partition("\n")
    banner = "%%MatrixMarket " + " ".join(re.sub(r"%+\s*\w+", "", banner, count=1).lower().split())
    data = f"{banner}\n{re.sub(r'(?m)^[^0-9%]*%.*$', '', body)}\n".encode()
    with blaming("Matrix Market"):
        rows, columns, entries, _, _, symmetry = scipy_io.mminfo(io.BytesIO(data))
        check_declared_nodes(max(rows, columns))
        if entries > 2 * len(data):
            raise ValueError(f"it declares {entries:,} entries, but is too short to hold them")
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data)))
    if rows != columns or request.kind not in (None, UNDIRECTED):
        return from_matrix("Matrix Market", matrix, request.kind)
    # SciPy fills in the other triangle of a symmetric matrix.
    kept = (matrix.data != 0) & ((matrix.row >= matrix.col) | (symmetry == "general"))
    pairs, weights = np.stack([matrix.row, matrix.col], axis=1)[kept], matrix.data[kept].real
    raw = Network(
        rows, pairs, None, DIRECTED if symmetry == "general" else UNDIRECTED, weights=weights
    )
    return from_graph("Matrix Market", raw, request.kind)
