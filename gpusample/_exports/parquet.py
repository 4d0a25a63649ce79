"""Writes samples as Parquet, with a row for each graph."""

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import import_extra
from .._base.types import Floats, Integers
from .._degrees.kinds import BIPARTITE
from .._degrees.sequences import offsets_of
from .._jobs.run import Run
from .._results.batches import Selection
from .._results.kept import KeptValues

FILE_NAMES = r"part-\d+-of-\d+\.parquet"
_NUMBERS_IN_A_GROUP = 1 << 22  # unless one graph has more
_GROUPS_IN_A_FILE = 16
_MOST_IN_A_LIST = (1 << 31) - 1


def write_parquet(
    folder: Path, run: Run, starts: Integers, counts: Integers, log_weights: Floats | None
) -> None:
    """`counts` samples from each of `starts`, with any other weights than the run's own."""
    parquet, kept = import_extra("pyarrow.parquet"), KeptValues(run)
    offsets, shapes = offsets_of(counts), kept.at(slice(0)).values()
    edges = run.job.sequences.edge_counts[np.minimum(starts, run.stop - 1) // run.job.samples]
    sizes = 4 * edges * run.job.edges + 4 + sum(np.prod(own.shape[1:], dtype=int) for own in shapes)
    if sizes.max() > _MOST_IN_A_LIST:
        raise ValueError(f"{edges.max():,} edges are too many for a row of Parquet: keep the HDF5")

    def table_of(start: int, stop: int) -> Any:
        rows = np.arange(start, stop)
        owners = offsets.searchsorted(rows, "right") - 1
        selection = Selection(run, starts[owners] + rows - offsets[owners])
        weights = run.log_weights[selection.places] if log_weights is None else log_weights[rows]
        return _table(run, selection, weights, kept)

    groups = list(pairwise(_cuts(offsets, sizes)))
    files = range(0, len(groups), _GROUPS_IN_A_FILE)
    schema = table_of(0, 0).schema.with_metadata({"gpusample": _description(run, kept)})
    for number, first in enumerate(files):
        with (
            (folder / f"part-{number:05}-of-{len(files):05}.parquet").open("wb") as file,
            parquet.ParquetWriter(file, schema, compression="zstd") as writer,
        ):
            for start, stop in groups[first : first + _GROUPS_IN_A_FILE]:
                writer.write_table(table_of(start, stop), row_group_size=stop - start)
                run.release()


def _cuts(offsets: Integers, sizes: Integers) -> Iterator[int]:
    """The rows at which groups start, and then the end. Rows between two offsets have one size."""
    row, before = 0, offsets_of(np.diff(offsets) * sizes)
    yield row
    while row < offsets[-1]:
        at = offsets.searchsorted(row, "right") - 1
        goal = before[at] + (row - offsets[at]) * sizes[at] + _NUMBERS_IN_A_GROUP
        at = before[:-1].searchsorted(goal, "right") - 1
        reach = min(offsets[at] + (goal - before[at]) // sizes[at], offsets[-1])
        yield (row := max(int(reach), row + 1))


def _table(run: Run, selection: Selection, log_weights: Floats, kept: KeptValues) -> Any:
    sequences, graphs, arcs = run.job.sequences, len(log_weights), selection.arc_counts
    columns: dict[str, Any] = {"sequence": sequences.first + selection.sequence}
    columns["num_nodes"] = selection.node_counts
    if sequences.kind == BIPARTITE:
        columns["num_rows"] = sequences.row_counts[selection.sequence]
    if run.job.edges:
        ends = _lists(selection.edge_index(np.zeros(graphs, np.int64)).ravel(), np.tile(arcs, 2))
        by_graph = np.arange(2 * graphs).reshape(2, graphs).T.ravel()
        columns["edge_index"] = _lists(ends.take(by_graph), np.full(graphs, 2))
    if (edge_weights := selection.edge_weights()) is not None:
        columns["edge_weights"] = _lists(edge_weights, arcs)
    if run.job.edges and (types := selection.edge_types()) is not None:
        columns["edge_types"] = _lists(
            np.array([*map(str, types)], str) if types.dtype == object else types, arcs
        )
    columns["log_weight"] = log_weights
    for name, values in kept.at(selection.places).items():
        column = values.ravel()
        for axis in range(values.ndim - 1, 0, -1):
            column = _lists(column, np.full(np.prod(values.shape[:axis]), values.shape[axis]))
        heading = name
        while heading in columns or (heading != name and heading in kept.names):
            heading = f"statistic {heading}"
        columns[heading] = column
    return import_extra("pyarrow").table(columns)


def _lists(values: Any, lengths: Integers) -> Any:
    arrow = import_extra("pyarrow")
    return arrow.ListArray.from_arrays(offsets_of(lengths).astype(np.int32), values)


def _description(run: Run, kept: KeptValues) -> str:
    job = run.job
    labels = {name: list(map(list, own)) for name in kept.names if (own := kept.labels(name))}
    facts = {"kind": job.sequences.kind, "method": job.method, "seed": job.seed.number}
    return json.dumps(facts | {"labels": labels}, default=str)
