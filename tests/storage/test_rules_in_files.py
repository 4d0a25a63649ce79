"""Rules on links in files, in exports and on the command line."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpusample
from gpusample._results.samples import start_in_run

from support.graphs import DATA, assert_same
from support.grouped import KINDS
from support.ruled import keys_of, profile, random_case, ruled_network

each_kind = pytest.mark.parametrize("kind", KINDS)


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


@pytest.mark.slow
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
