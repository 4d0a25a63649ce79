"""Draws directed and bipartite sequences, whose degrees are independent but for their equal sums.

Two sums are seldom equal by chance. But a law can be split so that many nodes toss a fair coin
between two degrees. On one side those coins are set as the sums require. The draw is kept in
proportion to the chance of so many heads, which leaves the law exact (Arratia and DeSalvo 2016).
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from .._base.machine import require_memory
from .._base.types import Integers
from .connectivity import is_strong, why_never_connected
from .distributions import DegreeLaw
from .kinds import DIRECTED, Degrees
from .sequences import Sequences, edges_in, offsets_of
from .two_sided import tabulate_sides

_ENTRIES_PER_DRAW = 1 << 15
# Means cannot match if one side's sum reaches the other's less than once in so many draws.
_RAREST_OVERLAP = 1000
# The entries that may be drawn before the first sequence is found, and the least that each costs.
_EFFORT, _EFFORT_A_NODE = 3 * 10**7, 50
_EFFORT_OF_A_DRAW, _EFFORT_OF_A_TEST = 100, 10**4
_log_gamma = np.vectorize(math.lgamma, [float])


def _log_chance(coins: Any, heads: Any) -> Any:
    ways = _log_gamma(coins + 1) - _log_gamma(heads + 1) - _log_gamma(coins - heads + 1)
    return ways - coins * math.log(2)


class _Side:
    """A node is of a type: a degree, and whether a coin may add `step` to it.

    Common types are drawn as counts, and the nodes of the others one by one.
    """

    def __init__(self, law: DegreeLaw, nodes: int) -> None:
        require_memory(100 * law.most, f"a law with degrees up to {law.most:,}", "set a cutoff")
        chances = law.weights(degrees := np.arange(law.least, law.most + 1))
        chances = chances / chances.sum()
        self.nodes, self.mean = nodes, float(degrees @ chances)
        likeliest = np.argsort(-chances, kind="stable")[:2]
        self._step = step = max(int(np.ptp(likeliest)), 1)
        low = np.flatnonzero((np.arange(len(degrees) - step) - likeliest.min()) // step % 2 == 0)
        shared = np.minimum(chances[low], chances[low + step])
        chances[np.append(low, low + step)] -= np.tile(shared, 2)

        chances = np.append(chances, 2 * shared)
        order = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances)]
        self._types = np.stack([np.append(degrees, degrees[low])[order], order >= len(degrees)], 1)
        self._common = int(np.count_nonzero(nodes * chances >= 1))
        self._up_to = np.cumsum(chances[order[self._common :]])
        # The rare ones come first, since NumPy gives the last whatever rounding leaves over.
        self._chances = np.append(self._up_to[-1:].sum(), chances[order[: self._common]])
        self._chances /= self._chances.sum()
        self.entries = self._common + int(nodes * self._chances[0])

        self.coins = 2 * nodes * float(shared.sum())  # on average
        fewest = max(int(self.coins - 12 * math.sqrt(self.coins)), 0)  # but for a chance of 1e-31
        self._likeliest = _log_chance(fewest, fewest // 2)

    def draw(self, generator: np.random.Generator, rows: int) -> Any:
        """So many sides. Returns their sums."""
        counts = generator.multinomial(self.nodes, self._chances, rows)
        self._counts, self._offsets = counts[:, 1:], offsets_of(counts[:, 0])
        points = generator.random(self._offsets[-1]) * self._up_to[-1:].sum()
        self._rare = self._types[self._common + np.searchsorted(self._up_to, points)]
        of_rare = [np.diff(offsets_of(own)[self._offsets]) for own in self._rare.T]
        sums, self._coins = (self._counts @ self._types[: self._common]).T + of_rare
        self._heads = generator.binomial(self._coins, 0.5)
        return sums + self._step * self._heads

    def make_up(self, generator: np.random.Generator, lacks: Integers) -> Integers:
        """Adds what each sum lacks, where that is accepted. Returns those rows."""
        more, rest = np.divmod(lacks, self._step)
        self._heads += more
        rows = np.flatnonzero((rest == 0) & (self._heads >= 0) & (self._heads <= self._coins))
        chances = np.exp(_log_chance(self._coins[rows], self._heads[rows]) - self._likeliest)
        return np.extract(generator.random(len(rows)) < chances, rows)

    def degrees(self, generator: np.random.Generator, row: int) -> Integers:
        """Falling."""
        common = np.repeat(self._types[: self._common], self._counts[row], axis=0)
        degrees, tosses = np.vstack([common, self._rare[slice(*self._offsets[row : row + 2])]]).T
        degrees[generator.choice(np.flatnonzero(tosses), self._heads[row], False)] += self._step
        return np.sort(degrees)[::-1]


def _graphical_draws(
    sides: list[_Side], kind: str, generator: np.random.Generator, connected: object
) -> Iterator[tuple[Integers, Integers | None, int]]:
    """Each one's tables, a digraph's degrees, and how many with equal sums were not graphical."""
    directed, strongly = kind == DIRECTED, is_strong(connected, kind)
    entries = max(sum(side.entries for side in sides), _EFFORT_OF_A_DRAW)
    rows, free = _ENTRIES_PER_DRAW // entries + 1, max(sides, key=lambda own: own.coins)
    tries = effort = rejected = 0
    overlaps, found, cause = np.zeros(2, int), False, "none had equal sums"
    while found or effort < _EFFORT + _EFFORT_A_NODE * sum(side.nodes for side in sides):
        excess = sides[0].draw(generator, rows) - sides[1].draw(generator, rows)
        tries, effort = tries + rows, effort + rows * entries
        overlaps += np.count_nonzero([excess >= 0, excess <= 0], axis=1)
        for row in free.make_up(generator, -excess if free is sides[0] else excess).tolist():
            first, second = (side.degrees(generator, row) for side in sides)
            second = generator.permutation(second) if directed else second
            if isinstance(tables := tabulate_sides(first, second, directed), str):
                rejected, effort = rejected + 1, effort + max(len(first), _EFFORT_OF_A_TEST)
                cause = f"none with equal sums was graphical, so a cutoff may help ({tables})"
                continue
            degrees = Degrees(np.append(first, second), None, kind, len(first))
            if connected and (reason := why_never_connected(degrees, strongly)):
                rejected, effort = rejected + 1, effort + max(len(first), _EFFORT_OF_A_TEST)
                cause = f"none could be connected ({reason})"
                continue
            found = True
            yield tables, degrees.values.astype(np.int32) if directed else None, rejected
        if not found and tries > _RAREST_OVERLAP * max(overlaps.min(), 4):
            raise ValueError(f"the sums cannot match: {_means(sides, directed)}")
    raise ValueError(f"of {tries:,} sequences drawn, {cause}; {_means(sides, directed)}")


def _means(sides: list[_Side], directed: bool) -> str:
    one, other = sides
    if directed:
        return (
            f"on {one.nodes:,} nodes, the mean out-degree is {one.mean:.4g} and the mean in-degree "
            f"{other.mean:.4g}"
        )
    return " and ".join(
        f"{own.nodes:,} {noun} of mean degree {own.mean:.4g} have {own.nodes * own.mean:,.0f} links"
        for own, noun in ((one, "rows"), (other, "columns"))
    )


def draw_two_sided(
    kind: str,
    laws: Sequence[DegreeLaw],
    nodes: Sequence[int],
    count: int,
    generator: np.random.Generator,
    connected: object,
) -> Sequences:
    """The first `count` graphical draws. They do not depend on how many are asked for."""
    directed = kind == DIRECTED
    size = (16 * nodes[0] * directed + 300) * count + 40 * sum(nodes)
    require_memory(size, f"{count:,} sequences", "split the run, with a seed for each part")
    if connected and max(nodes) > 1 and (is_strong(connected, kind) or not directed):
        laws = [law.without_zero() for law in laws]
    draws = _graphical_draws(list(map(_Side, laws, nodes)), kind, generator, connected)
    tables, degrees, rejected = zip(*islice(draws, count), strict=True)
    edges = np.array([edges_in(own, kind) for own in tables], np.int64)
    joined = np.concatenate(tables), offsets_of(list(map(len, tables))), edges
    given = np.concatenate(degrees) if directed else None  # the tables do not say how they pair
    return Sequences(*joined, given, rejected=rejected[-1], kind=kind)
