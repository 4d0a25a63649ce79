"""Any number of graphical sequences, in a few flat arrays."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .._base.errors import NotGraphicalError
from .._base.types import Integers
from .checking import Degrees, Histogram, as_degrees
from .graphical import table_from_counts, table_refusal, tabulate, too_few_partners

# Short sequences are remembered, since their set-up takes longer than a sample.
MOST_REMEMBERED_NODES = 2000


def offsets_of(sizes: Any) -> Integers:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.add.accumulate(sizes, dtype=np.int64, out=offsets[1:])
    return offsets


def ranks_within(sizes: Integers) -> Integers:
    """0, 1, ..., size - 1 for each size in turn."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) - np.repeat(offsets[:-1], sizes)


@dataclass(frozen=True, eq=False)
class Sequences:
    tables: Integers  # the crossing-index tables, end to end; see graphical.py
    table_offsets: Integers
    edge_counts: Integers
    # As given, end to end. None if nodes are numbered by falling degree, which needs no array.
    degrees: Integers | None = None
    names: Mapping[int, tuple[Hashable, ...]] = field(default_factory=dict)
    ensemble: Mapping[str, Any] | None = None  # what they were drawn from
    rejected: int = 0

    def __len__(self) -> int:
        return len(self.edge_counts)

    @cached_property
    def node_counts(self) -> Integers:
        return self.tables[self.table_offsets[:-1]].astype(np.int64)

    @cached_property
    def node_offsets(self) -> Integers:
        return offsets_of(self.node_counts)

    def degrees_of(self, first: int, stop: int) -> Integers:
        """The degrees of a range of sequences, end to end."""
        if self.degrees is not None:
            return self.degrees[self.node_offsets[first] : self.node_offsets[stop]]
        offsets = self.table_offsets[first : stop + 1]
        tables = self.tables[offsets[0] : offsets[-1]]
        # Reversed within each sequence, a table's steps are its class sizes from the top down.
        sizes = np.diff(offsets)
        degree = np.repeat(sizes - 1, sizes) - ranks_within(sizes)
        at_least = tables[np.repeat(offsets[:-1] - offsets[0], sizes) + degree]
        return np.repeat(degree.astype(np.int32), np.maximum(np.diff(at_least, prepend=0), 0))

    @classmethod
    def of(cls, sources: Iterable[Any]) -> "Sequences":
        """Checks each source, which may be anything that `as_degrees` takes or a Histogram."""
        sources = list(sources)
        if not sources:
            raise ValueError("there are no sequences to sample")
        tables, degrees, edge_counts, names = [], [], [], {}
        for index, source in enumerate(sources):
            try:
                if isinstance(source, Histogram):
                    table = tabulate_histogram(source)
                else:
                    values, node_names = as_degrees(source)
                    table = tabulate(values)
                    degrees.append(values)
                    if node_names:
                        names[index] = node_names
                if isinstance(table, str):
                    raise NotGraphicalError(f"not graphical: {table}")
            except ValueError as error:
                if len(sources) == 1:
                    raise
                raise type(error)(f"sequence {index}: {error}") from None
            tables.append(table)
            edge_counts.append(int(np.add.reduce(table[1:], dtype=np.int64)) // 2)
        return cls(
            _joined(tables),
            offsets_of([len(table) for table in tables]),
            np.array(edge_counts, np.int64),
            _joined(degrees) if degrees else None,
            names,
        )


def one_sequence(source: Any) -> Sequences:
    degrees = as_degrees(source)
    if degrees.names or len(degrees.values) > MOST_REMEMBERED_NODES:
        return Sequences.of([degrees])
    return _remembered(degrees.values.tobytes())


@lru_cache(maxsize=16)
def _remembered(degrees: bytes) -> Sequences:
    return Sequences.of([Degrees(np.frombuffer(degrees, np.int64))])


def _joined(arrays: list[Integers]) -> Integers:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def tabulate_histogram(histogram: Histogram) -> Integers | str:
    degrees, counts = (column[histogram.counts > 0] for column in histogram)
    largest, linked = int(degrees.max(initial=0)), int(counts[degrees > 0].sum())
    if largest >= max(linked, 1):
        return too_few_partners(largest, linked - 1)
    by_degree = np.zeros(largest + 1, np.int32)
    by_degree[degrees] = counts
    table = table_from_counts(by_degree)
    return table_refusal(table, int(degrees @ counts)) or table
