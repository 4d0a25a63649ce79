"""`within=`: every node keeps its number of links to each group."""

import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import count

import h5py
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpusample
from gpusample._degrees import blocks
from gpusample._models import block_thresholds
from gpusample._storage import layout
from gpusample._storage.reader import StoredRun

from support.families import LIFELIKE
from support.graphs import DATA, ROOT, assert_same, by_graph, edge_set, realizations, shared
from support.grouped import KINDS, links_to_groups, random_network, realizations_within

CLUB = nx.Graph(nx.karate_club_graph().edges())
SIDES = {node: nx.karate_club_graph().nodes[node]["club"] for node in CLUB}
nx.set_node_attributes(CLUB, SIDES, "club")
each_kind = pytest.mark.parametrize("kind", KINDS)


@cache
def small_case(kind):
    """The first that has some hundred realizations, and blocks whose weights differ."""
    nodes = {"undirected": 11, "directed": 8, "bipartite": 13}[kind]
    for seed in count():
        network = random_network(kind, nodes, 0.4, seed)
        labels = np.random.default_rng(seed).integers(0, 2, nodes).tolist()
        spread = gpusample.sample(network, 200, within=labels, rng=0).log_weights.std()
        if 60 <= gpusample.count(network, within=labels) <= 400 and spread > 0.1:
            break
    return network, labels, realizations_within(network, labels)


def larger_case(kind, nodes=60, groups=4, seed=0):
    network = random_network(kind, nodes, 0.25, seed)
    return network, np.random.default_rng(seed).integers(0, groups, nodes).tolist()


def evenness(samples, truth):
    """The p-value for every realization having the same total weight."""
    drawn = by_graph(samples)
    assert drawn.keys() == truth
    weights = np.exp(samples.log_weights - samples.log_weights.max())
    totals = np.array([weights[own].sum() for own in drawn.values()])
    variances = np.array([np.square(weights[own]).sum() for own in drawn.values()])
    return stats.chi2.sf((np.square(totals - totals.mean()) / variances).sum(), len(truth) - 1)


@each_kind
@pytest.mark.parametrize("mode", ["plain", "capped", "equal"])
def test_weights_are_shared_equally_over_the_realizations(kind, mode, monkeypatch):
    network, labels, truth = small_case(kind)
    monkeypatch.setattr(block_thresholds, "_LOSS", 0.002 if mode == "capped" else 9)
    samples = gpusample.sample(network, 60_000, within=labels, rng=1, unweighted=mode == "equal")
    assert np.isfinite(samples._run.job.plan["block_caps"][:, 0]).any() == (mode != "plain")
    assert evenness(samples, truth) > 1e-3
    assert gpusample.count(network, within=labels) == len(truth)
    if mode == "equal":
        assert not samples.log_weights.any() and samples.distance_from_uniform <= 1.001e-3
    else:
        found = samples.log_count()
        assert abs(found.value - math.log(len(truth))) < 4 * found.stderr < 0.02


@each_kind
def test_that_fails_without_the_weights(kind, monkeypatch):
    network, labels, truth = small_case(kind)
    monkeypatch.setattr(block_thresholds, "_LOSS", 9)
    samples = gpusample.sample(network, 60_000, within=labels, rng=1)
    assert evenness(samples.reweight(-samples.log_weights), truth) < 1e-6


def test_blocks_of_the_same_shape_are_independent():
    """Two matchings inside groups, and two between: the first of each kind has the number 0."""
    edges = [(at, at + 1) for at in range(0, 16, 2)]
    labels = [0] * 4 + [1] * 4 + [2, 3] * 2 + [4, 5] * 2
    network = gpusample.read_network(edges)
    samples = gpusample.sample(network, 5000, within=labels, rng=1)
    assert evenness(samples, realizations_within(network, labels)) > 1e-3


@each_kind
@pytest.mark.parametrize("peels", [0, 16])
def test_random_small_cases_have_the_count_of_enumeration(kind, peels, monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_PEELS", peels)
    for seed in range(25):
        rng = np.random.default_rng(seed)
        nodes = int(rng.integers(2, 6 if kind == "directed" else 8))
        network = random_network(kind, nodes, rng.uniform(0.1, 0.8), seed)
        labels = rng.integers(0, rng.integers(1, 4), nodes).tolist()
        truth = realizations_within(network, labels)
        assert gpusample.count(network, within=labels) == len(truth)
        assert by_graph(gpusample.sample(network, 30, within=labels, rng=seed)).keys() <= truth


@pytest.mark.slow
@each_kind
def test_the_count_has_an_honest_error_under_many_caps(kind):
    network, labels = larger_case(kind, 80 if kind == "directed" else 110, 16)
    exact = math.log(gpusample.count(network, within=labels))
    found = [
        gpusample.sample(network, 300, within=labels, rng=seed, edges=False).log_count()
        for seed in range(40)
    ]
    scores = np.array([(own.value - exact) / own.stderr for own in found])
    assert abs(scores.mean()) < 3.5 / math.sqrt(len(scores)) and 0.55 < scores.std() < 1.3
    assert min(own.ess for own in found) > 0.8 * 300


def test_the_count_needs_the_acceptance_rates(monkeypatch):
    network, labels = larger_case("undirected", 110, 16)
    monkeypatch.setattr("gpusample._models.blocks.log_rates", lambda attempts: 0.0 * attempts)
    found = gpusample.sample(network, 60, within=labels, rng=1).log_count()
    assert found.value - math.log(gpusample.count(network, within=labels)) > 20 * found.stderr


@pytest.mark.parametrize("name", ["league", "airports", "proteins", "cortex", "forest plots"])
def test_lifelike_networks_keep_their_share(name):
    kind, make = LIFELIKE[name]
    network = gpusample.read_network(make(), kind=kind)
    octaves = np.log2(np.bincount(network.edges.ravel(), minlength=network.nodes) + 0.5) // 1
    assert gpusample.sample(network, 400, within=octaves, rng=1, edges=False).log_count().ess > 360


@pytest.mark.parametrize(
    ("name", "within"),
    [
        ("football.gml", "value"),
        ("USAir97.net", "octave"),
        ("polblogs.graph", "octave"),
        ("polblogs.graph", "degree"),
    ],
)
def test_real_networks_keep_their_share(name, within):
    network = gpusample.read_network(shared(f"networks/{name}"))
    if within == "octave":
        within = np.log2(np.bincount(network.edges.ravel(), minlength=network.nodes) + 0.5) // 1
    assert gpusample.sample(network, 400, within=within, rng=1, edges=False).log_count().ess > 360


@each_kind
def test_groups_by_degree_keep_the_degree_correlations(kind):
    network = random_network(kind, 80, 0.08, 1)
    samples = gpusample.sample(network, 5, within="degree", rng=1)

    def joint(graph):
        return nx.degree_mixing_dict(graph, x="out", y="in")

    assert all(joint(samples.to_networkx(at)) == joint(network.to_networkx()) for at in range(5))
    assert len(by_graph(samples)) == 5


@pytest.mark.slow
@each_kind
@pytest.mark.parametrize("unweighted", [False, True])
def test_one_seed_gives_one_result(kind, unweighted, tmp_path):
    network, labels = larger_case(kind, 30, 3)
    options = {"within": labels, "rng": 3, "unweighted": unweighted}
    options |= {"max_distance": 0.05} if unweighted else {}
    whole = gpusample.sample(network, 20, **options)
    wanted = links_to_groups(network.edges, labels, kind)
    assert all(links_to_groups(edges, labels, kind) == wanted for edges in whole.edges)
    batches = list(gpusample.iter_samples(network, 20, batch_size=1, threads=1, **options))
    assert np.array_equal(np.concatenate([own.edges for own in batches]), whole.edges)
    assert np.array_equal(np.concatenate([own.log_weights for own in batches]), whole.log_weights)

    shards = [tmp_path / f"{at}.h5" for at in range(3)]
    for at, shard in enumerate(shards):
        gpusample.sample_to_file(network, 20, shard, shard=(at, 3), **options)
    gpusample.merge(shards, tmp_path / "merged.h5", compress=True)
    with ThreadPoolExecutor(2) as pool:
        gpusample.sample_to_file(network, 20, tmp_path / "pool.h5", executor=pool, **options)
    gpusample.sample_to_file(network, 20, tmp_path / "resumed.h5", **options)
    with h5py.File(tmp_path / "resumed.h5", "r+") as file:
        file["done"][0], file["edges"][7 * len(network.edges) :] = 7, 0
    gpusample.sample_to_file(network, 20, tmp_path / "resumed.h5", resume=True, **options)
    for name in ("merged", "pool", "resumed"):
        gpusample.verify(tmp_path / f"{name}.h5")
        assert_same(loaded := gpusample.load(tmp_path / f"{name}.h5"), whole)
        assert loaded.groups == tuple(labels)
        assert unweighted or loaded.log_count().value == whole.log_count().value


def test_groups_by_degree_are_stricter_than_the_joint_degree_matrix():
    path = nx.path_graph(6)
    joint = [nx.degree_mixing_dict(nx.Graph(list(own))) for own in realizations([1, 2, 2, 2, 2, 1])]
    assert 0 < gpusample.count(path, within="degree") < joint.count(nx.degree_mixing_dict(path))
    manual = " ".join((ROOT / "docs" / "null-models.md").read_text().split())
    assert "stricter than keeping the joint degree matrix" in manual


@each_kind
@pytest.mark.parametrize("unweighted", [False, True])
def test_no_samples_may_be_asked_for(kind, unweighted, tmp_path):
    network, _ = larger_case(kind, 30, 3)
    options = {"within": "degree", "unweighted": unweighted}
    assert gpusample.sample(network, 0, **options).edges.shape == (0, len(network.edges), 2)
    assert list(gpusample.iter_samples(network, 0, **options)) == []
    gpusample.sample_to_file(network, 0, tmp_path / "a.h5", **options)
    assert len(gpusample.load(tmp_path / "a.h5")) == 0


@each_kind
def test_numpy_gives_the_same(kind, monkeypatch):
    network, labels, _ = small_case(kind)
    monkeypatch.setattr(block_thresholds, "_LOSS", 0.002)
    both = [
        gpusample.sample(network, 12, within=labels, rng=1, backend=b) for b in ("cpu", "numpy")
    ]
    assert_same(*both)
    assert np.array_equal(*(own._run.outputs["log_acceptance"] for own in both))


def test_verify_checks_the_links_to_each_group(tmp_path, cli):
    gpusample.sample_to_file(CLUB, 3, path := tmp_path / "a.h5", within="club", rng=1)
    assert "the links to each group" in cli("verify", path).out
    assert "within 2 groups" in cli("info", path).out
    with h5py.File(path, "r+") as file:
        file["edges"][78:156] = gpusample.sample(CLUB, rng=1).edges[0]
    with h5py.File(path, "r+") as file:
        file["checksums"][:] = layout.sample_checksums(StoredRun(path))
    with pytest.raises(
        ValueError, match="sample 1 of sequence 0 has the wrong links to the groups"
    ):
        gpusample.verify(path)


@pytest.mark.parametrize(
    ("within", "said"),
    [(None, "its groups is 2, not 0"), ([0, 1] * 17, "its groups are not those of the input")],
)
def test_a_run_resumes_only_with_its_own_groups(within, said, tmp_path):
    gpusample.sample_to_file(CLUB, 3, tmp_path / "a.h5", within="club", rng=1)
    with pytest.raises(ValueError, match=said):
        gpusample.sample_to_file(CLUB, 3, tmp_path / "a.h5", within=within, resume=True)


@pytest.mark.parametrize(
    "form",
    [
        dict,
        pd.Series,
        lambda sides: pd.Series(sides).sort_index(),
        lambda sides: pd.Series(sides, dtype="category"),
        lambda sides: list(sides.values()),
        lambda sides: np.array(list(sides.values())),
        lambda sides: iter(sides.values()),
        lambda sides: sides | {"a stranger": "none"},
        lambda sides: [{n for n in sides if sides[n] == own} for own in ("Officer", "Mr. Hi")],
        lambda sides: igraph.Clustering([int(own == "Officer") for own in sides.values()]),
    ],
)
def test_every_form_of_the_labels_gives_the_same_samples(form):
    expected = gpusample.sample(CLUB, 3, within="club", rng=1)
    assert_same(gpusample.sample(CLUB, 3, within=form(SIDES), rng=1), expected)


def test_strata_of_rows_keep_each_columns_sum_in_each_stratum():
    matrix = np.random.default_rng(0).random((12, 7)) < 0.5
    strata = np.arange(12) % 3
    frame = pd.DataFrame(matrix, [f"site {at}" for at in range(12)], list("abcdefg"))
    for source, labels in ((matrix, strata), (frame, dict(zip(frame.index, strata, strict=True)))):
        drawn = gpusample.sample(source, within=(labels, None), rng=1).to_scipy(0).toarray()
        assert (drawn != matrix).any() and (drawn.sum(axis=1) == matrix.sum(axis=1)).all()
        for own in (strata == at for at in range(3)):
            assert (drawn[own].sum(axis=0) == matrix[own].sum(axis=0)).all()
    turned = gpusample.count(matrix.T, within=(None, dict(enumerate(strata))))
    assert turned == gpusample.count(matrix, within=(strata, None))


def test_labels_follow_a_two_mode_graphs_own_order():
    graph = nx.path_graph(12)
    labels = [node // 6 for node in graph]
    samples = gpusample.sample(graph, kind="bipartite", within=labels)
    assert dict(zip(samples.names, samples.groups, strict=True)) == dict(enumerate(labels))


@pytest.mark.parametrize(
    ("source", "options", "said"),
    [
        (CLUB, {"within": [0] * 33}, "33 labels for 34 nodes"),
        (CLUB, {"within": {0: "a"}}, "node 1 has no group, like 32 more"),
        (CLUB, {"within": SIDES | {5: math.nan}}, "node 5 has no group$"),
        (CLUB, {"within": SIDES | {5: pd.NA}}, "node 5 has no group$"),
        (CLUB, {"within": "klub"}, "'klub' is no node attribute .the network has 'club'"),
        (CLUB, {"within": 3}, "within must be a node attribute"),
        (CLUB, {"within": [[0]] * 34}, "a label must be a number, text or a tuple"),
        (CLUB, {"within": [set(CLUB), {3}]}, "node 3 is in more than one group"),
        (CLUB, {"within": "club", "method": "classic"}, 'cannot be used with method "classic"'),
        ([2, 2, 2], {"within": [0, 0, 1]}, "needs one network"),
        (gpusample.Bipartite([1], [1]), {"within": "degree"}, "needs one network"),
        (np.eye(4, 5), {"within": [0, 0, 1, 1]}, "4 labels for 9 nodes: pass .the rows' labels"),
        (np.eye(4, 5), {"within": (None, [0, 1])}, "2 labels for 5 columns"),
    ],
)
def test_bad_groups_are_named(source, options, said):
    with pytest.raises(ValueError, match=said):
        gpusample.sample(source, **options)


@pytest.mark.parametrize("unweighted", [False, True])
def test_compare_says_when_the_groups_leave_little_to_move(unweighted):
    def notes(within):
        return " ".join(gpusample.compare(CLUB, 50, within=within, unweighted=unweighted).notes)

    assert "degrees and groups have only one realization" in notes(list(CLUB))
    assert "of the 78 edges free to move" in notes("degree")
    assert "free to move" not in notes("club") and "one realization" not in notes("club")


def test_groups_explain_what_the_degrees_cannot():
    graph = nx.planted_partition_graph(6, 20, 0.5, 0.02, seed=1)
    plain, within = (
        gpusample.compare(graph, 300, statistics="triangles", within=own, rng=1)["triangles"]
        for own in (None, "block")
    )
    assert plain.z_score > 10 and abs(within.z_score) < 3


@pytest.mark.parametrize(
    "table",
    [
        "{node},{club}\n",
        "{club}\t{node}\n",
        "node;group\n|{node};{club}\n",
        ",node,club\n|{at},{node},{club}\n",
        "id,age,community\n|{node},{at}.5,{club}\n",
    ],
)
def test_the_command_line_takes_a_table(table, cli, tmp_path):
    header, _, row = table.rpartition("|")
    rows = (row.format(at=at, node=n, club=SIDES[n]) for at, n in enumerate(CLUB))
    (tmp_path / "groups.csv").write_text(header + "".join(rows))
    nx.write_gml(CLUB, tmp_path / "club.gml")
    for name in ("groups.csv", "club"):
        command = "sample", "club.gml", "-n", 2, "--seed", 1, "--within", name, "-o", f"{name}.h5"
        assert cli(*command).status == 0
    assert_same(*(gpusample.load(tmp_path / f"{name}.h5") for name in ("groups.csv", "club")))


def test_count_and_compare_on_the_command_line(cli, tmp_path):
    (tmp_path / "strata.csv").write_text("wren,a\nlark,a\nrook,b\n")
    matrix = DATA / "inputs" / "presence.csv"
    exact = gpusample.count(gpusample.read_network(matrix), within=(list("aab"), None))
    assert cli("count", matrix, "--within", "strata.csv", "--json").json["count"] == str(exact)
    assert cli("compare", matrix, "--within", "strata.csv", "-n", 50).status == 0
    (tmp_path / "strata.csv").write_text("wren,a\nlark,a\nrook,b\nwren,b\n")
    assert "line 4 gives node 'wren' a second" in cli("count", matrix, "--within", "strata.csv").err
    nx.write_edgelist(nx.gnm_random_graph(300, 9000, seed=1), tmp_path / "big.edges", data=False)
    (tmp_path / "halves.csv").write_text("".join(f"{at},g{at % 2}\n" for at in range(300)))
    found = cli("count", "big.edges", "--within", "halves.csv", "-n", 50, "--json").json
    assert not found["exact"] and found["reliable"]


@pytest.mark.filterwarnings("ignore:dropped")
def test_memory_follows_the_edges():
    nodes, rng = 40_000, np.random.default_rng(0)
    network = gpusample.read_network(rng.integers(0, nodes, (80_000, 2)), format="edges")
    labels = rng.integers(0, 2000, network.nodes)
    tracemalloc.start()
    samples = gpusample.sample(network, 2, within=labels, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400 * len(network.edges) < network.nodes * 2000 / 2
    assert len(edge_set(samples.edges[1])) == len(network.edges)
