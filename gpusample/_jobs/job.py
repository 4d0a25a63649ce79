"""Everything that determines a run's samples, and where each one goes.

Samples are numbered through the whole run: sample i of sequence s has index s * samples + i.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from .._base.seed import Seed
from .._base.types import Floats, Integers
from .._degrees.kinds import KINDS, UNDIRECTED
from .._degrees.sequences import Sequences, offsets_of

if TYPE_CHECKING:
    from .model import Model
    from .parts import JobPart, Output, Step

AUTO, TABULATED, SHUFFLE = "auto", "tabulated", "shuffle"
METHODS = ("guided", TABULATED, "classic")  # for simple graphs with given degrees
# By method and kind, the kernels in which a team builds each sample.
KERNELS = (("classic", UNDIRECTED), *(("guided", kind) for kind in KINDS))
MOST_SAMPLES = 1 << 47  # pilot runs number their samples from here

# What pilot runs have found, by the name of its dataset in a file.
Plan: TypeAlias = Mapping[str, Floats]
THRESHOLDS = "flattening"  # a row of Thresholds for each sequence
CANDIDATES = "candidates"  # an output, which stands in for the acceptance rates that a plan lacks
ACCEPTANCE = "acceptance"  # an output, and a factor of the weight: see tabulated/sampler.py


class Thresholds(NamedTuple):
    """Of rejection control, which makes weights equal, or more nearly so. See pilots.py.

    A sequence whose samples are all raced has NaN for the first two. See races.py.
    """

    log_threshold: Floats
    acceptance_rate: Floats
    distance: Floats  # allowed from the uniform law, in total variation; 0 if weights are kept


@dataclass(eq=False)
class Job:
    """It is never changed: `dataclasses.replace` makes another."""

    model: "Model"
    samples: int  # per sequence
    method: str
    seed: Seed
    edges: bool = True  # whether they are kept
    steps: "tuple[Step, ...]" = ()
    plan: Plan = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.sequences: Sequences = self.model.sequences
        self.parts: tuple[JobPart, ...] = *self.model.stack, *self.steps
        self.actors: tuple[JobPart, ...] = self.model, *self.steps  # a model acts for its stack
        self.outputs: dict[str, Output] = {}  # of each sample, besides its edges and log-weight
        for part in self.actors:
            self.outputs |= part.outputs(self)
        self.numbers_each = sum([output.size for output in self.outputs.values()], 1)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords that ask for this model and these steps."""
        return {name: value for part in self.parts for name, value in part.options.items()}

    def words(self, use: str) -> list[str]:
        """What the parts have to say for one field of `Words`."""
        return [text for part in self.parts if (text := getattr(part.words, use))]

    @property
    def other_method(self) -> str:
        """The start of a remedy for uneven weights, where there is one to try."""
        return (
            "" if self.method == "guided" or self.model.only_method else 'use method "guided", or '
        )

    @property
    def needs_pilot(self) -> bool:
        return any(part.planned and part.planned not in self.plan for part in self.actors)

    @property
    def needs_host(self) -> bool:
        return any(part.needs_host for part in self.actors)

    @property
    def has_equal_weights(self) -> bool:
        return self.model.is_shuffled or any(step.equalises for step in self.steps)

    @property
    def thresholds(self) -> Thresholds | None:
        return Thresholds(*self.plan[THRESHOLDS].T) if THRESHOLDS in self.plan else None

    def entries(self, name: str, start: int, stop: int) -> int:
        """The length, for a range of samples, of the edges, an output, or one number a sample."""
        if name == "edges":
            return self.edge_rows(start, stop)
        return (stop - start) * (self.outputs[name].size if name in self.outputs else 1)

    def size(self, start: int, stop: int) -> int:
        """The bytes that a range of samples takes."""
        return 8 * (self.edge_rows(start, stop) + self.numbers_each * (stop - start))

    @property
    def total(self) -> int:
        return len(self.sequences.edge_counts) * self.samples

    @cached_property
    def _edges_before_sequence(self) -> Integers:
        return offsets_of(self.sequences.edge_counts)

    def edges_before(self, index: int) -> int:
        """The edges in all samples before this one, whether or not they are kept."""
        if index <= self.samples:
            return index * self.sequences.edge_counts.item(0)
        sequence, sample = divmod(index - 1, self.samples)
        before = int(self._edges_before_sequence[sequence]) * self.samples
        return before + (sample + 1) * int(self.sequences.edge_counts[sequence])

    def edges_before_each(self, indices: Integers) -> Integers:
        sequence, sample = np.divmod(indices, max(self.samples, 1))
        before = self._edges_before_sequence[sequence] * self.samples
        return np.asarray(before + sample * self.sequences.edge_counts[sequence])

    def edge_rows(self, start: int, stop: int) -> int:
        """The edges that are kept for a range of samples."""
        return self._edges_in(start, stop) if self.edges else 0

    def _edges_in(self, start: int, stop: int) -> int:
        return self.edges_before(stop) - (start and self.edges_before(start))

    def locate(self, start: int, stop: int) -> tuple[Integers, Integers]:
        """The sequence of each sample in a range, and its number within that sequence."""
        if stop <= self.samples:
            return np.zeros(stop - start, np.int64), np.arange(start, stop)
        return np.divmod(np.arange(start, stop), self.samples)

    def span_of(self, sequence: int, start: int, stop: int) -> tuple[int, int]:
        """The part of a range that belongs to one sequence."""
        low, high = sequence * self.samples, (sequence + 1) * self.samples
        return min(max(low, start), stop), min(max(high, start), stop)

    def sequences_in(self, start: int, stop: int) -> range:
        """Those that have a sample in a range, which must not be empty."""
        return range(start // self.samples, (stop - 1) // self.samples + 1)

    def shard(self, index: int, count: int) -> tuple[int, int]:
        return self.total * index // count, self.total * (index + 1) // count

    def work(self, start: int, stop: int) -> int:
        """The cost of a range in time or memory, in units of one edge."""
        return self._edges_in(start, stop) + 8 * (stop - start)

    def reach(self, start: int, stop: int, work: int) -> int:
        """How far from `start` that much work goes: one sample at least, and `stop` at most."""
        low, high = start + 1, min(stop, start + work)
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self.work(start, middle) <= work else (low, middle - 1)
        return low

    def chunks(self, start: int, stop: int, work: int = 1 << 20) -> Iterator[tuple[int, int]]:
        while start < stop:
            end = self.reach(start, stop, work)
            yield start, end
            start = end
