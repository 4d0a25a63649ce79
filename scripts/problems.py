"""Random problems for search_sequences.py: degrees of every kind and shape, from real graphs."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

import gpusample
from gpusample._degrees.kinds import Degrees

KINDS = ("undirected", "directed", "bipartite", "connected")
LEAST_NODES, MOST_NODES = 5, 10**5
# Of the families that are drawn cell by cell. An edge of a nested one can take microseconds.
MOST_CELLS, MOST_NESTED_CELLS = 3 * 10**6, 500**2

Generator = np.random.Generator
Shape = tuple[int, int]
Cells = np.ndarray  # (links, 2): row and column, with repeats and loops allowed


class Problem(NamedTuple):
    kind: str
    sides: tuple[np.ndarray, ...]  # the degrees; or the rows' and the columns'
    family: str = ""
    method: str = "auto"

    @property
    def source(self) -> Any:
        if len(self.sides) == 1:
            return self.sides[0]
        return (gpusample.Directed if self.kind == "directed" else gpusample.Bipartite)(*self.sides)

    @property
    def options(self) -> dict[str, bool]:
        return {"connected": self.kind == "connected"}

    def sample(self, n: int, **options: Any) -> gpusample.Samples:
        return gpusample.sample(self.source, n, method=self.method, **self.options, **options)

    @property
    def edges(self) -> int:
        return int(sum(side.sum() for side in self.sides)) // 2

    @property
    def title(self) -> str:
        shape = " by ".join(f"{len(s):,}" for s in self.sides[: 1 + (self.kind == "bipartite")])
        return f"{self.kind} {self.family}, {shape} nodes, {self.edges:,} edges"

    def complement(self) -> "Problem":
        others = (len(side) - (self.kind != "bipartite") for side in self.sides[::-1])
        return self._replace(sides=tuple(n - s for n, s in zip(others, self.sides, strict=True)))

    def transpose(self) -> "Problem":
        return self._replace(sides=self.sides[::-1])

    def text(self) -> str:
        """As a file that gpusample reads with --format degrees --no-header, given the kind."""
        lines = self.sides if self.kind == "bipartite" else np.transpose(self.sides)
        return "".join(" ".join(map(str, line.tolist())) + "\n" for line in lines)

    @classmethod
    def from_text(cls, kind: str, text: str, family: str = "") -> "Problem":
        lines = [np.array(line.split(), int) for line in text.splitlines()]
        return cls(kind, tuple(lines if kind == "bipartite" else np.transpose(lines)), family)


def source_of(sequence: Degrees, kind: str) -> Any:
    """What the public calls take for these degrees, as one of KINDS."""
    if kind in ("directed", "bipartite"):
        return Problem(kind, sequence.sides).source
    return sequence.values[sequence.values > 0] if kind == "connected" else sequence.values


def _spread(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _scores(rng: Generator, shape: Shape, most_cells: int = MOST_CELLS) -> np.ndarray:
    """For each cell, the sum of its two nodes' scores. In a square, a node's two may be related."""
    shrink = min(1, most_cells / (shape[0] * shape[1]))
    if 4 * min(shape) > max(shape):
        shape = int(shape[0] * shrink**0.5), int(shape[1] * shrink**0.5)
    else:
        shape = tuple(int(n * shrink) if n == max(shape) else n for n in shape)
    law = rng.choice([rng.standard_normal, rng.standard_exponential, lambda n: 3 * rng.random(n)])
    rows, columns = (law(n) - 1 * (law != rng.standard_normal) for n in shape)
    if shape[0] == shape[1] and rng.random() < 0.7:
        columns = rows
    return rng.choice([-1, 1]) * np.add.outer(rows, columns)


def fitness(rng: Generator, shape: Shape) -> Cells:
    """Like a survey: the odds of a link are the product of its ends' fitnesses."""
    log_odds = _spread(rng, 0.2, 6) * _scores(rng, shape) + rng.normal(-0.5, 2)
    return np.argwhere(rng.logistic(size=log_odds.shape) < log_odds)


def nested(rng: Generator, shape: Shape) -> Cells:
    """A staircase with a blurred edge, or with some cells flipped."""
    scores = _scores(rng, shape, MOST_NESTED_CELLS)
    scores -= np.quantile(scores, rng.uniform(0.1, 0.9))
    if rng.random() < 0.5:
        return np.argwhere(rng.logistic(size=scores.shape) * _spread(rng, 0.01, 0.3) < scores)
    links = scores > 0
    links.flat[rng.integers(links.size, size=int(_spread(rng, 1, 2 + links.size / 20)))] ^= True
    return np.argwhere(links)


def nearly_complete(rng: Generator, shape: Shape) -> Cells:
    scores = _scores(rng, shape)
    gaps = _spread(rng, 0.3, 10) / min(scores.shape) * np.exp(rng.uniform(0, 1) * scores)
    return np.argwhere(rng.random(scores.shape) > gaps)


def tournament(rng: Generator, shape: Shape) -> Cells:
    """One arc between each two players, from the winner."""
    players = min(*shape, int(MOST_NESTED_CELLS**0.5))
    lead = np.subtract.outer(*[np.arange(players)] * 2) / _spread(rng, 0.3, players)
    wins = rng.logistic(size=lead.shape) < lead
    return np.argwhere(np.triu(wins, 1) | np.triu(~wins, 1).T)


def sparse(rng: Generator, shape: Shape) -> Cells:
    """Power laws, from nearly even degrees to giant hubs."""
    links = int(max(shape) * _spread(rng, 0.5, 6))
    ends = []
    for nodes in shape:
        chances = np.arange(1, nodes + 1) ** -rng.uniform(0, 1.2)
        ends.append(rng.choice(nodes, links, p=chances / chances.sum()))
    return np.transpose(ends)


def hubs(rng: Generator, shape: Shape) -> Cells:
    """A few nodes that each take a large share of a crowd."""
    few, crowd = min(int(_spread(rng, 1, 31)), min(shape)), max(shape)
    chances = rng.uniform(0.02, 1, (few, 1)) ** rng.uniform(0, 2) * rng.uniform(0.3, 1)
    cells = np.argwhere(rng.random((few, crowd)) < chances ** _spread_each(rng, crowd))
    return cells if shape[0] <= shape[1] else cells[:, ::-1]


def _spread_each(rng: Generator, count: int) -> np.ndarray:
    return np.exp(rng.normal(0, rng.uniform(0, 1), count))


def chains(rng: Generator, shape: Shape) -> Cells:
    """Paths whose ends may hang from a few hubs."""
    steps = np.arange(min(shape) - 1)
    kept = rng.random(len(steps)) > _spread(rng, 0.002, 0.9)
    cuts = steps[~kept]
    ends = np.concatenate([cuts, cuts + 1])[rng.random(2 * len(cuts)) < rng.uniform(0.3, 1)]
    anchors = rng.integers(int(_spread(rng, 1, 1 + len(steps) ** 0.5)), size=len(ends))
    return np.concatenate([np.stack([steps, steps + 1], 1)[kept], np.stack([anchors, ends], 1)])


def spokes(rng: Generator, shape: Shape) -> Cells:
    """Like an airline: a tree of a few hubs with their leaves, and a few more links."""
    nodes = min(shape)
    few = min(int(_spread(rng, 2, 21)), nodes)
    pull = rng.dirichlet(np.full(few, _spread(rng, 0.3, 5)))
    parents = np.append(rng.integers(np.arange(1, few)), rng.choice(few, nodes - few, p=pull))
    ports = min(few + int(_spread(rng, 1, 1 + nodes / 4)), nodes)
    extra = rng.integers(ports, size=(int(_spread(rng, 1, 2 + nodes / 10)), 2))
    from_hub = rng.random(len(extra)) < 0.5
    extra[from_hub, 0] = rng.choice(few, from_hub.sum(), p=pull)
    return np.concatenate([np.stack([parents, np.arange(1, nodes)], 1), extra])


Family = Callable[[Generator, Shape], Cells]
FAMILIES: list[Family] = [
    fitness,
    nested,
    nearly_complete,
    tournament,
    sparse,
    hubs,
    chains,
    spokes,
]


def _shape(rng: Generator, kind: str, most_nodes: int) -> Shape:
    nodes = int(_spread(rng, LEAST_NODES, most_nodes))
    if kind != "bipartite":
        return nodes, nodes
    short = nodes // 2 if rng.random() < 0.3 else int(_spread(rng, 2, nodes / 2))
    return (short, nodes - short) if rng.random() < 0.5 else (nodes - short, short)


def _degrees(kind: str, cells: Cells, shape: Shape) -> tuple[np.ndarray, ...]:
    if kind != "bipartite":
        cells = cells[cells[:, 0] != cells[:, 1]]
    if kind in ("undirected", "connected"):
        cells = np.sort(cells, axis=1)
    ends = np.divmod(np.unique(cells[:, 0] * shape[1] + cells[:, 1]), shape[1])
    rows, columns = (np.bincount(own, minlength=n) for own, n in zip(ends, shape, strict=True))
    if kind in ("directed", "bipartite"):
        used = cells.max(axis=0, initial=1) + 1
        used = used if kind == "bipartite" else [used.max()] * 2
        return rows[: used[0]], columns[: used[1]]
    return ((rows + columns)[rows + columns > 0],)


def _cells(rng: Generator, family: Family, kind: str, shape: Shape) -> Cells:
    cells = family(rng, shape)
    one_way = kind in ("undirected", "connected") and family in (fitness, nested, nearly_complete)
    return cells[cells[:, 0] < cells[:, 1]] if one_way else cells


def draw(
    rng: Generator,
    most_nodes: int = MOST_NODES,
    kinds: Sequence[str] = KINDS,
    among: Sequence[Family] = FAMILIES,
) -> Problem:
    """One family; or two, of which the second lies on a part of the nodes."""
    while True:
        kind = str(rng.choice(kinds))
        usable = [own for own in among if own is not tournament or kind == "directed"] or among
        families = list(rng.choice(usable, 1 + (rng.random() < 0.3)))
        shape = _shape(rng, kind, most_nodes)
        cells = _cells(rng, families[0], kind, shape)
        if len(families) == 2:
            share = _spread(rng, 0.02, 1)
            part = max(2, int(shape[0] * share)), max(2, int(shape[1] * share))
            corner = (rng.choice([0, rng.random(), 1]) * np.subtract(shape, part)).astype(int)
            cells = np.concatenate([cells, _cells(rng, families[1], kind, part) + corner])
        name = " + ".join(own.__name__.replace("_", " ") for own in families)
        problem = Problem(kind, _degrees(kind, cells, shape), name)
        if problem.edges and gpusample.is_graphical(problem.source, **problem.options):
            return problem


def of_family(rng: Generator, family: Family, kind: str, nodes: int) -> Problem:
    """It may have no realization, if it must be connected and the family's graphs are not."""
    cells = _cells(rng, family, kind, (nodes, nodes))
    return Problem(kind, _degrees(kind, cells, (nodes, nodes)), family.__name__)


def nudge(rng: Generator, problem: Problem) -> Problem:
    """A problem that differs by a few stubs, which are moved, added or taken away."""
    while True:
        sides = [side.copy() for side in problem.sides]
        for _ in range(int(_spread(rng, 1, 2 + problem.edges**0.5))):
            change, moves = rng.choice([-1, 1]), rng.random() < 0.5
            pair = [sides[rng.integers(len(sides))]] * 2 if moves else [sides[0], sides[-1]]
            for side, step in zip(pair, (change, -change if moves else change), strict=True):
                # Half the time by stub, or the few hubs of a crowd would never change.
                chances = np.maximum(side, 0) ** rng.integers(2) + 1e-9
                side[rng.choice(len(side), p=chances / chances.sum())] += step
        nudged = problem._replace(sides=tuple(sides))
        possible = all((side >= 0).all() for side in sides) and nudged.edges
        if possible and gpusample.is_graphical(nudged.source, **nudged.options):
            return nudged
