"""Random networks as users' libraries write them, under names that tempt a guess.

It knows nothing of gpusample. `draw(rng, folder)` gives one case, with what it truly holds.
"""

import csv
import gzip
import io
import string
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl

KINDS = ("undirected", "directed", "bipartite")
WORDS = ["from", "to", "degree", "source", "target", "weight", "name", "id", "count", "in", "out"]
WORDS += ["k", "n", "x", "u", "v", "value", "node", "label", "sequence"]
PAIRS = [["from", "to"], ["source", "target"], ["Carex a", "Carex b"], ["g21", "g22"]]
PAIRS += [["plotA", "plotB"], ["u", "v"], ["i", "j"]]
TEMPTING = {name for pair in PAIRS for name in pair}
SYLLABLES = ["ka", "lo", "mi", "né", "ru", "sa", "tö", "vi", "ze", "bo"]
END_HEADINGS = [("source", "target"), ("from", "to"), ("Gene A", "Gene B"), ("node1", "node2")]
END_HEADINGS += [("u", "v"), ("V1", "V2"), ("bait", "prey"), (0, 1)]
WEIGHT_HEADINGS = ["weight", "weight", "weight", "visits", "synapses", "score"]


class Truth(NamedTuple):
    kind: str
    nodes: int
    edges: set[tuple[Any, Any]] | None = None  # by name if those are text, and else by position
    degrees: list[int] | None = None  # for a table of degrees
    weights: list[float] | None = None  # in rising order, for a table of edges that has them


class Case(NamedTuple):
    title: str
    source: Any  # a path, or an object
    flags: dict[str, Any]  # the kind, where the layout cannot show it
    truth: Truth


class Graph(NamedTuple):
    kind: str
    weights: np.ndarray
    rows: list[Any]
    columns: list[Any]

    def arcs(self, rng: np.random.Generator) -> list[tuple[Any, Any, Any]]:
        places = np.argwhere(np.triu(self.weights) if self.kind == "undirected" else self.weights)
        if rng.random() < 0.5:
            places = rng.permutation(places)
        return [(self.rows[a], self.columns[b], self.weights[a, b].item()) for a, b in places]

    def by_position(self) -> Truth:
        shift = len(self.rows) * (self.kind == "bipartite")
        links = np.triu(self.weights) if self.kind == "undirected" else self.weights
        edges = {(a, b + shift) for a, b in np.argwhere(links).tolist()}
        return Truth(self.kind, shift + len(self.columns), edges)


def by_name(kind: str, pairs: list[Any], nodes: int | None = None) -> Truth:
    edges = {(str(a), str(b)) for a, b, *_ in pairs}
    return Truth(kind, nodes or len({end for edge in edges for end in edge}), edges)


def pick(rng: np.random.Generator, *options: Any) -> Any:
    return options[rng.integers(len(options))]


def names_of(rng: np.random.Generator, size: int, side: int) -> list[Any]:
    """The two sides of a bipartite graph have no name in common."""
    coined = ["".join(SYLLABLES[int(d)] for d in f"{at:02}") + "ns"[side] for at in range(size)]
    tempting = [
        rng.permutation(WORDS)[: rng.integers(2, 5)].tolist(),
        ["degree"],
        pick(rng, *PAIRS),
    ]
    families = [
        coined,
        *([*words * (side == 0), *coined][:size] for words in tempting),
        [f"{'VX'[side]}{at + 1}" for at in range(size)],
        [f"{('gene', 'site')[side]}{at + 1}" for at in range(size)],
        [*(string.ascii_lowercase, string.ascii_uppercase)[side], *coined][:size],
        list(range(5000 * side + pick(rng, 0, 1), 10**4))[:size],
        sorted((5000 * side + 100 + rng.choice(4000, size, replace=False)).tolist()),
    ]
    names = pick(rng, *families)
    return [names[at] for at in rng.permutation(size)] if rng.random() < 0.25 else names


def random_graph(rng: np.random.Generator, kind: str, weighted: bool) -> Graph:
    """With no isolated node, which not every layout could hold."""
    largest = pick(rng, 6, 6, 14, 14, 14, 40, 120 if rng.random() < 0.1 else 20)
    shape = rng.integers(3, largest + 1, 2)[[0, int(kind == "bipartite")]]
    links = rng.random(shape) < rng.uniform(0.1, 0.7)
    links[np.arange(shape[0]), (np.arange(shape[0]) + 1) % shape[1]] |= ~links.any(axis=1)
    links[(np.arange(shape[1]) + 1) % shape[0], np.arange(shape[1])] |= ~links.any(axis=0)
    sizes = pick(rng, [1, 2, 3], np.arange(1, 200), [0.25, 0.5, 1.0, 2.75]) if weighted else [1]
    weights = links * rng.choice(sizes, shape)
    if kind != "bipartite":
        weights = np.triu(weights, 1) + (
            np.triu(weights, 1).T if kind == "undirected" else np.tril(weights, -1)
        )
        symmetric = np.array_equal(weights > 0, weights.T > 0)
        if not (weights + weights.T).any(axis=0).all() or symmetric != (kind == "undirected"):
            return random_graph(rng, kind, weighted)
    columns = names_of(rng, shape[1], 0)
    return Graph(
        kind, weights, names_of(rng, shape[0], 1) if kind == "bipartite" else columns, columns
    )


def as_text(rng: np.random.Generator, text: str, path: Path) -> Path:
    text = text.replace("\n", pick(rng, "\n", "\n", "\r\n"))
    data = text.encode(pick(rng, "utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"))
    path.write_bytes(gzip.compress(data) if rng.random() < 0.05 else data)
    return path


def written(
    rng: np.random.Generator,
    frame: pd.DataFrame,
    path: Path,
    header: bool,
    index: bool,
    blanks: bool = False,
) -> tuple[str, Any]:
    """The frame in some container, with or without its headings and its index."""
    way = pick(
        rng, *["csv"] * 14, *["frame"] * 3, *["R", "polars"] * 2, "parquet", "feather", "xlsx"
    )
    down, right = rng.integers(0, 3, 2).tolist() if rng.random() < 0.1 else (0, 0)
    if way == "xlsx" and frame.size < 400:
        path = path.with_suffix(".xlsx")
        frame.to_excel(path, header=header, index=index, startrow=down, startcol=right)
        return f"xlsx, margin {right}", path
    # polars has no index, so row names are its first column.
    if way == "polars" and header and frame.index.name not in frame.columns:
        flat = frame.reset_index(names=frame.index.name or "") if index else frame
        return way, pl.from_pandas(flat.set_axis(list(map(str, flat.columns)), axis=1))
    if way in ("frame", "parquet", "feather"):
        frame = frame if index else frame.reset_index(drop=True)
        if not header:
            frame = frame.set_axis(range(frame.shape[1]), axis=1)
        if way == "frame":
            return way, frame
        frame = frame.set_axis(list(map(str, frame.columns)), axis=1)
        if frame.columns.is_unique and frame.index.name not in frame.columns:
            getattr(frame, f"to_{way}")(path)
            return way, path
        frame = frame if header else frame.set_axis(range(frame.shape[1]), axis=1)
    options: dict[str, Any] = {"sep": pick(rng, ",", ",", ";", "\t", "|", "," if blanks else " ")}
    if way == "R":
        short = header and index and frame.index.name is None and not blanks
        options = {"sep": " ", "index_label": False} if short else {}
        options["quoting"] = csv.QUOTE_NONNUMERIC
    elif options["sep"] == " " and header and index and frame.index.name is None:
        options["index_label"] = False
    above = pick(rng, *[""] * 8, "# made for a test\n", "Results\n\n")
    text, mark = frame.to_csv(header=header, index=index, **options), options.get("sep", ",")
    if way != "R" and mark != " " and down + right:  # as a spreadsheet saves a table that is inset
        rows = [mark * (frame.shape[1] + index - 1)] * down + text.splitlines()
        way, text = f"{way}, margin {right}", "".join(f"{mark * right}{row}\n" for row in rows)
    return way, as_text(rng, above + text, path)


def edge_table(rng: np.random.Generator, path: Path) -> Case:
    graph = random_graph(rng, pick(rng, *KINDS), weighted := rng.random() < 0.4)
    arcs, header, ends = graph.arcs(rng), rng.random() < 0.7, pick(rng, *END_HEADINGS)
    truth = by_name(graph.kind, arcs)
    # These would be the very bytes of another table: a first edge from "from" to "to", which have
    # no other, is a header; and a header 0, 1 above numbers is an edge.
    first, later = set(arcs[0][:2]), {end for arc in arcs[1:] for end in arc[:2]}
    lone_pair = not header and first <= TEMPTING and not first & later
    if lone_pair or (header and ends == (0, 1) and all(isinstance(end, int) for end in first)):
        return edge_table(rng, path)
    frame = pd.DataFrame([arc[:2] for arc in arcs], columns=ends)
    times = 10**6 + 20 * np.cumsum(rng.integers(0, 3, len(arcs)))
    kinds = rng.choice(["binds", "blocks", "meets"], len(arcs))
    extra = pick(
        rng, *["none"] * 6, "time last", "time first", "type last", "type between", "id first"
    )
    if weighted:
        frame[heading := pick(rng, *WEIGHT_HEADINGS)] = [arc[2] for arc in arcs]
        if header and ends != (0, 1) and heading == "weight" and rng.random() < 0.2:
            frame.loc[len(arcs) - 1, heading] = 0
            truth = by_name(graph.kind, arcs[:-1], truth.nodes)
        truth = truth._replace(weights=sorted(filter(None, frame[heading].tolist())))
    numbered = isinstance(graph.columns[0], int) and graph.kind == "bipartite"
    if extra != "none" and not (extra == "type between" and numbered):  # which is weighted edges
        values = {"time": times, "type": kinds, "id": [f"e{at}" for at in range(len(arcs))]}
        name, where = extra.split()
        frame.insert({"first": 0, "between": 1, "last": frame.shape[1]}[where], name, values[name])
    if ends == (0, 1):
        frame = frame.set_axis(range(frame.shape[1]), axis=1)
    index = pick(rng, "none", "none", "none", "counted", "filtered") if header else "none"
    if index == "filtered":
        frame.index = np.sort(rng.choice(3 * len(arcs), len(arcs), replace=False))
    way, source = written(rng, frame, path, header, index != "none")
    # Arcs that all go one way, or all go both ways, are the very bytes of an undirected list.
    mutual = sum((target, source) in truth.edges for source, target in truth.edges)
    is_shown = graph.kind == "bipartite" or 0 < mutual < len(truth.edges)
    is_unsaid = graph.kind == "undirected" or (is_shown and rng.random() < 0.5)
    title = f"edges, {graph.kind}, {ends if header else 'bare'}, {extra}, index {index}, {way}"
    return Case(title, source, {} if is_unsaid else {"kind": graph.kind}, truth)


def matrix_table(rng: np.random.Generator, path: Path) -> Case:
    entries = pick(
        rng, "0/1", "0/1", "0/1", "weights", "weights", "truth", "ticks", "ones and blanks"
    )
    graph = random_graph(rng, pick(rng, *KINDS, "bipartite"), entries == "weights")
    blanks, links = entries in ("ticks", "ones and blanks"), graph.weights > 0
    tick = pick(rng, "x", "X", "+", "yes") if entries == "ticks" else "1"
    values = np.where(links, tick, "") if blanks else links if entries == "truth" else graph.weights
    frame = pd.DataFrame(values, graph.rows, graph.columns)
    header, index = (blanks or rng.random() < 0.75 for _ in range(2))
    if header and index and graph.kind != "bipartite" and rng.random() < 0.1:
        frame = frame.iloc[:, rng.permutation(frame.shape[1])]
    if entries == "ones and blanks":
        frame = frame.replace("", None).astype("Int64")
    corner = pick(rng, None, None, "site", "Taxon ID") if header and index else None
    frame.index.name = corner
    if remarks := header and index and rng.random() < 0.15:
        frame["notes"] = rng.choice(["wet ground", "shaded", "by the road"], len(frame))
    labels = pick(rng, *["none"] * 8, "region", "coordinates") if header and index else "none"
    if labels == "region":
        frame.insert(0, "region", rng.choice(["upland", "valley", "coast"], len(frame)))
    elif labels == "coordinates" and graph.kind == "bipartite":
        for name in ("North", "East"):
            frame.insert(0, name, 300_000 + 2500 * rng.integers(0, 200, len(frame)))
    way, source = written(rng, frame, path, header, index, blanks)
    # Only labels on both sides, or the shape and pattern of a 0/1 matrix, can show the kind.
    square = len(graph.rows) == len(graph.columns)
    worded = header and index and all(isinstance(name, str) for name in graph.rows + graph.columns)
    made_up = any(
        isinstance(name, str) and name in ("V1", "X1") for name in graph.rows + graph.columns
    )
    shown = (
        graph.kind == "undirected"
        or (worded and not made_up)
        or (not square and entries != "weights")
    )
    flags = {} if shown and rng.random() < 0.7 else {"kind": graph.kind}
    title = f"matrix, {entries}, header {header}, index {index}, {corner}, remarks {remarks}"
    return Case(f"{title}, labels {labels}, {way}", source, flags, graph.by_position())


def array(rng: np.random.Generator, path: Path) -> Case:
    graph = random_graph(rng, pick(rng, *KINDS), rng.random() < 0.4)
    flags = {} if graph.kind == "undirected" else {"kind": graph.kind}
    layout, truth, values = (
        pick(rng, "matrix", "pairs", "edge_index", "tuples"),
        graph.by_position(),
        graph.weights,
    )
    if layout == "tuples":
        arcs = [arc[: 2 + (values.max() > 1)] for arc in graph.arcs(rng)]
        return Case("tuples", arcs, flags, by_name(graph.kind, arcs))
    if layout != "matrix":
        pairs = np.array(sorted(truth.edges))
        values, truth = pairs if layout == "pairs" else pairs.T, by_name(graph.kind, pairs.tolist())
    if layout == "edge_index":  # which nothing tells from two rows of degrees, or of a matrix
        if values.shape == (2, 2):
            return array(rng, path)
        flags["format"] = "edges"
    way = pick(rng, "array", "npy", "text" if layout != "edge_index" else "npy")
    if way == "npy":
        np.save(path := path.with_suffix(".npy"), values)
    elif way == "text":
        np.savetxt(path, values, pick(rng, "%g", "%.18e"), pick(rng, " ", ",", "\t"))
    return Case(f"array, {layout}, {way}", values if way == "array" else path, flags, truth)


def lists(rng: np.random.Generator, path: Path) -> Case:
    layout = pick(rng, "members", "gmt", "hyperedges", "adjlist")
    graph = random_graph(rng, "undirected" if layout == "adjlist" else "bipartite", False)
    rows = [[graph.columns[at] for at in np.flatnonzero(row)] for row in graph.weights]
    # Rows of one length are a table of edges too, and so are rows under "from" and "to".
    if len({len(row) for row in rows}) == 1 or len(TEMPTING & set(rows[0])) > 1:
        return lists(rng, path)
    firsts = {row[0] for row in rows}
    if layout == "hyperedges" and len(firsts) == len(rows) == len(
        graph.columns
    ):  # an adjacency list
        return lists(rng, path)
    heads = range(len(rows)) if layout == "hyperedges" else graph.rows
    arcs = [(head, member) for head, row in zip(heads, rows, strict=True) for member in row]
    nodes = len(graph.columns) + len(rows) * (layout != "adjlist")
    truth = by_name(graph.kind, arcs, nodes)
    if layout == "adjlist" and not any(" " in str(name) for name in graph.rows):
        nx.write_adjlist(nx.Graph(arcs), path, delimiter=pick(rng, " ", ",", "\t"))
        return Case("networkx adjlist", path, {}, truth)
    if layout != "hyperedges":
        about = [pick(rng, "", "na", "http://example.org/set#1")] * (layout == "gmt")
        rows = [[head, *about, *row] for head, row in zip(heads, rows, strict=True)]
    text, separator = io.StringIO(), "\t" if layout == "gmt" else pick(rng, " ", ",", ";", "\t")
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    path = path.with_suffix(".gmt") if layout == "gmt" else path
    return Case(layout, as_text(rng, text.getvalue(), path), {}, truth)


def degree_table(rng: np.random.Generator, path: Path) -> Case:
    graph = random_graph(rng, "undirected", False)
    degrees, layout = (
        graph.weights.sum(axis=1),
        pick(rng, "column", "named", "attributes", "histogram"),
    )
    heading, header = pick(rng, "degree", "Degree", "k", "deg"), rng.random() < 0.8
    frame = pd.DataFrame({pick(rng, "name", "node", "id"): graph.rows, heading: degrees})
    if layout == "column":
        frame = frame[[heading]]
    elif layout == "attributes":
        frame, header = (
            frame.assign(age=rng.integers(18, 90, len(frame)), score=rng.random(len(frame))),
            True,
        )
    elif layout == "histogram":
        frame = pd.DataFrame(
            dict(zip((heading, "count"), np.unique(degrees, return_counts=True), strict=True))
        )
        degrees, header = np.sort(degrees)[::-1], header or len(frame) < 2
    way, source = written(rng, frame, path, header, header and rng.random() < 0.3)
    if way == "frame" and not header:
        return degree_table(rng, path)
    return Case(
        f"degrees, {layout}, header {header}, {way}",
        source,
        {},
        Truth("undirected", len(degrees), None, degrees.tolist()),
    )


LAYOUTS: list[Callable[[np.random.Generator, Path], Case]] = [
    *[edge_table] * 4,
    *[matrix_table] * 4,
    array,
    lists,
    degree_table,
]


def draw(rng: np.random.Generator, folder: Path) -> Case:
    return pick(rng, *LAYOUTS)(rng, folder / "table")
