"""Rules on links through the public calls: their law, refusals, files, conversions and commands."""

import json
import math
import pickle
import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy

import gpusample
from gpusample import Bipartite, Directed, NotGraphicalError
from gpusample._backends.tabulated import limits
from gpusample._results.samples import start_in_run
from gpusample._runs.planning import plan_job

from support.graphs import DATA, assert_same
from support.grouped import KINDS
from support.ruled import combinations_for, keys_of, random_case, ruled_network

each_kind = pytest.mark.parametrize("kind", KINDS)


def largest_z(samples, graphs):
    weights, found = np.exp(samples.log_weights - samples.log_weights.max()), Counter()
    for key, weight in zip(keys_of(samples), weights / weights.sum(), strict=True):
        found[key] += weight
    assert found.keys() <= graphs.keys()
    size, total = weights.sum() ** 2 / (weights @ weights), sum(graphs.values())
    shares = ((found[key], own / total) for key, own in graphs.items())
    return max(abs(own - true) / math.sqrt((true + 1 / size) / size) for own, true in shares)


@each_kind
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(own, marks=pytest.mark.slow) for own in range(1, 4))]
)
def test_every_combination_has_the_law_and_the_count_of_brute_force(kind, seed):
    for number, rules in enumerate(combinations_for(kind)):
        graph, options, graphs = random_case(kind, rules, [seed, number])
        assert gpusample.count(graph, **options) == pytest.approx(sum(graphs.values())), rules
        if not graphs:
            with pytest.raises(ValueError, match=r"obeys|both required|connected|dead ends"):
                gpusample.sample(graph, **options)
            continue
        samples = gpusample.sample(graph, 1000, rng=seed, **options)
        assert largest_z(samples, graphs) < 4.5, rules
        if len(graphs) > 2:
            estimate = samples.log_count()
            assert (
                abs(estimate.value - math.log(sum(graphs.values())))
                <= 4.5 * estimate.stderr + 1e-12
            ), rules


def with_choices(kind, rules):
    cases = (random_case(kind, rules, seed) for seed in range(500))
    return next(own for own in cases if 4 <= len(own.graphs) <= 40)


@each_kind
@pytest.mark.parametrize(
    "rules",
    [
        ("forbidden", "link_odds"),
        ("edge_types", "required", "link_odds", "connected"),
        ("within", "connected"),
    ],
)
def test_equal_weights_have_the_law_too_and_a_planted_bias_shows(kind, rules):
    graph, options, graphs = with_choices(kind, rules)
    samples = gpusample.sample(graph, 10_000, rng=1, unweighted=True, **options)
    assert not samples.log_weights.any() and largest_z(samples, graphs) < 4
    likeliest = max(graphs, key=graphs.get)
    assert largest_z(samples, graphs | {likeliest: 0.5 * graphs[likeliest]}) > 4
    assert_same(
        gpusample.sample(graph, 3, rng=1, unweighted=True, **options),
        next(
            gpusample.iter_samples(graph, 10_000, batch_size=3, rng=1, unweighted=True, **options)
        ),
    )


TWO_TRIANGLES = nx.to_numpy_array(nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3)))
VISITS = Bipartite({"ant": 1, "bee": 1, "fly": 1}, {"ivy": 1, "rose": 1, "sage": 1})


@pytest.mark.parametrize(
    "source, rules, words",
    [
        (
            VISITS,
            {"forbidden": [("ant", "ivy"), ("ant", "rose"), ("sage", "ant")]},
            "node 'ant' needs 1 link, .* only 0",
        ),
        (
            Bipartite([1] * 5, [1] * 5),
            {"forbidden": [(r, c) for r in (1, 3) for c in range(4)]},
            "nodes 1, 3 need 2 links, .* only 1",
        ),
        (
            Directed([1] * 3, [1] * 3),
            {"forbidden": [(0, 2), (1, 2)]},
            "node 2 needs 1 incoming arc",
        ),
        (
            Directed([1] * 3, [1] * 3),
            {"forbidden": [(2, 0), (2, 1)]},
            "node 2 needs 1 outgoing arc",
        ),
        ([1] * 6, {"link_odds": TWO_TRIANGLES}, "one of nodes [03], [14], [25] lacks a link"),
        ([1] * 4, {"required": [(0, 1), (0, 2)]}, "more links are required of node 0 "),
        ([1, 1, 0], {"required": [(0, 2)]}, r"the required pair \(0, 2\)"),
        ([1] * 4, {"required": [(0, 1)], "forbidden": [(1, 0)]}, r"\(0, 1\) is both"),
    ],
)
def test_no_realization_names_the_nodes(source, rules, words, tmp_path):
    with pytest.raises(NotGraphicalError, match=words):
        gpusample.sample_to_file(source, 1, tmp_path / "a.h5", **rules)
    assert not [*tmp_path.iterdir()] and gpusample.count(source, **rules) == 0


def test_nothing_but_dead_ends_stops():
    """Flows can serve every node here, but only with arcs that are mutual."""
    bow = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)])  # two triangles share node 2
    ring, rules = (
        nx.cycle_graph(5, nx.DiGraph),
        {"link_odds": nx.to_numpy_array(bow), "reciprocity": True},
    )
    assert gpusample.count(ring, **rules) == 0
    with pytest.raises(ValueError, match="nothing but dead ends"):
        gpusample.sample(ring, **rules)


def test_the_limit_on_size():
    graph = nx.gnm_random_graph(3000, 45_000, seed=1, directed=True)
    graph.add_edges_from([pair[::-1] for pair in list(graph.edges)[::3]])
    for rules in {"reciprocity": True}, {"link_odds": np.broadcast_to(1.0, (3000, 3000))}:
        model = plan_job(graph, 1, rules).model
        assert limits.needed_bytes(model.sequences.sequence(0), model.rules) < limits.MOST_BYTES
    with pytest.raises(ValueError, match=r"100,000 × 100,000 pairs .* its limit is 2 GB"):
        gpusample.sample([4] * 10**5, forbidden=[(0, 1)])


@pytest.mark.parametrize(
    "rules, words",
    [
        ({"forbidden": [(0, 4)]}, r"\(0, 4\) is not two indices into a matrix of 4 × 4"),
        ({"forbidden": [(0, -1)]}, "is not two indices"),
        ({"forbidden": (0, 1)}, "0 is not a pair"),
        ({"forbidden": True}, "takes a list of pairs"),
        ({"forbidden": np.ones((3, 3), bool)}, r"must have shape \(4, 4\)"),
        ({"forbidden": np.full((4, 4), 0.5)}, "only True and False, not 0.5"),
        ({"forbidden": "missing"}, "degrees alone have no missing entries"),
        ({"required": [(2, 2)]}, "is a loop"),
        ({"link_odds": -np.ones((4, 4))}, r"\(0, 1\) has -1"),
        ({"link_odds": np.full((4, 4), np.nan)}, "must be finite"),
        ({"link_odds": np.triu(np.ones((4, 4)))}, "unlike its mirror image"),
        ({"reciprocity": True}, "needs one network"),
        ({"edge_types": "bond"}, "needs one network"),
        ({"forbidden": [], "method": "guided"}, 'need method "tabulated"'),
    ],
)
def test_bad_rules_are_named(rules, words):
    with pytest.raises(ValueError, match=words):
        gpusample.sample([1] * 4, **rules)


def test_all_forms_of_a_rule_agree(tmp_path):
    rows, columns = ["ant", "bee", "fly"], ["ivy", "rose", "sage"]
    marks = np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]], bool)
    frame = pd.DataFrame(marks, rows, columns)
    frame.astype(int).to_csv(tmp_path / "matrix.csv")
    (tmp_path / "pairs.csv").write_text("source,target\nant,rose\nbee,sage\n")
    (tmp_path / "indices.txt").write_text("0 1\n1 2\n")
    np.savetxt(tmp_path / "bare.txt", marks, "%d")
    np.save(tmp_path / "marks.npy", marks)
    scipy.sparse.save_npz(tmp_path / "sparse.npz", sparse := scipy.sparse.csr_array(marks))
    scipy.io.mmwrite(tmp_path / "market.mtx", sparse.astype(int))
    expected = gpusample.sample(VISITS, 40, rng=1, forbidden=marks)
    assert all(not expected.to_scipy(at).toarray()[marks].any() for at in range(40))
    forms = [{("rose", "ant"), ("bee", "sage")}, np.argwhere(marks), iter([(0, 1), (1, 2)]), sparse]
    forms += [marks.tolist(), marks.astype(int), frame.iloc[::-1, [1, 2, 0]], *tmp_path.iterdir()]
    for form in forms:
        assert_same(gpusample.sample(VISITS, 40, rng=1, forbidden=form), expected)


def test_names_come_before_indices():
    degrees = dict.fromkeys([3, 2, 1, 0], 1)
    graph = gpusample.sample(degrees, required=[(0, 1)], forbidden=[(0, 2)]).to_networkx()
    assert graph.has_edge(0, 1)
    path = gpusample.sample({1: 1, 2: 1, 3: 1, 4: 1}, required=[(1, 3)]).to_networkx()
    assert path.has_edge(1, 3)
    two_modes = nx.complete_bipartite_graph(2, 4)
    two_modes.remove_edges_from([(0, 2), (0, 3), (1, 4), (1, 5)])
    samples = gpusample.sample(two_modes, 9, kind="bipartite", required=[(0, 2)])
    assert all([0, 2] in own for own in samples.edges.tolist())
    with pytest.warns(UserWarning, match=r"\(0, 1\) is not two names, so all are indices"):
        graph = gpusample.sample({1: 1, 2: 1, 3: 1, 4: 1}, required=[(2, 3), (0, 1)]).to_networkx()
    assert graph.has_edge(3, 4)


def test_missing_entries_are_forbidden(tmp_path, cli):
    text = "site,a,b,c,d\nx,1,NA,0,1\ny,0,1,NA,0\nz,1,0,1,0\nw,0,1,0,1\n"
    (path := tmp_path / "survey.csv").write_text(text)
    with pytest.raises(ValueError, match='forbidden="missing"'):
        gpusample.compare(path, kind="bipartite")
    matrix = pd.read_csv(path, index_col=0).to_numpy()
    margins = Bipartite(*(np.nansum(matrix, axis) for axis in (1, 0)))
    count = gpusample.count(margins, forbidden=np.isnan(matrix))
    assert 1 < count < gpusample.count(margins)
    for source in path, matrix, np.ma.masked_invalid(matrix), pd.read_csv(path, index_col=0):
        assert gpusample.count(source, forbidden="missing", kind="bipartite") == count
    assert json.loads(cli("count", path, "--forbidden", "missing", "--json").out)["count"] == str(
        count
    )
    (tmp_path / "sums.csv").write_text(text + "Total,2,,1,2\n")
    with pytest.raises(ValueError, match="'Total' is the sum of the others"):
        gpusample.count(tmp_path / "sums.csv", forbidden="missing")
    gpusample.sample_to_file(path, 50, tmp_path / "a.h5", forbidden="missing")
    assert gpusample.compare(path, samples=tmp_path / "a.h5", statistics="c_score").samples == 50
    shuffled = pd.read_csv(path, index_col=0).iloc[::-1, [1, 2, 3, 0]]
    assert gpusample.compare(shuffled, samples=tmp_path / "a.h5", statistics="nodf").samples == 50
    with pytest.raises(ValueError, match="other forbidden pairs"):
        gpusample.compare(shuffled.replace({"a": {0: np.nan}}), samples=tmp_path / "a.h5")


@pytest.mark.parametrize(
    "rules, words",
    [
        ({"forbidden": [("b", "a")]}, r"has the forbidden link \('a', 'b'\)"),
        ({"required": [("a", "c")]}, r"lacks the required link \('a', 'c'\)"),
        ({"link_odds": 1 - np.eye(4)[[1, 0, 2, 3]]}, r"has the link \('a', 'b'\), of odds 0"),
    ],
)
def test_compare_refuses_a_network_that_breaks_its_rules(rules, words):
    with pytest.raises(ValueError, match=words):
        gpusample.compare(nx.cycle_graph("abcd"), **rules)


def profile(graph):
    """Each node's links of each type, with the weights of each type."""
    links = [(u, v, own["bond"], graph.has_edge(v, u)) for u, v, own in graph.edges(data=True)]
    ends = Counter(
        (end, at * graph.is_directed(), *own[2:]) for own in links for at, end in enumerate(own[:2])
    )
    return ends, sorted((own["bond"], own["weight"]) for _, _, own in graph.edges(data=True))


@each_kind
def test_conversions_and_exports_carry_the_types(kind, tmp_path):
    graph, options = ruled_network(kind, 16)
    run = gpusample.sample_many([graph], 3, rng=1, **options | {"edge_weights": "strengths"})
    samples, wanted = run[0], profile(graph)
    assert profile(found := samples.to_networkx(2)) == wanted and set(found.edges) != set(
        graph.edges
    )
    assert samples.to_igraph(2).es["bond"] == samples.edge_types.tolist()
    assert samples.values(lambda own: profile(own) == wanted, graph="networkx").all()
    batch = run.batch([1])
    assert batch.edge_types[: len(graph.edges)].tolist() == samples.edge_types.tolist()
    for format in "csv", "graphml":
        gpusample.export(samples, tmp_path / format, format=format)
        path = tmp_path / format / f"sequence-0-sample-000002.{format}"
        assert (
            profile(gpusample.read_network(path, kind=kind, edge_types="bond").to_networkx())
            == wanted
        )
    gpusample.export(samples, tmp_path / "parquet", format="parquet")
    assert [*pd.read_parquet(tmp_path / "parquet")["edge_types"][1]] == batch.edge_types.tolist()
    same = {"same": lambda own: profile(own) == wanted}
    test = gpusample.compare(graph, 20, statistics=same, graph="networkx", **options)["same"]
    assert test.observed == 1 and test.null_mean == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:.*columns look like entries")
def test_all_sources_of_types_agree(tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from(range(12))
    pairs = list(nx.gnm_random_graph(12, 30, seed=1).edges)[::-1]
    graph.add_edges_from((*own, {"sign": 1 - 2 * (at % 3 == 0)}) for at, own in enumerate(pairs))
    expected = gpusample.sample(graph, 9, rng=1, edge_types="sign")
    table = nx.to_pandas_edgelist(graph)[::-1]
    table.to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "a.json").write_text(json.dumps(nx.node_link_data(graph)))
    for source, types in [
        (graph, [own for _, _, own in graph.edges(data="sign")]),
        (nx.to_numpy_array(graph, weight="sign"), "sign"),
        (table[["source", "target"]], table["sign"]),
        *((own, "sign") for own in (table, *tmp_path.iterdir())),
        (gpusample.read_network(table, edge_types="sign"), "sign"),
    ]:
        assert_same(found := gpusample.sample(source, 9, rng=1, edge_types=types), expected)
        assert found.edge_types.tolist() == [-1] * 10 + [1] * 20
    for types, words in (
        ("colour", "called 'colour'"),
        ([1, 2], "2 labels, for 30"),
        ([None] * 30, "no type"),
    ):
        with pytest.raises(ValueError, match=words):
            gpusample.sample(graph, edge_types=types)
    with pytest.warns(UserWarning, match="'Ionic' and 'ionic' differ only in case"):
        gpusample.sample_to_file(graph, 2, tmp_path / "a.h5", edge_types=["ionic", "Ionic"] * 15)
    gpusample.verify(tmp_path / "a.h5")
    with pytest.raises(ValueError, match="pass the network's, with edge_types="):
        gpusample.compare(graph, samples=tmp_path / "a.h5")
    with pytest.raises(ValueError, match="has two types"):
        gpusample.sample([("a", "b"), ("b", "c"), ("b", "a")], edge_types=["x", "x", "y"])


@each_kind
def test_files_resume_merge_and_serve_only_their_own_rules(kind, tmp_path):
    graph, options = ruled_network(kind, 16)
    options |= {"connected": True, "rng": 1}
    expected = gpusample.sample(graph, 70, **options)
    assert_same(pickle.loads(pickle.dumps(expected)), expected)
    parts = [tmp_path / f"{at}.h5" for at in range(3)]
    for at, part in enumerate(parts):
        gpusample.sample_to_file(graph, 70, part, shard=(at, 3), **options)
    gpusample.merge(parts, path := tmp_path / "all.h5")
    gpusample.verify(path)
    assert_same(stored := gpusample.load(path), expected)
    assert stored.edge_types.tolist() == expected.edge_types.tolist()
    with ThreadPoolExecutor(2) as pool:
        gpusample.sample_to_file(graph, 70, tmp_path / "pool.h5", executor=pool, **options)
    assert_same(gpusample.load(tmp_path / "pool.h5"), expected)

    reordered = type(graph)()
    reordered.add_nodes_from(list(graph.nodes(data=True))[::-1])
    reordered.add_edges_from(graph.edges(data=True))
    asked = {"samples": path, "statistics": "weighted_path_length", "kind": kind}
    for network, rules in (
        (graph, {}),
        (reordered, options | {"link_odds": options["link_odds"][::-1, ::-1]}),
    ):
        assert gpusample.compare(network, **asked | rules).samples == 70
    others = {"forbidden": options["forbidden"][1:], "required": None, "edge_types": None}
    for name, value in (others | {"link_odds": options["link_odds"] ** 2}).items():
        with pytest.raises(ValueError, match=f"not drawn with this {name}"):
            gpusample.compare(graph, **asked, **{name: value})
        with pytest.raises(ValueError, match="its "):
            gpusample.sample_to_file(graph, 70, path, resume=True, **options | {name: value})
    one, other = (
        next(own for *_, own in graph.edges(data=True) if own["bond"] == bond)
        for bond in ("single", "double")
    )
    one["bond"], other["bond"] = other["bond"], one["bond"]
    with pytest.raises(ValueError, match="other links of each type"):
        gpusample.compare(graph, **asked)


@pytest.mark.parametrize(
    "rule, words",
    [
        ("forbidden", "has a forbidden link"),
        ("required", "lacks a required link"),
        ("link_odds", "has a link of odds 0"),
        ("reciprocity", "has the wrong mutual links"),
        ("edge_types", "has the wrong links of each type"),
        ("connected", "is not strongly connected"),
    ],
)
def test_verify_finds_exactly_the_graphs_that_break_a_rule(rule, words):
    cases = (random_case("directed", [rule], seed) for seed in range(500))
    graph, options, graphs = next(
        own
        for own in cases
        if 1 < len(own.graphs) < gpusample.count(own.graph)
        and own.options.get("connected") is not True
    )
    run, _ = start_in_run(samples := gpusample.sample(graph, 200, rng=1, **options))
    samples.edges[100:] = gpusample.sample(graph, 100, rng=1).edges
    broken = [at for at, key in enumerate(keys_of(samples)) if key not in graphs]
    faults = {text: np.unique(own).tolist() for own, text in run.job.model.faults(run) if len(own)}
    assert broken and faults == {words: broken}


def test_the_kept_file_opens(tmp_path):
    gpusample.verify(path := shutil.copy(DATA / "format-4-rules.h5", tmp_path))
    graph, _ = ruled_network("directed", 12)
    assert profile(gpusample.load(path).to_networkx(3)) == profile(graph)


def test_many_sequences_share_a_rule():
    sequences = [[2, 2, 1, 1, 2], [1, 3, 2, 2, 2], [2] * 5]
    run = gpusample.sample_many(sequences, 30, rng=1, forbidden=[(0, 1)])
    streamed = gpusample.iter_samples(iter(sequences), 30, rng=1, forbidden=[(0, 1)])
    for samples, other in zip(run, streamed, strict=True):
        assert_same(samples, other)
        assert not (np.sort(samples.edges) == [0, 1]).all(axis=2).any()
    with pytest.raises(ValueError, match="all have the same nodes"):
        gpusample.sample_many([[1, 1], [1] * 4], forbidden=[(0, 1)])


def test_the_flags(cli, tmp_path):
    graph, options = ruled_network("directed", 12)
    nx.write_graphml(graph, "net.graphml")
    for name in "forbidden", "required":
        pd.DataFrame(options[name], columns=["source", "target"]).to_csv(f"{name}.csv", index=False)
    np.savetxt("odds.txt", options["link_odds"])
    flags = "--forbidden forbidden.csv --required required.csv --link-odds odds.txt --reciprocity"
    flags += " --edge-types bond --within half --edge-weights shuffle --connected strongly --seed 1"
    assert cli("sample", *flags.split(), "net.graphml", "-n", 40, "-o", "a.h5").status == 0
    expected = gpusample.sample(graph, 40, rng=1, connected="strongly", **options)
    assert_same(gpusample.load("a.h5"), expected)
    assert "the forbidden links" in cli("verify", "a.h5").out
    assert "3 forbidden links" in cli("info", "a.h5").out
    assert (
        cli("compare", "net.graphml", "--from", "a.h5", "--statistics", "triad_census").status == 0
    )
