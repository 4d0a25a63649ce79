"""The unmodified CUDA source, compiled by NVRTC and run on the thread-block emulator."""

import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import gpusample
from gpusample import Ensemble
from gpusample._backends import probes
from gpusample._backends.cpu import CpuBackend
from gpusample._backends.cuda.layout import (
    SURVEY_VARIANT,
    TABULATED_VARIANT,
    TEAM_REGISTERS,
    VARIANTS,
    Multiprocessor,
    choose_lanes,
    choose_variant,
)
from gpusample._jobs.job import KERNELS
from gpusample._models.degrees import FixedDegrees
from gpusample._readers.sources import as_sequences
from gpusample._runs.planning import plan_job

from support import emulation, nvrtc
from support.graphs import drawn, small_sequences

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="CuPy and the emulator need Linux")


SANITIZERS = [pytest.param(name, marks=pytest.mark.slow) for name in ("thread", "address")]


def job_of(sequences, method, **changes):
    model = FixedDegrees(as_sequences(sequences))
    return replace(probes.probe_job(method), model=model, samples=1, **changes)


def assert_matches_cpu(sanitizer, job, layout, lanes, seed=0):
    run, counts = emulation.emulate(emulation.build(sanitizer), job, layout, lanes, seed)
    assert probes.disagreement(run, probes.draw(CpuBackend(1), job)) is None
    return counts


# Every variant on sm_80, and each other architecture on one: all pairs would take too long.
BUILDS = [(variant, 80) for variant in VARIANTS]
BUILDS += zip(VARIANTS[::2], sorted(set(nvrtc.ARCHITECTURES) - {80}), strict=True)
BUILDS += [(TABULATED_VARIANT, architecture) for architecture in nvrtc.ARCHITECTURES]
BUILDS += [(SURVEY_VARIANT, architecture) for architecture in (75, 80, 90, 120)]


@pytest.mark.slow
@pytest.mark.parametrize(("variant", "architecture"), BUILDS, ids=str)
def test_nvrtc_compiles_without_spills(variant, architecture):
    kernels = nvrtc.compile_variant(variant, architecture)
    assert variant.kernel_name("sample") in kernels
    assert max(registers for registers, _ in kernels.values()) <= variant.registers
    # Elsewhere, a few words may be saved once per sample.
    assert max(spilled for _, spilled in kernels.values()) <= (0 if architecture == 80 else 16)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("nvcc"), reason="nvcc is not installed")
@pytest.mark.parametrize(
    "source", sorted(emulation.KERNELS.rglob("*.cu")), ids=lambda path: path.name
)
def test_each_source_compiles_alone(source, tmp_path):
    flags = [f"-I{emulation.KERNELS}", "-Werror", "all-warnings", "-c", "-o", tmp_path / "out.o"]
    assert subprocess.run(["nvcc", *flags, source]).returncode == 0


@pytest.mark.parametrize(("method", "kind"), KERNELS)
def test_the_emulator_gives_the_cpus_samples(method, kind):
    assert_matches_cpu("plain", replace(probes.probe_job(method, kind), samples=1), "mixed", 32)


@pytest.mark.parametrize("sanitizer", ["plain", *SANITIZERS])
def test_a_thread_of_the_tabulated_method_gives_the_cpus_samples(sanitizer):
    jobs = probes.probe_jobs("tabulated", "")
    unique = replace(jobs[0], model=FixedDegrees(as_sequences([[3, 1, 1, 1]])))
    for job in (*jobs, replace(jobs[1], edges=False), unique):
        assert assert_matches_cpu(sanitizer, job, "", 32).barriers == 0


@pytest.mark.slow
@pytest.mark.parametrize(("method", "kind"), KERNELS)
def test_the_widest_block(method, kind):
    assert_matches_cpu("plain", replace(probes.probe_job(method, kind), samples=1), "mixed", 256)


@pytest.mark.parametrize("variant", VARIANTS, ids="-".join)
@pytest.mark.parametrize("sanitizer", SANITIZERS)
def test_a_ragged_batch_of_sparse_and_tight_sequences(sanitizer, variant):
    for lanes in {"shared": [32], "mixed": [32, 64], "global": [128]}[variant.layout]:
        for job in probes.probe_jobs(variant.method, variant.kind):
            seed = int(sanitizer == "thread")
            assert_matches_cpu(sanitizer, replace(job, samples=1), variant.layout, lanes, seed)


@pytest.mark.parametrize("sanitizer", SANITIZERS)
def test_more_classes_and_links_than_a_block_has_lanes(sanitizer, method):
    threshold = [*range(1, 41), *range(40, 80)]
    dense = threshold if method == "classic" else drawn(4, 90, 0)
    sequences = [[700, 600] + [1] * 900 + [2] * 300, dense, *small_sequences(5)]
    assert_matches_cpu(sanitizer, job_of(sequences, method), "shared", 32)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["mixed", "global"])
@pytest.mark.parametrize(("method", "kind"), KERNELS)
def test_weights_only(layout, method, kind):
    job = replace(probes.probe_job(method, kind, edges=False), samples=1)
    assert_matches_cpu("address", job, layout, 32)


@pytest.mark.slow
def test_sparse_sequences_need_few_barriers(method):
    degrees = drawn(1, 10_000, 2.5, largest=100)
    counts = assert_matches_cpu("address", job_of([degrees], method), "shared", 32)
    assert 0 < counts.barriers / (sum(degrees) / 2) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    "ensemble",
    [Ensemble.binomial(3000, 4), Ensemble.from_probabilities(1000, {10: 1})],
    ids=["binomial", "regular"],
)
def test_the_whole_warp_draws_and_moves_labels(ensemble, method):
    degrees = gpusample.sample_many(ensemble, 0, rng=1)[0].degrees
    counts = assert_matches_cpu("plain", job_of([degrees], method), "mixed", 32)
    assert min(counts.drawn_together, counts.moved_together) >= 0.9 * sum(degrees) / 2
    assert counts.drawn_in_rounds >= 20 * counts.rounds


@pytest.mark.parametrize(("method", "kind"), KERNELS)
@pytest.mark.parametrize("sanitizer", SANITIZERS)
def test_lanes_that_collide(sanitizer, method, kind):
    """So few nodes that a round's lanes meet the same ones, empty whole classes and move twins."""
    shapes = [[1] * 34, [2] * 12, [3] * 20, [4] * 6 + [1] * 30, [5, 4, 3, 2, 1, 1] * 8]
    shapes += [[33, 32, 32, 33] + [1] * 1200]  # either side of the longest table that a lane copies
    two_sided = {"directed": gpusample.Directed, "bipartite": gpusample.Bipartite}.get(kind)
    sequences = [two_sided(own, own[::-1]) if two_sided else own for own in shapes]
    assert_matches_cpu(sanitizer, job_of(sequences, method), "mixed", 32)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("degrees", "layout"),
    [
        (np.r_[np.zeros((1 << 16) - 100, int), np.ones(100, int)], "shared"),
        (np.r_[np.zeros(10**6, int), np.ones(100, int)], "mixed"),
        (np.append(70_000, np.ones(70_100, int)), "global"),
    ],
    ids=["widest-narrow-labels", "a-million-nodes", "a-degree-beyond-16-bits"],
)
def test_large_labels_and_degrees(degrees, layout, method):
    assert_matches_cpu("plain", job_of([degrees], method), layout, 32)


@pytest.mark.parametrize("nodes", [10**3, 3000, 10**4, 6 * 10**4, 10**5, 10**6])
@pytest.mark.parametrize("exponent", [2.5, 3, 6])
def test_shared_memory_costs_no_resident_block(nodes, exponent, method):
    task, _ = probes.whole_task(
        plan_job(Ensemble.powerlaw(nodes, exponent), 1, {"rng": 1, "method": method})
    )
    lanes = choose_lanes(task.pack, 1, sm_80 := Multiprocessor())
    variant = choose_variant(method, "undirected", task.scratch, lanes, sm_80)
    assert 12 * (variant.footprint(task.scratch).shared + 1024) <= 164 << 10
    assert 12 * lanes * TEAM_REGISTERS <= 1 << 16
    if exponent == 6:  # the tables are short, so only the labels need to leave
        assert variant.layout == ("shared" if nodes <= 3000 else "mixed")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "call"), [("construction.hpp", "team.barrier();"), ("links.hpp", "warp.barrier();")]
)
def test_a_missing_barrier_is_noticed(header, call, tmp_path):
    kernels = shutil.copytree(emulation.KERNELS, tmp_path / "kernels")
    source = kernels / "construction" / header
    assert call in source.read_text()
    source.write_text(source.read_text().replace(call, ""))
    with pytest.raises(emulation.KernelFaultError, match="data race"):
        emulation.emulate(
            emulation.build("thread", kernels), probes.probe_job("classic"), "shared", 32
        )


@pytest.mark.slow
def test_a_digraph_whose_first_choice_is_not_at_the_fitted_hub():
    degrees = gpusample.Directed([8, 4, 2, 1, 1, 4, 5, 8, 5], [1, 4, 7, 8, 7, 4, 3, 1, 3])
    assert_matches_cpu("thread", job_of([degrees], "guided"), "mixed", 64)
