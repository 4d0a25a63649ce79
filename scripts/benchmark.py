"""Times gpusample and its peers in turn, on one thread, and prints median ratios.

    python3 scripts/run.py python scripts/benchmark.py [FILE ...]

Sequences come from seeds; each FILE adds a degree or network file. A peer gets a realization to
start from, and each of its samples counts as fully effective. Our times are for the public call,
edges included.
"""

import argparse
import contextlib
import os
import platform
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import igraph
import networkit
import networkx as nx
import numpy as np

import gpusample
from gpusample import Ensemble

TRIALS_PER_EDGE = 10
CURVEBALL_ROUNDS = 20  # NetworKit's default
NETWORKX_MOST_TRIALS = 20_000  # its time limit: beyond this, the time is extrapolated
Timer = Callable[[], float]  # seconds per sample


def seeded_sequences() -> dict[str, np.ndarray]:
    ensembles = {
        "exponent 3, 100 nodes": Ensemble.powerlaw(100, 3),
        "uniform, 100 nodes": Ensemble.uniform(100),
        "binomial, 10^4 nodes": Ensemble.binomial(10**4, 4),
        "exponent 3, 10^4 nodes": Ensemble.powerlaw(10**4, 3),
        "exponent 2 with cutoff, 10^4 nodes": Ensemble.powerlaw(10**4, 2, cutoff="structural"),
        "exponent 3, 10^6 nodes": Ensemble.powerlaw(10**6, 3),
    }
    shuffled = np.random.default_rng(1).permutation
    return {
        name: shuffled(gpusample.sample_many(ensemble, 0, rng=1)[0].degrees)
        for name, ensemble in ensembles.items()
    }


def seconds(work: Callable[[], object], least: float = 0.0) -> float:
    began, calls = time.perf_counter(), 0
    while calls == 0 or time.perf_counter() - began < least:
        work()
        calls += 1
    return (time.perf_counter() - began) / calls


def peer_timers(degrees: np.ndarray) -> dict[str, Timer]:
    start = gpusample.sample(degrees, rng=1)
    trials = TRIALS_PER_EDGE * start.edges.shape[1]
    by_igraph, by_networkx = start.to_igraph(0), start.to_networkx(0)
    by_networkit = networkit.nxadapter.nx2nk(by_networkx)
    switching = networkit.randomization.EdgeSwitching(by_networkit, TRIALS_PER_EDGE, False)
    tried = min(trials, NETWORKX_MOST_TRIALS)

    def curveball() -> None:
        algorithm = networkit.randomization.GlobalCurveball(
            by_networkit, CURVEBALL_ROUNDS, False, False
        )
        algorithm.run()
        algorithm.getGraph()

    def swap() -> None:
        with contextlib.suppress(nx.NetworkXAlgorithmError):  # raised when the trials are used up
            nx.double_edge_swap(by_networkx, tried, max_tries=tried, seed=1)

    return {
        "igraph": lambda: seconds(lambda: by_igraph.rewire(trials), 0.1),
        "switching": lambda: seconds(switching.run, 0.1),
        "Curveball": lambda: seconds(curveball, 0.1),
        "networkx": lambda: seconds(swap) * trials / tried,
    }


def own_timer(degrees: np.ndarray, method: str, threads: int = 1) -> Timer:
    n = max(4, int(10**7 / sum(degrees)))
    options = {"method": method, "backend": "cpu", "threads": threads, "rng": 1}
    return lambda: seconds(lambda: gpusample.sample(degrees, n, **options)) / n


def weigh(degrees: np.ndarray, method: str) -> tuple[gpusample.Samples, gpusample.Estimate]:
    n = int(np.clip(10**8 / sum(degrees), 500, 20_000))
    samples = gpusample.sample(degrees, n, method=method, edges=False, rng=1)
    with warnings.catch_warnings(action="ignore"):
        return samples, samples.log_count()


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row(*["---"] * len(titles))


def effective_shares(sequences: dict[str, np.ndarray]) -> None:
    skewed = gpusample.sample_many(Ensemble.powerlaw(200, 2.2), 0, rng=1)[0].degrees
    hard = {
        "exponent 2.2, 200 nodes": skewed,
        "its complement": 199 - skewed,
        "20 of degree 5,000 and 5,000 of degree 20": np.repeat([5000, 20], [20, 5000]),
    }
    titles = "guided share", "classic effective samples", "guided ln count", "classic ln count"
    print_header("sequence", "samples", *titles)
    for name, degrees in (sequences | hard).items():
        (samples, guided), (_, classic) = weigh(degrees, "guided"), weigh(degrees, "classic")
        shares = f"{guided.ess / len(samples):.3f}", f"{classic.ess:,.0f}"
        print_row(
            name, f"{len(samples):,}", *shares, f"{guided.value:,.2f}", f"{classic.value:,.2f}"
        )


def in_turn(timers: dict[str, Timer], rounds: int) -> dict[str, np.ndarray]:
    times = np.array([[timer() for timer in timers.values()] for _ in range(rounds)])
    return dict(zip(timers, times.T, strict=True))


def compare_with_peers(sequences: dict[str, np.ndarray], rounds: int) -> None:
    print("Ratios are to igraph's rate: effective samples for guided, raw samples for the rest.\n")
    peers = "NetworKit switching", "NetworKit Curveball", "networkx"
    print_header(
        "sequence", "edges", "ns per edge: igraph, guided, classic", "guided", "classic", *peers
    )
    sparse = []
    for name, degrees in sequences.items():
        edges, (samples, estimate) = int(degrees.sum()) // 2, weigh(degrees, "guided")
        ours = {method: own_timer(degrees, method) for method in ("guided", "classic")}
        times = in_turn(ours | peer_timers(degrees), rounds)
        ratios = {
            key: np.median(times["igraph"] / own) for key, own in times.items() if key != "igraph"
        }
        ratios["guided"] *= estimate.ess / len(samples)
        costs = ", ".join(f"{np.median(times[key]) / edges * 1e9:.0f}" for key in ("igraph", *ours))
        print_row(name, f"{edges:,}", costs, *(f"{ratio:.3g}" for ratio in ratios.values()))
        if 1000 <= len(degrees) < 10**6 and degrees.max() < len(degrees) / 3:
            sparse.append(ratios)
    print(f"\nOver the {len(sparse)} sequences of 10^3 to 10^6 nodes with no degree of N / 3:")
    for method in ("guided", "classic"):
        column = [ratios[method] for ratios in sparse]
        mean = statistics.geometric_mean(column)
        print(f"  {method}: geometric mean {mean:.0f}, least {min(column):.0f}")


def other_figures(sequences: dict[str, np.ndarray], rounds: int) -> None:
    def ratio(slow: Timer, fast: Timer) -> float:
        times = in_turn({"slow": slow, "fast": fast}, 3 * rounds)
        return np.median(times["slow"] / times["fast"])

    def median(work: Callable[[], object], times: int) -> float:
        return np.median([seconds(work) for _ in range(times)])

    sparse, large = sequences["binomial, 10^4 nodes"], sequences["exponent 3, 10^6 nodes"]
    speed_up = ratio(own_timer(sparse, "guided"), own_timer(sparse, "guided", threads=2))
    print(f"\ntwo threads over one: {speed_up:.2f}")
    tests = (
        lambda f=f: seconds(lambda: f(large)) for f in (igraph.is_graphical, gpusample.is_graphical)
    )
    print(f"is_graphical on 10^6 degrees over igraph's: {ratio(*tests):.1f}")

    samples = gpusample.sample(sparse, 20, rng=1)
    graphs = [samples.to_igraph(index) for index in range(len(samples))]
    by_igraph = {
        "transitivity": igraph.Graph.transitivity_undirected,
        "average_clustering": igraph.Graph.transitivity_avglocal_undirected,
        "assortativity": igraph.Graph.assortativity_degree,
        "components": igraph.Graph.connected_components,
    }
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    for name, function in by_igraph.items():
        speed = ratio(
            lambda function=function: seconds(lambda: [function(graph) for graph in graphs]),
            lambda name=name: seconds(lambda: samples.values(name)),
        )
        print(f"{name} over igraph's: {speed:.1f}")
    os.sched_setaffinity(0, cores)

    karate = sequences["karate"].tolist()
    unseen = iter(np.random.default_rng(1).permuted([karate] * 3000, axis=1).tolist())
    for kind, degrees in (("same", lambda: karate), ("new", lambda: next(unseen))):
        latency = median(lambda d=degrees: gpusample.sample(d(), 1), 3000)
        print(f"one karate sample, {kind} sequence at each call: {latency * 1e6:.0f} µs")
    for arguments in (["-m", "gpusample", "--help"], ["-c", "import gpusample"]):
        command = [sys.executable, *arguments]
        start_up = median(lambda c=command: subprocess.run(c, capture_output=True, check=True), 9)
        print(f"python {' '.join(arguments)}: {start_up:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=("shares", "peers", "others"))
    arguments = parser.parse_args()
    igraph.set_random_number_generator(None)
    networkit.setNumberOfThreads(1)

    graphs = {"karate": nx.karate_club_graph(), "lesmis": nx.les_miserables_graph()}
    sequences = {name: gpusample.sample(graph, 0).degrees for name, graph in graphs.items()}
    sequences |= seeded_sequences()
    sequences |= {path.stem: gpusample.read_degrees(path) for path in arguments.files}
    versions = ", ".join(
        f"{m.__name__} {m.__version__}" for m in (gpusample, igraph, networkit, nx)
    )
    print(f"{platform.machine()}, Python {platform.python_version()}, {versions}\n")
    if arguments.only in (None, "shares"):
        effective_shares(sequences)
    if arguments.only in (None, "peers"):
        compare_with_peers(sequences, arguments.rounds)
    if arguments.only in (None, "others"):
        other_figures(sequences, arguments.rounds)


if __name__ == "__main__":
    main()
