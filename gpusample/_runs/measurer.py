"""Fills in a batch's statistics: those that its sampler has not taken already."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from .._backends.packing import survey_of, surveyed_in
from .._base import extension
from .._base.machine import usable_cores
from .._base.types import Integers
from .._degrees.kinds import Degrees
from .._degrees.sequences import offsets_of
from .._jobs.job import Job
from .._jobs.parts import Named
from .._jobs.run import Run
from .._results.samples import Samples, graphs_of, on_host
from .._statistics.columns import VALUES, Column, Columns, by_name
from .._statistics.graphs import Draws, Graphs
from .._statistics.labelled import Layout, Result, padded, without_spares
from .._statistics.table import entry_of, measure

_EDGES_WORTH_A_THREAD = 2000


class Measurer:
    def __init__(self, columns: Columns, graph: str, job: Job, options: Named) -> None:
        self._graph, self._threads = graph, int(options.get("threads") or usable_cores())
        self._is_surveyed = options["surveyed"]
        self._built_ins = {
            own for own in columns.values() if own.built_in not in (None, *surveyed_in(job))
        }
        functions = {name: own for name, own in columns.items() if not own.built_in}
        asked = by_name(options["statistics"]) if functions else {}
        self._functions: list[tuple[str, Any, Column]] = [
            (name, asked[name], own) for name, own in functions.items()
        ]

    def fill(self, run: Run) -> None:
        job = run.job
        if not self._is_surveyed and (survey := survey_of(run, *job.locate(run.start, run.stop))):
            survey.take(extension.engine, self._threads)
        sequences = job.sequences_in(run.start, run.stop)
        if self._suits_stacks(run, sequences):
            self._fill_stacks(run)
        elif self._built_ins:
            self._spread_built_ins(run, sequences)
        # On this thread alone, since a user's function need not be safe on several.
        for sequence in sequences if self._functions else ():
            for graphs, span in _chunks(run, sequence, self._threads):
                for name, function, column in self._functions:
                    results = graphs.apply(function, self._graph)
                    _keep(name, results, column, _rows(run, column, span))

    def _suits_stacks(self, run: Run, sequences: range) -> bool:
        """Small sequences cost more to visit than to measure. Arrays by degree need the visit."""
        by_degree = any(entry_of(own.built_in).conditional for own in self._built_ins)
        is_small = len(run.edges) <= _EDGES_WORTH_A_THREAD * len(sequences)
        return bool(self._built_ins) and len(sequences) > 1 and is_small and not by_degree

    def _fill_stacks(self, run: Run) -> None:
        rows = run.outputs[VALUES].reshape(run.stop - run.start, -1)
        for graphs, samples in _stacks(run, rows.shape[1], self._threads):
            rows[samples] = self._with_built_ins(graphs, rows[samples])

    def _with_built_ins(self, graphs: Graphs, rows: Any) -> Any:
        graphs.survey([column.built_in for column in self._built_ins])
        for own in self._built_ins:
            _put(measure(graphs, str(own.built_in)), own, rows[:, own.start : own.stop])
        return rows

    def _spread_built_ins(self, run: Run, sequences: range) -> None:
        """The threads share each sequence's graphs, or if those are too few, the sequences."""
        is_large = len(run.edges) > _EDGES_WORTH_A_THREAD * len(sequences)
        if not (is_large and run.job.samples < min(self._threads, len(sequences))):
            for sequence in sequences:
                self._fill_built_ins(run, sequence, self._threads)
            return
        pool = ThreadPoolExecutor(self._threads, "gpusample-measurer")
        try:
            list(pool.map(lambda sequence: self._fill_built_ins(run, sequence, 1), sequences))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # so that Ctrl-C does not wait

    def _fill_built_ins(self, run: Run, sequence: int, threads: int) -> None:
        for graphs, span in _chunks(run, sequence, threads):
            self._with_built_ins(graphs, run.output(VALUES, *span).reshape(len(graphs.edges), -1))


def _stacks(run: Run, entries: int, threads: int) -> Iterator[tuple[Graphs, Integers]]:
    """The graphs of one size together, whatever their degrees; and their places in the run."""
    job, sequences = run.job, run.job.sequences
    sequence, sample = job.locate(run.start, run.stop)
    counts = sequences.degree_counts, sequences.row_counts, sequences.edge_counts
    sizes = np.stack([own[sequence] for own in counts])
    starts, order = offsets_of(sizes[2]), np.lexsort(sizes)
    all_edges = on_host(run.edges)
    for alike in np.split(order, np.flatnonzero(np.diff(sizes[:, order]).any(axis=0)) + 1):
        nodes, rows, edges = sizes[:, alike[0]].tolist()
        degrees = Degrees(
            np.zeros(nodes, np.int64), None, sequences.kind, rows * (sequences.sides - 1)
        )
        like = degrees._replace(is_multigraph=job.model.is_multigraph, bound=nodes)
        for first in range(0, len(alike), step := 1 + (1 << 21) // (nodes + edges + entries)):
            some = alike[first : first + step]
            stack = all_edges[starts[some, None] + np.arange(edges)]
            draws = Draws(job.seed, sequences.first + sequence[some], sample[some])
            yield Graphs(stack, like, threads, None, draws), some


def _chunks(run: Run, sequence: int, threads: int) -> Iterator[tuple[Graphs, tuple[int, int]]]:
    start = run.job.span_of(sequence, run.start, run.stop)[0]
    for graphs in graphs_of(Samples(run, sequence), threads):
        yield graphs, (start, start := start + len(graphs.edges))


def _rows(run: Run, column: Column, span: tuple[int, int]) -> Any:
    """The place of a column's values for some samples."""
    rows = run.output(column.output, *span).reshape(span[1] - span[0], -1)
    return rows[:, column.start : column.stop]


def _put(values: Any, column: Column, rows: Any) -> None:
    whole = np.full((len(values), *(column.shape or ())), np.nan)
    whole[*map(slice, values.shape)] = values
    rows[:] = whole.reshape(rows.shape)


def _keep(name: str, results: list[Result], column: Column, rows: Any) -> None:
    if column.shape is None:
        for row, result in zip(rows, results, strict=True):
            row[0] = result
        return
    layout, depth = Layout(column.labels), len(column.labels)
    values = layout.stack(padded(results), column.shape[depth:])
    values = values[:, *without_spares(layout.labels)]
    if layout.depth != depth or not _fits(values.shape[1:], column.shape):
        new = (axis[len(own) :] for axis, own in zip(layout.labels, column.labels, strict=False))
        found = [f"the label {own[0]!r}" for own in new if own] + [f"shape {values.shape[1:]}"]
        raise ValueError(
            f"{name} gave {found[0]}, which the file has no room for: it was laid out for shape "
            f"{column.shape}, from the first graphs. Let the function give the same length or keys "
            "on all graphs of a sequence, or keep its values in memory"
        )
    _put(values, column, rows)


def _fits(shape: tuple[int, ...], room: tuple[int, ...]) -> bool:
    return len(shape) == len(room) and all(np.less_equal(shape, room))
