"""A network's edge weights, which are assigned to each sample, and the strengths to keep."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.types import Floats, Integers
from .kinds import DIRECTED
from .networks import Network

DROP, SHUFFLE, STRENGTHS = EDGE_WEIGHTS = ("drop", "shuffle", "strengths")
_MOST_EDGES = (1 << 32) - 1


@dataclass(frozen=True, eq=False)
class NetworkWeights:
    kind: str
    weights: Floats  # block after block, and rising within each
    # Laid out as the degrees are. If weights have both signs, each sign has a row of its own.
    strengths: Floats

    @classmethod
    def of(cls, network: Network, blocks: Integers) -> "NetworkWeights":
        """`blocks` has a number for each edge."""
        edges, kind = network.edges, network.kind
        weights = np.ones(len(edges)) if network.weights is None else network.weights
        if len(edges) > _MOST_EDGES:
            raise ValueError(f"weights can be kept for {_MOST_EDGES:,} edges, not {len(edges):,}")
        if not (finite := np.isfinite(weights)).all():
            labels, at = network.names or range(network.nodes), int(finite.argmin())
            one, other = (labels[end] for end in edges[at].tolist())
            raise ValueError(
                f"the edge from {one!r} to {other!r} has the weight {weights[at]}: weights must be "
                'finite, or else be dropped with edge_weights="drop"'
            )
        signs = 1 + bool((weights < 0).any() and (weights >= 0).any())
        shape = signs, network.nodes * (1 + (kind == DIRECTED))
        strengths = _strengths(edges[None], weights[None], kind, shape).reshape(shape)
        if not np.isfinite(strengths).all():
            raise ValueError("the edge weights are so large that their sums overflow: rescale them")
        # Adding 0 turns -0.0 into 0.0, so that equal weights have equal bits.
        return cls(kind, weights[np.lexsort([weights, blocks])] + 0.0, strengths)

    @cached_property
    def unit(self) -> float:
        """A power of 2 near the largest weight. In this unit no square overflows."""
        return math.ldexp(1, math.frexp(abs(self.weights).max(initial=0))[1] - 1)

    @cached_property
    def spread(self) -> float:
        """The standard deviation of the strengths in that unit; or if all are equal, their mean."""
        sizes = abs(self.strengths.ravel()) / self.unit
        mean = math.fsum(sizes.tolist()) / max(len(sizes), 1)
        deviation = math.sqrt(math.fsum(((sizes - mean) ** 2).tolist()) / max(len(sizes), 1))
        return deviation if deviation > 1e-12 * mean else mean or 1.0

    def strengths_of(self, graphs: Integers, weights: Floats) -> Floats:
        """A row for each graph, laid out as `strengths` is when flattened."""
        return _strengths(graphs, weights, self.kind, self.strengths.shape)

    def errors(self, graphs: Integers, weights: Floats) -> Floats:
        """For each graph, the root-mean-square error of its strengths, over their spread."""
        errors, wanted = np.empty(len(graphs)), self.strengths.ravel() / self.unit
        step = 1 + (1 << 18) // (len(wanted) + len(self.weights) + 1)
        for first in range(0, len(graphs), step):
            own = slice(first, first + step)
            found = self.strengths_of(graphs[own], weights[own] / self.unit)
            errors[own] = ((found - wanted) ** 2).sum(axis=1)
        return np.asarray(np.sqrt(errors / max(len(wanted), 1)) / self.spread)


def _strengths(graphs: Integers, weights: Floats, kind: str, shape: tuple[int, ...]) -> Floats:
    """A flat row for each graph. `shape` is that of `NetworkWeights.strengths`."""
    signs, positions = shape
    starts = (signs * np.arange(len(graphs))[:, None] + (signs - 1) * (weights < 0)) * positions
    ends = graphs[..., 0], graphs[..., 1] + positions // 2 * (kind == DIRECTED)
    size = len(graphs) * signs * positions
    one, other = (np.bincount((starts + own).ravel(), weights.ravel(), size) for own in ends)
    with np.errstate(over="ignore"):
        return np.asarray(one + other, float).reshape(len(graphs), -1)
