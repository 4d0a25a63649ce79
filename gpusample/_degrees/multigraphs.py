"""Graphs that may have loops and repeated edges, and degrees that no simple graph need have."""

from dataclasses import replace

import numpy as np

from .._base.machine import require_memory
from .._base.types import Integers
from .graphical import table_from_counts
from .kinds import DIRECTED, UNDIRECTED, Degrees, Histogram
from .networks import Network, as_multigraph, pair_keys, plain_names
from .two_sided import unequal_sums

MOST_COUNT = 10**8  # a sample lists each individual, in 8 bytes
_BYTES_TO_READ = 24  # for each individual


def check_total(count: float) -> None:
    if count > MOST_COUNT:
        raise ValueError(
            f"the counts add up to {count:,.0f}, but a multigraph may have at most "
            f"{MOST_COUNT:,} edges: rarefy them, or test only which links are present"
        )


def with_repeats(raw: Network, adds: bool = True) -> Network:
    """Each edge as often as its weight says, in order. Unless it `adds`, a pair's first counts."""
    pairs = raw.edges if raw.kind == DIRECTED else np.sort(raw.edges)
    counts = np.ones(len(pairs)) if raw.weights is None else np.asarray(raw.weights, float)
    if not (whole := np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts))).all():
        at, names = whole.argmin(), raw.names or range(raw.nodes)
        pair = tuple(names[node] for node in raw.edges[at].tolist())
        raise ValueError(
            f"the pair {pair!r} has the weight {counts.item(at)!r}, but a multigraph's weights are "
            'counts, which are whole and not negative: round them, or pass edge_weights="drop"'
        )
    keys = pair_keys(pairs)
    order = keys.argsort() if adds else np.unique(keys, return_index=True)[1]
    with np.errstate(over="ignore"):
        check_total(total := counts[order].sum())
    require_memory(_BYTES_TO_READ * int(total), "these counts", "rarefy them")
    edges = pairs[order].astype(np.int32).repeat(counts[order].astype(np.int64), axis=0)
    return as_multigraph(replace(raw, names=plain_names(raw.names)), edges)


def table_of_stubs(sequence: Degrees | Histogram) -> Integers | str:
    """The table of any degrees whose stubs can be paired, or why they cannot."""
    if isinstance(sequence, Histogram):
        sides, nodes = [sequence.degrees], sequence.counts
        stubs = sum(map(int.__mul__, sequence.degrees.tolist(), nodes.tolist()))
    else:
        sides = [sequence.values] if sequence.kind == UNDIRECTED else [*sequence.sides]
        nodes, stubs = None, sum(sequence.values.tolist())
    if sides[1:] and (reason := unequal_sums(sides[0], sides[1], sequence.kind == DIRECTED)):
        return reason
    if stubs % 2:
        return f"the degrees sum to {stubs}, which is odd"
    if (largest := max(int(own.max(initial=0)) for own in sides)) > MOST_COUNT:
        check_total(stubs // 2)  # before a table of that length is made
    counts = np.stack([np.bincount(own, nodes, largest + 1) for own in sides]).astype(np.int32)
    return table_from_counts(counts).ravel()
