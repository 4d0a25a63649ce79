"""A count from each group of partners. See groups.hpp and class_walk.hpp in kernels/guided."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ..._base.types import Flags, Floats, Integers
from ..._degrees.kinds import DIRECTED
from . import tuning
from .class_count import count_terms
from .construction import Construction, Residual
from .free_links import FreeLinks
from .lower_laws import lower_laws
from .node_model import Fits, Model, link_odds, within
from .stream import Stream
from .twins import loop_chance, twin_shift


class Group(NamedTuple):
    degree: int
    twin: int  # the rank of its one member's twin, or -1 for the rest of a class
    size: int
    odds: float  # 0 if the whole group must be taken


class Outlook(NamedTuple):
    """By degree: the offer to the hub, and the models of a node that it passes over or links."""

    offers: Floats
    passed: Floats
    linked: Floats

    @classmethod
    def of(cls, residual: Residual, fits: Fits, fresh: bool) -> "Outlook":
        own, hub = Model(*fits.partners), Model(*fits.peers[:, residual.top])
        plain = link_odds(hub.odds, own.odds)
        chance = hub.chance(plain, plain * own.response(plain))
        models = (np.array(own.without(1, chance, links)) for links in (chance, chance - 1))
        return cls(within(fits.offers if fresh else own.offer_to(hub), 1e-12, 1e12), *models)

    def carry(self, graph: Construction, table: Floats) -> None:
        """Once the hub has its links, each degree takes the model of most of its new nodes."""
        stayed = np.bincount(graph.degrees[~graph.linked], minlength=table.shape[1])
        arrived = np.bincount(graph.degrees[graph.linked] - 1, minlength=table.shape[1])
        far_above = np.append(self.linked[0, 1:] > tuning.FAR_ABOVE * self.passed[0, :-1], False)
        keeps = (stayed > 0) & ((stayed >= arrived) | far_above & (graph.kind == DIRECTED))
        kept, taken = np.flatnonzero(keeps), np.flatnonzero((arrived > 0) & ~keeps)
        table[:, kept], table[:, taken] = self.passed[:, kept], self.linked[:, taken + 1]


def _ranks_apart(graph: Construction, by_twin: bool) -> Integers:
    """The rank of each partner's twin, where that sets it apart; otherwise -1."""
    ranks = graph.twin_ranks()
    return np.where(ranks <= 2 * graph.hub_degree * by_twin, ranks, -1)


def list_groups(
    graph: Construction, free: FreeLinks, fits: Fits, offers: Floats, fresh: bool
) -> list[Group]:
    groups, ranks = [], _ranks_apart(graph, free.by_twin)
    for degree in np.unique(graph.degrees)[::-1].tolist():
        own = ranks[graph.degrees == degree]
        odds = 0.0 if free.forces(degree) else float(offers[degree])
        for twin in np.sort(own[own > 0]).tolist():
            chance = loop_chance(free, fits, int(graph.peer_degrees[twin - 1]), degree)
            more, fewer = twin_shift(Model(*fits.partners[:, degree]), chance)
            raised = odds * (more / fewer)
            if odds and fresh and fits.twin_offers[twin - 1] > 0:
                raised = within(fits.twin_offers[twin - 1], 1e-12, 1e12)
            groups.append(Group(degree, twin, 1, float(raised)))
        if (rest := int(np.count_nonzero(own < 0))) or not free.by_twin:
            groups.append(Group(degree, -1, rest, odds))
    return groups


def wear_of(groups: list[Group], fits: Fits) -> float:
    wear = 0.0
    for group in (own for own in groups[::-1] if own.odds > 0):
        chance = group.odds / (1 + group.odds)
        lost = chance * (1 - chance) * fits.partners[1:, group.degree].sum()
        wear += group.size * chance * (1 - chance) * ((lost * lost) * (lost * lost))
    return math.sqrt(wear)


def link_by_class(
    groups: list[Group], by_twin: bool, edges: int, graph: Construction, stream: Stream
) -> None:
    _, _, sizes, odds = np.transpose(groups)
    laws = lower_laws(sizes, odds, edges)
    for index, group in enumerate(groups):
        if graph.open_stubs == 0:
            return
        count = most = min(group.size, graph.open_stubs)
        if (least := _fewest_completable(graph, group, by_twin, most)) < most:
            first, terms, total = count_terms(
                group.size, group.odds, graph.open_stubs, laws[index], least, most
            )
            chosen = stream.term(terms, total)
            count = first + chosen
            graph.log_factors.append(math.log(total / terms[chosen]))
        graph.log_factors.append(math.log(math.comb(group.size, count)))
        for _ in range(count):
            graph.link(_pick(graph, group, by_twin, count == group.size, stream))


def _members(graph: Construction, group: Group, ranks: Integers) -> Flags:
    return np.asarray((graph.degrees == group.degree) & (ranks == group.twin))


def _pick(graph: Construction, group: Group, by_twin: bool, whole: bool, stream: Stream) -> int:
    unlinked = graph.unlinked_in_class(group.degree)
    if graph.kind != DIRECTED:
        return int(unlinked[-1 if whole else stream.label(len(graph.edges), len(unlinked))])
    members = _members(graph, group, _ranks_apart(graph, by_twin))
    if group.twin > 0:
        return int(members.argmax())
    while not members[position := int(unlinked[stream.below(len(unlinked))])]:
        pass
    return position


def _fewest_completable(graph: Construction, group: Group, by_twin: bool, most: int) -> int:
    ranks = _ranks_apart(graph, by_twin)
    members = np.flatnonzero(_members(graph, group, ranks))
    earlier_in_class = (group.twin < 0) | ((ranks > 0) & (ranks <= group.twin))
    passed_over = (graph.degrees > group.degree) | (
        (graph.degrees == group.degree) & earlier_in_class
    )

    def enough(count: int) -> bool:
        return graph.completable(members[:count], passed_over)

    return 0 if enough(0) else bisect_left(range(most), True, key=enough)
