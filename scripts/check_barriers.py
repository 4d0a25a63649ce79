"""Shows that the emulator tests bite: each barrier or warp sync is removed in turn.

    python3 scripts/run.py python scripts/check_barriers.py [FOLDER OF kernels/]

Needs g++. Exits with 1 if any barrier can be removed unnoticed.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from gpusample._backends import probes
from gpusample._backends.host import host_backend
from gpusample._jobs.job import KERNELS
from gpusample._statistics.survey import SURVEYED

from support import emulation
from support.surveys import assert_a_block_agrees

BARRIER = re.compile(r"(\w+\.)?\bbarrier\(\);|__sync(threads|warp)\(\w*\);")


def first_failure(kernels: Path) -> str | None:
    """Runs cases of the emulator's tests under ThreadSanitizer."""
    program = emulation.build("thread", kernels)
    for lanes in (32, 64):
        for job in (replace(job, samples=1) for own in KERNELS for job in probes.probe_jobs(*own)):
            try:
                run, _ = emulation.emulate(program, job, "mixed", lanes, seed=1)
            except (emulation.KernelFaultError, subprocess.TimeoutExpired) as error:
                return "a data race" if "data race" in str(error) else "a kernel fault"
            if fault := probes.disagreement(run, probes.draw(host_backend(1), job)):
                return fault
    for names in (SURVEYED, *zip(SURVEYED)):
        try:
            assert_a_block_agrees(program, 64, 1, names)
        except (AssertionError, subprocess.TimeoutExpired) as error:
            return "a data race" if "data race" in str(error) else "a wrong statistic"
    return None


def main() -> int:
    if fault := first_failure(emulation.KERNELS):
        print(f"the unchanged kernels fail with {fault}")
        return 1
    unnoticed = 0
    for source in sorted(emulation.KERNELS.joinpath(*sys.argv[1:2]).rglob("*.*")):
        text = source.read_text()
        for match in BARRIER.finditer(text):
            with tempfile.TemporaryDirectory() as folder:
                kernels = Path(shutil.copytree(emulation.KERNELS, Path(folder, "kernels")))
                (kernels / source.relative_to(emulation.KERNELS)).write_text(
                    f"{text[: match.start()]}(void)0;{text[match.end() :]}"
                )
                fault = first_failure(kernels)
            line = text.count("\n", 0, match.start()) + 1
            print(
                f"{source.name}:{line}: {f'caught as {fault}' if fault else 'NOT CAUGHT'}",
                flush=True,
            )
            unnoticed += fault is None
    return int(unnoticed > 0)


if __name__ == "__main__":
    sys.exit(main())
