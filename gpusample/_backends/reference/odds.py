"""The odds of every degree, kept current from hub to hub. See kernels/guided/odds.hpp."""

import math

import numpy as np

from ..._base.types import Floats
from .construction import Construction
from .odds_fit import LIGHT_DEGREE, MOST_ODDS, Effort, OddsFit, hub_is_giant

_DRIFT_WANTED = 0.03
_LONGEST_INTERVAL = 0.5


class Odds:
    def __init__(self) -> None:
        self._odds: Floats = np.empty(0)  # by degree
        self._slopes: Floats = np.empty(0)  # of ln odds against degree
        self._known = False
        self._interval = 0.0
        self._due = 0

    def forget(self) -> None:
        self._known = False

    def prepare(self, graph: Construction) -> None:
        """The thorough fit that all samples of a sequence start from."""
        self._guess(graph)
        self._fit(graph, Effort(1e-4, 1000, 30))
        self._schedule(graph)

    def remove_hub(self, graph: Construction) -> tuple[float, Floats]:
        """The hub's own odds, and by degree those of a link to it."""
        giant = hub_is_giant(graph)
        if not self._known:
            self._guess(graph)
        if not self._known or giant or graph.stubs <= self._due:
            fit, drift = self._fit(graph, Effort(0.01 if giant else 0.1, 30, 3))
            if not giant:
                stretch = min(max(math.sqrt(_DRIFT_WANTED / (drift + 1e-12)), 0.25), 4.0)
                self._interval = min(self._interval * stretch, _LONGEST_INTERVAL)
            self._schedule(graph)

        odds, slopes = self._odds[: graph.hub_degree + 1], self._slopes[: graph.hub_degree + 1]
        hub_odds = float(odds[-1])
        product = hub_odds * odds
        rise = product / (1 + product) * slopes
        odds = odds * (1 + rise * (1 + 0.5 * rise))
        if giant:
            odds[: LIGHT_DEGREE + 1] = fit.light_odds(without_hub=True)[:-1]
        self._odds = np.minimum(odds, MOST_ODDS)
        return hub_odds, np.clip(hub_odds * self._odds, 1e-12, 1e12)

    def _guess(self, graph: Construction) -> None:
        degrees = np.arange(graph.hub_degree + 1)
        self._odds = degrees * (1 / math.sqrt(graph.stubs + graph.hub_degree))
        self._slopes = 1 / np.maximum(degrees, 1)

    def _fit(self, graph: Construction, effort: Effort) -> tuple[OddsFit, float]:
        fit = OddsFit(graph, self._odds, self._slopes)
        drift = fit.run(effort)
        self._odds, self._slopes = fit.by_degree()
        return fit, drift

    def _schedule(self, graph: Construction) -> None:
        if not self._known:
            self._interval = min(2 / math.sqrt(graph.stubs), _LONGEST_INTERVAL)
        self._known = True
        self._due = int(graph.stubs * (1 - self._interval))
