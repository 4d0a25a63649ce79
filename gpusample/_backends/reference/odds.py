"""The model of every degree, kept current from hub to hub. See kernels/guided/odds.hpp."""

import math
from itertools import pairwise

import numpy as np

from ..._degrees.kinds import DIRECTED, UNDIRECTED
from . import tuning
from .construction import Residual
from .free_links import FreeLinks, all_free
from .node_model import Fits, Model, bounded, link_odds
from .odds_fit import Effort, OddsFit


def _guess_evenly(residual: Residual, fits: Fits) -> None:
    partners, peers = len(residual.partners) + 1.0, len(residual.peers) + 2.0
    stubs = residual.stubs + residual.top * (residual.kind == UNDIRECTED)
    unit, degrees = math.sqrt((partners * peers - stubs) / stubs), np.arange(1, residual.top + 1)
    for table, others in ((fits.peers, partners), (fits.partners, peers)):
        gaps = np.maximum(others - degrees, 1)
        table[:, degrees] = unit * degrees / gaps, 1 / degrees, 1 / gaps


def _unevenness(residual: Residual) -> float:
    powers = residual.partners**2, residual.partners**3, residual.peers**2
    mean, mean_square, peer_mean = (int(own.sum()) / residual.stubs for own in powers)
    slope = max(peer_mean, residual.top / 2)
    return (mean_square - mean * mean) * (slope * slope)


class Odds:
    def __init__(self, kind: str, top: int, edges: int) -> None:
        self._tables = np.ones((1 if kind == UNDIRECTED else 2, 3, top + 1))
        self._messages, self._diagonal_messages = np.ones(top + 1), np.zeros(2 * top)
        self.edges, self.is_tiny = edges, edges < tuning.TINY_EDGES
        self._row_error = tuning.ROW_ERROR / (edges + 1)
        self.known = self.has_gaps = self._full_hub = self._split = False
        self.fitted_at = self.due = self._prepared_top = self._heavy_classes = 0
        self._interval = self._wear = 0.0
        self._giant_degree, self.heeds_diagonal = math.inf, kind == DIRECTED

    def fits(self, residual: Residual) -> Fits:
        side = residual.partner_side
        tables = self._tables[-1 - side], self._tables[side]
        return Fits(*tables, self._messages, self._diagonal_messages)

    def hub_is_small(self, residual: Residual) -> bool:
        top, stubs = residual.top, residual.stubs
        allowed = float(stubs) * stubs / self.edges
        sparse = top**4 <= tuning.SMALL_HUB // len(self._tables) * stubs or (
            top**4 <= tuning.ALIKE_HUB * allowed
            and _unevenness(residual) <= tuning.MOST_UNEVENNESS * allowed
        )
        small = top == 1 or (sparse and stubs < 2**31 and residual.needs_no_scan)
        return small and self.diagonal_is_negligible(residual)

    def diagonal_is_negligible(self, residual: Residual) -> bool:
        degree = residual.top if self.heeds_diagonal else 1
        return residual.kind != DIRECTED or tuning.DIAGONAL_MARGIN * degree**3 <= residual.stubs**2

    def expire(self) -> None:
        self.fitted_at, self.due = 0, 1 << 62

    def note_walk(self, residual: Residual, update_error: float) -> None:
        self._wear += update_error
        if self.edges > tuning.SHORT_EDGES:
            classes = len(np.unique(residual.partners))
            pairs = classes * max(classes, self._heavy_classes)
            self._giant_degree = max(tuning.GIANT_HUB, pairs // tuning.GIANT_PAIRS)

    def prepare(self, residual: Residual, free: FreeLinks) -> None:
        """The thorough fit that all samples of a sequence start from."""
        fits, self._prepared_top = self.fits(residual), residual.top
        _guess_evenly(residual, fits)
        for turn in range(tuning.SHARED_ROUNDS):
            sweeps = tuning.FIRST_SWEEPS + tuning.MORE_SWEEPS * turn
            effort = Effort(tuning.SHARED_TOLERANCE, sweeps, tuning.SHARED_ROWS * self._row_error)
            if (fit := OddsFit(residual, free, fits, effort)).run().settled and turn > 0:
                break
        ignored = min(tuning.IGNORED_EDGES / self.edges, tuning.IGNORED_LOOPS)
        splits = free.least_heavy > 1 or free.forced > 0
        self.heeds_diagonal &= splits or fit.loop_residual > ignored

    def load(self, residual: Residual, free: FreeLinks) -> None:
        """Take up the prepared fit, unless a digraph's ties have led to a hub of another degree."""
        if residual.top != self._prepared_top:
            return
        self._diagonal_messages[residual.top :] = 0
        self._schedule(residual, free, self._needs_care(residual))
        if residual.kind == DIRECTED and residual.stubs < self.edges:
            self.expire()

    def fit_for_leaf(self, residual: Residual, slack: float) -> None:
        fits, free = self.fits(residual), all_free(residual)
        if not self.known:
            _guess_evenly(residual, fits)
        tolerance, sweeps, row_error, _ = self._thorough(slack)
        self._fit(residual, free, Effort(tolerance, sweeps, row_error * slack, True))
        self._schedule(residual, free, careful=False)
        self.fill_gaps(residual, level=True)

    def meet_hub(self, residual: Residual, free: FreeLinks) -> None:
        """Refit if that is due."""
        after_full_hub, self._full_hub = self._full_hub, free.forces(1)
        if self._full_hub or self.fitted_at == residual.stubs:
            return
        changed = (free.forced > 0) != self._split
        giant = residual.top >= self._giant_degree
        due = giant or residual.stubs <= self.due or self._wear >= tuning.MOST_UPDATE_ERROR
        if self.known and not changed and not due:
            return

        fits, careful = self.fits(residual), self.known and self._needs_care(residual)
        if not self.known:
            _guess_evenly(residual, fits)
        if not self.known and residual.stubs <= tuning.TOO_FEW_TO_FIT:
            self._schedule(residual, free, careful=False)
            self.fitted_at = self.due = 0
            return
        thorough = self._thorough(part := self._part_of_variance(residual))
        tolerance = tuning.GIANT_TOLERANCE if giant else tuning.USUAL_TOLERANCE * part
        usual = Effort(tolerance, tuning.MOST_SWEEPS, self._row_error)
        drift = self._fit(residual, free, thorough if careful else usual)
        new_part = not self.known or after_full_hub or changed
        if new_part and drift > 1 and not residual.needs_no_scan:
            self._fit(residual, free, thorough)
        wanted = tuning.DIAGONAL_DRIFT if self.heeds_diagonal else tuning.USUAL_DRIFT
        change = math.sqrt(part * (tuning.CAREFUL_DRIFT if careful else wanted) / (drift + 1e-12))
        change = min(max(change, 1 / tuning.INTERVAL_CHANGE), tuning.INTERVAL_CHANGE)
        self._interval *= 0 if giant else change
        self._schedule(residual, free, careful)

    def fill_gaps(self, residual: Residual, level: bool = False) -> None:
        """Give a model to each degree that has no nodes."""
        if not self.has_gaps:
            return
        self.has_gaps = False
        fits = self.fits(residual)
        peers = [residual.top, *residual.peers]
        sides = [(fits.peers, peers), (fits.partners, [*residual.partners])]
        for table, nodes in sides[: len(self._tables)]:
            for below, above in pairwise(np.unique([0, *nodes]).tolist()):
                start = above if level or below == 0 else below
                high, low = (table[:, t] * [1, t, 1] / [t, 1, 1] for t in (above, start))
                gap = np.arange(below + 1, above)
                share = (above - gap) / (above - below)
                odds, up, down = high[:, None] + share * (low - high)[:, None]
                fall = 1 + (above - gap) * high[2] * (below == 0)
                table[:, gap] = bounded(odds * gap / fall), up / gap, down

    def remove_hubs(self, residual: Residual, hubs: int) -> None:
        """Call this after that many hubs have drawn by rate, with the first one's residual."""
        fits = self.fits(residual)
        hub = Model(*fits.peers[:, residual.top])
        own = Model(*fits.partners[:, 1 : residual.top + 1])
        link = link_odds(hub.odds / (1 + hub.down), own.odds)
        chance = link / (1 + link)
        fits.partners[:, 1 : residual.top + 1] = own.without(hubs, chance, hubs * chance)

    def _part_of_variance(self, residual: Residual) -> float:
        diagonal = tuning.DIAGONAL_SHORT_EDGES, tuning.DIAGONAL_MOST_SLACK
        scale, most = diagonal if self.heeds_diagonal else (tuning.SHORT_EDGES, tuning.MOST_SLACK)
        by_length = 1 if self.is_tiny else min(scale / self.edges, most)
        is_tight = self.known and not residual.needs_no_scan
        by_interval = tuning.FREQUENT_FITS * self._interval if is_tight else 1
        return max(by_length, min(max(by_interval, tuning.LEAST_SLACK), 1))

    def _fit(self, residual: Residual, free: FreeLinks, effort: Effort) -> float:
        """Returns the drift."""
        fit = OddsFit(residual, free, self.fits(residual), effort)
        self._heavy_classes = fit.heavy_classes
        return fit.run().drift

    def _thorough(self, slack: float) -> Effort:
        row_error = tuning.THOROUGH_ROWS * self._row_error
        return Effort(tuning.THOROUGH_TOLERANCE * slack, tuning.MOST_SWEEPS, row_error)

    def _needs_care(self, residual: Residual) -> bool:
        hub = Model(*self.fits(residual).peers[:, residual.top])
        return bool(hub.up + hub.down >= tuning.STIFF_HUB) and not residual.needs_no_scan

    def _schedule(self, residual: Residual, free: FreeLinks, careful: bool) -> None:
        stubs = residual.stubs
        one_hub = residual.top / stubs
        if not self.known:
            self._interval = 0 if careful else tuning.FIRST_INTERVAL / math.sqrt(stubs)
        longest = tuning.LONGEST_INTERVAL
        longest = min(tuning.CAREFUL_HUBS * one_hub, longest) if careful else longest
        self._interval = min(max(self._interval, 0.5 * one_hub), longest)
        self.known = self.has_gaps = True
        self._wear = 0.0
        self._split, self.fitted_at = free.forced > 0, stubs
        self.due = int(stubs * (1 - self._interval))
