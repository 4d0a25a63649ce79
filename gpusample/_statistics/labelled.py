"""What a user's function returns, as numbers that are lined up by their labels.

A mapping, a Series or a DataFrame may have other labels on each graph, or the same ones in another
order. So each labelled axis gets one spare entry, which stands for every label that it lacks.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.libraries import is_instance
from .._base.types import Floats

Labels: TypeAlias = tuple[Sequence[Hashable], ...]  # for each axis
Index: TypeAlias = tuple[Any, ...]  # into an array


class Result(NamedTuple):
    numbers: Any  # a float or an array of them, with the spare entries
    labels: Labels = ()  # of the leading axes that have any


def as_values(values: Any) -> Floats:
    """A copy, as floats."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "USc" or (array.dtype == object and None in array):
            raise TypeError(f"got {array.flat[0]!r}")
        return array.astype(float, copy=type(values) is not list)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"an observable must give a number, or an array of one shape, for each sample: {error}"
        ) from None


def result_of(value: Any) -> Result:
    """It shares no memory with `value`, which the function may fill anew for the next graph."""
    if isinstance(value, int | float):
        return Result(np.float64(value))
    if isinstance(value, Mapping):
        return _from_items(tuple(value), list(value.values()), _absent(value))
    if _is_from_pandas(value):
        numbers = as_values(value.to_numpy(object, na_value=np.nan))
        padded = np.pad(numbers, (0, 1), constant_values=np.nan)
        return Result(padded, tuple(map(_labels_of, value.axes)))
    if isinstance(value, list | tuple) and value and _is_labelled(value[0]):
        return _from_items(range(len(value)), value, np.nan)
    return Result(as_values(value))


def _is_from_pandas(value: Any) -> bool:
    return is_instance(value, "pandas", "Series") or is_instance(value, "pandas", "DataFrame")


def _is_labelled(value: Any) -> bool:
    return isinstance(value, Mapping) or _is_from_pandas(value)


def _labels_of(index: Any) -> tuple[Hashable, ...]:
    """A NaN label becomes None, since NaN is unequal to itself and could not be looked up."""
    missing = index.to_flat_index().isna()
    return tuple(None if gap else label for label, gap in zip(index, missing, strict=True))


def _absent(mapping: Mapping[Any, Any]) -> Any:
    if isinstance(mapping, defaultdict) and mapping.default_factory:
        return np.nan if (default := mapping.default_factory()) is None else default
    return 0 if isinstance(mapping, Counter) else np.nan


def _from_items(keys: Sequence[Hashable], items: Sequence[Any], absent: Any) -> Result:
    inner, spare = Layout(), result_of(absent)
    if not (spare.labels or (items and _is_labelled(items[0]))):
        rows = as_values(items) if items else np.empty((0, *spare.numbers.shape))
        numbers = np.concatenate([rows, np.broadcast_to(spare.numbers, (1, *rows.shape[1:]))])
    else:
        spare = spare if spare.labels else Result(spare.numbers[None], ((),))
        numbers = inner.stack([*map(result_of, items), spare])
    return Result(numbers, (keys, *inner.labels))


class _Repeat(NamedTuple):
    """The key of a label that comes again along one axis, as pandas allows."""

    label: Hashable
    times: int


def _keys(labels: Sequence[Hashable]) -> Iterable[Hashable]:
    if len(set(labels)) == len(labels):
        return labels
    keys: list[Hashable] = []
    seen: Counter[Hashable] = Counter()
    for label in labels:
        keys.append(_Repeat(label, seen[label]) if seen[label] else label)
        seen[label] += 1
    return keys


class Layout:
    """The place of each label along each labelled axis, in the order of first appearance."""

    def __init__(self, labels: Labels = ()) -> None:
        self._axes: list[dict[Hashable, int]] = []
        self.learn(labels)

    @property
    def depth(self) -> int:
        return len(self._axes)

    @property
    def labels(self) -> Labels:
        axes = (
            (key.label if isinstance(key, _Repeat) else key for key in own) for own in self._axes
        )
        return tuple(map(tuple, axes))

    def learn(self, labels: Labels) -> list[list[int]]:
        """Adds any new labels, and returns the places of all."""
        self._axes += [{} for _ in labels[len(self._axes) :]]
        pairs = zip(self._axes, labels, strict=False)
        return [[axis.setdefault(key, len(axis)) for key in _keys(own)] for axis, own in pairs]

    def index(self, places: Sequence[Sequence[int]]) -> Index:
        """An index that brings an array whose entries have these places into this layout."""
        sources = []
        for axis, own in zip(self._axes, places, strict=True):
            sources.append(np.full(len(axis) + 1, len(own)))
            sources[-1][list(own)] = np.arange(len(own))
        return np.ix_(*sources)

    def stack(self, results: Sequence[Result], trailing: tuple[int, ...] = ()) -> Floats:
        """One row for each. `trailing` is the shape of the unlabelled axes, if none shows it."""
        if not (self._axes or any(result.labels for result in results)):
            return as_values([result.numbers for result in results])
        places = [self.learn(result.labels) for result in results]
        # An empty mapping has just its spare number, which fills a row of any shape.
        filled = [own for own in results if not own.labels or own.numbers.size != 1]
        shapes = {(len(own.labels), own.numbers.shape[len(own.labels) :]) for own in filled}
        depth, trailing = shapes.pop() if shapes else (len(self._axes), trailing)
        if shapes or depth != len(self._axes):
            raise ValueError(
                "a function must give a mapping, a Series or a DataFrame of one form on every "
                "graph, or on none"
            )
        rows = np.empty((len(results), *(len(axis) + 1 for axis in self._axes), *trailing))
        for row, result, own in zip(rows, results, places, strict=True):
            is_empty = result.numbers.size == 1
            row[...] = result.numbers.item() if is_empty else result.numbers[self.index(own)]
        return rows


def without_spares(labels: Labels) -> Index:
    """An index that keeps these labels' entries, and drops any later ones and the spare."""
    return tuple(slice(len(own)) for own in labels)


def widened(arrays: Sequence[Any], fills: Sequence[Any], depth: int = 0) -> list[Any]:
    """Arrays of rows, brought to one shape of row. Each has its own fill for the new entries.

    The first `depth` axes of a row are labelled, and grow by repeating their spare entry. So do the
    axes that an empty mapping lacks.
    """
    shapes = {array.shape[1:] for array in arrays}
    if len(shapes) < 2:
        return list(arrays)
    if not depth and len(set(map(len, shapes))) > 1:
        raise ValueError(f"an observable must have one number of axes, not shapes {sorted(shapes)}")
    shape, found = tuple(map(max, zip_longest(*shapes, fillvalue=0))), []
    for array, fill in zip(arrays, fills, strict=True):
        own = range(depth + 1, array.ndim)
        array = array.reshape(array.shape + (1,) * (len(shape) + 1 - array.ndim))
        room = np.array([(0, 0), *((0, more) for more in np.subtract(shape, array.shape[1:]))])
        filled = room * [[axis in own] for axis in range(array.ndim)]
        array = np.pad(array, filled, constant_values=fill)
        found.append(np.pad(array, room - filled, "edge"))
    return found


def padded(results: Sequence[Result]) -> list[Result]:
    """With NaN at the ends of their unlabelled axes, up to the longest."""
    shapes = {own.numbers.shape[len(own.labels) :] for own in results} - {()}
    if len(shapes) < 2 or len(set(map(len, shapes))) > 1:
        return list(results)
    longest, found = np.max(list(shapes), axis=0), []
    for numbers, labels in results:
        if shape := numbers.shape[len(labels) :]:
            room = [(0, 0)] * len(labels) + [(0, more) for more in longest - shape]
            numbers = np.pad(numbers, room, constant_values=np.nan)
        found.append(Result(numbers, labels))
    return found
