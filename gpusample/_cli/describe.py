"""What `sample` and `info` say about a file."""

from typing import Any

import numpy as np

from .._base.machine import format_bytes
from .._jobs.parts import Description
from .._results.estimates import with_error
from .._results.log_counts import has_equal_weights, log_count
from .._results.weights import Verdict, WeightTally, advice, judge
from .._storage.layout import settings_of_parts
from .._storage.reader import StoredRun


def _span(counts: Any) -> str:
    low, high = int(counts.min()), int(counts.max())
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _judge(stored: StoredRun) -> tuple[Verdict, int, tuple[float, float] | None]:
    """The verdict on the whole sequences held, or else on the longest part of one.

    With the number of samples behind it, and the log-count if the run has one sequence.
    """
    job, each = stored.job, stored.job.samples
    first, last = -(-stored.start // each), stored.stop // each
    if last - first > 1:
        weights = stored.log_weights[first * each - stored.start : last * each - stored.start]
        return judge(weights.reshape(-1, each), False, stored.release), len(weights), None
    held = range(stored.start // each, last + 1)
    spans = [job.span_of(sequence, stored.start, stored.stop) for sequence in held]
    start, stop = max(spans, key=lambda span: span[1] - span[0])
    weights = stored.log_weights[start - stored.start : stop - stored.start]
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
    reason = advice(verdict, job.method)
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
    samples = f"{done:,}" + ("" if job.edges else ", weights only")
    if planned < job.total:
        samples += f"; a shard, from index {stored.start:,} of {job.total:,}"
    if not stored.complete:
        samples += f"; UNFINISHED, {planned - done:,} to go: finish it with --resume"
    size = format_bytes(facts["bytes"])
    lines = {
        "file": f"{shown} ({size}, format version {facts['format_version']})",
        "sequences": f"{len(sequences):,}, of {sizes}",
        "kind": ", ".join([sequences.kind, *job.words("adjective")]),
    }
    if sequences.ensemble:
        settings = ", ".join(f"{name} {value}" for name, value in sequences.ensemble.items())
        lines["ensemble"] = f"{settings}; {sequences.rejected:,} draws rejected"
    seed = job.seed.number if job.seed.number is not None else f"key {attributes['key']}"
    lines |= {"samples": samples, "method": job.method, "seed": str(seed)}
    for more_facts, more_lines in [*(own.describe(stored) for own in job.parts), _weights(stored)]:
        facts, lines = facts | more_facts, lines | more_lines
    return facts, lines
