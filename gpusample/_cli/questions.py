"""The commands check, count and compare."""

import dataclasses
import math
from argparse import Namespace
from decimal import Decimal

from .._api.comparison import compare as run_comparison
from .._base.types import Integers
from .._degrees.checking import Degrees, Histogram
from .._degrees.counting import OutOfReachError, count_realizations
from .._degrees.graphical import tabulate
from .._degrees.sequences import Sequences, tabulate_histogram
from .._readers.reading import read, read_network
from .._results.estimates import with_error
from .._results.samples import Samples
from .._results.statistics import COMPARED
from .._runs.planning import driver_for, plan_job
from .common import check_plot, read_options, report, sampling_options


def _tabulate(sequence: Degrees | Histogram) -> Integers | str:
    return (
        tabulate(sequence.values) if isinstance(sequence, Degrees) else tabulate_histogram(sequence)
    )


def check(arguments: Namespace) -> int:
    tables = [
        _tabulate(sequence) for sequence in read(arguments.input, read_options(arguments)).sequences
    ]
    reasons = {index: table for index, table in enumerate(tables) if isinstance(table, str)}
    facts = {"graphical": not reasons, "reason": next(iter(reasons.values()), None)}
    if len(tables) == 1:
        report(arguments, facts, f"not graphical: {reasons[0]}" if reasons else "graphical")
    else:
        lines = [f"sequence {index}: not graphical: {reason}" for index, reason in reasons.items()]
        lines.append(f"{len(tables) - len(reasons):,} of {len(tables):,} sequences are graphical")
        report(arguments, facts | {"sequences": len(tables), "reasons": reasons}, "\n".join(lines))
    return 1 if reasons else 0


def count(arguments: Namespace) -> int:
    sequences = read(arguments.input, read_options(arguments)).sequences
    if len(sequences) > 1:
        raise ValueError(
            f"count takes one sequence, and {arguments.input} holds {len(sequences):,}"
        )
    table = _tabulate(sequences[0])
    if isinstance(table, str):
        facts = {"exact": True, "count": "0", "log_count": None, "reason": table}
        report(arguments, facts, f"0 (exact; not graphical: {table})")
        return 0
    try:
        number = count_realizations(table)
    except OutOfReachError:
        return _estimate_count(arguments, Sequences.of(sequences))
    digits = str(Decimal(number))  # str() refuses an int of thousands of digits
    report(
        arguments,
        {"exact": True, "count": digits, "log_count": math.log(number)},
        f"{digits} (exact)",
    )
    return 0


def _estimate_count(arguments: Namespace, sequences: Sequences) -> int:
    options = sampling_options(arguments) | {"edges": False}
    job = plan_job(sequences, arguments.samples, options)
    estimate = Samples(driver_for(job, options).draw_all(), 0).log_count()
    exponent, fraction = divmod(estimate.value / math.log(10), 1)
    facts = dataclasses.asdict(estimate) | {"samples": job.total, "seed": job.seed.number}
    kind = "estimate" if estimate.reliable else "estimate, UNRELIABLE"
    text = (
        f"about {10**fraction:.3f}e{exponent:.0f} ({kind})\n"
        f"ln(count) = {with_error(estimate.value, estimate.stderr)}, from {job.total:,} "
        f"{job.method} samples worth {estimate.ess:,.0f}, seed {job.seed.number}"
    )
    report(arguments, {"exact": False, "log_count": facts.pop("value")} | facts, text)
    return 0


def compare(arguments: Namespace) -> int:
    check_plot(arguments.plot)
    network = read_network(arguments.input, **read_options(arguments))
    statistics = arguments.statistics.split(",") if arguments.statistics else COMPARED
    result = run_comparison(
        network, arguments.samples, statistics=statistics, **sampling_options(arguments)
    )
    facts = {
        "nodes": network.nodes,
        "edges": len(network.edges),
        "statistics": {name: dataclasses.asdict(test) for name, test in result.statistics.items()},
        **{
            name: getattr(result, name)
            for name in ("samples", "seed", "ess", "pareto_k", "reliable", "reason")
        },
    }
    report(arguments, facts, f"{result}\nseed: {result.seed}")
    if arguments.plot:
        result.plot(arguments.plot)
    return 0
