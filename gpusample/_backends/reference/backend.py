"""Runs the reference methods, one sample at a time."""

import copy
import math

from ..packing import Pack, Task
from . import classic, guided
from .construction import Construction
from .odds import Odds
from .stream import Stream


def begin(pack: Pack, index: int) -> Construction:
    sequence, start = pack.first + index, pack.records[index, 3]
    labels = pack.labels[start : start + pack.node_counts[index]]
    return Construction(pack.sequences.degrees_of(sequence, sequence + 1)[labels], labels)


def starting_odds(pack: Pack, index: int) -> Odds:
    key = NumpyBackend.name, index
    if key not in pack.prepared:
        graph, odds = begin(pack, index), Odds()
        if graph.next_hub() and not guided.hub_is_small(graph):
            odds.prepare(graph)
        pack.prepared[key] = odds
    fitted: Odds = pack.prepared[key]
    return copy.copy(fitted)


class NumpyBackend:
    name = "numpy"
    parallel_samples = 1
    batch_bytes = 1 << 24

    def run(self, task: Task) -> None:
        for row, (index, sample, offset) in enumerate(task.samples.tolist()):
            graph = begin(task.pack, index)
            stream = Stream(task.seed, task.pack.first + index, sample)
            odds = starting_odds(task.pack, index) if task.method == "guided" else None
            while graph.next_hub():
                link_hub = guided.choose_draw(graph, odds) if odds else classic.link_hub
                link_hub(graph, stream)
            task.log_weights[row] = math.fsum(graph.log_factors)
            if len(task.edges) and graph.edges:
                task.edges[offset : offset + len(graph.edges)] = graph.edges
