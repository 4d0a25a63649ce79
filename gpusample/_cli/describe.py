"""What `sample` and `info` say about a file."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.errors import counted
from .._base.machine import format_bytes
from .._base.text import one_line
from .._jobs.parts import Description
from .._results.estimates import Estimate, with_error
from .._results.kept import KeptEstimates
from .._results.log_counts import has_equal_weights, log_count
from .._results.weights import Verdict, WeightTally, advice, judge
from .._statistics.columns import columns_in
from .._storage.layout import settings_of_parts
from .._storage.reader import StoredRun


def _span(counts: Any) -> str:
    low, high = int(counts.min()), int(counts.max())
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _span_to_judge(stored: StoredRun) -> tuple[int, int]:
    """The whole sequences held, if those are several; or else the longest part of one."""
    job, each = stored.job, stored.job.samples
    first, last = -(-stored.start // each), stored.stop // each
    if last - first > 1:
        return first * each, last * each
    held = range(stored.start // each, last + 1)
    spans = [job.span_of(sequence, stored.start, stored.stop) for sequence in held]
    return max(spans, key=lambda span: span[1] - span[0])


def _judge(stored: StoredRun) -> tuple[Verdict, int, tuple[float, float] | None]:
    """With the number of samples behind the verdict, and the log-count if there is one sequence."""
    job, each, (start, stop) = stored.job, stored.job.samples, _span_to_judge(stored)
    weights = stored.log_weights[start - stored.start : stop - stored.start]
    if len(weights) > each:
        return judge(weights.reshape(-1, each), False, stored.release), len(weights), None
    tally, count = WeightTally.of(weights, stored.release), None
    are_equal = has_equal_weights(job, start // each, tally)
    if len(job.sequences) == 1:
        count = log_count(tally, weights, stored.outputs.get, are_equal)
    return tally.verdict(lambda: are_equal), len(weights), count


def _weights(stored: StoredRun) -> Description:
    job = stored.job
    if job.has_equal_weights or stored.stop == stored.start:
        return {}, {}
    if problem := stored.overflow:
        return {"reliable": False, "reason": problem}, {"weights": f"UNUSABLE: {problem}"}
    verdict, judged, count = _judge(stored)
    reason = advice(verdict, job)
    facts: dict[str, Any] = {"ess": verdict.ess, "pareto_k": verdict.pareto_k}
    facts |= {"reliable": not reason, "reason": reason}
    share = verdict.ess / judged
    shape = f"; Pareto k {verdict.pareto_k:.2f}" if np.isfinite(verdict.pareto_k) else ""
    lines = {
        "effective samples": f"{verdict.ess:,.1f} of {judged:,} ({share:.1%}){shape}",
        "weights": f"UNRELIABLE: {reason}" if reason else "reliable",
    }
    if count and not reason:
        facts |= {"log_count": count[0], "log_count_stderr": count[1]}
        lines["ln(realizations)"] = with_error(*count)
    return facts, lines


def describe_estimates(estimates: Mapping[str, Estimate]) -> Description:
    facts = {name: vars(own) for name, own in estimates.items()}
    lines = {f"mean {one_line(name)}": _in_words(own) for name, own in estimates.items()}
    return {"estimates": facts}, lines


def _in_words(estimate: Estimate) -> str:
    text = with_error(estimate.value, estimate.stderr) if np.ndim(estimate.value) == 0 else ""
    if not text:
        known = np.extract(~np.isnan(estimate.value), estimate.value)
        text = counted(len(known), "value")
        text += f" from {known.min():.4g} to {known.max():.4g}; see --json" if len(known) else ""
    return text if estimate.reliable else f"{text}; UNRELIABLE: {estimate.reason}"


def _statistics(stored: StoredRun) -> Description:
    job, names = stored.job, list(columns_in(stored.job.options))
    if not names or stored.stop == stored.start:
        return {"statistics": names, "estimates": {}}, {}
    start, stop = _span_to_judge(stored)
    kept = KeptEstimates(job, start, stop, stop - start > job.samples)
    kept.read(stored)
    with warnings.catch_warnings(action="ignore"):  # each line says so
        facts, lines = describe_estimates(kept.conclude())
    if stop - start < job.total and len(job.sequences) > 1:
        held = job.sequences_in(start, stop)
        which = f"sequences {held[0]:,} to {held[-1]:,}" if held[1:] else f"sequence {held[0]:,}"
        lines = {"means are over": f"{which} only"} | lines
    return {"statistics": names} | facts, lines


def _settings(law: Mapping[str, Any]) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, Mapping):
            return f"({_settings(value)})"
        return " to ".join(map(str, value)) if isinstance(value, list) else str(value)

    return ", ".join(f"{name} {shown(value)}" for name, value in law.items())


def describe(stored: StoredRun, shown: str) -> Description:
    job, sequences, attributes = stored.job, stored.job.sequences, stored.attributes
    done, planned = stored.stop - stored.start, stored.planned_stop - stored.start
    facts = {
        "file": shown,
        "bytes": stored.path.stat().st_size,
        **{
            name: attributes[name]
            for name in ("format_version", "package_version", "stream_version")
        },
        "kind": sequences.kind,
        **settings_of_parts(job),
        "method": job.method,
        "seed": job.seed.number,
        "sequences": len(sequences),
        "nodes": sequences.node_counts.max(),
        "edges": sequences.edge_counts.max(),
        "samples_per_sequence": job.samples,
        "samples": done,
        "samples_planned": planned,
        "complete": stored.complete,
        "shard": planned < job.total,
        "has_edges": job.edges,
        "ensemble": sequences.ensemble,
        "rejected_sequences": sequences.rejected,
    }
    sizes = f"{_span(sequences.node_counts)} nodes and {_span(sequences.edge_counts)} edges"
    kept = "weights and statistics" if columns_in(job.options) else "weights"
    samples = f"{done:,}" + ("" if job.edges else f", {kept} only")
    if planned < job.total:
        samples += f"; a shard, from index {stored.start:,} of {job.total:,}"
    if not stored.complete:
        samples += f"; UNFINISHED, {planned - done:,} to go: finish it with --resume"
    size = format_bytes(facts["bytes"])
    lines = {
        "file": f"{shown} ({size}, format version {facts['format_version']})",
        "sequences": f"{len(sequences):,}, of {sizes}",
        "kind": ", ".join([sequences.kind, *job.words("adjective"), *job.words("detail")]),
    }
    if sequences.ensemble:
        lines["ensemble"] = (
            f"{_settings(sequences.ensemble)}; {sequences.rejected:,} draws rejected"
        )
    seed = job.seed.number if job.seed.number is not None else f"key {attributes['key']}"
    lines |= {"samples": samples, "method": job.method, "seed": str(seed)}
    of_parts = [own.describe(stored) for own in job.parts]
    for more_facts, more_lines in [*of_parts, _weights(stored), _statistics(stored)]:
        facts, lines = facts | more_facts, lines | more_lines
    return facts, lines
