"""Which nodes the keys of a mapping or a table of groups stand for.

A matrix's rows and columns may use the same ids, so a key alone need not say which is meant.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._base.errors import caution
from .._degrees.kinds import BIPARTITE
from .._degrees.networks import Network
from .tables.values import is_number

_HOW_TO_STATE = 'pass (groups, None), or write each id as "row 3". For the columns that is '
_HOW_TO_STATE += '(None, groups), or "column 3"'


@dataclass(frozen=True, eq=False)
class Nodes:
    """All the nodes of a network, or one side of it."""

    noun: str
    span: range
    names: Sequence[Hashable]  # in the network; or their numbers, if it has no names
    _in_input: Sequence[Hashable]
    _prefix: str = ""

    @cached_property
    def ids(self) -> list[str]:
        """As in the input: without "row " or "column ", or numbered from 0 on each side."""
        return [str(own).removeprefix(self._prefix) for own in self._in_input]

    @property
    def stated(self) -> list[str]:
        """The keys that say their side."""
        return [f"{self.noun} {own}" for own in self.ids]


def all_nodes(network: Network) -> Nodes:
    names = network.names or range(network.nodes)
    return Nodes("node", range(network.nodes), names, names)


def sides_of(network: Network) -> list[Nodes]:
    if network.kind != BIPARTITE:
        return []
    spans = {"row": range(network.rows), "column": range(network.rows, network.nodes)}
    if not network.names:
        return [Nodes(noun, own, own, range(len(own))) for noun, own in spans.items()]
    named = [(noun, own, network.names[own.start : own.stop]) for noun, own in spans.items()]
    prefixed = all(str(name).startswith(f"{noun} ") for noun, _, names in named for name in names)
    return [Nodes(noun, own, names, names, f"{noun} " * prefixed) for noun, own, names in named]


def possible_keys(network: Network) -> set[str]:
    sided = (key for side in sides_of(network) for key in (*side.ids, *side.stated))
    return {*all_nodes(network).ids, *sided}


class Keys:
    """A mapping from nodes to labels, in which 7 and "7" are one key if need be."""

    def __init__(self, mapping: Mapping[Any, Any], network: Network, is_graph: bool) -> None:
        """In a graph object the nodes' numbers are their names, whereas a matrix has none."""
        self._mapping, self._network, self._is_graph = mapping, network, is_graph

    @cached_property
    def _by_text(self) -> dict[str, Any]:
        return {str(key): label for key, label in self._mapping.items()}

    def _get(self, keys: Sequence[Hashable]) -> list[Any]:
        if all(key in self._mapping for key in keys):
            return [self._mapping[key] for key in keys]
        return [self._by_text.get(str(key)) for key in keys]

    def _has(self, keys: Sequence[Hashable]) -> bool:
        return all(key in self._mapping or str(key) in self._by_text for key in keys)

    def labels(self, nodes: Nodes) -> list[Any]:
        """None for a node that has none."""
        if nodes.noun != "node":
            return self._of_side(nodes)
        sides = sides_of(self._network)
        # As text, row 7 and column "7" would be one key.
        if not sides or (self._has(nodes.names) and len(set(nodes.ids)) == len(nodes.ids)):
            return self._get(nodes.names)
        is_stated = any(key in self._by_text for side in sides for key in side.stated)
        is_complete = all(name in self._mapping for name in nodes.names)
        meant = sides if is_stated or is_complete else self._sides_meant(*sides)
        labels = (self._of_side(own) if own in meant else [None] * len(own.ids) for own in sides)
        return [label for own in labels for label in own]

    def _of_side(self, side: Nodes) -> list[Any]:
        # If there are more keys than nodes, they are ids from a longer list, and not node numbers.
        numbers_fit = self._is_graph or len(self._mapping) <= self._network.nodes + 1
        if self._has(side.names) and (self._network.names or numbers_fit):
            return self._get(side.names)
        pairs = zip(self._get(side.stated), self._get(side.ids), strict=True)
        return [bare if stated is None else stated for stated, bare in pairs]

    def _sides_meant(self, rows: Nodes, columns: Nodes) -> list[Nodes]:
        """Which sides the keys stand for, when they do not say so."""
        shared, keys = set(rows.ids) & set(columns.ids), self._by_text.keys()
        by_name = [side for side in (rows, columns) if any(str(n) in keys for n in side.names)]
        if not shared or (self._is_graph and not self._network.names) or by_name == [columns]:
            return by_name
        covered = [side for side in (rows, columns) if keys >= set(side.ids)]
        if len(covered) == 2 and not all(map(is_number, shared)):
            both = f"{min(shared)!r} names both a row and a column, so both get its group"
            caution(f"within: {both}; for the rows alone, {_HOW_TO_STATE}")
            return covered
        # A longer list of one side's ids would cover the other side too, so then it must be exact.
        listed = set(filter(is_number, keys)) if covered[1:] else keys & {*rows.ids, *columns.ids}
        fitting = [side for side in covered if listed <= set(side.ids)]
        if len(fitting) == 1:
            return fitting
        counts = ((len(keys & set(own.ids)), len(own.ids), own.noun) for own in (rows, columns))
        found = " and ".join("{:,} of the {:,} {}s".format(*own) for own in counts)
        fit = f"the rows and the columns have ids in common, and these groups fit {found}"
        remedy = f"If they are the rows', {_HOW_TO_STATE}"
        raise ValueError(f"within: {fit}, so their side is unclear. {remedy}")
