"""Network formats that igraph, networkx or SciPy parses."""

import html
import io
import re
import tempfile
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import import_extra
from ..._base.types import Flags
from ..._degrees.kinds import DIRECTED, UNDIRECTED
from ..._degrees.networks import Network
from ..graphs.foreign import raw_igraph, raw_networkx
from ..graphs.kinds import mirrored
from ..graphs.matrices import from_matrix
from ..graphs.pairs import from_graph
from ..protocol import Reading, Request, check_declared_nodes
from ..tables.values import is_number, node_names
from .archives import blaming, choose


def _through_igraph(title: str, text: str, naming: Sequence[str], request: Request) -> Network:
    igraph = import_extra("igraph")
    with tempfile.TemporaryDirectory() as folder, blaming(title):
        path = Path(folder, "network")
        path.write_text(text + "\n", encoding="utf-8")
        raw = raw_igraph(igraph.Graph.Read(str(path), title.lower()), request)
    if raw.weights is not None and not re.search(r"(?i)\bnan\b", text):  # so a NaN is only a gap
        raw = replace(raw, weights=np.where(np.isnan(raw.weights), 1, raw.weights))
    return _named(raw, "name", naming)


def _through_networkx(title: str, text: str, naming: Sequence[str], request: Request) -> Network:
    read = getattr(import_extra("networkx"), f"read_{title.lower()}")
    with blaming(title):
        return _named(raw_networkx(read(io.BytesIO(text.encode())), request), "id", naming)


def _named(raw: Network, own: str, naming: Sequence[str]) -> Network:
    """By the first attribute that tells the nodes apart. The library's names are called `own`."""
    attributes = {**raw.attributes, **({own: raw.names} if raw.names else {})}
    found = {key: list(map(_tidied, values)) for key, values in attributes.items()}
    for attribute in naming:
        texts = [str(value) for value in found.get(attribute, ()) if value is not None]
        if texts and len(set(texts)) == raw.nodes:
            others = {key: values for key, values in found.items() if key not in (attribute, "id")}
            return replace(raw, names=tuple(node_names(texts, guarded=False)), attributes=others)
    return replace(raw, names=None, attributes=found)


def _mixed(raw: Network, are_edges: Flags, request: Request) -> Network:
    """`raw` has all its pairs as arcs, but some of them go both ways."""
    if are_edges.all():
        return replace(raw, kind=UNDIRECTED)
    return mirrored(raw, are_edges) if request.kind == DIRECTED else raw


def _tidied(value: Any) -> Any:
    """igraph makes every number a float, fills gaps with NaN or "", and leaves "&" encoded."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else None if value != value else value
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.replace("&#38;", "&")) or None
    return value


def read_gml(text: str, request: Request) -> Reading:
    def decoded(entity: re.Match[str]) -> str:
        character = html.unescape(entity[0])
        return {"&": "&amp;", '"': "&quot;"}.get(character, character)

    text = re.sub(r"&#?\w+;", decoded, text)
    raw = _through_igraph("GML", text, ("label", "name", "id"), request)
    return from_graph("GML", raw, request)


def _plain_xml(text: str) -> str:
    if "<!ENTITY" in text:
        raise ValueError("XML that defines entities is not read")
    if len(re.findall(r"<(\w+:)?graph[\s>]", text)) > 1:
        raise ValueError("it holds several graphs, or nested ones: save the one you want alone")
    # The text is UTF-8 by now, whatever it declared.
    return re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)


def read_graphml(text: str, request: Request) -> Reading:
    text, naming = _plain_xml(text), ("name", "label", "id")
    tags = re.findall(r"<key\s[^>]*attr\.name[^>]*", text)
    keys = [frozenset(re.findall(r'(?:for|attr\.name)="[^"]*"', tag)) for tag in tags]
    if len(set(keys)) < len(keys):  # networkx writes one for each type, which igraph cannot read
        raw = _through_networkx("GraphML", text, naming, request)
    elif re.search(r"\sdirected\s*=", text):  # and igraph ignores an edge's own direction
        usual = "true" if re.search(r"edgedefault\s*=\s*.directed", text) else "false"
        edges = re.findall(r"<(?:\w+:)?edge(?=\s)(?:[^>]*?\sdirected\s*=\s*.(\w+))?", text)
        text = re.sub(r"(edgedefault\s*=\s*.)undirected", r"\1directed", text)
        are_edges = np.isin([own or usual for own in edges], ("false", "0"))
        raw = _mixed(_through_igraph("GraphML", text, naming, request), are_edges, request)
    else:
        raw = _through_igraph("GraphML", text, naming, request)
    return from_graph("GraphML", raw, request)


def read_gexf(text: str, request: Request) -> Reading:
    # The versions that networkx does not know differ in nothing that is read here.
    namespace = r'(<gexf[^>]*?\sxmlns=)["\'][^"\']*["\']'
    text = re.sub(namespace, r'\1"http://www.gexf.net/1.2draft"', _plain_xml(text), count=1)
    return from_graph("GEXF", _through_networkx("GEXF", text, ("label", "id"), request), request)


def read_pajek(text: str, request: Request) -> Reading:
    """A project may hold several networks, and a network several relations. igraph gets one."""
    check_declared_nodes(max(map(int, re.findall(r"(?i)\*vertices\s+(\d{1,30})", text)), default=0))
    relations: dict[str, list[tuple[str, str]]] = {}
    title, vertices, text = "", ("", ""), re.sub(r"(?m)^[ \t]*(%.*)?\n", "", text + "\n")
    for name, rest, lines in re.findall(r"(?m)^[ \t]*\*(\w+)(.*)\n((?:(?![ \t]*\*).+\n)*)", text):
        name, relation = name.lower(), re.sub(r'^\s*:\s*(\d+\s*(?="))?|"', "", rest).strip()
        title = relation if name == "network" else title
        vertices = (f"vertices{rest}", lines) if name == "vertices" else vertices
        if name.startswith(("arcs", "edges", "matrix")) and lines:
            relations.setdefault(relation or title, [vertices]).append((name, lines))
    relations = relations or {"": [vertices]}
    nodes, *links = relations[choose(relations, request.sheet, "relation")]
    links.sort(key=lambda own: not own[0].startswith("edges"))
    lists = ((name, line) for name, own in links if name[0] == "e" for line in own.splitlines())
    edges = sum(1 if name == "edges" else len(line.split()) - 1 for name, line in lists)
    arcs = "".join(f"*{name.replace('edges', 'arcs')}\n{lines}" for name, lines in links)
    try:
        raw = _through_igraph("Pajek", f"*{nodes[0]}\n{nodes[1]}{arcs}", ("name", "id"), request)
    except ValueError:  # igraph is strict about how a vertex is drawn, which is not needed
        labels = re.sub(r'(?m)^(\s*\d+[ \t]+("[^"\n]*"|\S+)).*', r"\1", nodes[1])
        raw = _through_igraph("Pajek", f"*{nodes[0]}\n{labels}{arcs}", ("name", "id"), request)
    if "*arcs" in arcs and not len(raw.edges):  # igraph stops silently at a line it cannot read
        raise ValueError("not valid Pajek: a line of its vertices does not start with a number")
    return from_graph("Pajek", _mixed(raw, np.arange(len(raw.edges)) < edges, request), request)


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
    raw = _through_igraph("LGL", text.strip(), ("name",), request)
    if not raw.nodes:
        raise ValueError("it holds no nodes")
    return from_graph("LGL", raw, request, is_listed=True)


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
    if rows != columns or request.kind not in (None, UNDIRECTED) or request.multigraph:
        return from_matrix("Matrix Market", matrix, request)
    # SciPy fills in the other triangle of a symmetric matrix.
    kept = (matrix.data != 0) & ((matrix.row >= matrix.col) | (symmetry == "general"))
    pairs, weights = np.stack([matrix.row, matrix.col], axis=1)[kept], matrix.data[kept].real
    kind = DIRECTED if symmetry == "general" else UNDIRECTED
    return from_graph("Matrix Market", Network(rows, pairs, None, kind, weights=weights), request)


READERS = {"gml": read_gml, "graphml": read_graphml, "gexf": read_gexf, "pajek": read_pajek}
READERS |= {"lgl": read_lgl, "mtx": read_matrix_market}
