"""Time and memory at scale: large graphs, many sequences, and a 4 GB file.

    python3 scripts/run.py python scripts/benchmark_scale.py [--folder DIR]

Each memory figure is the peak resident size of a process of its own, which needs Linux.
"""

import argparse
import multiprocessing
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import gpusample
from gpusample import Ensemble

BULK_BYTES = 4_100_000_000


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _measure(work: Callable[[], object]) -> tuple[float, float]:
    seconds = timed(work)
    # Not getrusage, whose peak is inherited from the parent process.
    kibibytes = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    return seconds, int(kibibytes) * 1024 / 1e6


def alone(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds and megabytes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure, work).result()


def power_law(nodes: int, n: int, sequences: int = 1, **options: object) -> gpusample.SampleSet:
    ensemble = Ensemble.powerlaw(nodes, 3, sequences=sequences)
    return gpusample.sample_many(ensemble, n, rng=1, backend="cpu", **options)


def edge_costs(
    nodes: int, n: int, sequences: int = 1, runs: int = 1, **options: object
) -> list[float]:
    """Nanoseconds per edge in each run."""
    edges = n * sum(samples.degrees.sum() // 2 for samples in power_law(nodes, 0, sequences))
    work = partial(power_law, nodes, n, sequences, **options)
    return [timed(work) / edges * 1e9 for _ in range(runs)]


def synced_write(path: Path) -> None:
    block = os.urandom(1 << 24)
    with path.open("wb", buffering=0) as file:
        for _ in range(BULK_BYTES // len(block)):
            file.write(block)
        os.fsync(file.fileno())


def bulk(folder: Path) -> None:
    degrees = power_law(10**4, 0)[0].degrees
    n = BULK_BYTES // (4 * int(degrees.sum()))
    options = {"rng": 1, "backend": "cpu"}
    for _ in range(3):
        engine = timed(lambda: sum(map(len, gpusample.iter_samples(degrees, n, **options))))
        disk = timed(partial(synced_write, folder / "plain"))
        (folder / "plain").unlink()
        ours, peak = alone(
            partial(gpusample.sample_to_file, degrees, n, folder / "bulk.h5", **options)
        )
        (folder / "bulk.h5").unlink()
        engine, disk, ours = (BULK_BYTES / 1e6 / seconds for seconds in (engine, disk, ours))
        print(
            f"4.1 GB file: {ours:.0f} MB/s in {peak:.0f} MB, {ours / min(engine, disk):.0%} of the "
            f"slower of the engine ({engine:.0f} MB/s) and a synced write ({disk:.0f} MB/s)"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", help="where to write (default: the temporary folder)")
    arguments = parser.parse_args()
    for method in ("guided", "classic"):
        print(f"{method}, exponent 3")
        for nodes, edges in ((10**8, False), (10**7, True)):
            seconds, peak = alone(partial(power_law, nodes, 1, method=method, edges=edges))
            kind = "edges" if edges else "weights only"
            print(f"  {nodes:.0e} nodes, {kind}: {seconds:.2f} s, {peak:.0f} MB")
        for nodes in (10**4, 10**5, 10**6, 10**7):
            costs = edge_costs(nodes, max(1, 10**7 // nodes), runs=15, method=method, threads=1)
            median, best = statistics.median(costs), min(costs)
            print(f"  {nodes:.0e} nodes, one thread: {median:.0f} ns per edge, at best {best:.0f}")
        turns = [
            [
                edge_costs(100, 2 * 10**6 // count, count, method=method)[0]
                for count in (20_000, 1, 20)
            ]
            for _ in range(5)
        ]
        one, several = (statistics.median(turn[at] / turn[0] for turn in turns) for at in (1, 2))
        print(
            f"  20,000 sequences of 100 nodes: {one:.0%} of the first's rate, {several:.0%} of 20's"
        )
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        bulk(Path(folder))


if __name__ == "__main__":
    main()
