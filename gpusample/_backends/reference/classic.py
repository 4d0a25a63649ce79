"""The method of Del Genio, Kim, Toroczkai and Bassler (2010)."""

import math
from bisect import bisect_left
from functools import partial

import numpy as np

from .construction import Construction
from .stream import Stream


def largest_fail_degree(graph: Construction) -> int:
    """Or 0 if there is none. By the paper's Theorem 3, every smaller degree fails too."""
    candidates = np.unique(graph.degrees[~graph.linked]).tolist()

    def allowed(degree: int) -> bool:
        return graph.completable(graph.unlinked_in_class(degree)[:1])

    if allowed(candidates[0]):
        return 0
    return int(candidates[bisect_left(candidates, True, key=allowed) - 1])


def link_hub(graph: Construction, stream: Stream) -> None:
    while open_stubs := graph.open_stubs:
        above = int(np.count_nonzero(graph.degrees > largest_fail_degree(graph)))
        allowed = int(np.count_nonzero(~graph.linked[:above]))
        graph.link_without_replacement(partial(stream.below, above))
        graph.log_factors.append(math.log(allowed / open_stubs))  # the paper's equation 3
