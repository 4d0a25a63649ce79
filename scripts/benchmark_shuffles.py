"""Times the shuffles beside SciPy and igraph, on one thread; or holds their means to vegan's.

python3 scripts/run.py python scripts/benchmark_shuffles.py [--vegan N] [DEGREES ...]
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import igraph
import numpy as np
import vegan
from scipy import stats
from timing import in_turn, print_header, print_row, seconds, stay_on_one_core

import gpusample

SAMPLES, ROUNDS = 1000, 9
VEGANS = {"r2dtable": "degrees", "r0": "rows", "c0": "columns", "r00": "edges"}
VEGANS |= {f"{name}_ind": keep for name, keep in VEGANS.items() if keep != "degrees"}


def made_up_table(rows: int, columns: int, total: int) -> np.ndarray:
    """Lognormal abundances, and lognormal preferences between each two."""
    rng = np.random.default_rng(0)
    odds = np.outer(rng.lognormal(size=rows), rng.lognormal(size=columns))
    odds *= rng.lognormal(size=odds.shape)
    return rng.multinomial(total, odds.ravel() / odds.sum()).reshape(odds.shape)


def race(name: str, peer: str, ours: Callable[[], object], theirs: Callable[[], object]) -> None:
    """Each draws SAMPLES graphs."""
    times = in_turn({"ours": partial(seconds, ours), "peer": partial(seconds, theirs)}, ROUNDS)
    each = (f"{1e6 * np.median(own) / SAMPLES:,.1f}" for own in times.values())
    print_row(name, peer, *each, f"{np.median(times['peer'] / times['ours']):.3g}")


def time_all(paths: list[Path]) -> None:
    stay_on_one_core()
    draw = partial(gpusample.sample, n=SAMPLES, threads=1, multigraph=True)
    print_header("case", "peer", "µs a sample", "the peer's", "over the peer")
    for total in 4000, 100_000:
        table = made_up_table(30, 80, total)
        law = stats.random_table(table.sum(axis=1), table.sum(axis=0))
        ours = partial(draw, table, kind="bipartite")
        race(f"30 × 80, total {total:,}", "`random_table`", ours, partial(law.rvs, SAMPLES))
    for path in paths:
        degrees = gpusample.read_degrees(path).tolist()

        def theirs(degrees: list[int] = degrees) -> None:
            for _ in range(SAMPLES):
                igraph.Graph.Degree_Sequence(degrees, method="configuration")

        race(path.stem, "`Degree_Sequence`", partial(draw, degrees), theirs)


def compare_with_vegan(n: int) -> None:
    table = made_up_table(20, 35, 900)
    print_header("null", "statistic", "observed, less vegan's", "mean", "vegan's", "in errors")
    for null, keep in VEGANS.items():
        has_counts = null == "r2dtable" or null.endswith("_ind")
        names = ["nodf", "weighted_nodf"][: 1 + has_counts]
        options = {"kind": "bipartite", "keep": keep, "multigraph": has_counts, "rng": 1}
        source = table if has_counts else table > 0
        result = gpusample.compare(source, 20 * n, statistics=names, **options)
        for name, values in zip(names, vegan.nestedness(table, null, n).T, strict=False):
            test, mean = result[name], values[1:].mean()
            gap = (test.null_mean - mean) / np.hypot(test.null_stderr, stats.sem(values[1:]))
            means = f"{test.null_mean:.3f}", f"{mean:.3f}", f"{gap:+.1f}"
            print_row(null, name, f"{test.observed - values[0]:.0e}", *means)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("degrees", nargs="*", metavar="DEGREES", type=Path)
    parser.add_argument("--vegan", type=int, metavar="N", help="its samples of each null model")
    arguments = parser.parse_args()
    if arguments.vegan:
        compare_with_vegan(arguments.vegan)
    else:
        time_all(arguments.degrees)


if __name__ == "__main__":
    main()
