"""What a comparison says where a test is undefined, or cannot succeed."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from .._base.errors import counted
from .._base.types import Flags
from .._degrees.dealing import SHUFFLE, STRENGTHS
from .._degrees.job import Job
from .._results.weights import WeightTally
from .measures import LEVEL, Outcome
from .null_tests import NullTest

_FEW_EDGES = 10


def notes_on(
    outcomes: Mapping[str, Outcome], job: Job, sequence: int, tally: WeightTally, alternative: str
) -> Iterator[str]:
    given = _listed(["degrees", *["groups"] * bool(job.groups), *["weights"] * bool(job.dealing)])
    if _has_one_realization(job, sequence, tally) and not _has_other_dealings(job):
        yield (
            f"these {given} have only one realization, the network itself, "
            "so there is nothing to test"
        )
    else:
        yield from _few_free_edges(job)
        fixed = [name for name, own in outcomes.items() if own.never_varied and tally.count > 1]
        if fixed:
            yield (
                f"the {given} fix {_listed(fixed)}, or nearly: the network and all "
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
        yield from _not_finite(name, outcome.test)


def _not_finite(name: str, test: NullTest) -> Iterator[str]:
    has_mean = np.isfinite(test.null_mean)
    if graphs := int(np.max(test.not_finite, initial=0, where=has_mean)):
        yield (
            f"some entries of {name} do not apply to up to {counted(graphs, 'null graph')}, "
            "and are tested against the others"
        )
    graphs = int(np.max(test.not_finite, initial=0, where=~has_mean))
    places = [counted(graphs, "null graph")] if graphs else []
    places += ["the network"] * (not np.isfinite(test.observed).all())
    if places:
        which = f"some entries of {name} are" if test.labels else f"{name} is"
        yield f"{which} NaN or infinite on {' and on '.join(places)}, and so undefined"


def null_in_words(job: Job, reweighted: bool) -> str:
    """What the null graphs keep, for a legend."""
    mode = job.dealing.mode if job.dealing else None
    kept = [
        "degrees",
        *["links to groups"] * bool(job.groups),
        *["strengths"] * (mode == STRENGTHS),
    ]
    also = {
        "connected": job.connected,
        "weights shuffled": mode == SHUFFLE,
        "reweighted": reweighted,
    }
    return ", ".join([f"same {_listed(kept)}", *(words for words, holds in also.items() if holds)])


def note_on_bias(judged: Mapping[str, tuple[NullTest, Flags]]) -> str | None:
    """From each statistic's test, and the entries in which its bias is clear."""
    findings = []
    for name, (test, clear) in judged.items():
        if clear.any():
            at = np.argmax(np.where(clear, np.abs(test.bias), 0))
            size = f"{np.ravel(test.bias)[at]:+.1f} ± {np.ravel(test.bias_stderr)[at]:.1f}"
            entries = f"{int(clear.sum()):,} of its entries, up to " * bool(test.labels)
            findings.append(f"{name} ({entries}z = {size})")
    if not findings:
        return None
    return (
        f"the strengths null finds structure in pure noise for {_listed(findings)}, so those "
        'p-values cannot be trusted: allow for the bias, or use edge_weights="shuffle"'
    )


def _has_one_realization(job: Job, sequence: int, tally: WeightTally) -> bool:
    peak = tally.peak
    if job.groups and job.groups.split and job.flattening:  # whose caps leave even blocks out
        return not job.groups.split.parts
    if caps := job.flattening:  # the pilot's mean weight
        peak = caps.log_cap[sequence] + math.log(caps.acceptance_rate[sequence])
    return abs(peak) < 1e-9 and tally.ess > tally.count - 1e-6


def _has_other_dealings(job: Job) -> bool:
    return job.dealing is not None and len(np.unique(job.dealing.weights)) > 1


def _few_free_edges(job: Job) -> Iterator[str]:
    if job.groups and job.groups.split and not _has_other_dealings(job):
        edges = int(job.sequences.edge_counts[0])
        free = edges - len(job.groups.split.forced)
        if free < edges and (2 * free < edges or free < _FEW_EDGES):
            yield (
                f"the groups leave at most {free:,} of the {edges:,} edges free to move, so the "
                "null graphs are much like the network: fewer groups would give a test more power"
            )


def _too_few(names: list[str], entries: int, tally: WeightTally, tails: int) -> Iterator[str]:
    """The least p-value is tails / (effective samples + 1), and is multiplied by the entries."""
    effective = round(tails * entries / LEVEL)
    if tally.ess + 1 >= effective:
        return
    # Another run's effective share will differ a little.
    share = tally.ess / tally.count
    needed = math.ceil(effective / share**2) if share < 1 - 1e-9 else effective
    goal = f"{_listed(names)} to reach p = {LEVEL}"
    if entries > 1:
        goal = (
            f"any one of the {entries:,} entries tested in {_listed(names)} to pass the "
            f"adjustment at {LEVEL} by itself"
        )
    yield f"too few samples for {goal}: {needed:,} would do"


def _listed(names: list[str]) -> str:
    *most, last = map(str, names)
    return f"{', '.join(most)} and {last}" if most else last
