"""Where a fit starts, when there is no earlier one. See kernels/guided/first_guess.hpp."""

import math

import numpy as np

from ..._degrees.kinds import UNDIRECTED
from . import tuning
from .construction import Residual
from .free_links import FreeLinks
from .node_model import Fits


def guess_evenly(residual: Residual, fits: Fits) -> None:
    partners, peers = len(residual.partners) + 1.0, len(residual.peers) + 2.0
    stubs = residual.stubs + residual.top * (residual.kind == UNDIRECTED)
    unit, degrees = math.sqrt((partners * peers - stubs) / stubs), np.arange(1, residual.top + 1)
    for table, others in ((fits.peers, partners), (fits.partners, peers)):
        gaps = np.maximum(others - degrees, 1)
        table[:, degrees] = unit * degrees / gaps, 1 / degrees, 1 / gaps


def guess_if_nested(residual: Residual, free: FreeLinks, fits: Fits) -> None:
    degrees = np.append(residual.top, residual.peers)
    degrees = degrees[degrees >= free.least_heavy][: free.most_light]
    if len(degrees) < tuning.LEAST_NESTED_RANKS:
        return
    ranks = np.arange(1, len(degrees) + 1)
    sizes = np.bincount(residual.partners, minlength=residual.top + 1)
    at_least = np.cumsum(sizes[::-1])[::-1][ranks]
    forbidden = np.tril(residual.peer_diagonals[: len(ranks)] >= ranks[:, None]).sum(axis=1)
    slacks = np.cumsum(at_least - degrees) - forbidden
    stiffness = 1 / np.sqrt(np.maximum(slacks, 1))
    falls = tuning.NESTED_FALL * stiffness * np.sqrt(sizes[ranks])
    falls = 1 + falls * (1 + 0.5 * falls)
    odds = 1.0
    for fall in falls:
        odds = min(odds * fall, 1e140)
    top, least = fits.peers[0, residual.top], fits.peers[0, degrees[-1]]
    if odds < tuning.LEAST_NESTED_RANGE or top > math.sqrt(odds) * least:
        return
    for rank, degree, fall, own in zip(ranks, degrees, falls, stiffness, strict=True):
        following = max(odds / fall, 1.0)
        fits.peers[:, degree] = odds, own, own
        fits.partners[:, rank] = 1 / math.sqrt(odds * following), own, own
        odds = following
