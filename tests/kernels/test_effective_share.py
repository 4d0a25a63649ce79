"""How even the guided weights are, on named sequences and on fresh ones of the same kinds."""

import itertools
import math

import numpy as np
import problems
import pytest

import gpusample

from support.families import DENSE_FAMILIES, LIFELIKE
from support.graphs import (
    assert_realize,
    degrees_named,
    drawn,
    tree_with_extra_edges,
)
from support.two_sided import margins_named

pytestmark = pytest.mark.usefixtures("only_guided")

REAL = ["karate", "dolphins", "lesmis", "football", "usair97", "celegans_metabolic", "polblogs"]
REAL += ["yeast_ppi", "facebook_combined", "power", "pgp", "as-22july06"]
LEAST_SHARE = {
    **dict.fromkeys(REAL, 0.9),
    **dict.fromkeys(["binomial-1e4", "regular10-1e4", "pl3-100", "pl3-1e4"], 0.99),
    **dict.fromkeys(["uniform-100", "pl2-1e4-b", "pl2-1e4", "pl2-1e3"], 0.85),
    "uniform-1000": 0.8,
}
# With ln(count), from an independent program.
AWKWARD = {
    "nearly-complete": 536.51,
    "core-and-rim": 931.26,
    "two-hubs-complement": 799.9,
    "density-0.99": 322.24,
    "nested": 107.75,
    "uniform-100-tight": 810.94,
    "geometric": 583.95,
    "world_trade": 3532.25,
    "threshold-3-flips": 31.175,
}
BIPARTITE = ["finches", "montane_mammals", "davis_women", "vegan_bci", "pollinators_kato1990"]
BIPARTITE += ["senate108_bills", "tcga_coad_mutations", "irregular-50x100", "bezakova"]
DIRECTED = ["celegans_neural", "macaque_cortex", "ecoli_transcription", "us_airports", "polblogs"]
DIRECTED += ["wiki_vote", "world_trade"]


def weigh(degrees, most=3000, **options):
    stubs = gpusample.sample(degrees, 0).degrees.sum()
    samples = int(np.clip(4e6 / stubs, 110, most))
    estimate = gpusample.sample(degrees, samples, rng=1, edges=False, **options).log_count()
    return estimate.ess / samples, estimate


def share(degrees, **options):
    return weigh(degrees, **options)[0]


@pytest.mark.parametrize("name", LEAST_SHARE)
def test_named_sequences(name):
    assert share(degrees_named(name)) >= LEAST_SHARE[name]


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_sequences(name):
    found, estimate = weigh(degrees_named(name, "awkward"))
    assert found >= 0.85
    assert abs(estimate.value - AWKWARD[name]) < 4 * estimate.stderr + 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_sequences_have_equal_weight_graphs(name):
    degrees = degrees_named(name, "awkward")
    assert_realize(gpusample.sample(degrees, 2, rng=1, unweighted=True), degrees)


@pytest.mark.parametrize(
    ("kind", "name", "least"),
    [
        *(("bipartite", name, 0.9) for name in BIPARTITE),
        *(("directed", name, 0.85) for name in DIRECTED),
    ],
)
def test_named_two_sided_sequences(kind, name, least):
    assert share(margins_named(kind, name)) >= least


@pytest.mark.parametrize("name", REAL)
def test_connected_real_networks(name):
    degrees = degrees_named(name)
    assert share(degrees[degrees > 0], connected=True) >= 0.9


@pytest.mark.parametrize("name", LIFELIKE)
def test_lifelike_networks_have_the_share_that_the_manual_gives(name):
    """That of real networks; but less for small dense digraphs, which "auto" sends elsewhere."""
    kind, make = LIFELIKE[name]
    network = gpusample.read_network(make(), kind=kind)
    assert share(network) >= (0.74 if name in ("cortex", "trade") else 0.86)
    if kind == "undirected":
        degrees = gpusample.read_degrees(network)
        assert share(degrees[degrees > 0], connected=True) >= 0.86


@pytest.mark.parametrize("extra", [0, 1, 2, 5, 10])
@pytest.mark.parametrize("nodes", [15, 200, 2000])
def test_connected_graphs_near_a_tree(nodes, extra):
    assert share(tree_with_extra_edges(extra, nodes, extra), connected=True) >= 0.8


@pytest.mark.parametrize("nodes", [100, 600, pytest.param(4000, marks=pytest.mark.slow)])
def test_connected_hubs_with_spokes(nodes):
    rng = np.random.default_rng(nodes)
    drawn = (problems.of_family(rng, problems.spokes, "connected", nodes) for _ in range(12))
    shares = [share(own.source, connected=True, most=200) for own in drawn]
    assert np.median(shares) >= 0.85 and min(shares) >= 0.5


@pytest.mark.parametrize("hubs", [(300, 60, 40, 30), (500, 400, 30, 5)])
def test_hubs_with_spokes_have_their_exact_count(hubs):
    """Two cycles among four hubs are all pairs but one. The leaves are then a multinomial."""
    leaves, counts = sum(hubs) - 10, []
    for missing in itertools.combinations(range(4), 2):
        spokes = (degree - 3 + (hub in missing) for hub, degree in enumerate(hubs))
        counts.append(math.factorial(leaves) // math.prod(map(math.factorial, spokes)))
    found, estimate = weigh([*hubs] + [1] * leaves, connected=True, most=400)
    assert found >= 0.85
    assert abs(estimate.value - math.log(sum(counts))) < 4 * estimate.stderr


FAMILIES = [(3000, 3, 0.99), (3000, 2.3, 0.9), (2000, 2, 0.5), (100, 0, 0.75)]


@pytest.mark.parametrize(("nodes", "exponent", "least"), FAMILIES)
@pytest.mark.parametrize("seed", range(3))
def test_fresh_sequences(seed, nodes, exponent, least):
    assert share(drawn(seed, nodes, exponent)) >= least


@pytest.mark.parametrize(("degree", "core", "leaves"), [(12, 13, 26), (8, 10, 20), (9, 20, 60)])
def test_a_small_core_among_leaves_is_too_uneven_to_draw_by_degree(degree, core, leaves):
    assert share([degree] * core + [1] * leaves) >= 0.85


@pytest.mark.parametrize("nodes", [30, 150, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize("family", DENSE_FAMILIES)
def test_fresh_dense_and_tight_sequences(family, nodes):
    assert share(DENSE_FAMILIES[family](np.random.default_rng(nodes), nodes)) >= 0.8


@pytest.mark.parametrize("degrees", [[3] * 20, [5] * 3 + [1] * 41, [180, 240] + [1] * 540])
def test_a_complement_has_the_same_count(degrees):
    estimate = weigh(len(degrees) - 1 - np.array(degrees))[1]
    assert abs(estimate.value - math.log(gpusample.count(degrees))) < 4 * estimate.stderr


def test_a_threshold_graph_with_2000_degrees_has_one_realization():
    degrees = np.append(np.arange(1, 1001), np.arange(1000, 2001))
    assert gpusample.sample(degrees, 2, edges=False).log_weights.tolist() == [0, 0]
