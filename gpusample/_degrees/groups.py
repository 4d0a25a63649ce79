"""Groups of nodes, and each node's number of links to each group."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from .._base.errors import counted
from .._base.types import Flags, Integers
from .kinds import DIRECTED
from .networks import Network


@dataclass(frozen=True, eq=False)
class Groups:
    of_nodes: Integers  # int32, into `names`, which are in order of first appearance
    names: tuple[Hashable, ...]
    links: Integers  # int32 rows of a degree's position, a group, and a number of links above 0

    def __repr__(self) -> str:
        return f"<{counted(len(self.names), 'group')}>"

    @classmethod
    def of(cls, network: Network, of_nodes: Integers, names: tuple[Hashable, ...]) -> "Groups":
        stubs = stub_keys(network.edges, network.kind, of_nodes, len(names))
        keys, counts = np.unique(stubs, return_counts=True)
        links = np.stack([*np.divmod(keys, max(len(names), 1)), counts], axis=1)
        return cls(of_nodes, names, links.astype(np.int32))

    def are_kept_by(self, graphs: Integers, kind: str, holders: Integers | None = None) -> Flags:
        """For each of (graphs, edges, 2), whether every node has its links to every group.

        `holders` has a number for each degree. Those with one number need only have them together.
        """
        positions, groups, counts = self.links.astype(np.int64).T
        wanted = np.repeat(positions * (size := len(self.names)) + groups, counts)
        found = stub_keys(graphs, kind, self.of_nodes, size).reshape(len(graphs), -1)
        if holders is not None:
            wanted, found = (holders[own // size] * size + own % size for own in (wanted, found))
            wanted.sort()
        return np.asarray((np.sort(found) == wanted).all(axis=1))


def stub_keys(edges: Integers, kind: str, of_nodes: Integers, groups: int) -> Integers:
    """For each end of an edge, its position among the degrees and the other end's group."""
    positions = edges + np.array([0, len(of_nodes) * (kind == DIRECTED)], np.int64)
    return positions * groups + of_nodes[edges[..., ::-1]]
