"""A sample must not depend on what its memory held before."""

from types import SimpleNamespace

import numpy as np
import problems
import pytest

import gpusample
from gpusample import Directed
from gpusample._backends import cpu

from support.graphs import assert_same

pytestmark = pytest.mark.usefixtures("only_guided")

# Ties decide at which hub the first choice comes, so it need not be the hub of the shared fit.
TIED_DIGRAPHS = [
    Directed([8, 4, 2, 1, 1, 4, 5, 8, 5], [1, 4, 7, 8, 7, 4, 3, 1, 3]),
    Directed([9, 8, 6, 5, 6, 5, 3, 2, 1, 1], [0, 1, 3, 4, 3, 4, 6, 8, 8, 9]),
    Directed([12, 11, 9, 9, 9, 7, 6, 5, 4, 3, 1, 2, 1], [0, 1, 3, 3, 3, 5, 6, 7, 8, 9, 12, 11, 11]),
]


@pytest.fixture
def assert_unaffected(monkeypatch):
    """Draws on the CPU, with its scratch and its shared fit filled with one number or another."""
    run = cpu.CpuBackend.run

    def run_with_a_new_fit(backend, task):
        task.pack.prepared.clear()
        run(backend, task)

    def draw(fill, source, options):
        def filled(shape, dtype=float):
            return np.full(shape, fill).view(dtype)

        monkeypatch.setattr(cpu, "np", SimpleNamespace(empty=filled, int64=np.int64))
        return gpusample.sample(source, 3, rng=1, backend="cpu", threads=1, **options)

    def check(source, **options):
        first, *others = (draw(fill, source, options) for fill in (0.0, np.nan, 1e300, -3.7))
        for other in others:
            assert_same(other, first)

    monkeypatch.setattr(cpu.CpuBackend, "run", run_with_a_new_fit)
    return check


@pytest.mark.parametrize("degrees", TIED_DIGRAPHS)
def test_a_first_choice_at_another_hub_than_the_fitted_one(degrees, assert_unaffected):
    assert_unaffected(degrees)
    assert_same(*(gpusample.sample(degrees, 4, rng=1, backend=own) for own in ("cpu", "numpy")))
    samples = gpusample.sample(degrees, 2000, rng=1, backend="cpu")
    graphs = {frozenset(map(tuple, edges)) for edges in samples.edges.tolist()}
    assert len(graphs) == gpusample.count(degrees)
    assert samples.log_count().value == pytest.approx(np.log(len(graphs)), abs=0.02)


@pytest.mark.slow
def test_random_problems_of_every_kind(assert_unaffected):
    for index in range(1500):
        problem = problems.draw(np.random.default_rng([5, index]), 200)
        assert_unaffected(problem.source, **problem.options)
