"""What the benchmarks share: timing in turn, tables, and an earlier release as a contender."""

import os
import pickle
import site
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import gpusample

Timer = Callable[[], float]  # seconds per sample


def seconds(work: Callable[[], object], least: float = 0.0) -> float:
    began, calls = time.perf_counter(), 0
    while calls == 0 or time.perf_counter() - began < least:
        work()
        calls += 1
    return (time.perf_counter() - began) / calls


def stay_on_one_core() -> None:
    """Cores differ in their load, so contenders must share one. Child processes inherit it."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])


def in_turn(timers: dict[str, Timer], rounds: int) -> dict[str, np.ndarray]:
    times = np.array([[timer() for timer in timers.values()] for _ in range(rounds)])
    return dict(zip(timers, times.T, strict=True))


def speed_up(slow: Timer, fast: Timer, rounds: int) -> float:
    times = in_turn({"slow": slow, "fast": fast}, rounds)
    return np.median(times["slow"] / times["fast"])


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row(*["---"] * len(titles))


def forget_tables() -> None:
    """So that the next call pays for its fit. An earlier release has no tables."""
    if choice := sys.modules.get("gpusample._backends.tabulated.choice"):
        choice.forget()


def time_sample(source: Any, edges: int, threads: int = 1, **options: Any) -> float:
    n = max(2, 10**6 // edges)
    options |= {"backend": "cpu", "threads": threads, "rng": 1}
    forget_tables()
    return seconds(lambda: gpusample.sample(source, n, **options)) / n


def time_call(source: Any, n: int, options: dict[str, Any], seed: int) -> float:
    """Set-up included. The samples come in batches, since they might not fit in memory."""
    batches = partial(gpusample.iter_samples, source, n, backend="cpu", threads=1, rng=seed)
    forget_tables()
    return seconds(lambda: sum(map(len, batches(**options)))) / n


def time_new_sequences(degrees: np.ndarray) -> float:
    """A call with a list that no call has had before."""
    lists = np.random.default_rng().permuted([degrees] * 300, axis=1).tolist()
    return np.median([seconds(lambda own=own: gpusample.sample(own, 1)) for own in lists])


def time_comparison(statistic: str, shape: tuple[int, int], links: int, n: int) -> float:
    """On a random matrix, in which some rows and columns are several times as full as others."""
    rng = np.random.default_rng(1)
    chances = (own / own.sum() for own in (rng.lognormal(0, 0.7, size) for size in shape))
    rows, columns = (rng.choice(len(own), 2 * links, p=own) for own in chances)
    cells = rng.permutation(np.unique(rows * shape[1] + columns))[:links]
    edges = np.stack([cells // shape[1], cells % shape[1] + shape[0]], axis=1)
    network = gpusample.Network(sum(shape), edges, kind="bipartite", rows=shape[0])
    return seconds(lambda: gpusample.compare(network, n, statistics=statistic, threads=1, rng=1))


def write_files(nodes: int, sequences: int, stem: str) -> list[str]:
    """A dataset of power laws, and the same compressed."""
    paths = [f"{stem}-{nodes}.h5", f"{stem}-{nodes}-compressed.h5"]
    gpusample.sample_to_file(
        gpusample.Ensemble.powerlaw(nodes, 2.5, sequences=sequences), 1, paths[0], rng=1
    )
    gpusample.merge(paths[:1], paths[1], compress=True)
    return paths


def time_random_reads(path: str) -> float:
    run, rng = gpusample.load_many(path), np.random.default_rng()
    chosen = rng.integers(len(run), size=200).tolist()
    return seconds(lambda: [run[index].to_edge_index(0) for index in chosen], 0.05) / len(chosen)


def weigh(source: Any, edges: int, **options: Any) -> tuple[float, float]:
    """The effective share, and the logarithm of the count."""
    n = int(np.clip(10**7 / edges, 200, 10_000))
    samples = gpusample.sample(source, n, **{"edges": False, "rng": 1} | options)
    with warnings.catch_warnings(action="ignore"):
        estimate = samples.log_count()
    return estimate.ess / n, estimate.value


def share_of(source: Any, n: int, **options: Any) -> float:
    log_weights = gpusample.sample(source, n, edges=False, rng=1, **options).log_weights
    weights = np.exp(log_weights - log_weights.max())
    return weights.mean() ** 2 / np.square(weights).mean()


class _ByPublicName(pickle.Pickler):
    """Another version may keep these classes elsewhere, and in another form."""

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, gpusample.Directed | gpusample.Bipartite):
            return NotImplemented
        return _public_call, (type(value).__name__, *value._degrees.sides)


def _public_call(name: str, *arguments: Any) -> Any:
    return getattr(gpusample, name)(*arguments)


class Release:
    """Runs the functions above on another version, in a process of its own."""

    def __init__(self, version: str) -> None:
        """`version` is a commit to build, or a folder that holds an installed gpusample."""
        self._folder = tempfile.TemporaryDirectory()
        if not Path(folder := version).is_dir():
            folder, source = self._folder.name, Path(__file__).parents[1].as_uri()
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
            subprocess.run([*pip, "--target", folder, f"git+{source}@{version}"], check=True)
        # Without `site`, the editable install of this version is not seen.
        path = os.pathsep.join([folder, *site.getsitepackages()])
        self._process = subprocess.Popen(
            [sys.executable, "-S", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": path},
        )

    def __call__(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        _ByPublicName(self._process.stdin).dump((function.__name__, arguments, options))
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)


if __name__ == "__main__":
    while sys.stdin.buffer.peek(1):
        name, arguments, options = pickle.load(sys.stdin.buffer)
        pickle.dump(globals()[name](*arguments, **options), sys.stdout.buffer)
        sys.stdout.flush()
