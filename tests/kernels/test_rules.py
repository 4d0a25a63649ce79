"""Rules on links in the tabulated method: exact weights, flows, matchings, and the same bits."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample import Bipartite, NotGraphicalError
from gpusample._backends.reference.tabulated import ALL_CHANCES, draw_candidates
from gpusample._backends.tabulated import plain_loops
from gpusample._backends.tabulated.choice import forget
from gpusample._backends.tabulated.fit import fit_odds
from gpusample._backends.tabulated.open_cells import lay_out
from gpusample._backends.tabulated.orders import orders_to_try
from gpusample._backends.tabulated.tabulation import tabulate
from gpusample._base import extension
from gpusample._degrees.matching import left_short
from gpusample._runs.planning import plan_job

from support import published
from support.graphs import assert_same
from support.grouped import KINDS
from support.ruled import combinations_for, key_of, random_case, ruled_network


def tables_in_each_order(graph, options):
    model = plan_job(graph, 1, options).model
    layout = lay_out(model.sequences.sequence(0), model.rules)
    fits = [own.narrowed() for own in fit_odds(layout, 100)[0]]
    return model, [tabulate(*own) for own in orders_to_try(layout, fits)]


def paths_within_the_degrees(tables):
    """Every way to decide the cells that meets the degrees, whatever else it breaks."""
    columns = tables.columns[:, 0].repeat(tables.columns[:, 2] - tables.columns[:, 1])
    ends = np.stack([tables.cells[:, 0], columns], axis=1)
    room = np.bincount(ends.ravel(), minlength=len(tables.degrees))
    left, paths = tables.degrees[None], np.zeros((1, 0), bool)
    for own in ends:
        room[own] -= 1
        left = np.concatenate([left, left - np.isin(np.arange(len(room)), own)])
        paths = np.column_stack([np.tile(paths, (2, 1)), np.arange(len(left)) >= len(paths)])
        possible = ((left >= 0) & (left <= room)).all(axis=1)
        left, paths = left[possible], paths[possible]
    return paths


def chances_and_weights(model, tables):
    paths, chances = paths_within_the_degrees(tables), []

    def decide(chance):
        links = paths[:, len(chances)]
        chances.append(np.where(links, chance, ALL_CHANCES - chance) / ALL_CHANCES)
        return links

    found = draw_candidates(tables, len(paths), decide)
    of_path = np.prod([np.ones(len(paths)), *chances], axis=0)
    types = model.edge_types and model.edge_types.of_edges().tolist()
    for path in np.flatnonzero(found.log_weights > -math.inf):
        key = key_of(found.edges(tables, path).tolist(), types, model.sequences.kind == "directed")
        yield key, of_path[path], math.exp(found.log_weights[path])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(own, marks=pytest.mark.slow) for own in range(1, 6))]
)
def test_chance_times_weight_is_the_odds_of_exactly_the_graphs_that_obey(kind, seed):
    """No graph may be nearly barred either, since a run could not notice that."""
    choices = 0
    for number, rules in enumerate(combinations_for(kind)):
        if "connected" in rules or rules == ("within",):
            continue
        graph, options, graphs = random_case(kind, rules, [seed, number])
        try:
            model, orders = tables_in_each_order(graph, options)
        except NotGraphicalError:
            assert not graphs, rules
            continue
        for tables in orders:
            found = list(chances_and_weights(model, tables))
            assert len(found) == len(graphs), rules
            products = {key: chance * weight for key, chance, weight in found}
            assert products == pytest.approx(graphs, rel=1e-11), rules
            squares = sum(chance * weight**2 for _, chance, weight in found)
            assert sum(graphs.values()) ** 2 >= 0.05 * squares, rules
        choices += len(graphs) > 1
    assert choices > 10


@pytest.mark.parametrize("kind", KINDS)
def test_the_plain_set_up_and_kernel_give_the_engines_bits(kind, monkeypatch):
    graph, options = ruled_network(kind, 14)
    quick = tables_in_each_order(graph, options)[1]
    expected = gpusample.sample(graph, 5, rng=1, **options)
    assert_same(gpusample.sample(graph, 5, rng=1, backend="numpy", **options), expected)
    monkeypatch.setattr(extension, "engine", None)
    for own, theirs in zip(tables_in_each_order(graph, options)[1], quick, strict=True):
        assert np.array_equal(own.words, theirs.words)


@pytest.mark.parametrize("loops", [extension.engine, plain_loops])
def test_the_flow_is_a_maximum_one(loops):
    generator, short = np.random.default_rng(42), 0
    for _ in range(150):
        wanted = generator.random(generator.integers(2, 14, 2)) < generator.uniform(0.2, 0.7)
        allowed = generator.random(wanted.shape) < generator.uniform(0.5, 1)
        network = nx.DiGraph()
        network.add_edges_from((((0, c), (1, r)) for c, r in np.argwhere(allowed)), capacity=1)
        for at, degree in enumerate(columns := wanted.sum(axis=1)):
            network.add_edge("source", (0, at), capacity=degree)
        for at, degree in enumerate(rows := wanted.sum(axis=0)):
            network.add_edge((1, at), "sink", capacity=degree)
        loops.find_open_cells(rows, columns, allowed.copy(), links := np.empty_like(allowed))
        assert links.sum() == nx.maximum_flow_value(network, "source", "sink")
        assert (links <= allowed).all()
        assert (links.sum(axis=0) <= rows).all() and (links.sum(axis=1) <= columns).all()
        short += links.sum() < wanted.sum()
    assert 30 < short < 120


def test_the_matching_agrees_with_networkx_and_with_brute_force():
    generator, answers = np.random.default_rng(42), []
    for seed in range(300):
        graph = nx.gnm_random_graph(
            nodes := 2 * int(generator.integers(3, 13)), int(nodes * 1.6), seed
        )
        is_perfect = 2 * len(nx.max_weight_matching(graph, maxcardinality=True)) == nodes
        answers.append(len(left_short(np.ones(nodes, int), np.array(graph.edges))) == 0)
        assert answers[-1] == is_perfect
    for seed in range(200):
        pairs, degrees = (
            np.array(nx.gnm_random_graph(7, 12, seed).edges),
            generator.integers(1, 4, 7),
        )
        subsets = np.array([*combinations(range(12), degrees.sum() // 2)])
        exists = (
            ((pairs[subsets][..., None] == np.arange(7)).sum(axis=(1, 2)) == degrees).all(1).any()
        )
        answers.append(len(left_short(degrees, pairs)) == 0)
        assert answers[-1] == exists
    assert 100 < sum(answers) < 400


def menage(size):
    seats = np.eye(size, dtype=bool)
    return Bipartite([1] * size, [1] * size), {"forbidden": seats | np.roll(seats, 1, 0)}


def circulant(nodes, steps):
    return nx.DiGraph((at, (at + step) % nodes) for at in range(nodes) for step in steps)


BOARD = nx.to_numpy_array(nx.grid_2d_graph(8, 8))
COUNTED = [
    *((*menage(size), count) for size, count in published.MENAGE.items()),
    ([1] * 64, {"forbidden": BOARD == 0}, published.DOMINO_TILINGS_OF_8_BY_8),
    ([1] * 64, {"link_odds": 2 * BOARD}, published.DOMINO_TILINGS_OF_8_BY_8 * 2.0**32),
    *(
        (circulant(nodes, range(1, nodes // 2 + 1)), {"reciprocity": True}, count)
        for nodes, count in published.REGULAR_TOURNAMENTS.items()
    ),
    (circulant(6, (1, 2)), {"reciprocity": True}, 570),
]


@pytest.mark.parametrize("source, rules, count", COUNTED)
def test_published_counts(source, rules, count):
    estimate = gpusample.sample(source, 20_000, rng=1, edges=False, **rules).log_count()
    assert abs(estimate.value - math.log(count)) < 3.5 * estimate.stderr < 0.035
    assert estimate.reliable and estimate.ess > 0.8 * 20_000
    if count != published.REGULAR_TOURNAMENTS[11]:
        assert gpusample.count(source, **rules) == count


def test_the_pilot_finds_the_order_that_seasons_need(monkeypatch):
    generator = np.random.default_rng(3)
    meet = abs(np.subtract.outer(generator.random(40), generator.random(120))) < 0.15
    visits = meet & (generator.random(meet.shape) < generator.random(120) * 0.6)

    def acceptance():
        forget()
        samples = gpusample.sample(visits, 320, forbidden=~meet, rng=1, edges=False)
        return samples._output("acceptance").mean()

    with_choice = acceptance()
    only_first = "gpusample._backends.tabulated.proposal.orders_to_try"
    monkeypatch.setattr(only_first, lambda *given: [next(orders_to_try(*given))])
    assert with_choice > 3 * acceptance()
    forget()
