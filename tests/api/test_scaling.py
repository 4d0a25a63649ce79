"""Sweeps over sizes that measure."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import gpusample
from gpusample import Ensemble

POISSON = partial(Ensemble.binomial, mean=4, sequences=10)
SIZES = 300, 3000, 30_000
NAMES = ["largest_component", "assortativity", "percolation", "neighbor_degree"]


@pytest.fixture(scope="module")
def sweep():
    return gpusample.scaling(POISSON, SIZES, 3, statistics=NAMES, rng=1)


def giant(mean):
    """The share of an Erdős–Rényi graph's giant component."""
    return optimize.brentq(lambda share: 1 - np.exp(-mean * share) - share, 1e-9, 1)


def test_estimates_and_exponents(sweep):
    assert list(sweep.estimates) == NAMES
    for nodes, found in zip(SIZES, sweep.estimates["largest_component"], strict=True):
        assert (
            found.reliable and abs(found.value - giant(4) * nodes) < 4 * found.stderr < 0.02 * nodes
        )
    slope, error = sweep.exponents["largest_component"]
    assert abs(slope - 1) < 4 * error < 0.01
    assert min(own.value for own in sweep.estimates["assortativity"]) < 0
    assert list(sweep.exponents) == ["mean", "std", "time", "largest_component"]


def test_percolation_sharpens_at_the_threshold_of_molloy_and_reed(sweep):
    curves = np.array([own.value for own in sweep.estimates["percolation"]])
    assert curves[-1, [35, 50, 75]] == pytest.approx([giant(own) for own in (1.4, 2, 3)], abs=0.015)
    assert (np.diff(curves[:, 20]) < 0).all() and curves[-1, 20] < 0.005
    assert 24 <= np.diff(curves[-1], 2).argmax() + 1 <= 27


def test_tables(sweep, tmp_path):
    sweep.to_csv(tmp_path / "a.csv")
    pd.testing.assert_frame_equal(table := sweep.to_pandas(), pd.read_csv(tmp_path / "a.csv"))
    rows = table[table.nodes == 3000].set_index("statistic")
    curve = rows.loc["percolation"].set_index("label").value
    assert curve[0.5] == sweep.estimates["percolation"][1].value[50]
    assert rows.stderr["assortativity"] == sweep.estimates["assortativity"][1].stderr
    assert rows.value["mean"] == sweep.summaries[1].mean and table.value.notna().all()


def test_the_plot_has_a_line_for_each_size(sweep, tmp_path):
    sweep.plot(tmp_path / "a.svg")
    text = (tmp_path / "a.svg").read_text()
    assert text.count("3,000 nodes") == 2 and text.count("exponent ") == 1
    assert "Molloy and Reed: 0.25" in text


def test_an_executor_gives_the_same_and_progress_is_told():
    statistics = {"triangles": "triangles", "$knn": nx.average_degree_connectivity}
    call = partial(
        gpusample.scaling,
        POISSON,
        [20, 40],
        6,
        statistics=statistics,
        graph="networkx",
        rng=1,
        unweighted=True,
    )
    told = []
    with ThreadPoolExecutor(2) as pool:
        there = call(executor=pool, progress=lambda *own: told.append(own))
    assert told[0] == (0, 120) and told[-1] == (120, 120) and told == sorted(told)
    tables = (own.to_pandas().query("statistic != 'time'") for own in (there, call()))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_every_form_of_statistic_is_drawn(tmp_path):
    def make(nodes):
        return Ensemble.directed(POISSON(nodes), POISSON(nodes))

    statistics = {"triad_census": "triad_census", "square": lambda edges: edges[:2], "$": len}
    sweep = gpusample.scaling(make, [20, 40], 10, statistics=statistics, rng=1)
    sweep.plot(tmp_path / "a.svg")
    assert all(word in (tmp_path / "a.svg").read_text() for word in ("030T", "not drawn"))


def test_one_sequence_says_nothing_of_an_ensemble():
    with pytest.warns(gpusample.UnreliableEstimateWarning, match="spread between sequences"):
        sweep = gpusample.scaling(
            partial(POISSON, sequences=1), [30, 60], 50, statistics="triangles"
        )
    assert not any(own.reliable for own in sweep.estimates["triangles"])


def test_no_size():
    assert gpusample.scaling(POISSON, [], 2).summaries == ()


def test_a_name_that_the_sweep_uses_is_refused():
    with pytest.raises(ValueError, match="its own 'time'"):
        gpusample.scaling(POISSON, [30, 60], 2, statistics={"time": "triangles"})


def test_the_command(sweep, cli, tmp_path):
    flags = "--ensemble", "binomial", "--mean", 4, "--sequences", 10, "-n", 3, "--seed", 1
    flags += "--nodes", 300, 3000, "--statistics", ",".join(NAMES)
    facts = cli("scaling", *flags, "--csv", "a.csv", "--plot", "a.png", "--json").json
    found = facts["sizes"][1]["estimates"]["percolation"]["value"]
    assert found == sweep.estimates["percolation"][1].value.tolist()
    assert "largest_component" in facts["exponents"] and (tmp_path / "a.png").exists()
    assert set(pd.read_csv(tmp_path / "a.csv").statistic) > set(NAMES)
    assert cli("scaling", *flags).out.split()[:3] == ["nodes", *NAMES[:2]]
