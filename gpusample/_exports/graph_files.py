"""Writes samples in formats that other software reads, with their log-weights beside them."""

import logging
import math
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from .._base.errors import one_of, whole_number
from .._base.text import encodable
from .._base.types import Floats, Integers, PathLike
from .._degrees.kinds import BIPARTITE, DIRECTED
from .._degrees.networks import edge_attributes, types_of
from .._jobs.run import Run
from .._readers.files.formats import is_markup
from .._readers.graphs.names import normal_form
from .._readers.name_guard import guard
from .._results.estimates import normalised
from .._results.many_sequences import SampleSet, held_samples
from .._results.samples import (
    Samples,
    is_reweighted,
    kept_degrees,
    network_of,
    require_edges,
    start_in_run,
)
from .csv_files import write_csv
from .graphml import as_xml_allows, write_graphml
from .parquet import FILE_NAMES, write_parquet

_SUFFIXES = {"edgelist": "txt", "csv": "csv", "graphml": "graphml"}
_OWN_FILES = re.compile(
    rf"weights\.csv|sequence-\d+-(nodes\.csv|sample-\d+\.(txt|csv|graphml))|{FILE_NAMES}"
)
_PLAIN_WORD = re.compile(r"(?!//)[^\s=+\-@#%\"',;|][^\s#\",;|]*")
_WEIGHTED = "these samples are weighted, not uniform: weight any average over them by %s"
_log = logging.getLogger("gpusample")


def _cell(name: Any) -> Any:
    return name if type(name) is int and 0 <= name < 10**11 else guard(str(name))


def _write_csv(path: Path, header: list[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("wb") as file:
        write_csv(file, header, rows)


def _can_hold(format: str, name: str) -> bool:
    if re.fullmatch(r"\w[\w.:-]*", name):  # which is nearly every name
        return True
    if format == "edgelist":
        is_word = name.isprintable() and _PLAIN_WORD.fullmatch(name) is not None
        return is_word and not is_markup(f"{name} 1")
    if format == "graphml":
        return name != "" and as_xml_allows(name) == name
    return encodable(name) == name


def _labels(samples: Samples, format: str) -> list[Any]:
    """The names, if every one can be read back from this format; otherwise numbers."""
    numbers = list(range(len(samples.degrees)))
    names = samples.names or numbers
    texts = list(map(str, names))
    held = all(_can_hold(format, text) for text in texts)
    if not held or len(set(map(normal_form, texts))) < len(texts):
        _log.warning(f"{format} cannot hold these node names: nodes are numbered, as in nodes.csv")
        return numbers
    return [_cell(name) for name in names] if format == "csv" else texts


def _type_cell(label: Any, format: str) -> Any:
    """An edge list has no quotes, so what would break its line is escaped as in a URL."""
    return _attribute_cell(label) if format == "csv" else quote(str(label), "+", errors="replace")


def _write_graph(path: Path, format: str, samples: Samples, index: int, labels: list[Any]) -> None:
    network = network_of(samples, index)
    columns = [map(labels.__getitem__, ends) for ends in network.edges.T.tolist()]
    attributes = edge_attributes(network)
    if types := types_of(network):
        words = [_type_cell(own, format) for own in types.labels]
        attributes[types.title] = [words[at] for at in types.numbers.tolist()]
    rows = zip(*columns, *attributes.values(), strict=True)
    if format == "csv":
        _write_csv(path, ["source", "target", *attributes], rows)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        if format == "edgelist":  # with no comment, which igraph would refuse
            file.writelines(" ".join(map(str, row)) + "\n" for row in rows)
        else:
            write_graphml(file, network, labels, float(samples.log_weights[index]))


def _attribute_cell(value: Any) -> Any:
    return "" if value is None else value if type(value) in (int, float) else guard(str(value))


def _write_nodes(path: Path, samples: Samples) -> None:
    network = network_of(samples, 0)
    numbers = range(network.nodes)
    columns = {"index": numbers, "name": map(_cell, network.names or numbers)}
    degrees = np.where(kept_degrees(samples), samples.degrees.astype(object), "")
    if network.kind == DIRECTED:
        columns |= dict(zip(("out_degree", "in_degree"), degrees.T.tolist(), strict=True))
    else:
        columns["degree"] = degrees.tolist()
    if network.kind == BIPARTITE:
        columns["side"] = ["row" if node < network.rows else "column" for node in numbers]
    for name, values in network.attributes.items():
        heading = str(name)
        while heading in columns:
            heading = f"attribute {heading}"
        columns[heading] = map(_attribute_cell, values)
    _write_csv(path, list(columns), zip(*columns.values(), strict=True))


def export(
    samples: Samples | SampleSet,
    folder: PathLike,
    *,
    format: str = "edgelist",
    limit: int | None = None,
    overwrite: bool = False,
) -> int:
    """Write graphs into a folder, for other software. Returns how many.

    The formats "edgelist", "csv" and "graphml" have a file for each graph, with weights.csv and the
    nodes beside them. "parquet" has a row for each, with its statistics. `limit` keeps the first
    samples of each sequence.
    """
    one_of("format", format, [*_SUFFIXES, "parquet"])
    folder = Path(folder)
    limit = None if limit is None else whole_number("limit", limit, 1)
    run, starts, counts, log_weights = _held(samples, limit)
    if not counts.any():
        raise ValueError("there are no samples to export")
    if format != "parquet":
        require_edges(run.job)
    folder.mkdir(exist_ok=True)
    earlier = [path for path in folder.iterdir() if _OWN_FILES.fullmatch(path.name)]
    if earlier and not overwrite:
        raise ValueError(f"{folder} already holds an export: pass --overwrite to replace it")
    # The earlier export stays until this one is whole. A draft left by a killed run is cleared.
    shutil.rmtree(draft := folder / ".export.draft", ignore_errors=True)
    draft.mkdir()
    try:
        if format == "parquet":
            write_parquet(draft, run, starts, counts, log_weights)
        else:
            groups = samples if isinstance(samples, SampleSet) else [samples]
            _write_all(list(filter(len, groups)), draft, format, limit)
        # weights.csv goes first and comes last, so that an interrupted export never looks complete.
        for path in sorted(earlier, key=lambda path: path.name != "weights.csv"):
            path.unlink()
        for path in sorted(draft.iterdir(), key=lambda path: path.name == "weights.csv"):
            path.replace(folder / path.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    if log_weights is not None or not run.job.has_equal_weights:
        weights = "log_weight, within each sequence" if format == "parquet" else "weights.csv"
        _log.warning(_WEIGHTED, weights)
    return int(counts.sum())


def _held(
    samples: Samples | SampleSet, limit: int | None
) -> tuple[Run, Integers, Integers, Floats | None]:
    """The run, the start and length of each range to write, and any weights but its own."""
    if isinstance(samples, SampleSet):
        return *held_samples(samples, limit), None
    run, start = start_in_run(samples)
    weights = samples.log_weights[:limit]
    others = weights if is_reweighted(samples) else None
    return run, np.array([start]), np.array([len(weights)]), others


def _write_all(groups: list[Samples], folder: Path, format: str, limit: int | None) -> None:
    index_rows = []
    for group in groups:
        stem, labels = f"sequence-{group.sequence}", _labels(group, format)
        _write_nodes(folder / f"{stem}-nodes.csv", group)
        log_weights, errors = group.log_weights[:limit], group.strength_error
        usable = (log_weights < math.inf).all()  # `load` has explained any others
        weights = normalised(log_weights) if usable else log_weights * math.nan
        for index, weight in enumerate(weights.tolist()):
            number = group.first_sample + index
            name = f"{stem}-sample-{number:06}.{_SUFFIXES[format]}"
            _write_graph(folder / name, format, group, index, labels)
            row = [name, group.sequence, number, float(log_weights[index]), weight]
            index_rows.append(row if errors is None else [*row, float(errors[index])])
    header = ["file", "sequence", "sample", "log_weight", "weight"]
    header += ["strength_error"] * (groups[0].strength_error is not None)
    _write_csv(folder / "weights.csv", header, index_rows)
