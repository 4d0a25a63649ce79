"""The model of every degree, kept current from hub to hub. See kernels/guided/odds.hpp."""

import math
from itertools import pairwise

import numpy as np

from ..._degrees.kinds import DIRECTED, UNDIRECTED
from .construction import Residual
from .convergence import has_stalled
from .first_guess import guess_evenly, guess_if_nested
from .fit_classes import Focus
from .free_links import FreeLinks
from .node_model import Fits, Model, bounded, link_odds
from .odds_fit import Effort, OddsFit

_TOO_FEW_TO_FIT = 24
_MOST_WEAR = 0.2


def _unevenness(residual: Residual) -> float:
    mean, mean_square, peer_mean = (
        int(powers.sum()) / residual.stubs
        for powers in (residual.partners**2, residual.partners**3, residual.peers**2)
    )
    slope = max(peer_mean, residual.top / 2)
    return (mean_square - mean * mean) * (slope * slope)


class Odds:
    def __init__(self, kind: str, top: int, edges: int) -> None:
        self._tables = np.ones((1 if kind == UNDIRECTED else 2, 3, top + 1))
        self._offers, self._twin_offers = np.ones(top + 1), np.zeros(2 * top)
        self.edges, self._row_worth, self.is_tiny = edges, 5 / (edges + 1), edges < 48
        self.known = self.has_gaps = self._full_hub = self._careful = self._split = False
        self.fitted_at = self.due = 0
        self._interval = self._wear = 0.0
        self._cheap, self.heeds_twins = False, kind == DIRECTED

    def fits(self, residual: Residual) -> Fits:
        side = residual.partner_side
        return Fits(self._tables[-1 - side], self._tables[side], self._offers, self._twin_offers)

    def hub_is_small(self, residual: Residual) -> bool:
        top, stubs = residual.top, residual.stubs
        allowed = float(stubs) * stubs / self.edges
        sparse = top**4 <= (16 if residual.kind == UNDIRECTED else 8) * stubs or (
            top**4 <= 128 * allowed and _unevenness(residual) <= 0.75 * allowed
        )
        small = top == 1 or (sparse and stubs < 2**31 and residual.plainly_free)
        return small and self.twins_are_negligible(residual)

    def twins_are_negligible(self, residual: Residual) -> bool:
        degree = residual.top if self.heeds_twins else 1
        return residual.kind != DIRECTED or 64 * degree**3 <= residual.stubs**2

    def expire(self) -> None:
        self.fitted_at, self.due = 0, 1 << 62

    def note_walk(self, residual: Residual, wear: float) -> None:
        self._wear += wear
        classes, peer_classes = (len(np.unique(own)) for own in (residual.partners, residual.peers))
        self._cheap = (
            residual.top >= 100 and classes * max(classes, peer_classes) <= 4 * residual.top
        )

    def prepare(self, residual: Residual, free: FreeLinks) -> None:
        """The thorough fit that all samples of a sequence start from."""
        fits = self.fits(residual)
        guess_evenly(residual, fits)
        guess_if_nested(residual, free, fits)
        last = 0.0
        for turn in range(10):
            effort = Effort(1e-3, 3 + 10 * turn, Focus(0.1 * self._row_worth, math.inf))
            fit = OddsFit(residual, free, fits, effort)
            before, last = last, fit.run()[1]
            if has_stalled(before, last, free.joined) or (last < effort.tolerance and turn > 0):
                break
        self._reconsider_twins(free, fit)

    def load(self, residual: Residual, free: FreeLinks) -> None:
        """Take up the prepared fit."""
        self._twin_offers[residual.top :] = 0
        self._careful = self._needs_care(residual)
        self._schedule(residual, free)
        if residual.kind == DIRECTED and residual.stubs < self.edges:
            self.expire()

    def meet_hub(self, residual: Residual, free: FreeLinks, for_leaf: bool = False) -> None:
        """Refit if that is due."""
        after_full_hub, self._full_hub = self._full_hub, free.forces(1)
        if self._full_hub or self.fitted_at == residual.stubs:
            return
        changed = (free.forced > 0) != self._split
        due = self._cheap or residual.stubs <= self.due or self._wear >= _MOST_WEAR
        if self.known and not changed and not due:
            return

        fits, careful = self.fits(residual), self.known and self._needs_care(residual)
        if not self.known:
            guess_evenly(residual, fits)
        if not self.known and residual.stubs <= _TOO_FEW_TO_FIT:
            self._schedule(residual, free)
            self.fitted_at, self.due, self._careful = 0, 0, True
            return
        if not self.known or after_full_hub:
            guess_if_nested(residual, free, fits)
        part = 1 if for_leaf else self._part_of_variance(residual)
        sweeps, tolerance = 30 if for_leaf else 100, 0.0025 if self._cheap else 0.25 * part
        close = Focus((0.3 if self.heeds_twins or for_leaf else 0.6) * self._row_worth, 1e12)
        thorough = Effort(0.04 * part, sweeps, close, for_leaf)
        usual = Effort(tolerance, 30, Focus(self._row_worth, 1e12), wary=not residual.plainly_free)
        effort = thorough if careful or for_leaf else usual
        drift = (fit := OddsFit(residual, free, fits, effort)).run()[0]
        new_part = not self.known or after_full_hub or changed
        if new_part and drift > 1 and not residual.plainly_free:
            (fit := OddsFit(residual, free, fits, thorough)).run()
        wanted = part * (0.02 if careful else 0.03 if self.heeds_twins else 0.06)
        self._interval *= (
            0 if self._cheap else min(max(math.sqrt(wanted / (drift + 1e-12)), 0.25), 4.0)
        )
        self._careful = careful
        self._reconsider_twins(free, fit)
        self._schedule(residual, free)

    def fill_gaps(self, residual: Residual, level: bool = False) -> None:
        """Give a model to each degree that has no nodes."""
        if not self.has_gaps:
            return
        self.has_gaps = False
        fits = self.fits(residual)
        sides = [
            (fits.peers, [residual.top, *residual.peers]),
            (fits.partners, [*residual.partners]),
        ]
        for table, nodes in sides[: len(self._tables)]:
            for below, above in pairwise(np.unique([0, *nodes]).tolist()):
                start = above if level or below == 0 else below
                high, low = (table[:, t] * [1, t, 1] / [t, 1, 1] for t in (above, start))
                gap = np.arange(below + 1, above)
                odds, up, down = (
                    high[:, None] + (above - gap) / (above - below) * (low - high)[:, None]
                )
                fall = 1 + (above - gap) * high[2] * (below == 0)
                table[:, gap] = bounded(odds * gap / fall), up / gap, down

    def remove_hubs(self, residual: Residual, hubs: int) -> None:
        """After that many draws by rate, of which this was the first."""
        fits = self.fits(residual)
        hub = Model(*fits.peers[:, residual.top])
        own = Model(*fits.partners[:, 1 : residual.top + 1])
        link = link_odds(hub.odds / (1 + hub.down), own.odds)
        chance = link / (1 + link)
        fits.partners[:, 1 : residual.top + 1] = own.without(hubs, chance, hubs * chance)

    def _part_of_variance(self, residual: Residual) -> float:
        scale, most = (12000, 2) if self.heeds_twins else (18000, 16)
        by_length = 1 if self.is_tiny else min(scale / self.edges, most)
        by_interval = 20 * self._interval if self.known and not residual.plainly_free else 1
        return max(by_length, min(max(by_interval, 0.1), 1))

    def _reconsider_twins(self, free: FreeLinks, fit: OddsFit) -> None:
        splits = free.least_heavy > 1 or free.forced > 0
        if not splits and not (self.known and self.edges > 20000):
            most = 0.35 if self.known else min(15000 / self.edges, 0.75)
            self.heeds_twins &= fit.loop_misfit > most

    def _needs_care(self, residual: Residual) -> bool:
        hub = Model(*self.fits(residual).peers[:, residual.top])
        return bool(hub.up + hub.down >= 0.3) and not residual.plainly_free

    def _schedule(self, residual: Residual, free: FreeLinks) -> None:
        stubs = residual.stubs
        one_hub = residual.top / stubs
        if not self.known:
            self._interval = 0 if self._careful else 8 / math.sqrt(stubs)
        longest = min(8 * one_hub, 0.5) if self._careful else 0.5
        self._interval = min(max(self._interval, 0.5 * one_hub), longest)
        self.known = self.has_gaps = True
        self._wear, self._cheap = 0.0, False
        self._split, self.fitted_at = free.forced > 0, stubs
        self.due = int(stubs * (1 - self._interval))
