"""Statistics on the device, and what is left to the host."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import networkx as nx
import numpy as np
import pytest

import gpusample
from gpusample._backends.cuda import costs
from gpusample._backends.cuda.stream import DeviceFaultError
from gpusample._statistics.survey import INEXACT, SURVEYED

from support import stand_in
from support.devices import measured_launches, stand_in_only
from support.graphs import KARATE

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.UnreliableEstimateWarning")
SOME = ["triangles", "largest_component"]


def assert_values_match(found, wanted, names):
    for name in names:
        allowed = INEXACT.get(name, 0)
        np.testing.assert_allclose(found.values(name), wanted.values(name), allowed, allowed)


def assert_measures_as_the_cpu(source, n, statistics, backend="cuda:0", **options):
    found, wanted = (
        gpusample.sample(source, n, rng=1, statistics=statistics, backend=own, **options)
        for own in (backend, "cpu")
    )
    assert_values_match(found, wanted, statistics)
    assert np.array_equal(found.edges, wanted.edges)


def bytes_sent(machine, run):
    run()  # the first use of a device includes its check
    machine.sent_bytes = 0
    run()
    return machine.sent_bytes


@pytest.mark.parametrize("method", ["guided", "tabulated"])
@pytest.mark.parametrize("edges", [True, False])
def test_all_values_are_the_cpus(method, edges):
    assert_measures_as_the_cpu(KARATE, 5, SURVEYED, "cuda", method=method, edges=edges)


@pytest.mark.parametrize(
    ("source", "names", "options"),
    [
        (gpusample.Directed([1] * 9, [1] * 9), ["components", "connected"], {}),
        (gpusample.Bipartite([3, 2, 1, 1], [2, 2, 1, 1, 1]), ["assortativity"], {}),
        ([0, 0], ["components", "spectral_radius"], {}),
        ([1, 1, 2, 2, 3, 3], SOME, {"connected": True, "unweighted": True}),
        (KARATE, ["rich_club", "percolation", "diameter", "triangles"], {}),
        (nx.Graph(nx.karate_club_graph().edges), SOME, {"within": [0, 1] * 17}),
    ],
    ids=["directed", "bipartite", "empty", "equal", "some on the host", "groups"],
)
def test_other_kinds_and_models(source, names, options):
    assert_measures_as_the_cpu(source, 4, names, edges=False, **options)


@pytest.mark.parametrize("method", ["guided", "tabulated"])
def test_a_ragged_batch_into_a_file(method, tmp_path):
    sequences, names = [KARATE, [], [2] * 7, [0, 0], [3, 1, 1, 1]], ["core_sizes", "components"]
    options = {"rng": 1, "statistics": names, "edges": False, "method": method}
    gpusample.sample_to_file(sequences, 3, tmp_path / "gpu.h5", backend="cuda", **options)
    wanted = gpusample.sample_many(sequences, 3, backend="cpu", **options)
    for pair in zip(gpusample.load_many(tmp_path / "gpu.h5"), wanted, strict=True):
        assert_values_match(*pair, names)


@stand_in_only
def test_the_bytes_sent_do_not_grow_with_the_edges(machine):
    def sent(nodes, statistics=SOME, edges=False):
        options = {"statistics": statistics, "edges": edges, "backend": "cuda:0"}
        return bytes_sent(machine, partial(gpusample.sample, [3] * nodes, 4, **options))

    assert sent(10) == sent(1000) == 4 * 8 * 3  # a log-weight and two values for each sample
    assert sent(1000, edges=True) == sent(1000, [*SOME, "rich_club"]) == sent(10) + 4 * 8 * 1500


@stand_in_only
def test_compare_measures_there_too(machine):
    def compare(nodes, backend="cuda:0", statistics=None):
        graph = nx.random_regular_graph(3, nodes, 1)
        return gpusample.compare(graph, 6, rng=1, backend=backend, statistics=statistics)

    assert bytes_sent(machine, partial(compare, 10)) == bytes_sent(machine, partial(compare, 400))
    for statistics in (None, [*SOME, "diameter"]):
        assert str(compare(30, "cuda:0", statistics)) == str(compare(30, "cpu", statistics))


@stand_in_only
def test_measured_batches_stay_on_the_device(machine):
    def batches():
        return list(gpusample.iter_samples(KARATE, 3, on_device=True, statistics=SOME, rng=1))

    assert bytes_sent(machine, batches) == 3 * 8 * 3
    wanted = gpusample.sample(KARATE, 3, statistics=SOME, rng=1, backend="cpu")
    found = np.concatenate([own.values("triangles") for own in batches()])
    assert np.array_equal(found, wanted.values("triangles"))


@stand_in_only
def test_the_cpu_and_a_device_share_the_measuring(machine, eager_auto):
    assert_measures_as_the_cpu([3] * 10, 300, SOME, "auto", edges=False)
    assert any(own.kernel == "survey" and own.lanes == 32 for own in machine.launches)


@stand_in_only
def test_the_guard_catches_wrong_values(machine, new_devices):
    machine.gpus[0].corrupts = "values"
    gpusample.sample(KARATE, backend="cuda:0")
    with pytest.raises(DeviceFaultError, match=r"disagrees.*components differs"):
        gpusample.sample(KARATE, statistics="triangles", backend="cuda:0")


@stand_in_only
def test_a_large_graph_gets_wide_blocks_and_only_as_many_as_fit(machine, new_devices, monkeypatch):
    import cupy

    machine.gpus[0] = stand_in.Gpu(most_blocks=16)
    run = partial(assert_measures_as_the_cpu, [1] * 17_000, 4, ["components"], method="classic")
    surveys = measured_launches(machine, run, "survey")
    assert {own.lanes for own in surveys} == {64} and max(own.blocks for own in surveys) > 1
    machine.gpus[0].free_bytes = free = 4 * surveys[0].workspace // surveys[0].blocks
    monkeypatch.setattr(cupy, "get_default_memory_pool", cupy.cuda.MemoryPool)
    surveys = measured_launches(machine, run, "survey")
    assert max(own.workspace for own in surveys) <= free * 2 // 5


@stand_in_only
def test_a_display_gpu_gets_short_surveys_and_leaves_long_ones(machine, new_devices, monkeypatch):
    machine.gpus[0] = stand_in.Gpu(multiprocessors=1, has_display=True)
    monkeypatch.setattr(costs, "DISPLAY_BUDGET", 400_000)
    monkeypatch.setattr(costs, "DISPLAY_LIMIT", 1_000_000)

    def most_items(degrees, name, role="survey"):
        run = partial(assert_measures_as_the_cpu, degrees, 12, [name], edges=False)
        return max((own.items for own in measured_launches(machine, run, role)), default=0)

    drawn = most_items([3] * 40, "triangles", "sample")
    assert drawn == most_items([3] * 40, "triangles") > most_items([3] * 40, "spectral_radius") > 0
    assert most_items([2] * 300, "spectral_radius") == 0


@stand_in_only
@pytest.mark.parametrize("call", ["compare", "scaling"])
def test_an_executors_tasks_fill_the_device(call, machine, new_devices):
    machine.gpus[0] = stand_in.Gpu(most_blocks=4)  # 8 blocks at once, on each of two streams
    with ThreadPoolExecutor(2) as executor:
        options = {"executor": executor, "backend": "cuda:0", "statistics": "triangles"}
        if call == "compare":
            run = partial(gpusample.compare, nx.cycle_graph(6), 32, **options)
        else:
            ensemble = partial(gpusample.Ensemble.uniform, sequences=2)
            run = partial(gpusample.scaling, ensemble, [6, 8], 16, **options)
        assert {own.blocks for own in measured_launches(machine, run)} == {8}
