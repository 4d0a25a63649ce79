"""`compare` with progress, with executors, and from samples that were drawn earlier."""

import contextlib
import itertools
import multiprocessing
import os
import pickle
import re
import signal
import traceback
import warnings
from collections import Counter
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster

import gpusample
from gpusample._runs import spreading

from support.graphs import DATA
from support.grouped import random_network, weighted_network
from support.processes import ctrl_c_soon, finish

CLUB = nx.karate_club_graph()
DROP = {"edge_weights": "drop", "rng": 1}


def assert_one_answer(found, expected):
    assert (found.samples, found.seed, found.notes) == (
        expected.samples,
        expected.seed,
        expected.notes,
    )
    for name in ("ess", "pareto_k", "strength_error"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), nan_ok=True)
    assert list(found.statistics) == list(expected.statistics)
    for name, test in expected.statistics.items():
        assert found[name].labels == test.labels
        for field, value in vars(test).items():
            if value is None:
                assert getattr(found[name], field) is None
            elif field not in ("labels", "_row_names"):
                np.testing.assert_allclose(
                    getattr(found[name], field), value, 1e-9, 1e-9, err_msg=field
                )
    for name, values in expected._first_values.items():
        np.testing.assert_allclose(found._first_values[name], values)


def clique_sizes(graph):
    """A key may first turn up in any task."""
    return Counter((len(own), max(own) % 7) for own in nx.find_cliques(graph))


def nearly_constant(graph):
    """It is rounding in most tasks, and varies in a few."""
    return sum(0.1 * a + 0.1 * b for a, b in graph.edges) + graph.has_edge(11, 26)


CASES = {
    "functions": (
        CLUB,
        DROP | {"statistics": [clique_sizes, nearly_constant, "rich_club"], "graph": "networkx"},
    ),
    "uneven weights": (CLUB, DROP | {"method": "classic"}),
    "groups": (CLUB, DROP | {"within": "club", "unweighted": True}),
    "strengths": (
        weighted_network("directed", 12, 0.4, "lognormal"),
        {"edge_weights": "strengths", "effort": 0.01, "rng": 1},
    ),
    "pairs": (
        random_network("bipartite", 30, 0.3, 1),
        {"statistics": ["backbone", "cooccurrence", "nodf"], "rng": 1},
    ),
}


@pytest.mark.filterwarnings("ignore::gpusample.UnreliableEstimateWarning")
@pytest.mark.parametrize("case", CASES)
def test_executors_and_files_give_the_answer_of_one_process(case, tmp_path):
    network, options = CASES[case]
    expected = gpusample.compare(network, 150, **options)
    drawing = {key: own for key, own in options.items() if key not in ("statistics", "graph")}
    gpusample.sample_to_file(network, 150, path := tmp_path / "a.h5", **drawing)
    gpusample.merge([path], path, compress=case == "groups", overwrite=True)
    assert_one_answer(gpusample.compare(network, samples=gpusample.load(path), **options), expected)
    with ThreadPoolExecutor(3) as executor:
        assert_one_answer(gpusample.compare(network, 150, executor=executor, **options), expected)
        assert_one_answer(
            gpusample.compare(network, samples=path, executor=executor, **options), expected
        )


def test_the_clock_and_the_threads_change_no_bit(monkeypatch):
    expected = gpusample.compare(CLUB, 300, threads=1, **DROP).to_json()
    monkeypatch.setattr("gpusample._api.study._SECONDS_PER_STEP", 1e-4)
    assert gpusample.compare(CLUB, 300, threads=3, **DROP).to_json() == expected


class Measured(ProcessPoolExecutor):
    """It keeps the size of all that goes to its two workers, and comes back."""

    def __init__(self):
        super().__init__(2, multiprocessing.get_context("spawn"))
        self.sent, self.returned = [], []

    def submit(self, *call):
        future = super().submit(*call)
        future.add_done_callback(partial(self._note, call))
        return future

    def _note(self, call, future):
        if not future.cancelled() and not future.exception():
            self.sent.append(len(pickle.dumps(call)))
            self.returned.append(len(pickle.dumps(future.result())))


def test_processes_get_the_network_about_once_and_return_only_sums(tmp_path):
    network, large = gpusample.read_network(nx.gnm_random_graph(20_000, 30_000, seed=1)), 50_000
    options = {"statistics": ["triangles", len], "rng": 1}
    with Measured() as pool:
        found = gpusample.compare(network, 120, executor=pool, **options)
        assert_one_answer(found, gpusample.compare(network, 120, **options))
        assert 1 <= sum(size > large for size in pool.sent) <= 4 < len(pool.sent) / 3
        pool.sent.clear()
        gpusample.sample_to_file(network, 40, tmp_path / "a.h5", executor=pool)
        assert len(pool.sent) > 30 and max(pool.sent + pool.returned) < large

        with pytest.raises(ValueError, match=r"cannot pickle.*top level of a module"):
            gpusample.compare(CLUB, 30, statistics=lambda edges: 1, executor=pool, **DROP)
        with pytest.raises(nx.NetworkXError, match="not connected"):  # the function's own error
            options |= {"statistics": nx.diameter, "graph": "networkx"}
            gpusample.compare(nx.cycle_graph(9), 300, executor=pool, **options)


class Unlucky(Executor):
    """Of its two workers, the first happens to take every task that brings the work."""

    def __init__(self, seconds_per_task):
        self.seconds_per_task, self.tasks, self.sent = seconds_per_task, 0, 0

    def monotonic(self):
        return self.tasks * self.seconds_per_task

    def submit(self, attempt, token, work, span, serial):
        self.tasks += 1
        self.sent += work is not None
        future, first = Future(), work is not None or self.tasks % 2 == 0
        outcome = (1.0, span) if first and self.sent else ()
        future.set_result(spreading._Reply(("host", first), 0, *outcome))
        return future


def test_a_worker_that_keeps_missing_the_network_is_sent_it_at_intervals(monkeypatch):
    for seconds_per_task, expected in [(1e-4, range(1, 3)), (0.01, range(5, 11))]:
        pool = Unlucky(seconds_per_task)
        monkeypatch.setattr(spreading, "time", pool)
        spans = [span for span, _ in spreading.spread(pool, max, 200)]
        assert spans == [(start, start + 1) for start in range(200)]
        assert pool.sent in expected


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_dask_with_a_worker_killed_midway(tmp_path):
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": tmp_path,
    }
    options = DROP | {"statistics": {"own": lambda g: nx.transitivity(g)}, "graph": "networkx"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as workers,
        Client(workers) as client,
    ):
        doomed = list(client.run(os.getpid).values())[:1]

        def kill_one(done, total):
            if 100 < done < total / 2 and doomed:
                os.kill(doomed.pop(), signal.SIGKILL)

        found = gpusample.compare(
            CLUB, 4000, executor=client.get_executor(), progress=kill_one, **options
        )
        assert not doomed
        kite = DATA / "networks" / "kite.gml"
        status, errors = finish("compare", kite, "--scheduler", workers.scheduler_address)
        assert status == 0, errors
    assert_one_answer(found, gpusample.compare(CLUB, 4000, **options))


@pytest.mark.parametrize("workers", [0, 2])
def test_progress_comes_while_a_slow_function_runs(workers, monkeypatch):
    monkeypatch.setattr("gpusample._api.study._SECONDS_PER_STEP", 0)
    calls, told = [], []
    with ThreadPoolExecutor(2) as pool:
        gpusample.compare(
            CLUB,
            30,
            statistics=lambda edges: calls.append(1) or 1,
            executor=pool if workers else None,
            progress=lambda *pair: told.append((*pair, len(calls))),
            **DROP,
        )
    assert told[0] == (0, 30, 0) and told[-1] == (30, 30, 31) and told == sorted(told)
    assert workers or told[1:] == [(done, 30, done + 1) for done in range(1, 31)]


def test_a_bar_shows_the_time_left_and_a_long_run_says_so_unasked(
    capsys, caplog, monkeypatch, tmp_path
):
    gpusample.compare(CLUB, 30, progress=True, **DROP)
    gpusample.sample_to_file(CLUB, 40, tmp_path / "a.h5", progress=True, **DROP)
    shown = capsys.readouterr().err
    assert "0/30 [00:00<" in shown and "0/40 [00:00<" in shown
    clock = SimpleNamespace(monotonic=itertools.count(0, 40).__next__)
    monkeypatch.setattr("gpusample._base.progress.time", clock)
    gpusample.compare(CLUB, 1000, threads=1, progress=False, **DROP)
    assert not caplog.text
    gpusample.compare(CLUB, 1000, threads=1, **DROP)
    assert caplog.messages == [
        "9 of 1,000 samples are done, and the rest will take about 83 minutes"
    ]
    with pytest.raises(ValueError, match="progress must be"):
        gpusample.compare(CLUB, 30, progress="yes", **DROP)


def test_a_slow_start_foretells_no_long_run(caplog, capsys, monkeypatch):
    clock, calls = SimpleNamespace(now=0.0), itertools.count()
    clock.monotonic = clock.perf_counter = lambda: clock.now
    for module in ("_base.progress", "_api.study"):
        monkeypatch.setattr(f"gpusample.{module}.time", clock)
    monkeypatch.setattr("tqdm.std.time", clock.monotonic)

    def compiles_at_first(edges):
        clock.now += 8 if next(calls) % 201 == 0 else 0.11
        return len(edges)

    gpusample.compare(CLUB, 200, statistics=compiles_at_first, **DROP)
    assert not caplog.text
    gpusample.compare(CLUB, 200, statistics=compiles_at_first, progress=True, **DROP)
    foretold = re.findall(r"<(\d\d:\d\d)", capsys.readouterr().err)
    assert foretold and max(foretold) <= "00:22"


def fails_in_its_own_way(edges):
    if len(edges) and edges[1, 1] != 2:  # so only on null graphs
        raise KeyError("cannot serialize the pickled herring")
    return 0


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_functions_own_error_is_not_taken_for_the_executors(pool):
    with pool(2) as executor, pytest.raises(KeyError, match="pickled herring") as caught:
        gpusample.compare(CLUB, 200, statistics=fails_in_its_own_way, executor=executor, **DROP)
    assert "in fails_in_its_own_way" in "".join(traceback.format_exception(caught.value))


@pytest.mark.filterwarnings("ignore")
def test_a_dask_client_is_an_executor(tmp_path):
    with Client(processes=False, dashboard_address=None, local_directory=tmp_path) as client:
        found = gpusample.compare(CLUB, 40, executor=client, **DROP)
        gpusample.sample_to_file(CLUB, 40, tmp_path / "a.h5", executor=client, **DROP)
        with pytest.raises(KeyError, match="pickled herring"):
            gpusample.compare(CLUB, 200, statistics=fails_in_its_own_way, executor=client, **DROP)
    assert_one_answer(found, gpusample.compare(CLUB, samples=tmp_path / "a.h5", **DROP))
    with pytest.raises(ValueError, match="Executor or a Dask Client, not 4"):
        gpusample.compare(CLUB, 40, executor=4, **DROP)


def slow_case(name):
    """A network on which one pass of that statistic takes minutes, at least."""
    if name in ("average_path_length", "weighted_efficiency"):
        ring = np.arange(10**6)
        return gpusample.Network(10**6, np.stack([ring, np.roll(ring, 1)], 1), weights=ring + 1.0)
    rows = np.arange(10**6)
    edges = np.stack([np.tile(rows, 2), np.repeat([10**6, 10**6 + 1], 10**6)], 1)
    return gpusample.Network(10**6 + 2, edges, kind="bipartite", rows=10**6)


@pytest.mark.parametrize("name", ["average_path_length", "weighted_efficiency", "backbone"])
def test_ctrl_c_reaches_into_one_pass(name):
    network, mode = slow_case(name), "shuffle" if "weighted" in name else "drop"
    with pytest.raises(KeyboardInterrupt), contextlib.ExitStack() as stack:

        def start_timer(done, total):
            stack.enter_context(ctrl_c_soon())

        gpusample.compare(network, 1, statistics=name, edge_weights=mode, progress=start_timer)


def test_stored_samples_serve_a_network_in_another_order_with_its_attributes(tmp_path):
    named = nx.relabel_nodes(CLUB, lambda node: f"n{node}")
    gpusample.sample_to_file(named, 50, tmp_path / "a.h5", within="club", **DROP)
    backwards = nx.Graph()
    backwards.add_nodes_from(reversed(list(named.nodes(data=True))))
    backwards.add_edges_from(named.edges)
    mixing = partial(nx.attribute_assortativity_coefficient, attribute="club")
    options = {
        "statistics": {"mixing": mixing, "own": "triangles"},
        "graph": "networkx",
        "within": "club",
    }
    found = gpusample.compare(backwards, 40, samples=tmp_path / "a.h5", **options)
    assert_one_answer(found, gpusample.compare(named, 40, **options, **DROP))
    assert found["mixing"].null_std == 0


def test_a_restriction_or_one_of_many_sequences_can_be_the_null():
    ring = nx.cycle_graph(7)
    samples = gpusample.sample_many([[1, 1], ring], 400, rng=1)[1].restrict("connected")
    result = gpusample.compare(ring, samples=samples, statistics=nx.diameter, graph="networkx")
    assert result.samples == np.isfinite(samples.log_weights).sum() < 400
    assert result["diameter"].null_mean == 3


def test_samples_of_something_else_are_refused():
    def refused(words, network=CLUB, n=(), drawn=None, **options):
        samples = gpusample.sample(CLUB, 30, **DROP | (drawn or {}))
        with pytest.raises(ValueError, match=words):
            gpusample.compare(network, *n, **{"samples": samples, "edge_weights": "drop"} | options)

    moved, swapped = CLUB.copy(), nx.double_edge_swap(CLUB.copy(), 30, 1000, seed=1)
    moved.add_edge(9, 11)
    refused("degrees differ: node 9 has degree 3 in the network, but 2 in the samples", moved)
    refused("degrees differ: the samples have 34 nodes, and the network 5", nx.path_graph(5))
    refused("the samples are undirected, but the network is directed", CLUB.to_directed())
    refused("other links to the groups", swapped, drawn={"within": "club"})
    refused("from 0 to 30, not 1000", n=[1000])
    refused("weights only", drawn={"edges": False})
    refused("must be what", samples=[1, 2])
    for name, value in {
        "rng": 2,
        "connected": True,
        "within": "club",
        "edge_weights": "shuffle",
    }.items():
        refused(f"not drawn with this {name}", **{name: value})
    network, dealt = gpusample.read_network(CLUB), {"edge_weights": "shuffle"}
    refused(
        "other edge weights", replace(network, weights=network.weights[::-1]), drawn=dealt, **dealt
    )
    with pytest.warns(UserWarning, match="the samples have none"):
        gpusample.compare(CLUB, samples=gpusample.sample(CLUB, 30, **DROP))


@pytest.mark.parametrize(
    ("drawn", "asked", "words"),
    [
        ({"connected": True}, {"connected": False}, "connected=True"),
        ({"method": "classic"}, {"method": "guided"}, "method='classic'"),
        ({"unweighted": True}, {"unweighted": False}, "unweighted=True"),
        ({"unweighted": True, "max_distance": 0.1}, {"max_distance": 0.01}, "max_distance=0.1"),
        ({"within": "club"}, {"within": None}, "2 groups"),
        ({"edge_weights": "strengths", "effort": 0.01}, {"effort": 1}, "effort=0.01"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_an_option_that_is_stated_must_be_that_of_the_samples(drawn, asked, words):
    samples = gpusample.sample(CLUB, 30, **DROP | drawn)
    with pytest.raises(ValueError, match=f"not drawn with this .*, but with {words}:"):
        gpusample.compare(CLUB, samples=samples, **asked)
    for options in ({}, drawn, {"rng": np.random.SeedSequence(1), "max_distance": 0.2}):
        assert gpusample.compare(CLUB, samples=samples, **options).samples == 30


def test_a_distance_without_equal_weights_gets_a_warning(tmp_path):
    stored = gpusample.sample(CLUB, 30, **DROP)
    for call in (
        partial(gpusample.sample, CLUB, 1),
        partial(gpusample.sample_to_file, CLUB, 1, tmp_path / "a.h5", overwrite=True),
        partial(gpusample.compare, CLUB, 30),
        partial(gpusample.compare, CLUB, samples=stored),
    ):
        with pytest.warns(UserWarning, match="max_distance is ignored"):
            call(max_distance=1e-3, **DROP)
        with warnings.catch_warnings(action="error"):
            call(**DROP)


def test_the_command_line_checks_only_the_flags_that_are_given(cli):
    kite = DATA / "networks" / "kite.gml"
    flags = "-n", 30, "--seed", 1, "--method", "classic", "--unweighted", "--max-distance", 0.1
    cli("sample", kite, *flags, "-o", "a.h5")
    expected = cli("compare", kite, *flags, "--json").json
    assert expected["ess"] == 30
    assert cli("compare", kite, "--from", "a.h5", "--json").json == expected
    for flag in (["--method", "guided"], ["--max-distance", 0.01]):
        assert "not drawn with this" in cli("compare", kite, "--from", "a.h5", *flag).err


def test_the_command_line_tests_against_a_file(cli):
    arcs = DATA / "networks" / "kite.csv"
    cli("sample", arcs, "--kind", "directed", "-n", 1200, "--seed", 3, "-o", "a.h5")
    expected = cli("compare", arcs, "--kind", "directed", "-n", 1200, "--seed", 3, "--json").json
    assert cli("compare", arcs, "--from", "a.h5", "--json").json == expected
    assert cli("compare", arcs, "--from", "a.h5", "-n", 1000, "--json").json["samples"] == 1000
    refusal = cli(
        "compare", DATA / "inputs" / "presence.csv", "--kind", "bipartite", "--from", "a.h5"
    )
    assert refusal.status == 2 and "the samples are directed" in refusal.err
