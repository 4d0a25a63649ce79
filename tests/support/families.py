"""Random degree sequences on which a sampler's weights are hard to keep even."""

from functools import partial

import numpy as np

from .graphs import drawn


def _degrees(links):
    links = np.triu(links, 1)
    return links.sum(axis=0) + links.sum(axis=1)


def _fitness(spread, generator, nodes):
    fitness = generator.normal(0, spread, nodes)
    return _degrees(generator.logistic(size=(nodes, nodes)) < fitness[:, None] + fitness)


def _threshold(flips, generator, nodes):
    links = np.tile(generator.random(nodes) < 0.5, (nodes, 1))
    for _ in range(flips):
        links[tuple(np.sort(generator.choice(nodes, 2, replace=False)))] ^= True
    return _degrees(links)


def _core(generator, nodes):
    chances = np.where(np.arange(nodes) < max(3, nodes // 16), 0.97, 2 / nodes)
    return _degrees(generator.random((nodes, nodes)) < chances[:, None])


def _geometric(generator, nodes):
    points = generator.random((nodes, 2))
    return _degrees(np.linalg.norm(points[:, None] - points, axis=2) < 0.8)


DENSE_FAMILIES = {
    "uniform": lambda generator, nodes: np.array(drawn(generator, nodes, 0)),
    "complement of a power law": lambda generator, n: n - 1 - np.array(drawn(generator, n, 2.2)),
    **{f"fitnesses of spread {spread}": partial(_fitness, spread) for spread in (1, 4, 12, 40)},
    **{f"threshold with {flips} flips": partial(_threshold, flips) for flips in (3, 10)},
    "a core linked to nearly everyone": _core,
    "density 0.99": lambda generator, nodes: _degrees(generator.random((nodes, nodes)) < 0.99),
    "geometric": _geometric,
}
