"""A scaling study's whole job, beside the same done by hand with igraph and SciPy.

    python3 scripts/run.py python scripts/benchmark_measuring.py [--release COMMIT]

Everything runs on one core, on power laws of exponent 2.5. Memory figures need Linux.
"""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import igraph
import numpy as np
from benchmark_scale import alone
from scipy import sparse
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.sparse.linalg import eigsh
from timing import Release, in_turn, print_header, print_row, seconds, stay_on_one_core, time_call

import gpusample

STUDY = "largest_component", "degeneracy", "neighbor_degree", "clustering_by_degree"
STUDY += "percolation", "spectral_radius"
SEQUENCES, SAMPLES = 10, 2


def ensemble(nodes: int) -> gpusample.Ensemble:
    return gpusample.Ensemble.powerlaw(nodes, 2.5, sequences=SEQUENCES)


def study(nodes: int, n: int = SAMPLES) -> object:
    return gpusample.sample_many(
        ensemble(nodes), n, statistics=STUDY, edges=False, rng=1, threads=1
    )


class ByHand:
    """One graph, as a careful user would convert and measure it."""

    def __init__(self, samples: gpusample.Samples) -> None:
        self.edges, self.degrees, self.nodes = (
            samples.edges[0],
            samples.degrees,
            len(samples.degrees),
        )
        self.graph, self.matrix = self.to_igraph(), self.to_scipy()
        self.rng = np.random.default_rng(1)

    def half(self, edges: np.ndarray) -> Any:
        return sparse.csr_array((np.ones(len(edges)), edges.T), shape=(self.nodes,) * 2)

    def to_scipy(self) -> Any:
        return (half := self.half(self.edges)) + half.T

    def to_igraph(self) -> igraph.Graph:
        return igraph.Graph(self.nodes, zip(*self.edges.T.tolist(), strict=True))

    def largest_component(self, matrix: Any = None) -> int:
        matrix = self.matrix if matrix is None else matrix
        return np.bincount(connected_components(matrix, directed=False)[1]).max()

    def degeneracy(self) -> int:
        return max(self.graph.coreness())

    def core_sizes(self) -> np.ndarray:
        return np.bincount(self.graph.coreness())[::-1].cumsum()[::-1]

    def by_degree(self, values: Any) -> np.ndarray:
        return np.bincount(self.degrees, values) / np.maximum(np.bincount(self.degrees), 1)

    def neighbor_degree(self) -> np.ndarray:
        return self.by_degree(self.matrix @ self.degrees / self.degrees)

    def clustering_by_degree(self) -> np.ndarray:
        return self.by_degree(self.graph.transitivity_local_undirected(mode="zero"))

    def percolation(self) -> list[int]:
        marks, chances = self.rng.random(len(self.edges)), np.linspace(0.05, 1, 20)
        return [self.largest_component(self.half(self.edges[marks < own])) for own in chances]

    def spectral_radius(self) -> float:
        return eigsh(self.matrix, 1, which="LA", tol=1e-6, return_eigenvectors=False)[0]

    def sampled_path_length(self) -> float:
        sources = self.rng.choice(self.nodes, 64, replace=False)
        found = shortest_path(self.matrix, "D", unweighted=True, indices=sources)
        return found[np.isfinite(found) & (found > 0)].mean()


def mean_time(works: list[Callable[[], object]]) -> float:
    return np.mean([seconds(work) for work in works])


def against_hand(nodes: int, release: Release | None, rounds: int) -> None:
    run = list(gpusample.sample_many(ensemble(nodes), 1, rng=1))
    hands, theirs = list(map(ByHand, run)), {}
    print_header("what", "our ms", "ms by hand", "ratio")

    def row(name: str, ours: Callable[[], float], hand: Callable[[], float]) -> None:
        times = in_turn({"ours": ours, "hand": hand}, rounds)
        theirs[name], ratio = np.median(times["hand"]), np.median(times["hand"] / times["ours"])
        print_row(
            name,
            f"{np.median(times['ours']) * 1e3:.3g}",
            f"{theirs[name] * 1e3:.3g}",
            f"{ratio:.3g}",
        )

    def by_hand(*names: str) -> float:
        return sum(mean_time([getattr(own, name) for own in hands]) for name in names)

    for name in (*STUDY, "core_sizes", "sampled_path_length"):
        row(
            name,
            partial(mean_time, [partial(own.values, name) for own in run]),
            partial(by_hand, name),
        )
    for name in ("to_scipy", "to_igraph"):
        row(
            name,
            partial(mean_time, [partial(getattr(own, name), 0) for own in run]),
            partial(by_hand, name),
        )

    def whole_job() -> float:
        draw = partial(release, time_call) if release else time_call
        drawing = np.mean([draw(own.degrees, SAMPLES, {}, 1) for own in run])
        return drawing + by_hand("to_scipy", "to_igraph", *STUDY)

    row("the study", lambda: seconds(partial(study, nodes)) / (SEQUENCES * SAMPLES), whole_job)


def growth(rounds: int) -> None:
    sizes = 10**5, 10**6
    times = in_turn({nodes: partial(seconds, partial(study, nodes), 2) for nodes in sizes}, rounds)
    small, large = times.values()
    each = (f"{np.median(own) / (SEQUENCES * SAMPLES) * 1e3:.3g}" for own in (small, large))
    factor = np.median(large / small)
    print(f"\nms a sample at 1e5 and 1e6 nodes: {' and '.join(each)}, {factor:.3g}-fold\n")
    print_header("nodes", "samples", "peak MB", "MB of values")
    for nodes, n in (100, SAMPLES), (10**5, SAMPLES), (10**6, SAMPLES), (10**5, 20), (10**5, 80):
        entries = sum(np.prod(study(nodes, 0).values(name).shape[2:]) for name in STUDY)
        peak, samples = alone(partial(study, nodes, n))[1], SEQUENCES * n
        print_row(f"{nodes:,}", samples, f"{peak:.0f}", f"{8 * entries * samples / 1e6:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", metavar="COMMIT", help="the version that draws for the hand")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    stay_on_one_core()
    release = Release(arguments.release) if arguments.release else None
    against_hand(10**5, release, arguments.rounds)
    growth(arguments.rounds)


if __name__ == "__main__":
    main()
