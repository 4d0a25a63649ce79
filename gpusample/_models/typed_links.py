"""Rules under which each node keeps its number of links of each type, or its mutual links."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from .._base.errors import counted
from .._base.plain import from_json_bytes, json_bytes
from .._base.types import Integers
from .._degrees.kinds import DIRECTED, EdgeTypes
from .._degrees.networks import Network, types_of
from .._degrees.rules import Rules
from .._degrees.sequences import Sequences
from .._jobs.parts import Fault, Named, Request, Words
from .._jobs.run import Run
from .link_rules import LinkRule


@dataclass(frozen=True, eq=False)
class _Blocked(LinkRule):
    """A file keeps only each node's links in each block, and not the network."""

    network: Network | None = field(default=None, kw_only=True)
    stored_links: Integers | None = field(default=None, kw_only=True)

    dataset: ClassVar[str]
    wrong: ClassVar[str]

    @cached_property
    def links(self) -> Integers:
        """Rows of a degree's position, a block, and a number of links above 0."""
        if self.stored_links is not None:
            return self.stored_links
        assert self.network
        ends = self._ends(self.network.edges, self.blocks_in(self.network))
        return np.column_stack(np.unique(ends.T, axis=0, return_counts=True))

    def _ends(self, graphs: Integers, blocks: Integers) -> Integers:
        """The position among the degrees, and the block, for each end of each edge."""
        is_directed = self.sequences.kind == DIRECTED
        positions = graphs + np.array([0, self.sequences.node_counts[0] * is_directed])
        shape = *graphs.shape[:-2], 2 * graphs.shape[-2]
        return np.stack([positions.reshape(shape), blocks.repeat(2, axis=-1)])

    @property
    def arrays(self) -> Named:
        return {self.dataset: self.links}

    def added_to(self, rules: Rules) -> Rules:
        return replace(rules, edges=self.network.edges if self.network else None)

    def with_sequences(self, sequences: Sequences) -> Self:
        bare = self.network and replace(self.network, attributes={})
        return replace(super().with_sequences(sequences), network=bare)

    def faults(self, run: Run) -> Iterator[Fault]:
        yield from super().faults(run)
        graphs = run.graphs(run.start, run.stop)
        ends = self._ends(graphs, self.blocks_of(graphs))
        found = np.take_along_axis(ends, np.lexsort(ends[::-1])[None], -1)
        wanted = self.links[:, :2].repeat(self.links[:, 2], axis=0).T[:, None]
        yield np.flatnonzero((found != wanted).any(axis=(0, 2))), self.wrong


@dataclass(frozen=True, eq=False)
class Typed(_Blocked):
    types: EdgeTypes = field(kw_only=True)  # of a sample's edges

    keywords: ClassVar = {"edge_types": None}
    needs_network = "do not say how many links of each type a node has"
    dataset, wrong = "links_of_each_type", "has the wrong links of each type"

    @classmethod
    def reading(cls, options: Named) -> Named:
        return {"edge_types": options["edge_types"]}

    @classmethod
    def of(cls, request: Request) -> Self:
        if (given := types_of(request.network)) is None:
            raise ValueError("the samples keep edge types: pass the network's, with edge_types=")
        types = given._replace(numbers=np.sort(given.numbers))
        return cls(request.sequences, beneath=request.base, network=request.network, types=types)

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        labels = from_json_bytes(arrays["type_labels"])
        types = EdgeTypes(settings["edge_types"], labels, arrays["edge_types"])
        return cls(sequences, stored_links=arrays[cls.dataset], types=types)

    def reading_again(self) -> Named:
        return {"edge_types": self.types.name} if self.types.name else {}

    @property
    def settings(self) -> Named:
        return {"edge_types": self.types.name}

    @property
    def arrays(self) -> Named:
        labels = json_bytes(self.types.labels)
        return {"type_labels": labels, "edge_types": self.types.numbers, **super().arrays}

    @property
    def words(self) -> Words:
        detail, kept = counted(len(self.types.labels), "edge type"), "links of each type"
        return Words("", detail, "edge types", kept, checked=f"the {kept}")

    @property
    def edge_types(self) -> EdgeTypes:
        return self.types

    def added_to(self, rules: Rules) -> Rules:
        given = (self.network and types_of(self.network)) or self.types
        return replace(super().added_to(rules), types=given.numbers)

    def serves(self, keyword: str, request: Request) -> bool:
        """The network was read with these types, and they have been compared already."""
        return self.is_asked_for(request.options)


class Reciprocal(_Blocked):
    keywords: ClassVar = {"reciprocity": False}
    needs_network = "do not say how many of a node's links are mutual"
    dataset, wrong = "mutual_links", "has the wrong mutual links"
    words = Words(
        detail="mutual links kept",
        given="mutual links",
        kept="mutual links",
        checked="the mutual links",
    )

    @classmethod
    def reading(cls, options: Named) -> Named:
        """So that a table or a file is taken as directed."""
        return {"reciprocity": True}

    @classmethod
    def of(cls, request: Request) -> Self:
        if (kind := request.sequences.kind) != DIRECTED:
            raise ValueError(f"reciprocity= is for digraphs, and this network is {kind}")
        return cls(request.sequences, beneath=request.base, network=request.network)

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        return cls(sequences, stored_links=arrays[cls.dataset])

    def added_to(self, rules: Rules) -> Rules:
        return replace(super().added_to(rules), is_reciprocal=True)
