"""Exact answers about one degree sequence."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._base.errors import NotGraphicalError
from .._degrees.graphical import star_refusal
from .._degrees.kinds import UNDIRECTED
from .._models.connected import why_unrealizable
from .._readers.sources import as_degrees
from .._runs.options import Options
from .._runs.planning import exact_count


def why_not_graphical(
    degrees: Any,
    *,
    hub: Hashable | None = None,
    forbidden: Iterable[Hashable] = (),
    kind: str | None = None,
    connected: bool | str = False,
) -> str | None:
    """The reason that no simple graph has these degrees, or None if one has.

    With `hub`, an undirected graph must also have no link from that node to any in `forbidden` (the
    paper's Theorem 2). Nodes are given by name where they have names, and otherwise by position.
    `kind` and `connected` are as for `sample`.
    """
    sequence = as_degrees(degrees, kind)
    values, names = sequence.values, sequence.names
    if hub is not None and (connected or sequence.kind != UNDIRECTED):
        raise ValueError("hub= is for undirected graphs that need not be connected")
    barred = list(forbidden)
    if hub is None and barred:
        raise ValueError("forbidden partners need a hub")
    if (reason := why_unrealizable(sequence, connected)) or hub is None:
        return reason
    position = {name: index for index, name in enumerate(names or range(len(values)))}
    if unknown := [node for node in (hub, *barred) if node not in position]:
        raise ValueError(f"there is no node {unknown[0]!r} among {len(values)}")
    mask = np.zeros(len(values), bool)
    mask[[position[node] for node in barred]] = True
    centre = position[hub]
    return star_refusal(np.delete(values, centre), int(values[centre]), np.delete(mask, centre))


def is_graphical(
    degrees: Any,
    *,
    hub: Hashable | None = None,
    forbidden: Iterable[Hashable] = (),
    kind: str | None = None,
    connected: bool | str = False,
) -> bool:
    """Whether a simple graph has these degrees, in linear time.

    The tests are those of Erdős and Gallai, Gale and Ryser, and Fulkerson, Chen and Anstee. See
    `why_not_graphical` for the reason, and for the options.

    Examples
    --------
    >>> import gpusample
    >>> gpusample.is_graphical([3, 3, 2, 2, 2]), gpusample.is_graphical([3, 3, 1, 1])
    (True, False)
    """
    why = why_not_graphical(degrees, hub=hub, forbidden=forbidden, kind=kind, connected=connected)
    return why is None


def count(
    degrees: Any,
    *,
    kind: str | None = None,
    connected: bool | str = False,
    within: Any = None,
    forbidden: Any = None,
    required: Any = None,
    link_odds: Any = None,
    reciprocity: bool = False,
    edge_types: Any = None,
    multigraph: bool = False,
    keep: str = "degrees",
) -> Any:
    """The exact number of labelled simple graphs with these degrees: 0 if not graphical.

    The options are as for `sample`. With `link_odds` it is a float: the sum, over the graphs, of
    the product of their links' odds. Multigraphs can be counted only with `keep`.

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
    options = Options(kind=kind, connected=connected, within=within, link_odds=link_odds)
    options |= Options(forbidden=forbidden, required=required)
    options |= Options(reciprocity=reciprocity, edge_types=edge_types)
    options |= Options(multigraph=multigraph, keep=keep)
    try:
        return exact_count(degrees, options)
    except NotGraphicalError:
        return 0
