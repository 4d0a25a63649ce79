"""What the rules on links share. Each adds to one record, which the tabulated method obeys."""

from dataclasses import dataclass
from functools import cached_property

from .._base.types import Integers
from .._degrees.counting import OutOfReachError
from .._degrees.networks import Network
from .._degrees.ruled_counting import Realizations
from .._degrees.rules import Rules
from .._jobs.job import TABULATED
from .refinement import Refinement


@dataclass(frozen=True, eq=False)
class LinkRule(Refinement):
    @property
    def only_method(self) -> str:
        return TABULATED

    def added_to(self, rules: Rules) -> Rules:
        raise NotImplementedError

    @cached_property
    def rules(self) -> Rules:
        return self.added_to(self.base.rules)

    def count(self, sequence: int) -> float:
        if self.rules.lacks_edges:
            raise OutOfReachError
        return Realizations(self.sequences.sequence(sequence), self.rules).count()

    def blocks_of(self, edges: Integers) -> Integers:
        types = self.edge_types
        return self.rules.block_keys(edges, types and types.numbers, self.sequences.kind)

    def blocks_in(self, network: Network) -> Integers:
        return self.rules.block_keys(network.edges, self.rules.types, network.kind)
