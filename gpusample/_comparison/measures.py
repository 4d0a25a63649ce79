"""A user's statistics, on the observed graph and then on null graphs."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from .._base.machine import require_memory
from .._base.seed import Seed
from .._base.types import Floats
from .._degrees.networks import Network, degrees_of
from .._results.weights import WeightTally
from .._statistics.columns import NameOrFunction
from .._statistics.graphs import Draws, Graphs
from .._statistics.labelled import Index, Labels, Layout, without_spares
from .._statistics.survey import BY_DEGREE
from .._statistics.table import entry_of, labels_of, measure
from .null_sums import NullSums
from .null_tests import NullLaw, NullTest, matrix_test, plain_test

LEVEL = 0.05  # the significance level that notes and pictures speak of
BYTES_AN_ENTRY = 300
_ENTRIES_HELD = 1 << 20
_OBSERVED = np.array([1 << 62])  # as a sample, the network has a number that no run reaches


class Outcome(NamedTuple):
    test: NullTest
    never_varied: bool  # on the network and all the samples, in every entry
    tested: int  # the entries that the adjustment counts, if each has a p-value of its own
    unresolved: int = 0  # the pooled entries that fail, though no null graph reached them
    present: Any = True  # the entries that stand for something


class Measure(Protocol):
    """One statistic of a study. It never changes, so workers can share it.

    What they find goes into its sums, which have `scale`, `merge` and `nbytes`.
    """

    most_held: int  # the most graphs whose values may wait in memory to be added
    built_in: str | None  # its name, if it may be taken together with others
    is_python: bool
    is_one_number: bool
    is_rich_club: bool  # which is drawn over its null mean

    def new_sums(self) -> Any: ...

    def find(self, graphs: Graphs, sums: Any) -> Any:
        """What `add` needs of these graphs."""

    def add(self, sums: Any, found: list[Any], weights: Floats, threads: int) -> None: ...

    def outcome(self, sums: Any, tally: WeightTally, alternative: str) -> Outcome: ...


class _LabelledSums(NullSums):
    """The sums of a mapping, a Series or a DataFrame, which grow with each new label."""

    def __init__(self, observed: Floats, terms: int, labels: Labels) -> None:
        super().__init__(observed, terms)
        self.layout, self.is_symmetric = Layout(labels), self.is_symmetric and len(labels) == 2

    def padding(self, shape: tuple[int, ...]) -> Index:
        """An index that widens an array of this shape to the labels that have been seen since."""
        return self.layout.index([range(size - 1) for size in shape[: self.layout.depth]])

    def merge(self, other: NullSums) -> None:
        assert isinstance(other, _LabelledSums)
        other.rearrange(self.layout.index(self.layout.learn(other.layout.labels)))
        self.rearrange(self.padding(self.shape))
        super().merge(other)


def as_graphs(subject: Network, seed: Seed) -> Graphs:
    """The network, to be measured as its null graphs are."""
    draws = Draws(seed, 0, _OBSERVED)
    return Graphs(subject.edges[None], degrees_of(subject), 1, subject.weights, draws)


class AnyMeasure:
    """A number, an array, a mapping, a Series or a DataFrame for each graph."""

    def __init__(self, name: str, statistic: NameOrFunction, graph: str, network: Graphs) -> None:
        self._name, self._statistic, self._graph = name, statistic, graph
        self.built_in = statistic if isinstance(statistic, str) else None
        self.is_python, layout = callable(statistic), Layout()
        known_as = name, getattr(statistic, "__name__", statistic)
        self.is_rich_club = any("rich_club" in own for own in known_as if isinstance(own, str))
        self._labels: Labels = ()
        if isinstance(statistic, str):
            self._labels = labels_of(statistic, network.first_degrees)
        self._observed = self._evaluate(network, layout, ())[0]
        self._keys = layout.labels  # of the axes to which a null graph may add
        self._labels = self._labels or tuple(map(range, self._observed.shape))
        self._terms, entries = network.nodes + network.edges.shape[1], self._observed.size
        self.is_one_number = self._observed.ndim == 0
        self.most_held = max(_ENTRIES_HELD // max(entries, 1), 1)
        require_memory(BYTES_AN_ENTRY * entries, f"the {entries:,} entries of {name}", "test fewer")

    def _evaluate(self, graphs: Graphs, layout: Layout, trailing: tuple[int, ...]) -> Floats:
        if isinstance(self._statistic, str):
            # A null graph may have larger degrees, at which the network has no value to test.
            return measure(graphs, self._statistic)[:, *(slice(len(own)) for own in self._labels)]
        return layout.stack(graphs.apply(self._statistic, self._graph), trailing)

    def _checked_values(self, graphs: Graphs, layout: Layout) -> Floats:
        trailing = self._observed.shape[(depth := len(self._keys)) :]
        values = self._evaluate(graphs, layout, trailing)
        if values.shape[1 + depth :] != trailing:
            raise ValueError(
                f"{self._name} has shape {self._observed.shape} on the network, "
                f"but {values.shape[1:]} on a null graph"
            )
        if layout.depth != depth:
            raise ValueError(f"{self._name} has labels on a null graph, but not on the network")
        return values

    @property
    def sees_weights(self) -> bool:
        return self._graph != "edges" if self.is_python else bool(entry_of(self._statistic).weights)

    def values(self, graphs: Graphs, labels: Labels) -> Floats:
        """A row for each graph, of the entries that have these labels."""
        keys = labels[: len(self._keys)]
        return self._checked_values(graphs, Layout(keys))[:, *without_spares(keys)]

    def new_sums(self) -> NullSums:
        if self._keys:
            return _LabelledSums(self._observed, self._terms, self._keys)
        return NullSums(self._observed, self._terms, entry_of(self._statistic).conditional)

    def find(self, graphs: Graphs, sums: NullSums) -> Floats:
        layout = sums.layout if isinstance(sums, _LabelledSums) else Layout()
        return self._checked_values(graphs, layout)

    def add(self, sums: NullSums, found: list[Floats], weights: Floats, threads: int) -> None:
        if isinstance(sums, _LabelledSums):
            sums.rearrange(sums.padding(sums.shape))
            found = [values[:, *sums.padding(values.shape[1:])] for values in found]
        sums.add(np.concatenate(found) if found[1:] else found[0], weights)

    def outcome(self, sums: NullSums, tally: WeightTally, alternative: str) -> Outcome:
        observed, law, labels = sums.observed, sums.law(tally), self._labels
        if isinstance(sums, _LabelledSums):
            kept = without_spares(keys := sums.layout.labels)
            observed, law = observed[kept], NullLaw(*(array[kept] for array in law[:-1]))
            labels = *keys, *labels[len(keys) :]
        conclude = matrix_test if sums.is_symmetric else plain_test
        test, tested = conclude(observed, law, tally.ess, alternative, labels)
        # A degree that no node has is no gap in the results.
        present = ~np.isnan(observed) if self.built_in in BY_DEGREE else np.True_
        return Outcome(test, bool(np.all(law.fixed, where=present)), tested, present=present)
