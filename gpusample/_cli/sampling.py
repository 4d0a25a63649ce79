"""The command sample."""

import logging
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from .._base.machine import format_bytes
from .._base.progress import reporting
from .._degrees.edge_weights import DROP
from .._degrees.sequences import Sequences
from .._jobs.run import Run
from .._readers.reading import network_in, read
from .._results.estimates import with_error
from .._results.summary import summarize_job, summarize_runs
from .._runs.driver import Driver
from .._runs.options import Options, needs_network
from .._runs.planning import plan_job
from .._runs.table import needs_graphical, reading_for
from .._storage.creation import file_size
from .._storage.reader import StoredRun
from .._writing.file_request import FileRequest
from . import plots
from .common import (
    aligned,
    check_distance,
    check_plot,
    executor_at,
    flags,
    progress_bar,
    read_options,
    report,
    sampling_options,
)
from .describe import describe, describe_estimates
from .ensembles import check_ensemble_flags, ensemble_from

_log = logging.getLogger("gpusample")
_FILE_FLAGS = ("output", "resume", "overwrite", "shard", "scheduler")


def _source(arguments: Namespace) -> Any:
    if (arguments.input is None) == (arguments.ensemble is None):
        raise ValueError("give either an INPUT file or --ensemble")
    check_ensemble_flags(arguments)
    if arguments.ensemble:
        return ensemble_from(arguments, arguments.nodes, default_sequences=1)
    sampling, edge_weights = sampling_options(arguments), arguments.edge_weights or DROP
    options = read_options(arguments) | reading_for(sampling)
    if needs_network(sampling):
        return network_in(arguments.input, options, edge_weights)
    sequences = read(arguments.input, options, edge_weights=edge_weights).sequences
    return Sequences.of(sequences, graphical=needs_graphical(sampling))


def sample(arguments: Namespace) -> int:
    check_plot(arguments.plot)
    options = sampling_options(arguments)
    if arguments.samples < 1:
        raise ValueError(f"-n must be at least 1, not {arguments.samples}")
    check_distance(arguments)
    if arguments.summary:
        return _summarize(arguments, options)
    if arguments.output is None:
        raise ValueError(
            "name the file to write with -o FILE, or pass --summary to keep no samples"
        )
    options["edges"] = not arguments.no_edges
    how = flags(arguments, "resume", "overwrite", "shard")
    request = FileRequest(_source(arguments), arguments.samples, arguments.output, options, **how)
    size = format_bytes(file_size(request.job, *request.span))
    start, stop = request.span
    _log.info(f"{arguments.output} will hold {stop - start:,} samples in {size}")
    began = time.perf_counter()
    remedy = "finished samples are safe: run the same command with --resume"
    with (
        executor_at(arguments.scheduler, remedy) as executor,
        reporting(progress_bar()) as progress,
    ):
        backend = request.write(executor, progress)
    seconds = time.perf_counter() - began

    stored = StoredRun(arguments.output)
    facts, lines = describe(stored, arguments.output)
    lines["time"] = f"{seconds:.3g} s" + (f" on the {backend} backend" if backend else "")
    report(arguments, facts | {"seconds": seconds, "backend": backend}, aligned(lines))
    if facts.get("reason"):
        _log.warning(f"estimates from these weights are unreliable: {facts['reason']}")
    if arguments.plot:
        summary = summarize_runs(stored.job, stored.stream(stored.start, stored.stop))
        plots.plot_log_weights(summary, arguments.plot)
    return 0


def _summarize(arguments: Namespace, options: Options) -> int:
    if flag := next((name for name in _FILE_FLAGS if getattr(arguments, name)), None):
        raise ValueError(f"--summary keeps no samples, so --{flag} does not apply")
    if arguments.unweighted and not arguments.statistics:
        raise ValueError("--summary keeps no samples, so --unweighted needs --statistics")
    job = plan_job(_source(arguments), arguments.samples, options | {"edges": False})

    def watched(runs: Iterable[Run], progress: Callable[[int, int], None]) -> Iterator[Run]:
        for run in runs:
            yield run
            progress(run.stop, job.total)

    with reporting(progress_bar()) as progress:
        summary = summarize_job(job, watched(Driver(job, options).batches(0, job.total), progress))
    lines = {
        "samples": f"{summary.samples:,}, of {len(job.sequences):,} sequences",
        "seed": str(job.seed.number),
        "mean of ln w": with_error(summary.mean, summary.mean_stderr),
        "sd of ln w": with_error(summary.std, summary.std_stderr),
        "sd within a sequence": f"{summary.within_std:.4g}",
        "skewness": f"{summary.skewness:.3g}",
        "excess kurtosis": f"{summary.excess_kurtosis:.3g}",
    }
    facts, more_lines = describe_estimates(summary.estimates)
    facts = vars(summary) | {"seed": job.seed.number} | facts
    report(arguments, facts, aligned(lines | more_lines))
    if arguments.plot:
        plots.plot_log_weights(summary, arguments.plot)
    return 0
