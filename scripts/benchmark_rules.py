"""Times rules on links beside igraph's plain `rewire`, which knows none of them. One thread.

    python3 scripts/run.py python scripts/benchmark_rules.py [--seeds S] [DIGRAPH ...]

The cases are made up, but for the digraphs, which keep their reciprocity.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from timing import (
    forget_tables,
    in_turn,
    print_header,
    print_row,
    seconds,
    stay_on_one_core,
)

import gpusample
from gpusample._statistics.conversions import to_igraph

Case = tuple[str, gpusample.Network, dict[str, Any]]
SAMPLES = 1000


def network_of(matrix: np.ndarray, kind: str, **options: Any) -> gpusample.Network:
    return gpusample.read_network(matrix, kind=kind, **options)


def survey(rng: np.random.Generator, allowed: np.ndarray, mean: float) -> tuple[Any, Any]:
    """Rows and columns differ in their log-odds by a standard deviation of 1.3."""
    rows, columns = (rng.normal(0, 1.3, size) for size in allowed.shape)
    links = rng.logistic(size=allowed.shape) < mean + rows[:, None] + columns
    return network_of(links & allowed, "bipartite"), {"forbidden": ~allowed}


def seasons(rng: np.random.Generator, rows: int, columns: int, reach: float) -> tuple[Any, Any]:
    dates = rng.random(rows + columns)
    return survey(rng, abs(np.subtract.outer(dates[:rows], dates[rows:])) < reach, -1.5)


def in_space(rng: np.random.Generator, nodes: int, reach: float, level: float) -> tuple[Any, Any]:
    places, sizes = rng.uniform(0, [1, 0.8, 0.6], (nodes, 3)), rng.normal(0, 0.5, nodes)
    log_odds = -np.sqrt(np.square(places[:, None] - places).sum(axis=2)) / reach
    noise = rng.logistic(size=log_odds.shape)
    links = np.triu(noise < np.log(level) + log_odds + np.add.outer(sizes, sizes), 1)
    return network_of(links | links.T, "undirected"), {"link_odds": np.exp(log_odds)}


def made_up(rng: np.random.Generator) -> Iterator[Case]:
    seats = np.eye(20, dtype=bool)
    yield "ménage, 20", network_of(seats, "bipartite"), {"forbidden": seats | np.roll(seats, 1, 0)}
    board = nx.to_numpy_array(nx.grid_2d_graph(8, 8)) > 0
    dominoes = gpusample.Network(64, np.arange(64).reshape(32, 2))
    yield "dominoes, 8 × 8", dominoes, {"forbidden": ~board}
    yield "30% of 60 × 120 missing", *survey(rng, rng.random((60, 120)) > 0.3, 0)
    yield "seasons, 30 × 80", *seasons(rng, 30, 80, 0.25)
    yield "seasons, 93 × 300", *seasons(rng, 93, 300, 0.15)
    for nodes, reach, level in (100, 0.15, 6), (100, 0.05, 60), (400, 0.12, 2):
        yield f"distances, {nodes} nodes, scale {reach}", *in_space(rng, nodes, reach, level)
    beats = (np.subtract.outer(np.arange(11), np.arange(11)) - 1) % 11 < 5
    yield "regular tournaments, 11", network_of(beats, "directed"), {"reciprocity": True}
    correlations = np.corrcoef(rng.normal(rng.normal(0, 0.5, 6), 1, (100, 6))) - np.eye(100)
    signs = 1 * (correlations > 0.5) - (correlations < -0.4)
    yield "signs, 100 nodes", network_of(signs, "undirected"), {"edge_types": "sign"}


def measure(name: str, network: gpusample.Network, rules: dict[str, Any], seeds: int) -> None:
    graph, counts = to_igraph(network), []

    def draw() -> float:
        options = {"rng": len(counts), "threads": 1, "backend": "cpu", "edge_weights": "drop"}
        forget_tables()
        taken = seconds(
            lambda: counts.append(gpusample.sample(network, SAMPLES, **options, **rules))
        )
        counts[-1] = counts[-1].log_count()
        return taken / counts[-1].ess

    def rewire() -> float:
        return seconds(lambda: graph.rewire(10 * len(network.edges)), 0.2)

    times = in_turn({"ours": draw, "igraph": rewire}, seeds)
    shares = [own.ess / SAMPLES for own in counts]
    unreliable = sum(not own.reliable for own in counts)
    rate, ratio = 1 / np.median(times["ours"]), np.median(times["igraph"] / times["ours"])
    figures = f"{np.median(shares):.2f}", f"{min(shares):.2f}", unreliable, f"{rate:,.0f}"
    print_row(name, f"{len(network.edges):,}", *figures, f"{ratio:.3g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("digraphs", nargs="*", metavar="DIGRAPH", type=Path)
    parser.add_argument("--seeds", type=int, default=10, help="of the samples, one for each round")
    parser.add_argument("--instance", type=int, default=0, help="the seed of the made-up cases")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    stay_on_one_core()
    cases = list(made_up(np.random.default_rng(arguments.instance)))
    for path in arguments.digraphs:
        network = gpusample.read_network(path, kind="directed")
        cases.append((path.name.split(".")[0], network, {"reciprocity": True}))
    print_header("case", "edges", "share", "least", "unreliable", "per second", "over igraph")
    for case in cases:
        measure(*case, arguments.seeds)


if __name__ == "__main__":
    main()
