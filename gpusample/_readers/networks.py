"""Network formats: GML, GraphML and Pajek by igraph, Matrix Market by SciPy, and METIS."""

import io
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import import_extra
from .cells import lines_of, whole_number
from .edge_lists import node_names
from .result import Reading, check_declared_nodes, from_edges

_SIGNS = {
    "mtx": r"\A\s*%%\s*MatrixMarket",
    "graphml": r"\A\s*<[?!\w]",
    "gml": r"^\s*graph\s*\[",
    "pajek": r"^\s*\*vertices\s+\d",
}


def network_format_of(text: str) -> str | None:
    head = re.sub(r"\n\s+", "\n", text[: 1 << 16])
    return next((name for name, sign in _SIGNS.items() if re.search(sign, head, re.I | re.M)), None)


def _through_igraph(kind: str, reader: str, text: str, attributes: tuple[str, ...]) -> Reading:
    igraph = import_extra("igraph")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "network")
        path.write_text(text + "\n", encoding="utf-8")
        try:
            graph = getattr(igraph.Graph, reader)(str(path))
        except (igraph.InternalError, NotImplementedError, OverflowError, MemoryError) as error:
            reason = re.sub(r"^Error at \S+ ", "", str(error)).strip()
            raise ValueError(f"not valid {kind}: {reason}") from None
    names = None
    for attribute in attributes:
        if names is None and attribute in graph.vs.attributes():
            texts = [_as_text(value) for value in graph.vs[attribute]]
            names = node_names(texts) if all(texts) and len(set(texts)) == len(texts) else None
    return from_edges(
        kind, graph.vcount(), np.array(graph.get_edgelist()), names, graph.is_directed()
    )


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else "" if value != value else str(value)
    return value or ""


def read_gml(text: str) -> Reading:
    return _through_igraph("GML", "Read_GML", text, ("label", "name", "id"))


def read_graphml(text: str) -> Reading:
    if "<!ENTITY" in text:
        raise ValueError("XML that defines entities is not read")
    if len(re.findall(r"<(\w+:)?graph[\s>]", text)) > 1:
        raise ValueError("it holds several graphs, or nested ones: save the one you want alone")
    # The text is UTF-8 by now, whatever it declared.
    text = re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)
    return _through_igraph("GraphML", "Read_GraphML", text, ("name", "label", "id"))


def read_pajek(text: str) -> Reading:
    for declared in re.findall(r"\*vertices\s+(\d{1,30})", text, re.I):
        check_declared_nodes(int(declared))
    return _through_igraph(
        "Pajek", "Read_Pajek", re.sub(r"(?m)^[ \t]*(%.*)?$", "%", text), ("name", "id")
    )


def read_matrix_market(text: str) -> Reading:
    scipy_io, sparse = import_extra("scipy.io"), import_extra("scipy.sparse")
    banner, _, body = text.lstrip().partition("\n")
    banner = "%%MatrixMarket " + " ".join(re.sub(r"%%\s*\w+", "", banner).lower().split())
    data = f"{banner}\n{re.sub(r'(?m)^[^0-9%]*%.*$', '', body)}\n".encode()
    try:
        rows, columns, entries, _, _, symmetry = scipy_io.mminfo(io.BytesIO(data))
        check_declared_nodes(rows)
        if rows != columns:
            raise ValueError(f"an adjacency matrix is square, but this is {rows} by {columns}")
        if entries > 2 * len(data):
            raise ValueError(f"it declares {entries:,} entries, but is too short to hold them")
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data)))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ValueError(f"not a usable Matrix Market file: {error}") from None
    pairs = np.stack([matrix.row, matrix.col], axis=1)[matrix.data != 0]
    if symmetry != "general":  # SciPy fills in the other triangle
        pairs = pairs[pairs[:, 0] >= pairs[:, 1]]
    return from_edges("Matrix Market", rows, pairs, None, directed=symmetry == "general")


def read_metis(text: str) -> Reading:
    """A header, then the neighbours of one node a line. A blank line is an isolated node."""
    numbered = enumerate(lines_of(text.removesuffix("\n")), 1)
    lines = (
        (number, line.split()) for number, line in numbered if not line.lstrip().startswith("%")
    )
    number, header = next((entry for entry in lines if entry[1]), (1, []))
    if not 2 <= len(header) <= 4 or not re.fullmatch("[01]{0,3}", "".join(header[2:3])):
        raise ValueError(f"line {number}: a METIS header is: nodes edges [format [weights]]")
    nodes, edges = whole_number(header[0], number), whole_number(header[1], number)
    check_declared_nodes(nodes)
    sized, weighted, edge_weights = (flag == "1" for flag in "".join(header[2:3]).zfill(3))
    skip = sized + weighted * whole_number("".join(header[3:]) or "1", number)
    degrees: list[int] = []
    neighbours = []
    for number, cells in lines:
        own = [whole_number(cell, number) - 1 for cell in cells[skip :: 1 + edge_weights]]
        if own and (len(degrees) >= nodes or not 0 <= min(own) <= max(own) < nodes):
            raise ValueError(f"line {number} goes beyond the {nodes:,} nodes of the METIS header")
        degrees.append(len(own))
        neighbours += own
    pairs = np.stack(
        [np.repeat(np.arange(len(degrees)), degrees), np.array(neighbours, np.int64)], 1
    )
    up, down = pairs[pairs[:, 0] < pairs[:, 1]], pairs[pairs[:, 0] > pairs[:, 1]]
    if not np.array_equal(np.sort(up @ [nodes, 1]), np.sort(down @ [1, nodes])):
        raise ValueError("METIS lists each edge at both its ends, and this file does not")
    pairs = pairs[pairs[:, 0] <= pairs[:, 1]]
    if edges not in (len(pairs), len(up)):
        raise ValueError(f"its METIS header declares {edges:,} edges, but it lists {len(pairs):,}")
    return from_edges("METIS", nodes, pairs, None)


NETWORK_READERS = {
    "mtx": read_matrix_market,
    "gml": read_gml,
    "graphml": read_graphml,
    "pajek": read_pajek,
    "metis": read_metis,
}
