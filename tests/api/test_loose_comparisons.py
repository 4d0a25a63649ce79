"""`compare` against multigraphs and looser nulls."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpusample

from support.comparisons import assert_one_answer
from support.shuffles import MODELS, exact_law, name_of, random_graph

OF_TABLES = [own for own in MODELS if own["kind"] == "bipartite"]
TABLE = np.random.default_rng(1).negative_binomial(0.5, 0.3, (8, 12))
NAMED = pd.DataFrame(1 * (TABLE > 0), [*"abcdefgh"], [f"site {at}" for at in range(12)])
OPTIONS = {"kind": "bipartite", "rng": 1}


def test_the_defaults_suit_the_model():
    def defaults(table, **options):
        return set(gpusample.compare(table, 50, **OPTIONS, **options).statistics)

    binary, of_counts = {"c_score", "nodf"}, {"weighted_nodf", "interaction_entropy"}
    assert defaults(TABLE, multigraph=True) >= binary | of_counts
    assert defaults(TABLE > 0, multigraph=True) == defaults(TABLE > 0, keep="rows") == binary
    assert not defaults(TABLE, edge_weights="shuffle") & of_counts


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=name_of)
@pytest.mark.parametrize("within", [None, [0, 0, 1] * 5], ids=["all", "groups"])
def test_drawn_stored_and_spread_samples_give_one_answer(model, within, tmp_path):
    graph = random_graph(model["kind"], 15, 30, model["multigraph"], 1)
    model = model | {"within": within}
    expected = gpusample.compare(graph, 60, rng=1, **model)
    assert expected.reliable and not any("one realization" in own for own in expected.notes)
    gpusample.sample_to_file(graph, 60, path := tmp_path / "a.h5", rng=1, **model)
    options = {"kind": model["kind"], "unweighted": True}
    assert_one_answer(gpusample.compare(graph, samples=path, **options), expected)
    with ThreadPoolExecutor(2) as pool:
        assert_one_answer(gpusample.compare(graph, 60, rng=1, executor=pool, **model), expected)


def test_stored_samples_serve_any_network_that_has_what_they_keep():
    samples = gpusample.sample(NAMED, 50, keep="rows", rng=1)
    other = pd.DataFrame(samples.to_scipy(0).toarray(), NAMED.index, NAMED.columns)
    assert_one_answer(
        gpusample.compare(other, samples=samples), gpusample.compare(other, 50, keep="rows", rng=1)
    )
    (fuller := NAMED.copy()).iloc[0] = 1
    with pytest.raises(ValueError, match="node 'a' has degree 12"):
        gpusample.compare(fuller, samples=samples)
    with pytest.raises(ValueError, match=r"the samples have \d+ edges"):
        gpusample.compare(fuller, samples=gpusample.sample(NAMED, 5, keep="edges"))
    with pytest.raises(ValueError, match="not drawn with this keep, but with keep='rows'"):
        gpusample.compare(NAMED, samples=samples, keep="columns")


def test_arrays_are_tested_at_the_networks_own_degrees(tmp_path):
    ring, names = nx.circulant_graph(12, [1, 2]), ["rich_club", "core_sizes", "neighbor_degree"]
    result = gpusample.compare(ring, 300, keep="edges", statistics=names, rng=1)
    samples = gpusample.sample(ring, 300, keep="edges", rng=1)
    for name, size in zip(names, (4, 5, 5), strict=True):
        assert result[name].labels == (range(size),)
        np.testing.assert_allclose(result[name].null_mean, samples.estimate(name).value[:size])
    result.plot(tmp_path / "a.svg")
    assert "same numbers of nodes and edges" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("model", OF_TABLES, ids=name_of)
def test_cooccurrence_is_that_of_a_function_diagonal_and_all(model):
    def shared(matrix):
        return (present := 1 * (matrix.toarray() > 0)) @ present.T

    table, statistics = TABLE if model["multigraph"] else TABLE > 0, ["cooccurrence", shared]
    result = gpusample.compare(table, 200, statistics=statistics, graph="scipy", rng=1, **model)
    for field in "observed", "null_mean", "null_std", "p_greater", "p_less", "p_adjusted":
        found, expected = (getattr(result[name], field) for name in ("cooccurrence", "shared"))
        np.testing.assert_allclose(found, expected, 1e-9, 1e-9, err_msg=field)


@pytest.mark.parametrize("model", OF_TABLES, ids=name_of)
@pytest.mark.parametrize("within", [None, [0, 0, 1, 0, 0, 1]])
def test_backbone_pools_only_rows_that_have_one_law(model, within):
    edges = [(0, 3), (0, 4), (1, 3), (2, 3), (2, 5), *[(1, 3)] * model["multigraph"]]
    graph = nx.MultiGraph() if model["multigraph"] else nx.Graph()
    graph.add_nodes_from((at, {"bipartite": at // 3}) for at in range(6))
    graph.add_edges_from(edges)
    law, options = exact_law(graph, within=within, **model), model | {"within": within, "rng": 1}
    test = gpusample.compare(graph, 20_000, statistics="backbone", **options)["backbone"]
    assert test.labels[0] == tuple(combinations(range(3), 2))
    for at, pair in enumerate(test.labels[0]):
        columns = ([{v for u, v in edges if u == row} for row in pair] for edges in law)
        shared, chances = np.array([len(one & other) for one, other in columns]), [*law.values()]
        assert abs(test.null_mean[at] - shared @ chances) <= 4 * test.null_stderr[at] + 1e-9
        assert test.p_value[at] == pytest.approx((shared >= 1) @ chances, abs=0.015)


def test_backbone_with_one_margin_is_the_hypergeometric_test():
    test = gpusample.compare(NAMED, 20_000, keep="rows", statistics="backbone", rng=1)["backbone"]
    sums = np.array([NAMED.sum(axis=1)[list(pair)] for pair in test.labels[0]]).T
    np.testing.assert_allclose(
        test.p_value, stats.hypergeom.sf(test.observed - 1, 12, *sums), 0, 0.015
    )
