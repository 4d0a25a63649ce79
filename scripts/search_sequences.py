"""Searches for degrees on which a method is wrong, or its weights are uneven.

    python3 scripts/run.py python scripts/search_sequences.py --seed 1 --minutes 60

It draws random problems, and then climbs from the worst of them by small changes. Problem i depends
only on the seed and i. Each fault and each worst case is printed as a file, and the status is 1 if
there was a fault, or a random draw below --least-share.
"""

import argparse
import contextlib
import math
import sys
import time
import warnings
from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import problems
from problems import Problem
from timing import print_header, print_row

import gpusample

EDGES_PER_LOOK = 500_000
LEAST_SAMPLES, MOST_SAMPLES = 20, 300
CELLS_PER_LOOK, MOST_TABULATED_SAMPLES = 10**7, 3000
CLOSER_LOOK = 6  # times as many samples, on another seed, before anything is reported
DOUBTFUL_SHARE = 0.8
MOST_COMPLEMENT_EDGES = 500_000
MOST_COUNTED_EDGES = 60
CLIMBING_SHARE = 0.25  # of the time or the problems


class Finding(NamedTuple):
    share: float
    problem: Problem
    fault: str | None = None
    guided_share: float | None = None  # where the tabulated method was used


class Weighing(NamedTuple):
    share: float
    log_count: float
    error: float


def is_tabulated(problem: Problem) -> bool:
    return problem.sample(0).method == "tabulated"


def weigh(problem: Problem, rng: np.random.Generator, effort: int = 1) -> Weighing:
    n = int(np.clip(EDGES_PER_LOOK // (problem.edges + 1), LEAST_SAMPLES, MOST_SAMPLES))
    if is_tabulated(problem):
        cells = len(problem.sides[0]) * len(problem.sides[-1])
        n = int(np.clip(CELLS_PER_LOOK // cells, 3 * LEAST_SAMPLES, MOST_TABULATED_SAMPLES))
    samples = problem.sample(n := effort * n, rng=rng, edges=False)
    if not np.isfinite(samples.log_weights).all():
        raise FloatingPointError("a weight that is not finite left the engine")
    with warnings.catch_warnings(action="ignore"):
        estimate = samples.log_count()
    # A kind of graph too rare to be among n samples moves the count, but not its error.
    return Weighing(estimate.ess / n, estimate.value, math.hypot(estimate.stderr, 1 / n))


def graph_fault(problem: Problem, rng: np.random.Generator) -> str | None:
    samples = problem.sample(2, rng=rng)
    degrees = np.concatenate(problem.sides)
    for edges in samples.edges.astype(np.int64):
        if (edges[:, 0] == edges[:, 1]).any():
            return "a graph has a loop"
        edges[:, 1] += len(problem.sides[0]) * (problem.kind == "directed")
        if len(np.unique(np.sort(edges) @ [len(degrees), 1])) < len(edges):
            return "a graph repeats an edge"
        if not np.array_equal(np.bincount(edges.ravel(), minlength=len(degrees)), degrees):
            return "a graph has the wrong degrees"
    if problem.kind == "connected" and not samples.values("connected").all():
        return "a graph is not connected"
    return None


def other_counts(
    problem: Problem, rng: np.random.Generator, effort: int
) -> Iterator[tuple[str, Weighing]]:
    if problem.edges <= MOST_COUNTED_EDGES:
        with contextlib.suppress(ValueError):  # out of reach
            exact = gpusample.count(problem.source, **problem.options)
            yield "exact one", Weighing(1, math.log(exact), 0)
    if is_tabulated(problem):  # which draws a complement or a transpose in much the same way
        yield "guided one", weigh(problem._replace(method="guided"), rng, effort)
        return
    if problem.kind != "connected" and problem.complement().edges <= MOST_COMPLEMENT_EDGES:
        yield "complement's", weigh(problem.complement(), rng, effort)
    if len(problem.sides) == 2:
        yield "transpose's", weigh(problem.transpose(), rng, effort)


def count_fault(
    problem: Problem, own: Weighing, rng: np.random.Generator, effort: int
) -> str | None:
    for name, other in other_counts(problem, rng, effort):
        if not abs(own.log_count - other.log_count) <= 5 * math.hypot(own.error, other.error):
            return f"ln count is {own.log_count:.4f}, but the {name} is {other.log_count:.4f}"
    return None


def examine(problem: Problem, rng: np.random.Generator) -> Finding:
    try:
        own = weigh(problem, rng)
        if own.share < DOUBTFUL_SHARE:
            own = weigh(problem, rng, CLOSER_LOOK)
        fault = count_fault(problem, own, rng, 1) and count_fault(
            problem, weigh(problem, rng, CLOSER_LOOK), rng, CLOSER_LOOK
        )
        found = Finding(own.share, problem, fault or graph_fault(problem, rng))
        if not is_tabulated(problem):
            return found
        guided = weigh(problem._replace(method="guided"), rng, CLOSER_LOOK // 2)
        return found._replace(guided_share=guided.share)
    except FloatingPointError as error:
        return Finding(0, problem, str(error))


def climb(start: Finding, rng: np.random.Generator, steps: Iterator[int]) -> Finding:
    """A step needs two looks that agree, and the end is examined afresh, or luck would lead."""
    worst, share = start.problem, start.share
    for _ in steps:
        tried = problems.nudge(rng, worst)
        try:
            if weigh(tried, rng).share < share and (own := weigh(tried, rng, 3).share) < share:
                worst, share = tried, own
        except FloatingPointError as error:
            return Finding(0, tried, str(error))
    return examine(worst, rng)


def budget(minutes: float | None, steps: float) -> Iterator[int]:
    if minutes is None:
        return iter(range(round(steps)))
    end = time.monotonic() + 60 * minutes
    return takewhile(lambda _: time.monotonic() < end, count())


def report(name: str, found: Finding, folder: Path | None) -> None:
    print(f"# {name}: {found.problem.title}: {found.fault or f'share {found.share:.3f}'}")
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{name}.{found.problem.kind}.txt").write_text(found.problem.text())
    else:
        print(found.problem.text())
    sys.stdout.flush()


def summarise(draws: list[Finding]) -> None:
    print_header("kind", "draws", "median share", "first percentile", "least", "below 0.7")
    rows = {
        kind: [own.share for own in draws if own.problem.kind == kind] for kind in problems.KINDS
    }
    tabulated = [own for own in draws if own.guided_share is not None]
    rows["those drawn by tabulated"] = [own.share for own in tabulated]
    rows["the same by guided"] = [own.guided_share for own in tabulated]
    for title, shares in rows.items():
        if shares:
            figures = (f"{share:.3f}" for share in np.quantile(shares, [0.5, 0.01, 0]))
            print_row(title, f"{len(shares):,}", *figures, sum(own < 0.7 for own in shares))


def main(command: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--minutes", type=float)
    length.add_argument("--problems", type=int, default=200, help="the same on any machine")
    parser.add_argument("--most-nodes", type=int, default=problems.MOST_NODES)
    parser.add_argument("--method", choices=("auto", "guided", "tabulated"), default="auto")
    parser.add_argument("--kinds", nargs="+", choices=problems.KINDS, default=problems.KINDS)
    families = {own.__name__: own for own in problems.FAMILIES}
    parser.add_argument("--families", nargs="+", choices=families, default=families)
    parser.add_argument("--least-share", type=float, default=0.7)
    parser.add_argument("--climbs", type=int, default=2, help="for each kind")
    parser.add_argument("--into", type=Path, help="a folder for the files, in place of printing")
    given = parser.parse_args(command)

    def part(share: float) -> Iterator[int]:
        return budget(given.minutes and given.minutes * share, given.problems * share)

    draws, failed, among = [], False, [families[own] for own in given.families]
    for index in part(1 - CLIMBING_SHARE * (given.climbs > 0)):
        rng = np.random.default_rng([given.seed, index])
        problem = problems.draw(rng, given.most_nodes, given.kinds, among)
        problem = problem._replace(method=given.method)
        if given.method == "tabulated" and problem.kind == "connected":
            continue
        draws.append(found := examine(problem, rng))
        if found.fault or found.share < given.least_share:
            report(f"draw-{given.seed}-{index}", found, given.into)
            failed = True
    summarise(draws)

    ranked = sorted(enumerate(draws), key=lambda pair: pair[1].share)
    for kind in problems.KINDS:
        sound = [pair for pair in ranked if pair[1].problem.kind == kind and not pair[1].fault]
        for index, start in sound[: given.climbs]:
            steps = part(CLIMBING_SHARE / (given.climbs * len(problems.KINDS)))
            found = climb(start, np.random.default_rng([given.seed, index, 1]), steps)
            report(f"climb-{given.seed}-{index}", found, given.into)
            failed |= found.fault is not None
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
