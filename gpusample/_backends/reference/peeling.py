"""The first stage of a connected graph: its leaves. See kernels/guided/peeling.hpp."""

import math

import numpy as np

from ..._base.types import Floats, Integers
from ..._degrees.graphical import refusal
from . import tuning
from .construction import Construction, Residual, undirected_residual
from .node_model import Model
from .odds import Odds
from .stream import Stream


def _fail_degree(degrees: Integers) -> int:
    """The largest degree to which the last leaf cannot be attached."""
    failing = 1
    for degree in np.unique(degrees[degrees > 1]).tolist():
        rest = degrees[:-1].copy()
        rest[np.argmax(rest == degree)] -= 1
        if refusal(rest) is None:
            break
        failing = degree
    return failing


def _cycles(sizes: Integers) -> int:
    return int(sizes @ np.arange(len(sizes)) // 2 - sizes.sum() + 1)


def _finite_branch(sizes: Integers, plain: Floats) -> float:
    """The chance b that a link leads into a finite tree, by bisection."""
    if (cycles := _cycles(sizes)) == 0:
        return 1.0
    masses = (sizes * plain)[2:].tolist()
    total = float(np.cumsum(masses)[-1])
    leaves, branch = (sizes[1] - (1.5 if cycles == 1 else 1)) * plain[1], 0.0
    step = 1.0
    while (step := step / 2) > 2.0**-16 * (1 - branch) + 2.0**-32:
        power = tried = branch + step
        value = total * tried
        for mass in masses:
            if power <= 1e-6:
                break
            value -= mass * (power * (1 - tried * tried) / (1 - power * tried))
            power *= tried
        if value <= leaves:
            branch = tried
    return branch


def _enlarged(sizes: Integers, branch: float, odds: Odds) -> Residual | None:
    if sizes.sum() >= 1e9 * (1 - branch):
        return None
    power, counts = 1.0, []
    for size in sizes[1:].tolist():
        power = power * branch if power > 1e-12 else 0
        counts.append(int(size / (1 - power) + 0.5))
    degrees = np.repeat(np.arange(1, len(sizes)), counts)[::-1]
    residual = undirected_residual(int(degrees[0]), degrees[1:])
    return None if odds.hub_is_small(residual) else residual


def _has_giant(degrees: Integers) -> bool:
    return bool(2 * degrees[0] >= len(degrees))


class Round:
    """Some leaves that are attached with one set of rates, drawn from the classes as they stood."""

    def __init__(self, degrees: Integers, odds: Odds, last: "Round | None") -> None:
        self._sizes, self._fail_degree = np.bincount(degrees), _fail_degree(degrees)
        self._number: int = last._number + 1 if last else 0
        plain = last._plain[: len(self._sizes)] if last else self._plain_odds(degrees, odds)
        self._plain: Floats = plain
        self._slack = min(max(_cycles(self._sizes) * (1 / int(self._sizes[1])), 1e-6), 1)
        self._slope: float = last._slope if last else self._slack
        branch = self._find_odds(degrees, odds)
        rates, series = self._plain.copy(), 1.0
        for degree in range(2, len(rates)):
            series, shorter = 1 + branch * series, series
            rates[degree] *= shorter / series
        rates[: self._fail_degree + 1] = 0
        self._rates = np.maximum.accumulate(rates)
        self._first_total = self._total = float(np.cumsum((self._rates * self._sizes)[::-1])[-1])
        top, stubs, leaves = int(degrees[0]), int(degrees.sum()), int(self._sizes[1])
        few = 0 if _has_giant(degrees) else 2 * _cycles(self._sizes) // tuning.STUBS_PER_LEAF
        is_tight = odds.known and top * (top + 2) > stubs
        most = int(tuning.ROOT_LEAVES * math.sqrt(leaves)) if is_tight else leaves
        self._leaves_due = min(max(few, leaves // tuning.LEAF_ROUNDS, 1), most)

    def _find_odds(self, degrees: Integers, odds: Odds) -> float:
        """Returns the branch. It and the odds depend on each other."""
        branch = step = last_pull = 0.0
        per_leaf = 1 / int(self._sizes[1])
        for turn in range(tuning.BRANCH_TURNS):
            before, aim = branch, _finite_branch(self._sizes, self._plain)
            pull = aim - before
            if turn > 1:
                self._slope = min(max((last_pull - pull) / step, self._slope / 4, 1e-6), 1)
            least, most = min(aim, before / 2), max(aim, (1 + before) / 2)
            branch = min(max(before + pull / self._slope, least), most) if turn else aim
            step, last_pull = branch - before, pull
            if turn > 0 and abs(step) <= (tuning.BRANCH_CHANGE * before + per_leaf) * (1 - before):
                break
            if (enlarged := _enlarged(self._sizes, branch, odds)) is None:
                odds.known = False
                self._plain = self._plain_odds(degrees, odds)
                break
            if_tight = 0 if _has_giant(degrees) else tuning.TIGHT_ROUNDS * self._slack
            rounds = tuning.FREE_ROUNDS if enlarged.needs_no_scan else if_tight
            if turn == 0 and odds.known and self._number % (1 + int(rounds * self._slope)):
                break
            odds.fit_for_leaf(enlarged, self._slack * self._slack)
            self._plain = self._plain_odds(degrees, odds)
            self._plain[degrees] = odds.fits(enlarged).messages[degrees]
        return branch

    @staticmethod
    def _plain_odds(degrees: Integers, odds: Odds) -> Floats:
        top = int(degrees[0])
        table = odds.fits(undirected_residual(top, degrees[1:])).partners[:, : top + 1]
        return Model(*table).message_to(Model(*table[:, 1])) if odds.known else np.arange(top + 1.0)

    def goes_on(self, graph: Construction) -> bool:
        """Call this once after each leaf."""
        degree = 1 + int(np.append(graph.degrees[graph.labels == graph.edges[-1][1]], 0)[0])
        self._total -= self._rates[degree] - self._rates[degree - 1]
        self._leaves_due -= degree > 2
        fresh = self._leaves_due > 0 and self._total > tuning.FRESH_RATES * self._first_total
        return fresh and graph.degrees[-1] == 1 and _fail_degree(graph.degrees) == self._fail_degree

    def attach(self, graph: Construction, stream: Stream) -> None:
        rates = self._rates[graph.degrees]
        position = stream.thinned_node(self._sizes[:0:-1], self._rates[:0:-1], rates)
        graph.log_factors.append(math.log(rates.sum() / rates[position]))
        graph.attach_leaf(position)
