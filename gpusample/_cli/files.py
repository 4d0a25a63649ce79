"""The commands info, verify, merge and export."""

import logging
from argparse import Namespace

from .._exports.graph_files import export as export_samples
from .._results.summary import summarize_runs
from .._storage import checks, merging
from .._storage.layout import DamagedFileError
from .._storage.reader import StoredRun, every_sequence, one_sequence_of
from .common import aligned, check_plot, flags, report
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
        summary = summarize_runs(stored.job, stored.stream(stored.start, stored.stop))
        plot_log_weights(summary, arguments.plot)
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
        model = stored.job.model
        simple = model.keeps + ", no loops and no repeated edges" * (not model.is_multigraph)
        passed = ", ".join([passed, simple, *stored.job.words("checked")])
    intact = f"intact{' so far' * (not stored.complete)}, but {problem}"
    report(arguments, facts, intact if problem else f"ok: {done:,} samples pass: {passed}")
    return 1 if problem else 0


def merge(arguments: Namespace) -> int:
    merging.merge(arguments.parts, arguments.output, **flags(arguments, "compress", "overwrite"))
    facts, lines = describe(StoredRun(arguments.output), arguments.output)
    report(arguments, facts, aligned(lines))
    return 0


def export(arguments: Namespace) -> int:
    stored = _open(arguments.file)
    if not stored.complete:
        logging.getLogger("gpusample").warning(checks.unfinished(stored))
    one, options = arguments.sequence, flags(arguments, "format", "limit", "overwrite")
    samples = every_sequence(stored) if one is None else one_sequence_of(stored, one)
    written = export_samples(samples, arguments.output, **options)
    weighted = not stored.job.has_equal_weights
    kind = "weighted" if weighted else "equal-weight"
    beside = " and weights.csv" * (arguments.format != "parquet")
    text = f"wrote {written:,} {kind} graphs{beside} to {arguments.output}"
    report(arguments, {"folder": arguments.output, "graphs": written, "weighted": weighted}, text)
    return 0
