"""`compare` with executors."""

import multiprocessing
import os
import pickle
import signal
import traceback
from collections import Counter
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import networkx as nx
import pytest
from distributed import Client, LocalCluster

import gpusample
from gpusample._runs import spreading

from support.comparisons import CLUB, DROP, assert_one_answer
from support.graphs import DATA
from support.grouped import random_network, weighted_network
from support.processes import finish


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
    monkeypatch.setattr("gpusample._comparison.study._SECONDS_PER_STEP", 1e-4)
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
