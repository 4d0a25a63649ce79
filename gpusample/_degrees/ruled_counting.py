"""Counts and lists the graphs that obey some rules on links, by deciding one pair after another.

A state is all the residual degrees, as fields of one integer. Paths that reach one state merge.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Integers
from .counting import OutOfReachError
from .kinds import Degrees
from .rules import Rules, has_unordered_pairs, layers_of, odds_of

_MOST_CELLS, _MOST_STEPS = 20_000, 2 * 10**6  # about a second
_MOST_LISTED = 3 * 10**6  # edges, of all graphs together

_Pair = tuple[int, int]


class _Choice(NamedTuple):
    """A link of one type on one pair, or none."""

    stubs: tuple[int, ...]  # the fields that it lowers
    edges: tuple[_Pair, ...]
    odds: Any


class Realizations:
    def __init__(self, degrees: Degrees, rules: Rules) -> None:
        self._edges = int(degrees.values.sum()) // 2
        self._width = int(degrees.values.max(initial=0)).bit_length()
        self._degrees: list[int] = []
        self._choices = self._choices_by_pair(degrees, rules)

    def _choices_by_pair(self, degrees: Degrees, rules: Rules) -> list[list[_Choice]]:
        layers = list(layers_of(degrees, rules))
        if sum(len(own.tails.nodes) * len(own.heads.nodes) for own in layers) > _MOST_CELLS:
            raise OutOfReachError
        forbidden, required = (
            {*map(tuple, own.tolist())} for own in (rules.forbidden, rules.required)
        )
        key_of: Any = sorted if has_unordered_pairs(degrees, rules) else tuple
        needy = {tuple(key_of(pair)) for pair in required}
        by_pair = defaultdict(list, {pair: list[_Choice]() for pair in needy})
        for layer in layers:
            tails = len(self._degrees)
            self._degrees += layer.tails.degrees.tolist()
            heads = tails if layer.is_symmetric else len(self._degrees)
            self._degrees += [] if layer.is_symmetric else layer.heads.degrees.tolist()
            for one, tail in enumerate(layer.tails.nodes.tolist(), tails):
                for other, head in enumerate(layer.heads.nodes.tolist(), heads):
                    edges = ((tail, head), (head, tail))[: len(layer.blocks)]
                    is_barred = tail == head or not forbidden.isdisjoint(edges)
                    if rules.is_reciprocal:
                        is_barred |= (head, tail) in required and (head, tail) not in edges
                    odds = (
                        1
                        if rules.odds is None
                        else odds_of(rules, degrees, *np.array(edges).T).prod().item()
                    )
                    if odds and not is_barred and one < other:
                        by_pair[tuple(key_of(edges[0]))].append(_Choice((one, other), edges, odds))
        return [
            by_pair[pair] + [_Choice((), (), 1)] * (pair not in needy) for pair in sorted(by_pair)
        ]

    @property
    def _start(self) -> int:
        return sum(degree << at * self._width for at, degree in enumerate(self._degrees))

    def _moves(self) -> Iterator[list[tuple[int, int, int]]]:
        """For each pair: every state before it, with each choice and the state after it."""
        width, mask, states, steps = self._width, (1 << self._width) - 1, [self._start], 0
        fields = [{stub for own in choices for stub in own.stubs} for choices in self._choices]
        room = Counter(stub for own in fields for stub in own)
        for choices, touched in zip(self._choices, fields, strict=True):
            if (steps := steps + len(states) * len(choices)) > _MOST_STEPS:
                raise OutOfReachError
            room.subtract(touched)
            moves = []
            for index, choice in enumerate(choices):
                change, able = sum(1 << stub * width for stub in choice.stubs), states
                for stub in touched:  # its residual degree must stay within what is left
                    shift, least = stub * width, int(stub in choice.stubs)
                    most = room[stub] + least
                    able = [state for state in able if least <= state >> shift & mask <= most]
                moves += [(state, index, state - change) for state in able]
            yield moves
            states = list({after: None for _, _, after in moves})

    def count(self) -> float:
        """The sum, over the graphs, of the product of their links' odds: an int if none has any."""
        sums: dict[int, float] = {self._start: 1}
        for choices, moves in zip(self._choices, self._moves(), strict=True):
            earlier, sums = sums, defaultdict(int)
            for state, index, after in moves:
                sums[after] += earlier[state] * choices[index].odds
        if 0 in sums and not 1e-300 < sums[0] < 1e300 and isinstance(sums[0], float):
            raise OutOfReachError
        return sums.get(0, 0)

    def listed(self) -> tuple[Integers, Any]:
        """All the graphs, as (graphs, edges, 2), and the product of the odds of each."""
        layers, alive = list(self._moves()), {0}
        for moves in reversed(layers):
            moves[:] = [own for own in moves if own[2] in alive]
            alive = {own[0] for own in moves}
        paths: dict[int, list[tuple[tuple[_Pair, ...], Any]]] = {self._start: [((), 1)]}
        for choices, moves in zip(self._choices, layers, strict=True):
            earlier, paths = paths, defaultdict(list)
            if sum(len(earlier[own[0]]) for own in moves) * self._edges > _MOST_LISTED:
                raise OutOfReachError
            for state, index, after in moves:
                _, more, factor = choices[index]
                paths[after] += [(edges + more, odds * factor) for edges, odds in earlier[state]]
        found = paths.get(0, [])
        graphs = np.array([edges for edges, _ in found], np.int32)
        return graphs.reshape(len(found), self._edges, 2), np.array([odds for _, odds in found])
