"""What a comparison says where a test is undefined, or cannot succeed."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._base.errors import counted
from .._base.text import listed
from .._jobs.job import Job
from .._results.weights import WeightTally
from .measures import LEVEL, Outcome
from .null_tests import NullTest


def notes_on(
    outcomes: Mapping[str, Outcome], job: Job, sequence: int, tally: WeightTally, alternative: str
) -> Iterator[str]:
    given = listed([job.model.keeps, *job.words("given")])
    varies = any(own.varies() for own in job.steps)
    if _has_one_realization(job, sequence, tally) and not varies:
        yield (
            f"these {given} have only one realization, the network itself, "
            "so there is nothing to test"
        )
    else:
        yield from () if varies else job.model.notes()
        fixed = [name for name, own in outcomes.items() if own.never_varied and tally.count > 1]
        if fixed:
            yield (
                f"the {given} fix {listed(fixed)}, or nearly: the network and all "
                f"{tally.count:,} null graphs agree, so there is nothing to test"
            )
        unpassed = defaultdict(list)
        for name, own in outcomes.items():
            if own.tested and name not in fixed and not np.any(own.test.p_adjusted <= LEVEL):
                unpassed[own.tested].append(name)
            if own.unresolved:
                yield (
                    f"{counted(own.unresolved, 'pair')} of {name} shared more than any like them "
                    f"in a null graph, yet did not pass at {LEVEL}: more samples may change that"
                )
        for entries, names in unpassed.items():
            yield from _too_few(names, entries, tally, 2 if alternative == "two-sided" else 1)
    for name, outcome in outcomes.items():
        yield from _not_finite(name, outcome.test, outcome.present)


def _not_finite(name: str, test: NullTest, present: Any) -> Iterator[str]:
    has_mean = np.isfinite(test.null_mean)
    if graphs := int(np.max(test.not_finite, initial=0, where=has_mean)):
        yield (
            f"some entries of {name} do not apply to up to {counted(graphs, 'null graph')}, "
            "and are tested against the others"
        )
    graphs = int(np.max(test.not_finite, initial=0, where=~has_mean & present))
    places = [counted(graphs, "null graph")] if graphs else []
    places += ["the network"] * (not np.all(np.isfinite(test.observed), where=present))
    if places:
        which = f"some entries of {name} are" if test.labels else f"{name} is"
        yield f"{which} NaN or infinite on {' and on '.join(places)}, and so undefined"


def null_in_words(job: Job, reweighted: bool) -> str:
    """What the null graphs keep, for a legend."""
    kept = listed([job.model.keeps, *job.words("kept")])
    return ", ".join([f"same {kept}", *job.words("remark"), *["reweighted"] * reweighted])


def _has_one_realization(job: Job, sequence: int, tally: WeightTally) -> bool:
    if job.model.is_shuffled:  # whose weights say nothing of it
        return False
    found = job.thresholds
    log_count = job.model.log_count_in_pilot(found, sequence) if found else tally.peak
    return abs(log_count) < 1e-9 and tally.ess > tally.count - 1e-6


def _too_few(names: list[str], entries: int, tally: WeightTally, tails: int) -> Iterator[str]:
    """The least p-value is tails / (effective samples + 1), and is multiplied by the entries."""
    effective = round(tails * entries / LEVEL)
    if tally.ess + 1 >= effective:
        return
    # Another run's effective share will differ a little.
    share = tally.ess / tally.count
    needed = math.ceil(effective / share**2) if share < 1 - 1e-9 else effective
    goal = f"{listed(names)} to reach p = {LEVEL}"
    if entries > 1:
        goal = (
            f"any one of the {entries:,} entries tested in {listed(names)} to pass the "
            f"adjustment at {LEVEL} by itself"
        )
    yield f"too few samples for {goal}: {needed:,} would do"
