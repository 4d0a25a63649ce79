"""What a digraph adds to the model. See kernels/guided/twins.hpp."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Integers
from .free_links import FreeLinks
from .node_model import Fits, Model, bounded, link_odds


def twin_shift(fit: Model, chance: Any) -> tuple[Any, Any]:
    """Barring a loop of this chance multiplies the odds by the first, and divides by the second."""
    more = 1 + chance * np.minimum(fit.up, 1)
    return more, np.maximum(1 - chance * np.minimum(fit.down, 1), 0.03)


class Loop(NamedTuple):
    """Of some nodes of one degree: the means of their loops' chances c, and of c (1 - c)."""

    chance: Any
    variance: Any

    def barred(self, fit: Model) -> Model:
        more, fewer = twin_shift(fit, self.chance)
        up, down = fit.up / more, fit.down / fewer
        kept = np.maximum(1 - self.variance * (up + down), 0.25)
        return Model(bounded(fit.odds * (more / fewer)), up / kept, down / kept)

    def allowed(self, fit: Model) -> Model:
        gained = 1 + self.variance * (fit.up + fit.down)
        up = fit.up / np.maximum(gained - self.chance * fit.up, 0.5 * gained)
        fit = Model(fit.odds, up, fit.down / (gained + self.chance * fit.down))
        return fit._replace(odds=fit.odds / np.divide(*twin_shift(fit, self.chance)))


def loop_chance(free: FreeLinks, fits: Fits, peer: int, partner: int) -> float:
    if peer < free.least_heavy or partner == 0:
        return 0.0
    if free.forces(partner):
        return 1.0
    ends = Model(*fits.peers[:, peer]), Model(*fits.partners[:, partner])
    odds = link_odds(ends[0].odds, ends[1].odds)
    chance = odds / (1 + odds)
    for _ in range(3 if odds > 0.03 else 0):
        one, other = (twin_shift(end, chance) for end in ends)
        raised = odds * (one[0] * other[0])
        chance = raised / (raised + one[1] * other[1])
    return float(chance)


def halve(
    free: FreeLinks, fits: Fits, is_peer: bool, degree: int, twins: Integers
) -> list[tuple[int, Loop]]:
    """The sizes and loops of the nodes that are like the class's first, and of any others."""
    pairs = {t: (degree, t) if is_peer else (t, degree) for t in twins.tolist()}
    known = {twin: loop_chance(free, fits, *pair) for twin, pair in pairs.items()}
    chances = np.array([known[twin] for twin in twins.tolist()])
    tried = min(len(twins), 8)
    if (few := chances[:: len(twins) // tried][:tried]).max() <= 0.5:
        parts = [(len(twins), few)]
    else:
        alike = (chances > 0.5) == (chances[0] > 0.5)
        parts = [(len(own), own) for own in (chances[alike], chances[~alike]) if len(own)]
    return [
        (nodes, Loop(*np.cumsum([own, own * (1 - own)], axis=1)[:, -1] / len(own)))
        for nodes, own in parts
    ]
