"""The graphs in which each node keeps its number of links to each group of nodes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from .._base.errors import counted
from .._base.plain import from_json_bytes, json_bytes
from .._base.types import Integers
from .._degrees.blocks import block_keys, split
from .._degrees.groups import Groups
from .._degrees.networks import is_multigraph
from .._degrees.rules import Rules
from .._degrees.sequences import Sequences
from .._jobs.parts import Description, Fault, Named, Request, Words
from .._jobs.run import Run
from .blocks import BlockModel

_FEW_EDGES = 10


def _groups_in(request: Request) -> Groups:
    from .._readers.groups import groups_of  # which a list of degrees should not have to wait for

    if isinstance(within := request.options["within"], Groups):
        return Groups.of(request.network, within.of_nodes, within.names)
    return groups_of(request.network, within, request.source)


@dataclass(frozen=True, eq=False)
class Grouped(BlockModel):
    groups: Groups = field(kw_only=True)
    edges: Integers | None = field(default=None, kw_only=True)  # of the network; not in a file

    keywords: ClassVar = {"within": None}
    needs_network = "do not say how many links a node has to each group"
    blank_settings: ClassVar = {"groups": 0}
    cosmetic, combines = ("group_names",), True

    @classmethod
    def of(cls, request: Request) -> Self:
        groups = _groups_in(request)
        network = request.network  # a multigraph is shuffled, which needs no split
        blocks = None if is_multigraph(network) else split(network, groups.of_nodes)
        return cls(request.sequences, blocks, groups=groups, edges=network.edges)

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        if "groups" not in arrays:
            return None
        names = from_json_bytes(arrays["group_names"])
        return cls(sequences, groups=Groups(arrays["groups"], names, arrays["group_links"]))

    @property
    def rules(self) -> Rules:
        return Rules(groups=self.groups.of_nodes, edges=self.edges)

    @property
    def options(self) -> Named:
        return {"within": self.groups}

    @property
    def settings(self) -> Named:
        return {"groups": len(self.groups.names)}

    @property
    def arrays(self) -> Named:
        own = self.groups
        names = json_bytes(own.names)
        return {"groups": own.of_nodes, "group_names": names, "group_links": own.links}

    @property
    def words(self) -> Words:
        detail = counted(len(self.groups.names), "group")
        return Words("", detail, "groups", "links to groups", checked="the links to each group")

    def blocks_of(self, edges: Integers) -> Integers:
        return block_keys(edges, self.sequences.kind, self.groups.of_nodes)

    def classes_of_rows(self, sequence: int) -> Integers:
        """Rows are interchangeable if they have one group, and the same links to each group."""
        rows, groups = int(self.sequences.row_counts[sequence]), self.groups
        cuts = np.searchsorted(groups.links[:, 0], np.arange(rows + 1)).tolist()
        numbers: dict[tuple[int, bytes], int] = {}
        links = (groups.links[cuts[row] : cuts[row + 1], 1:].tobytes() for row in range(rows))
        keys = zip(groups.of_nodes[:rows].tolist(), links, strict=True)
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)

    def notes(self) -> Iterator[str]:
        edges = int(self.sequences.edge_counts[0])
        free = edges - len(self.split.forced) if self.split else edges
        if free < edges and (2 * free < edges or free < _FEW_EDGES):
            yield (
                f"the groups leave at most {free:,} of the {edges:,} edges free to move, so the "
                "null graphs are much like the network: fewer groups would give a test more power"
            )

    def faults(self, run: Run) -> Iterator[Fault]:
        yield from super().faults(run)
        kept = self.groups.are_kept_by(run.graphs(run.start, run.stop), self.sequences.kind)
        yield np.flatnonzero(~kept), "has the wrong links to the groups"

    def describe(self, run: Run) -> Description:
        if len(run.job.model.stack) > 1:
            return {}, {}
        return {}, {"kind": f"{self.sequences.kind}, within {self.words.detail}"}

    def serves(self, keyword: str, request: Request) -> bool:
        """The same partition may have other labels."""
        if not self.is_asked_for(request.options):
            return False
        theirs = _groups_in(request)
        pairs = np.unique([self.groups.of_nodes, theirs.of_nodes[request.order]], axis=1)
        return pairs.shape[1] == len(self.groups.names) == len(theirs.names)
