"""Ensembles: degree sequences drawn from a distribution."""

import hashlib
import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from .._base.errors import whole_number
from .._base.machine import require_memory
from .._base.seed import DEGREES, Seed
from .distributions import DegreeLaw, binomial_law, draw_sequences, power_law
from .equal_sums import draw_two_sided
from .kinds import BIPARTITE, DIRECTED, MOST_NODES, UNDIRECTED, checked_degrees
from .sequences import Sequences, interleaved

Nodes: TypeAlias = int | tuple[int, int]
_STRUCTURAL = "structural"


class Ensemble:
    """Sequences of independent degrees, each drawn again as a whole until it is graphical.

    Make one with a class method, and pass it to `sample_many`, `sample_to_file`, `iter_samples` or
    `summarize`. Their seed draws the sequences. Nodes are numbered by falling degree.

    `nodes` may be a pair: each sequence's size is then uniform over that range, ends included.
    """

    __module__ = "gpusample"
    _sides: tuple["Ensemble", ...] = ()  # of a directed or bipartite one

    def __init__(self, nodes: Any, sequences: int, table: Any = None, **description: Any) -> None:
        # It holds only numbers and text, so that it can be pickled.
        self._table = table
        self._sequences = whole_number("sequences", sequences, 1, 10**9)
        self._description = description if nodes is None else {"nodes": nodes, **description}

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._description.items())
        return f"<Ensemble of {self._sequences} sequences: {settings}>"

    @classmethod
    def powerlaw(
        cls,
        nodes: Nodes,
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
        cls,
        nodes: Nodes,
        *,
        sequences: int = 1,
        min_degree: int = 1,
        cutoff: int | str | None = None,
    ) -> "Ensemble":
        """Every degree from `min_degree` to `cutoff` equally likely. See `powerlaw`."""
        return cls._bounded("uniform", nodes, sequences, 0.0, min_degree, cutoff)

    @classmethod
    def binomial(cls, nodes: Nodes, mean: float, *, sequences: int = 1) -> "Ensemble":
        """The degree distribution of an Erdős–Rényi graph with this mean degree."""
        sizes = _checked_sizes(nodes, 1)
        mean = _real("the mean degree", mean, 0, _ends(sizes)[0] - 1)
        return cls(sizes, sequences, kind="binomial", mean=mean)

    @classmethod
    def from_probabilities(
        cls, nodes: Nodes, probabilities: Any, *, sequences: int = 1
    ) -> "Ensemble":
        """Any P(d): an array indexed by degree, or a mapping from degree. It need not sum to 1."""
        fewest = _ends(sizes := _checked_sizes(nodes, 1))[0]
        if not isinstance(probabilities, Mapping):
            labelled = hasattr(probabilities, "items")
            probabilities = dict(probabilities.items() if labelled else enumerate(probabilities))
        degrees = checked_degrees(list(probabilities))
        weights = np.array([_real(f"P({d})", p, 0, 1e300) for d, p in probabilities.items()])
        degrees, weights = degrees[weights > 0], weights[weights > 0]
        if len(degrees) == 0:
            raise ValueError("no degree has a positive probability")
        if degrees.max() >= fewest:
            raise ValueError(f"P({degrees.max()}) is positive, but there are only {fewest} nodes")
        require_memory(40 * int(degrees.max()), "this distribution", "lower its largest degree")
        table = np.bincount(degrees, weights / weights.sum()).astype(float)
        digest = hashlib.sha256(table.astype("<f4").tobytes()).hexdigest()[:16]
        return cls(sizes, sequences, table, kind="custom", digest=digest)

    @classmethod
    def directed(
        cls, out_degrees: "Ensemble", in_degrees: "Ensemble", *, sequences: int | None = None
    ) -> "Ensemble":
        """Digraphs whose out- and in-degrees are independent, but for their equal sums.

        Both ensembles must have the same `nodes`. By default, there are as many sequences as the
        larger has. Nodes are numbered by falling out-degree.
        """
        whole = cls._two_sided(DIRECTED, {"out": out_degrees, "in": in_degrees}, sequences)
        one, other = (side._description["nodes"] for side in whole._sides)
        if one != other:
            raise ValueError(f"the out-degrees are of {one} nodes, but the in-degrees of {other}")
        return whole

    @classmethod
    def bipartite(
        cls, rows: "Ensemble", columns: "Ensemble", *, sequences: int | None = None
    ) -> "Ensemble":
        """Bipartite graphs whose degrees are independent, but for the equal sums of the sides.

        If both have a range of sizes, they grow together.
        """
        return cls._two_sided(BIPARTITE, {"rows": rows, "columns": columns}, sequences)

    @classmethod
    def _two_sided(cls, kind: str, sides: dict[str, Any], sequences: int | None) -> "Ensemble":
        for side in sides.values():
            if not isinstance(side, Ensemble) or side._sides:
                raise ValueError(f"each side must be an undirected Ensemble, not {side!r}")
        laws = {name: side._description for name, side in sides.items()}
        most = max(side._sequences for side in sides.values())
        whole = cls(None, most if sequences is None else sequences, kind=kind, **laws)
        whole._sides = tuple(sides.values())
        return whole

    @classmethod
    def _bounded(
        cls,
        kind: str,
        nodes: Nodes,
        sequences: int,
        gamma: float,
        least: int,
        cutoff: int | str | None,
    ) -> "Ensemble":
        fewest, largest = _ends(sizes := _checked_sizes(nodes, 2))
        if cutoff not in (None, _STRUCTURAL):
            cutoff = whole_number('the cutoff (unless "structural")', cutoff, 1)
        least = whole_number("min_degree", least, int(kind == "powerlaw"), _top(fewest, cutoff))
        law: dict[str, Any] = {
            "gamma": gamma,
            "min_degree": least,
            "max_degree": _top(largest, cutoff),
        }
        if cutoff == _STRUCTURAL and fewest < largest:
            law["cutoff"] = cutoff
        return cls(sizes, sequences, kind=kind, **law)


def _checked_sizes(nodes: Any, least: int) -> int | list[int]:
    if not isinstance(nodes, tuple | list):
        return whole_number("nodes", nodes, least, MOST_NODES)
    if len(nodes) != 2:
        raise ValueError(f"a range of sizes must be (fewest, most), not {nodes!r}")
    fewest = whole_number("the fewest nodes", nodes[0], least, MOST_NODES)
    most = whole_number("the most nodes", nodes[1], fewest, MOST_NODES)
    return [fewest, most] if fewest < most else most


def _ends(sizes: int | list[int]) -> list[int]:
    return sizes if isinstance(sizes, list) else [sizes, sizes]


def _top(nodes: int, cutoff: Any) -> int:
    """The largest degree."""
    return math.isqrt(nodes) if cutoff == _STRUCTURAL else min(cutoff or nodes, nodes - 1)


def _law(ensemble: Ensemble, nodes: int) -> DegreeLaw:
    own = ensemble._description
    if own["kind"] == "custom":
        return DegreeLaw.tabulated(0, ensemble._table)
    if own["kind"] == "binomial":
        return binomial_law(nodes - 1, own["mean"])
    most = _top(nodes, own.get("cutoff", own["max_degree"]))
    return power_law(own["gamma"], own["min_degree"], most)


def kind_of(ensemble: Ensemble) -> str:
    return ensemble._description["kind"] if ensemble._sides else UNDIRECTED


def sequences_from(ensemble: Ensemble, seed: Seed, connected: object) -> Sequences:
    """The first sequences do not depend on how many are asked for."""
    kind, count, sides = kind_of(ensemble), ensemble._sequences, ensemble._sides or (ensemble,)
    require_memory(80 * count, f"{count:,} sequences", "split the run, with a seed for each part")

    def draw(sizes: list[int], count: int, stream: list[int]) -> Sequences:
        generator = np.random.Generator(seed.philox(DEGREES, *stream))
        laws = list(map(_law, sides, sizes))
        if kind == UNDIRECTED:
            return draw_sequences(laws[0], sizes[0], count, generator, bool(connected))
        return draw_two_sided(kind, laws, sizes, count, generator, connected)

    fewest, most = np.transpose([_ends(side._description["nodes"]) for side in sides])
    if (fewest == most).all():
        return replace(draw(most.tolist(), count, [0, 0]), ensemble=ensemble._description)
    # Sizes come first, so that rejection favours none, and each then has a stream of its own.
    # Two sides are as far along their ranges, or their sums could seldom match.
    along = np.random.Generator(seed.philox(DEGREES, 0, 0)).random((count, 1))
    sizes = (fewest + along * (most + 1 - fewest)).astype(np.int64).clip(max=most)[:, [0, -1]]
    distinct, which, counts = np.unique(sizes, axis=0, return_inverse=True, return_counts=True)
    parts = list(map(draw, distinct.tolist(), counts.tolist(), distinct.tolist()))
    order = np.argsort(np.argsort(which.ravel(), kind="stable"))
    return replace(interleaved(parts, order), ensemble=ensemble._description)


def _real(name: str, value: Any, least: float, most: float) -> float:
    if not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)


def has_rare_hubs(description: Mapping[str, Any] | None) -> bool:
    """In a power law past the structural cutoff, one sequence in a hundred can outweigh the rest,
    and a small run may give no sign of that.
    """
    law = description or {}
    if sides := [own for own in law.values() if isinstance(own, Mapping)]:
        return any(map(has_rare_hubs, sides))
    return bool(law.get("kind") == "powerlaw" and law["max_degree"] ** 2 > _ends(law["nodes"])[1])
