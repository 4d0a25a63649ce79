"""Times the null models that keep more than degrees, and `compare`, on one thread.

    python3 scripts/run.py python scripts/benchmark_nulls.py groups FILE:GROUPS ...
    python3 scripts/run.py python scripts/benchmark_nulls.py strengths [FILE ...]
    python3 scripts/run.py python scripts/benchmark_nulls.py controls [FILE ...]
    python3 scripts/run.py python scripts/benchmark_nulls.py scale
    python3 scripts/run.py python scripts/benchmark_nulls.py compare [--release COMMIT]

GROUPS is what --within takes, or "octave", which groups nodes by the bits in their degree.
"""

import argparse
import contextlib
import io
import multiprocessing
import re
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from timing import (
    Release,
    in_turn,
    print_header,
    print_row,
    seconds,
    speed_up,
    stay_on_one_core,
    time_call,
    time_comparison,
    weigh,
)

import gpusample
from gpusample import Network
from gpusample._degrees.blocks import block_keys
from gpusample._degrees.networks import degrees_of, simplified
from gpusample._readers.groups import groups_of
from gpusample._statistics.conversions import to_scipy

SEEDS_FOR_A_SHARE = 10


def compare_groups(cases: list[str], rounds: int) -> None:
    print_header("network", "groups", "blocks", "median share", "least", "cost")
    for case in cases:
        path, _, name = case.rpartition(":")
        network = replace(gpusample.read_network(path), weights=None)
        within: Any = np.frexp(degrees_of(network).values)[1] if name == "octave" else name
        groups, edges = groups_of(network, within, network), len(network.edges)
        blocks = len(np.unique(block_keys(network.edges, network.kind, groups.of_nodes)))
        shares = [
            weigh(network, edges, within=within, rng=seed)[0] for seed in range(SEEDS_FOR_A_SHARE)
        ]
        n = int(np.clip(4e7 // edges, 1000, 10_000))
        calls = {"with": {"within": within}, "without": {}}
        times = in_turn({k: partial(time_call, network, n, o, 1) for k, o in calls.items()}, rounds)
        figures = np.median(shares), min(shares), np.median(times["with"] / times["without"])
        print_row(Path(path).stem, name, f"{blocks:,}", *(f"{figure:.2f}" for figure in figures))


def strengths_in(matrix: np.ndarray, directed: bool) -> np.ndarray:
    return np.append(matrix.sum(axis=1), matrix.sum(axis=0) if directed else [])


def run_netneurotools(network: Network, seed: int) -> tuple[float, float]:
    """Its seconds and its error, with its defaults."""
    from netneurotools import networks

    matrix, directed = to_scipy(network).toarray(), network.kind == "directed"
    anneal = getattr(networks, "strength_preserving_rand_sa" + "_dir" * directed)
    began = time.perf_counter()
    with contextlib.redirect_stderr(io.StringIO()):
        null = anneal(matrix, seed=seed)[0]
    wanted, found = (strengths_in(own, directed) for own in (matrix, null))
    return time.perf_counter() - began, np.sqrt(np.mean((found - wanted) ** 2)) / wanted.std()


def run_ours(network: Network, n: int, seed: int) -> tuple[float, np.ndarray]:
    began = time.perf_counter()
    samples = gpusample.sample(network, n, edge_weights="strengths", threads=1, rng=seed)
    return (time.perf_counter() - began) / n, samples.strength_error


def weighted_networks(paths: list[str]) -> dict[str, Network]:
    networks = {"lesmis": gpusample.read_network(nx.les_miserables_graph())}
    for path in paths:
        try:
            networks[Path(path).stem] = gpusample.read_network(path)
        except ValueError:  # a matrix that is not symmetric
            networks[Path(path).stem] = gpusample.read_network(path, kind="directed")
    return networks


def compare_strengths(paths: list[str], rounds: int) -> None:
    print_header("network", "edges", "error", "ms a graph", "their error", "their s", "speed")
    for name, network in weighted_networks(paths).items():
        runs = [(*run_ours(network, 50, s), *run_netneurotools(network, s)) for s in range(rounds)]
        ours, errors, theirs, their_errors = map(np.array, zip(*runs, strict=True))
        print_row(
            *(name, f"{len(network.edges):,}", f"{np.median(errors):.2g}"),
            *(f"{np.median(ours) * 1e3:.0f}", f"{np.median(their_errors):.2g}"),
            *(f"{np.median(theirs):.0f}", f"{np.median(theirs / ours):,.0f}"),
        )


def measure_controls(paths: list[str]) -> None:
    """The biases from a call for 1,000 samples, and the time of its controls over the rest."""
    graph, networks = gpusample.read_network(nx.gnm_random_graph(800, 2400, seed=1)), {}
    for spread in (0.7, 0.2):
        weights = np.random.default_rng(1).lognormal(0, spread, 2400)
        networks[f"noise, {spread}"] = replace(graph, weights=weights)
    names = "weighted_efficiency", "weighted_path_length", "weighted_clustering"
    print_header("network", *names, "reliable", "added time")
    for title, network in (networks | weighted_networks(paths)).items():
        marks = []  # the controls begin when the progress ends
        result = gpusample.compare(
            network,
            1000,
            edge_weights="strengths",
            threads=1,
            rng=1,
            progress=lambda *_, marks=marks: marks.append(time.perf_counter()),
        )
        added = (time.perf_counter() - marks[-1]) / (marks[-1] - marks[0])
        biases = (f"{result[own].bias:.1f} ± {result[own].bias_stderr:.1f}" for own in names)
        print_row(title, *biases, "yes" if result.reliable else "no", f"{added:.1%}")


def random_network(nodes: int, edges: int) -> Network:
    rng = np.random.default_rng(1)
    pairs = rng.integers(nodes, size=(edges, 2))
    return simplified(Network(nodes, pairs, weights=rng.lognormal(size=edges)))[0]


def one_grouped_sample(nodes: int, groups: int) -> float:
    network = replace(random_network(nodes, 3 * nodes), weights=None)
    within = np.random.default_rng(2).integers(groups, size=nodes) if groups > 1 else None
    return seconds(partial(gpusample.sample, network, within=within, threads=1, rng=1))


def at_scale() -> None:
    print_header("nodes", "edges", "groups", "seconds for a call", "peak MB")
    for nodes, groups in ((10**5, 1000), (10**6, 1), (10**6, 10), (10**6, 1000), (10**6, 10**5)):
        taken, peak = in_a_new_process(one_grouped_sample, nodes, groups)
        print_row(f"{nodes:,}", f"{3 * nodes:,}", f"{groups:,}", f"{taken:.1f}", f"{peak:.0f}")
    print()
    print_header("edges", "strength error", "seconds a graph", "µs an edge")
    for edges in (10**4, 10**5, 10**6):
        taken, errors = run_ours(random_network(edges // 10, edges), max(10**5 // edges, 1), 1)
        figures = f"{np.median(errors):.2g}", f"{taken:.2g}", f"{taken / edges * 1e6:.1f}"
        print_row(f"{edges:,}", *figures)


def in_a_new_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Its result, and the peak of that process in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(function, *arguments).result(), fresh.submit(peak_memory).result()


def peak_memory() -> float:
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024e-6


def two_processes_over_one(rounds: int) -> float:
    network = replace(gpusample.read_network(nx.les_miserables_graph()), weights=None)
    options = {"statistics": nx.average_clustering, "graph": "networkx", "threads": 1, "rng": 1}
    with ProcessPoolExecutor(2) as pool:
        calls = (
            partial(gpusample.compare, network, 3000, executor=e, **options) for e in (None, pool)
        )
        return speed_up(*(partial(seconds, call) for call in calls), rounds)


def comparisons(release: Release | None, rounds: int) -> None:
    print(f"a networkx statistic, two processes over one: {two_processes_over_one(rounds):.2f}\n")
    stay_on_one_core()
    print_header(
        "statistic", "matrix", "links", "samples", "seconds", "peak MB", "over the release"
    )
    for case in (
        ("backbone", (15_000, 40_000), 10**5, 1000),
        ("cooccurrence", (2000, 4000), 20_000, 100),
        ("cooccurrence", (2000, 500), 10**5, 100),
        ("cooccurrence", (5000, 10_000), 50_000, 100),
    ):
        name, (rows, columns), links, n = case
        taken, peak = in_a_new_process(time_comparison, *case)
        both = release and name == "cooccurrence" and rows < 5000
        ratio = f"{release(time_comparison, *case) / taken:.3g}" if both else ""
        print_row(
            name, f"{rows:,} × {columns:,}", f"{links:,}", n, f"{taken:.1f}", f"{peak:.0f}", ratio
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=("groups", "strengths", "controls", "scale", "compare"))
    parser.add_argument("cases", nargs="*", metavar="FILE")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--release", metavar="COMMIT", help="an earlier version")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.part == "compare":
        comparisons(arguments.release and Release(arguments.release), arguments.rounds)
        return
    stay_on_one_core()
    if arguments.part == "scale":
        at_scale()
    elif arguments.part == "controls":
        measure_controls(arguments.cases)
    else:
        compare = compare_groups if arguments.part == "groups" else compare_strengths
        compare(arguments.cases, arguments.rounds)


if __name__ == "__main__":
    main()
