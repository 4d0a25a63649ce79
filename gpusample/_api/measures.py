"""A user's statistics, on the observed graph and then on null graphs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.types import Floats
from .._degrees.networks import Network, degrees_of
from .._results.null_tests import NullSums, NullTest
from .._results.statistics import Graphs, as_values, axis_labels
from .._results.weights import WeightTally

Statistic = str | Callable[[Any], Any]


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


class _Keys:
    """Lays mappings out as rows. The last entry stands for the keys that no graph has had yet."""

    def __init__(self) -> None:
        self.places: dict[Hashable, int] = {}
        self._shape: tuple[int, ...] = ()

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


class Measure:
    def __init__(self, name: str, statistic: Statistic, graph: str, subject: Network) -> None:
        self._name, self._statistic, self._graph = name, statistic, graph
        self._degrees = degrees_of(subject)
        found = self._find(Graphs(subject.edges[None], self._degrees, 1, subject.weights))
        # Of a function that returns a mapping.
        self._keys = _Keys() if isinstance(found[0], Mapping) else None
        terms = subject.nodes + len(subject.edges)
        self.sums = NullSums(self._as_array(found)[0], terms, keyed=self._keys is not None)

    def _find(self, graphs: Graphs) -> Any:
        if isinstance(self._statistic, str):
            return graphs.measure(self._statistic)
        return graphs.apply(self._statistic, self._graph)

    def _as_array(self, found: Any) -> Floats:
        return self._keys.rows(found) if self._keys else as_values(found)

    def values(self, graphs: Graphs) -> Floats:
        """On some null graphs, laid out as `sums` then expects."""
        values = self._as_array(self._find(graphs))
        if self._keys:
            self.sums.make_room(values.shape[1])
        if values.shape[1:] != self.sums.observed.shape:
            raise ValueError(
                f"{self._name} has shape {self.sums.observed.shape} on the network, "
                f"but {values.shape[1:]} on a null graph"
            )
        return values

    def test(self, tally: WeightTally, alternative: str) -> NullTest:
        labels: list[Sequence[Hashable]] = list(map(range, self.sums.observed.shape))
        if isinstance(self._statistic, str):
            labels = list(axis_labels(self._statistic, self._degrees))
        elif self._keys:
            labels[0] = tuple(self._keys.places)
        return self.sums.test(tally, alternative, tuple(labels))
