"""Times gpusample and its peers in turn, on one thread, and prints median ratios.

    python3 scripts/run.py python scripts/benchmark.py [--release COMMIT] [FILE ...]

Each FILE is a degree or network file, of the kind that --kind says; by default sequences come from
seeds. A peer gets a realization to start from, and each of its samples counts as fully effective.
Our times are for the public call, with its fit and its edges. Where R has vegan, its curveball is a
peer on bipartite graphs.
"""

import argparse
import contextlib
import platform
import statistics
import subprocess
import sys
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import igraph
import networkit
import networkx as nx
import numpy as np
import vegan
from problems import source_of
from timing import (
    Release,
    Timer,
    in_turn,
    print_header,
    print_row,
    seconds,
    share_of,
    speed_up,
    stay_on_one_core,
    time_call,
    time_new_sequences,
    time_sample,
    weigh,
)

import gpusample
from gpusample import Bipartite, Directed, Ensemble
from gpusample._readers.reading import read

PEERS = "igraph", "Curveball", "switching", "networkx", "vegan"
TRIALS_PER_EDGE = 10
CURVEBALL_ROUNDS = 20  # NetworKit's default
NETWORKX_MOST_TRIALS = 5000  # its time limit: beyond this, the time is extrapolated
LEAST_SECONDS = 0.03
EQUAL_SAMPLES = 999  # as in a permutation test


def seeded_sequences() -> dict[str, np.ndarray]:
    ensembles = {
        "exponent 3, 100 nodes": Ensemble.powerlaw(100, 3),
        "uniform, 100 nodes": Ensemble.uniform(100),
        "binomial, 10^4 nodes": Ensemble.binomial(10**4, 4),
        "exponent 3, 10^4 nodes": Ensemble.powerlaw(10**4, 3),
        "exponent 2 with cutoff, 10^4 nodes": Ensemble.powerlaw(10**4, 2, cutoff="structural"),
    }
    shuffled = np.random.default_rng(1).permutation
    return {
        name: shuffled(gpusample.sample_many(ensemble, 0, rng=1)[0].degrees)
        for name, ensemble in ensembles.items()
    }


def peer_timers(start: gpusample.Samples, kind: str) -> dict[str, Timer]:
    """igraph comes first. A bipartite graph is rewired as a digraph from rows to columns."""
    timed = partial(partial, seconds, least=LEAST_SECONDS)
    if kind == "connected":
        return {
            "igraph": timed(
                partial(igraph.Graph.Degree_Sequence, start.degrees.tolist(), method="vl")
            )
        }
    edges, nodes, directed = start.edges[0], len(start.degrees), kind != "undirected"
    trials = TRIALS_PER_EDGE * len(edges)
    by_networkit = networkit.Graph(nodes, directed=directed)
    for edge in edges.tolist():
        by_networkit.addEdge(*edge)

    def curveball() -> None:
        algorithm = networkit.randomization.GlobalCurveball(
            by_networkit, CURVEBALL_ROUNDS, False, directed
        )
        algorithm.run()
        algorithm.getGraph()

    timers = {
        "igraph": timed(partial(igraph.Graph(nodes, edges, directed=directed).rewire, trials)),
        "Curveball": timed(curveball),
    }
    if kind == "bipartite" and vegan.is_installed():
        timers["vegan"] = partial(vegan.time_curveball, start.to_scipy(0).toarray(), 10_000)
    if directed:
        return timers
    by_networkx, tried = start.to_networkx(0), min(trials, NETWORKX_MOST_TRIALS)
    switching = networkit.randomization.EdgeSwitching(by_networkit, TRIALS_PER_EDGE, False)

    def swap() -> None:
        with contextlib.suppress(nx.NetworkXAlgorithmError):  # raised when the trials are used up
            nx.double_edge_swap(by_networkx, tried, max_tries=tried, seed=1)

    return timers | {
        "switching": timed(switching.run),
        "networkx": lambda: seconds(swap) * trials / tried,
    }


def compare_speeds(
    sources: dict[str, Any],
    kind: str,
    method: str,
    release: Release | None,
    peers: bool,
    rounds: int,
) -> None:
    print("Our effective samples per second, over each contender's.\n")
    options, table = {"connected": True} if kind == "connected" else {}, []
    for name, source in sources.items():
        start = gpusample.sample(source, rng=1, **options)
        edges = start.edges.shape[1]
        timers = {"ours": partial(time_sample, source, edges, method=method, **options)}
        shares = {"ours": weigh(source, edges, method=method, **options)[0]}
        if release:
            timers["release"] = partial(release, time_sample, source, edges, **options)
            shares["release"] = release(weigh, source, edges, **options)[0]
        times = in_turn(timers | (peer_timers(start, kind) if peers else {}), rounds)
        cost = np.median(times["ours"]) / edges * 1e9
        effective = {key: own / shares.get(key, 1) for key, own in times.items()}
        ours = effective.pop("ours")
        table.append({key: np.median(own / ours) for key, own in effective.items()})
        if len(table) == 1:
            print_header("sequence", "edges", "share", "ns per edge", *table[0], "fastest peer")
        ratios = (f"{ratio:.3g}" for ratio in table[-1].values())
        print_row(
            name,
            f"{edges:,}",
            f"{shares['ours']:.3f}",
            f"{cost:.0f}",
            *ratios,
            fastest_peer(table[-1]),
        )
    print_row("geometric mean", "", "", "", *geometric_means(table))


def compare_on_dense_input(
    sources: dict[str, Any], kind: str, n: int, release: Release | None, rounds: int
) -> None:
    print(
        f'Effective samples per second under "auto" in a call for {n:,}, over each contender\'s.\n'
    )
    table = []
    for name, source in sources.items():
        start = gpusample.sample(source, rng=1)
        calls = {
            own: partial(time_call, source, n, {"method": own}, 1)
            for own in ("auto", "guided", "tabulated")
        }
        shares = {own: share_of(source, n, method=own) for own in calls}
        if release:
            calls["release"] = partial(release, time_call, source, n, {}, 1)
            shares["release"] = release(share_of, source, n)
        peers = peer_timers(start, kind)
        calls |= {own: timer for own, timer in peers.items() if own != "networkx"}
        times = in_turn(calls, rounds)
        ours = times.pop("auto") / shares["auto"]
        table.append(
            {key: np.median(own / shares.get(key, 1) / ours) for key, own in times.items()}
        )
        if "vegan" in peers:
            theirs = partial(vegan.time_curveball, start.to_scipy(0).toarray(), EQUAL_SAMPLES)
            equal = partial(time_call, source, EQUAL_SAMPLES, {"unweighted": True})
            title = f"vegan, for {EQUAL_SAMPLES} of equal weight"
            table[-1][title] = speed_up(theirs, map(equal, count(1)).__next__, rounds)
        if len(table) == 1:
            print_header(
                "sequence",
                "method",
                "share",
                "µs a sample",
                "ms for one",
                *table[0],
                "fastest peer",
            )
        one = np.median([time_call(source, 1, {}, 1) for _ in range(rounds)])
        figures = np.median(ours) * 1e6, one * 1e3, *table[-1].values()
        cells = (f"{own:.3g}" for own in figures)
        print_row(name, start.method, f"{shares['auto']:.2f}", *cells, fastest_peer(table[-1]))
    print_row("geometric mean", "", "", "", "", *geometric_means(table))


def compare_equal_weights(
    sources: dict[str, Any], kind: str, method: str, n: int, release: Release | None, rounds: int
) -> None:
    print(f"Our equal-weight graphs per second in a call for {n:,}, over each contender's.\n")
    options, table = {"connected": kind == "connected"}, []
    equal = options | {"unweighted": True}
    chosen = {"method": method}
    for name, source in sources.items():
        start = gpusample.sample(source, rng=1, **equal)
        calls = {"ours": partial(time_call, source, n, equal | chosen)}
        calls["weighted"] = partial(time_call, source, n, options | chosen)
        if release:
            calls["release"] = partial(release, time_call, source, n, equal)
        # The threshold depends on the seed, so each round has its own.
        timers = {key: map(call, count(1)).__next__ for key, call in calls.items()}
        peers = {own: timer for own, timer in peer_timers(start, kind).items() if own != "networkx"}
        times = in_turn(timers | peers, rounds)
        ours = times.pop("ours")
        table.append({key: np.median(own / ours) for key, own in times.items()})
        if len(table) == 1:
            print_header("sequence", "acceptance", *table[0], "fastest peer")
        rate = gpusample.sample(source, 0, rng=1, **equal, **chosen).acceptance_rate  # the pilot's
        ratios = (f"{ratio:.3g}" for ratio in table[-1].values())
        print_row(name, f"{rate:.2f}", *ratios, fastest_peer(table[-1]))
    print_row("geometric mean", "", *geometric_means(table))


def fastest_peer(ratios: dict[str, float]) -> str:
    return min((own for own in PEERS if own in ratios), key=ratios.__getitem__, default="")


def geometric_means(table: list[dict[str, float]]) -> list[str]:
    return [f"{statistics.geometric_mean(row[key] for row in table):.3g}" for key in table[0]]


def compare_methods(sources: dict[str, np.ndarray]) -> None:
    print_header("sequence", "guided share", "classic share", "guided ln count", "classic ln count")
    for name, degrees in sources.items():
        guided, classic = (
            weigh(degrees, sum(degrees) // 2, method=m) for m in ("guided", "classic")
        )
        print_row(
            name, f"{guided[0]:.3f}", f"{classic[0]:.4f}", f"{guided[1]:,.2f}", f"{classic[1]:,.2f}"
        )


def compare_statistics(sources: dict[str, Any], rounds: int) -> None:
    """Our speed on one core over igraph's, or networkx's where igraph has no such function."""
    peers = {
        "transitivity": igraph.Graph.transitivity_undirected,
        "average_path_length": igraph.Graph.average_path_length,
        "rich_club": partial(nx.rich_club_coefficient, normalized=False),
        "triad_census": igraph.Graph.triad_census,
    }
    for title, source in sources.items():
        samples, ratios = gpusample.sample(source, rng=1), []
        for name in ["triad_census"] if samples.kind == "directed" else list(peers)[:3]:
            graph = samples.to_networkx(0) if name == "rich_club" else samples.to_igraph(0)
            calls = partial(peers[name], graph), partial(samples.values, name)
            ratio = speed_up(*(partial(seconds, call, LEAST_SECONDS) for call in calls), rounds)
            ratios.append(f"{name} {ratio:.3g}")
        print_row(title, *ratios)


def other_figures(karate: np.ndarray, release: Release | None, rounds: int) -> None:
    generator = np.random.default_rng(1)
    large = generator.permutation(
        gpusample.sample_many(Ensemble.powerlaw(10**6, 3), 0, rng=1)[0].degrees
    )
    for name, source, options in (
        ("undirected", large, {}),
        ("directed", Directed(large, generator.permutation(large)), {}),
        ("bipartite", Bipartite(large, large), {}),
        ("connected", large + 1, {"connected": True}),
    ):
        call = partial(gpusample.sample, source, threads=1, **options)
        cost = np.median([seconds(call) for _ in range(rounds)])
        print(f"one {name} sample, 10^6 nodes: {cost:.2f} s")
    timers = (partial(time_sample, karate, 78, threads) for threads in (1, 2))
    print(f"two threads over one: {speed_up(*timers, 3 * rounds):.2f}")
    tests = (
        partial(seconds, partial(f, large)) for f in (igraph.is_graphical, gpusample.is_graphical)
    )
    print(f"is_graphical on 10^6 degrees over igraph's: {speed_up(*tests, rounds):.1f}")
    new = partial(time_new_sequences, karate)
    print(f"one karate sample, with a new sequence at each call: {new() * 1e6:.0f} µs")
    if release:
        ratio = speed_up(partial(release, time_new_sequences, karate), new, 3 * rounds)
        print(f"  its speed over the release's: {ratio:.2f}")
    for arguments in (["-m", "gpusample", "--help"], ["-c", "import gpusample"]):
        call = partial(
            subprocess.run, [sys.executable, *arguments], capture_output=True, check=True
        )
        print(f"python {' '.join(arguments)}: {np.median([seconds(call) for _ in range(5)]):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    kinds = "undirected", "directed", "bipartite", "connected"
    parser.add_argument("--kind", choices=kinds, default="undirected")
    parser.add_argument("--method", choices=("auto", "guided", "tabulated"), default="auto")
    parser.add_argument("--release", metavar="COMMIT", help="an earlier version")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "-n", type=int, default=10_000, help="samples in a call, for equal and dense"
    )
    parts = "peers", "release", "dense", "equal", "methods", "statistics", "others"
    parser.add_argument("--show", choices=parts, default="peers")
    arguments = parser.parse_args()
    kind, rounds = arguments.kind, arguments.rounds
    igraph.set_random_number_generator(None)
    networkit.setNumberOfThreads(1)
    if arguments.show != "others":
        stay_on_one_core()

    karate = gpusample.read_degrees(nx.karate_club_graph())
    reading = {"kind": "undirected" if kind == "connected" else kind}
    sources = {p.stem: source_of(read(p, reading).sequences[0], kind) for p in arguments.files}
    if not sources and kind != "undirected":
        parser.error(f"--kind {kind} needs files")
    sources = sources or {"karate": karate, **seeded_sequences()}
    release = Release(arguments.release) if arguments.release else None
    versions = (f"{m.__name__} {m.__version__}" for m in (gpusample, igraph, networkit, nx))
    print(f"{platform.machine()}, Python {platform.python_version()}, {', '.join(versions)}\n")
    if arguments.show == "methods":
        compare_methods(sources)
    elif arguments.show == "dense":
        compare_on_dense_input(sources, kind, arguments.n, release, rounds)
    elif arguments.show == "equal":
        compare_equal_weights(sources, kind, arguments.method, arguments.n, release, rounds)
    elif arguments.show == "statistics":
        compare_statistics(sources, rounds)
    elif arguments.show == "others":
        other_figures(karate, release, rounds)
    else:
        compare_speeds(sources, kind, arguments.method, release, arguments.show == "peers", rounds)


if __name__ == "__main__":
    main()
