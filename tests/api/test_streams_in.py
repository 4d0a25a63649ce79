"""Generators of sequences and graphs, wherever a list of them goes."""

import weakref
from collections import deque
from itertools import count, islice

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample import Directed

from support.graphs import KARATE, assert_same

GRAPHS = [nx.connected_watts_strogatz_graph(8 + at % 9, 4, 0.5, seed=at) for at in range(20)]


def edge_sum(edges):
    return edges.prod(axis=1).sum()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"unweighted": True},
        {"unweighted": True, "n": 40},
        {"connected": True},
        {"backend": "numpy", "n": 1},
        {"method": "classic"},
        {"statistics": ["percolation", "core_sizes", "rich_club", edge_sum]},
    ],
    ids=lambda options: " ".join(options),
)
def test_a_generator_gives_what_a_list_does(options):
    options = {"n": 3, "rng": 1} | options
    expected = gpusample.sample_many(GRAPHS, **options)
    found = list(gpusample.iter_samples(iter(GRAPHS), batch_size=99, **options))
    for number, (own, other) in enumerate(zip(found, expected, strict=True)):
        assert_same(own, other)
        assert own.sequence == number and own.first_sample == 0
        for name in options.get("statistics", ["percolation"]):
            name = getattr(name, "__name__", name)
            np.testing.assert_array_equal(own.values(name), other.values(name))


def test_later_samples_of_a_stream_serve_as_any_others(tmp_path):
    options = {"rng": 1, "batch_size": 50}
    last = list(gpusample.iter_samples(iter(GRAPHS), 50, **options))[-1]
    listed = gpusample.sample_many(GRAPHS, 50, rng=1)[-1]
    assert last.log_count().value == listed.log_count().value
    results = (gpusample.compare(GRAPHS[-1], samples=own) for own in (last, listed))
    assert len({own["triangles"].null_mean for own in results}) == 1
    gpusample.export(last, tmp_path, limit=1)
    assert (tmp_path / "sequence-19-nodes.csv").exists()


@pytest.mark.parametrize("wrap", [iter, deque, lambda own: dict(enumerate(own)).values()])
def test_every_function_takes_one(wrap, tmp_path):
    sources = [KARATE, np.array([1, 1]), {"a": 1, "b": 1}, GRAPHS[0], GRAPHS[1].degree]
    gpusample.sample_to_file(wrap(sources), 2, tmp_path / "a.h5", rng=1)
    expected = gpusample.sample_many(sources, 2, rng=1)
    for run in (
        gpusample.load_many(tmp_path / "a.h5"),
        gpusample.sample_many(wrap(sources), 2, rng=1),
    ):
        for own, other in zip(run, expected, strict=True):
            assert_same(own, other)
            assert own.names == other.names
    assert gpusample.summarize(wrap(sources), 2, rng=1).samples == 10


def test_a_generator_of_degrees_is_still_one_sequence():
    for source in iter(KARATE), nx.karate_club_graph().degree, dict(enumerate(KARATE)).values():
        (samples,) = gpusample.iter_samples(source, 2, rng=1)
        assert samples.degrees.tolist() == KARATE


def test_an_endless_generator_is_read_as_it_is_needed():
    numbers = count()
    batches = gpusample.iter_samples(([1, 1] * (1 + at % 5) for at in numbers), 1)
    assert [own.sequence for own in islice(batches, 100)] == list(range(100))
    assert next(numbers) <= 200


def test_graphs_are_not_held(tmp_path):
    alive, most = weakref.WeakSet(), []

    def graphs():
        for _ in range(12):
            most.append(len(alive))
            alive.add(graph := gpusample.Network(3, np.array([[0, 1], [1, 2]], np.int32)))
            yield graph

    gpusample.sample_to_file(graphs(), 1, tmp_path / "a.h5")
    assert max(most) <= 2


@pytest.mark.parametrize("place", [0, 1, 2, 5, 6])
@pytest.mark.parametrize(
    ("bad", "options", "error", "message"),
    [
        ([3, 3, 1, 1], {}, gpusample.NotGraphicalError, "not graphical"),
        ([1, -1], {}, ValueError, "the degree of node 1 is -1"),
        (nx.Graph([(0, 0)]), {}, ValueError, "the graph is not simple"),
        ([1, 1, 1, 1], {"connected": True}, gpusample.NotGraphicalError, "no realization"),
    ],
)
def test_an_error_names_its_sequence_and_comes_after_the_earlier_ones(
    bad, options, error, message, place, tmp_path
):
    sources, served = [[2, 2, 2]] * 7, []
    sources[place] = bad
    with pytest.raises(error, match=f"^sequence {place}: {message}"):
        served.extend(gpusample.iter_samples(iter(sources), 1, **options))
    assert len(served) == place
    with pytest.raises(error, match=f"^sequence {place}: {message}"):
        gpusample.sample_to_file(iter(sources), 1, tmp_path / "a.h5", **options)
    assert not list(tmp_path.iterdir())


def test_a_stream_has_one_kind():
    sources = iter([[1, 1], [1, 1], Directed([1, 0], [0, 1])])
    with pytest.raises(ValueError, match="sequence 2: it is directed, but the first is undirected"):
        list(gpusample.iter_samples(sources, 1))


def test_a_generators_own_error_passes_through():
    served = []
    with pytest.raises(ZeroDivisionError):
        served.extend(gpusample.iter_samples(([1 // at] * 2 for at in (1, 1, 1, 0)), 1))
    assert len(served) == 3


def test_a_spent_generator_is_noticed(tmp_path):
    with pytest.warns(UserWarning, match="gave nothing"):
        gpusample.sample_to_file(iter([]), 1, tmp_path / "a.h5")


@pytest.mark.parametrize("option", [{"within": "club"}, {"edge_weights": "shuffle"}], ids=str)
@pytest.mark.parametrize("wrap", [list, iter])
def test_options_of_one_network(option, wrap, tmp_path):
    club, options = nx.karate_club_graph(), {"rng": 1, "edge_weights": "drop"} | option
    expected = gpusample.sample(club, 2, **options)
    assert_same(gpusample.sample_many(wrap([club]), 2, **options)[0], expected)
    assert_same(next(gpusample.iter_samples(wrap([club]), 2, **options)), expected)
    for call, more in (gpusample.sample_many, ()), (gpusample.sample_to_file, [tmp_path / "a.h5"]):
        with pytest.raises(ValueError, match=f"{next(iter(option))}= takes one network at a time"):
            call(wrap([club, club]), 2, *more, **options)
    with pytest.raises(ValueError, match="degrees alone"):
        gpusample.sample_many(wrap([KARATE, KARATE]), 2, **options)


def test_a_stack_of_matrices_is_many_networks_but_edges_between_tuples_are_one():
    grid = nx.grid_2d_graph(3, 3)
    groups = {node: node[0] for node in grid}
    assert gpusample.sample(list(grid.edges), within=groups).edges.shape == (1, 12, 2)
    for stack in (matrices := np.stack([nx.to_numpy_array(grid)] * 2)), matrices.tolist():
        with pytest.raises(ValueError, match="one network at a time"):
            next(gpusample.iter_samples(stack, 1, within="degree"))


def test_an_iterable_is_started_only_once():
    class Reader:
        degrees = iter(KARATE)

        def __iter__(self):
            yield from self.degrees

    assert next(gpusample.iter_samples(Reader(), 1)).degrees.tolist() == KARATE
