"""The type of each edge, from an attribute, a column, a list, or the signs of the weights."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._degrees.kinds import EdgeTypes
from ..._degrees.networks import Network, types_of, with_types
from ..protocol import Request

SIGN = "sign"


def types_from(labels: Sequence[Any], name: str) -> EdgeTypes:
    """Labels are numbered in their own order, so that the order of the edges changes nothing."""
    labels = [own.item() if isinstance(own, np.generic) else own for own in labels]
    for at, label in enumerate(labels):
        if not isinstance(label, str | int | float | tuple) or label == "" or label != label:
            called = f" called {name!r}" * bool(name)
            raise ValueError(f"edge {at + 1:,} has no type{called}, but {label!r}")
    distinct = sorted(
        set(labels), key=lambda own: (1, str(own)) if isinstance(own, str | tuple) else (0, own)
    )
    number = {label: at for at, label in enumerate(distinct)}
    return EdgeTypes(name, tuple(distinct), np.array([number[own] for own in labels], np.int32))


def with_attribute(raw: Network, values: Iterable[Any], request: Request) -> Network:
    """`values` are those of the attribute that the request names, or None. They are read lazily."""
    if request.type_name is None:
        return raw
    labels = list(values)
    is_there = any(own is not None for own in labels)
    return with_types(raw, types_from(labels, request.type_name)) if is_there else raw


def with_listed_types(raw: Network, request: Request) -> Network:
    """Gives the edges, in their source's order, any labels that were passed as a list."""
    if request.edge_types is None or request.type_name is not None:
        return raw
    if len(labels := request.edge_types) != len(raw.edges):
        raise ValueError(f"edge_types has {len(labels):,} labels, for {len(raw.edges):,} edges")
    return with_types(raw, types_from(labels, ""))


def with_named_types(network: Network, request: Request) -> Network:
    """After reading. Where nothing else is called "sign", that is the sign of each weight."""
    types, name = types_of(network), request.type_name
    if name is None or (types and types.name == name):
        return network
    if name not in (SIGN, "weight") and len(network.edges):
        raise ValueError(
            f"its edges have no column or attribute called {name!r}, for edge_types"
            + ": a Network has only those of read_network(..., edge_types=...)" * request.in_memory
        )
    weights = np.ones(len(network.edges)) if network.weights is None else network.weights
    labels = np.sign(weights).astype(int) if name == SIGN else weights
    return with_types(network, types_from(labels.tolist(), name))
