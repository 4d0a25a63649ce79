"""The guided method: three ways to draw a hub's neighbours. docs/methods.md explains them."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import partial

import numpy as np

from ..._base.types import Floats
from .class_count import count_terms, moments
from .construction import Construction
from .odds import Odds
from .stream import Stream

LinkHub = Callable[[Construction, Stream], None]


def _plainly_free(graph: Construction) -> bool:
    return graph.hub_degree * (graph.hub_degree + 2) <= graph.stubs


def hub_is_small(graph: Construction) -> bool:
    return graph.hub_degree == 1 or (
        graph.stubs < 2**31 and _plainly_free(graph) and graph.hub_degree**4 <= 16 * graph.stubs
    )


def choose_draw(graph: Construction, odds: Odds) -> LinkHub:
    """Bring the odds up to date, and return the cheapest draw that is accurate for this hub."""
    if hub_is_small(graph):
        odds.forget()
        return link_by_degree
    hub_odds, link_odds = odds.remove_hub(graph)
    by_rate = _plainly_free(graph) and hub_odds * hub_odds <= 2
    return partial(link_by_rate if by_rate else link_by_class, link_odds)


def link_by_degree(graph: Construction, stream: Stream) -> None:
    owners = np.cumsum(graph.degrees)
    while open_stubs := graph.open_stubs:
        total = int(graph.degrees[~graph.linked].sum())
        degree = graph.link_without_replacement(
            lambda: int(np.searchsorted(owners, stream.below(int(owners[-1])), side="right"))
        )
        graph.log_factors.append(math.log(total / (degree * open_stubs)))


def link_by_rate(odds: Floats, graph: Construction, stream: Stream) -> None:
    rates = odds * (30 + odds * (21 + odds)) / (30 + odds * (36 + odds * 9))  # about ln(1 + odds)
    total = rates[graph.degrees].sum()
    draw = partial(stream.node, graph.class_sizes()[:0:-1], rates[:0:-1])
    taken: list[float] = []
    while graph.open_stubs:
        remaining = total - sum(taken)
        taken.append(rates[graph.link_without_replacement(draw)])
        # The weight is shared among the orders of a set, by each node's chance of coming last.
        exposure = np.array(taken) * len(taken) / (total - sum(taken) / 2)
        shares = 1 - exposure / 2 + exposure**2 / 12
        graph.log_factors.append(math.log(remaining / taken[-1] * shares[-1] / shares.sum()))


def link_by_class(odds: Floats, graph: Construction, stream: Stream) -> None:
    sizes = graph.class_sizes()
    means, variances = moments(sizes, odds)
    for degree in np.flatnonzero(sizes)[::-1].tolist():
        members = graph.unlinked_in_class(degree)
        size, stubs = len(members), graph.open_stubs
        count = most = min(size, stubs)
        if most == 0:
            return
        least = _fewest_completable(graph, degree, most)
        if least < most:
            lower = int(means[:degree].sum()), int(variances[:degree].sum())
            first, terms, total = count_terms(size, float(odds[degree]), stubs, lower, least, most)
            index = stream.term(terms, total)
            count = first + index
            graph.log_factors.append(math.log(total / terms[index]))
        graph.log_factors.append(math.log(math.comb(size, count)))
        for taken in range(count):
            graph.link(int(members[0]) + stream.label(len(graph.edges), size - taken))


def _fewest_completable(graph: Construction, degree: int, most: int) -> int:
    members = graph.unlinked_in_class(degree)

    def enough(count: int) -> bool:
        return graph.completable(members[:count], passed_over=int(members[-1]) + 1)

    return 0 if enough(0) else bisect_left(range(most), True, key=enough)
