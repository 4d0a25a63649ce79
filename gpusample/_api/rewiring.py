"""Redraws graphs that are held as PyTorch Geometric holds them."""

from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from .._backends.choice import host_name
from .._backends.packing import Room
from .._base import extension
from .._base.errors import counted
from .._base.machine import require_memory
from .._base.seed import Seed
from .._base.types import Integers
from .._degrees.kinds import DIRECTED, MOST_NODES, UNDIRECTED, Degrees
from .._degrees.sequences import Sequences
from .._jobs.job import KERNELS
from .._jobs.races import race_rule
from .._results.batches import Selection
from .._runs.driver import Driver
from .._runs.options import Options
from .._runs.planning import plan_job
from .._runs.steps.equal_weights import checked_distance

_BYTES_A_NODE = 48


def rewire(
    edge_index: Any,
    ptr: Any = None,
    directed: bool = False,
    connected: bool = False,
    rng: Any = None,
    max_distance: float = 1e-3,
) -> Integers:
    """Redraw a graph, or each graph of a batch, with equal weight among those with its degrees.

    Every node keeps its number and its degree. It runs on the calling thread and keeps no state,
    so it is safe in a data loader's workers, forked or spawned.

    Parameters
    ----------
    edge_index : (2, arcs) integers, as anything that NumPy can view
        Sources and targets. An undirected edge is two arcs, one each way.
    ptr : (graphs + 1,) integers, optional
        For a batch: graph g has the nodes from ptr[g] up to ptr[g + 1].
    directed : bool
        Keep each node's out- and in-degree.
    connected : bool
        Draw only connected graphs, digraphs weakly.
    rng : None, int, SeedSequence or Generator
        None draws afresh in every call and every process.
    max_distance : float
        The estimated total-variation distance from uniform to allow, for each graph.

    Returns
    -------
    (2, arcs) int64, graph by graph. An undirected graph has its edges, and then their reverses.

    Examples
    --------
    >>> import gpusample
    >>> path = [[0, 1, 1, 2, 2, 3], [1, 0, 2, 1, 3, 2]]
    >>> gpusample.rewire(path, rng=7).shape
    (2, 6)
    """
    arcs, seed = _integers("edge_index", edge_index), Seed.of(rng)
    distance, directed, connected = checked_distance(max_distance), bool(directed), bool(connected)
    if arcs.ndim != 2 or len(arcs) != 2:
        remedy = ": transpose a list of pairs" * (arcs.shape[1:] == (2,))
        raise ValueError(f"edge_index must have the shape (2, arcs), not {arcs.shape}{remedy}")
    if ptr is None:
        ptr = [0, min(int(arcs.max(initial=-1)), MOST_NODES) + 1]
    starts = _integers("ptr", ptr)
    if starts.ndim != 1 or not len(starts):
        raise ValueError(f"ptr must have the shape (graphs + 1,), not {starts.shape}")
    if (nodes := starts.item(-1)) > MOST_NODES:
        raise ValueError(f"the node numbers run to more than the limit of {MOST_NODES:,}")
    require_memory(_BYTES_A_NODE * nodes, f"{nodes:,} nodes", "number them from 0, with no gaps")
    if extension.engine and not (directed and connected):
        rewired = np.empty_like(arcs)
        settings = _settings(directed, connected, distance)
        if extension.engine.rewire(arcs, starts, *seed.key, *settings, rewired):
            return rewired
    _check_numbers(arcs, starts)
    _check_simple(arcs, starts, directed)
    return _rewire_by_sampling(arcs, starts, directed, connected, seed, distance)


def _integers(name: str, values: Any) -> Integers:
    try:
        array = np.asarray(values)
    except ValueError:  # ragged
        raise ValueError(f"the rows of {name} must be of one length") from None
    if array.dtype.kind not in "iu" and array.size:
        found = array.dtype if array.ndim else type(values).__name__
        raise ValueError(f"{name} must hold integers, not {found}")
    return np.asarray(array, np.int64, order="C")


@lru_cache(maxsize=16)
def _settings(directed: bool, connected: bool, distance: float) -> tuple[Any, ...]:
    """For kernels/entry/rewire.cpp."""
    kind = DIRECTED if directed else UNDIRECTED

    def room_for(largest_degree: int, most_edges: int, most_labels: int) -> tuple[int, ...]:
        room = Room(kind, largest_degree, most_edges, most_labels)
        return room.degree_capacity, room.class_capacity, *room.scratch("guided", True, connected)

    return KERNELS.index(("guided", kind)), directed, connected, race_rule(distance), room_for


def _check_numbers(arcs: Integers, ptr: Integers) -> None:
    if arcs.min(initial=0) < 0:
        raise ValueError(f"edge_index names the node {arcs.min()}, but nodes count from 0")
    if ptr[0] != 0 or (np.diff(ptr) < 0).any():
        raise ValueError(
            "ptr must start at 0, never fall, and end at the number of nodes: "
            "pass a batch's `ptr`, not its `batch`"
        )
    if arcs.max(initial=-1) >= ptr[-1]:
        raise ValueError(
            f"edge_index names the node {arcs.max()}, but ptr ends at {counted(ptr[-1], 'node')}: "
            "pass a batch's `ptr`, not its `batch`"
        )


def _check_simple(arcs: Integers, ptr: Integers, directed: bool) -> None:
    def refuse(is_bad: Any, fault: str, remedy: str) -> None:
        if count := int(is_bad.sum()):
            source, target = arcs[:, at := is_bad.argmax()]
            more = f", like {counted(count - 1, 'other')}" * (count > 1)
            where = f"the arc {source} -> {target}, in column {at} of edge_index,"
            raise ValueError(f"{where} {fault}{more}: {remedy}")

    (sources, targets), graphs = arcs, ptr.searchsorted(arcs, "right")
    refuse(graphs[0] != graphs[1], "joins two graphs", "check that ptr belongs to it")
    refuse(sources == targets, "is a loop", "remove loops first, and add them again afterwards")
    keys, is_repeat = sources * ptr[-1] + targets, np.ones(len(sources), bool)
    is_repeat[np.unique(keys, return_index=True)[1]] = False
    refuse(is_repeat, "is a repeat", "keep each arc once")
    if not directed:
        remedy = "give each undirected edge as two arcs, or pass directed=True"
        refuse(~np.isin(targets * ptr[-1] + sources, keys), "has no reverse", remedy)


def _rewire_by_sampling(
    arcs: Integers, ptr: Integers, directed: bool, connected: bool, seed: Seed, distance: float
) -> Integers:
    """The plain form, which also serves weights so uneven that they need a pilot."""
    if len(ptr) == 1:
        return arcs.copy()
    sides = np.stack([np.bincount(ends, minlength=ptr[-1]) for ends in arcs[: 1 + directed]])
    kind = DIRECTED if directed else UNDIRECTED
    degrees = [
        Degrees(sides[:, first:stop].ravel(), None, kind, (stop - first) * directed)
        for first, stop in pairwise(ptr.tolist())
    ]
    options = Options(unweighted=True, max_distance=distance, connected=connected)
    options |= Options(method="guided", backend=host_name(), threads=1)
    run = Driver(plan_job(Sequences.of(degrees), 1, options, seed), options).draw_all()
    return Selection(run, np.arange(len(degrees))).edge_index(ptr[:-1])
