"""Exact answers about one degree sequence."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._base.errors import NotGraphicalError
from .._degrees.graphical import star_refusal
from .._degrees.kinds import UNDIRECTED
from .._degrees.sequences import refusal_of
from .._readers.sources import as_degrees
from .._runs.options import Options
from .._runs.planning import plan_job
from .._runs.table import refuse_conflicts


def why_not_graphical(
    degrees: Any,
    *,
    hub: Hashable | None = None,
    forbidden: Iterable[Hashable] = (),
    kind: str | None = None,
    connected: bool = False,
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
    if connected:
        refuse_conflicts("connected", kind=sequence.kind)
    barred = list(forbidden)
    if hub is None and barred:
        raise ValueError("forbidden partners need a hub")
    if (reason := refusal_of(sequence, connected)) or hub is None:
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
    connected: bool = False,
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
    degrees: Any, *, kind: str | None = None, connected: bool = False, within: Any = None
) -> int:
    """The exact number of labelled simple graphs with these degrees: 0 if not graphical.

    The options are as for `sample`.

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
    options = Options(method="guided", kind=kind, connected=connected, within=within, edges=False)
    try:
        return plan_job(degrees, 0, options, lone=True).model.count(0)
    except NotGraphicalError:
        return 0
