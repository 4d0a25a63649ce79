"""The orders in which nodes may take their turns. Each is a list of nodes, the first first."""

from collections.abc import Iterator

import numpy as np

from ..._base.types import Floats, Integers
from .fit import Fit
from .open_cells import Layout

_POWER_STEPS = 60


def by_degree(layout: Layout) -> Integers:
    """A column that can hardly vary should come before the rows have drifted.

    Where pairs are unordered, the order is that of the rows too, and must follow the degrees. There
    the hubs go first: those with the most links, or in a dense graph those with the most gaps.
    """
    totals = layout.degrees.totals
    links, cells = np.zeros((2, len(totals)), np.int64)
    for matrix in layout.matrices:
        links[matrix.columns.nodes] += matrix.columns.degrees
        cells[matrix.columns.nodes] += matrix.is_open.sum(axis=1)
    if layout.has_unordered_pairs:
        return (-totals).argsort(kind="stable")[:: -1 if 2 * links.sum() > cells.sum() else 1]
    nodes = cells.nonzero()[0] if layout.matrices[1:] else layout.matrices[0].columns.nodes
    return nodes[(-abs(2 * links - cells)[nodes] / cells[nodes]).argsort(kind="stable")]


def by_fewest_choices(layout: Layout, fits: list[Fit]) -> Integers:
    """For unordered pairs: next is always the node whose undecided pairs vary least.

    So no node is left to the end with few likely partners, who may be used up by then.
    """
    pairs, nodes = layout.pairs, np.flatnonzero(layout.degrees.totals)
    variances = np.zeros(pairs.shape, np.float32)
    for matrix, fit in zip(layout.matrices, fits, strict=True):
        pairs.add(variances, matrix, fit.odds / (1 + fit.odds) / (1 + fit.odds))
    left, order = variances.sum(axis=0, dtype=float), []
    for _ in nodes:
        order.append(node := left.argmin())
        left -= variances[node]
        left[node] = np.inf
    return np.asarray(nodes[order])


def by_sweep(layout: Layout, fits: list[Fit]) -> Integers:
    """Along the first axis of a correspondence analysis of the fitted chances.

    If links are local, as in time or space, few rows are then half done at any turn. The axis comes
    from reciprocal averaging (Hill 1973), since LAPACK's would differ between machines.
    """
    nodes, parts = layout.degrees.nodes, []
    for matrix, fit in zip(layout.matrices, fits, strict=True):
        chances = fit.odds / (1 + fit.odds)
        parts.append((matrix.columns.nodes, matrix.rows.nodes, chances))
    is_two_sided = not layout.has_unordered_pairs
    offset = nodes * is_two_sided  # so a digraph's sources and targets have their own scores

    def spread(scores: Floats) -> Floats:
        sums, scores = np.zeros(len(scores)), scores.astype(np.float32)
        for columns, rows, chances in parts:
            sums[columns] += (chances * scores[rows + offset]).sum(axis=1)
            sums[rows + offset] += (chances * scores[columns, None]).sum(axis=0)
        return sums

    masses = spread(np.ones(nodes + offset)) + 1e-30
    scores = np.arange(len(masses)) * 0.6180339887498949 % 1
    for _ in range(_POWER_STEPS):
        scores = spread(scores) / masses + scores / 8  # the second term damps a two-colouring
        sides, weights = scores.reshape(-1, nodes), masses.reshape(-1, nodes)
        sides -= (sides * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        scores /= abs(scores).max() + 1e-30
    return scores[:nodes].argsort(kind="stable")


def orders_to_try(layout: Layout, fits: list[Fit]) -> Iterator[tuple[Layout, list[Fit], Integers]]:
    """The likeliest to be good come first. Rows and columns may change places."""
    for own in (layout, fits), (layout.turned(), [fit.turned() for fit in fits]):
        yield *own, by_degree(own[0])
        if layout.has_unordered_pairs:
            yield *own, by_fewest_choices(*own)
        yield *own, by_sweep(*own)
        if layout.has_unordered_pairs:
            return
