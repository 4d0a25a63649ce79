"""From the ensemble flags to an Ensemble."""

from argparse import Namespace

from .._degrees.ensemble import Ensemble, Nodes
from .._degrees.kinds import BIPARTITE, DIRECTED
from .._readers.files.probabilities import read_probabilities

_NEEDS = {"powerlaw": "gamma", "binomial": "mean", "custom": "probabilities"}
_BOUNDS = ("min_degree", "cutoff")
_FLAGS = ("nodes", "sequences", *_NEEDS.values(), *_BOUNDS)


def check_ensemble_flags(arguments: Namespace) -> None:
    kind = arguments.ensemble
    needed = ["nodes", *([_NEEDS[kind]] if kind in _NEEDS else [])] if kind else []
    bounds = _BOUNDS if kind in ("powerlaw", "uniform") else ()
    allowed = {*needed, "sequences", *bounds} if kind else {"nodes"}
    for name in _FLAGS:
        flag, given = f"--{name.replace('_', '-')}", getattr(arguments, name) is not None
        if given and name not in allowed:
            raise ValueError(
                f"{flag} does not apply to {f'--ensemble {kind}' if kind else 'an input file'}"
            )
        if name in needed and not given:
            raise ValueError(f"--ensemble {kind} needs {flag}")
    if not kind and isinstance(arguments.nodes, tuple):
        raise ValueError("a range of --nodes applies only to an --ensemble")


def ensemble_from(arguments: Namespace, nodes: Nodes, default_sequences: int) -> Ensemble:
    side = _one_side(arguments, nodes, default_sequences)
    two_sided = {DIRECTED: Ensemble.directed, BIPARTITE: Ensemble.bipartite}.get(arguments.kind)
    return two_sided(side, side) if two_sided else side


def _one_side(arguments: Namespace, nodes: Nodes, default_sequences: int) -> Ensemble:
    count = default_sequences if arguments.sequences is None else arguments.sequences
    bounds = {name: value for name in _BOUNDS if (value := getattr(arguments, name)) is not None}
    if arguments.ensemble == "powerlaw":
        return Ensemble.powerlaw(nodes, arguments.gamma, sequences=count, **bounds)
    if arguments.ensemble == "uniform":
        return Ensemble.uniform(nodes, sequences=count, **bounds)
    if arguments.ensemble == "binomial":
        return Ensemble.binomial(nodes, arguments.mean, sequences=count)
    probabilities = read_probabilities(arguments.probabilities)
    return Ensemble.from_probabilities(nodes, probabilities, sequences=count)
