"""Runs the reference methods."""

import copy
import math
from itertools import count

import numpy as np

from ..._degrees.networks import component_sizes
from ..packing import Pack, Task
from ..protocol import Backend
from . import classic, tabulated
from .construction import Construction
from .guided import Guide
from .stream import Stream


def _begin(pack: Pack, index: int) -> Construction:
    start = pack.records[index, 3]
    labels = pack.labels[start : start + pack.label_counts[index]]
    return Construction(pack.sequences.sequence(pack.first + index), labels)


def _build(task: Task, index: int, stream: Stream) -> Construction:
    pack, connected = task.pack, task.connected
    graph = _begin(pack, index)
    if task.method == "classic":
        while graph.next_hub():
            classic.link_hub(graph, stream)
        return graph
    if (key := (NumpyBackend.name, index, connected)) not in pack.prepared:
        pack.prepared[key] = Guide(_begin(pack, index), connected)
    guide = copy.deepcopy(pack.prepared[key])
    while step := guide.next_step(graph):
        step(graph, stream)
    return graph


class NumpyBackend(Backend):
    name = "numpy"
    parallel_samples = 1
    batch_bytes = 1 << 24

    def run(self, task: Task) -> None:
        if task.tables:
            tabulated.draw_samples(task, task.tables)
            return
        pack = task.pack
        for row, (index, sample, offset) in enumerate(task.samples[:, :3].tolist()):
            log_threshold = task.samples.view(float)[row, 3]
            for attempt in count():
                stream = Stream(task.seed, pack.records.item(index, 0) + (attempt << 32), sample)
                graph = _build(task, index, stream)
                edges = np.array(graph.edges, np.int32).reshape(-1, 2)
                if task.connected and len(component_sizes(pack.label_counts[index], edges)) > 1:
                    continue
                log_weight = math.fsum(graph.log_factors)
                if not -math.inf < log_weight < log_threshold:
                    break
                if stream.accepts(log_weight - log_threshold):
                    log_weight = log_threshold
                    break
            task.log_weights[row], task.attempts[row : row + 1] = log_weight, attempt + 1
            if len(task.edges):
                task.edges[offset : offset + len(edges)] = edges
