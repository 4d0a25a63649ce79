"""Models that are built on another, and keep only some of its graphs or weigh them anew."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

from .._base.types import Integers
from .._degrees.kinds import EdgeTypes
from .._degrees.networks import Network
from .._degrees.sequences import Sequences
from .._jobs.model import Model
from .._jobs.parts import Fault
from .._jobs.run import Run
from .degrees import FixedDegrees


@dataclass(frozen=True, eq=False)
class Refinement(Model):
    """Its header, its words and its keywords are only what it adds."""

    beneath: Model | None = field(default=None, kw_only=True)

    combines = True

    @property
    def base(self) -> Model:
        return self.beneath or FixedDegrees(self.sequences)

    @property
    def stack(self) -> tuple[Model, ...]:
        return (*self.beneath.stack, self) if self.beneath else (self,)

    def over(self, base: Model | None) -> Self:
        return replace(self, beneath=base)

    def with_sequences(self, sequences: Sequences) -> Self:
        beneath = self.beneath and self.beneath.with_sequences(sequences)
        return replace(self, sequences=sequences, beneath=beneath)

    @property
    def edge_types(self) -> EdgeTypes | None:
        return self.base.edge_types

    def check(self, network: Network) -> None:
        self.base.check(network)

    def cautions(self, network: Network) -> Iterator[str]:
        return self.base.cautions(network)

    def notes(self) -> Iterator[str]:
        return self.base.notes()

    def blocks_of(self, edges: Integers) -> Integers:
        return self.base.blocks_of(edges)

    def blocks_in(self, network: Network) -> Integers:
        return self.base.blocks_in(network)

    def faults(self, run: Run) -> Iterator[Fault]:
        return self.base.faults(run)
