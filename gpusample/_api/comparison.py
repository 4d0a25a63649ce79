"""A network's statistics against those of all graphs with its degrees."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack, cast

import numpy as np

from .._base.errors import caution, one_of
from .._base.types import Floats
from .._degrees.dealing import DROP, SHUFFLE, STRENGTHS
from .._degrees.job import Job
from .._degrees.networks import Network, component_sizes, degrees_of
from .._degrees.sequences import Sequences
from .._readers.groups import groups_of
from .._readers.reading import network_in
from .._readers.request import ReadOptions
from .._results.estimates import warn_if_unreliable
from .._results.null_tests import ALTERNATIVES
from .._results.samples import Samples, graphs_of
from .._results.statistics import WEIGHTED, compared_by_default
from .._results.weights import WeightTally
from .._runs.planning import Options, SamplingOptions, driver_for, needs_network, plan_job
from .comparison_notes import notes_on
from .comparison_report import Comparison
from .measures import Measure, Statistic, by_name

_LARGE_STRENGTH_ERROR = 0.05
_KEPT_FOR_PLOTS = 100_000


class CompareOptions(SamplingOptions, total=False):
    """With the options of `read_network`."""

    format: str | None
    column: str | None
    columns: Sequence[Any] | None
    header: bool | None
    row_names: bool | None
    encoding: str | None
    sheet: str | None


def _plan(network: Any, n: int, options: Mapping[str, Any]) -> tuple[Network, Job, Options]:
    """The network has weights only if its null graphs do."""
    given = {**options, "edges": True}
    reading = {name: given.pop(name) for name in ReadOptions.__annotations__ if name in given}
    subject = network_in(network, cast(ReadOptions, reading), given.get("edge_weights"))
    sampling = cast(Options, given)
    if (within := sampling.get("within")) is not None:
        sampling["within"] = groups_of(subject, within, network)
    if subject.weights is None and sampling.get("edge_weights") == SHUFFLE:
        sampling["edge_weights"] = DROP
    source = subject if needs_network(sampling) else Sequences.of([degrees_of(subject)])
    job = plan_job(source, n, sampling)
    if job.total == 0:
        raise ValueError("a comparison needs at least one sample, not 0")
    if job.connected and (parts := len(component_sizes(subject.nodes, subject.edges))) > 1:
        caution(f"the network has {parts:,} components, but its null graphs are connected")
    weights = np.ones(len(subject.edges)) if subject.weights is None else subject.weights
    return replace(subject, weights=weights if job.dealing else None), job, sampling


def _require_that_weights_are_seen(statistics: Collection[Statistic], graph: str) -> None:
    built_in = any(isinstance(own, str) and own in WEIGHTED for own in statistics)
    if graph == "edges" and any(map(callable, statistics)) and not built_in:
        raise ValueError(
            'only a function of a graph can see weights: pass graph="networkx", "igraph" or "scipy"'
        )


def _judged(strength_error: float, job: Job) -> float | None:
    if job.dealing and job.dealing.mode == STRENGTHS and strength_error > _LARGE_STRENGTH_ERROR:
        caution(
            f"the null graphs keep the strengths poorly: their mean strength_error is "
            f"{strength_error:.2g}. A larger effort may help; if not, they lack the edges that the "
            "heaviest weights need"
        )
    return strength_error if job.dealing else None


def compare(
    network: Any,
    n: int = 1000,
    *,
    statistics: Statistic | Iterable[Statistic] | Mapping[str, Statistic] | None = None,
    graph: str = "edges",
    edge_weights: str | None = None,
    alternative: str = "two-sided",
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Test a network's statistics against `n` graphs with the same degrees, in bounded memory.

    Parameters
    ----------
    network : a path, or anything else that `read_network` takes
    statistics : built-in names, or functions as for `Samples.estimate`
        A function may return a number, an array or a mapping, and sees the node attributes on
        every graph. By default, a set that suits the kind of graph.
    graph : "edges", "networkx", "igraph" or "scipy"
        What a function is given. Edges are sorted, and undirected ones are (low, high).
    edge_weights : "strengths", "shuffle" or "drop"
        As for `sample`. Where weights are kept, the weighted statistics join the default set.
    alternative : "two-sided", "greater" or "less"
        What `p_value` and `p_adjusted` test: "greater" is that the network's value is high.
    **options
        Those of `sample` and of `read_network`.
    """
    one_of("alternative", alternative, ALTERNATIVES)
    subject, job, sampling = _plan(network, n, {**options, "edge_weights": edge_weights})
    default = compared_by_default(subject.kind, subject.weights)
    named = by_name(default if statistics is None else statistics)
    if job.dealing:
        _require_that_weights_are_seen(named.values(), graph)
    measures = {name: Measure(name, own, graph, subject) for name, own in named.items()}
    sums = {name: own.sums for name, own in measures.items()}
    first: dict[str | None, list[Floats]] = {name: [] for name in (None, *measures)}
    tally, entries = WeightTally(job.total), sum(own.observed.size for own in sums.values())

    driver, strength_error = driver_for(job, sampling), 0.0
    for run in driver.batches(0, job.total):
        strength_error += float(np.sum(run.extras.get("strength_error", 0))) / job.total
        for graphs in graphs_of(Samples(run, 0), options.get("threads"), entries):
            done = tally.count
            log_weights = run.log_weights[done - run.start :][: len(graphs.edges)]
            weights, rescale = tally.add(log_weights)
            first[None] += [log_weights.copy()] * (done < _KEPT_FOR_PLOTS)
            for name, measure in measures.items():
                values = measure.values(graphs)
                sums[name].add(values, weights, rescale)
                first[name] += [values] * (done < _KEPT_FOR_PLOTS and values.ndim == 1)

    tests = {name: own.test(tally, alternative) for name, own in measures.items()}
    verdict = tally.verdict()
    reason = warn_if_unreliable(verdict, job.method, stacklevel=2)
    kept = {name: np.concatenate(first[name]) for name in measures if first[name]}
    diagnostics = verdict.ess, verdict.pareto_k, reason is None, reason
    return Comparison(
        tests,
        job.total,
        job.seed.number,
        *diagnostics,
        kept,
        np.concatenate(first[None]),
        tuple(notes_on(tests, sums, driver.job, tally, alternative)),
        alternative,
        _judged(strength_error, job),
    )
