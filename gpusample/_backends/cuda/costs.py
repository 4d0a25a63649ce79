"""How long a launch runs, in the instructions of one warp. See docs/gpus.md for the counts."""

import math
from collections.abc import Collection

import numpy as np

from ..._base.types import Floats
from ..._degrees.kinds import BIPARTITE, DIRECTED, UNDIRECTED
from ..._degrees.sequences import ranks_within
from ..._statistics.survey import MOST_STEPS, SURVEYED
from ..packing import Pack, Task

# What one block may be given in one launch. At 30 cycles an instruction, a second has about 5e7.
# A display GPU kills a launch after two or more. On any other, this bounds what runs on after
# Ctrl-C.
USUAL_BUDGET, DISPLAY_BUDGET, DISPLAY_LIMIT = 3e8, 2e7, 6e7

_PER_SAMPLE, _PER_EDGE, _MORE_WITH_HUBS, _MORE_IF_COMPLETE = 40_000, 60, 2, 6
_PER_WARP, _PER_CELL, _PER_BAND_ENTRY, _PER_LISTED_EDGE = 2000, 200, 14, 20
_BY_KIND = {UNDIRECTED: 1, BIPARTITE: 2, DIRECTED: 3}


def budget(has_watchdog: bool) -> float:
    return DISPLAY_BUDGET if has_watchdog else USUAL_BUDGET


def _candidate_cost(pack: Pack, connected: bool) -> float:
    """The cost of one attempt on the dearest sequence. Hubs and density both raise it."""
    stubs, nodes = 2.0 * pack.edge_counts, pack.label_counts.astype(float)
    hubs = np.minimum(pack.records[:, 2].astype(float) ** 2 / (stubs + 1), 1)
    density = stubs / (nodes**2 + 1)
    each = _PER_EDGE * (1 + _MORE_WITH_HUBS * hubs) * (1 + _MORE_IF_COMPLETE * density)
    longest = float((pack.edge_counts * each).max())
    return _PER_SAMPLE + longest * _BY_KIND[pack.kind] * (1 + connected)


def _chance_of_being_connected(pack: Pack) -> float:
    """An estimate. A core that falls apart mostly loses a ring of nodes of degree 2."""
    starts, largest, edges = pack.records[:, 1], pack.records[:, 2], pack.edge_counts
    one, two, three = (pack.tables[starts + np.minimum(at, largest + 1)] for at in (1, 2, 3))
    share = np.where(edges > one, (two - three) / np.maximum(edges - (one - two), 1), 0).max()
    return math.sqrt(1 - share) * math.exp(share / 2 + share**2 / 4)


def block_cost(pack: Pack, connected: bool, acceptance: float, blocks: int) -> tuple[float, float]:
    """A sample's mean cost with its retries; and the extra cost of the block with the most."""
    chance = acceptance * (_chance_of_being_connected(pack) if connected else 1)
    return _with_retries(_candidate_cost(pack, connected), chance, blocks)


def task_cost(task: Task, at_once: int) -> tuple[float, float]:
    """The same for either sort of kernel. A warp of the tabulated method has a sample a thread."""
    if task.tables is None:
        return block_cost(task.pack, task.connected, task.acceptance_rate, at_once)
    passes = 2 if task.tables.sizes.partners else 1  # rival types double the passes over the cells
    cost = passes * _PER_CELL * len(task.tables.cells) + _PER_BAND_ENTRY * task.tables.band_entries
    cost += _PER_LISTED_EDGE * task.pack.most_edges + _PER_WARP
    return _with_retries(cost, task.acceptance_rate, at_once)


def _with_retries(cost: float, chance: float, blocks: int) -> tuple[float, float]:
    bad_luck = math.log(blocks) / -math.log1p(-chance) if chance < 1 else 0
    return cost / chance, cost * bad_luck


def _branching(pack: Pack) -> Floats:
    """For each sequence, the mean number of further links at an edge's end."""
    degrees = ranks_within((pack.records[:, 2] + 2).repeat(1 + (pack.kind != UNDIRECTED)))
    wedges = np.add.reduceat(np.maximum(degrees - 1.0, 0) * pack.tables, pack.records[:, 1])
    return np.asarray(np.maximum(wedges / np.maximum(pack.edge_counts, 1), 1e-9))


def survey_cost(pack: Pack, names: Collection[str], connected: bool, lanes: int) -> float:
    """The cost of measuring the dearest graph, for each warp of its block."""
    edges, nodes, branching = pack.edge_counts, pack.label_counts + 1.0, _branching(pack)
    # About the diameter, which is the number of rounds of a search. It is long in chains and trees.
    depth = 5 + np.log(nodes) / np.maximum(abs(np.log(branching)), 1e-9)
    depth += 4 * connected * np.sqrt(nodes / np.maximum(edges - nodes + 3, 1))
    depth = np.minimum(depth, nodes)
    steps = np.minimum(40 + 3 * depth, MOST_STEPS)
    clustering = "triangles", "transitivity", "average_clustering", "clustering_by_degree"
    # For each pass: what the warps share, for each edge and node; and what every warp repeats.
    passes = {
        SURVEYED: (6, 2000),
        ("percolation",): (10, 30_000),
        clustering: (12 + np.minimum(branching, np.sqrt(2 * edges)) / 2, 0),
        ("degeneracy", "core_sizes"): (12, 200 * depth),
        ("spectral_radius",): (1.5 * steps, 2000 * steps),
        ("sampled_path_length",): (np.minimum(4 * depth, 500), 10_000 + 1000 * depth),
    }
    needed = (cost for served, cost in passes.items() if not set(served).isdisjoint(names))
    return float(np.max(sum(each * (edges + nodes) * 32 / lanes + own for each, own in needed)))
