"""The classes that take part in a fit. See fit_classes.hpp and twins.hpp in kernels/guided."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from ..._degrees.kinds import DIRECTED
from .construction import Residual
from .free_links import FreeLinks
from .node_model import Fits, Model, link_odds

_MOST_ROWS = 32


class Part(NamedTuple):
    degrees: Integers
    sizes: Integers
    free_degrees: Integers
    loops: Floats
    models: Floats
    stiff: int  # how many of the first classes have rows of exact offers
    near: int  # and how many are updated


def is_near(odds: Floats, hub_odds: float, is_peer: bool, joined: bool, factor: float) -> Any:
    like_the_hub = is_peer & (odds * factor > hub_odds)
    return like_the_hub | ((not is_peer or joined) & (odds * hub_odds < factor))


def loop_chance(free: FreeLinks, fits: Fits, peer: int, partner: int) -> float:
    if peer < free.least_heavy or partner == 0:
        return 0.0
    odds = link_odds(fits.peers[0, peer], fits.partners[0, partner])
    return 1.0 if free.forces(partner) else float(odds / (1 + odds))


def _mean_loop_chance(
    free: FreeLinks, fits: Fits, heavy: bool, degree: int, twins: Integers
) -> float:
    tried = min(len(twins), 8)
    total = 0.0
    for twin in twins[:: -(len(twins) // tried)][:tried].tolist():
        total += loop_chance(free, fits, *((degree, twin) if heavy else (twin, degree)))
    return total / tried


def gather(residual: Residual, free: FreeLinks, fits: Fits, worth: float, heavy: bool) -> Part:
    nodes = np.append(residual.top, residual.peers) if heavy else residual.partners
    degrees, sizes = np.unique(nodes, return_counts=True)
    order = (
        np.flatnonzero(degrees >= free.least_heavy)[::-1]
        if heavy
        else np.flatnonzero(degrees <= free.most_light)
    )
    degrees, sizes = degrees[order], sizes[order]
    models = (fits.peers if heavy else fits.partners)[:, degrees]

    odds, up, down = models
    near = is_near(odds, fits.peers[0, residual.top], heavy, free.joined, 1e12)
    share = up * down / (up + down)
    leads = (
        near
        & (up + down >= 0.4)
        & (sizes * (share * share) * (share * share) > worth * (up + down))
    )
    leads[:1] |= heavy and leads.any()
    order = np.argsort(~leads, kind="stable")
    degrees, sizes, models = degrees[order], sizes[order], models[:, order]

    loops = np.zeros(len(degrees))
    if residual.kind == DIRECTED:
        twins = residual.peer_twins if heavy else residual.partner_twins
        loops[:] = [
            _mean_loop_chance(free, fits, heavy, t, twins[nodes == t]) for t in degrees.tolist()
        ]
        models[0] *= Model(*models).twin_factor(loops)
    # A CPU updates four classes at once, so these come in fours.
    stiff, updated = (
        min(-(-int(n) // 4) * 4, len(degrees)) for n in (leads.sum(), max(near.sum(), leads.sum()))
    )
    return Part(
        degrees,
        sizes,
        degrees - heavy * free.forced,
        loops,
        models,
        min(stiff, _MOST_ROWS),
        updated,
    )
