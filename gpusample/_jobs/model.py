"""A null model: a set of graphs, with their law."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._base.types import Flags, Integers
from .._degrees.counting import OutOfReachError
from .._degrees.kinds import DIRECTED, UNDIRECTED, Degrees, EdgeTypes
from .._degrees.networks import Network
from .._degrees.rules import NO_RULES, Rules
from .._degrees.sequences import Sequences, offsets_of, ranks_within
from .job import ACCEPTANCE, TABULATED, Job, Thresholds
from .parts import Fault, JobPart, Named, Output, Request
from .run import Run
from .sampler import Sampler


@dataclass(frozen=True, eq=False)
class Model(JobPart):
    """The default answers hold for any set of simple graphs that have these degrees."""

    sequences: Sequences

    needs_host = False
    connected = False  # whether the kernels are to keep only connected graphs
    is_shuffled = False  # whether it is drawn exactly, with equal weights, from any degrees
    combines = False  # whether it may be asked for together with other models that do

    @classmethod
    def of(cls, request: Request) -> Self:
        return cls(request.sequences)

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        return cls(sequences) if settings.get(cls.keyword()) else None

    @property
    def only_method(self) -> str | None:
        return None

    @property
    def stack(self) -> "tuple[Model, ...]":
        """The models that it is built on, and then itself."""
        return (self,)

    def over(self, base: "Model | None") -> Self:
        """For one that was `restored`."""
        return self

    def with_sequences(self, sequences: Sequences) -> Self:
        return replace(self, sequences=sequences)

    @property
    def rules(self) -> Rules:
        """What the tabulated method must obey."""
        return NO_RULES

    @property
    def edge_types(self) -> EdgeTypes | None:
        """Of the edges of every sample, which has each type in the same places."""
        return None

    @property
    def is_multigraph(self) -> bool:
        return False

    @property
    def kept_sides(self) -> tuple[bool, bool]:
        """Whether it keeps the rows' degrees and the columns', or the out- and the in-degrees."""
        return True, True

    @property
    def keeps(self) -> str:
        """The same in words, as a plural."""
        return "degrees"

    @property
    def has_exact_degrees(self) -> bool:
        """Whether every graph is simple, and has all the degrees."""
        return all(self.kept_sides) and not self.is_multigraph

    def kept_among(self, degrees: Degrees) -> Flags:
        return np.repeat(self.kept_sides, [len(side) for side in degrees.sides])

    def as_drawn(self, degrees: Degrees) -> Degrees:
        """With what must be known to measure the graphs that are drawn for them."""
        return degrees._replace(edge_types=self.edge_types, is_multigraph=self.is_multigraph)

    def sampler(self, job: Job, kernels: Callable[[Job], Sampler]) -> Sampler:
        """`kernels` gives a sampler that hands any job's sequences to a backend as they are."""
        return kernels(job)

    def outputs(self, job: Job) -> dict[str, Output]:
        rescales = job.method == TABULATED and not job.has_equal_weights
        return {ACCEPTANCE: Output()} if rescales else {}

    def title(self, sequence: int) -> str:
        """For a message."""
        return f"sequence {self.sequences.first + sequence}"

    def count(self, sequence: int) -> float:
        """The exact number of its graphs, as an int; or if they have odds, the sum of those."""
        raise OutOfReachError

    def log_count(self, sequence: int, of_a_part: bool) -> float:
        """What ln of the mean weight lacks, to be that of the number of graphs, or of a part's."""
        return 0

    def log_count_in_pilot(self, thresholds: Thresholds, sequence: int) -> float:
        """For equal-weight graphs, whose own weights say nothing. NaN if it is not known."""
        log_rate = math.log(thresholds.acceptance_rate[sequence])
        return float(thresholds.log_threshold[sequence] + log_rate)

    def blocks_of(self, edges: Integers) -> Integers:
        """A number for each edge's block. All graphs have a block's edges in the same places, and
        what belongs to an edge, such as its weight, stays within the block.
        """
        return np.zeros(len(edges), np.int8)

    def blocks_in(self, network: Network) -> Integers:
        """The same numbers, for the edges of the network that the model was made from."""
        return self.blocks_of(network.edges)

    def check(self, network: Network) -> None:
        """Refuses a network that cannot be tested against it."""

    def classes_of_rows(self, sequence: int) -> Integers:
        """A number for each row of a bipartite graph. Rows with one number are exchangeable."""
        return np.arange(self.sequences.row_counts[sequence])

    def cautions(self, network: Network) -> Iterator[str]:
        """Why it may be the wrong null model for this network."""
        return iter(())

    def notes(self) -> Iterator[str]:
        """Why tests against it may have little power."""
        return iter(())

    def faults(self, run: Run) -> Iterator[Fault]:
        """Tests the run as one graph, made of all its samples side by side."""
        sequences, sequence = self.sequences, run.job.locate(run.start, run.stop)[0]
        nodes, numbers = sequences.node_counts[sequence], np.arange(len(sequence))
        owners = run.owners()
        low, high = np.minimum(*run.edges.T), np.maximum(*run.edges.T)
        yield owners[(low < 0) | (high >= nodes[owners])], "names a missing node"
        if not self.is_multigraph:
            yield owners[low == high], "has a loop"
        if sequences.kind != UNDIRECTED:
            # From here on, a digraph's sources and targets are nodes of their own.
            rows = sequences.row_counts[sequence][owners]
            low, high = run.edges[:, 0], run.edges[:, 1] + rows * (sequences.kind == DIRECTED)
            astray = (low >= rows) | (high < rows)
            yield owners[astray], "has an edge that is not from a row to a column"
            nodes = sequences.degree_counts[sequence]

        offsets = offsets_of(nodes)
        low, high, total = low + offsets[owners], high + offsets[owners], int(offsets[-1])
        if not self.is_multigraph:
            keys = np.sort(low * total + high)
            yield owners[1:][keys[1:] == keys[:-1]], "repeats an edge"

        first, holders = int(sequence[0]), np.repeat(numbers, nodes)
        shifts = sequences.degree_offsets[sequence] - sequences.degree_offsets[first] - offsets[:-1]
        wanted = sequences.degrees_of(first, int(sequence[-1]) + 1)
        found = np.bincount(low, minlength=total) + np.bincount(high, minlength=total)
        is_wrong = found != wanted[np.arange(total) + shifts[holders]]
        if not all(self.kept_sides):
            is_row = ranks_within(nodes) < sequences.row_counts[sequence][holders]
            is_wrong &= np.where(is_row, *self.kept_sides)
        yield holders[is_wrong], f"has the wrong {self.keeps}"
