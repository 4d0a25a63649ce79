"""How `compare` shows its progress, and stops at Ctrl-C."""

import contextlib
import itertools
import re
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import gpusample

from support.comparisons import CLUB, DROP
from support.processes import ctrl_c_soon


@pytest.mark.parametrize("workers", [0, 2])
def test_progress_comes_while_a_slow_function_runs(workers, monkeypatch):
    monkeypatch.setattr("gpusample._comparison.study._SECONDS_PER_STEP", 0)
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
    for module in ("_base.progress", "_comparison.study"):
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
