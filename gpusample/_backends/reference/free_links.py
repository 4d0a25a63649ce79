"""Which links are left to chance. See FreeLinks in kernels/construction/residual.hpp."""

from typing import NamedTuple

import numpy as np

from ..._degrees.graphical import star_refusal
from ..._degrees.kinds import DIRECTED, UNDIRECTED
from .construction import Residual


class FreeLinks(NamedTuple):
    least_heavy: int
    most_light: int
    forced: int
    joined: bool
    by_diagonal: bool = False  # whether a digraph's nodes are told apart by the diagonal

    def forces(self, degree: int) -> bool:
        return not self.joined and degree > self.most_light


def all_free(residual: Residual) -> FreeLinks:
    if residual.kind != UNDIRECTED:
        return FreeLinks(1, residual.top, 0, False)
    durfee = np.count_nonzero(residual.partners > np.arange(len(residual.partners)))
    split = min(int(durfee), residual.top - 1)
    return FreeLinks(split + 1, split, 0, True)


def _two_sided_room(residual: Residual, k: int) -> int:
    """The most links that the hub and its k largest peers could have."""
    diagonals = np.count_nonzero(residual.peer_diagonals[: k + 1] > k)
    return int(np.minimum(residual.partners, k + 1).sum() - diagonals)


def find_free_links(residual: Residual, wants_diagonal: bool) -> FreeLinks:
    """The diagonal is heeded if that is wanted, or if the hub's choice may depend on it."""
    free = None if residual.needs_no_scan else _first_split(residual)
    if residual.kind == DIRECTED and not residual.needs_no_scan:
        wants_diagonal = wants_diagonal or free is not None or not allows_any_choice(residual)
    return (free or all_free(residual))._replace(by_diagonal=wants_diagonal)


def _first_split(residual: Residual) -> FreeLinks | None:
    """From the first k at which the hub and its k largest peers meet their bound exactly."""
    top, partners, peers = residual.top, residual.partners, residual.peers
    if residual.takes_everyone:
        return FreeLinks(top, 0, len(partners), False)
    for k in range(1, top + 1):
        wanted = top + peers[:k].sum()
        least = int(peers[k - 1]) if k <= len(peers) else 1
        if residual.kind != UNDIRECTED:
            if _two_sided_room(residual, k) == wanted:
                return FreeLinks(least, k, residual.at_least(k + 1), False)
            continue
        room = k * (k + 1) + np.minimum(partners[k:], k + 1).sum()
        if least >= k == residual.at_least(least) and room == wanted:
            return FreeLinks(least, min(k, least - 1), max(k, residual.at_least(k + 1)), False)
    return None


def allows_any_choice(residual: Residual) -> bool:
    """Whether even the partners of smallest degree would do, whatever a digraph's diagonal."""
    top, peers = residual.top, residual.peers
    if residual.kind == UNDIRECTED:
        left = residual.partners.copy()
        left[-top:] -= 1
        return star_refusal(left, 0, np.zeros(len(left), bool)) is None
    skips = len(residual.partners) - top - (residual.peer_diagonals[0] > 0)
    return all(
        _two_sided_room(residual, k) - top - peers[:k].sum()
        >= min(residual.at_least(k + (residual.kind != DIRECTED)), skips)
        for k in range(1, top + 1)
    )
