"""The records that the kernels read. See kernels/construction/batch.hpp."""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._base import extension
from .._base.seed import Seed
from .._base.types import Floats, Integers
from .._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from .._degrees.sequences import MOST_REMEMBERED_NODES, Sequences, ranks_within
from .._jobs.job import Job
from .._jobs.run import Run
from .._statistics.columns import VALUES, columns_in, degree_entries
from .._statistics.survey import Survey, graph_records, surveyed
from .tabulated.tables import Tables

# The guided method's cold scratch: bytes for each degree, for each degree class, and fixed.
_GUIDED_BYTES = {
    UNDIRECTED: (32, 2580, 8704),
    BIPARTITE: (68, 2568, 8704),
    DIRECTED: (652, 4848, 157696),
}
_FEW_CLASSES = 64
_NO_ATTEMPTS = np.empty(0, np.int64)


class Scratch(NamedTuple):
    """What one sample takes from each arena, in bytes; and the room for its labels, in entries."""

    hot: int
    cold: int
    labels: int


class Room:
    """The memory that a sample of any of some sequences may need."""

    def __init__(self, kind: str, largest_degree: int, most_edges: int, most_labels: int) -> None:
        self.kind, self.most_edges, self.most_labels = kind, most_edges, most_labels
        self.degree_capacity = _capacity(largest_degree)
        # K distinct degrees sum to more than K^2 / 2, which bounds the number of classes.
        self.class_capacity = _capacity(min(largest_degree, math.isqrt(4 * most_edges)))

    def scratch(self, method: str, edges: bool, connected: bool) -> Scratch:
        """The sum of the kernels' calls to Arena::take. The emulator's tests allow no byte more."""
        degrees, classes = self.degree_capacity, self.class_capacity
        directed = self.kind == DIRECTED
        labels = self.most_labels * (2 if directed else edges or connected)
        if method == "classic":
            return Scratch(8 * degrees + 8 * classes, 0, labels)
        by_degree, by_class, fixed = _GUIDED_BYTES[self.kind]
        peeling = 12 * degrees + 4 * (self.most_labels + self.most_labels % 2) if connected else 0
        cold = by_degree * degrees + by_class * classes + fixed + peeling
        return Scratch((24 if self.kind == UNDIRECTED else 32) * degrees, cold, labels)


def _capacity(largest: int) -> int:
    """A multiple of 4, with room for a vector to overrun."""
    return (largest + 8) & ~3


class Pack(Room):
    """A range of sequences. Consecutive tasks share one, so its set-up is paid for once."""

    def __init__(self, sequences: Sequences, first: int, stop: int) -> None:
        self.sequences, self.first, self.stop = sequences, first, stop
        number, sides = sequences.first + first, sequences.sides
        offsets = sequences.table_offsets[first : stop + 1]
        self.tables = sequences.tables[offsets.item(0) : offsets.item(-1)]
        self.edge_counts = sequences.edge_counts[first:stop]
        if stop - first == 1:  # the usual case, and the one where microseconds show
            largest, most_edges = len(self.tables) // sides - 2, self.edge_counts.item()
            most_labels = sum(self.tables[:: largest + 2].tolist())
            self.records = np.array([[number, 0, largest, 0, most_edges]], np.int64)
        else:
            tops = sequences.largest_degrees[first:stop]
            largest, most_labels = int(tops.max()), int(self.label_counts.max())
            most_edges = int(self.edge_counts.max())
            labels = sequences.degree_offsets[first:stop] - sequences.degree_offsets[first]
            columns = number + np.arange(len(tops)), offsets[:-1] - offsets[0], tops, labels
            self.records = np.stack([*columns, self.edge_counts], axis=1)
        super().__init__(sequences.kind, largest, most_edges, most_labels)
        if self.class_capacity > _capacity(_FEW_CLASSES) and stop - first == 1:
            # Degrees only fall, so there are never more than t classes plus the nodes above t.
            bounds = self.tables.reshape(sides, -1)[:, 1:] + np.arange(largest + 1)
            self.class_capacity = min(self.class_capacity, _capacity(int(bounds.min(axis=1).max())))
        self.prepared: dict[Any, Any] = {}  # whatever a host's backend derives from the pack
        self._narrowed: Pack | None = None

    @property
    def label_counts(self) -> Integers:
        return self.sequences.degree_counts[self.first : self.stop]

    def narrowed(self, first: int, stop: int) -> "Pack":
        """A pack of only some of the sequences, so that no odds are fitted for the others."""
        for pack in (self, self._narrowed):
            if pack and (pack.first, pack.stop) == (first, stop):
                return pack
        self._narrowed = pack = Pack(self.sequences, first, stop)
        return pack

    @cached_property
    def labels(self) -> Integers:
        """Each sequence's nodes, side by side and by falling degree, ties in their given order."""
        single = self.stop - self.first == 1
        if self.sequences.degrees is None:
            if single:
                return np.arange(self.most_labels, dtype=np.int32)
            return ranks_within(self.label_counts).astype(np.int32)
        degrees = self.sequences.degrees_of(self.first, self.stop)
        if single and self.kind == UNDIRECTED and extension.engine:
            nodes = np.empty(len(degrees), np.int32)
            extension.engine.sort_nodes(degrees, nodes)
            return nodes
        keys = self.degree_capacity - degrees
        span = 2 * self.degree_capacity + 2
        if self.kind != UNDIRECTED:
            rows = np.repeat(self.sequences.row_counts[self.first : self.stop], self.label_counts)
            keys = keys + span // 2 * (ranks_within(self.label_counts) >= rows)
        if single:
            # NumPy's stable sort of narrow integers is a radix sort.
            narrow = keys.astype(np.uint16) if span < 1 << 16 else keys
            return narrow.argsort(kind="stable").astype(np.int32)
        starts = np.repeat(self.records[:, 3], self.label_counts)
        return np.asarray((starts * span + keys).argsort(kind="stable") - starts, np.int32)

    def sample_records(self, sequence: Integers, sample: Integers, log_thresholds: Any) -> Integers:
        """Records for samples whose edges follow one another. The last column is a float's bits."""
        records = np.zeros((len(sample), 4), np.int64)
        records[:, 1], records.view(float)[:, 3] = sample, log_thresholds
        if self.stop - self.first > 1:
            records[:, 0] = sequence - self.first
        if len(sample) > 1:
            np.add.accumulate(self.edge_counts[records[:-1, 0]], out=records[1:, 2])
        return records


_remembered = lru_cache(maxsize=16)(Pack)


def pack_of(sequences: Sequences, first: int, stop: int) -> Pack:
    given = sequences.degrees
    short = len(sequences) == 1 and given is not None and len(given) <= MOST_REMEMBERED_NODES
    return (_remembered if short else Pack)(sequences, first, stop)


def surveyed_in(job: Job) -> tuple[str, ...]:
    """The statistics that can be taken of its graphs just as they are drawn."""
    return surveyed(job.sequences.kind) if job.model.has_exact_degrees else ()


def surveyed_columns(job: Job) -> dict[str, int]:
    """Where those of a job's statistics begin that the kernels can measure."""
    asked, names = columns_in(job.options).values(), surveyed_in(job)
    return {own.built_in: own.start for own in asked if own.built_in in names}


def records_of_graphs(sequences: Sequences, sequence: Integers, sample: Integers) -> Integers:
    sizes = sequences.edge_counts[sequence], sequences.node_counts[sequence]
    return graph_records(*sizes, sequences.first + sequence, sample)


def survey_of(run: Run, sequence: Integers, sample: Integers) -> Survey | None:
    job, sequences = run.job, run.job.sequences
    if VALUES not in run.outputs or not (columns := surveyed_columns(job)):
        return None
    graphs = records_of_graphs(sequences, sequence, sample)
    values = run.outputs[VALUES].reshape(len(graphs), -1)
    return Survey(columns, degree_entries(sequences), run.edges, graphs, job.seed, values)


class Task(NamedTuple):
    pack: Pack
    method: str
    seed: Seed
    samples: Integers  # from Pack.sample_records
    log_weights: Floats
    edges: Integers  # empty for weights only
    attempts: Integers  # how many candidates each sample took; may be empty
    connected: bool
    acceptance_rate: float  # the least that is expected under rejection control
    survey: Survey | None = None  # only for a backend that `surveys`
    sends_edges: bool = True  # or else they are only for the survey, and need not reach `edges`
    tables: Tables | None = None  # of the tabulated method, whose tasks have one sequence
    retries: bool = True  # or else a sample is left as it was, if its first candidate fails

    @classmethod
    def of(cls, pack: Pack, sequence: Integers, sample: Integers, into: Run) -> "Task":
        job, rate = into.job, 1.0
        log_thresholds: Any = -math.inf
        if thresholds := job.thresholds:
            log_thresholds = thresholds.log_threshold[sequence]
            rate = float(np.fmin.reduce(thresholds.acceptance_rate[sequence], initial=1))
        records = pack.sample_records(sequence, sample, log_thresholds)
        results = into.log_weights, into.edges, into.outputs.get("attempts", _NO_ATTEMPTS)
        return cls(pack, job.method, job.seed, records, *results, job.model.connected, rate)

    @property
    def scratch(self) -> Scratch:
        if self.tables:
            return Scratch(0, self.tables.scratch_bytes, 0)
        return self.pack.scratch(self.method, len(self.edges) > 0, self.connected)

    def draw_instead(self, places: Integers, numbers: Integers) -> None:
        """Has these places filled by the samples with those numbers, whatever their weights."""
        self.samples[places, 1], self.samples.view(float)[places, 3] = numbers, -math.inf

    def part(self, first: int, stop: int) -> "Task":
        """Some of the samples, written to the same place."""
        records, own = self.samples[first:stop], slice(first, stop)
        low, high = int(records[:, 0].min()), int(records[:, 0].max())
        row, (last, _, last_row) = int(records[0, 2]), records[-1, :3].tolist()
        return self._replace(
            pack=self.pack.narrowed(self.pack.first + low, self.pack.first + high + 1),
            samples=records - np.array([low, 0, row, 0], np.int64),
            log_weights=self.log_weights[own],
            edges=self.edges[row : last_row + int(self.pack.edge_counts[last])],
            attempts=self.attempts[own],
            survey=self.survey and self.survey.part(first, stop),
        )
