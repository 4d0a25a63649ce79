"""A dataset's whole job: equal-weight graphs, rewiring beside igraph, batches and Parquet.

    python3 scripts/run.py python scripts/benchmark_datasets.py [--release COMMIT]

Everything runs on one core. Batches are compared with the loop that a release offers.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import igraph
import numpy as np
from timing import (
    Release,
    in_turn,
    print_header,
    print_row,
    seconds,
    stay_on_one_core,
    time_random_reads,
    write_files,
)

import gpusample
from gpusample import Ensemble

SMALL, BATCH = (10, 40), 64
LEAST_SECONDS = 0.1


def medians(timers: dict, rounds: int, base: str) -> tuple[float, dict[str, float]]:
    """The seconds of `base`, and how many times as long each other takes."""
    times = in_turn(timers, rounds)
    own = times.pop(base)
    return np.median(own), {name: np.median(other / own) for name, other in times.items()}


def equal_weights(rounds: int) -> None:
    print_header("one graph for each sequence of", "µs, equal-weight", "cost over weighted")
    for title, ensemble in {
        "binomial, mean 4, 10 to 40 nodes": Ensemble.binomial(SMALL, 4, sequences=5000),
        "uniform, 10 to 40 nodes": Ensemble.uniform(SMALL, sequences=2000),
        "power law 2.5, 100 nodes": Ensemble.powerlaw(100, 2.5, sequences=5000),
        "power law 2.1, 10⁵ nodes": Ensemble.powerlaw(10**5, 2.1, sequences=20),
    }.items():
        draw = partial(gpusample.sample_many, ensemble, 1, rng=1, threads=1)
        timers = {"weighted": partial(seconds, draw)}
        timers["equal"] = partial(seconds, partial(draw, unweighted=True))
        own, ratios = medians(timers, rounds, "equal")
        print_row(title, f"{own / len(draw()) * 1e6:.3g}", f"{1 / ratios['weighted']:.1f}")


def by_igraph(edge_index: np.ndarray, nodes: int) -> np.ndarray:
    edges = edge_index[:, edge_index[0] < edge_index[1]]
    graph = igraph.Graph(nodes, edges.T.tolist())
    graph.rewire(10 * edges.shape[1])
    ends = np.array(graph.get_edgelist()).T
    return np.concatenate([ends, ends[::-1]], axis=1)


def rewiring(rounds: int, count: int = 16 * BATCH) -> None:
    print_header("10 to 40 nodes", "edges", "µs a graph", "over igraph", "one graph a call")
    like_molecules = {1: 0.25, 2: 0.4, 3: 0.3, 4: 0.05}
    for title, ensemble in {
        "degrees 1 to 4": Ensemble.from_probabilities(SMALL, like_molecules, sequences=count),
        "binomial, mean 3": Ensemble.binomial(SMALL, 3, sequences=count),
        "binomial, mean 4": Ensemble.binomial(SMALL, 4, sequences=count),
        "power law 2.5": Ensemble.powerlaw(SMALL, 2.5, sequences=count),
        "binomial, mean 8": Ensemble.binomial(SMALL, 8, sequences=count),
        "uniform": Ensemble.uniform(SMALL, sequences=count),
    }.items():
        run = gpusample.sample_many(ensemble, rng=1)
        graphs = [(own.to_edge_index(), len(own.degrees)) for own in run]
        batches = [run.batch(own) for own in np.arange(count).reshape(-1, BATCH)]
        calls = {
            "batches": lambda own=batches: [gpusample.rewire(b.edge_index, b.ptr) for b in own],
            "igraph": lambda own=graphs: [by_igraph(*graph) for graph in own],
            "singles": lambda own=graphs: [gpusample.rewire(arcs) for arcs, _ in own],
        }
        timers = {name: partial(seconds, call, LEAST_SECONDS) for name, call in calls.items()}
        own, ratios = medians(timers, rounds, "batches")
        edges = np.mean([arcs.shape[1] / 2 for arcs, _ in graphs])
        speeds = ratios["igraph"], ratios["igraph"] / ratios["singles"]
        print_row(title, f"{edges:.0f}", f"{own / count * 1e6:.3g}", *(f"{r:.1f}" for r in speeds))


def time_batches(run: gpusample.SampleSet) -> float:
    chosen = np.random.default_rng().integers(len(run), size=(20, BATCH)).tolist()
    return seconds(lambda: list(map(len, map(run.batch, chosen)))) / np.size(chosen)


def batches(folder: Path, release: Release | None, rounds: int) -> None:
    """Each version reads the files that it wrote, and this one reads the release's too."""
    print_header("nodes", "file", "graphs a second", "over the loop", "on the release's file")
    for nodes, sequences in (30, 50_000), (100, 20_000), (1000, 3000):
        paths = {
            who: call(write_files, nodes, sequences, str(folder / who))
            for who, call in {"ours": _call, "release": release or _call}.items()
        }
        for title, ours, theirs in zip(("plain", "compressed"), *paths.values(), strict=True):
            timers = {"loop": partial(release or _call, time_random_reads, theirs)}
            timers["ours"] = partial(time_batches, gpusample.load_many(ours))
            timers["theirs"] = partial(time_batches, gpusample.load_many(theirs))
            own, ratios = medians(timers, rounds, "ours")
            speeds = ratios["loop"], ratios["loop"] / ratios["theirs"]
            print_row(nodes, title, f"{1 / own:,.0f}", *(f"{r:.3g}" for r in speeds))


def _call(function, *arguments):
    return function(*arguments)


def parquet(folder: Path, rounds: int, count: int = 100_000) -> None:
    ensemble = Ensemble.powerlaw(100, 2.5, sequences=count)
    run = gpusample.sample_many(ensemble, rng=1, unweighted=True, statistics="triangles")
    write = partial(gpusample.export, run, folder / "parquet", format="parquet", overwrite=True)
    own = np.median([seconds(write) for _ in range(rounds)])
    size = sum(path.stat().st_size for path in (folder / "parquet").iterdir())
    print(f"\nParquet, 100 nodes: {count / own:,.0f} graphs a second, {size / count:.0f} B each")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", metavar="COMMIT", help="the version that runs the loop")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    stay_on_one_core()
    igraph.set_random_number_generator(None)  # its own, which is far quicker than Python's
    release = Release(arguments.release) if arguments.release else None
    equal_weights(arguments.rounds)
    rewiring(arguments.rounds)
    with tempfile.TemporaryDirectory() as folder:
        batches(Path(folder), release, arguments.rounds)
        parquet(Path(folder), arguments.rounds)


if __name__ == "__main__":
    main()
