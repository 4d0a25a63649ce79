"""How far the winners of races are from uniform, on the random problems of problems.py.

    python3 scripts/run.py python scripts/search_races.py [--problems N] [--max-distance D ...]

Each problem's weights are drawn once, and races then draw from that law. A race errs only if a
candidate that it did not wait for would have won, and given the law that chance can be worked out.
"""

import argparse

import numpy as np
import problems
from timing import print_header, print_row

from gpusample._base.seed import Seed
from gpusample._jobs.pilots import Pilot, run_pilots
from gpusample._jobs.races import Races, candidate_number
from gpusample._runs.driver import Driver
from gpusample._runs.planning import plan_job


def race_error(log_weights: np.ndarray, distance: float, count: int) -> tuple[float, float]:
    """A bound on the distance from uniform, over the one asked for; and the mean candidates."""
    law = np.sort(log_weights - log_weights.max())
    job = plan_job([1] * 200, 1, {})  # it only sets the length of a pilot

    def weigh(sequence: np.ndarray, number: np.ndarray) -> np.ndarray:
        return law[_hashed(_hashed(sequence) + number.astype(np.uint64)) % np.uint64(len(law))]

    def pilot_thresholds(sequence: np.ndarray, distances: np.ndarray) -> np.ndarray:
        return run_pilots((Pilot(job, 0, distance) for _ in sequence), fresh)[:, 0]

    def fresh(sequence: np.ndarray, number: np.ndarray) -> np.ndarray:
        return rng.choice(law, len(number))

    rng, races = np.random.default_rng(1), Races(Seed.of(1), 0, weigh, pilot_thresholds)
    sequence, zeros = np.arange(count), np.zeros(count, np.int64)
    winner, drawn = races.run(sequence, zeros, np.full(count, distance))
    errors = np.empty(count)
    for size in np.unique(drawn).tolist():
        own = sequence[drawn == size]
        times = races.gaps(own, zeros[own], zeros[own], size + 1).cumsum(axis=1)
        won_at = times[np.arange(len(own)), winner[own] - candidate_number(0, 0)]
        # The next candidate wins with a weight above `needed`; later ones come at a rate of 1.
        best = won_at / np.exp(weigh(own, winner[own]))
        errors[own] = _chance_of_a_later_winner(np.exp(law), times[:, -1] / best, best)
    return errors.mean() / distance, drawn.mean()


def _chance_of_a_later_winner(
    weights: np.ndarray, needed: np.ndarray, best: np.ndarray
) -> np.ndarray:
    below = weights.searchsorted(needed, "right")
    share = 1 - below / len(weights)
    excess = np.append(weights[::-1].cumsum()[::-1], 0)[below] / len(weights) - share * needed
    return 1 - (1 - share) * np.exp(-best * excess)


def _hashed(numbers: np.ndarray) -> np.ndarray:
    """SplitMix64, so that a candidate has the same weight whenever it is asked for."""
    words = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        words = (words ^ words >> np.uint64(shift)) * np.uint64(factor)
    return words ^ words >> np.uint64(31)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--problems", type=int, default=1000)
    parser.add_argument("--most-nodes", type=int, default=300)
    parser.add_argument("--method", choices=("auto", "guided"), default="auto")
    parser.add_argument("--max-distance", type=float, nargs="+", default=[1e-2, 1e-3, 1e-4, 1e-5])
    arguments = parser.parse_args()
    rng, found = np.random.default_rng(arguments.seed), []
    for _ in range(arguments.problems):
        problem = problems.draw(rng, arguments.most_nodes)
        n = int(np.clip(10**7 / problem.edges, 5000, 100_000))
        # A race sees the weights as a pilot does, before any rejection control.
        job = plan_job(
            problem.source, n, {"rng": rng, "method": arguments.method, **problem.options}
        )
        law = Driver(job, {}).sampler.weigh_pilot(np.zeros(n, np.int64), np.arange(n))
        found.append([race_error(law, own, 20_000) for own in arguments.max_distance])
    print_header("max_distance", "median candidates", "most", "above the distance", "at worst by")
    for distance, (errors, drawn) in zip(
        arguments.max_distance, np.transpose(found, (1, 2, 0)), strict=True
    ):
        costs = f"{np.median(drawn):.1f}", f"{drawn.max():.0f}"
        print_row(distance, *costs, (errors > 1).sum(), f"{errors.max():.2f}")


if __name__ == "__main__":
    main()
