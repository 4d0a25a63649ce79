"""Any number of degree sequences, in a few flat arrays."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from .._base.errors import NotGraphicalError
from .._base.types import Integers
from .graphical import (
    connected_refusal,
    table_from_counts,
    table_refusal,
    tabulate,
    too_few_partners,
)
from .kinds import DIRECTED, UNDIRECTED, Attributes, Degrees, Histogram
from .multigraphs import table_of_stubs
from .two_sided import tabulate_sides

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
    tables: Integers  # the crossing-index tables, end to end; see graphical.py and two_sided.py
    table_offsets: Integers
    edge_counts: Integers
    # As given, end to end. None if nodes are numbered by falling degree, which needs no array.
    degrees: Integers | None = None
    names: Mapping[int, tuple[Hashable, ...]] = field(default_factory=dict)
    ensemble: Mapping[str, Any] | None = None  # what they were drawn from
    rejected: int = 0
    kind: str = UNDIRECTED
    attributes: Mapping[int, Attributes] = field(default_factory=dict)  # which files do not keep
    had_weights: bool = False
    first: int = 0  # the number of the first of them, if they are a later part of a stream

    def __len__(self) -> int:
        return len(self.edge_counts)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"attributes": {}} | state)  # which pickles of earlier releases lack

    @property
    def sides(self) -> int:
        return 1 if self.kind == UNDIRECTED else 2

    @cached_property
    def row_counts(self) -> Integers:
        """The nodes on the first side, or on the only one."""
        return self.tables[self.table_offsets[:-1]].astype(np.int64)

    @cached_property
    def degree_counts(self) -> Integers:
        """How many degrees each sequence has: a digraph has two for each node."""
        if self.kind == UNDIRECTED:
            return self.row_counts
        second_sides = (self.table_offsets[:-1] + self.table_offsets[1:]) // 2
        return self.row_counts + self.tables[second_sides]

    @property
    def node_counts(self) -> Integers:
        return self.row_counts if self.kind == DIRECTED else self.degree_counts

    @cached_property
    def largest_degrees(self) -> Integers:
        return np.asarray(np.diff(self.table_offsets) // self.sides - 2)

    @cached_property
    def degree_offsets(self) -> Integers:
        return offsets_of(self.degree_counts)

    def table(self, index: int) -> Integers:
        return self.tables[self.table_offsets[index] : self.table_offsets[index + 1]]

    def refusal(self, index: int, reason: str) -> NotGraphicalError:
        """It names the sequence, unless that is the only one."""
        is_lone = self.first + len(self) == 1
        return NotGraphicalError(reason if is_lone else f"sequence {self.first + index}: {reason}")

    def sequence(self, index: int) -> Degrees:
        rows = int(self.row_counts[index]) * (self.sides - 1)
        values = self.degrees_of(index, index + 1).astype(np.int64)
        return Degrees(values, self.names.get(index), self.kind, rows, self.attributes.get(index))

    def degrees_of(self, first: int, stop: int) -> Integers:
        """The degrees of a range of sequences, end to end."""
        if self.degrees is not None:
            if stop - first == len(self):
                return self.degrees
            return self.degrees[self.degree_offsets[first] : self.degree_offsets[stop]]
        offsets = self.table_offsets[first : stop + 1]
        tables = self.tables[offsets[0] : offsets[-1]]
        # A table's differences are the sizes of its degree classes, here from the largest degree
        # down.
        sizes = np.repeat(np.diff(offsets) // self.sides, self.sides)
        degree = np.repeat(sizes - 1, sizes) - ranks_within(sizes)
        at_least = tables[np.repeat(offsets_of(sizes)[:-1], sizes) + degree]
        return np.repeat(degree.astype(np.int32), np.maximum(np.diff(at_least, prepend=0), 0))

    @classmethod
    def of(
        cls,
        sources: Sequence[Degrees | Histogram],
        first: int = 0,
        kind: str | None = None,
        graphical: bool = True,
    ) -> "Sequences":
        """Refuses one that is not `graphical`, or else only one whose stubs cannot be paired.

        `kind` is that of any earlier part of a stream.
        """
        if not sources:
            raise ValueError("there are no sequences to sample")
        tables, degrees, names, found = [], [], {}, kind
        table_of = table_or_refusal if graphical else table_of_stubs
        for index, source in enumerate(sources):
            try:
                if not isinstance(source, Histogram):
                    degrees.append(source.values)
                    if source.names:
                        names[index] = source.names
                    if source.kind != (found := found or source.kind):
                        raise ValueError(
                            f"it is {source.kind}, but the first is {found}: a run has one kind"
                        )
                if isinstance(table := table_of(source), str):
                    raise NotGraphicalError(f"not graphical: {table}")
            except ValueError as error:
                if first + len(sources) == 1:
                    raise
                raise type(error)(f"sequence {first + index}: {error}") from None
            tables.append(table)
        found = found or UNDIRECTED
        entries = _joined(degrees) if degrees else None
        edges = np.array([edges_in(table, found) for table in tables], np.int64)
        offsets = np.array([0, *accumulate(map(len, tables))], np.int64)
        given = [source for source in sources if isinstance(source, Degrees)]
        return cls(
            *(_joined(tables), offsets, edges, entries, names),
            kind=found,
            attributes={at: own.attributes for at, own in enumerate(given) if own.attributes},
            had_weights=any(own.had_weights for own in given),
            first=first,
        )


def interleaved(parts: Sequence[Sequences], order: Integers) -> Sequences:
    """Drawn sequences, in an order that counts them through all the parts."""

    def ragged(arrays: list[Any], lengths: list[Integers]) -> tuple[Integers, Integers]:
        sizes = np.concatenate(lengths)
        places = np.repeat(offsets_of(sizes)[order], sizes[order]) + ranks_within(sizes[order])
        return np.concatenate(arrays)[places], offsets_of(sizes[order])

    tables = ragged([own.tables for own in parts], [np.diff(own.table_offsets) for own in parts])
    edges, degrees = np.concatenate([own.edge_counts for own in parts])[order], None
    if parts[0].degrees is not None:
        degrees = ragged([own.degrees for own in parts], [own.degree_counts for own in parts])[0]
    rejected = sum(own.rejected for own in parts)
    return Sequences(*tables, edges, degrees, rejected=rejected, kind=parts[0].kind)


def edges_in(table: Integers, kind: str) -> int:
    """Without its first entry, a side's crossing indices add up to its stubs."""
    side = table[1:] if kind == UNDIRECTED else table[1 : len(table) // 2]
    stubs = sum(side.tolist()) if len(side) < 200 else int(side.sum(dtype=np.int64))
    return stubs // 2 if kind == UNDIRECTED else stubs


def table_or_refusal(sequence: Degrees | Histogram) -> Integers | str:
    if isinstance(sequence, Histogram):
        return _tabulate_histogram(sequence)
    if sequence.kind == UNDIRECTED:
        return tabulate(sequence.values)
    return tabulate_sides(*sequence.sides, sequence.kind == DIRECTED)


def refusal_of(sequence: Degrees | Histogram, connected: bool) -> str | None:
    if isinstance(table := table_or_refusal(sequence), str):
        return table
    reason = connected_refusal(table) if connected else None
    return reason and f"no realization is connected: {reason}"


def one_sequence(degrees: Degrees) -> Sequences:
    is_bare = not (degrees.names or degrees.attributes or degrees.had_weights)
    if not is_bare or len(degrees.values) > MOST_REMEMBERED_NODES:
        return Sequences.of([degrees])
    return _remembered(degrees.values.tobytes(), degrees.kind, degrees.rows)


@lru_cache(maxsize=16)
def _remembered(degrees: bytes, kind: str, rows: int) -> Sequences:
    return Sequences.of([Degrees(np.frombuffer(degrees, np.int64), None, kind, rows)])


def _joined(arrays: list[Integers]) -> Integers:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _tabulate_histogram(histogram: Histogram) -> Integers | str:
    degrees, counts = (column[histogram.counts > 0] for column in histogram[:2])
    largest, linked = int(degrees.max(initial=0)), int(counts[degrees > 0].sum())
    if largest >= max(linked, 1):
        return too_few_partners(largest, linked - 1)
    by_degree = np.zeros(largest + 1, np.int32)
    by_degree[degrees] = counts
    table = table_from_counts(by_degree)
    return table_refusal(table, int(degrees @ counts)) or table
