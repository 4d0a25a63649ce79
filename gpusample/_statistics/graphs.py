"""Graphs that were drawn for one degree sequence, and the passes that statistics share."""

from collections.abc import Callable, Container
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base import extension
from .._base.errors import one_of
from .._base.seed import Seed
from .._base.types import Flags, Floats, Integers
from .._degrees.kinds import DIRECTED, Degrees
from .._degrees.networks import degrees_of, in_order, network_with
from . import plain_passes
from .conversions import CONVERTERS
from .labelled import Result, result_of
from .links import Links, counted_links
from .survey import Survey, graph_records, surveyed

_NO_SEED = Seed((0, 0), None)


class Draws(NamedTuple):
    """Which samples some graphs are. The random statistics follow from that."""

    seed: Seed
    sequence: int | Integers  # one for all, or one for each
    samples: Integers


class Graphs:
    """`edges` is (graphs, edges, 2), as drawn, and `weights` (graphs, edges) or None.

    A function gets those. The built-in statistics read `links`, `link_weights` and `degrees`, which
    are of the simple graphs under any multigraphs, with the counts as weights.
    """

    def __init__(
        self,
        edges: Integers,
        sequence: Degrees,
        threads: int,
        weights: Any = None,
        draws: Draws | None = None,
    ) -> None:
        self.edges, self.sequence, self._threads = np.ascontiguousarray(edges), sequence, threads
        self.weights, self.draws = weights, draws or Draws(_NO_SEED, 0, np.arange(len(edges)))
        if weights is not None:
            self.weights = np.ascontiguousarray(weights, float).reshape(edges.shape[:2])
        self.nodes, self.is_directed = sequence.nodes, sequence.kind == DIRECTED
        self.surveyed: dict[str, Floats] = {}

    def __getitem__(self, chosen: Flags | slice) -> "Graphs":
        weights = None if self.weights is None else self.weights[chosen]
        draws = self.draws._replace(samples=self.draws.samples[chosen])
        some = Graphs(self.edges[chosen], self.sequence, self._threads, weights, draws)
        some.surveyed = {name: values[chosen] for name, values in self.surveyed.items()}
        return some

    def survey(self, names: Container[object]) -> dict[str, Floats]:
        """Takes, in one pass, those of these statistics that a survey has. Returns all so far."""
        if wanted := [
            own for own in surveyed(self.sequence.kind) if own in names and own not in self.surveyed
        ]:
            entries, (seed, sequence, samples) = self.sequence.largest + 1, self.draws
            records = graph_records(self.links.sizes, self.nodes, sequence, samples)
            survey = Survey.of(wanted, entries, self.links.edges, records, seed)
            survey.take(extension.engine, self._threads)
            self.surveyed |= {name: survey.values_of(name) for name in wanted}
        return self.surveyed

    def apply(self, function: Callable[[Any], Any], graph: str) -> list[Result]:
        """A function's value on each graph.

        The edges are sorted first, since their order would show how the graph was built.
        """
        convert = CONVERTERS[one_of("graph", graph, CONVERTERS)]
        sequence, types, results = self.sequence, self.sequence.edge_types, []
        graphs, weights, numbers = in_order(
            self.edges, sequence.kind, self.weights, types and types.numbers
        )
        for at, edges in enumerate(graphs):
            if types:
                sequence = sequence._replace(edge_types=types._replace(numbers=numbers[at]))
            network = network_with(sequence, edges, None if weights is None else weights[at])
            results.append(result_of(function(convert(network))))
        return results

    def run(
        self, name: str, *arguments: Any, shape: tuple[int, ...] = (), dtype: Any = np.int64
    ) -> Any:
        """One pass of kernels/entry/statistics.cpp. `shape` is that of each graph's result."""
        results = np.zeros((len(self.edges), *shape), dtype)
        measure = getattr(extension.engine or plain_passes, name)
        measure(self.links, *arguments, results, self._useful_threads)
        return results

    @property
    def _useful_threads(self) -> int:
        return self._threads if self.edges.size > 10**4 else 1

    @cached_property
    def _simple(self) -> tuple[Links, Any]:
        if self.sequence.is_multigraph:
            return counted_links(self.edges, self.sequence, self._useful_threads)
        return Links.of(self.edges), None if self.weights is None else self.weights.ravel()

    @property
    def links(self) -> Links:
        return self._simple[0]

    @property
    def link_weights(self) -> Any:
        """One for each of `links.edges`; or None."""
        return self._simple[1]

    @cached_property
    def sides(self) -> Any:
        """A digraph's out- and in-degrees. Each has a row for each graph, or one for all."""
        if self.sequence.are_exact:
            return self.sequence.values.reshape(2, 1, -1)
        shape, starts = (len(self.edges), self.nodes), self.links.owners * self.nodes
        return tuple(
            np.bincount(starts + ends, minlength=shape[0] * shape[1]).reshape(shape)
            for ends in self.links.edges.T
        )

    @cached_property
    def degrees(self) -> Any:
        """A row for each graph, or one for all. A digraph's in- and out-degrees are added."""
        totals = self.sequence.totals[None] if self.sequence.are_exact else np.add(*self.sides)
        return totals.astype(np.int32)

    @cached_property
    def first_degrees(self) -> Degrees:
        """Those of the first graph, or of the simple graph under it."""
        if self.sequence.are_exact:
            return self.sequence
        simple = self.sequence._replace(is_multigraph=False)
        return degrees_of(network_with(simple, self.links.each()[0]))

    @cached_property
    def paths(self) -> Any:
        """The sum of the finite distances, how many those are, and the largest."""
        return self.run("paths", self.nodes, self.is_directed, shape=(3,)).T

    @cached_property
    def weighted_paths(self) -> Any:
        """As `paths`, but the last is the sum of 1 / distance. An edge's length is 1 / weight."""
        arguments = 1 / self.link_weights, self.nodes, self.is_directed
        return self.run("weighted_paths", *arguments, shape=(3,), dtype=float).T

    @cached_property
    def mutual(self) -> Any:
        """For each node of a digraph, the partners to which it has arcs both ways."""
        no_census = np.zeros((len(self.edges), 0), np.int64)
        return self.run("triads", self.degrees, no_census, shape=(self.nodes, 3))[..., 2]
