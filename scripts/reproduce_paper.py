"""Redraws the figures of Del Genio, Kim, Toroczkai and Bassler (2010) with the classic method.

    python3 scripts/run.py python scripts/reproduce_paper.py [--full] [--folder docs/figures]

The default size takes minutes. --full has the paper's 2 x 10^10 samples in Figure 1, and wider
sweeps.
"""

import argparse
import multiprocessing
import time
from functools import partial
from pathlib import Path

import igraph
import numpy as np

import gpusample
from gpusample import Ensemble
from gpusample._api.scaling import fit_exponent
from gpusample._cli.plots import draw_log_weights
from gpusample._exports.figures import DATA, FIT, new_figure
from gpusample._results.estimates import with_error

CLASSIC = {"method": "classic", "rng": 2010}
PAPER_EXPONENTS = {"mean": 1.22042, "std": 0.8599}
REJECTION_SECONDS = 30


def figure_1(folder: Path, full: bool) -> None:
    sequences, n = 20_000, 10**6 if full else 200
    cases = {
        "power law, exponent 3": (Ensemble.powerlaw(100, 3, sequences=sequences), n),
        "binomial, pN = 4": (Ensemble.binomial(100, 4, sequences=sequences), n // 4),
        "uniform, cutoff 10": (
            Ensemble.uniform(100, sequences=sequences, cutoff="structural"),
            n // 4,
        ),
        "uniform, no cutoff": (Ensemble.uniform(100, sequences=sequences // 4), n // 100),
    }
    figure, axes = new_figure(len(cases), 2)
    print("Figure 1: ln w at N = 100")
    for axis, (title, (ensemble, samples)) in zip(axes, cases.items(), strict=True):
        summary = gpusample.summarize(ensemble, samples, **CLASSIC)
        draw_log_weights(axis, summary)
        axis.set_title(title)
        print(
            f"  {title}: {summary.samples:,} samples, "
            f"mean {with_error(summary.mean, summary.mean_stderr)}, "
            f"sd {with_error(summary.std, summary.std_stderr)}, "
            f"skewness {summary.skewness:.2f}, excess kurtosis {summary.excess_kurtosis:.2f}"
        )
    figure.savefig(folder / "figure-1.png")


def figure_2(folder: Path, full: bool) -> None:
    sizes = np.round(10 ** np.arange(2, 6.1 if full else 5.1, 0.5)).astype(int).tolist()
    budget = 10**10 if full else 10**8

    def ensemble(nodes: int) -> Ensemble:
        return Ensemble.powerlaw(nodes, 3, sequences=min(200_000, max(3000, budget // nodes)))

    sweep = gpusample.scaling(ensemble, sizes, 1, **CLASSIC)
    figure, (axis,) = new_figure(1, 1)
    print("Figure 2: exponents of the mean and deviation of ln w")
    for key, colour, marker in (("mean", DATA, "o"), ("std", FIT, "s")):
        values = np.array([getattr(summary, key) for summary in sweep.summaries])
        errors = np.array([getattr(summary, f"{key}_stderr") for summary in sweep.summaries])
        for stop in range(3, len(sizes) + 1, 2):
            fit = fit_exponent(sizes[:stop], values[:stop], errors[:stop])
            print(f"  {key}, N = 100 to {sizes[stop - 1]:,}: {with_error(*fit)}")
        label = f"{key}: exponent {with_error(*sweep.exponents[key])}"
        axis.errorbar(sizes, values, errors, fmt=marker, color=colour, label=label)
        paper = values[0] * (np.array(sizes) / sizes[0]) ** PAPER_EXPONENTS[key]
        axis.loglog(
            sizes, paper, "--", color=colour, label=f"the paper's slope, {PAPER_EXPONENTS[key]}"
        )
    axis.set(xlabel="nodes", ylabel="mean and standard deviation of ln w")
    axis.legend(frameon=False)
    figure.savefig(folder / "figure-2.png")


def estimated_cost(nodes: int, gamma: float, cutoff: bool) -> float:
    """The paper's sum over j of (N - j) times the expected j-th largest degree.

    Degree d adds N - j for each of the first N P(degree >= d) ranks j.
    """
    chance = np.arange(1.0, int(nodes**0.5) + 1 if cutoff else nodes) ** -gamma
    ranks = np.floor(nodes * np.cumsum(chance[::-1]) / chance.sum() + 1e-9)
    return float((ranks * (nodes - (ranks - 1) / 2)).sum())


def equally_long(nodes: int, gamma: float, cutoff: str | None, largest: int) -> Ensemble:
    """More sequences where they are short, so that fixed costs do not flatten the slope."""
    return Ensemble.powerlaw(nodes, gamma, cutoff=cutoff, sequences=10 * largest // nodes)


def figure_3(folder: Path, full: bool) -> None:
    gammas = np.arange(0, 4.01, 0.25)
    estimate_sizes = [10**power for power in range(2, 9 if full else 7)]
    figure, (axis,) = new_figure(1, 1)
    print("Figure 3: the exponent of the cost")
    for cutoff, colour, title in ((None, DATA, "no cutoff"), ("structural", FIT, "cutoff √N")):
        estimates = [
            fit_exponent(
                estimate_sizes, [estimated_cost(n, gamma, bool(cutoff)) for n in estimate_sizes]
            )[0]
            for gamma in gammas
        ]
        axis.plot(gammas, estimates, "--", color=colour, label=f"the paper's estimate, {title}")
        measured = {}
        # With no cutoff, graphical sequences are vanishingly rare between exponents 0 and 2.
        for gamma in (0, 1, 2, 3, 4) if cutoff else (0, 2, 3, 4):
            sizes = (
                [100, 300, 1000] if (gamma, cutoff) == (0, None) else [1000, 3000, 10_000, 30_000]
            )
            sizes += [3 * sizes[-1]] if full else []
            ensemble = partial(equally_long, gamma=gamma, cutoff=cutoff, largest=sizes[-1])
            samples = 1 if gamma == 0 else 20
            sweep = gpusample.scaling(ensemble, sizes, samples, edges=True, threads=1, **CLASSIC)
            measured[gamma] = sweep.exponents["time"]
            print(
                f"  {title}, exponent {gamma}: estimate {estimates[4 * gamma]:.2f}, measured "
                f"{with_error(*measured[gamma])} over N = {sizes[0]:,} to {sizes[-1]:,}"
            )
        slopes, errors = np.transpose(list(measured.values()))
        axis.errorbar(
            list(measured), slopes, errors, fmt="o", color=colour, label=f"measured, {title}"
        )
    axis.set(xlabel="power-law exponent", ylabel="exponent of the cost in N")
    axis.legend(frameon=False, fontsize=8)
    figure.savefig(folder / "figure-3.png")


def uniform_case() -> None:
    degrees = gpusample.sample_many(Ensemble.uniform(100), 0, rng=2010)[0].degrees
    print("One uniform sequence, N = 100")
    for method in ("classic", "guided"):
        began = time.perf_counter()
        gpusample.sample(degrees, 10**4, method=method, rng=2010, threads=1)
        print(f"  10^4 {method} samples on one thread: {time.perf_counter() - began:.1f} s")
    rejection = multiprocessing.get_context("spawn").Process(target=reject, args=[degrees.tolist()])
    rejection.start()
    rejection.join(REJECTION_SECONDS)
    outcome = {None: "no sample", 0: "a sample"}.get(rejection.exitcode, "an error")
    print(f"  igraph's rejection sampler: {outcome} within {REJECTION_SECONDS} s")
    rejection.kill()


def reject(degrees: list[int]) -> None:
    igraph.set_random_number_generator(None)
    igraph.Graph.Degree_Sequence(degrees, method="configuration_simple")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--folder", type=Path, default=Path("docs/figures"))
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for figure in (figure_1, figure_2, figure_3):
        figure(arguments.folder, arguments.full)
    uniform_case()


if __name__ == "__main__":
    main()
