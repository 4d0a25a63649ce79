"""Exact answers about one degree sequence."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._degrees.checking import as_degrees
from .._degrees.counting import count_realizations
from .._degrees.graphical import refusal, star_refusal, tabulate


def why_not_graphical(
    degrees: Any, *, hub: Hashable | None = None, forbidden: Iterable[Hashable] = ()
) -> str | None:
    """The reason that no simple graph has these degrees, or None if one has.

    With `hub`, the graph must also have no link from that node to any in `forbidden` (the paper's
    Theorem 2). Nodes are given by name where they have names, and otherwise by position.
    """
    values, names = as_degrees(degrees)
    barred = list(forbidden)
    if hub is None and barred:
        raise ValueError("forbidden partners need a hub")
    if (reason := refusal(values)) or hub is None:
        return reason
    position = {name: index for index, name in enumerate(names or range(len(values)))}
    if unknown := [node for node in (hub, *barred) if node not in position]:
        raise ValueError(f"there is no node {unknown[0]!r} among {len(values)}")
    mask = np.zeros(len(values), bool)
    mask[[position[node] for node in barred]] = True
    centre = position[hub]
    return star_refusal(np.delete(values, centre), int(values[centre]), np.delete(mask, centre))


def is_graphical(
    degrees: Any, *, hub: Hashable | None = None, forbidden: Iterable[Hashable] = ()
) -> bool:
    """Whether a simple graph has these degrees: the Erdős–Gallai test, in linear time.

    See `why_not_graphical` for the reason, and for `hub` and `forbidden`.

    Examples
    --------
    >>> import gpusample
    >>> gpusample.is_graphical([3, 3, 2, 2, 2]), gpusample.is_graphical([3, 3, 1, 1])
    (True, False)
    """
    return why_not_graphical(degrees, hub=hub, forbidden=forbidden) is None


def count(degrees: Any) -> int:
    """The exact number of labelled simple graphs with these degrees: 0 if not graphical.

    Raises
    ------
    ValueError
        After about a second, if the sequence is too large. `Samples.log_count` estimates any.

    Examples
    --------
    >>> import gpusample
    >>> gpusample.count([2] * 6)
    70
    """
    table = tabulate(as_degrees(degrees).values)
    return 0 if isinstance(table, str) else count_realizations(table)
