"""What becomes of a function's results: they are copied, keep their labels, and may not apply."""

from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gpusample

CLUB = nx.Graph(nx.karate_club_graph().edges)
DEGREE = np.array([CLUB.degree[node] for node in CLUB])


def three_numbers(edges):
    """The sum of the neighbours' numbers, for three nodes."""
    return [float(edges[(edges == node).any(axis=1)].sum()) for node in (0, 5, 9)]


def refilling(holder, keys):
    def statistic(edges):
        for key, number in zip(keys, three_numbers(edges), strict=True):
            holder[key] = number
        return holder

    return statistic


def inside(wrap):
    inner = refilling(np.zeros(3), range(3))
    return lambda edges: wrap(inner(edges))


@pytest.mark.parametrize(
    "statistic",
    [
        refilling(np.zeros(3), range(3)),
        refilling([0, 0, 0], range(3)),
        refilling({}, "abc"),
        refilling(Counter(), "abc"),
        refilling(pd.Series(0.0, list("abc")), "abc"),
        inside(lambda array: {"all": array}),
        inside(lambda array: (array,)),
        inside(memoryview),
    ],
)
def test_a_function_may_fill_one_object_again_and_again(statistic):
    samples = gpusample.sample(CLUB, 60, rng=1)
    values = np.array([three_numbers(edges) for edges in samples])
    assert np.array_equal(samples.values(statistic).reshape(60, 3), values)
    mean = np.average(values, axis=0, weights=np.exp(samples.log_weights - 120))
    np.testing.assert_allclose(samples.estimate(statistic).value.ravel(), mean)
    result = gpusample.compare(CLUB, 60, statistics={"a": statistic, "b": three_numbers}, rng=1)
    np.testing.assert_allclose(result["a"].null_mean.ravel(), mean)
    np.testing.assert_allclose(result["a"].p_value.ravel(), result["b"].p_value)


def sorted_series(edges):
    return pd.Series(three_numbers(edges), ["hub", "five", "nine"]).sort_values()


def test_a_series_is_lined_up_by_its_labels():
    samples = gpusample.sample(CLUB, 80, rng=1)
    assert len({tuple(sorted_series(edges).index) for edges in samples}) > 1
    run = gpusample.sample_many([CLUB] * 5, 20, rng=1)
    for owner in (samples, run):
        found, plain = owner.estimate(sorted_series), owner.estimate(three_numbers)
        order = [["hub", "five", "nine"].index(label) for label in found.labels[0]]
        np.testing.assert_allclose(found.value, plain.value[order])
        assert found.reliable and plain.labels == ()
    result = gpusample.compare(CLUB, 80, statistics=[sorted_series, three_numbers], rng=1)
    table = result.to_pandas().set_index("label")
    by_label, by_place = table.z_score[["hub", "five", "nine"]], table.z_score[["0", "1", "2"]]
    np.testing.assert_allclose(by_label, by_place)


def mixing(edges):
    """Its rows and columns are the degrees of node 9's and node 12's neighbours."""
    one, other = (np.setdiff1d(edges[(edges == node).any(axis=1)], node) for node in (9, 12))
    rows, columns = (pd.Series(DEGREE[own]).value_counts() for own in (one, other))
    return pd.DataFrame(np.outer(rows, columns), rows.index, columns.index)


@pytest.mark.parametrize("workers", [0, 2])
@pytest.mark.parametrize("form", [lambda frame: frame, lambda frame: frame.T.to_dict()])
def test_both_axes_of_a_frame_may_differ_from_graph_to_graph(form, workers):
    samples = gpusample.sample(CLUB, 50, rng=1)
    with ThreadPoolExecutor(2) as pool:
        test = gpusample.compare(
            CLUB,
            50,
            statistics={"own": lambda edges: form(mixing(edges))},
            executor=pool if workers else None,
            rng=1,
        )["own"]
    rows, columns = map(list, test.labels)
    frames = [mixing(edges) for edges in samples]
    assert set(rows) >= set().union(*(frame.index for frame in frames))
    lacking = sum(frame.reindex(index=rows, columns=columns).isna() for frame in frames)
    assert np.array_equal(test.not_finite, lacking)
    own = mixing(gpusample.read_network(CLUB).edges).reindex(index=rows, columns=columns)
    np.testing.assert_array_equal(test.observed, own)


def test_a_symmetric_frame_has_its_pairs_adjusted_once():
    def matrix(edges):
        return np.add.outer(numbers := three_numbers(edges), numbers)

    def frame(edges):
        return pd.DataFrame(matrix(edges), list("xyz"), list("xyz"))

    result = gpusample.compare(CLUB, 100, statistics=[matrix, frame], rng=1)
    assert result["frame"].labels == (("x", "y", "z"),) * 2
    np.testing.assert_allclose(result["frame"].p_adjusted, result["matrix"].p_adjusted)


def test_labels_may_repeat_or_be_missing():
    def statistic(edges):
        return pd.Series(three_numbers(edges), [1.5, np.nan, 1.5], "Int64")

    result = gpusample.compare(CLUB, 50, statistics=[statistic, three_numbers], rng=1)
    assert result["statistic"].labels == ((1.5, None, 1.5),)
    np.testing.assert_allclose(result["statistic"].null_mean, result["three_numbers"].null_mean)


@pytest.mark.parametrize("results", [({"a": 1}, 1), (1, {"a": 1}), ({"a": 1}, {"a": [1, 2]})])
def test_results_of_two_forms_are_refused(results):
    first = iter(results)
    with pytest.raises(ValueError, match=r"one form|shape"):
        gpusample.compare(CLUB, 30, statistics=lambda edges: next(first, results[1]))


def test_a_default_of_none_is_undefined():
    def statistic(edges):
        return defaultdict(lambda: None, {int(edges[1, 1]): 1})

    test = gpusample.compare(nx.cycle_graph(6), 30, statistics=statistic, rng=1)["statistic"]
    assert test.not_finite.sum() == 30 * (len(test.labels[0]) - 1) > 0


def test_an_empty_club_leaves_out_only_its_own_graph():
    network = nx.cycle_graph(30)
    network.add_edges_from([(0, 10), (0, 20), (10, 20), (0, 5), (10, 15), (20, 25)])
    weights = np.random.default_rng(1).lognormal(size=36)
    nx.set_edge_attributes(network, dict(zip(network.edges, weights, strict=True)), "weight")
    options = {"edge_weights": "shuffle", "unweighted": True, "rng": 1}
    samples = gpusample.sample(network, 400, **options)
    values = samples.values("weighted_rich_club")
    with ThreadPoolExecutor(2) as pool:
        options |= {"statistics": "weighted_rich_club", "executor": pool}
        result = gpusample.compare(network, 400, **options)
    test, estimate = result["weighted_rich_club"], samples.estimate("weighted_rich_club")
    tested = np.isfinite(test.observed)
    assert np.isnan(values[:, tested]).any() and "tested against the others" in str(result)
    assert np.array_equal(test.not_finite, np.isnan(values).sum(axis=0))
    for k in np.flatnonzero(tested & (np.nanstd(values, axis=0) > 1e-9)):
        null = values[np.isfinite(values[:, k]), k]
        assert test.p_greater[k] == pytest.approx(
            ((null >= test.observed[k]).sum() + 1) / (len(null) + 1)
        )
        assert (test.null_mean[k], test.null_std[k]) == pytest.approx((null.mean(), null.std()))
        assert estimate.value[k] == pytest.approx(null.mean())
        assert estimate.stderr[k] == pytest.approx(stats.sem(null), rel=0.2)
    assert np.isfinite(test.p_value[tested]).all() and estimate.reliable
