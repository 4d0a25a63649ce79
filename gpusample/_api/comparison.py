"""A network's statistics against those of all graphs with its degrees."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, Unpack, cast

import numpy as np

from .._base.errors import caution, counted, one_of
from .._base.seed import EDGE_WEIGHTS
from .._base.types import Floats
from .._degrees.job import Job
from .._degrees.networks import Network, component_sizes, degrees_of
from .._readers.reading import ReadOptions, read_network
from .._results.estimates import warn_if_unreliable
from .._results.null_tests import NullSums, NullTest
from .._results.samples import Samples, graphs_of
from .._results.statistics import COMPARED, Graphs, as_values, axis_labels
from .._results.weights import WeightTally
from .._runs.planning import Options, driver_for, plan_job
from .comparison_report import Comparison

Statistic = str | Callable[[Any], Any]
_KEPT_FOR_PLOTS = 100_000


class CompareOptions(Options, total=False):
    """With the options of `read_network`."""

    format: str | None
    column: str | None
    columns: Sequence[Any] | None
    header: bool | None
    encoding: str | None
    sheet: str | None


class _Measure:
    """One statistic, on the observed graph and then on null graphs."""

    def __init__(self, statistic: Statistic, graph: str, subject: Network, shuffles: bool) -> None:
        self._statistic = statistic
        self._graph = graph
        self._subject = subject
        self._shuffles = shuffles
        self._keys: list[Hashable] | None = None  # of a function that returns a mapping
        degrees = degrees_of(subject)
        own_weights = iter([cast(Floats, subject.weights)])
        self.observed = self.values(Graphs(subject.edges[None], degrees, 1), own_weights)[0]
        self.labels: tuple[Sequence[Hashable], ...] = tuple(map(range, self.observed.shape))
        if isinstance(statistic, str):
            self.labels = axis_labels(statistic, degrees)
        elif self._keys is not None:
            self.labels = (tuple(self._keys), *self.labels[1:])

    def values(self, graphs: Graphs, weights: Iterator[Floats]) -> Floats:
        if isinstance(self._statistic, str):
            return graphs.measure(self._statistic)
        found = graphs.apply(
            self._statistic, self._graph, None, self._subject, weights if self._shuffles else None
        )
        if isinstance(found[0], Mapping):
            self._keys = keys = self._keys or list(found[0])
            found = [[value.get(key, np.nan) for key in keys] for value in found]
        return as_values(found)


def _by_name(statistics: Any) -> dict[str, Statistic]:
    if isinstance(statistics, Mapping):
        named = dict(statistics)
    else:
        named = {}
        lone = isinstance(statistics, str) or callable(statistics)
        for item in [statistics] if lone else statistics:
            name = item if isinstance(item, str) else getattr(item, "__name__", "statistic")
            named[f"{name} {len(named) + 1}" if name in named else name] = item
    if not named or not all(isinstance(item, str) or callable(item) for item in named.values()):
        raise ValueError(f"statistics must be names or functions, not {statistics!r}")
    return named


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


def _notes(tests: dict[str, NullTest], job: Job, tally: WeightTally) -> Iterator[str]:
    peak = job.flattening.log_cap[0] if job.flattening else tally.peak
    if abs(peak) < 1e-9 and tally.ess > tally.count - 1e-6:
        yield (
            "these degrees have only one realization, the network itself, "
            "so there is nothing to test"
        )
    for name, test in tests.items():
        graphs = int(np.max(test.not_finite, initial=0))
        places = [counted(graphs, "null graph")] if graphs else []
        places += ["the network"] * (not np.isfinite(test.observed).all())
        if places:
            which = f"some entries of {name} are" if test.labels else f"{name} is"
            yield f"{which} NaN or infinite on {' and on '.join(places)}, and so undefined"


def compare(
    network: Any,
    n: int = 1000,
    *,
    statistics: Statistic | Iterable[Statistic] | Mapping[str, Statistic] | None = None,
    graph: str = "edges",
    edge_weights: str | None = None,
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
        What a function is given.
    edge_weights : "drop" or "shuffle"
        With "shuffle" the network keeps its weights, and each null graph gets them in a random
        order. That does not keep node strengths.
    **options
        Those of `sample` and of `read_network`.
    """
    given: dict[str, Any] = dict(options)
    reading = {name: given.pop(name) for name in ReadOptions.__annotations__ if name in given}
    subject, sampling = read_network(network, **reading), cast(Options, given | {"edges": True})
    job = plan_job(degrees_of(subject), n, sampling)
    if job.total == 0:
        raise ValueError("a comparison needs at least one sample, not 0")
    if job.connected and (parts := len(component_sizes(subject.nodes, subject.edges))) > 1:
        caution(f"the network has {parts:,} components, but its null graphs are connected")
    named = _by_name(COMPARED[subject.kind] if statistics is None else statistics)
    shuffles = _shuffles(subject, edge_weights, graph)
    measures = {name: _Measure(own, graph, subject, shuffles) for name, own in named.items()}
    sums = {name: NullSums(own.observed, own.labels) for name, own in measures.items()}
    first: dict[str | None, list[Floats]] = {name: [] for name in (None, *measures)}
    tally, entries = WeightTally(job.total), sum(own.observed.size for own in measures.values())

    for run in driver_for(job, sampling).batches(0, job.total):
        for graphs in graphs_of(Samples(run, 0), options.get("threads"), entries):
            done = tally.count
            log_weights = run.log_weights[done - run.start :][: len(graphs.edges)]
            weights, rescale = tally.add(log_weights)
            first[None] += [log_weights.copy()] * (done < _KEPT_FOR_PLOTS)
            for name, measure in measures.items():
                values = measure.values(graphs, _shuffled(subject, job, done))
                if values.shape[1:] != measure.observed.shape:
                    raise ValueError(
                        f"{name} has shape {measure.observed.shape} on the network, "
                        f"but {values.shape[1:]} on a null graph"
                    )
                sums[name].add(values, weights, rescale)
                first[name] += [values] * (done < _KEPT_FOR_PLOTS and values.ndim == 1)

    tests, verdict = {name: own.test(tally) for name, own in sums.items()}, tally.verdict()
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
        tuple(_notes(tests, job, tally)),
    )
