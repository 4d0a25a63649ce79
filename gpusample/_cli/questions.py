"""The commands check, count and compare."""

import dataclasses
import math
from argparse import Namespace
from decimal import Decimal
from typing import Any

from .._api.comparison import compare as run_comparison
from .._base.errors import NotGraphicalError
from .._comparison.report import facts_of
from .._comparison.stored_nulls import as_for_samples, as_stored, reading_again
from .._degrees.counting import OutOfReachError
from .._degrees.networks import Network
from .._degrees.sequences import Sequences
from .._models.connected import why_unrealizable
from .._readers.reading import network_in, read, read_network
from .._results.estimates import with_error
from .._results.samples import Samples
from .._runs.driver import Driver
from .._runs.options import Options, needs_network
from .._runs.planning import exact_count, plan_job
from .._runs.table import needs_graphical, reading_for
from .common import (
    check_csv,
    check_plot,
    executor_at,
    flags,
    progress_bar,
    read_options,
    report,
    sampling_options,
)


def check(arguments: Namespace) -> int:
    sequences = read(arguments.input, read_options(arguments)).sequences
    answers = [why_unrealizable(each, arguments.connected) for each in sequences]
    reasons = {index: reason for index, reason in enumerate(answers) if reason}
    facts = {"graphical": not reasons, "reason": next(iter(reasons.values()), None)}
    if len(answers) == 1:
        report(arguments, facts, f"not graphical: {reasons[0]}" if reasons else "graphical")
    else:
        lines = [f"sequence {index}: not graphical: {reason}" for index, reason in reasons.items()]
        lines.append(f"{len(answers) - len(reasons):,} of {len(answers):,} sequences are graphical")
        report(arguments, facts | {"sequences": len(answers), "reasons": reasons}, "\n".join(lines))
    return 1 if reasons else 0


def _one_problem(arguments: Namespace, options: Options) -> Network | Sequences:
    reading = read_options(arguments) | reading_for(options)
    if needs_network(options):
        return read_network(arguments.input, **reading)
    if len(sequences := read(arguments.input, reading).sequences) > 1:
        raise ValueError(
            f"count takes one sequence, and {arguments.input} holds {len(sequences):,}"
        )
    return Sequences.of(sequences, graphical=needs_graphical(options))


def count(arguments: Namespace) -> int:
    options = sampling_options(arguments) | {"edges": False}
    try:
        source = _one_problem(arguments, options)
        if (number := exact_count(source, options)) == 0:
            raise NotGraphicalError("no graph with these degrees obeys the rules")
    except NotGraphicalError as error:
        reason = str(error).removeprefix("not graphical: ")
        facts = {"exact": True, "count": "0", "log_count": None, "reason": reason}
        report(arguments, facts, f"0 (exact; not graphical: {reason})")
        return 0
    except OutOfReachError:
        job = plan_job(source, arguments.samples, options)
        return _estimate_count(arguments, Driver(job, options))
    # str() refuses an int of thousands of digits.
    digits = f"{number:.12g}" if isinstance(number, float) else str(Decimal(number))
    facts = {"exact": True, "count": digits, "log_count": math.log(number)}
    report(arguments, facts, f"{digits} (exact)")
    return 0


def _estimate_count(arguments: Namespace, driver: Driver) -> int:
    job, estimate = driver.job, Samples(driver.draw_all(), 0).log_count()
    exponent, fraction = divmod(estimate.value / math.log(10), 1)
    facts = dataclasses.asdict(estimate) | {"samples": job.total, "seed": job.seed.number}
    del facts["labels"]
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
    check_csv(arguments.csv)
    stored, reading, mode = None, read_options(arguments), arguments.edge_weights
    if arguments.stored is not None:
        stored = as_stored(arguments.stored)
        reading, mode = as_for_samples(stored, reading, mode)
    for_rules = reading_again(stored) | reading_for(sampling_options(arguments))
    network = network_in(arguments.input, reading | for_rules, mode)
    statistics = arguments.statistics.split(",") if arguments.statistics else None
    options: Any = {**sampling_options(arguments), **flags(arguments, "alternative", "rows")}
    with executor_at(arguments.scheduler, "run it again") as executor:
        options |= {"samples": stored, "executor": executor, "progress": progress_bar()}
        result = run_comparison(network, arguments.samples, **options | {"statistics": statistics})
    facts = {"nodes": network.nodes, "edges": len(network.edges), "kind": network.kind}
    try:
        if arguments.csv:
            result.to_csv(arguments.csv)
    finally:  # a full disk should not cost the result
        report(arguments, facts | facts_of(result), f"{result}\nseed: {result.seed}")
    if arguments.plot:
        result.plot(arguments.plot)
    return 0
