"""From whatever `within=` is given to a group for each node."""

import os
import reprlib
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from .._base.errors import counted
from .._degrees.groups import Groups
from .._degrees.kinds import BIPARTITE, DIRECTED
from .._degrees.networks import Network, degrees_of
from .degree_lists import is_instance
from .files.group_tables import read_group_table
from .graphs.foreign import own_order

_ALL = "all"  # the one group of a side that has no labels


def groups_of(network: Network, within: Any, source: Any) -> Groups:
    """`source` is what the network was read from, whose order a list of labels follows."""
    if network.kind == BIPARTITE and _is_pair(within):
        spans = range(network.rows), range(network.rows, network.nodes)
        sides = (
            [_ALL] * len(span) if own is None else _labels(network, own, span, noun)
            for own, span, noun in zip(within, spans, ("row", "column"), strict=True)
        )
        labels = [label for side in sides for label in side]
    else:
        labels = _labels(network, within, range(network.nodes), "node", own_order(source))
    place: dict[Hashable, int] = {}
    try:
        of_nodes = np.array([place.setdefault(label, len(place)) for label in labels], np.int32)
    except TypeError as error:
        raise ValueError(f"within: a label must be a number, text or a tuple ({error})") from None
    if missing := [at for at, label in enumerate(place) if _is_missing(label)]:
        first, *others = np.flatnonzero(np.isin(of_nodes, missing)).tolist()
        more = f", like {len(others):,} more" * bool(others)
        name = network.names[first] if network.names else first
        raise ValueError(f"within: node {name!r} has no group{more}")
    return Groups.of(network, of_nodes, tuple(place))


def _is_pair(within: Any) -> bool:
    return (
        type(within) in (tuple, list)
        and len(within) == 2
        and all(own is None or isinstance(own, Iterable | os.PathLike) for own in within)
        and not any(isinstance(own, Set) for own in within)
    )


def _is_missing(label: Any) -> bool:
    is_pandas_own = type(label).__name__ in ("NAType", "NaTType")
    return label is None or is_pandas_own or label != label or label == ""


def _labels(
    network: Network, within: Any, span: range, noun: str, order: Sequence[Hashable] | None = None
) -> list[Any]:
    """Those of all the nodes, or of one side."""
    keys = network.names[span.start : span.stop] if network.names else range(len(span))
    if isinstance(within, str | os.PathLike):
        labels = _named(network, within, span, keys)
        return _with_one_side_whole(labels, network.rows) if noun == "node" else labels
    if is_instance(within, "igraph", "Clustering"):
        within = within.membership
    elif is_instance(within, "pandas", "Series"):
        if not within.index.is_unique:
            raise ValueError(f"within: the index repeats, so a {noun} has more than one label")
        unindexed = within.index.tolist() == list(range(len(within))) and keys[:1] != (0,)
        by_place = unindexed and not set(keys) <= set(within.index)
        within = within.tolist() if by_place else within.to_dict()
    if isinstance(within, Mapping):
        return _looked_up(within, keys)
    if isinstance(within, Set | bytes) or not isinstance(within, Iterable):
        raise ValueError(
            'within must be a node attribute, "degree", a label for each node, or a mapping from '
            f"node to label, not {reprlib.repr(within)}"
        )
    labels = within.tolist() if isinstance(within, np.ndarray) else list(within)
    if labels and all(isinstance(own, Set) for own in labels):
        return _looked_up(_partition(labels), keys)
    if len(labels) != len(span):
        one_side = noun == "node" and network.kind == BIPARTITE
        hint = ": pass (the rows' labels, the columns'), where None is one group" * one_side
        raise ValueError(
            f"within has {counted(len(labels), 'label')} for {counted(len(span), noun)}{hint}"
        )
    reordered = order is not None and network.kind == BIPARTITE  # which has its rows first
    return _looked_up(dict(zip(order or (), labels, strict=True)), keys) if reordered else labels


def _named(network: Network, name: Any, span: range, keys: Sequence[Hashable]) -> list[Any]:
    if name in network.attributes:
        return list(network.attributes[name][span.start : span.stop])
    if name == "degree":
        degrees = degrees_of(network)
        if network.kind == DIRECTED:
            return list(zip(*(side.tolist() for side in degrees.sides), strict=True))
        return list(degrees.values[span.start : span.stop].tolist())
    if isinstance(name, os.PathLike) or os.path.isfile(name):
        return _looked_up(read_group_table(name, {_bare(key) for key in keys}), keys)
    known = ", ".join(map(repr, network.attributes)) or "none"
    raise ValueError(
        f'within: {name!r} is no node attribute (the network has {known}), nor "degree", nor a file'
    )


def _with_one_side_whole(labels: list[Any], rows: int) -> list[Any]:
    """An attribute or a table may be of a matrix's rows alone, or of its columns."""
    sides = labels[:rows], labels[rows:]
    unlabelled = [all(map(_is_missing, side)) for side in sides]
    if not rows or all(unlabelled):
        return labels
    return [
        _ALL if whole else label
        for side, whole in zip(sides, unlabelled, strict=True)
        for label in side
    ]


def _bare(name: Hashable) -> str:
    """As text, and without the side that it got for being on both."""
    return str(name).removeprefix("row ").removeprefix("column ")


def _looked_up(mapping: Mapping[Any, Any], keys: Sequence[Hashable]) -> list[Any]:
    if all(key in mapping for key in keys):
        return [mapping[key] for key in keys]
    by_text = {str(key): label for key, label in mapping.items()}
    return [by_text.get(str(key), by_text.get(_bare(key))) for key in keys]


def _partition(communities: Sequence[Set[Hashable]]) -> dict[Hashable, int]:
    """Sets of nodes, as networkx finds them."""
    mapping: dict[Hashable, int] = {}
    for number, members in enumerate(communities):
        for node in members:
            if mapping.setdefault(node, number) != number:
                raise ValueError(f"within: node {node!r} is in more than one group")
    return mapping
