"""One of each public class, as users save them. With a file's name, this pickles them into it.

It runs on every release, and leaves out what that release did not have.
"""

import contextlib
import pickle
import sys
import warnings
from pathlib import Path

import networkx as nx
import numpy as np

import gpusample as g

DATA = Path(__file__).parents[1] / "data"
DEGREES = [3, 2, 2, 2, 3]
MATRIX = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 1, 1]])


def _weighted_kite():
    kite = nx.krackhardt_kite_graph()
    nx.set_edge_attributes(kite, {edge: 1 + sum(edge) % 4 for edge in kite.edges}, "weight")
    return kite


def _used(samples):
    """With what it has worked out and kept."""
    assert samples.degrees.size and samples.values("components").size
    return samples


def _grouped(**options):
    return g.sample(_weighted_kite(), 3, rng=1, within=[0, 1] * 5, **options)


MAKERS = {
    "Directed": lambda: g.Directed({"a": 2, "b": 1, "c": 1}, {"a": 1, "b": 1, "c": 2}),
    "Bipartite": lambda: g.Bipartite([2, 1], [1, 1, 1]),
    "Network": lambda: g.read_network(DATA / "networks" / "kite.gml"),
    "Samples": lambda: _used(g.sample(dict(zip("abcde", DEGREES, strict=True)), 3, rng=1)),
    "Samples, unused": lambda: g.sample(DEGREES, 3, rng=1, method="classic"),
    "Samples, restricted": lambda: g.sample([2] * 6, 9, rng=1).restrict("connected"),
    "Samples, equal": lambda: g.sample(DEGREES, 3, rng=1, unweighted=True),
    "Samples, connected": lambda: g.sample([3, 3] + [2] * 10, 3, rng=1, connected=True),
    "Samples, directed": lambda: _used(g.sample(g.Directed([2, 1, 1], [1, 1, 2]), 3, rng=1)),
    "Samples, groups": lambda: _grouped(edge_weights="strengths"),
    "Samples, equal groups": lambda: _grouped(edge_weights="drop", unweighted=True),
    "SampleSet": lambda: g.sample_many(g.Ensemble.uniform(6, sequences=2), 2, rng=1),
    "Estimate": lambda: g.sample(DEGREES, 30, rng=1).log_count(),
    "Comparison": lambda: g.compare(nx.krackhardt_kite_graph(), 30, rng=1),
    "Backbone": lambda: g.compare(MATRIX, 30, rng=1, statistics="backbone")["backbone"],
    "Summary": lambda: g.summarize([2, 1, 1], 3, rng=1),
    "Scaling": lambda: g.scaling(g.Ensemble.uniform, [2, 3], 3, rng=1),
    "NotGraphicalError": lambda: g.NotGraphicalError("the sum is odd"),
    "Ensemble": lambda: g.Ensemble.from_probabilities(9, [0, 1, 2, 1], sequences=2),
}


def facts(value):
    """What a user sees of an object, as plain data."""
    if isinstance(value, g.Samples):
        names = "degrees", "edges", "log_weights", "edge_weights", "strength_error"
        found = {name: getattr(value, name, None) for name in (*names, "acceptance_rate", "groups")}
        found |= {"text": repr(value), "nodes": list(value.to_networkx(0))}
        found["count"] = None if value.unweighted else round(value.log_count().value, 9)
        return {name: np.asarray(own).tolist() for name, own in found.items() if own is not None}
    if isinstance(value, g.SampleSet):
        return list(map(facts, value))
    if isinstance(value, g.Comparison):
        return {name: own.null_mean for name, own in value.statistics.items()}
    if isinstance(value, g.NullTest):
        return value.p_value.tolist()
    if isinstance(value, g.Estimate | g.Summary | g.Scaling):
        return next(iter(vars(value).values()))
    if isinstance(value, Exception):
        return str(value)
    return [
        own.degrees.tolist()
        for own in g.sample_many(value if isinstance(value, g.Ensemble) else [value], rng=1)
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    saved = {}
    for name, make in MAKERS.items():
        with contextlib.suppress(AttributeError, TypeError, ValueError):
            saved[name] = pickle.dumps(make()), facts(make())
    Path(sys.argv[1]).write_bytes(pickle.dumps(saved))
    print(*saved, sep="; ")
