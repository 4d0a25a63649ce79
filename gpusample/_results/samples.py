"""The samples of one sequence, and the estimates that can be made from them."""

import math
import operator
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from .._base.machine import require_memory, usable_cores
from .._base.text import listed
from .._base.types import Flags, Floats, Integers
from .._degrees.kinds import DIRECTED, UNDIRECTED, Degrees
from .._degrees.networks import Network, network_with
from .._jobs.job import CANDIDATES, Job
from .._jobs.run import Run
from .._statistics import conversions
from .._statistics.columns import Column, columns_in
from .._statistics.graphs import Draws, Graphs
from .._statistics.labelled import Layout, as_values, without_spares
from .._statistics.table import labels_of, measure
from . import estimates
from .estimates import Estimate
from .kept import column_for, is_conditional, kept_values
from .log_counts import has_equal_weights, log_count
from .moments import weighted_mean
from .shapes import largest_shape
from .weights import Verdict, WeightTally, advice

# The name of a kept or built-in statistic, a function of one graph, or one value per sample.
Observable: TypeAlias = Any


class Samples:
    """Weighted graphs with one degree sequence. Made by `sample`, `load` and `iter_samples`.

    A function given as an observable receives one sample's sorted (edges, 2) array, or with
    ``graph="networkx"``, ``"igraph"`` or ``"scipy"`` that kind of graph.
    """

    __module__ = "gpusample"

    def __init__(self, run: Run, sequence: int, log_weights: Floats | None = None) -> None:
        self._run, self._sequence, self._reweighted = run, sequence, log_weights
        self._start, self._stop = run.job.span_of(sequence, run.start, run.stop)

    def __len__(self) -> int:
        return self._stop - self._start

    def __iter__(self) -> Iterator[Integers]:
        """Each sample's (edges, 2) array, in the order of `log_weights`."""
        return (edges for graphs in graphs_of(self) for edges in graphs.edges)

    def __repr__(self) -> str:
        job, nodes = self._run.job, self._run.job.sequences.node_counts[self._sequence]
        weights = "equal-weight" if self.unweighted else "weighted"
        kinds = [self.kind] * (self.kind != UNDIRECTED) + job.words("adjective")
        facts = *kinds, f"{nodes} nodes", f"{self._edge_count} edges", *job.words("detail")
        return f"<{len(self)} {weights} {self.method} samples: {', '.join(facts)}>"

    @property
    def kind(self) -> str:
        """Which of "undirected", "directed" and "bipartite" the graphs are."""
        return self._run.job.sequences.kind

    @cached_property
    def degrees(self) -> Integers:
        """As they were given. Directed: (nodes, 2), out and in. Bipartite: rows, then columns.

        With `keep`, the samples have only those that it names.
        """
        values = self._degrees.values
        return values.reshape(2, -1).T if self.kind == DIRECTED else values

    @property
    def names(self) -> tuple[Hashable, ...] | None:
        """The name of each node, or None if nodes are just numbered."""
        return self._run.job.sequences.names.get(self._sequence)

    @property
    def groups(self) -> tuple[Hashable, ...] | None:
        """The group of each node, if the samples were drawn `within` some."""
        groups = self._run.job.options.get("within")
        return tuple(groups.names[at] for at in groups.of_nodes.tolist()) if groups else None

    @property
    def edges(self) -> Any:
        """(samples, edges, 2) int32; None in a weights-only run.

        Rows are (hub, neighbour), or (source, target), or (row, number of rows + column). A
        multigraph has a row for each time that a link occurs.
        """
        if not self._run.job.edges:
            return None
        return self._run.graphs(self._start, self._stop, self._sequence)

    @property
    def edge_weights(self) -> Floats | None:
        """(samples, edges): the weight on each of `edges`; None if weights were dropped."""
        weights = self._output("edge_weights")
        return None if weights is None else weights.reshape(len(self), self._edge_count)

    @property
    def edge_types(self) -> Any:
        """A label for each row of a sample's `edges`, the same in all; None if none were kept."""
        types = self._run.job.model.edge_types
        return types.of_edges() if types else None

    @property
    def strength_error(self) -> Floats | None:
        """For each sample, the root-mean-square error of the strengths, over their standard
        deviation; or if they are all equal, over their mean. None if weights were dropped.
        """
        return self._output("strength_error")  # type: ignore[no-any-return]

    @property
    def log_weights(self) -> Floats:
        """The natural logarithm of each sample's weight."""
        if self._reweighted is not None:
            return self._reweighted
        self._run.check()
        return self._run.log_weights[self._start - self._run.start : self._stop - self._run.start]

    @property
    def method(self) -> str:
        """The method that drew the samples."""
        return self._run.job.method

    @property
    def seed(self) -> int | None:
        """The integer that gives these samples again; None for a spawned SeedSequence."""
        return self._run.job.seed.number

    @property
    def sequence(self) -> int:
        """The sequence's number within its run."""
        return self._run.job.sequences.first + self._sequence

    @property
    def first_sample(self) -> int:
        """The number, within the sequence, of the first sample held here."""
        return max(0, self._start - self._sequence * self._run.job.samples)

    @property
    def unweighted(self) -> bool:
        """Whether these are equal-weight graphs."""
        return self._run.job.has_equal_weights and self._reweighted is None

    @property
    def acceptance_rate(self) -> float | None:
        """For equal-weight graphs, the estimated share of candidates that are accepted."""
        if (thresholds := self._run.job.thresholds) is None:
            return None
        rate = float(thresholds.acceptance_rate[self._sequence])
        if math.isnan(rate) and len(self):  # all were raced
            return 1 / float(self._output(CANDIDATES).mean())
        return rate

    @property
    def distance_from_uniform(self) -> float | None:
        """For equal-weight graphs, the estimated bound on the total-variation distance."""
        thresholds = self._run.job.thresholds
        return float(thresholds.distance[self._sequence]) if thresholds else None

    def to_networkx(self, index: int = 0) -> Any:
        """One sample as a networkx graph, with all its nodes, their attributes, and any weights."""
        return network_of(self, index).to_networkx()

    def to_igraph(self, index: int = 0) -> Any:
        """One sample as an igraph graph, with any names in the vertex attribute "name"."""
        return conversions.to_igraph(network_of(self, index))

    def to_scipy(self, index: int = 0) -> Any:
        """One sample as a SciPy CSR array: symmetric, [source, target], or rows by columns.

        A multigraph's entries are counts, and an undirected loop adds 2.
        """
        return conversions.to_scipy(network_of(self, index))

    def to_edge_index(self, index: int = 0) -> Any:
        """One sample as PyTorch Geometric wants it: (2, arcs) int64, where an edge is two arcs."""
        return conversions.to_edge_index(network_of(self, index))

    def values(self, observable: Observable, *, graph: str = "edges") -> Floats:
        """An observable's value on each sample. A function skips, with NaN, those of weight 0."""
        layout = Layout()
        return values_of(self, observable, graph, layout)[:, *without_spares(layout.labels)]

    def estimate(self, observable: Observable, *, graph: str = "edges") -> Estimate:
        """The average of an observable, which may be array-valued, over all realizations."""
        layout = Layout()
        values = values_of(self, observable, graph, layout)[:, *without_spares(layout.labels)]
        column = column_for(self._run.job, observable)
        conditional = is_conditional(self._run.job, observable)
        mean = weighted_mean(values, self.log_weights, conditional)
        if column and column.shape and len(self._run.job.sequences) > 1:
            values = values[:, ~np.isnan(values).all(axis=0)]  # the rest are other sequences'
        odd = 0 if conditional else estimates.count_not_finite(values, self.log_weights)
        verdict = self._verdict()
        verdict = estimates.unless_constant(verdict, mean[1], verdict.ess)
        return estimates.conclude(*mean, verdict, self._run.job, odd, layout.labels)

    def log_count(self) -> Estimate:
        """The natural logarithm of the number of realizations, or of those in a restriction."""
        job = self._run.job
        if job.thresholds:
            raise ValueError(
                "equal-weight samples hold no count, since rejection has made their weights equal: "
                "sample again without unweighted=True"
            )
        if len(self) == 0:
            raise ValueError("there is no sample to estimate from")
        tally = WeightTally.of(self.log_weights)
        are_equal = known_to_be_equal(self, tally)
        value, error = log_count(tally, self.log_weights, self._output, are_equal)
        value += job.model.log_count(self._sequence, self._reweighted is not None)
        return estimates.conclude(value, error, tally.verdict(lambda: are_equal), job)

    def quantile(self, observable: Observable, q: Any, *, graph: str = "edges") -> Any:
        """The least values at which the weighted distribution function reaches `q`."""
        values = self.values(observable, graph=graph)
        weights = estimates.normalised(self.log_weights)
        estimates.warn_if_unreliable(advice(self._verdict(), self._run.job))
        kept = weights > 0
        found = np.quantile(values[kept], q, axis=0, weights=weights[kept], method="inverted_cdf")
        return found[()]

    def histogram(
        self, observable: Observable, bins: Any = 10, *, graph: str = "edges"
    ) -> tuple[Estimate, Floats]:
        """The probability of each bin, and the bin edges. `bins` is as for numpy.histogram."""
        values = self._scalars(observable, graph)
        if odd := estimates.count_not_finite(values, self.log_weights):
            raise ValueError(f"{estimates.not_finite(odd)}: restrict to the others first")
        mass, error, edges = estimates.weighted_histogram(values, self.log_weights, bins)
        return estimates.conclude(mass, error, self._verdict(), self._run.job), edges

    def reweight(self, log_density: Observable, *, graph: str = "edges") -> "Samples":
        """The same graphs, weighted for the target proportional to exp(log_density)."""
        change = np.where(self.log_weights != -np.inf, self._scalars(log_density, graph), 0)
        if not (change < np.inf).all():
            index = int(np.argmin(change < np.inf))
            raise ValueError(f"the log-density of sample {index} is {change[index]}")
        return Samples(self._run, self._sequence, self.log_weights + change)

    def restrict(self, condition: Observable, *, graph: str = "edges") -> "Samples":
        """The same graphs, weighted for the class where a condition such as "connected" holds."""
        holds = np.where(self.log_weights != -np.inf, self._scalars(condition, graph), 0)
        if np.isnan(holds).any():
            raise ValueError(f"the condition is nan for sample {int(np.isnan(holds).argmax())}")
        return self.reweight(np.where(holds, 0, -np.inf))

    @cached_property
    def _degrees(self) -> Degrees:
        self._run.check()
        job = self._run.job
        return job.model.as_drawn(job.sequences.sequence(self._sequence))

    def _verdict(self) -> Verdict:
        tally = WeightTally.of(self.log_weights)
        return tally.verdict(lambda: known_to_be_equal(self, tally))

    def _output(self, name: str) -> Any:
        return self._run.output(name, self._start, self._stop)

    @property
    def _edge_count(self) -> int:
        return int(self._run.job.sequences.edge_counts[self._sequence])

    def _kept(self, column: Column, layout: Layout) -> Floats:
        values = kept_values(self._run, column, self._start, self._stop, layout)
        if not column.built_in:
            return values
        own = slice(self._sequence, self._sequence + 1)  # without the entries of other sequences
        return values[:, *map(slice, largest_shape(column.built_in, self._run.job.model, own))]

    def _built_in(self, name: str) -> Floats:
        require_edges(self._run.job)
        shape = tuple(map(len, labels_of(name, self._degrees)))
        entries, threads = math.prod(shape), usable_cores()
        # An estimate needs two more arrays, and each thread two of its own.
        size = 8 * entries * (len(self) + 2 + 2 * min(threads, len(self)))
        remedy = "use compare, which keeps only sums"
        require_memory(size, f"{name} on {len(self):,} samples", remedy)
        values, done = np.empty((len(self), *shape)), 0
        for graphs in graphs_of(self, threads, entries):
            values[done : (done := done + len(graphs.edges))] = measure(graphs, name)
        return values

    def _apply(self, function: Callable[[Any], Any], graph: str, layout: Layout) -> Floats:
        kept, done, parts = self.log_weights != -np.inf, 0, []
        for graphs in graphs_of(self):
            own, done = kept[done : done + len(graphs.edges)], done + len(graphs.edges)
            parts += graphs[own].apply(function, graph)
        found = layout.stack(parts)
        values = np.full((len(self), *found.shape[1:]), np.nan)
        values[kept] = found
        return values

    def _scalars(self, observable: Observable, graph: str) -> Floats:
        values = self.values(observable, graph=graph)
        if values.ndim != 1:
            raise ValueError(f"this needs one number per sample, not shape {values.shape[1:]}")
        return values


def values_of(samples: Samples, observable: Observable, graph: str, layout: Layout) -> Floats:
    """A function's labels go into `layout`, and its values keep their spare entries."""
    if column := column_for(samples._run.job, observable):
        return samples._kept(column, layout)
    if isinstance(observable, str):
        return samples._built_in(observable)
    if callable(observable):
        return samples._apply(observable, graph, layout)
    values = as_values(observable)
    if values.shape[:1] != (len(samples),):
        raise ValueError(
            f"there are {len(samples)} samples, but the values have shape {values.shape}"
        )
    return values


def require_edges(job: Job) -> None:
    if not job.edges:
        kept = listed(["weights", *map(repr, columns_in(job.options))])
        raise ValueError(f"this run kept {kept} only: sample again with edges")


def on_host(edges: Any) -> Any:
    return edges.get() if hasattr(edges, "__cuda_array_interface__") else edges


def network_of(samples: Samples, index: int) -> Network:
    require_edges(samples._run.job)
    if not -len(samples) <= operator.index(index) < len(samples):
        raise IndexError(f"there is no sample {index} among {len(samples)}")
    weights = None if samples.edge_weights is None else samples.edge_weights[index]
    return network_with(samples._degrees, on_host(samples.edges[index]), weights)


def job_of(samples: Samples) -> Job:
    return samples._run.job


def place_of(samples: Samples) -> int:
    """That of its sequence in its job, which may hold only a later part of a stream."""
    return samples._sequence


def kept_degrees(samples: Samples) -> Flags:
    """Which of `Samples.degrees` every graph has, in its shape."""
    kept = job_of(samples).model.kept_among(samples._degrees)
    return kept.reshape(2, -1).T if samples.kind == DIRECTED else kept


def start_in_run(samples: Samples) -> tuple[Run, int]:
    return samples._run, samples._start


def is_reweighted(samples: Samples) -> bool:
    return samples._reweighted is not None


def known_to_be_equal(samples: Samples, tally: WeightTally) -> bool:
    """Never for reweighted samples: the new weight of a graph that was not drawn is unknown."""
    job = job_of(samples)
    return not is_reweighted(samples) and has_equal_weights(job, samples._sequence, tally)


def graphs_of(
    samples: Samples,
    threads: int | None = None,
    entries: int = 1,
    span: tuple[int, int] | None = None,
    like: Degrees | None = None,
) -> Iterator[Graphs]:
    """The samples, or a span of them, in chunks of bounded size.

    `entries` is the size of one graph's result. `like` gives the nodes other names and attributes.
    """
    require_edges(samples._run.job)
    threads, (first, stop) = threads or usable_cores(), span or (0, len(samples))
    # Statistics take memory per node as well as per edge.
    each = samples._edge_count + 8
    graphs = max(threads, (1 << 21) // (each + samples.degrees.size + entries))
    for part in samples._run.stream(samples._start + first, samples._start + stop, graphs * each):
        edges = on_host(part.graphs(part.start, part.stop, samples._sequence))
        draws = Draws(part.job.seed, samples.sequence, part.job.locate(part.start, part.stop)[1])
        weights = part.outputs.get("edge_weights")
        yield Graphs(edges, like or samples._degrees, threads, weights, draws)
