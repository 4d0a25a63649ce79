"""A count from each class. See degree_classes.hpp and class_walk.hpp in kernels/guided."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ..._base.types import Flags, Floats, Integers
from ..._degrees.kinds import DIRECTED
from .class_count import count_terms
from .construction import Construction, Residual
from .diagonal import loop_chance, loop_shift
from .free_links import FreeLinks
from .lower_laws import lower_laws
from .node_model import Fits, Model, clamp, link_odds
from .stream import Stream


class DegreeClass(NamedTuple):
    degree: int
    diagonal: int  # the rank of its one member's diagonal partner, or -1 if not set apart
    size: int
    odds: float  # 0 if the whole class must be taken


class Outlook(NamedTuple):
    """By degree: the message to the hub, and a node's model without and with a link to it."""

    messages: Floats
    passed: Floats
    linked: Floats

    @classmethod
    def of(cls, residual: Residual, fits: Fits, fresh: bool) -> "Outlook":
        own, hub = Model(*fits.partners), Model(*fits.peers[:, residual.top])
        plain = link_odds(hub.odds, own.odds)
        chance = hub.chance(plain, plain * own.response(plain))
        models = (np.array(own.without(1, chance, links)) for links in (chance, chance - 1))
        return cls(clamp(fits.messages if fresh else own.message_to(hub), 1e-12, 1e12), *models)

    def carry(self, graph: Construction, table: Floats) -> None:
        """Once the hub has its links, each degree takes the model of most of its new nodes."""
        stayed = np.bincount(graph.degrees[~graph.linked], minlength=table.shape[1])
        arrived = np.bincount(graph.degrees[graph.linked] - 1, minlength=table.shape[1])
        keeps = (stayed > 0) & (stayed >= arrived)
        kept, taken = np.flatnonzero(keeps), np.flatnonzero((arrived > 0) & ~keeps)
        table[:, kept], table[:, taken] = self.passed[:, kept], self.linked[:, taken + 1]


def _ranks_apart(graph: Construction, by_diagonal: bool) -> Integers:
    """The rank of each node's diagonal partner, where that sets it apart; otherwise -1."""
    ranks = graph.diagonal_ranks()
    return np.where(ranks <= 2 * graph.hub_degree * by_diagonal, ranks, -1)


def list_classes(
    graph: Construction, free: FreeLinks, fits: Fits, messages: Floats, fresh: bool
) -> list[DegreeClass]:
    classes, ranks = [], _ranks_apart(graph, free.by_diagonal)
    for degree in np.unique(graph.degrees)[::-1].tolist():
        own = ranks[graph.degrees == degree]
        odds = 0.0 if free.forces(degree) else float(messages[degree])
        for diagonal in np.sort(own[own > 0]).tolist():
            chance = loop_chance(free, fits, int(graph.peer_degrees[diagonal - 1]), degree)
            more, fewer = loop_shift(Model(*fits.partners[:, degree]), chance)
            raised = odds * (more / fewer)
            if odds and fresh and fits.diagonal_messages[diagonal - 1] > 0:
                raised = clamp(fits.diagonal_messages[diagonal - 1], 1e-12, 1e12)
            classes.append(DegreeClass(degree, diagonal, 1, float(raised)))
        if (rest := int(np.count_nonzero(own < 0))) or not free.by_diagonal:
            classes.append(DegreeClass(degree, -1, rest, odds))
    return classes


def update_error_of(classes: list[DegreeClass], fits: Fits) -> float:
    update_error = 0.0
    for alike in (own for own in classes[::-1] if own.odds > 0):
        chance = alike.odds / (1 + alike.odds)
        lost = chance * (1 - chance) * fits.partners[1:, alike.degree].sum()
        update_error += alike.size * chance * (1 - chance) * ((lost * lost) * (lost * lost))
    return math.sqrt(update_error)


def link_by_class(
    classes: list[DegreeClass], by_diagonal: bool, graph: Construction, stream: Stream
) -> None:
    _, _, sizes, odds = np.transpose(classes)
    laws = lower_laws(sizes, odds)
    for index, alike in enumerate(classes):
        if graph.open_stubs == 0:
            return
        count = most = min(alike.size, graph.open_stubs)
        if (least := _fewest_completable(graph, alike, by_diagonal, most)) < most:
            links, law = graph.open_stubs, laws[index]
            first, terms, total = count_terms(alike.size, alike.odds, links, law, least, most)
            chosen = stream.term(terms, total)
            count = first + chosen
            graph.log_factors.append(math.log(total / terms[chosen]))
        graph.log_factors.append(math.log(math.comb(alike.size, count)))
        for _ in range(count):
            graph.link(_pick(graph, alike, by_diagonal, count == alike.size, stream))


def _members(graph: Construction, alike: DegreeClass, ranks: Integers) -> Flags:
    return np.asarray((graph.degrees == alike.degree) & (ranks == alike.diagonal))


def _pick(
    graph: Construction, alike: DegreeClass, by_diagonal: bool, whole: bool, stream: Stream
) -> int:
    unlinked = graph.unlinked_in_class(alike.degree)
    if graph.kind != DIRECTED:
        return int(unlinked[-1 if whole else stream.label(len(graph.edges), len(unlinked))])
    members = _members(graph, alike, _ranks_apart(graph, by_diagonal))
    if alike.diagonal > 0:
        return int(members.argmax())
    while not members[position := int(unlinked[stream.below(len(unlinked))])]:
        pass
    return position


def _fewest_completable(
    graph: Construction, alike: DegreeClass, by_diagonal: bool, most: int
) -> int:
    ranks = _ranks_apart(graph, by_diagonal)
    members = np.flatnonzero(_members(graph, alike, ranks))
    earlier_in_class = (alike.diagonal < 0) | ((ranks > 0) & (ranks <= alike.diagonal))
    earlier = (graph.degrees == alike.degree) & earlier_in_class
    passed_over = (graph.degrees > alike.degree) | earlier

    def enough(count: int) -> bool:
        return graph.completable(members[:count], passed_over)

    return 0 if enough(0) else bisect_left(range(most), True, key=enough)
