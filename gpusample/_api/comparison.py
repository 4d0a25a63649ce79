"""A network's statistics against those of all graphs with its degrees."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, Unpack, cast

import numpy as np

from .._base.errors import caution, one_of
from .._base.seed import EDGE_WEIGHTS
from .._base.types import Floats
from .._degrees.job import Job
from .._degrees.networks import Network, component_sizes, degrees_of
from .._degrees.sequences import Sequences
from .._readers.groups import groups_of
from .._readers.reading import read_network
from .._readers.request import ReadOptions
from .._results.estimates import warn_if_unreliable
from .._results.null_tests import ALTERNATIVES
from .._results.samples import Samples, graphs_of
from .._results.statistics import COMPARED
from .._results.weights import WeightTally
from .._runs.planning import Options, driver_for, plan_job
from .comparison_notes import notes_on
from .comparison_report import Comparison
from .measures import Measure, Statistic, by_name

_KEPT_FOR_PLOTS = 100_000


class CompareOptions(Options, total=False):
    """With the options of `read_network`."""

    format: str | None
    column: str | None
    columns: Sequence[Any] | None
    header: bool | None
    row_names: bool | None
    encoding: str | None
    sheet: str | None


def _shuffles(subject: Network, edge_weights: str | None, graph: str) -> bool:
    if edge_weights is None and subject.weights is not None:
        caution(
            "edge weights are dropped, from the network and its null graphs alike: "
            'pass edge_weights="shuffle" to deal them out at random, which does not keep node '
            'strengths, or "drop" to be rid of this'
        )
    if edge_weights is None or one_of("edge_weights", edge_weights, ("drop", "shuffle")) == "drop":
        return False
    if graph == "edges":
        raise ValueError(
            'only a function of a graph can see weights: pass graph="networkx", "igraph" or "scipy"'
        )
    return subject.weights is not None


def _shuffled(subject: Network, job: Job, first: int) -> Iterator[Floats]:
    for sample in count(first):
        generator = np.random.Generator(job.seed.philox(EDGE_WEIGHTS, sample, 0))
        yield generator.permutation(cast(Floats, subject.weights))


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
    edge_weights : "drop" or "shuffle"
        With "shuffle" the network keeps its weights, and each null graph gets them in a random
        order. That does not keep node strengths.
    alternative : "two-sided", "greater" or "less"
        What `p_value` and `p_adjusted` test: "greater" is that the network's value is high.
    **options
        Those of `sample` and of `read_network`.
    """
    one_of("alternative", alternative, ALTERNATIVES)
    given: dict[str, Any] = dict(options)
    reading = {name: given.pop(name) for name in ReadOptions.__annotations__ if name in given}
    subject, sampling = read_network(network, **reading), cast(Options, given | {"edges": True})
    if (within := sampling.get("within")) is not None:
        sampling["within"] = groups_of(subject, within, network)
    job = plan_job(
        subject if within is not None else Sequences.of([degrees_of(subject)]), n, sampling
    )
    if job.total == 0:
        raise ValueError("a comparison needs at least one sample, not 0")
    if job.connected and (parts := len(component_sizes(subject.nodes, subject.edges))) > 1:
        caution(f"the network has {parts:,} components, but its null graphs are connected")
    named = by_name(COMPARED[subject.kind] if statistics is None else statistics)
    shuffles = _shuffles(subject, edge_weights, graph)
    measures = {name: Measure(name, own, graph, subject, shuffles) for name, own in named.items()}
    sums = {name: own.sums for name, own in measures.items()}
    first: dict[str | None, list[Floats]] = {name: [] for name in (None, *measures)}
    tally, entries = WeightTally(job.total), sum(own.observed.size for own in sums.values())

    driver = driver_for(job, sampling)
    for run in driver.batches(0, job.total):
        for graphs in graphs_of(Samples(run, 0), options.get("threads"), entries):
            done = tally.count
            log_weights = run.log_weights[done - run.start :][: len(graphs.edges)]
            weights, rescale = tally.add(log_weights)
            first[None] += [log_weights.copy()] * (done < _KEPT_FOR_PLOTS)
            for name, measure in measures.items():
                values = measure.values(graphs, _shuffled(subject, job, done))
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
    )
