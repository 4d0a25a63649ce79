"""From the arguments of `compare` to a study, and from its totals to a `Comparison`."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, cast

import numpy as np

from .._base.defaults import Default
from .._base.errors import caution, whole_number
from .._base.progress import Progress
from .._base.types import Integers
from .._degrees.edge_weights import DROP, SHUFFLE
from .._degrees.networks import Network, degrees_of, doubts_about, is_multigraph
from .._jobs.job import Job
from .._readers.chosen_rows import rows_in
from .._readers.graphs.foreign import is_foreign_graph
from .._readers.protocol import ReadOptions
from .._readers.reading import network_in
from .._results.estimates import warn_if_unreliable
from .._results.log_counts import has_equal_weights
from .._results.samples import Samples, is_reweighted, place_of
from .._results.weights import advice
from .._runs.options import Options, check_names
from .._runs.planning import plan_job, without_attributes
from .._runs.table import reading_for
from .._statistics.columns import NameOrFunction, by_name
from .._statistics.graphs import Graphs
from .._statistics.table import built_in, compared_by_default, entry_of
from .control import judge_strengths
from .measures import AnyMeasure, Measure, as_graphs
from .notes import notes_on, null_in_words
from .pair_measures import BackboneMeasure, CooccurrenceMeasure
from .report import Comparison
from .stored_nulls import as_for_samples, matching_job, reading_again
from .study import Study, Totals

_OF_PAIRS = "backbone", "cooccurrence"


def _read(
    source: Any, options: Mapping[str, Any], stored: Samples | None
) -> tuple[Network, Options]:
    """With the options that are left for sampling."""
    given = {**options, "edges": True}
    names = given.keys() & ReadOptions.__annotations__
    reading = cast(ReadOptions, {name: given.pop(name) for name in names})
    mode = given.get("edge_weights")
    if stored is not None and not (isinstance(source, Network) or is_foreign_graph(source)):
        reading, mode = as_for_samples(stored, reading, mode)
    network = network_in(source, reading | reading_again(stored) | reading_for(given), mode)
    check_names(sampling := cast(Options, given))
    is_plain = network.weights is None and not is_multigraph(network)
    if is_plain and mode == SHUFFLE and stored is None:
        sampling["edge_weights"] = DROP
    return network, sampling


def _plan(
    source: Any, n: int, chosen_rows: Any, options: Mapping[str, Any], stored: Samples | None
) -> tuple[Network, Integers | None, Job, int]:
    """The network as it is to be measured, any chosen rows, the job, and its samples to take."""
    subject, sampling = _read(source, options, stored)
    rows = None if chosen_rows is None else rows_in(chosen_rows, subject)
    if stored is None:
        job = without_attributes(plan_job(source, n, sampling, network=subject))
        n = job.total
    else:
        (job, subject, order), held = matching_job(stored, source, subject, sampling), len(stored)
        rows = None if rows is None else np.arange(subject.nodes)[order].argsort()[rows]
        n = held if isinstance(n, Default) else whole_number("the number of samples", n, 0, held)
    job.model.check(subject)
    if n == 0:
        raise ValueError("a comparison needs at least one sample, not 0")
    for message in job.model.cautions(subject):
        caution(message)
    weights = np.ones(len(subject.edges)) if subject.weights is None else subject.weights
    subject = replace(subject, weights=weights if "edge_weights" in job.outputs else None)
    return subject, rows, job, n


def _chosen(
    statistics: Any, has_rows: bool, graph: str, network: Graphs, stored: Samples | None
) -> dict[str, NameOrFunction]:
    usual = "cooccurrence" if has_rows else compared_by_default(network)
    named = by_name(usual if statistics is None else statistics)
    if has_rows and not any(own in _OF_PAIRS for own in named.values()):
        raise ValueError("rows= is for cooccurrence and backbone, but neither is asked for")
    sees_weights = graph != "edges" or any(entry_of(own).weights for own in named.values())
    draws_weights = network.weights is not None and stored is None
    if draws_weights and any(map(callable, named.values())) and not sees_weights:
        raise ValueError(
            'only a function of a graph can see weights: pass graph="networkx", "igraph" or "scipy"'
        )
    if stored is not None and is_reweighted(stored) and "backbone" in named.values():
        raise ValueError("backbone pools rows that reweighting may tell apart: use cooccurrence")
    return named


def run_comparison(
    source: Any,
    n: int,
    statistics: Any,
    chosen_rows: Any,
    graph: str,
    alternative: str,
    stored: Samples | None,
    executor: Executor | None,
    progress: Progress,
    options: Mapping[str, Any],
) -> Comparison:
    subject, rows, job, n = _plan(source, n, chosen_rows, options, stored)
    network = as_graphs(subject, job.seed)
    named = _chosen(statistics, rows is not None, graph, network, stored)
    if (threads := options.get("threads")) is not None:
        threads = whole_number("threads", threads, 1, 4096)
    progress(0, n)

    def measure(name: str, statistic: NameOrFunction) -> Measure:
        if statistic not in _OF_PAIRS:
            return AnyMeasure(name, statistic, graph, network)
        built_in(str(statistic), subject.kind)  # which refuses another kind of graph
        if statistic == "cooccurrence":
            return CooccurrenceMeasure(network, rows)
        classes = job.model.classes_of_rows(0 if stored is None else place_of(stored))
        return BackboneMeasure(network, rows, classes, alternative)

    measures = {name: measure(name, own) for name, own in named.items()}
    where = Options(backend=options.get("backend", "auto"), threads=threads)
    degrees = job.model.as_drawn(degrees_of(subject))
    study = Study(measures, degrees, job, where, stored, n).prepared(executor)
    totals = study.run(executor, progress)
    return _conclude(study, totals, alternative, executor, doubts_about(subject))


def _conclude(
    study: Study,
    totals: Totals,
    alternative: str,
    executor: Executor | None,
    doubts: tuple[str, ...],
) -> Comparison:
    job, stored, tally = study.job, study.stored, totals.weights
    if tally.count == 0:
        raise ValueError("there is no sample with a positive weight to compare with")
    measures = study.measures.items()
    outcomes = {key: own.outcome(totals.sums.pop(key), tally, alternative) for key, own in measures}
    sequence = 0 if stored is None else place_of(stored)
    reweighted = stored is not None and is_reweighted(stored)
    verdict = tally.verdict(lambda: not reweighted and has_equal_weights(job, sequence, tally))
    tests = {name: own.test for name, own in outcomes.items()}
    tests, bias = judge_strengths(study, totals, tests, executor)
    reason = "; and ".join(filter(None, [advice(verdict, job), bias])) or None
    warn_if_unreliable(reason)
    first = {name: np.concatenate(totals.first[name]) for name in tests if totals.first[name]}
    weights = verdict.ess, verdict.pareto_k, reason is None, reason
    notes = *doubts, *notes_on(outcomes, job, sequence, tally, alternative)
    error = totals.strength_errors / tally.count if "strength_error" in job.outputs else None
    clubs = frozenset(name for name, own in study.measures.items() if own.is_rich_club)
    return Comparison(
        *(tests, tally.count, job.seed.number, *weights, first, np.concatenate(totals.first[None])),
        *(notes, alternative, error, null_in_words(job, reweighted), clubs),
    )
