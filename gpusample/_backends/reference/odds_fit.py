"""The fit of the odds. See kernels/guided/odds_fit.hpp, whose order of operations this follows."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats
from .construction import Construction

LIGHT_DEGREE = 8
MOST_ODDS = 1e140
_LEAST_ODDS = 1e-140
_STRIPES = 4
_UNIT = 2.0**20


class Effort(NamedTuple):
    tolerance: float
    sweeps: int
    patience: int


def hub_is_giant(graph: Construction) -> bool:
    return graph.hub_degree > 2 * LIGHT_DEGREE and graph.hub_degree**2 > 8 * graph.stubs


def _sum_over_others(terms: Floats, own: Floats) -> Floats:
    """Row sums less `own`, rounded as the kernels round them: in four stripes."""
    stripes = [np.cumsum(terms[:, stripe::_STRIPES], axis=1)[:, -1] for stripe in range(_STRIPES)]
    return np.asarray(((stripes[0] - own) + stripes[1]) + (stripes[2] + stripes[3]))


class OddsFit:
    """One entry for each class that has nodes, the hub included, by rising degree."""

    def __init__(self, graph: Construction, odds: Floats, slopes: Floats) -> None:
        self.sizes_by_degree = graph.class_sizes()
        self.sizes_by_degree[-1] += 1
        self.degrees = np.flatnonzero(self.sizes_by_degree)
        self.sizes = self.sizes_by_degree[self.degrees].astype(float)
        self.odds, self.slopes = odds[self.degrees], slopes[self.degrees]
        self.light = int((self.degrees <= LIGHT_DEGREE).sum()) if hub_is_giant(graph) else 0

    def run(self, effort: Effort) -> float:
        """Sweep until the misfit is small or stops falling, and return its value on entry."""
        first = best = misfit = self._sweep()
        sweeps, stalled = 1, 0
        while misfit >= effort.tolerance and sweeps < effort.sweeps and stalled < effort.patience:
            misfit = self._sweep()
            sweeps += 1
            best, stalled = (misfit, 0) if misfit < 0.99 * best else (best, stalled + 1)
        return first

    def by_degree(self) -> tuple[Floats, Floats]:
        """Odds and slopes for every degree, interpolated where no node is."""
        degree = np.arange(1, self.degrees[-1] + 1)
        above = np.searchsorted(self.degrees, degree)
        below = np.maximum(above - 1, 0)
        gap = np.diff(self.degrees, prepend=0)[above]

        def between(values: Floats) -> Floats:
            change = (values[below] - values[above]) / gap
            return np.asarray(values[above] + (self.degrees[above] - degree) * change)

        odds = between(self.odds / self.degrees) * degree
        slopes = between(self.slopes * self.degrees) / degree
        return np.append(0, odds), np.append(0, slopes)

    def light_odds(self, without_hub: bool) -> Floats:
        """e_{t-1} / e_t of the elementary symmetric polynomials, for t up to LIGHT_DEGREE + 1."""
        sizes = self.sizes.tolist()
        sizes[-1] -= without_hub
        orders = range(1, LIGHT_DEGREE + 2)
        symmetric = [1.0] + [0.0] * len(orders)
        for size, odds in zip(sizes, np.clip(self.odds, 1e-20, 1e20).tolist(), strict=True):
            binomial = [1.0]
            for order in orders:
                binomial.append(binomial[-1] * (odds * max(size - (order - 1), 0) / order))
            for order in reversed(orders):
                for taken in range(1, order + 1):
                    symmetric[order] += binomial[taken] * symmetric[order - taken]
        return np.array([0] + [symmetric[order - 1] / symmetric[order] for order in orders])

    def _sweep(self) -> float:
        light = self.light_odds(without_hub=False) if self.light else np.zeros(1)
        exact, lower = light[self.degrees[: self.light]], light[self.degrees[: self.light] - 1]
        current = self.odds[: self.light]
        heavy_step, heavy_variance = self._heavy_steps(light)
        step = np.clip(np.append(2 * (exact - current) / (exact + current), heavy_step), -1, 1)
        variance = np.append(exact / (exact - lower), heavy_variance)

        share = self.sizes * np.minimum(variance, self.degrees) * _UNIT
        stiffness, push, misfit = (
            float(terms.astype(np.int64).sum())
            for terms in (np.trunc(share) + 1, share * step, share * step * step)
        )
        step = 0.8 * (step - 0.5 * (push / stiffness))
        self.odds = np.clip(self.odds * ((2 + step) / (2 - step)), _LEAST_ODDS, MOST_ODDS)
        self.slopes = np.minimum(1 / variance, 2.0)
        return misfit / _UNIT

    def _heavy_steps(self, light: Floats) -> tuple[Floats, Floats]:
        """A Newton step in ln odds for each heavy class, and the variance of its degree."""
        odds, sizes, slopes = (
            column[self.light :] for column in (self.odds, self.sizes, self.slopes)
        )

        def terms(other_odds: Floats, nodes: Floats | float, other_slopes: Floats) -> list[Floats]:
            product = odds[:, None] * other_odds
            absent = 1 / (1 + product)
            present = product * absent
            links = nodes * present
            skew = links * absent * present
            return [links, links * absent, skew, skew * other_slopes]

        padding = np.zeros(-len(odds) % _STRIPES)
        everyone = terms(*(np.append(column, padding) for column in (odds, sizes, slopes)))
        itself = terms(odds[:, None], 1.0, slopes[:, None])
        degree, variance, skew, reaction = (
            _sum_over_others(pairs, own[:, 0]) for pairs, own in zip(everyone, itself, strict=True)
        )
        variance = np.maximum(variance, 0)
        for row in range(len(odds) if self.light else 0):
            for light_degree, chance in _light_picks(odds[row] * light):
                picks = self.sizes_by_degree[light_degree] * chance
                degree[row] += picks
                variance[row] += picks * (1 - chance)
        variance += 1e-9
        shortage = self.degrees[self.light :] - degree - skew / variance - reaction
        return shortage / variance, variance


def _light_picks(products: Floats) -> list[tuple[int, float]]:
    """The chance that a node of each light degree picks one heavy node.

    It obeys p[t] = products[t] * (1 - p[t - 1]), which is run in whichever direction is stable.
    """
    chances = []
    rising, chance = 1, 0.0
    while rising <= LIGHT_DEGREE and products[rising] <= 4:
        chance = products[rising] * (1 - chance)
        chances.append((rising, chance))
        rising += 1
    chance = products[-1] / (1 + products[-1])
    for falling in range(LIGHT_DEGREE, rising - 1, -1):
        chance = 1 - chance / products[falling + 1]
        chances.append((falling, chance))
    return [(degree, min(max(chance, 0.0), 1.0)) for degree, chance in chances]
