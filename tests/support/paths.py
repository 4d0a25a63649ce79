"""Walks every construction path of the reference methods, with its true probability."""

import copy
import math
import pickle
from collections import Counter

import numpy as np

from gpusample._backends.reference import classic, guided
from gpusample._backends.reference.construction import Construction
from gpusample._backends.reference.odds import Odds


class _Fork(Exception):
    pass


class _Script:
    """Stands in for the random stream: replays some choices, then stops at the next."""

    def __init__(self, choices):
        self._choices = iter(choices)

    def _choose(self, chances, redrawn):
        choice = next(self._choices, None)
        if choice is None:
            raise _Fork(chances, redrawn)
        return choice

    def below(self, bound):
        return self._choose([1 / bound] * bound, redrawn=True)

    def node(self, sizes, rates):
        return self._choose(np.repeat(rates, sizes) / (rates @ sizes), redrawn=True)

    def label(self, edge, bound):
        return self._choose([1 / bound] * bound, redrawn=False)

    def term(self, terms, total):
        assert math.isclose(sum(terms), total, rel_tol=1e-12)
        assert min(terms) > 1e-13 * total, "too rare for 53 random bits to draw"
        return self._choose([term / total for term in terms], redrawn=False)


def _replay(start, link_hub, choices):
    graph = copy.copy(start)
    graph.labels, graph.linked = start.labels.copy(), start.linked.copy()
    graph.edges, graph.log_factors = [], []
    try:
        link_hub(graph, _Script(choices))
    except _Fork as fork:
        return graph, fork.args
    return graph, None


def hub_outcomes(start, link_hub, choices=(), replayed=None):
    """Yields the construction after each way to link the hub, and its probability."""
    graph, fork = replayed or _replay(start, link_hub, choices)
    if fork is None:
        yield graph, 1.0
        return
    chances, redrawn = fork
    branches = {i: _replay(start, link_hub, (*choices, i)) for i in range(len(chances))}
    if redrawn:  # a node already taken is drawn again, which shares its chance among the rest
        branches = {i: b for i, b in branches.items() if len(b[0].edges) > len(graph.edges)}
    assert branches, "a dead end"
    total = sum(chances[choice] for choice in branches)
    for choice, branch in branches.items():
        for outcome, chance in hub_outcomes(start, link_hub, (*choices, choice), branch):
            yield outcome, chance * chances[choice] / total


_completable = {}


class _Remembering(Construction):
    """Replays ask the same questions again and again."""

    def completable(self, chosen, passed_over=0):
        key = (
            self.hub_degree,
            passed_over,
            *(a.tobytes() for a in (self.degrees, self.linked, chosen)),
        )
        if key not in _completable:
            _completable[key] = super().completable(chosen, passed_over)
        return _completable[key]


def first_hub(degrees):
    graph = _Remembering(np.array(degrees), np.arange(len(degrees)))
    return graph if graph.next_hub() else None


def weighted_paths(degrees, method):
    """For each graph reached from a falling sequence, probability times weight over its paths."""
    odds, graph = Odds(), first_hub(degrees)
    if method == "guided" and graph and not guided.hub_is_small(graph):
        odds.prepare(graph)
    return _from_state(tuple(degrees), method, odds)


_known = {}


def _from_state(degrees, method, odds):
    if (graph := first_hub(degrees)) is None:
        return {frozenset(): 1.0}
    # A small hub discards the odds, so they are no part of its state.
    key = degrees, method, None if guided.hub_is_small(graph) else pickle.dumps(odds)
    if key not in _known:
        odds, sums = copy.copy(odds), Counter()
        link_hub = guided.choose_draw(graph, odds) if method == "guided" else classic.link_hub
        outcomes = Counter()
        for after, chance in hub_outcomes(graph, link_hub):
            left = tuple((after.degrees - after.linked).tolist())
            outcome = left, tuple(after.labels.tolist()), frozenset(after.edges)
            outcomes[outcome] += chance * math.exp(sum(after.log_factors))
        for (left, labels, edges), factor in outcomes.items():
            for rest, value in _from_state(left, method, odds).items():
                renamed = (tuple(sorted((labels[one], labels[other]))) for one, other in rest)
                sums[edges.union(renamed)] += factor * value
        _known[key] = sums
    return _known[key]
