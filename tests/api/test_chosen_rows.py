"""`compare` on some of a matrix's rows."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import gpusample

PRESENT = np.random.default_rng(1).negative_binomial(0.5, 0.3, (8, 12)) > 0
NAMED = pd.DataFrame(1 * PRESENT, [*"abcdefgh"], [f"site {at}" for at in range(12)])


@pytest.mark.parametrize("options", [{}, {"keep": "columns"}, {"multigraph": True}])
def test_chosen_rows_are_tested_against_the_whole_matrix(options):
    whole = gpusample.compare(NAMED, 200, statistics="cooccurrence", rng=1, **options)[
        "cooccurrence"
    ]
    some = gpusample.compare(NAMED, 200, rows=[*"gbe"], rng=1, **options)["cooccurrence"]
    assert some.labels == (("g", "b", "e"),) * 2
    for field in "observed", "null_mean", "null_std", "null_stderr", "p_greater", "p_less":
        expected = getattr(whole, field)[np.ix_([6, 1, 4], [6, 1, 4])]
        np.testing.assert_allclose(getattr(some, field), expected, err_msg=field)
    if not options:
        pairs = np.triu_indices(3, 1)
        adjusted = stats.false_discovery_control(some.p_value[pairs])
        np.testing.assert_allclose(some.p_adjusted[pairs], adjusted)


def test_rows_are_chosen_in_many_ways(cli, tmp_path):
    def tested(source=NAMED, **options):
        result = gpusample.compare(source, 50, statistics=["backbone", "nodf"], rng=1, **options)
        return result["backbone"].labels, result["backbone"].null_mean.tolist(), result["nodf"]

    (tmp_path / "rows.txt").write_text("b\r\n e \n\ng\n")
    expected, chosen = tested(rows=[*"beg"]), NAMED.index.isin([*"beg"])
    assert {row for pair in expected[0][0] for row in pair} == {*"beg"}
    assert expected[2] == tested()[2]
    for rows in [1, 4, 6], np.array([1, 4, 6]), chosen, NAMED.index[chosen], {*"geb"}, "rows.txt":
        assert tested(rows=rows) == expected
    samples = gpusample.sample(NAMED, 50, rng=1)
    assert tested(NAMED[::-1], samples=samples, rows=[6, 3, 1])[:2] == expected[:2]
    NAMED.to_csv("a.csv")
    listed, filed = (
        cli("compare", "a.csv", "--seed", 1, "--rows", own) for own in ("b,e,g", "rows.txt")
    )
    assert listed.status == 0 and listed.out == filed.out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rows": ["a", "site 1"]}, "'site 1' is not one of the 8 rows"),
        ({"rows": [1, 8]}, "8 is not one of the 8 rows"),
        ({"rows": [1, -1]}, "-1 is not one of"),
        ({"rows": [[0, 1], [2, 3]]}, r"\[0, 1\] is not one of"),
        ({"rows": [*"aba"]}, "'a' more than once"),
        ({"rows": []}, "no pair to test"),
        ({"rows": 3}, "takes a list"),
        ({"rows": [True, True]}, "2 values for 8 rows"),
        ({"rows": [0, 1], "statistics": "nodf"}, "neither is asked for"),
    ],
)
def test_bad_rows_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        gpusample.compare(NAMED, 5, **options)


def test_memory_follows_the_chosen_rows():
    genes = sparse.random_array((15_000, 300), density=0.005, rng=1) > 0
    tracemalloc.start()
    try:
        result = gpusample.compare(genes, 30, rows=range(80), kind="bipartite", rng=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result["cooccurrence"].observed.shape == (80, 80) and peak < 40e6
