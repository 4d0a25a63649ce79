"""The classes that take part in a fit. See kernels/guided/fit_classes.hpp."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from . import tuning
from .construction import Residual
from .diagonal import Subclass, divide, loop_barred
from .free_links import FreeLinks
from .node_model import Fits, Model

_MOST_ROWS = 32


class Part(NamedTuple):
    degrees: Integers
    sizes: Integers
    free_degrees: Integers
    models: Floats
    subclasses: list[Subclass]  # a digraph's, one for each class
    places: Integers  # of the classes as they stood before the stiff ones were moved to the front
    stiff: int  # how many of the first classes have rows of exact messages


def gather(residual: Residual, free: FreeLinks, fits: Fits, row_error: float, heavy: bool) -> Part:
    nodes = np.append(residual.top, residual.peers) if heavy else residual.partners
    degrees, sizes = np.unique(nodes, return_counts=True)
    is_free = degrees >= free.least_heavy if heavy else degrees <= free.most_light
    order = np.flatnonzero(is_free)[:: -1 if heavy else 1]
    degrees, sizes, subclasses = degrees[order], sizes[order], []
    if free.by_diagonal and len(degrees):
        diagonals = residual.peer_diagonals if heavy else residual.partner_diagonals
        for t in degrees.tolist():
            at = residual.top - t if heavy else t - 1
            subclasses += divide(free, fits, heavy, t, diagonals[nodes == t], at)
        degrees, sizes = np.transpose([own[:2] for own in subclasses])
    models = (fits.peers if heavy else fits.partners)[:, degrees]

    _, up, down = models
    both, stiffness = up * down, up + down
    least = np.where(stiffness < tuning.LOW_STIFFNESS, tuning.LOW_STIFFNESS_ERROR, 0)
    allowed = np.maximum(row_error, least) * stiffness * np.square(stiffness * stiffness)
    leads = (stiffness >= tuning.LEAST_STIFFNESS) & (sizes * np.square(both * both) > allowed)
    leads[:1] |= heavy and leads.any()
    order = np.argsort(~leads, kind="stable")
    degrees, sizes, models = degrees[order], sizes[order], models[:, order]
    if subclasses:
        subclasses = [subclasses[at] for at in order]
        models = np.array(loop_barred(Model(*models), loops_of(subclasses)))
    # A CPU updates four classes at once, so these come in fours.
    stiff = min(-(-int(leads.sum()) // 4) * 4, len(degrees), _MOST_ROWS)
    free_degrees = degrees - heavy * free.forced
    return Part(degrees, sizes, free_degrees, models, subclasses, np.argsort(order), stiff)


def loops_of(subclasses: list[Subclass]) -> Floats:
    return np.array([own.loop for own in subclasses])


def find(part: Part, degree: int, diagonal: int, likely: bool) -> int:
    """A node's class, from its degree, its diagonal partner's, and whether its loop is likely."""
    own = part.places[part.degrees[part.places] == degree].tolist()
    return int(next((c for c in own if part.subclasses[c].holds(diagonal, likely)), own[-1]))


def barred_classes(heavy: Part, light: Part, free: FreeLinks) -> Integers:
    """For each class of a digraph, the one in which it has one partner fewer; or -1."""
    found = []
    for part, other, first in ((heavy, light, len(heavy.degrees)), (light, heavy, 0)):
        for degree, _, diagonal, loop in part.subclasses:
            is_free = diagonal > 0 and not (part is heavy and free.forces(diagonal))
            found.append(first + find(other, diagonal, degree, loop > 0.5) if is_free else -1)
    return np.array(found)
