"""Draws graphical sequences from a degree distribution, as histograms: never a degree per node."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.machine import require_memory
from .._base.types import Floats, Integers
from .graphical import connectable_rows, graphical_rows, table_from_counts
from .sequences import Sequences, offsets_of

_BAND = 1 << 14  # degrees whose probabilities are worked out together
_ENTRIES_PER_DRAW = 1 << 15
_EFFORT = 10**7  # table entries that may be drawn in a row without a graphical sequence
_LEAST_TRIES = 60  # half of all draws have an odd sum


@dataclass(frozen=True)
class DegreeLaw:
    """Probabilities in bands, so that a tail out to 10^8 costs only where nodes fall."""

    least: int
    most: int
    band_masses: Floats
    weights: Callable[[Integers], Floats]

    @classmethod
    def tabulated(cls, least: int, table: Floats) -> "DegreeLaw":
        masses = np.add.reduceat(table, np.arange(0, len(table), _BAND))
        return cls(least, least + len(table) - 1, masses, lambda degrees: table[degrees - least])

    def without_zero(self) -> "DegreeLaw":
        """Drawing from this is the same as rejecting every sequence with an isolated node."""
        if self.least > 0:
            return self
        masses = self.band_masses.copy()
        masses[0] = self.weights(np.arange(1, min(_BAND, self.most + 1))).sum()
        if not masses.any():
            raise ValueError("every node has degree 0, so no graph is connected")
        return DegreeLaw(
            0, self.most, masses, lambda degrees: self.weights(degrees) * (degrees > 0)
        )

    def draw(self, generator: np.random.Generator, nodes: int, rows: int) -> Integers:
        """How many nodes have each degree, in each of `rows` sequences."""
        by_band = generator.multinomial(nodes, self.band_masses / self.band_masses.sum(), rows)
        bands = np.flatnonzero(by_band.any(axis=0)).tolist()
        width = min(self.least + (bands[-1] + 1) * _BAND, self.most + 1)
        require_memory(48 * rows * width, f"a sequence with degrees near {width:,}", "set a cutoff")
        counts = np.zeros((rows, width), np.int32)
        for band in bands:
            first = self.least + band * _BAND
            weights = self.weights(np.arange(first, min(first + _BAND, width)))
            drawn = generator.multinomial(by_band[:, band], weights / weights.sum())
            counts[:, first : first + len(weights)] = drawn
        return counts[:, : np.flatnonzero(counts.any(axis=0))[-1] + 1]


def power_law(gamma: float, least: int, most: int) -> DegreeLaw:
    likeliest = max(least if gamma > 0 else most, 1)

    def weights(degrees: Any) -> Floats:
        return np.asarray((degrees / likeliest) ** -gamma)

    firsts = np.arange(least, most + 1, _BAND)
    low, high = firsts[1:] - 0.5, np.minimum(firsts[1:] + _BAND - 1, most) + 0.5
    # Past the first band a sum equals its integral, to a relative (gamma / degree)^2 / 24.
    span = np.log(high / low)
    growth = span if gamma == 1 else np.expm1((1 - gamma) * span) / (1 - gamma)
    head = weights(np.arange(least, min(least + _BAND, most + 1))).sum()
    return DegreeLaw(least, most, np.append(head, low * weights(low) * growth), weights)


def binomial_law(trials: int, mean: float) -> DegreeLaw:
    if mean in (0, trials):
        return DegreeLaw.tabulated(int(mean), np.ones(1))
    reach = 15 * math.sqrt(mean) + 60  # all that is left out has probability below 1e-40
    least, most = max(0, int(mean - reach)), min(trials, int(mean + reach))
    degrees = np.arange(least, most)
    steps = np.log((trials - degrees) / (degrees + 1) * (mean / (trials - mean)))
    logs = np.append(0, np.cumsum(steps))
    return DegreeLaw.tabulated(least, np.exp(logs - logs.max()))


def _graphical_draws(
    law: DegreeLaw, nodes: int, generator: np.random.Generator, connected: bool
) -> Iterator[tuple[Integers, Integers]]:
    """Tables of graphical sequences, with how many draws were rejected up to each."""
    rows = max(1, _ENTRIES_PER_DRAW // (law.most + 1))
    accepted = rejected = tries = effort = 0
    patience, any_even, any_graphical = _LEAST_TRIES, False, False
    while effort < _EFFORT or tries < patience:
        tables = table_from_counts(law.draw(generator, nodes, rows))
        graphical = graphical_rows(tables)
        kept = np.flatnonzero(graphical & connectable_rows(tables) if connected else graphical)
        any_graphical = any_graphical or bool(graphical.any())
        tries, effort = tries + rows, effort + max(tables.size, rows * min(law.most + 20, _BAND))
        any_even = any_even or bool((tables[:, 1:].sum(axis=1) % 2 == 0).any())
        if len(kept):
            yield tables[kept], rejected + kept - np.arange(len(kept))
            tries = effort = 0
            # Once the acceptance rate is known, bad luck alone must not end a long run.
            patience = _LEAST_TRIES * (1 + rejected // (accepted + 1))
        accepted, rejected = accepted + len(kept), rejected + rows - len(kept)
        if effort > 40 * _EFFORT and not accepted:
            break
    if connected and any_graphical:
        raise ValueError(
            f"none of {tries:,} sequences drawn in a row had a connected realization; "
            f"{nodes:,} nodes need a mean degree of about 2 or more"
        )
    if not any_even:
        cause = f"their sums are odd on {nodes:,} nodes: change the number of nodes"
    else:
        cause = (
            "their largest degrees leave too few partners, as is usual for exponents between 0 and "
            f'2: set a cutoff, such as "structural" ({math.isqrt(nodes)})'
        )
    raise ValueError(f"none of {tries:,} sequences drawn in a row was graphical; {cause}")


def draw_sequences(
    law: DegreeLaw, nodes: int, count: int, generator: np.random.Generator, connected: bool
) -> Sequences:
    """The first `count` graphical draws. They do not depend on how many are asked for."""
    parts, sizes, edge_counts = [], [], []
    law = law.without_zero() if connected and nodes > 1 else law
    draws = _graphical_draws(law, nodes, generator, connected)
    while count:
        tables, rejected = (column[:count] for column in next(draws))
        size = np.count_nonzero(tables, axis=1) + 1
        parts.append(tables[np.arange(tables.shape[1]) < size[:, None]])
        sizes.append(size)
        edge_counts.append(tables[:, 1:].sum(axis=1, dtype=np.int64) // 2)
        count -= len(tables)
    tables, edges = np.concatenate(parts), np.concatenate(edge_counts)
    offsets = offsets_of(np.concatenate(sizes))
    return Sequences(tables, offsets, edges, rejected=int(rejected[-1]))
