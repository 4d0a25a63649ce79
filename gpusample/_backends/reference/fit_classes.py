"""The classes that take part in a fit. See kernels/guided/fit_classes.hpp."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from ..._degrees.kinds import DIRECTED
from .construction import Residual
from .free_links import FreeLinks
from .node_model import Fits, Model
from .twins import Loop, halve

_MOST_ROWS = 32


class Focus(NamedTuple):
    row_worth: float
    reach: float


class Part(NamedTuple):
    degrees: Integers
    sizes: Integers
    free_degrees: Integers
    loops: Floats  # a row for each number of a Loop
    models: Floats
    stiff: int  # how many of the first classes have rows of exact offers
    near: int  # and how many are updated


def is_near(odds: Floats, hub_odds: float, is_peer: bool, joined: bool, factor: float) -> Any:
    like_the_hub = is_peer & (odds * factor > hub_odds)
    return like_the_hub | ((not is_peer or joined) & (odds * hub_odds < factor))


def gather(residual: Residual, free: FreeLinks, fits: Fits, focus: Focus, heavy: bool) -> Part:
    nodes = np.append(residual.top, residual.peers) if heavy else residual.partners
    degrees, sizes = np.unique(nodes, return_counts=True)
    order = (
        np.flatnonzero(degrees >= free.least_heavy)[::-1]
        if heavy
        else np.flatnonzero(degrees <= free.most_light)
    )
    degrees, sizes, loops = degrees[order], sizes[order], np.zeros((2, len(order)))
    if residual.kind == DIRECTED and len(degrees):
        twins = residual.peer_twins if heavy else residual.partner_twins
        halves = [
            (t, *half)
            for t in degrees.tolist()
            for half in halve(free, fits, heavy, t, twins[nodes == t])
        ]
        degrees, sizes, loops = (np.array(column).T for column in zip(*halves, strict=True))
    models = (fits.peers if heavy else fits.partners)[:, degrees]

    odds, up, down = models
    near = is_near(odds, fits.peers[0, residual.top], heavy, free.joined, focus.reach)
    share = up * down / (up + down)
    worth = np.maximum(focus.row_worth, np.where(up + down < 0.4, 1e-3, 0))
    leads = (
        near
        & (up + down >= 0.05)
        & (sizes * (share * share) * (share * share) > worth * (up + down))
    )
    leads[:1] |= heavy and leads.any()
    order = np.argsort(~leads, kind="stable")
    degrees, sizes, loops, models = degrees[order], sizes[order], loops[:, order], models[:, order]
    if residual.kind == DIRECTED:
        models = np.array(Loop(*loops).barred(Model(*models)))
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
