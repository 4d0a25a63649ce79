"""A user's statistics, on the observed graph and then on null graphs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._base.machine import require_memory
from .._base.types import Floats
from .._degrees.networks import Network, degrees_of
from .._results.null_sums import NullSums
from .._results.null_tests import NullLaw, NullTest, matrix_test, plain_test
from .._results.observables import as_values, axis_labels
from .._results.statistics import Graphs
from .._results.weights import WeightTally

Statistic = str | Callable[[Any], Any]

LEVEL = 0.05  # that notes and pictures speak of
BYTES_AN_ENTRY = 300
_ENTRIES_HELD = 1 << 20


def by_name(statistics: Any) -> dict[str, Statistic]:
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


class Outcome(NamedTuple):
    test: NullTest
    never_varied: bool  # on the network and all the samples, in every entry
    tested: int  # the entries that the adjustment counts, if each has a p-value of its own
    unresolved: int = 0  # the pooled entries that fail, though no null graph reached them


class Measure(Protocol):
    """It does not change, so workers can share it. Its sums have `scale`, `merge` and `nbytes`."""

    most_held: int  # graphs, whose findings may wait to be added
    is_python: bool

    def new_sums(self) -> Any: ...

    def find(self, graphs: Graphs, sums: Any) -> Any:
        """What `add` needs of these graphs."""

    def add(self, sums: Any, found: list[Any], weights: Floats, threads: int) -> None: ...

    def outcome(self, sums: Any, tally: WeightTally, alternative: str) -> Outcome: ...


class _Keys:
    """Lays mappings out as rows. The last entry stands for the keys that no graph has had yet."""

    def __init__(self, keys: Iterable[Hashable] = (), shape: tuple[int, ...] = ()) -> None:
        self.places = {key: at for at, key in enumerate(keys)}
        self._shape = shape

    def rows(self, mappings: list[Any]) -> Floats:
        for mapping in mappings:
            if not isinstance(mapping, Mapping):
                raise ValueError(f"a statistic gave a mapping on the network, and then {mapping!r}")
            for key in mapping:
                self._shape = self._shape if self.places else np.shape(mapping[key])
                self.places.setdefault(key, len(self.places))
        rows = np.empty((len(mappings), len(self.places) + 1, *self._shape))
        for row, mapping in zip(rows, mappings, strict=True):
            row[...] = _absent(mapping)
            if mapping:
                row[[self.places[key] for key in mapping]] = as_values(list(mapping.values()))
        return rows


def _absent(mapping: Mapping[Any, Any]) -> Any:
    if isinstance(mapping, defaultdict) and mapping.default_factory:
        return mapping.default_factory()
    return 0 if isinstance(mapping, Counter) else np.nan


class _KeyedSums(NullSums):
    def __init__(self, observed: Floats, terms: int, keys: Iterable[Hashable]) -> None:
        super().__init__(observed, terms)
        self.keys, self.is_symmetric = _Keys(keys, observed.shape[1:]), False

    def padded(self, rows: int) -> Any:
        """Where each key that is known now lies, among the first few and a spare."""
        return np.minimum(np.arange(len(self.keys.places) + 1), rows - 1)

    def merge(self, other: NullSums) -> None:
        assert isinstance(other, _KeyedSums)
        own, theirs = self.keys.places, other.keys.places
        for key in theirs:
            own.setdefault(key, len(own))
        self.rearrange(self.padded(self.shape[0]))
        other.rearrange(np.array([*(theirs.get(key, len(theirs)) for key in own), len(theirs)]))
        super().merge(other)


class AnyMeasure:
    """A number, an array or a mapping for each graph."""

    def __init__(self, name: str, statistic: Statistic, graph: str, subject: Network) -> None:
        self._name, self._statistic, self._graph = name, statistic, graph
        self.is_python, degrees = callable(statistic), degrees_of(subject)
        found = self._evaluate(Graphs(subject.edges[None], degrees, 1, subject.weights))
        keys = _Keys() if isinstance(found[0], Mapping) else None
        self._observed = (keys.rows(found) if keys else as_values(found))[0]
        self._keys = tuple(keys.places) if keys else None
        self._labels: tuple[Sequence[Hashable], ...] = tuple(map(range, self._observed.shape))
        if isinstance(statistic, str):
            self._labels = axis_labels(statistic, degrees)
        self._terms, entries = subject.nodes + len(subject.edges), self._observed.size
        self.most_held = max(_ENTRIES_HELD // max(entries, 1), 1)
        require_memory(BYTES_AN_ENTRY * entries, f"the {entries:,} entries of {name}", "test fewer")

    def _evaluate(self, graphs: Graphs) -> Any:
        if isinstance(self._statistic, str):
            return graphs.measure(self._statistic)
        return graphs.apply(self._statistic, self._graph)

    def new_sums(self) -> NullSums:
        if self._keys is None:
            return NullSums(self._observed, self._terms)
        return _KeyedSums(self._observed, self._terms, self._keys)

    def find(self, graphs: Graphs, sums: NullSums) -> Floats:
        found, keyed = self._evaluate(graphs), isinstance(sums, _KeyedSums)
        values = sums.keys.rows(found) if isinstance(sums, _KeyedSums) else as_values(found)
        if values.shape[1 + keyed :] != self._observed.shape[keyed:]:
            raise ValueError(
                f"{self._name} has shape {self._observed.shape} on the network, "
                f"but {values.shape[1:]} on a null graph"
            )
        return values

    def add(self, sums: NullSums, found: list[Floats], weights: Floats, threads: int) -> None:
        if isinstance(sums, _KeyedSums):
            sums.rearrange(sums.padded(sums.shape[0]))
            found = [values[:, sums.padded(values.shape[1])] for values in found]
        sums.add(np.concatenate(found) if found[1:] else found[0], weights)

    def outcome(self, sums: NullSums, tally: WeightTally, alternative: str) -> Outcome:
        observed, law, labels = sums.observed, sums.law(tally), self._labels
        if isinstance(sums, _KeyedSums):
            observed, law = observed[:-1], NullLaw(*(array[:-1] for array in law))
            labels = tuple(sums.keys.places), *labels[1:]
        conclude = matrix_test if sums.is_symmetric else plain_test
        test, tested = conclude(observed, law, tally.ess, alternative, labels)
        return Outcome(test, bool(law.fixed.all()), tested)
