"""Writes samples in formats that other software reads, with their weights beside them."""

import csv
import logging
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO
from xml.sax.saxutils import quoteattr

from .._base.errors import one_of, whole_number
from .._base.types import PathLike
from .._degrees.kinds import BIPARTITE, DIRECTED
from .._readers.name_guard import guard
from .._results.estimates import normalised
from .._results.many_sequences import SampleSet
from .._results.samples import Samples, network_of, require_edges

_SUFFIXES = {"edgelist": "txt", "csv": "csv", "graphml": "graphml"}
_OWN_FILES = re.compile(r"weights\.csv|sequence-\d+-(nodes\.csv|sample-\d+\.(txt|csv|graphml))")
_PLAIN_WORD = re.compile(r"[^\s=+\-@#%\"',;|][^\s#\",;|]*")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WEIGHTED = "these samples are weighted, not uniform: weight any average over them by weights.csv"
# networkx's and igraph's marks of a node's side.
_SIDE_KEYS = (
    '<key id="b" for="node" attr.name="bipartite" attr.type="int"/>\n'
    '<key id="t" for="node" attr.name="type" attr.type="boolean"/>\n'
)
_log = logging.getLogger("gpusample")


def _open(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", errors="backslashreplace", newline="")


def _cell(name: Any) -> Any:
    return name if type(name) is int and 0 <= name < 10**11 else guard(str(name))


def _write_csv(path: Path, header: list[str], rows: Iterable[Iterable[Any]]) -> None:
    with _open(path) as file:
        file.write(",".join(header) + "\n")
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)


def _labels(samples: Samples, format: str) -> list[Any]:
    numbers = list(range(len(samples.degrees)))
    names = samples.names or numbers
    texts = [_NOT_XML.sub(lambda match: ascii(match[0])[1:-1], str(name)) for name in names]
    plain = format != "edgelist" or all(map(_PLAIN_WORD.fullmatch, texts))
    if not plain or len(set(texts)) < len(texts):
        _log.warning(f"{format} cannot hold these node names: nodes are numbered, as in nodes.csv")
        return numbers
    return [_cell(name) for name in names] if format == "csv" else texts


def _write_graph(path: Path, format: str, samples: Samples, index: int, labels: list[Any]) -> None:
    pairs = ((labels[one], labels[other]) for one, other in samples.edges[index].tolist())
    log_weight = float(samples.log_weights[index])
    if format == "csv":
        _write_csv(path, ["source", "target"], pairs)
        return
    with _open(path) as file:
        if format == "edgelist":  # with no comment, which igraph would refuse
            file.writelines(f"{one} {other}\n" for one, other in pairs)
            return
        network = network_of(samples, index)
        sided = network.kind == BIPARTITE
        file.write(
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
            '<key id="w" for="graph" attr.name="log_weight" attr.type="double"/>\n'
            f"{_SIDE_KEYS * sided}"
            f'<graph edgedefault="{"" if network.kind == DIRECTED else "un"}directed">\n'
            f'<data key="w">{log_weight!r}</data>\n'
        )
        for node, label in enumerate(labels):
            side = int(node >= network.rows)
            marks = f'<data key="b">{side}</data><data key="t">{str(side == 1).lower()}</data>'
            file.write(f"<node id={quoteattr(str(label))}>{marks * sided}</node>\n")
        file.writelines(
            f"<edge source={quoteattr(str(one))} target={quoteattr(str(other))}/>\n"
            for one, other in pairs
        )
        file.write("</graph>\n</graphml>\n")


def _write_nodes(path: Path, samples: Samples) -> None:
    network = network_of(samples, 0)
    columns = {
        "index": range(network.nodes),
        "name": map(_cell, network.names or range(network.nodes)),
    }
    if network.kind == DIRECTED:
        columns |= dict(zip(("out_degree", "in_degree"), samples.degrees.T.tolist(), strict=True))
    else:
        columns["degree"] = samples.degrees.tolist()
    if network.kind == BIPARTITE:
        columns["side"] = [
            "row" if node < network.rows else "column" for node in range(network.nodes)
        ]
    _write_csv(path, list(columns), zip(*columns.values(), strict=True))


def export(
    samples: Samples | SampleSet,
    folder: PathLike,
    *,
    format: str = "edgelist",
    limit: int | None = None,
    overwrite: bool = False,
) -> int:
    """Write one file per graph into a folder, with weights.csv and the nodes. Returns how many.

    `format` is "edgelist", "csv" or "graphml". `limit` keeps the first samples of each sequence.
    """
    suffix, folder = _SUFFIXES[one_of("format", format, _SUFFIXES)], Path(folder)
    limit = None if limit is None else whole_number("limit", limit, 1)
    groups = list(filter(len, samples if isinstance(samples, SampleSet) else [samples]))
    if not groups:
        raise ValueError("there are no samples to export")
    require_edges(groups[0])
    folder.mkdir(exist_ok=True)
    earlier = [path for path in folder.iterdir() if _OWN_FILES.fullmatch(path.name)]
    if earlier and not overwrite:
        raise ValueError(f"{folder} already holds an export: pass --overwrite to replace it")
    for path in earlier:
        path.unlink()

    index_rows = []
    for group in groups:
        stem, labels = f"sequence-{group.sequence}", _labels(group, format)
        _write_nodes(folder / f"{stem}-nodes.csv", group)
        log_weights = group.log_weights[:limit]
        usable = (log_weights < math.inf).all()  # `load` has explained any others
        weights = normalised(log_weights) if usable else log_weights * math.nan
        for index, weight in enumerate(weights.tolist()):
            number = group.first_sample + index
            name = f"{stem}-sample-{number:06}.{suffix}"
            _write_graph(folder / name, format, group, index, labels)
            index_rows.append((name, group.sequence, number, float(log_weights[index]), weight))
    # Last, so that an interrupted export does not look complete.
    header = ["file", "sequence", "sample", "log_weight", "weight"]
    _write_csv(folder / "weights.csv", header, index_rows)
    if not groups[0].unweighted:
        _log.warning(_WEIGHTED)
    return len(index_rows)
