"""Belief propagation between degree classes. See kernels/guided/odds_fit.hpp."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from . import tuning
from .construction import Residual
from .diagonal import loop_allowed, loop_chance
from .exact_messages import ExactMessages, Points
from .fit_classes import barred_classes, find, gather, loops_of
from .free_links import FreeLinks
from .node_model import Fits, Model, Moments, bounded, clamp, link_odds


def _fixed_sum(residuals: Floats) -> float:
    return float((clamp(residuals, 0, 1e6) * 2.0**20).astype(np.int64).sum()) / 2.0**20


class Effort(NamedTuple):
    tolerance: float
    sweeps: int
    row_error: float
    for_leaf: bool = False


class Outcome(NamedTuple):
    drift: float  # the residual of the first sweep
    settled: bool


class _Step(NamedTuple):
    now: Model
    moved: Model
    shortage: Floats
    variance: Floats
    pace: Floats
    error: Floats


class OddsFit:
    """The heavy classes and then the light ones. Matrices have a row for each partner class."""

    def __init__(self, residual: Residual, free: FreeLinks, fits: Fits, effort: Effort) -> None:
        self._fits, self._effort, self._joined = fits, effort, free.joined
        self._residual, self._free, self._by_diagonal = residual, free, free.by_diagonal
        self._parts = [
            gather(residual, free, fits, effort.row_error, heavy) for heavy in (True, False)
        ]
        pairs = zip(*(part[:4] for part in self._parts), strict=True)
        columns = (np.concatenate(pair, axis=-1) for pair in pairs)
        self._degrees, self._sizes, self._free_degrees, self._models = columns
        everyone = np.arange(len(self._degrees))
        self._barred, self._loops = everyone, np.zeros(len(everyone))
        self._subclasses = self._parts[0].subclasses + self._parts[1].subclasses
        self.loop_residual = 0.0  # what would come of ignoring the diagonal
        if self._by_diagonal:
            chance, (_, up, down) = loops_of(self._subclasses), self._models
            self.loop_residual = _fixed_sum(self._sizes * (chance * chance) * (up + down))
            self._barred = barred_classes(self._parts[0], self._parts[1], free)
            self._loops = np.where(self._barred < 0, chance, 0)
        self.heavy_classes = len(self._parts[0].degrees)
        self._members = np.split(everyone, [self.heavy_classes])
        self._has_row = np.concatenate([np.arange(len(p.degrees)) < p.stiff for p in self._parts])
        # [b, c]: class c's message to class b over its own odds, where c has a row.
        own, partner = Model(*self._models), Model(*self._models[:, :, None])
        plain = link_odds(own.odds, partner.odds)
        self._rows = own.response(plain * partner.response(plain))
        stiffness, degrees = own.up + own.down, self._free_degrees
        self._points = {
            side: Points(stiffness[stiff], degrees[stiff], self._loops[stiff])
            for side in (0, 1)
            if len(stiff := self._members[side][: self._parts[side].stiff])
        }
        self._moves, self._shortages, self._inner_variances = np.zeros((3, len(everyone)))

    def run(self) -> Outcome:
        drift = self._update(1, self._parts[1].stiff) if self._parts[1].stiff else 0.0
        last, last_fall, settled = 0.0, 1.0, False
        for sweep in range(self._effort.sweeps):
            heavy, light = self._update(0), self._update(1)
            if self._joined and not self._residual.needs_no_scan:
                light += self._balance()
            if sweep == 0:
                drift = drift + heavy + light
            residual = heavy + light
            fall = 1 - residual / last if last > 0 else 1
            is_still = residual < tuning.STALLED_RESIDUAL and abs(fall) < tuning.STALLED_FALL
            if settled := (is_still and not self._joined) or residual < self._effort.tolerance:
                break
            is_steady = abs(fall - last_fall) < tuning.STEADY_FALL * fall
            is_slow = tuning.SLOWEST_FALL < fall < tuning.FASTEST_FALL
            last, last_fall = residual, fall
            if is_steady and is_slow and sweep + 3 < self._effort.sweeps:
                self._extrapolate(min(2 / fall, tuning.MOST_EXTRAPOLATED) - 1)
                last, last_fall = 0.0, 1.0
        self._write_back()
        return Outcome(drift, settled)

    def _balance(self) -> float:
        """Moves the heavy odds against the light ones, and returns the residual of that error."""
        inner = np.cumsum(np.append(1, self._sizes * self._inner_variances))[-1]
        shortages = self._sizes * self._shortages
        heavy, light = (np.cumsum(np.append(0, shortages[own]))[-1] for own in self._members)
        shared = clamp(heavy, min(-light, 0), max(-light, 0))
        half = clamp(shared / (4 * (inner + tuning.BALANCE_DAMPING)), -0.25, 0.25)
        rise = (1 + half) / (1 - half)
        factors = np.repeat([rise, 1 / rise], [len(own) for own in self._members])
        self._models[0] = bounded(self._models[0] * factors)
        return float(tuning.SHARED_SHORTAGE * (light * light) / inner)

    def _extrapolate(self, sweeps: float) -> None:
        half = clamp(0.5 * sweeps * (self._moves - 1), -0.5, 0.5)
        self._models[0] = bounded(self._models[0] * ((1 + half) / (1 - half)))

    def _messages_to(self, chooser: int) -> Floats:
        own, other = Model(*self._models), Model(*self._models[:, chooser])
        plain = link_odds(other.odds, own.odds)
        answers = self._rows[:, chooser] if self._has_row[chooser] else other.response(plain)
        exact = self._rows[chooser]
        return np.asarray(plain * np.where(self._has_row, exact, own.response(plain * answers)))

    def _write_back(self) -> None:
        fits, degrees, models = self._fits, self._degrees, self._models
        messages = self._messages_to(int(np.argmax(degrees == 1)) if self._effort.for_leaf else 0)
        partners, kept = self._partners(0), np.ones(len(degrees), bool)
        if self._by_diagonal:
            self._write_diagonal_messages(messages[partners])
            # The subclass with the least likely loop gives the degree its model.
            loops, kept = loops_of(self._subclasses), ~kept
            for part, own in zip(self._parts, self._members, strict=True):
                members = own[part.places]
                ranked = members[np.argsort(loops[members], kind="stable")]
                kept[ranked[np.unique(degrees[ranked], return_index=True)[1]]] = True
            models = np.array(loop_allowed(Model(*models), loops))
            messages = messages * (models[0] / self._models[0])
        fits.messages[degrees[partners[kept[partners]]]] = messages[partners[kept[partners]]]
        for table, members in zip(fits[:2], self._members, strict=True):
            table[:, degrees[members[kept[members]]]] = models[:, members[kept[members]]]

    def _write_diagonal_messages(self, messages: Floats) -> None:
        residual, free, light = self._residual, self._free, self._parts[1]
        self._fits.diagonal_messages[:] = 0
        for rank, peer in enumerate(residual.peers[: 2 * residual.top].tolist()):
            degree = int(residual.peer_diagonals[rank + 1])
            if degree > 0 and not free.forces(degree) and peer >= free.least_heavy:
                c = find(light, degree, peer, loop_chance(free, self._fits, peer, degree) > 0.5)
                if light.subclasses[c].diagonal == peer or light.subclasses[c].loop > 0.5:
                    self._fits.diagonal_messages[rank] = messages[c]

    def _partners(self, side: int) -> Integers:
        own_side = self._members[side][: self._joined * len(self._sizes)]
        return np.concatenate([own_side, self._members[1 - side]])

    def _chances(self, side: int, classes: Integers, answers: Floats | float) -> Floats:
        partners = self._partners(side)
        partner = Model(*self._models[:, partners, None])
        plain = link_odds(self._models[0, classes], partner.odds)
        sent = plain * self._rows[np.ix_(classes, partners)].T
        exact = self._has_row[partners, None]
        closed_form = partner.chance(plain, plain * answers)
        return np.asarray(np.where(exact, sent / (1 + sent), closed_form))

    def _step(
        self, side: int, classes: Integers, nodes: Floats, chances: Floats, inner: int
    ) -> _Step:
        """The first `inner` rows are partners in the same part."""
        running = Moments.running(nodes, chances)
        total = Moments(*(column[-1] for column in running))
        unit, now = total.per_variance, Model(self._models[0, classes], *total.shape()[:2])
        shortage = (self._free_degrees[classes] + self._loops[classes]) - total.mean
        self._shortages[classes] = shortage
        self._inner_variances[classes] = running.variance[inner - 1] if inner else 0
        share = clamp(self._inner_variances[classes] * unit, 0, 1)
        pace = tuning.STIFF_PACE if self._parts[1 - side].stiff else 1.0
        pace = pace * (1 - tuning.INNER_DAMPING * share)
        error = abs(shortage) * np.minimum(abs(shortage) * unit, 1)
        return _Step(now, now.shifted(shortage * pace), shortage, total.variance, pace, error)

    def _update_smooth(self, side: int, classes: Integers) -> tuple[Model, Floats]:
        chances, inner = self._chances(side, classes, 1.0), self._joined * len(self._members[side])
        partners = self._partners(side)[:, None]
        is_barred = self._by_diagonal & (partners == self._barred[classes])
        nodes = self._sizes[partners] - 1.0 * is_barred
        if self._joined:  # no loops
            own = Model(*self._models[:, classes])
            plain = link_odds(own.odds, own.odds)
            chances = np.insert(chances, inner, own.chance(plain, plain), axis=0)
            nodes, inner = np.insert(nodes, inner, -1, axis=0), inner + 1
        step = self._step(side, classes, nodes, chances, inner)
        return step.moved, step.error

    def _update_stiff(self, side: int, classes: Integers) -> tuple[Model, Floats, Floats]:
        partners, own = self._partners(side), Model(*self._models[:, classes])
        was = self._rows[np.ix_(partners, classes)]
        chances = self._chances(side, classes, was)
        barred = partners[:, None] == self._barred[classes]
        nodes = (self._sizes[partners, None] - barred).astype(float)
        step = self._step(side, classes, nodes, chances, self._joined * len(self._members[side]))

        exact = ExactMessages(self._points[side])
        for size, chance, bars in zip(self._sizes[partners].tolist(), chances, barred, strict=True):
            apart = int(self._by_diagonal or bars.any())
            exact.add(size - apart, chance)
            exact.add(apart, chance * ~bars)
        answers, gaps = exact.response(chances), 1 - chances
        both, change = was + answers, answers - was
        spread = (gaps * both + 2 * chances * (was * answers)) * (2 * gaps + chances * both)
        moved = np.cumsum(nodes * (chances * gaps) * (change * change) / spread, axis=0)[-1]

        settled = step.now.shifted(step.shortage)
        aim = answers * (own.odds / settled.odds)
        pull = step.pace * (aim - was)
        damped = was * ((aim + was) + pull) / ((aim + was) - pull)
        product = (1 + chances * settled.up) * (1 + chances * settled.down)
        smooth = 1 / (1 + settled.down) * product
        bearable = np.minimum(tuning.MOST_RELATIVE_SHORTAGE * step.variance, tuning.MOST_SHORTAGE)
        is_near = step.shortage * step.shortage < bearable * bearable
        trusted = self._points[side].suit(step.variance) & is_near
        error, rows = np.where(trusted, 4 * moved, step.error), np.where(trusted, damped, smooth)
        return step.moved, error, rows

    def _update(self, side: int, count: int | None = None) -> float:
        """Updates the first classes of a part, with all others held; returns their residual."""
        classes = self._members[side][:count]
        stiff, smooth = np.split(classes, [self._parts[side].stiff])
        models, errors = self._models.copy(), np.zeros(len(self._sizes))
        if len(smooth):
            models[:, smooth], errors[smooth] = self._update_smooth(side, smooth)
        if len(stiff):
            models[:, stiff], errors[stiff], rows = self._update_stiff(side, stiff)
            self._rows[np.ix_(self._partners(side), stiff)] = rows
        self._moves[classes] = models[0, classes] / self._models[0, classes]
        self._models = models
        return _fixed_sum(self._sizes * errors)
