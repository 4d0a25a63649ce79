"""The unmodified CUDA source, compiled by NVRTC and run on the thread-block emulator."""

import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest

from gpusample._backends import probes
from gpusample._backends.cpu import CpuBackend
from gpusample._backends.cuda.layout import VARIANTS, choose_lanes, choose_variant
from gpusample._degrees.job import KERNELS
from gpusample._degrees.sequences import Sequences

from support import emulation, nvrtc
from support.graphs import drawn, small_sequences

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="CuPy and the emulator need Linux")


SANITIZERS = [pytest.param(name, marks=pytest.mark.slow) for name in ("thread", "address")]


def job_of(sequences, method, **changes):
    return replace(
        probes.probe_job(method), sequences=Sequences.of(sequences), samples=1, **changes
    )


def assert_matches_cpu(sanitizer, job, layout, lanes, seed=0):
    run, barriers = emulation.emulate(emulation.build(sanitizer), job, layout, lanes, seed)
    assert probes.disagreement(run, probes.draw(CpuBackend(1), job)) is None
    return barriers


# Every variant on sm_80, and each other architecture on some: all pairs would take too long.
BUILDS = [(variant, 80) for variant in VARIANTS]
BUILDS += zip(VARIANTS, cycle(sorted(set(nvrtc.ARCHITECTURES) - {80})))


@pytest.mark.slow
@pytest.mark.parametrize(("variant", "architecture"), BUILDS, ids=str)
def test_nvrtc_compiles_without_spills(variant, architecture):
    kernels = nvrtc.compile_variant(variant, architecture)
    assert variant.kernel_name("sample") in kernels
    assert [spilled for _, spilled in kernels.values()] == [0] * len(kernels)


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
    barriers = assert_matches_cpu("address", job_of([degrees], method), "shared", 32)
    assert 0 < barriers / (sum(degrees) / 2) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("degrees", "layout"),
    [
        (np.ones(1 << 16, int), "shared"),
        (np.ones(10**6, int), "mixed"),
        (np.append(10**5, np.ones(120_000, int)), "global"),
    ],
    ids=["widest-narrow-labels", "a-million-nodes", "a-degree-of-100000"],
)
def test_large_sequences_move_out_of_shared_memory(degrees, layout, method):
    job = job_of([degrees], method)
    task, _ = probes.whole_task(job)
    assert choose_variant(method, "undirected", task.scratch, 227 << 10).layout == layout
    assert choose_lanes(task.pack) == 32
    assert_matches_cpu("address", job, layout, 32)


@pytest.mark.slow
def test_a_missing_barrier_is_noticed(tmp_path):
    kernels = shutil.copytree(emulation.KERNELS, tmp_path / "kernels")
    source = kernels / "construction" / "construction.hpp"
    source.write_text(source.read_text().replace("team.barrier();", ""))
    with pytest.raises(emulation.KernelFaultError, match="data race"):
        emulation.emulate(
            emulation.build("thread", kernels), probes.probe_job("classic"), "shared", 32
        )
