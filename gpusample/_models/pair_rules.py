"""Rules about single pairs of nodes: forbidden links, required links, and the odds of each."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from .._base.errors import NotGraphicalError, counted
from .._base.types import Flags, Floats, Integers
from .._degrees.kinds import BIPARTITE, UNDIRECTED, Degrees
from .._degrees.networks import Network, degrees_of, missing_pairs, pair_keys, pairs_of_keys
from .._degrees.rules import Rules, odds_of
from .._degrees.sequences import Sequences
from .._degrees.unserved import named_pair
from .._jobs.parts import Fault, Named, Request, Words
from .._jobs.run import Run
from .link_rules import LinkRule

MISSING = "missing"


@dataclass(frozen=True, eq=False)
class _Pairs:
    """As a keyword's value: pairs that have been read already."""

    pairs: Integers

    def __repr__(self) -> str:
        return f"<{counted(len(self.pairs), 'pair')}>"


def _nodes_of(request: Request, keyword: str) -> Degrees:
    """The nodes by which the rule is given."""
    from .._readers.graphs.foreign import is_foreign_graph

    sequences = request.sequences
    names = {sequences.names.get(at) for at in range(len(sequences))}
    if np.ptp(sequences.node_counts) or np.ptp(sequences.row_counts) or len(names) > 1:
        raise ValueError(f"{keyword}= needs sequences that all have the same nodes")
    nodes = degrees_of(request.network) if request.network else sequences.sequence(0)
    if nodes.kind == BIPARTITE and not nodes.names and is_foreign_graph(request.source):
        return nodes._replace(names=tuple(range(nodes.nodes)))  # its numbers are its names
    return nodes


def _in_order(pairs: Integers, kind: str) -> Integers:
    """Sorted, each once, and undirected ones as (low, high)."""
    return pairs_of_keys(np.unique(pair_keys(pairs, kind == UNDIRECTED)))


@dataclass(frozen=True, eq=False)
class _PairRule(LinkRule):
    pairs: Integers = field(kw_only=True)

    @classmethod
    def _read(cls, request: Request) -> Integers:
        from .._readers.link_rules import pairs_in

        if isinstance(value := request.options[keyword := cls.keyword()], _Pairs):
            return value.pairs
        return pairs_in(value, _nodes_of(request, keyword), keyword)

    @classmethod
    def of(cls, request: Request) -> Self:
        pairs = _in_order(cls._read(request), request.sequences.kind)
        return cls(request.sequences, beneath=request.base, pairs=pairs)

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        return cls(sequences, pairs=arrays[f"{cls.keyword()}_pairs"])

    @property
    def options(self) -> Named:
        return {self.keyword(): _Pairs(self.pairs)}

    @property
    def arrays(self) -> Named:
        return {f"{self.keyword()}_pairs": self.pairs}

    @property
    def words(self) -> Words:
        detail, links = (
            counted(len(self.pairs), f"{self.keyword()} link"),
            f"{self.keyword()} links",
        )
        return Words(detail=detail, given=links, kept=links, checked=f"the {links}")

    def added_to(self, rules: Rules) -> Rules:
        pairs = self.pairs
        if self.sequences.kind == UNDIRECTED:
            pairs = np.concatenate([pairs, pairs[:, ::-1]])
        changes: dict[str, Any] = {self.keyword(): pairs}
        return replace(rules, **changes)

    def _among(self, pairs: Integers, others: Integers) -> Flags:
        are_unordered = self.sequences.kind == UNDIRECTED
        return np.isin(pair_keys(pairs, are_unordered), pair_keys(others, are_unordered))

    def serves(self, keyword: str, request: Request) -> bool:
        if not self.is_asked_for(request.options):
            return False
        places = np.arange(request.network.nodes)[request.order].argsort()
        return np.array_equal(
            self.pairs, _in_order(places[self._read(request)], self.sequences.kind)
        )


def _refuse(network: Network, pairs: Integers, breach: str) -> None:
    if len(pairs):
        more = f", and {len(pairs) - 1:,} more" * (len(pairs) > 1)
        pair = named_pair(degrees_of(network), pairs[0])
        raise ValueError(f"the network breaks its own rules: it {breach.format(pair)}{more}")


@dataclass(frozen=True, eq=False)
class Forbidden(_PairRule):
    are_missing: bool = field(default=False, kw_only=True)  # whether they came from NA entries

    keywords: ClassVar = {"forbidden": None}

    @classmethod
    def reading(cls, options: Named) -> Named:
        is_missing = isinstance(value := options.get("forbidden"), str) and value == MISSING
        return {"forbidden": MISSING} if is_missing else {}

    @classmethod
    def lack(cls, options: Named) -> str:
        return "have no missing entries" if cls.reading(options) else ""

    @classmethod
    def _read(cls, request: Request) -> Integers:
        return (
            missing_pairs(request.network)
            if cls.reading(request.options)
            else super()._read(request)
        )

    @classmethod
    def of(cls, request: Request) -> Self:
        return replace(super().of(request), are_missing=bool(cls.reading(request.options)))

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        model = super().restored(settings, arrays, sequences)
        return model and replace(model, are_missing=bool(cls.reading(settings)))

    def reading_again(self) -> Named:
        return {"forbidden": MISSING} if self.are_missing else {}

    @property
    def settings(self) -> Named:
        return self.reading_again() or super().settings

    @property
    def options(self) -> Named:
        return self.reading_again() or super().options

    def check(self, network: Network) -> None:
        super().check(network)
        _refuse(
            network, self.pairs[self._among(self.pairs, network.edges)], "has the forbidden link {}"
        )

    def faults(self, run: Run) -> Iterator[Fault]:
        yield from super().faults(run)
        yield run.owners()[self._among(run.edges, self.pairs)], "has a forbidden link"


class Required(_PairRule):
    keywords: ClassVar = {"required": None}

    @classmethod
    def of(cls, request: Request) -> Self:
        model = super().of(request)
        if len(both := model.pairs[model._among(model.pairs, model.base.rules.forbidden)]):
            pair = named_pair(request.sequences.sequence(0), both[0])
            raise NotGraphicalError(f"the pair {pair} is both required and forbidden")
        return model

    def check(self, network: Network) -> None:
        super().check(network)
        lacking = self.pairs[~self._among(self.pairs, network.edges)]
        _refuse(network, lacking, "lacks the required link {}")

    def faults(self, run: Run) -> Iterator[Fault]:
        yield from super().faults(run)
        held = np.bincount(run.owners(), self._among(run.edges, self.pairs), run.stop - run.start)
        yield np.flatnonzero(held < len(self.pairs)), "lacks a required link"


@dataclass(frozen=True, eq=False)
class LinkOdds(LinkRule):
    odds: Floats = field(kw_only=True)

    keywords: ClassVar = {"link_odds": None}
    words = Words(
        detail="link odds", given="link odds", remark="with link odds", checked="no link of odds 0"
    )

    @classmethod
    def of(cls, request: Request) -> Self:
        from .._readers.link_rules import odds_in

        odds = odds_in(request.options["link_odds"], _nodes_of(request, "link_odds"))
        return cls(request.sequences, beneath=request.base, odds=odds)

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        return cls(sequences, odds=arrays["link_odds"])

    @property
    def options(self) -> Named:
        return self.arrays

    @property
    def arrays(self) -> Named:
        return {"link_odds": self.odds}

    def added_to(self, rules: Rules) -> Rules:
        return replace(rules, odds=self.odds)

    def _are_barred(self, edges: Integers) -> Flags:
        return np.asarray(odds_of(self.rules, self.sequences.sequence(0), *edges.T) == 0)

    def check(self, network: Network) -> None:
        super().check(network)
        _refuse(
            network, network.edges[self._are_barred(network.edges)], "has the link {}, of odds 0"
        )

    def faults(self, run: Run) -> Iterator[Fault]:
        yield from super().faults(run)
        yield run.owners()[self._are_barred(run.edges)], "has a link of odds 0"

    def serves(self, keyword: str, request: Request) -> bool:
        if not self.is_asked_for(request.options):
            return False
        order, rows = np.arange(request.network.nodes)[request.order], request.network.rows
        theirs = self.of(request).odds[order[: rows or None, None], order[rows:] - rows]
        return np.allclose(self.odds, theirs, 1e-9, 0)
