"""Ensembles: degree sequences drawn from a distribution."""

import hashlib
import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.errors import whole_number
from .._base.machine import require_memory
from .._base.seed import Seed
from .distributions import DegreeLaw, binomial_law, draw_sequences, power_law
from .kinds import MOST_NODES, checked_degrees
from .sequences import Sequences


class Ensemble:
    """Sequences of independent degrees, each drawn again as a whole until it is graphical.

    Make one with a class method, and pass it to `sample_many`, `sample_to_file`, `iter_samples` or
    `summarize`. Their seed draws the sequences. Nodes are numbered by falling degree.
    """

    __module__ = "gpusample"

    def __init__(self, nodes: int, sequences: int, table: Any = None, **description: Any) -> None:
        # It holds only numbers and text, so that it can be pickled.
        self._table = table
        self._sequences = whole_number("sequences", sequences, 1, 10**9)
        self._description = {"nodes": nodes, **description}

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._description.items())
        return f"<Ensemble of {self._sequences} sequences: {settings}>"

    @classmethod
    def powerlaw(
        cls,
        nodes: int,
        gamma: float,
        *,
        sequences: int = 1,
        min_degree: int = 1,
        cutoff: int | str | None = None,
    ) -> "Ensemble":
        """P(d) proportional to d ** -gamma, from `min_degree` to `cutoff`.

        The cutoff is None for nodes - 1, "structural" for the square root of `nodes`, or a degree.
        """
        gamma = _real("gamma", gamma, -1000, 1000)
        return cls._bounded("powerlaw", nodes, sequences, gamma, min_degree, cutoff)

    @classmethod
    def uniform(
        cls, nodes: int, *, sequences: int = 1, min_degree: int = 1, cutoff: int | str | None = None
    ) -> "Ensemble":
        """Every degree from `min_degree` to `cutoff` equally likely. See `powerlaw`."""
        return cls._bounded("uniform", nodes, sequences, 0.0, min_degree, cutoff)

    @classmethod
    def binomial(cls, nodes: int, mean: float, *, sequences: int = 1) -> "Ensemble":
        """The degree distribution of an Erdős–Rényi graph with this mean degree."""
        nodes = whole_number("nodes", nodes, 1, MOST_NODES)
        mean = _real("the mean degree", mean, 0, nodes - 1)
        return cls(nodes, sequences, kind="binomial", mean=mean)

    @classmethod
    def from_probabilities(
        cls, nodes: int, probabilities: Any, *, sequences: int = 1
    ) -> "Ensemble":
        """Any P(d): an array indexed by degree, or a mapping from degree. It need not sum to 1."""
        nodes = whole_number("nodes", nodes, 1, MOST_NODES)
        if not isinstance(probabilities, Mapping):
            labelled = hasattr(probabilities, "items")
            probabilities = dict(probabilities.items() if labelled else enumerate(probabilities))
        degrees = checked_degrees(list(probabilities))
        weights = np.array([_real(f"P({d})", p, 0, 1e300) for d, p in probabilities.items()])
        degrees, weights = degrees[weights > 0], weights[weights > 0]
        if len(degrees) == 0:
            raise ValueError("no degree has a positive probability")
        if degrees.max() >= nodes:
            raise ValueError(f"P({degrees.max()}) is positive, but there are only {nodes} nodes")
        require_memory(40 * int(degrees.max()), "this distribution", "lower its largest degree")
        table = np.bincount(degrees, weights / weights.sum()).astype(float)
        digest = hashlib.sha256(table.astype("<f4").tobytes()).hexdigest()[:16]
        return cls(nodes, sequences, table, kind="custom", digest=digest)

    @classmethod
    def _bounded(
        cls,
        kind: str,
        nodes: int,
        sequences: int,
        gamma: float,
        least: int,
        cutoff: int | str | None,
    ) -> "Ensemble":
        nodes = whole_number("nodes", nodes, 2, MOST_NODES)
        if cutoff is None or cutoff == "structural":
            most = nodes - 1 if cutoff is None else math.isqrt(nodes)
        else:
            most = min(whole_number('the cutoff (unless "structural")', cutoff, 1), nodes - 1)
        least = whole_number("min_degree", least, 1 if kind == "powerlaw" else 0, most)
        return cls(nodes, sequences, kind=kind, gamma=gamma, min_degree=least, max_degree=most)


def sequences_from(ensemble: Ensemble, seed: Seed, connected: bool) -> Sequences:
    own = ensemble._description
    if own["kind"] == "custom":
        law = DegreeLaw.tabulated(0, ensemble._table)
    elif own["kind"] == "binomial":
        law = binomial_law(own["nodes"] - 1, own["mean"])
    else:
        law = power_law(own["gamma"], own["min_degree"], own["max_degree"])
    return draw_sequences(law, own["nodes"], ensemble._sequences, seed, own, connected)


def _real(name: str, value: Any, least: float, most: float) -> float:
    if not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)
