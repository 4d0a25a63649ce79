"""Builds the unmodified CUDA source for the fiber emulator, and runs jobs on it."""

import fcntl
import hashlib
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpusample._backends import probes
from gpusample._backends.cuda.arguments import (
    POINTERS,
    SURVEY_POINTERS,
    kernel_arguments,
    survey_arguments,
)
from gpusample._backends.cuda.layout import (
    SURVEY_SHARED_BYTES,
    SURVEY_VARIANT,
    TABULATED_VARIANT,
    VARIANTS,
    Variant,
)
from gpusample._backends.cuda.source import compile_options

EMULATOR = Path(__file__).parent / "emulator"
KERNELS = Path(__file__).parents[2] / "kernels"
CACHE = Path(tempfile.gettempdir(), "gpusample-test-builds")
SANITIZERS = {
    "library": [],
    "plain": [],
    "thread": ["-fsanitize=thread"],
    "address": ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"],
}
# Unoptimised code keeps one call to __syncthreads for each in the source, as the check on
# divergence needs, and keeps every memory access for the sanitizers to see.
FLAGS = ["-std=c++17", "-g", "-fPIC", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror"]
FLAGS += ["-DGPUSAMPLE_EMULATED"]


def _unit(variants):
    """Each variant's source, with the macros that NVRTC gets."""
    lines, names = ['#include "cuda_names.hpp"', '#include "fibers.hpp"', "#include <cstring>"], []
    for variant in variants:
        macros = [
            option[2:].split("=") for option in compile_options(variant) if option[:2] == "-D"
        ]
        lines += [f"#define {name} {value}" for name, value in macros]
        lines.append(f'#include "entry/{"sample" if variant.layout else variant.method}.cu"')
        lines += [f"#undef {name}" for name, _ in macros]
        roles = ["sample", "prepare"][: 1 + (variant.method == "guided")]
        names += map(variant.kernel_name, roles)
    lines += ["Kernel find_kernel(const char* name) {", "using namespace gpusample;"]
    for name in names:
        batch = "SurveyBatch" if name == "survey" else "Batch"
        call = f"{name}(*static_cast<{batch}*>(p[0]), *static_cast<Workspace*>(p[1]))"
        lines.append(f'if (!strcmp(name, "{name}")) return [](void** p) {{ {call}; }};')
    return "\n".join([*lines, "return nullptr; }"])


def build(kind, kernels=KERNELS, variants=(*VARIANTS, TABULATED_VARIANT, SURVEY_VARIANT)):
    """A shared library, or a program: "plain", or under the "thread" or "address" sanitizer."""
    unit = _unit(variants)
    sources = sorted([*kernels.rglob("*.*"), *EMULATOR.iterdir(), Path(__file__)])
    digest = hashlib.sha256(unit.encode() + b"".join(path.read_bytes() for path in sources))
    folder = CACHE / digest.hexdigest()[:16] / kind
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # test workers share the build
        if not (folder / "emulator").exists():
            (folder / "kernels.cpp").write_text(unit)
            ending = ["-shared"] if kind == "library" else [EMULATOR / "program.cpp"]
            for step in (
                ["-O2", "-fno-tree-loop-distribute-patterns", "-c", EMULATOR / "fibers.cpp"],
                [*SANITIZERS[kind], "-O0", "kernels.cpp", "fibers.o", *ending, "-o", "linked"],
            ):
                command = ["g++", *FLAGS, f"-I{EMULATOR}", f"-I{kernels}", *step]
                subprocess.run(command, cwd=folder, check=True)
            (folder / "linked").rename(folder / "emulator")
    return folder / "emulator"


class Counts(NamedTuple):
    """ "Together" is with at least one other lane."""

    barriers: int
    rounds: int
    drawn_in_rounds: int
    drawn_together: int
    moved_together: int


class KernelFaultError(AssertionError):
    pass


def _launch(program, role, variant, task, buffers, lanes, seed):
    items = len(buffers["sequences" if role == "prepare" else "samples"])
    blocks = min(-(-items // variant.samples_of_block(lanes)), 2)  # so that each takes several
    footprint = variant.footprint(task.scratch)
    arrays = [buffers[name] for name in POINTERS] + [
        np.full(blocks * footprint.workspace, 0x5A, "u1")
    ]
    arguments = kernel_arguments(task, footprint, {"workspace": 0}, blocks, items)
    shape = blocks, lanes, footprint.shared, seed
    written = {POINTERS.index(name) for name in ("fits", "edges", "log_weights", "attempts")}
    return _run(program, variant.kernel_name(role), shape, arguments, arrays, written)


def _run(program, kernel, shape, arguments, arrays, written):
    """See program.cpp. `written` are the places of the arrays to read back."""
    header = np.array([*shape, arguments[0].nbytes // 8, len(arrays) - 1])
    message = b"".join(own.tobytes() for own in (header, *arguments))
    message += b"".join(np.int64(array.nbytes).tobytes() + array.tobytes() for array in arrays)
    # Old sanitizer runtimes cannot start where addresses are randomised widely.
    command = ["setarch", "-R", program] if _can_fix_addresses() else [program]
    result = subprocess.run(
        [*command, kernel],
        input=message,
        capture_output=True,
        timeout=300,
        env={
            "TSAN_OPTIONS": "halt_on_error=1",
            "ASAN_OPTIONS": "detect_leaks=0",
            "PATH": "/usr/bin:/bin",
        },
    )
    if result.returncode:
        raise KernelFaultError(result.stderr.decode()[:20000])
    offset = 8 * len(Counts._fields)
    for place, array in enumerate(arrays):
        if place in written:
            array.flat = np.frombuffer(result.stdout, array.dtype, array.size, offset)
        offset += array.nbytes
    return Counts(*np.frombuffer(result.stdout, np.int64, len(Counts._fields)).tolist())


def _can_fix_addresses():
    return subprocess.run("setarch -R true", shell=True, capture_output=True).returncode == 0


def emulate(program, job, layout, lanes, seed=0):
    """The run, and the events counted while sampling."""
    task, run = probes.whole_task(job)
    pack, variant = task.pack, Variant(job.method, job.sequences.kind, layout)
    variant = TABULATED_VARIANT if task.tables else variant
    run.edges[:], run.log_weights[:] = -1, np.nan
    buffers = {
        "sequences": pack.records,
        "samples": task.samples,
        "tables": task.tables.words if task.tables else pack.tables,
        "labels": pack.labels if task.scratch.labels else np.empty(0, np.int32),
        "fits": np.full((len(pack.tables), 4), np.nan),
        "edges": run.edges,
        "log_weights": run.log_weights,
        "attempts": task.attempts,
    }
    if job.method == "guided":
        _launch(program, "prepare", variant, task, buffers, lanes, seed)
    return run, _launch(program, "sample", variant, task, buffers, lanes, seed)


def emulate_survey(program, survey, lanes, seed=0):
    """Fills the survey's values, in exactly the scratch memory that it asks for."""
    scratch = np.full(survey.scratch_bytes(lanes), 0x5A, "u1")
    arrays = [*(getattr(survey, name) for name in SURVEY_POINTERS), scratch]
    arguments = survey_arguments(survey, [0] * len(arrays), len(scratch), 1, len(survey.graphs))
    shape = 1, lanes, SURVEY_SHARED_BYTES, seed
    _run(program, "survey", shape, arguments, arrays, {SURVEY_POINTERS.index("values")})
