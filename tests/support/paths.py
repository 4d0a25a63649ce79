"""Walks every construction path of the reference methods, with its true probability."""

import copy
import math
import pickle
from collections import Counter

import numpy as np

from gpusample._backends.packing import Pack
from gpusample._backends.reference import classic
from gpusample._backends.reference.construction import Construction
from gpusample._backends.reference.guided import Guide
from gpusample._degrees.kinds import Degrees
from gpusample._readers.sources import as_sequences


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

    def thinned_node(self, sizes, rates, lower_rates):
        assert (lower_rates <= np.repeat(rates, sizes)[: len(lower_rates)]).all()
        return self._choose(lower_rates / lower_rates.sum(), redrawn=False)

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
    branches = {i: _replay(start, link_hub, (*choices, i)) for i in np.flatnonzero(chances)}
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

    def completable(self, chosen, passed_over=None):
        arrays = (
            self.degrees,
            self.peer_degrees,
            self.diagonal_ranks(),
            self.linked,
            chosen,
            passed_over,
        )
        key = self.kind, self.hub_degree, *(a if a is None else a.tobytes() for a in arrays)
        if key not in _completable:
            _completable[key] = super().completable(chosen, passed_over)
        return _completable[key]


def first_hub(degrees):
    graph = _Remembering(Degrees(np.array(degrees)), np.arange(len(degrees)))
    return graph if graph.next_hub() else None


class _Classic:
    def next_step(self, graph):
        return classic.link_hub if graph.next_hub() else None


def weighted_paths(source, method="guided", connected=False):
    """For each graph that is reached, probability times weight, summed over its paths."""
    pack = Pack(as_sequences([source]), 0, 1)
    graph, spare = (_Remembering(pack.sequences.sequence(0), pack.labels) for _ in range(2))
    return _from_state(graph, Guide(spare, connected) if method == "guided" else _Classic())


_known = {}


def _from_state(graph, guide):
    if (step := guide.next_step(graph)) is None:
        return {frozenset(): 1.0}
    # An undirected graph's future does not depend on its labels, so states are met again.
    undirected = graph.kind == "undirected"
    labels = [*graph.labels.tolist(), graph.hub]
    if undirected:
        graph.labels, graph.hub = np.arange(len(graph.labels)), len(graph.labels)
    sides = graph.degrees, graph.labels, graph.peer_degrees, graph.peer_labels
    key = pickle.dumps((graph.kind, graph.hub, graph.hub_degree, graph.rows, sides, guide))
    if key not in _known:
        outcomes, factors, sums = {}, Counter(), Counter()
        for after, chance in hub_outcomes(graph, step):
            outcome = after.labels.tobytes(), after.linked.tobytes(), frozenset(after.edges)
            outcomes[outcome] = after
            factors[outcome] += chance * math.exp(sum(after.log_factors))
        for outcome, after in outcomes.items():
            for rest, value in _from_state(after, copy.deepcopy(guide)).items():
                edges = (tuple(sorted(pair)) if undirected else pair for pair in outcome[2])
                sums[rest.union(edges)] += factors[outcome] * value
        _known[key] = sums
    if not undirected:
        return _known[key]
    return {
        frozenset(tuple(sorted((labels[one], labels[other]))) for one, other in edges): value
        for edges, value in _known[key].items()
    }
