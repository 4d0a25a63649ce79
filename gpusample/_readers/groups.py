"""From whatever `within=` is given to a group for each node."""

import os
import reprlib
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from .._base.errors import counted, warn_of_input
from .._base.libraries import is_instance, is_table
from .._degrees.groups import Groups
from .._degrees.kinds import BIPARTITE, DIRECTED
from .._degrees.networks import Network, degrees_of
from .files.group_tables import read_group_table
from .graphs.foreign import is_foreign_graph, own_order
from .graphs.names import lookalikes
from .group_keys import Keys, Nodes, all_nodes, possible_keys, sides_of

_ALL = "all"  # the one group of a side that has no labels


def groups_of(network: Network, within: Any, source: Any) -> Groups:
    """`source` is what the network was read from, whose order a list of labels follows."""
    if network.kind == BIPARTITE and _is_pair(within):
        labels: list[Any] = []
        for own, side in zip(within, sides_of(network), strict=True):
            is_whole = own is None
            labels += [_ALL] * len(side.span) if is_whole else _labels(network, own, side, source)
    else:
        labels = _labels(network, within, all_nodes(network), source)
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
    for message in lookalikes(tuple(place), "groups"):
        warn_of_input(message, within if isinstance(within, str | os.PathLike) else None)
    return Groups.of(network, of_nodes, tuple(place))


def _is_pair(within: Any) -> bool:
    if type(within) not in (tuple, list) or len(within) != 2:
        return False
    sides = Iterable, os.PathLike, type(None)
    return all(isinstance(own, sides) and not isinstance(own, Set) for own in within)


def _is_missing(label: Any) -> bool:
    is_pandas_own = type(label).__name__ in ("NAType", "NaTType")
    return label is None or is_pandas_own or label != label or label == ""


def _labels(network: Network, within: Any, nodes: Nodes, source: Any) -> list[Any]:
    """Those of all the nodes, or of one side."""
    if isinstance(within, str | os.PathLike):
        if (labels := _of_the_network(network, within, nodes.span)) is not None:
            return _with_one_side_whole(labels, network, nodes)
        within = read_group_table(within, possible_keys(network))
    elif is_instance(within, "igraph", "Clustering"):
        within = within.membership
    elif is_instance(within, "pandas", "Series"):
        within = _from_series(within, network, nodes)
    if not isinstance(within, Mapping):
        within = _listed(network, within, nodes, own_order(source))
    if not isinstance(within, Mapping):
        return list(within)
    labels = Keys(within, network, is_foreign_graph(source)).labels(nodes)
    return _with_one_side_whole(labels, network, nodes)


def _of_the_network(network: Network, name: Any, span: range) -> list[Any] | None:
    """An attribute or the degrees; or None, if the name is a file's."""
    if name in network.attributes:
        return list(network.attributes[name][span.start : span.stop])
    if name == "degree":
        degrees = degrees_of(network)
        if network.kind == DIRECTED:
            return list(zip(*(side.tolist() for side in degrees.sides), strict=True))
        return list(degrees.values[span.start : span.stop].tolist())
    if isinstance(name, os.PathLike) or os.path.isfile(name):
        return None
    known = ", ".join(map(repr, network.attributes)) or "none"
    others = f'(the network has {known}), nor "degree", nor a file'
    raise ValueError(f"within: {name!r} is no node attribute {others}")


def _from_series(series: Any, network: Network, nodes: Nodes) -> Any:
    """A mapping; or a list, if its index only counts the rows and those are not the nodes' ids."""
    if not series.index.is_unique:
        raise ValueError(f"within: the index repeats, so a {nodes.noun} has more than one label")
    index = series.index.tolist()
    sides = sides_of(network) if nodes.noun == "node" else [nodes]
    is_counted = index == list(range(len(index))) and not set(nodes.names) <= set(index)
    are_ids = any(set(side.ids) == set(map(str, index)) for side in sides if side.ids)
    by_place = is_counted and not (are_ids or (network.names and nodes.names[:1] == (0,)))
    return series.tolist() if by_place else series.to_dict()


def _listed(
    network: Network, within: Any, nodes: Nodes, order: Sequence[Hashable] | None
) -> list[Any] | Mapping[Hashable, Any]:
    """From a label for each node, in the source's `order`; or from sets of nodes."""
    if isinstance(within, Set | bytes) or is_table(within) or not isinstance(within, Iterable):
        ways = 'a node attribute, "degree", a label for each node, or a mapping from node to label'
        raise ValueError(f"within must be {ways}, not {reprlib.repr(within)}")
    labels = within.tolist() if isinstance(within, np.ndarray) else list(within)
    if labels and all(isinstance(own, Set) for own in labels):
        return _partition(labels)
    both_sides = nodes.noun == "node" and network.kind == BIPARTITE
    if len(labels) != len(nodes.span):
        hint = ": pass (the rows' labels, the columns'), where None is one group" * both_sides
        wanted = counted(len(nodes.span), nodes.noun)
        raise ValueError(f"within has {counted(len(labels), 'label')} for {wanted}{hint}")
    # A bipartite network has its rows first, whatever the order of its source.
    return dict(zip(order, labels, strict=True)) if both_sides and order is not None else labels


def _with_one_side_whole(labels: list[Any], network: Network, nodes: Nodes) -> list[Any]:
    """An attribute or a mapping may be of a matrix's rows alone, or of its columns."""
    rows = network.rows * (nodes.noun == "node")
    sides = labels[:rows], labels[rows:]
    unlabelled = [all(map(_is_missing, side)) for side in sides]
    if not rows or all(unlabelled):
        return labels
    pairs = zip(sides, unlabelled, strict=True)
    return [_ALL if whole else label for side, whole in pairs for label in side]


def _partition(communities: Sequence[Set[Hashable]]) -> dict[Hashable, int]:
    """Sets of nodes, as networkx finds them."""
    mapping: dict[Hashable, int] = {}
    for number, members in enumerate(communities):
        for node in members:
            if mapping.setdefault(node, number) != number:
                raise ValueError(f"within: node {node!r} is in more than one group")
    return mapping
