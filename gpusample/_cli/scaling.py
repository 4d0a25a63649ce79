"""The command scaling."""

from argparse import Namespace
from collections.abc import Iterator

import numpy as np

from .._api.scaling import scaling as run_scaling
from .._api.sweep import Scaling
from .._base.seed import Seed
from .._jobs.job import AUTO, SHUFFLE
from .._results.estimates import with_error
from .._runs.table import needs_graphical
from .common import (
    check_csv,
    check_distance,
    check_plot,
    executor_at,
    progress_bar,
    report,
    sampling_options,
)
from .describe import describe_estimates
from .ensembles import check_ensemble_flags, ensemble_from

_OF_LN_W = "samples", "mean", "mean_stderr", "std", "std_stderr", "within_std", "rejected"


def scaling(arguments: Namespace) -> int:
    check_plot(arguments.plot)
    check_csv(arguments.csv)
    check_ensemble_flags(arguments)
    check_distance(arguments)
    seed = Seed.of(arguments.seed).number
    options = sampling_options(arguments) | {"edges": arguments.edges, "rng": seed}
    sizes = sorted({size for group in arguments.nodes for size in group})
    if len(sizes) < 2:
        raise ValueError("a sweep needs at least two sizes, such as --nodes 100 1000 10000")
    with executor_at(arguments.scheduler, "run it again") as executor:
        result = run_scaling(
            lambda nodes: ensemble_from(arguments, nodes, 100),
            sizes,
            arguments.samples,
            executor=executor,
            progress=progress_bar(),
            **options,
        )
    rows = []
    for nodes, own, seconds in zip(sizes, result.summaries, result.seconds_per_sample, strict=True):
        figures = {name: getattr(own, name) for name in _OF_LN_W} | {"seconds_per_sample": seconds}
        rows.append({"nodes": nodes, **figures, **describe_estimates(own.estimates)[0]})
    fitted = result.exponents.items()
    exponents = {name: {"value": value, "stderr": error} for name, (value, error) in fitted}
    usual = "guided" if needs_graphical(options) else SHUFFLE  # as for any ensemble
    method = usual if arguments.method == AUTO else arguments.method
    facts = {"method": method, "seed": seed, "sizes": rows, "exponents": exponents}
    report(arguments, facts, "\n".join([*_lines(result), f"method {method}, seed {seed}"]))
    if arguments.csv:
        result.to_csv(arguments.csv)
    if arguments.plot:
        result.plot(arguments.plot)
    return 0


def _lines(result: Scaling) -> Iterator[str]:
    """A table with a column for each statistic that is a number, or if none is asked for, ln w."""
    estimates, summaries = result.estimates, result.summaries
    scalars = {name: own for name, own in estimates.items() if np.ndim(own[0].value) == 0}
    columns = {
        (name, name): [with_error(own.value, own.stderr) for own in found]
        for name, found in scalars.items()
    }
    if not estimates:
        columns["mean", "mean of ln w"] = [with_error(s.mean, s.mean_stderr) for s in summaries]
        columns["std", "sd of ln w"] = [with_error(s.std, s.std_stderr) for s in summaries]
    columns["time", "seconds a sample"] = [f"{own:.3g}" for own in result.seconds_per_sample]
    table = [["nodes", *(f"{nodes:,}" for nodes in result.nodes), "exponent"]]
    for (name, title), cells in columns.items():
        exponent = result.exponents.get(name)
        table.append([title, *cells, with_error(*exponent) if exponent else ""])
    justified = ([cell.rjust(max(map(len, own))) for cell in own] for own in table)
    yield from map("   ".join, zip(*justified, strict=True))
    if arrays := [name for name in estimates if name not in scalars]:
        yield f"--csv, --plot and --json give the entries of {', '.join(arrays)}"
