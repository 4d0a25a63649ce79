"""The guided method: three ways to draw a hub's neighbours. docs/methods.md explains them."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats
from . import classic, tuning
from .class_walk import Outlook, link_by_class, list_classes, update_error_of
from .construction import Construction, Residual
from .free_links import all_free, allows_any_choice, find_free_links
from .node_model import Fits, Model, clamp, link_odds
from .odds import Odds
from .peeling import Round
from .stream import Stream

Step = Callable[[Construction, Stream], None]


class _RateRun(NamedTuple):
    """Hubs of one degree and side, which share their rates."""

    first: Residual
    rates: Floats
    stop: int  # the stubs at which the rates are out of date
    hubs: int = 1

    def serves(self, hub: Residual) -> bool:
        alike = (hub.top, hub.partner_side) == (self.first.top, self.first.partner_side)
        return alike and hub.stubs > self.stop and hub.needs_no_scan


class Guide:
    """What one sample has learnt so far. Copy it, once it is prepared, for each sample."""

    def __init__(self, graph: Construction, connected: bool) -> None:
        """Makes the fit that all samples start from. `graph` is of no use afterwards."""
        degrees = np.append(graph.degrees, graph.peer_degrees)
        self._odds = odds = Odds(graph.kind, int(degrees.max(initial=0)), int(degrees.sum()) // 2)
        self._opening, self._peeling = not connected, connected
        self._pending: Outlook | _RateRun | Round | None = None
        skipped = False
        while graph.next_hub() and graph.residual().takes_everyone:
            skipped = True
            while graph.open_stubs:
                graph.link(int(np.flatnonzero(~graph.closed)[-1]))
        if not graph.hub_degree or odds.hub_is_small(first := graph.residual()):
            odds.heeds_diagonal = False
        else:
            odds.prepare(first, find_free_links(first, odds.heeds_diagonal))
            if connected and not skipped:
                odds.load(first, all_free(first))
                odds.fill_gaps(first, level=True)

    def next_step(self, graph: Construction) -> Step | None:
        """Bring the graph and the odds up to date, and return the next draw if there is one."""
        pending, self._pending = self._pending, None
        if self._peeling and (step := self._peel(graph, pending)):
            return step
        if isinstance(pending, Outlook):
            pending.carry(graph, self._odds.fits(graph.residual()).partners)
            self._odds.has_gaps = True
        if not graph.next_hub():
            return None
        residual = graph.residual()
        if isinstance(pending, _RateRun):
            if pending.serves(residual):
                self._pending = pending._replace(hubs=pending.hubs + 1)
                return partial(link_by_rate, pending.rates)
            self._odds.remove_hubs(pending.first, pending.hubs)
        return self._cheapest_draw(graph, residual)

    def _peel(self, graph: Construction, pending: object) -> Step | None:
        graph.settle()
        degrees = graph.degrees
        if isinstance(pending, Round) and pending.goes_on(graph):
            self._pending = pending
        elif len(degrees) and degrees[0] > 1 == degrees[-1]:
            last = pending if isinstance(pending, Round) else None
            self._pending = Round(degrees, self._odds, last)
        else:
            self._odds.expire()
            self._peeling = len(degrees) > 0 and degrees[0] == 2
            # A ring is a hub and a path, which peels like any tree.
            return classic.link_hub if self._peeling and graph.next_hub() else None
        return self._pending.attach

    def _cheapest_draw(self, graph: Construction, residual: Residual) -> Step:
        odds = self._odds
        if odds.hub_is_small(residual):
            self._opening = odds.known = False
            return link_by_degree
        free = find_free_links(residual, odds.heeds_diagonal)
        if self._opening and not residual.takes_everyone:
            self._opening = False
            odds.load(residual, free)
        odds.meet_hub(residual, free)
        fits = odds.fits(residual)
        if not residual.takes_everyone and _rates_will_do(residual, odds):
            odds.fill_gaps(residual)
            own = Model(*fits.partners[:, : residual.top + 1])
            top = _odds_at(residual, fits, 0)
            z = clamp(own.message_to(Model(*fits.peers[:, residual.top])), 1e-7 * top, 1e2 * top)
            rates = z * (30 + z * (21 + z)) / (30 + z * (36 + z * 9))  # about ln(1 + z)
            stop = max(odds.due, residual.stubs - residual.stubs // tuning.RATE_REFRESH)
            self._pending = _RateRun(residual, rates, stop)
            return partial(link_by_rate, rates)
        fresh = odds.fitted_at == residual.stubs
        outlook = Outlook.of(residual, fits, fresh)
        classes = list_classes(graph, free, fits, outlook.messages, fresh)
        self._pending = outlook if odds.known else None
        if odds.known:
            odds.note_walk(residual, update_error_of(classes, fits))
        return partial(link_by_class, classes, free.by_diagonal)


def _odds_at(residual: Residual, fits: Fits, rank: int) -> float:
    return float(link_odds(fits.peers[0, residual.top], fits.partners[0, residual.partners[rank]]))


def _rates_will_do(residual: Residual, odds: Odds) -> bool:
    links, stubs, fits = residual.top, residual.stubs, odds.fits(residual)
    has_room = tuning.PARTNERS_PER_LINK * links <= len(residual.partners)
    few = has_room and links**2 <= tuning.RATE_HUB * stubs
    if not few and (links > tuning.FEW_LINKS or (odds.is_tiny and links * (links + 2) > stubs)):
        return False
    is_likely = _odds_at(residual, fits, 0) > tuning.MOST_RATE_ODDS
    if is_likely or not odds.diagonal_is_negligible(residual):
        return False
    usual = _odds_at(residual, fits, links // 2)
    accurate = (usual * usual) * (usual * usual) * stubs <= tuning.MOST_RATE_ERROR
    return accurate and (residual.needs_no_scan or allows_any_choice(residual))


def link_by_degree(graph: Construction, stream: Stream) -> None:
    owners = np.cumsum(graph.degrees)
    total, taken = int(graph.degrees[~graph.closed].sum()), list[int]()

    def draw() -> int:
        return int(np.searchsorted(owners, stream.below(int(owners[-1])), side="right"))

    while graph.open_stubs:
        remaining = total - sum(taken)
        taken.append(graph.link_without_replacement(draw))
        # As in link_by_rate, but to first order; and not at all for a tiny hub.
        exposure = np.array(taken) * len(taken) / (total - sum(taken) / 2)
        shares = 1 - exposure / 2 * (graph.hub_degree**4 > int(owners[-1]))
        graph.log_factors.append(math.log(remaining / taken[-1] * shares[-1] / shares.sum()))


def link_by_rate(rates: Floats, graph: Construction, stream: Stream) -> None:
    total = rates[graph.degrees[~graph.closed]].sum()
    sizes = np.bincount(graph.degrees, minlength=len(rates))
    draw = partial(stream.node, sizes[:0:-1], rates[:0:-1])
    taken: list[float] = []
    while graph.open_stubs:
        remaining = total - sum(taken)
        taken.append(rates[graph.link_without_replacement(draw)])
        # The weight is shared among the orders of a set, by each node's chance of coming last.
        exposure = np.array(taken) * len(taken) / (total - sum(taken) / 2)
        shares = 1 - exposure / 2 + exposure**2 / 12
        graph.log_factors.append(math.log(remaining / taken[-1] * shares[-1] / shares.sum()))
