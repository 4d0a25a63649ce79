"""The commands info, verify, merge and export."""

import logging
from argparse import Namespace

from .._exports.graph_files import export as export_samples
from .._results.summary import summarize_runs
from .._storage import checks, merging
from .._storage.layout import DamagedFileError
from .._storage.reader import StoredRun, every_sequence, one_sequence_of
from .common import aligned, check_plot, report
from .describe import describe
from .plots import plot_log_weights


def _open(path: str) -> StoredRun:
    stored = StoredRun(path)
    checks.check_header(stored)
    return stored


def info(arguments: Namespace) -> int:
    check_plot(arguments.plot)
    stored = _open(arguments.file)
    facts, lines = describe(stored, arguments.file)
    report(arguments, facts, aligned(lines))
    if arguments.plot and not stored.overflow:
        plot_log_weights(
            summarize_runs(stored.job, stored.stream(stored.start, stored.stop)), arguments.plot
        )
    return 0


def verify(arguments: Namespace) -> int:
    try:
        stored = checks.check_file(arguments.file)
    except DamagedFileError as error:
        report(arguments, {"ok": False, "intact": False, "problem": str(error)}, f"FAILED: {error}")
        return 1
    done = stored.stop - stored.start
    problem = checks.shortcoming(stored)
    facts = {"ok": not problem, "intact": True, "samples": done, "problem": problem}
    passed = "checksums"
    if stored.job.edges:
        passed = ", ".join(
            [passed, "degrees, no loops and no repeated edges", *stored.job.words("checked")]
        )
    report(
        arguments,
        facts,
        f"intact{' so far' * (not stored.complete)}, but {problem}"
        if problem
        else f"ok: {done:,} samples pass: {passed}",
    )
    return 1 if problem else 0


def merge(arguments: Namespace) -> int:
    merging.merge(
        arguments.parts,
        arguments.output,
        compress=arguments.compress,
        overwrite=arguments.overwrite,
    )
    facts, lines = describe(StoredRun(arguments.output), arguments.output)
    report(arguments, facts, aligned(lines))
    return 0


def export(arguments: Namespace) -> int:
    stored = _open(arguments.file)
    if not stored.complete:
        logging.getLogger("gpusample").warning(checks.unfinished(stored))
    written = export_samples(
        every_sequence(stored)
        if arguments.sequence is None
        else one_sequence_of(stored, arguments.sequence),
        arguments.output,
        format=arguments.format,
        limit=arguments.limit,
        overwrite=arguments.overwrite,
    )
    weighted = not stored.job.has_equal_weights
    kind = "weighted" if weighted else "equal-weight"
    text = f"wrote {written:,} {kind} graphs and weights.csv to {arguments.output}"
    report(arguments, {"folder": arguments.output, "graphs": written, "weighted": weighted}, text)
    return 0
