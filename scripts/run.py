"""Runs a command in the project's own virtual environment, which it makes and keeps current.

    python3 scripts/run.py gpusample --help
    python3 scripts/run.py pytest
    python3 scripts/run.py python scripts/benchmark.py

Needs only Python 3.11 or later and a C++ compiler. The engine is optimised for this machine's CPU:
on another that lacks its AVX2 it gives the same samples, but slowly.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import venv
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
WINDOWS = os.name == "nt"
PROGRAMS = ENVIRONMENT / ("Scripts" if WINDOWS else "bin")
HAS_PIP = find_spec("pip") is not None
FOR_USE = {"graphs", "tables", "plot"}
FOR_DEVELOPMENT = FOR_USE | {"test", "lint"}
EXTRAS = {"gpusample": FOR_USE, "python": FOR_DEVELOPMENT | {"bench", "cross"}}


def requirements(project: dict, extras: set[str]) -> set[str]:
    """An extra may name others, as gpusample[graphs,plot]."""
    found = set(project["dependencies"])
    for extra in extras:
        for line in project["optional-dependencies"][extra]:
            others = re.fullmatch(r"gpusample\[(.*)\]", line)
            found |= requirements(project, set(others[1].split(","))) if others else {line}
    return found


def start_pip(*arguments: str, **variables: str) -> subprocess.Popen:
    """Modules are byte-compiled when they are first imported, since most never are."""
    python = shutil.which("python", path=PROGRAMS)
    pip = [sys.executable, "-m", "pip", "--python", python] if HAS_PIP else [python, "-m", "pip"]
    command = [*pip, "install", "--quiet", "--no-compile", *arguments]
    return subprocess.Popen(command, stdout=sys.stderr, env=os.environ | variables)


def finish(*jobs: subprocess.Popen) -> None:
    if any([job.wait() for job in jobs]):  # noqa: C419, since each must be waited for
        sys.exit("The installation failed; see pip's message above.")


def install(wanted: set[str]) -> None:
    sources = [ROOT / "pyproject.toml", *sorted((ROOT / "kernels").rglob("*.*"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    stamp = ENVIRONMENT / "installed.txt"
    if stamp.exists() and wanted | {digest} <= set(stamp.read_text().split()):
        return
    print(
        f"Building gpusample[{','.join(sorted(wanted))}] in {ENVIRONMENT.name} ...", file=sys.stderr
    )
    if not shutil.which("pip", path=PROGRAMS):  # lending it this Python's pip saves seconds
        venv.create(ENVIRONMENT, with_pip=not HAS_PIP, symlinks=not WINDOWS)
    settings = import_module("tomllib").loads(sources[0].read_text(encoding="utf-8"))
    # The build's tools stay in the environment, so that its folder can be used again.
    tools = [tool for tool in ("cmake", "ninja") if not shutil.which(tool)]
    finish(start_pip(*settings["build-system"]["requires"], *tools))
    libraries = start_pip("pip", *sorted(requirements(settings["project"], wanted)))
    # Editable, or the source folder would hide the compiled engine.
    engine = start_pip(
        *("--no-deps", "--no-build-isolation", "--editable", str(ROOT)),
        SKBUILD_BUILD_DIR=str(ENVIRONMENT / "build"),
        CMAKE_ARGS=f"-DGPUSAMPLE_FOR_THIS_CPU=ON {os.environ.get('CMAKE_ARGS', '')}",
    )
    finish(libraries, engine)
    stamp.write_text(" ".join([digest, *wanted]))


def main() -> None:
    if len(sys.argv) < 2 or sys.version_info < (3, 11):
        sys.exit(__doc__)
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or the libraries would compile at each import
    install(EXTRAS.get(sys.argv[1], FOR_DEVELOPMENT))
    if not (program := shutil.which(sys.argv[1])):
        sys.exit(f"There is no command {sys.argv[1]!r}.")
    if WINDOWS:  # where exec returns to the shell at once, without the status
        sys.exit(subprocess.run([program, *sys.argv[2:]], check=False).returncode)
    os.execv(program, [program, *sys.argv[2:]])


if __name__ == "__main__":
    main()
