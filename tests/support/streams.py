"""What one seed gives for each method, kind, model and step. Run this to print the record anew."""

import hashlib
import json
import tempfile
from itertools import product
from pathlib import Path

import h5py
import networkx as nx
import numpy as np

import gpusample
from gpusample import Ensemble

from support.shuffles import MODELS, name_of

DATA = Path(__file__).parents[1] / "data"


def _matrix(rows, columns):
    """Weights from a formula, so that no generator of NumPy's can change them."""
    row, column = np.ogrid[1 : rows + 1, 1 : columns + 1]
    mixed = (row * row * 31 + row * column * 17 + column**3) % 101
    return (mixed < 400 / np.sqrt(row * column)) * (row != column) * (1 + mixed % 7)


def _cases():
    networks = {
        "undirected": (nx.les_miserables_graph(), 77),
        "directed": (_matrix(40, 40), 40),
        "bipartite": (_matrix(20, 45), 65),
    }
    for kind, (network, nodes) in networks.items():
        models = {"degrees": {}, "groups": {"within": [node % 3 for node in range(nodes)]}}
        models |= {"connected": {"connected": True}} if kind == "undirected" else {}
        steps = product([False, True], ["drop", "shuffle", "strengths"])
        for (model, options), (equal, weights) in product(models.items(), steps):
            options = options | {"kind": kind, "unweighted": equal, "edge_weights": weights}
            yield f"{kind}, {model}, {'equal, ' * equal}{weights}", network, options
        options = {"kind": kind, "unweighted": True, "edge_weights": "drop", "n": 40}
        yield f"{kind}, equal, past the races", network, options
        for model, equal in product(["degrees", "groups"], [False, True]):
            options = {"kind": kind, "unweighted": equal, "edge_weights": "drop", "n": 40}
            options |= models[model] | {"method": "tabulated"}
            yield f"tabulated, {kind}, {model}{', equal' * equal}", network, options
    digraph, odds = networks["directed"][0], 1 + np.arange(1600).reshape(40, 40) % 7
    for name, rules in {
        "pairs": {"forbidden": [(0, 1)], "required": [(1, 2)], "link_odds": odds},
        "mutual links": {"reciprocity": True},
        "strongly connected": {"connected": "strongly"},
    }.items():
        options = {"kind": "directed", "edge_weights": "drop", "n": 40, "method": "auto"}
        yield name, digraph, options | rules
    for model, grouped in product(MODELS, [False, True]):
        network, nodes = networks[model["kind"]]
        options = {"method": "auto", "edge_weights": None if model["multigraph"] else "drop"}
        options |= {"within": [node % 3 for node in range(nodes)]} if grouped else {}
        yield f"shuffle, {name_of(model)}{', groups' * grouped}", network, model | options
    yield "classic", networks["undirected"][0], {"method": "classic", "edge_weights": "drop"}
    yield "classic, equal", [3, 3, 2, 2, 1, 1], {"method": "classic", "unweighted": True}
    yield "connected, often drawn again", [3, 3] + [2] * 30, {"connected": True}
    yield "no edges", Ensemble.uniform(30, sequences=3), {"edges": False}
    yield "power laws", Ensemble.powerlaw(2000, 2.1, sequences=3), {}
    yield "connected binomials", Ensemble.binomial(50, 3, sequences=3), {"connected": True}
    side = Ensemble.powerlaw((20, 40), 2.5, sequences=3)
    yield "a range of sizes", side, {}
    yield "directed power laws", Ensemble.directed(side, side), {}
    yield "bipartite binomials", Ensemble.bipartite(*map(Ensemble.binomial, (20, 30), (3, 2))), {}
    # These reach the rarer branches of the guided method.
    for path in sorted((DATA / "uneven").iterdir()):
        kind, lines = path.name.split(".")[1], path.read_text().splitlines()
        rows = [list(map(int, line.split())) for line in lines]
        if kind == "bipartite":
            source = gpusample.Bipartite(*rows)
        else:
            source = (
                gpusample.Directed(*np.transpose(rows)) if kind == "directed" else np.ravel(rows)
            )
        yield path.name, source, {"connected": kind == "connected"}
        if kind != "connected":  # these pin the choice of a method too
            yield f"auto, {path.name}", source, {"method": "auto"}


CASES = {name: (source, options) for name, source, options in _cases()}


def stream_of(case, path):
    """A digest of what is exact, and the numbers that pass through a library's logarithm."""
    source, options = CASES[case]
    options = {"n": 4, "method": "guided"} | options
    gpusample.sample_to_file(source, path=path, rng=2010, overwrite=True, **options)
    with h5py.File(path) as file:
        exact = b"".join(file[name][()].tobytes() for name in ("edges", "edge_weights", "attempts"))
        rounded = [
            *file["log_weights"][:4],
            *file["log_acceptance"],
            *np.nan_to_num(file["sequences/flattening"][:, 0]),
        ]
        return {
            "version": int(file.attrs["stream_version"]),
            "digest": hashlib.sha256(exact).hexdigest()[:16],
            "logs": [float(f"{value:.13g}") for value in rounded],
        }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        lines = (f' "{case}": {json.dumps(stream_of(case, f"{folder}/a.h5"))}' for case in CASES)
        print("{\n" + ",\n".join(lines) + "\n}")
