import multiprocessing
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gpusample
from gpusample._api import rewiring
from gpusample._base import extension

from support.equal_weights import CASES, enumerated
from support.graphs import edge_set

PATH = [[0, 1, 1, 2, 2, 3], [1, 0, 2, 1, 3, 2]]


def batched(graphs):
    ptr = np.cumsum([0, *map(len, graphs)])
    arcs = [
        np.reshape(own.to_directed().edges, (-1, 2)) + at
        for own, at in zip(graphs, ptr, strict=False)
    ]
    return np.concatenate(arcs).astype(int).T, ptr


def plain(*arguments, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rewiring, "extension", SimpleNamespace(engine=None))
        return gpusample.rewire(*arguments, **options)


def quick(*arguments, **options):
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="error"):
        patch.delattr(rewiring, "_check_numbers")
        return gpusample.rewire(*arguments, **options)


@st.composite
def graph_lists(draw, directed):
    shapes = st.tuples(st.integers(0, 25), st.floats(0, 1), st.integers(0, 99))
    return [
        nx.gnp_random_graph(*own, directed)
        for own in draw(st.lists(shapes, min_size=1, max_size=5))
    ]


@pytest.mark.parametrize("directed", [False, True])
@given(data=st.data(), distance=st.sampled_from([0.3, 1e-3, 1e-6]), seed=st.integers(0, 99))
def test_nodes_keep_their_degrees_and_both_forms_agree(directed, data, distance, seed):
    arcs, ptr = batched(graphs := data.draw(graph_lists(directed)))
    shuffled = np.random.default_rng(seed).permutation(arcs, axis=1)
    options = {"directed": directed, "rng": seed, "max_distance": distance}
    rewired = quick(shuffled, ptr, **options)
    assert rewired.dtype == np.int64 and np.array_equal(rewired, plain(arcs, ptr, **options))
    cuts = np.cumsum([0, *(own.to_directed().size() for own in graphs)])
    for graph, first, span in zip(graphs, ptr, pairwise(cuts), strict=False):
        found = nx.DiGraph((rewired[:, slice(*span)] - first).T.tolist())
        found.add_nodes_from(graph)
        assert dict(found.out_degree) == dict(graph.to_directed().out_degree)
        assert dict(found.in_degree) == dict(graph.to_directed().in_degree)
        assert not nx.number_of_selfloops(found)
        assert directed or all(found.has_edge(b, a) for a, b in found.edges)


@pytest.mark.parametrize("name", ["undirected", "connected", "directed"])
def test_graphs_are_uniform(name):
    graphs, directed, copies = enumerated(name), name == "directed", 60_000
    edges = np.array(sorted(min(graphs, key=sorted)))
    arcs, nodes = edges if directed else np.vstack([edges, edges[:, ::-1]]), edges.max() + 1
    ptr = nodes * np.arange(copies + 1)
    batch = (arcs + ptr[:-1, None, None]).reshape(-1, 2).T
    rewired = quick(batch, ptr, directed, rng=1, **CASES[name][1]) % nodes
    counts = Counter(edge_set(own, directed) for own in rewired.T.reshape(copies, -1, 2))
    assert set(counts) == graphs and stats.chisquare(list(counts.values())).pvalue > 1e-3


def test_connected_graphs_stay_so():
    graphs = [nx.random_labeled_tree(30, seed=1), nx.empty_graph(1), nx.cycle_graph(40)]
    arcs, ptr = batched(graphs := [*graphs, nx.karate_club_graph(), nx.star_graph(4)])
    for seed in range(10):
        rewired = quick(arcs, ptr, connected=True, rng=seed)
        assert nx.number_connected_components(nx.Graph(rewired.T.tolist())) == len(graphs) - 1
        assert np.array_equal(rewired, plain(arcs, ptr, connected=True, rng=seed))


def test_a_large_graph_with_hubs():
    degrees = gpusample.sample_many(gpusample.Ensemble.powerlaw(20_000, 2.1), rng=1)[0]
    arcs = np.random.default_rng(1).permutation(20_000)[degrees.to_edge_index()]
    assert np.array_equal(quick(arcs, rng=2), plain(arcs, rng=2))


def test_a_long_race_goes_to_the_plain_form():
    options = {"rng": 1, "max_distance": 1e-30}
    with pytest.raises(NameError):
        quick([[0, 1, 2, 3], [1, 0, 3, 2]], **options)
    assert sorted(gpusample.rewire([[0, 1, 2, 3], [1, 0, 3, 2]], **options)[0]) == [0, 1, 2, 3]


def test_with_no_engine_it_gives_the_same_and_says_so(monkeypatch):
    expected = gpusample.rewire(PATH, rng=3)
    monkeypatch.setattr(extension, "engine", None)
    with pytest.warns(gpusample.BackendWarning):
        assert np.array_equal(gpusample.rewire(PATH, rng=3), expected)


def test_any_view_of_integers_will_do():
    arcs, expected = np.array(PATH), gpusample.rewire(PATH, rng=3)
    frozen = np.frombuffer(arcs.tobytes(), np.int64).reshape(2, -1)
    others = arcs.astype(">i4"), arcs.astype(np.uint8), np.asfortranarray(arcs), memoryview(arcs)
    for own in (arcs, frozen, *others):
        assert np.array_equal(quick(own, (0, 4), rng=3), expected)
    assert arcs.tolist() == PATH
    for ptr in (None, [0], [0, 0, 3]):
        assert quick([[], []], ptr).shape == plain([[], []], ptr).shape == (2, 0)


@pytest.mark.parametrize(
    ("arcs", "options", "message"),
    [
        ([[0, 1, 2], [1, 0, 2]], {}, "2 -> 2, in column 2 of edge_index, is a loop: remove"),
        ([[1], [1]], {"directed": True}, "is a loop"),
        ([[0, 1, 0, 1], [1, 0, 1, 0]], {}, "0 -> 1, in column 2 .* a repeat, like 1 other"),
        ([[0, 0], [1, 1]], {"directed": True}, "is a repeat"),
        ([[0, 1, 2], [1, 0, 1]], {}, "2 -> 1, .* has no reverse: .* directed=True"),
        ([[0, 1, 2], [1, 2, 0]], {}, "has no reverse, like 2 others"),
        (PATH, {"ptr": [0, 2, 4]}, "1 -> 2, .* joins two graphs"),
        (PATH, {"ptr": [0, 3]}, "node 3, but ptr ends at 3 nodes"),
        (PATH, {"ptr": [0, 0, 1, 1]}, "not its `batch`"),
        (PATH, {"ptr": [1, 4]}, "start at 0"),
        (PATH, {"ptr": [0, 9, 4]}, "never fall"),
        (PATH, {"ptr": [0, -4]}, "never fall"),
        (PATH, {"ptr": []}, "shape"),
        (PATH, {"ptr": 4}, "shape"),
        ([[0, -1], [-1, 0]], {}, "node -1, but nodes count from 0"),
        ([[0, 2**62], [2**62, 0]], {}, "more than the limit"),
        ([[0, 2**63 - 1], [1, 0]], {}, "more than the limit"),
        (np.transpose(PATH), {}, r"not \(6, 2\): transpose"),
        ([0, 1], {}, r"shape \(2, arcs\)"),
        ([[0, 1], [1]], {}, "one length"),
        ([[0.0, 1.5], [1.5, 0.0]], {}, "integers, not float64"),
        (None, {}, "integers, not NoneType"),
        (PATH, {"ptr": [0, 4, 6], "connected": True}, "sequence 1: no realization is connected"),
        (PATH, {"max_distance": 0}, "between 0 and 1"),
    ],
)
def test_bad_input_is_named(arcs, options, message):
    with pytest.raises(ValueError, match=message):
        gpusample.rewire(arcs, **options)


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 2), max_size=8), st.integers(0, 4), st.booleans())
def test_just_the_simple_graphs_are_taken(pairs, cut, directed):
    pairs = pairs if directed or len(pairs) % 2 else pairs + [own[::-1] for own in pairs]
    is_simple = len(set(pairs)) == len(pairs) and all(a != b for a, b in pairs)
    is_simple &= all((a < cut) == (b < cut) and (directed or (b, a) in pairs) for a, b in pairs)
    call = partial(gpusample.rewire, np.reshape(pairs, (-1, 2)).T, [0, cut, 4], directed)
    if is_simple:
        assert call().shape == (2, len(pairs))
    else:
        with pytest.raises(ValueError, match="the arc"):
            call()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_workers_draw_afresh_unless_they_are_seeded(start):
    arcs, _ = batched([nx.karate_club_graph()])
    found = [gpusample.rewire(arcs)]
    for _ in range(2):
        with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
            found.append(pool.submit(gpusample.rewire, arcs).result())
            seeded = pool.submit(gpusample.rewire, arcs, rng=1).result()
        assert np.array_equal(seeded, gpusample.rewire(arcs, rng=1))
    assert len({own.tobytes() for own in found}) == 3


def test_a_digraph_can_stay_connected():
    ring = np.stack([np.arange(12), np.roll(np.arange(12), 1)])
    for seed in range(5):
        arcs = gpusample.rewire(ring, directed=True, connected=True, rng=seed)
        assert nx.is_weakly_connected(nx.DiGraph(arcs.T.tolist())) and len(set(arcs[1])) == 12
