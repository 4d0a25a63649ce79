"""The exact shuffles. See kernels/entry/shuffles.cpp, and kernels/shuffles/ for each."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._base.seed import CHOICES, Seed
from ..._base.types import Integers
from .stream import below, split_mix

_Below = Callable[[int], int]


def _match_stubs(block: list[int], nodes: Integers, pick: _Below, undirected: bool) -> Integers:
    edges, first, is_one_pool = block
    ends = nodes[first : first + 2 * edges].tolist()
    for at in range(edges):
        if is_one_pool:
            one = 2 * at + 1
            other = one + pick(2 * edges - one)
        else:
            one, other = edges + at, edges + pick(at + 1)
        ends[one], ends[other] = ends[other], ends[one]
    pairs = np.reshape(ends, (edges, 2), order="C" if is_one_pool else "F")
    return np.sort(pairs) if undirected else pairs


def _scatter_edges(
    block: list[int], nodes: Integers, pick: _Below, repeats: bool, reverses: bool, undirected: bool
) -> Integers:
    edges, cells, first_tail, tails, first_head, heads, turn = block
    if repeats:
        chosen = [pick(cells) for _ in range(edges)]
    else:
        taken: dict[int, None] = {}
        for newest in range(cells - edges, cells):
            taken[newest if (cell := pick(newest + 1)) in taken else cell] = None
        chosen = list(taken)
    steps, tail = np.divmod(chosen, tails)
    head = (steps + turn + tail) % heads if turn else steps
    pairs = nodes[np.stack([first_tail + tail, first_head + head], axis=1)]
    return np.sort(pairs) if undirected else pairs[:, :: -1 if reverses else 1]


def _shuffle(
    draw: Callable[..., Integers],
    blocks: Integers,
    first_blocks: Integers,
    nodes: Integers,
    first_sequence: int,
    samples: Integers,
    key0: int,
    key1: int,
    edges: Integers,
    threads: int,
    *flags: bool,
) -> None:
    for row, _, _, sequence, sample in samples.tolist():
        words = split_mix(Seed((key0, key1), None).philox(CHOICES, sample, sequence))
        pick, at = partial(below, words=words, bits=64), sequence - first_sequence
        for block in blocks[first_blocks[at] : first_blocks[at + 1]].tolist():
            edges[row : (row := row + block[0])] = draw(block, nodes, pick, *flags)


match_stubs = partial(_shuffle, _match_stubs)
scatter_edges = partial(_shuffle, _scatter_edges)
