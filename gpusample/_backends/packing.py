"""The records that the kernels read. See kernels/construction/batch.hpp."""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._base.seed import Seed
from .._base.types import Floats, Integers
from .._degrees.sequences import MOST_REMEMBERED_NODES, Sequences, ranks_within


class Pack:
    """A range of sequences. Consecutive tasks share one, so its set-up is paid for once."""

    def __init__(self, sequences: Sequences, first: int, stop: int) -> None:
        self.sequences, self.first, self.stop = sequences, first, stop
        offsets = sequences.table_offsets[first : stop + 1]
        self.tables = sequences.tables[offsets[0] : offsets[-1]]
        self.edge_counts = sequences.edge_counts[first:stop]
        self.node_counts = sequences.node_counts[first:stop]
        if stop - first == 1:  # the usual case, and the one where microseconds show
            largest, self.most_nodes = len(self.tables) - 2, int(self.node_counts[0])
            self.most_edges = int(self.edge_counts[0])
            self.records = np.array([[first, 0, largest, 0, 2 * self.most_edges]], np.int64)
        else:
            tops = np.diff(offsets) - 2
            largest, self.most_nodes = int(tops.max()), int(self.node_counts.max())
            self.most_edges = int(self.edge_counts.max())
            labels = sequences.node_offsets[first:stop] - sequences.node_offsets[first]
            columns = np.arange(first, stop), offsets[:-1] - offsets[0], tops, labels
            self.records = np.stack([*columns, 2 * self.edge_counts], axis=1)
        # Both are even, so that no array needs padding. K distinct degrees sum to over K^2 / 2.
        self.degree_capacity = (largest + 3) & ~1
        self.class_capacity = (min(largest, math.isqrt(4 * self.most_edges)) + 5) & ~1
        self.prepared: dict[Any, Any] = {}  # whatever a backend derives from the pack

    def table_bytes(self, method: str) -> int:
        """The scratch that one sample takes from its Arena."""
        if method == "classic":
            return 8 * self.degree_capacity + 8 * self.class_capacity
        return 24 * self.degree_capacity + 60 * self.class_capacity + 80

    @cached_property
    def labels(self) -> Integers:
        """Each sequence's nodes by falling degree, ties in their given order."""
        single = self.stop - self.first == 1
        if self.sequences.degrees is None:
            if single:
                return np.arange(self.most_nodes, dtype=np.int32)
            return ranks_within(self.node_counts).astype(np.int32)
        keys = self.degree_capacity - self.sequences.degrees_of(self.first, self.stop)
        if single:
            # NumPy's stable sort of narrow integers is a radix sort.
            narrow = keys.astype(np.uint16) if self.degree_capacity < 1 << 16 else keys
            return narrow.argsort(kind="stable").astype(np.int32)
        starts = np.repeat(self.records[:, 3], self.node_counts)
        order = (starts * (self.degree_capacity + 1) + keys).argsort(kind="stable")
        return np.asarray(order - starts, np.int32)

    def sample_records(self, sequence: Integers, sample: Integers) -> Integers:
        """Records for samples whose edges follow one another."""
        records = np.zeros((len(sample), 3), np.int64)
        records[:, 0] = sequence - self.first
        records[:, 1] = sample
        if len(sample) > 1:
            np.add.accumulate(self.edge_counts[records[:-1, 0]], out=records[1:, 2])
        return records


_remembered = lru_cache(maxsize=16)(Pack)


def pack_of(sequences: Sequences, first: int, stop: int) -> Pack:
    short = len(sequences) == 1 and sequences.node_counts[0] <= MOST_REMEMBERED_NODES
    return (_remembered if short else Pack)(sequences, first, stop)


class Task(NamedTuple):
    pack: Pack
    method: str
    seed: Seed
    samples: Integers  # from Pack.sample_records
    log_weights: Floats
    edges: Integers  # empty for weights only
