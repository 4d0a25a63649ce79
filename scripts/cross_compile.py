"""Builds the engine with clang, and compiles it for Windows and for macOS on arm64.

    python3 scripts/run.py python scripts/cross_compile.py

The compiler is the clang in the ziglang package, and warnings are errors. The native build is
linked, loaded and compared with the NumPy backend. The others are only compiled, against this
machine's Python headers.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nanobind

from gpusample._backends import cpu, probes
from gpusample._backends.reference.backend import NumpyBackend
from gpusample._jobs.job import KERNELS, TABULATED

ENTRY = Path(__file__).parents[1] / "kernels" / "entry"
SOURCES = sorted(ENTRY.glob("*.cpp"))
NANOBIND = Path(nanobind.__file__).parent
CLANG = [sys.executable, "-m", "ziglang", "c++", "-std=c++17", "-ffp-contract=off", "-g0"]
WARNINGS = ["-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Wno-sign-conversion", "-Wno-psabi"]
TARGETS = ("native", "x86_64-windows-gnu", "aarch64-macos")


def headers(target: str, folder: Path) -> list[str]:
    """Python's, with the sizes that differ on Windows."""
    own = Path(sysconfig.get_path("include"))
    configuration = own / "pyconfig.h"
    multiarch = own.parent / (sysconfig.get_config_var("MULTIARCH") or "") / own.name / "pyconfig.h"
    text = (multiarch if multiarch.exists() else configuration).read_text()
    if "windows" in target:
        text += "\n#undef SIZEOF_LONG\n#define SIZEOF_LONG 4\n#undef HAVE_SYS_SELECT_H\n"
    copy = Path(shutil.copytree(own, folder / f"python-{target}"))
    (copy / "pyconfig.h").write_text(text)
    folders = copy, NANOBIND / "include", NANOBIND / "ext" / "robin_map" / "include"
    return [f"-isystem{path}" for path in folders]


def compile_for(target: str, folder: Path) -> list[Path]:
    native = target == "native"
    flags = ["-O2", "-fPIC"] if native else ["-O0", "-target", target]
    flags += headers(target, folder)
    objects = []
    units = [(source, 0) for source in [*SOURCES, *[NANOBIND / "src" / "nb_combined.cpp"] * native]]
    units += [(ENTRY / "cpu_kernels.cpp", kernel) for kernel in range(1, len(KERNELS))]
    for source, kernel in units:
        objects.append(folder / f"{target}-{source.stem}-{kernel}.o")
        strict = [*WARNINGS, "-Werror"] if source in SOURCES else ["-w", "-fno-strict-aliasing"]
        strict += [f"-DGPUSAMPLE_KERNEL={kernel}", "-DGPUSAMPLE_AVX2=0"]
        subprocess.run([*CLANG, *flags, *strict, "-c", source, "-o", objects[-1]], check=True)
    print(f"{target}: compiled", flush=True)
    return objects


def check_samples(library: Path) -> None:
    specification = importlib.util.spec_from_file_location("_engine", library)
    cpu.engine = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(cpu.engine)
    for method, kind in (*KERNELS, (TABULATED, "")):
        for job in probes.probe_jobs(method, kind):
            runs = (probes.draw(backend, job) for backend in (cpu.CpuBackend(2), NumpyBackend()))
            if fault := probes.disagreement(*runs):
                sys.exit(f"{method} {kind}: {fault}")
    print("native: gives the NumPy backend's samples")


def main() -> None:
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(os.cpu_count()) as pool:
        folder = Path(name)
        native, *_ = pool.map(lambda target: compile_for(target, folder), TARGETS)
        subprocess.run([*CLANG, "-w", "-shared", *native, "-o", folder / "_engine.so"], check=True)
        check_samples(folder / "_engine.so")


if __name__ == "__main__":
    main()
