"""A count from each group of partners. See groups.hpp and class_walk.hpp in kernels/guided."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ..._base.types import Flags, Floats
from ..._degrees.kinds import DIRECTED
from .class_count import Binomial, LinkLaw, Neighbours, count_terms
from .construction import Construction, Residual
from .free_links import FreeLinks
from .node_model import Fits, Model, Moments, link_odds, within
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
        rest = own.without(1, chance)
        models = (np.array(rest.shifted(links)) for links in (chance, chance - 1))
        return cls(within(fits.offers if fresh else own.offer_to(hub), 1e-12, 1e12), *models)

    def carry(self, graph: Construction, table: Floats) -> None:
        """Once the hub has its links, each degree takes the model of most of its new nodes."""
        stayed = np.bincount(graph.degrees[~graph.linked], minlength=table.shape[1])
        arrived = np.bincount(graph.degrees[graph.linked] - 1, minlength=table.shape[1])
        kept = np.flatnonzero(stayed >= np.maximum(arrived, 1))
        taken = np.flatnonzero(arrived > stayed)
        table[:, kept], table[:, taken] = self.passed[:, kept], self.linked[:, taken + 1]


def _ranks_apart(graph: Construction) -> np.ndarray:
    """The rank of each partner's twin, where that sets it apart; otherwise -1."""
    ranks = graph.twin_ranks()
    return np.where(ranks <= 2 * graph.hub_degree, ranks, -1)


def list_groups(
    graph: Construction, free: FreeLinks, fits: Fits, offers: Floats, fresh: bool
) -> list[Group]:
    groups, ranks = [], _ranks_apart(graph)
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
        if rest := int(np.count_nonzero(own < 0)):
            groups.append(Group(degree, -1, rest, odds))
    return groups


def wear_of(groups: list[Group], fits: Fits) -> float:
    wear = 0.0
    for group in (own for own in groups[::-1] if own.odds > 0):
        chance = group.odds / (1 + group.odds)
        spread = chance * (1 - chance)
        lost = spread * fits.partners[1:, group.degree].sum()
        wear += group.size * spread * ((lost * lost) * (lost * lost))
    return math.sqrt(wear)


def _lower_laws(groups: list[Group], edges: int) -> dict[int, Neighbours]:
    """For each group but the last, the law of the links to the later ones."""
    lower = [group for group in groups[:0:-1] if group.odds > 0]
    sizes, odds = (np.array([group[at] for group in lower], float) for at in (2, 3))
    sums = [Moments(*own) for own in zip(*Moments.running(sizes, odds / (1 + odds)), strict=True)]
    binomials = [Binomial(own, min(0.02, 300 / edges)) for own in sums]
    laws: list[Neighbours] = [binomial.neighbours for binomial in binomials]
    stiff, offset = 0, 0.0
    for depth, (own, likely) in enumerate(zip(sums, np.cumsum(sizes * (odds > 1)), strict=True)):
        lopsided = binomials[depth].unlike > 0.002 and own.squares < 0.1 * own.variance
        if own.variance <= (3.5 if edges > 3000 and lopsided else 1.5):
            stiff, offset = depth + 1, own.mean - likely
    exact = LinkLaw.of_no_link(offset)
    for depth in range(stiff):
        exact = exact.add(lower[depth].size, lower[depth].odds)
        if depth > 0:  # one group alone is a binomial
            laws[depth] = exact.neighbours
    return {len(groups) - 2 - depth: law for depth, law in enumerate(laws)}


def _members(graph: Construction, group: Group) -> Flags:
    return np.asarray((graph.degrees == group.degree) & (_ranks_apart(graph) == group.twin))


def link_by_class(groups: list[Group], edges: int, graph: Construction, stream: Stream) -> None:
    laws = _lower_laws(groups, edges)
    for index, group in enumerate(groups):
        count = most = min(group.size, graph.open_stubs)
        if most == 0:
            return
        if (least := _fewest_completable(graph, group, most)) < most:
            first, terms, total = count_terms(
                group.size, group.odds, graph.open_stubs, laws[index], least, most
            )
            chosen = stream.term(terms, total)
            count = first + chosen
            graph.log_factors.append(math.log(total / terms[chosen]))
        graph.log_factors.append(math.log(math.comb(group.size, count)))
        for _ in range(count):
            graph.link(_pick(graph, group, stream))


def _pick(graph: Construction, group: Group, stream: Stream) -> int:
    unlinked, members = graph.unlinked_in_class(group.degree), _members(graph, group)
    if graph.kind != DIRECTED:
        return int(unlinked[stream.label(len(graph.edges), len(unlinked))])
    if group.twin > 0:
        return int(members.argmax())
    while not members[position := int(unlinked[stream.below(len(unlinked))])]:
        pass
    return position


def _fewest_completable(graph: Construction, group: Group, most: int) -> int:
    ranks, members = _ranks_apart(graph), np.flatnonzero(_members(graph, group))
    earlier_in_class = (group.twin < 0) | ((ranks > 0) & (ranks <= group.twin))
    passed_over = (graph.degrees > group.degree) | (
        (graph.degrees == group.degree) & earlier_in_class
    )

    def enough(count: int) -> bool:
        return graph.completable(members[:count], passed_over)

    return 0 if enough(0) else bisect_left(range(most), True, key=enough)
