"""Draws directed and bipartite sequences, whose degrees are independent but for their equal sums.

Two sums are seldom equal by chance. So on one side, the nodes of the two likeliest degrees are not
split between those at random, but as the sums require. The draw is kept in proportion to the chance
of that split, which leaves the law exact (Arratia and DeSalvo 2016).
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from .._base.machine import require_memory
from .._base.types import Integers
from .distributions import DegreeLaw
from .kinds import DIRECTED
from .sequences import Sequences, offsets_of
from .two_sided import tabulate_sides

_ENTRIES_PER_DRAW = 1 << 15
# Means cannot match if one side's sum reaches the other's less than once in so many draws.
_RAREST_OVERLAP = 1000
_EFFORT = 10**8  # entries that may be drawn before the first sequence is found
_EFFORT_OF_A_DRAW, _EFFORT_OF_A_TEST = 100, 10**4  # at least
_log_gamma = np.vectorize(math.lgamma, [float])


class _Side:
    """Common degrees are drawn as counts, and the nodes of the others one by one."""

    def __init__(self, law: DegreeLaw, nodes: int) -> None:
        require_memory(48 * law.most, f"a law with degrees up to {law.most:,}", "set a cutoff")
        degrees = np.arange(law.least, law.most + 2)  # one more, so that there are two
        chances = np.append(law.weights(degrees[:-1]), 0)
        order = np.argsort(-chances, kind="stable")
        degrees, chances = degrees[order], chances[order] / chances.sum()
        self.nodes, self.mean = nodes, float(degrees @ chances)
        cut = max(int(np.count_nonzero(nodes * chances >= 1)), 2)
        self.common, self._rare = degrees[:cut], degrees[cut:]
        self._chances, self._up_to = np.append(chances[:cut], 0), np.cumsum(chances[cut:])
        self._chances[-1] = self._up_to[-1:].sum()
        self.entries = cut + int(nodes * self._chances[-1])

        self._second = max(chances[1] / (pair := chances[0] + chances[1]), 1e-300)
        self.freedom = nodes * pair * self._second * (1 - self._second)
        # Fewer nodes than this have those two degrees with a chance below 1e-31.
        fewest = max(int(nodes * pair - 12 * math.sqrt(nodes * pair)), 0)
        self._likeliest = self._log_chance(fewest, int((fewest + 1) * self._second))

    def _log_chance(self, both: Any, second: Any) -> Any:
        ways = _log_gamma(both + 1) - _log_gamma(second + 1) - _log_gamma(both - second + 1)
        return ways + second * math.log(self._second) + (both - second) * math.log1p(-self._second)

    def draw(self, generator: np.random.Generator, rows: int) -> Any:
        """So many sides. Returns their sums."""
        counts = generator.multinomial(self.nodes, self._chances, rows)
        self._counts, self._offsets = counts[:, :-1], offsets_of(counts[:, -1])
        points = generator.random(self._offsets[-1]) * self._chances[-1]
        self._drawn = self._rare[np.searchsorted(self._up_to, points)]
        return self._counts @ self.common + np.diff(offsets_of(self._drawn)[self._offsets])

    def make_up(self, generator: np.random.Generator, lacks: Integers) -> Integers:
        """Adds what each sum lacks, where that is accepted. Returns those rows."""
        moved, rest = np.divmod(lacks, self.common[1] - self.common[0])
        self._counts[:, :2] += moved[:, None] * [-1, 1]
        rows = np.flatnonzero((rest == 0) & (self._counts[:, :2] >= 0).all(axis=1))
        first, second = self._counts[rows, :2].T
        chances = np.exp(self._log_chance(first + second, second) - self._likeliest)
        return np.extract(generator.random(len(rows)) < chances, rows)

    def degrees(self, row: int) -> Integers:
        """Falling."""
        rare = self._drawn[self._offsets[row] : self._offsets[row + 1]]
        return np.sort(np.append(np.repeat(self.common, self._counts[row]), rare))[::-1]


def _graphical_draws(
    sides: list[_Side], directed: bool, generator: np.random.Generator
) -> Iterator[tuple[Integers, Integers | None, int]]:
    """Each one's tables, a digraph's degrees, and how many with equal sums were not graphical."""
    entries = max(sum(side.entries for side in sides), _EFFORT_OF_A_DRAW)
    rows, free = _ENTRIES_PER_DRAW // entries + 1, max(sides, key=lambda own: own.freedom)
    tries = effort = rejected = 0
    overlaps, found, cause = np.zeros(2, int), False, "none had equal sums"
    while found or effort < _EFFORT:
        excess = sides[0].draw(generator, rows) - sides[1].draw(generator, rows)
        tries, effort = tries + rows, effort + rows * entries
        overlaps += np.count_nonzero([excess >= 0, excess <= 0], axis=1)
        for row in free.make_up(generator, -excess if free is sides[0] else excess).tolist():
            first, second = (side.degrees(row) for side in sides)
            second = generator.permutation(second) if directed else second
            if isinstance(tables := tabulate_sides(first, second, directed), str):
                rejected, effort = rejected + 1, effort + max(len(first), _EFFORT_OF_A_TEST)
                cause = f"none with equal sums was graphical: in the last, {tables}"
                continue
            found = True
            yield tables, np.append(first, second).astype(np.int32) if directed else None, rejected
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
) -> Sequences:
    """The first `count` graphical draws. They do not depend on how many are asked for."""
    directed = kind == DIRECTED
    size = (16 * nodes[0] * directed + 300) * count + 40 * sum(nodes)
    require_memory(size, f"{count:,} sequences", "split the run, with a seed for each part")
    draws = _graphical_draws(list(map(_Side, laws, nodes)), directed, generator)
    tables, degrees, rejected = zip(*islice(draws, count), strict=True)
    edges = np.array([own[1 : len(own) // 2].sum(dtype=np.int64) for own in tables])
    joined = np.concatenate(tables), offsets_of(list(map(len, tables))), edges
    given = np.concatenate(degrees) if directed else None  # the tables do not say how they pair
    return Sequences(*joined, given, rejected=rejected[-1], kind=kind)
