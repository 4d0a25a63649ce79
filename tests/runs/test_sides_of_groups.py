"""Which side of a matrix a mapping, a Series or a table of groups is for."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpusample


def matrix_of(rows, columns):
    return np.add.outer(range(rows), range(columns)) % 3 != 0


def framed(rows, columns, first=1):
    ids = range(first, first + rows), range(first, first + columns)
    return pd.DataFrame(matrix_of(rows, columns), *ids)


def halves(ids):
    return {own: "ab"[at % 2] for at, own in enumerate(ids)}


@pytest.fixture(params=["mapping", "series", "table"])
def form(request, tmp_path):
    def as_table(mapping):
        rows = "".join(f"{key},{label}\n" for key, label in mapping.items())
        (tmp_path / "groups.csv").write_text("id,group\n" + rows)
        return tmp_path / "groups.csv"

    return {"mapping": dict, "series": pd.Series, "table": as_table}[request.param]


def groups(source, within):
    found = gpusample.sample(source, kind="bipartite", within=within).groups
    return "".join("." if own == "all" else own for own in found)


@pytest.mark.parametrize(
    ("source", "ids", "expected"),
    [
        (framed(6, 4), range(1, 7), "ababab...."),
        (framed(6, 4), range(1, 5), "......abab"),
        (framed(4, 6), range(1, 5), "abab......"),
        (framed(4, 6), range(1, 7), "....ababab"),
        (framed(4, 6).set_axis([2, 3, 4, 9]), [2, 3, 4, 9, 77], "abab......"),
        (framed(6, 4).rename(columns=str), range(1, 7), "ababab...."),
        (matrix_of(6, 4), range(6), "ababab...."),
        (matrix_of(6, 4), range(4), "......abab"),
        (matrix_of(6, 4), range(6, 10), "......abab"),
        (matrix_of(4, 6), range(10), "ababababab"),
        (framed(4, 4).set_axis(list("wxyz")), "wxyz", "abab...."),
        (framed(4, 4).set_axis(list("wxyz")), range(1, 5), "....abab"),
        (nx.complete_bipartite_graph(4, 4), range(4), "abab...."),
        (framed(4, 4), [f"column {at}" for at in range(1, 5)], "....abab"),
        (matrix_of(4, 4), [f"row {at}" for at in range(4)], "abab...."),
    ],
)
def test_groups_that_cover_one_side_are_for_that_side(source, ids, expected, form):
    assert groups(source, form(halves(ids))) == expected


@pytest.mark.parametrize(
    ("source", "ids"),
    [(framed(4, 4), range(1, 5)), (matrix_of(4, 4), range(4)), (framed(4, 3), range(1, 9))],
)
def test_groups_that_fit_both_sides_are_refused_until_the_side_is_stated(source, ids, form):
    within = form(halves(ids))
    with pytest.raises(ValueError, match=r'side is unclear.*\(groups, None\).*"row 3"'):
        groups(source, within)
    assert groups(source, (within, None)).startswith("abab...")
    assert groups(source, (None, within)).startswith("....aba")


def test_groups_that_cover_no_side_are_refused(form):
    with pytest.raises(ValueError, match="fit 5 of the 6 rows and 4 of the 4 columns"):
        groups(framed(6, 4), form(halves(range(1, 6))))
    with pytest.raises(ValueError, match="'row 5' has no group"):
        groups(framed(6, 4), form(halves(range(1, 5)) | {5: "", 6: ""}))
    with pytest.raises(ValueError, match="'z' has no group"):
        groups(framed(4, 4).set_axis(list("wxyz")), form(halves("wxy")))


def test_the_columns_of_a_graph_do_not_get_the_rows_groups(form):
    within = form(dict(enumerate("aaabbcc")))
    assert groups(nx.complete_bipartite_graph(3, 4), (None, within)) == "...bbcc"


def test_a_name_on_both_sides_gets_its_group_on_both_with_a_warning(form):
    web = pd.DataFrame(matrix_of(4, 3), list("wxyz"), list("zyx"))
    with pytest.warns(UserWarning, match="'x' names both a row and a column"):
        assert groups(web, form(halves("wxyz"))) == "ababbab"


def test_a_series_goes_by_its_index_where_that_holds_the_ids():
    source = framed(4, 3, first=0).iloc[::-1]
    assert groups(source, (pd.Series(list("aabc")), None)) == "cbaa..."
    assert groups(framed(4, 3), (pd.Series(list("aabc")), None)) == "aabc..."


def test_the_command_line_takes_a_table_of_the_rows(cli, tmp_path):
    pairs = np.argwhere(matrix_of(6, 4)) + 1
    (tmp_path / "web.csv").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in pairs))
    (tmp_path / "rows.csv").write_text("".join(f"{at},g{at % 2}\n" for at in range(1, 7)))
    flags = "--kind", "bipartite", "--columns", "1,2", "--within", "rows.csv", "-n", 1
    assert cli("sample", "web.csv", *flags, "-o", "a.h5").status == 0
    assert gpusample.load("a.h5").groups == ("g1", "g0") * 3 + ("all",) * 4
