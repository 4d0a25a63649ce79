"""Signs that a network is not what its source meant, whatever that source was."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._base.errors import counted
from ..._base.types import Floats
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.networks import Network, simplified, with_types
from ..protocol import Doubt, Request
from .kinds import colouring, marked_sides

_FEW_CYCLES = 8  # each independent cycle of a one-mode network is about as likely odd as even


def checked(
    raw: Network, network: Network, loops: int, repeats: int, request: Request, is_listed: bool
) -> tuple[list[str], list[Doubt]]:
    """What was dropped on the way from the `raw` pairs, and what else they may have meant."""
    if loops and not len(network.edges):
        raise ValueError(f"every {'row' if is_listed else 'edge'} is a loop, so it is no network")
    signs, has_arcs, either = {}, raw.kind == DIRECTED, network.kind == UNDIRECTED
    if either and repeats and (is_listed or has_arcs):
        arcs, _, again = simplified(with_types(replace(raw, kind=DIRECTED), None))
        reverse = simplified(replace(arcs, edges=arcs.edges[:, ::-1]))[0]
        is_even = arcs.weights is None or (arcs.weights == reverse.weights).all()
        mutual = len(arcs.edges) - len(network.edges)
        if mutual == len(network.edges) and is_even:
            repeats, has_arcs, either = again, False, False  # each edge is given from both ends
        elif mutual and request.kind is None:
            pairs = f"{mutual:,} of its {counted(len(network.edges), 'pair')}"
            signs[DIRECTED] = f"{pairs} come in both orders, so it may be directed"
            repeats, either = again, False
    dropped = [counted(loops, "loop")] * bool(loops)
    if repeats and not request.repeats:
        dropped.append(counted(repeats, "repeated edge") + " (in either direction)" * either)
    dropped += ["the directions"] * (has_arcs and request.kind not in (None, DIRECTED))
    if request.kind is None and network.kind == UNDIRECTED:
        if has_arcs:
            signs[DIRECTED] = "it has arcs, and dropped the directions, which may matter"
        if sign := next(_signs_of_two_modes(raw, network, is_listed), None):
            signs[BIPARTITE] = f"{sign}, so it may have two modes, but was read as one"
    doubts = [Doubt(sign, [{"kind": kind}], {"kind": UNDIRECTED}) for kind, sign in signs.items()]
    said = f"dropped {'; '.join(dropped)}"
    if repeats and not request.repeats:
        reason = f"{said}, though repeats may be meant to add up"
        return [], [*doubts, Doubt(reason, [{"repeats": "sum"}], {"repeats": "first"})]
    return [said] * bool(dropped), doubts


def _signs_of_two_modes(raw: Network, network: Network, is_listed: bool) -> Iterator[str]:
    marks, (one, other) = marked_sides(raw.attributes), network.edges.T
    if raw.kind == BIPARTITE or (marks is not None and (marks[one] != marks[other]).all()):
        yield "its nodes are marked with their sides"
    if is_listed or raw.kind == DIRECTED:
        first, second = (np.bincount(ends, minlength=raw.nodes) > 0 for ends in raw.edges.T)
        if len(one) > 2 and min(first.sum(), second.sum()) > 1 and not (first & second).any():
            yield f"no name is {'in both columns' if is_listed else 'at both ends of its arcs'}"
    elif len(one) - network.nodes >= _FEW_CYCLES:
        # The order of the ends means nothing here. A lattice has two colours too, but even degrees.
        degrees = np.bincount(network.edges.ravel())
        sides, is_connected = colouring(network.nodes, network.edges)
        if sides is not None and is_connected and degrees.max() > 1.5 * np.median(degrees):
            yield "it has many cycles, and none of odd length"


def outsized_columns(entries: Floats) -> list[int]:
    """Those that are never zero and far larger than the rest, as coordinates and totals are."""
    sizes = np.nan_to_num(np.abs(entries, dtype=float), copy=False)
    is_full = sizes.all(axis=0)
    largest = sizes.max(axis=0, initial=0)[~is_full].max(initial=0)
    if not largest or len(sizes) < 3:
        return []
    least, full = 1 if largest == 1 else 3 * float(largest), np.flatnonzero(is_full)
    return list(full[np.median(sizes[:, full], axis=0) > least].tolist())
