"""A network's statistics against those of all graphs with its degrees."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Unpack, cast

import numpy as np

from .._base.defaults import Default, DefaultInt
from .._base.errors import caution, one_of, whole_number
from .._base.progress import Progress, reporting
from .._base.types import PathLike
from .._comparison.bias import with_bias
from .._comparison.control import run_controls
from .._comparison.measures import AnyMeasure, Measure, Statistic, by_name
from .._comparison.notes import note_on_bias, notes_on, null_in_words
from .._comparison.null_tests import ALTERNATIVES
from .._comparison.pair_measures import BackboneMeasure, CooccurrenceMeasure
from .._comparison.report import Comparison
from .._comparison.stored_nulls import as_for_samples, as_stored, in_order_of, matching_job
from .._comparison.study import Study, Totals
from .._degrees.dealing import DROP, SHUFFLE, STRENGTHS
from .._degrees.job import Job
from .._degrees.networks import Network, component_sizes, degrees_of
from .._degrees.sequences import Sequences
from .._readers.graphs.foreign import is_foreign_graph
from .._readers.groups import groups_of
from .._readers.reading import network_in
from .._readers.request import ReadOptions
from .._results.estimates import warn_if_unreliable
from .._results.log_counts import has_equal_weights
from .._results.samples import Samples, is_reweighted
from .._results.weights import advice
from .._runs.executors import as_executor
from .._runs.options import Options, SamplingOptions, check_names, needs_network
from .._runs.planning import plan_job, without_attributes
from .._statistics.table import built_in, compared_by_default, entry_of

_SAMPLES = DefaultInt(1000)
_LARGE_STRENGTH_ERROR = 0.05


class CompareOptions(SamplingOptions, total=False):
    """With the options of `read_network`."""

    format: str | None
    column: str | None
    columns: Sequence[Any] | None
    header: bool | None
    row_names: bool | None
    encoding: str | None
    sheet: str | None


def _read(
    source: Any, options: Mapping[str, Any], stored: Samples | None
) -> tuple[Network, Options]:
    given = {**options, "edges": True}
    names = given.keys() & ReadOptions.__annotations__
    reading = cast(ReadOptions, {name: given.pop(name) for name in names})
    mode = given["edge_weights"]
    if stored is not None and not (isinstance(source, Network) or is_foreign_graph(source)):
        reading, mode = as_for_samples(stored, reading, mode)
    network = network_in(source, reading, mode)
    check_names(sampling := cast(Options, given))
    subject = network if stored is None else in_order_of(stored, network)
    if (within := sampling.get("within")) is not None:
        groups = groups_of(network, within, source)
        if subject is not network:
            labels = dict(zip(network.names or range(network.nodes), groups.of_nodes, strict=True))
            groups = groups_of(subject, labels, subject)
        sampling["within"] = groups
    if subject.weights is None and mode == SHUFFLE and stored is None:
        sampling["edge_weights"] = DROP
    return subject, sampling


def _plan(subject: Network, n: int, options: Options, stored: Samples | None) -> tuple[Job, int]:
    if stored is None:
        source = subject if needs_network(options) else Sequences.of([degrees_of(subject)])
        job = without_attributes(plan_job(source, n, options))
        n = job.total
    else:
        job, held = matching_job(stored, subject, options), len(stored)
        n = held if isinstance(n, Default) else whole_number("the number of samples", n, 0, held)
    if n == 0:
        raise ValueError("a comparison needs at least one sample, not 0")
    if job.connected and (parts := len(component_sizes(subject.nodes, subject.edges))) > 1:
        caution(f"the network has {parts:,} components, but its null graphs are connected")
    return job, n


def _measure(
    name: str, statistic: Statistic, graph: str, subject: Network, job: Job, alternative: str
) -> Measure:
    if statistic not in ("backbone", "cooccurrence"):
        return AnyMeasure(name, statistic, graph, subject)
    built_in(str(statistic), subject.kind)  # which refuses another kind of graph
    if statistic == "backbone":
        return BackboneMeasure(subject, job.groups, alternative)
    return CooccurrenceMeasure(subject)


def _require_that_weights_are_seen(statistics: Collection[Statistic], graph: str) -> None:
    are_seen = graph != "edges" or any(entry_of(own).weights for own in statistics)
    if any(map(callable, statistics)) and not are_seen:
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
    n: int = _SAMPLES,
    *,
    statistics: Statistic | Iterable[Statistic] | Mapping[str, Statistic] | None = None,
    graph: str = "edges",
    edge_weights: str | None = None,
    alternative: str = "two-sided",
    samples: Samples | PathLike | None = None,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Test a network's statistics against `n` graphs with the same degrees, in bounded memory.

    Parameters
    ----------
    network : a path, or anything else that `read_network` takes
    statistics : built-in names, or functions as for `Samples.estimate`
        A function may return a number, an array, a mapping, a Series or a DataFrame, and sees the
        node attributes on every graph. By default, a set that suits the kind of graph.
    graph : "edges", "networkx", "igraph" or "scipy"
        What a function is given. Edges are sorted, and undirected ones are (low, high).
    edge_weights : "strengths", "shuffle" or "drop"
        As for `sample`. Where weights are kept, the weighted statistics join the default set.
        With "strengths", controls then measure each statistic's `bias` on pure noise.
    alternative : "two-sided", "greater" or "less"
        What `p_value` and `p_adjusted` test: "greater" is that the network's value is high.
    samples : Samples, or the path of a file
        Null graphs that were drawn earlier, in place of new ones: all of them, or the first `n`.
    executor : concurrent.futures.Executor, or a Dask Client
        Have its workers draw and measure, by default with one thread each. They return only sums.
    progress : bool or callable
        As for `sample_to_file`.
    **options
        Those of `sample` and of `read_network`.
    """
    one_of("alternative", alternative, ALTERNATIVES)
    executor = as_executor(executor)
    stored = None if samples is None else as_stored(samples)
    subject, sampling = _read(network, {**options, "edge_weights": edge_weights}, stored)
    job, n = _plan(subject, n, sampling, stored)
    weights = np.ones(len(subject.edges)) if subject.weights is None else subject.weights
    subject = replace(subject, weights=weights if job.dealing else None)

    default = compared_by_default(subject.kind, subject.weights)
    named = by_name(default if statistics is None else statistics)
    if job.dealing and stored is None:
        _require_that_weights_are_seen(named.values(), graph)
    if stored is not None and is_reweighted(stored) and "backbone" in named.values():
        raise ValueError("backbone pools rows that reweighting may tell apart: use cooccurrence")
    if (threads := sampling.get("threads")) is not None:
        threads = whole_number("threads", threads, 1, 4096)
    with reporting(progress) as report:
        report(0, n)
        measures = {
            name: _measure(name, own, graph, subject, job, alternative)
            for name, own in named.items()
        }
        where = Options(backend=sampling.get("backend", "auto"), threads=threads)
        study = Study(measures, degrees_of(subject), job, where, stored, n).prepared(executor)
        return _concluded(study, study.run(executor, report), alternative, executor)


def _concluded(
    study: Study, totals: Totals, alternative: str, executor: Executor | None
) -> Comparison:
    job, stored, tally = study.job, study.stored, totals.weights
    if tally.count == 0:
        raise ValueError("there is no sample with a positive weight to compare with")
    outcomes = {
        name: own.outcome(totals.sums.pop(name), tally, alternative)
        for name, own in study.measures.items()
    }
    tests = {name: own.test for name, own in outcomes.items()}
    sequence = 0 if stored is None else stored.sequence
    reweighted = stored is not None and is_reweighted(stored)
    verdict = tally.verdict(lambda: not reweighted and has_equal_weights(job, sequence, tally))
    reasons = [advice(verdict, job.method)]
    if job.dealing and job.dealing.mode == STRENGTHS:
        gaps = run_controls(study, tests, tally.count, executor)
        judged = {name: with_bias(test, gaps.get(name)) for name, test in tests.items()}
        tests = {name: test for name, (test, _) in judged.items()}
        reasons.append(note_on_bias(judged))
    warn_if_unreliable(reason := "; and ".join(filter(None, reasons)) or None)
    first = {name: np.concatenate(totals.first[name]) for name in tests if totals.first[name]}
    return Comparison(
        tests,
        tally.count,
        job.seed.number,
        *(verdict.ess, verdict.pareto_k, reason is None, reason),
        first,
        np.concatenate(totals.first[None]),
        tuple(notes_on(outcomes, job, sequence, tally, alternative)),
        alternative,
        _judged(totals.strength_errors / tally.count, job),
        null_in_words(job, reweighted),
        frozenset(name for name, own in study.measures.items() if own.is_rich_club),
    )
