"""Why no graph with some degrees obeys some rules: the nodes that cannot be served."""

from typing import NamedTuple

import numpy as np

from .._base.errors import NotGraphicalError, counted
from .._base.types import Flags, Integers
from .kinds import DIRECTED, Degrees
from .rules import Rules, Side

_MOST_NAMED = 8


class Shortfall(NamedTuple):
    nodes: Integers
    wanted: int  # links, by all of them together
    possible: int


def short_set(side: Side, is_open: Flags, links: Flags) -> Shortfall:
    """A set that breaks Hall's condition. `links` is a maximum flow, with a row for each node."""
    lacking = side.degrees - links.sum(axis=1)
    reached = new = np.arange(len(lacking)) == lacking.argmax()
    while new.any():
        partners = (is_open[new] & ~links[new]).any(axis=0)
        new = links[:, partners].any(axis=1) & ~reached
        reached = reached | new
    wanted = int(side.degrees[reached].sum())
    return Shortfall(side.nodes[reached], wanted, wanted - int(lacking[reached].sum()))


def named(degrees: Degrees, nodes: Integers) -> str:
    names = degrees.names or range(degrees.nodes)
    shown = [repr(names[node]) for node in np.sort(nodes)[:_MOST_NAMED].tolist()]
    more = f" and {len(nodes) - len(shown):,} more" * (len(nodes) > len(shown))
    return f"node{'s' * (len(nodes) > 1)} {', '.join(shown)}{more}"


def named_pair(degrees: Degrees, pair: Integers) -> str:
    names = degrees.names or range(degrees.nodes)
    return repr(tuple(names[node] for node in pair.tolist()))


class Refusals(NamedTuple):
    degrees: Degrees
    rules: Rules

    def _error(self, reason: str) -> NotGraphicalError:
        return NotGraphicalError(f"no graph with these degrees obeys the rules: {reason}")

    def short(self, short: Shortfall, are_tails: bool) -> NotGraphicalError:
        is_one, noun = len(short.nodes) == 1, "link"
        if self.degrees.kind == DIRECTED and not self.rules.is_reciprocal:
            noun = "outgoing arc" if are_tails else "incoming arc"
        wanted = counted(short.wanted, f"more {noun}" if len(self.rules.required) else noun)
        return self._error(
            f"{named(self.degrees, short.nodes)} need{'s' * is_one} {wanted}"
            f"{' of one kind' * (self.rules.edges is not None)}, but "
            f"{'its' if is_one else 'their'} allowed partners can give only {short.possible:,}"
        )

    def odd(self, nodes: Integers) -> NotGraphicalError:
        one = "one of " * (len(nodes) > 1) + named(self.degrees, nodes)
        return self._error(f"however the allowed pairs are linked, {one} lacks a link")

    def check_required(self, *sides: Side) -> None:
        for side in sides:
            if len(over := side.nodes[side.degrees < 0]):
                raise self._error(
                    f"more links are required of {named(self.degrees, over)} than fit"
                )

    def check_single(self, pairs: Integers) -> None:
        if len(pairs):
            raise self._error(f"the pair {named_pair(self.degrees, pairs[0])} would need two links")

    def check_met(self, pairs: Integers) -> None:
        if len(pairs):
            pair = named_pair(self.degrees, pairs[0])
            raise self._error(f"the required pair {pair} cannot be linked")
