"""What a digraph's forbidden diagonal adds to the model. See kernels/guided/diagonal.hpp."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Integers
from . import tuning
from .free_links import FreeLinks
from .node_model import Fits, Model, bounded, link_odds

MIXED = -1
_FINE = 32  # the degrees that have four subclasses at most; the others have two


def loop_shift(fit: Model, chance: Any) -> tuple[Any, Any]:
    """Barring a loop of this chance multiplies the odds by the first, and divides by the second."""
    more = 1 + chance * np.minimum(fit.up, 1)
    return more, np.maximum(1 - chance * np.minimum(fit.down, 1), tuning.LEAST_GAP)


def loop_barred(fit: Model, chance: Any) -> Model:
    more, fewer = loop_shift(fit, chance)
    return Model(bounded(fit.odds * (more / fewer)), fit.up / more, fit.down / fewer)


def loop_allowed(fit: Model, chance: Any) -> Model:
    up = fit.up / np.maximum(1 - chance * fit.up, 0.5)
    fit = Model(fit.odds, up, fit.down / (1 + chance * fit.down))
    return fit._replace(odds=fit.odds / np.divide(*loop_shift(fit, chance)))


def loop_chance(free: FreeLinks, fits: Fits, peer: int, partner: int) -> float:
    if peer < free.least_heavy or partner == 0:
        return 0.0
    if free.forces(partner):
        return 1.0
    ends = Model(*fits.peers[:, peer]), Model(*fits.partners[:, partner])
    odds = link_odds(ends[0].odds, ends[1].odds)
    one, other = (loop_shift(end, odds / (1 + odds)) for end in ends)
    raised = odds * (one[0] * other[0])
    return float(raised / (raised + one[1] * other[1]))


class Subclass(NamedTuple):
    """Nodes of one degree whose loops are alike."""

    degree: int
    nodes: int
    diagonal: int  # their diagonal partners' degree, or MIXED; 0 if no loop is possible
    loop: float  # their loops' mean chance

    def holds(self, diagonal: int, likely: bool) -> bool:
        is_mixed = self.diagonal == MIXED
        return (self.loop > 0.5) == likely if is_mixed else self.diagonal == diagonal

    def with_node(self, diagonal: int, chance: float) -> "Subclass":
        loop = self.loop + (chance - self.loop) / (self.nodes + 1)
        alike = self.nodes == 0 or self.diagonal == diagonal
        return Subclass(self.degree, self.nodes + 1, diagonal if alike else MIXED, loop)


def _sorted_into(
    slots: int, degree: int, nodes: list[tuple[int, float]], by_diagonal: bool = False
) -> list[Subclass]:
    """The last slot takes those who fit no other."""
    found = [Subclass(degree, 0, 0, 0.0)] * slots
    for diagonal, chance in nodes:
        keys = [own.diagonal if by_diagonal else own.loop > 0.5 for own in found]
        key = diagonal if by_diagonal else chance > 0.5
        fitting = [not found[at].nodes or keys[at] == key for at in range(slots - 1)]
        at = [*fitting, True].index(True)
        found[at] = found[at].with_node(diagonal, chance)
    return [own for own in found if own.nodes]


def divide(
    free: FreeLinks, fits: Fits, is_peer: bool, degree: int, diagonals: Integers, at: int
) -> list[Subclass]:
    """Splits the class that is `at` degrees into its part, given its diagonal partners' degrees."""
    pairs = {t: (degree, t) if is_peer else (t, degree) for t in diagonals.tolist()}
    known = {diagonal: loop_chance(free, fits, *pair) for diagonal, pair in pairs.items()}
    nodes = [(diagonal * (known[diagonal] > 0), known[diagonal]) for diagonal in diagonals.tolist()]
    slots, tried = 4 if at < _FINE else 2, min(len(nodes), tuning.FEW_NODES)
    few = nodes[:: len(nodes) // tried][:tried]
    model = Model(*(fits.peers if is_peer else fits.partners)[:, degree])
    has_no_likely_loop = model.down <= tuning.NEARLY_FULL and all(own <= 0.5 for _, own in few)
    if (is_large := len(nodes) > tuning.FEW_NODES) and has_no_likely_loop:
        return [_sorted_into(1, degree, few)[0]._replace(nodes=len(nodes), diagonal=MIXED)]
    doubt = max(chance * (1 - chance) for _, chance in nodes) * (model.up + model.down)
    by_diagonal = not is_large and at < _FINE and doubt >= tuning.LOOP_DOUBT
    return _sorted_into(slots, degree, nodes, by_diagonal)
