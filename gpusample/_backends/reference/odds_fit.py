"""Belief propagation between degree classes. See kernels/guided/odds_fit.hpp."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from .construction import Residual
from .exact_offers import MOST_VARIANCE, ExactOffers
from .fit_classes import gather, is_near
from .free_links import FreeLinks
from .node_model import Fits, Model, Moments, link_odds, within

_UNIT = 2.0**20


class Effort(NamedTuple):
    tolerance: float
    sweeps: int
    row_worth: float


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
        self._parts = [
            gather(residual, free, fits, effort.row_worth, heavy) for heavy in (True, False)
        ]
        columns = (
            np.concatenate(pair, axis=-1)
            for pair in zip(*(part[:5] for part in self._parts), strict=True)
        )
        self._degrees, self._sizes, self._free_degrees, self._loops, self._models = columns
        everyone = np.arange(len(self._degrees))
        self._members = np.split(everyone, [len(self._parts[0].degrees)])
        self._has_row = np.concatenate([np.arange(len(p.degrees)) < p.stiff for p in self._parts])
        # [b, c]: class c's offer to class b over its own odds, where c has a row.
        own, partner = Model(*self._models), Model(*self._models[:, :, None])
        plain = link_odds(own.odds, partner.odds)
        self._rows = own.response(plain * partner.response(plain))

    def run(self) -> tuple[float, float]:
        """Improves the fits, and returns the misfit of the first sweep and of the last."""
        first = self._update(1, self._parts[1].stiff) if self._parts[1].stiff else 0.0
        for sweep in range(self._effort.sweeps):
            heavy, light = (self._update(side, self._parts[side].near) for side in (0, 1))
            if sweep == 0:
                first = first + heavy + light
            if heavy + light < self._effort.tolerance:
                break
        self._write_back()
        return first, heavy + light

    def _write_back(self) -> None:
        own, hub = Model(*self._models), Model(*self._models[:, 0])
        plain = link_odds(hub.odds, own.odds)
        answered = plain * (self._rows[:, 0] if self._has_row[0] else hub.response(plain))
        offers = plain * np.where(self._has_row, self._rows[0], own.response(answered))
        factor = own.twin_factor(self._loops)
        partners = self._partners(0)
        self._fits.offers[self._degrees[partners]] = (offers / factor)[partners]
        self._models[0] /= factor
        for table, members in zip(self._fits[:2], self._members, strict=True):
            table[:, self._degrees[members]] = self._models[:, members]

    def _partners(self, side: int) -> Integers:
        return np.concatenate(
            [self._members[side][: self._joined * len(self._sizes)], self._members[1 - side]]
        )

    def _chances(self, side: int, classes: Integers, answers: Floats | float) -> Floats:
        partners = self._partners(side)
        partner = Model(*self._models[:, partners, None])
        plain = link_odds(self._models[0, classes], partner.odds)
        offered = plain * self._rows[np.ix_(classes, partners)].T
        exact = self._has_row[partners, None]
        closed_form = partner.chance(plain, plain * answers)
        return np.asarray(np.where(exact, offered / (1 + offered), closed_form))

    def _step(
        self, side: int, classes: Integers, nodes: Floats, chances: Floats, inner: int
    ) -> _Step:
        """The first `inner` rows are partners in the same part."""
        running = Moments.running(nodes, chances)
        total = Moments(*(column[-1] for column in running))
        unit, now = total.per_variance, Model(self._models[0, classes], *total.shape())
        shortage = (self._free_degrees[classes] + self._loops[classes]) - total.mean
        share = within(running.variance[inner - 1] * unit, 0, 1) if inner else 0.0
        pace = (0.8 if self._parts[1 - side].stiff else 1.0) * (1 - 0.3 * share) + 0 * unit
        error = abs(shortage) * np.minimum(abs(shortage) * unit, 1)
        return _Step(now, now.shifted(shortage * pace), shortage, total.variance, pace, error)

    def _update_smooth(self, side: int, classes: Integers) -> tuple[Model, Floats]:
        chances, inner = self._chances(side, classes, 1.0), self._joined * len(self._members[side])
        nodes = self._sizes[self._partners(side)].astype(float)
        if self._joined:  # no loops
            own = Model(*self._models[:, classes])
            plain = link_odds(own.odds, own.odds)
            chances = np.insert(chances, inner, own.chance(plain, plain), axis=0)
            nodes, inner = np.insert(nodes, inner, -1), inner + 1
        step = self._step(side, classes, nodes[:, None], chances, inner)
        return step.moved, step.error

    def _update_stiff(self, side: int, classes: Integers) -> tuple[Model, Floats, Floats]:
        partners, own = self._partners(side), Model(*self._models[:, classes])
        was = self._rows[np.ix_(partners, classes)]
        chances, itself = self._chances(side, classes, was), partners[:, None] == classes
        nodes = (self._sizes[partners, None] - itself).astype(float)
        step = self._step(side, classes, nodes, chances, self._joined * len(self._members[side]))

        stiff = own.up + own.down > 0.3
        exact = ExactOffers(self._free_degrees[classes], self._loops[classes])
        for size, chance, same in zip(
            self._sizes[partners].tolist(), chances * stiff, itself, strict=True
        ):
            exact.add(size - same.any(), chance)
            exact.add(int(same.any()), chance * ~same)
        answers, gaps = exact.response(chances), 1 - chances
        both, change = was + answers, answers - was
        spread = (gaps * both + 2 * chances * (was * answers)) * (2 * gaps + chances * both)
        moved = np.cumsum(nodes * (chances * gaps) * (change * change) / spread, axis=0)[-1]

        settled = step.now.shifted(step.shortage)
        aim = answers * (own.odds / settled.odds)
        pull = step.pace * (aim - was)
        damped = was * ((aim + was) + pull) / ((aim + was) - pull)
        smooth = (
            1 / (1 + settled.down) * ((1 + chances * settled.up) * (1 + chances * settled.down))
        )
        trusted = stiff & (step.variance < MOST_VARIANCE) & (step.shortage * step.shortage < 4)
        return (
            step.moved,
            np.where(trusted, 4 * moved, step.error),
            np.where(trusted, damped, smooth),
        )

    def _update(self, side: int, count: int) -> float:
        """Updates the first classes of a part, with all others held; returns their misfit."""
        classes, hub_odds = self._members[side][:count], float(self._models[0, 0])
        stiff, smooth = np.split(classes, [self._parts[side].stiff])
        models, errors = self._models.copy(), np.zeros(len(self._sizes))
        if len(smooth):
            models[:, smooth], errors[smooth] = self._update_smooth(side, smooth)
        if len(stiff):
            models[:, stiff], errors[stiff], rows = self._update_stiff(side, stiff)
            self._rows[np.ix_(self._partners(side), stiff)] = rows
        self._models = models
        matters = is_near(models[0], hub_odds, side == 0, self._joined, 1e4)
        fixed_point = (within(self._sizes * errors, 0, 1e6) * _UNIT).astype(np.int64)
        return float(fixed_point[matters].sum()) / _UNIT
