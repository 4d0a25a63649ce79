"""From whatever a Python user passes to checked degrees and node names."""

import numbers
import os
import reprlib
import sys
from collections.abc import Hashable, Iterable, Mapping, Set
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Integers
from .networks import is_graph, network_of

MOST_NODES = 10**9
_MOST_FROM_ITERATOR = 10**8


class Degrees(NamedTuple):
    values: Integers  # int64, not negative
    names: tuple[Hashable, ...] | None = None


class Histogram(NamedTuple):
    """A sequence known only by how many nodes have each degree."""

    degrees: Integers
    counts: Integers


def as_degrees(source: Any) -> Degrees:
    if type(source) is list or type(source) is np.ndarray:
        return Degrees(_checked(source))
    if isinstance(source, Degrees):
        return source
    if isinstance(source, str | bytes | os.PathLike):
        raise ValueError(
            f"degrees must be integers, not the text {reprlib.repr(source)}: "
            "pass a list, or read a file with gpusample.read_degrees"
        )
    if is_graph(source):
        network = network_of(source)
        return Degrees(network.degrees(), network.names)
    if _is_instance(source, "networkx.classes.reportviews", "DiDegreeView"):
        network_of(source._graph)  # refuses what the graph itself would be refused for
        source = dict(source)
    if isinstance(source, Mapping):
        return _named(list(source.values()), source)
    if _is_instance(source, "pandas", "Series"):
        return _named(source.to_numpy(), source.index.tolist())
    if isinstance(source, Set) or not isinstance(source, Iterable):
        raise ValueError(
            f"degrees must be an ordered collection or a graph, not {reprlib.repr(source)}"
        )
    if np.ma.is_masked(source):
        raise ValueError("degrees must not have masked entries")
    if hasattr(source, "__array__"):
        return Degrees(_checked(np.asarray(source)))
    values = list(islice(source, _MOST_FROM_ITERATOR + 1))
    if len(values) > _MOST_FROM_ITERATOR:
        raise ValueError(f"more than {_MOST_FROM_ITERATOR:,} degrees must come as an array")
    return Degrees(_checked(values))


def holds_many(source: Any) -> bool:
    """Whether `source` is a collection of sequences rather than one."""
    if isinstance(source, np.ndarray):
        return source.ndim == 2
    if type(source) not in (list, tuple) or not source:
        return False
    first = source[0]
    return is_graph(first) or (isinstance(first, Iterable) and not isinstance(first, str | bytes))


def _is_instance(value: Any, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _named(values: Any, keys: Iterable[Hashable]) -> Degrees:
    names = tuple(keys)
    if len(set(names)) < len(names):
        seen: set[Hashable] = set()
        twice = next(name for name in names if name in seen or seen.add(name))  # type: ignore[func-returns-value]
        raise ValueError(f"node {twice!r} has more than one degree")
    return Degrees(_checked(values, names), None if names == tuple(range(len(names))) else names)


def _checked(values: Any, names: tuple[Hashable, ...] | None = None) -> Integers:
    try:
        array = np.asarray(values)
    except ValueError:  # ragged
        array = np.empty(1, object)
    if array.ndim != 1:
        raise ValueError(
            f"degrees must be one-dimensional, not of shape {array.shape}: pass a dict for "
            "(node, degree) pairs, or use gpusample.sample_many for several sequences"
        )
    if len(array) > MOST_NODES:
        raise ValueError(f"{len(array):,} nodes are more than the limit of {MOST_NODES:,}")
    if array.dtype.kind == "i" and array.min(initial=0) >= 0:
        return array.astype(np.int64)
    if array.dtype.kind in "iuf":
        wide = array.astype(np.float64)
        good = (wide >= 0) & (wide < 2.0**63) & (wide == np.floor(wide))
        if good.all():
            return array.astype(np.int64)
        suspects: Iterable[int] = np.flatnonzero(~good).tolist()
    else:
        suspects = range(len(values))
    for index in suspects:
        if fault := _fault(values[index]):
            shown = values[index].item() if isinstance(values[index], np.generic) else values[index]
            node = names[index] if names else index
            raise ValueError(f"the degree of node {node!r} is {reprlib.repr(shown)}, {fault}")
    return np.array([int(value) for value in values], np.int64)


def _fault(value: Any) -> str | None:
    if isinstance(value, bool | np.bool_ | complex) or not isinstance(value, numbers.Number):
        return "which is not a number"
    number: Any = value
    if number != number or abs(number) == float("inf") or number != int(number):
        return "which is not a whole number"
    if number < 0:
        return "which is negative"
    return f"but the limit on nodes is {MOST_NODES:,}" if int(number) >= 2**63 else None
