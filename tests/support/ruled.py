"""Small networks with random rules on links, and all their graphs by brute force."""

import math
from collections import Counter
from itertools import combinations, permutations, product
from typing import NamedTuple

import networkx as nx
import numpy as np

from gpusample import Bipartite

VISITS = Bipartite({"ant": 1, "bee": 1, "fly": 1}, {"ivy": 1, "rose": 1, "sage": 1})
RULES = ("forbidden", "required", "link_odds", "reciprocity", "edge_types", "within", "connected")


class Case(NamedTuple):
    graph: nx.Graph  # with a "bond" on each edge
    options: dict
    graphs: dict  # from each set of (tail, head, type) to the product of its odds


def key_of(edges, types, directed):
    types = [None] * len(edges) if types is None else types
    ends = edges if directed else map(sorted, edges)
    return frozenset((*pair, own) for pair, own in zip(ends, types, strict=True))


def keys_of(samples):
    types = None if samples.edge_types is None else samples.edge_types.tolist()
    return [key_of(own, types, samples.kind == "directed") for own in samples.edges.tolist()]


def _profile(links, options, directed):
    """What each node keeps."""
    groups, found = options.get("within") or [0] * 99, Counter()
    types = {(tail, head): own for tail, head, own in links}
    for tail, head, own in links:
        back = types.get((head, tail), "none") if options.get("reciprocity") else None
        found[tail, "out" * directed, own, back, groups[head]] += 1
        found[head, "in" * directed, own, back, groups[tail]] += 1
    return found


def _with_degrees(pairs, lacking, directed):
    if not pairs:
        yield from [()] * (not any(lacking.values()))
        return
    (tail, head), rest = pairs[0], pairs[1:]
    ends = (tail, "out" * directed), (head, "in" * directed)
    if any(own[0] == tail for own in rest) or not lacking[ends[0]]:
        yield from _with_degrees(rest, lacking, directed)
    if all(lacking[end] for end in ends):
        for others in _with_degrees(rest, lacking - Counter(ends), directed):
            yield (tail, head), *others


def is_connected(nodes, edges, connected):
    graph = nx.DiGraph(list(edges))
    graph.add_nodes_from(range(nodes))
    return (nx.is_strongly_connected if connected == "strongly" else nx.is_weakly_connected)(graph)


def random_case(kind, rules, seed):
    """The network need not obey the rules on pairs, so some cases have no graph at all."""
    generator, directed = np.random.default_rng(seed), kind == "directed"
    nodes, rows = {"undirected": (6, 0), "directed": (5, 0), "bipartite": (8, 4)}[kind]
    pairs = [*(permutations if directed else combinations)(range(nodes), 2)]
    pairs = [own for own in pairs if not rows or own[0] < rows <= own[1]]
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(
        (at, {"bipartite": int(at >= rows)} if rows else {}) for at in range(nodes)
    )
    linked = [pairs[at] for at in generator.permutation(len(pairs))[: generator.integers(6, 9)]]
    graph.add_edges_from((*own, {"bond": "ab"[int(generator.random() < 0.3)]}) for own in linked)

    def some(pool, count):
        return [pool[at] for at in generator.permutation(len(pool))[:count]]

    unlinked = [own for own in pairs if own not in linked]
    forbidden = some(unlinked if generator.random() < 0.8 else pairs, 2)
    required = some(linked if generator.random() < 0.8 else pairs, generator.integers(1, 3))
    odds = generator.lognormal(0, 1, (nodes, nodes)) * (generator.random((nodes, nodes)) > 0.03)
    odds = odds if directed else np.minimum(odds, odds.T)
    values = {
        "forbidden": forbidden,
        "required": required,
        "link_odds": odds[: rows or None, rows:],
        "reciprocity": True,
        "edge_types": "bond",
        "within": (generator.random(nodes) < 0.3).astype(int).tolist(),
        "connected": "strongly" if directed and generator.random() < 0.4 else True,
    }
    options = {"kind": kind} | {name: values[name] for name in rules}
    types = [graph.edges[own]["bond"] if "edge_types" in rules else None for own in linked]
    wanted, graphs = _profile(key_of(linked, types, directed), options, directed), {}
    lacking = Counter(
        end for u, v in linked for end in [(u, "out" * directed), (v, "in" * directed)]
    )
    for edges in _with_degrees(pairs, lacking, directed):
        obeys = "forbidden" not in rules or not {*forbidden} & {*edges}
        obeys &= "required" not in rules or {*required} <= {*edges}
        weight = math.prod(odds[own] for own in edges) if "link_odds" in rules else 1
        if "connected" in rules and not is_connected(nodes, edges, options["connected"]):
            continue
        for labels in product({*types}, repeat=len(edges)) if obeys and weight else ():
            links = key_of(edges, labels, directed)
            if Counter(labels) == Counter(types) and _profile(links, options, directed) == wanted:
                graphs[links] = weight
    return Case(graph, options, graphs)


def combinations_for(kind):
    names = [own for own in RULES if own != "reciprocity" or kind == "directed"]
    return [own for size in range(1, len(names) + 1) for own in combinations(names, size)]


def ruled_network(kind, nodes, seed=0):
    """A weighted network, with every rule that it can have but to be connected. It obeys them."""
    generator, rows = np.random.default_rng(seed), nodes // 2 * (kind == "bipartite")
    graph = nx.DiGraph() if kind == "directed" else nx.Graph()
    for at in range(nodes):
        graph.add_node(f"n{at}", half=at % 2, **{"bipartite": int(at >= rows)} if rows else {})
    pairs = (permutations if kind == "directed" else combinations)(range(nodes), 2)
    pairs = [(f"n{u}", f"n{v}") for u, v in pairs if not rows or u < rows <= v]
    pairs = [pairs[at] for at in generator.permutation(len(pairs))]
    for pair in pairs[: len(pairs) * 2 // 5]:
        graph.add_edge(
            *pair,
            bond=["single", "double"][int(generator.random() < 0.3)],
            weight=generator.random(),
        )
    odds = generator.uniform(0.5, 2, (nodes, nodes))
    options = {"kind": kind, "within": "half", "edge_types": "bond", "edge_weights": "shuffle"}
    options |= {"forbidden": pairs[-3:], "required": pairs[:2], "reciprocity": kind == "directed"}
    return graph, options | {"link_odds": (odds + odds.T)[: rows or None, rows:]}


def profile(graph):
    """Each node's links of each type, with the weights of each type."""
    links = [(u, v, own["bond"], graph.has_edge(v, u)) for u, v, own in graph.edges(data=True)]
    ends = Counter(
        (end, at * graph.is_directed(), *own[2:]) for own in links for at, end in enumerate(own[:2])
    )
    return ends, sorted((own["bond"], own["weight"]) for _, _, own in graph.edges(data=True))
