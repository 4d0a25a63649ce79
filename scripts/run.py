"""Runs a command in the project's own virtual environment, which it makes and keeps current.

    python3 scripts/run.py gpusample --help
    python3 scripts/run.py pytest
    python3 scripts/run.py python scripts/benchmark.py

Needs only Python 3.11 or later and a C++ compiler.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
WINDOWS = os.name == "nt"
PROGRAMS = ENVIRONMENT / ("Scripts" if WINDOWS else "bin")
FOR_USE = {"graphs", "tables", "plot"}
FOR_DEVELOPMENT = FOR_USE | {"test", "lint"}
EXTRAS = {"gpusample": FOR_USE, "python": FOR_DEVELOPMENT | {"bench", "cross"}}


def install(wanted: set[str]) -> None:
    sources = [ROOT / "pyproject.toml", *sorted((ROOT / "kernels").rglob("*.*"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    stamp = ENVIRONMENT / "installed.txt"
    if stamp.exists() and wanted | {digest} <= set(stamp.read_text().split()):
        return
    extras = ",".join(sorted(wanted))
    print(f"Building gpusample[{extras}] in {ENVIRONMENT.name} ...", file=sys.stderr)
    if not shutil.which("pip", path=PROGRAMS):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=not WINDOWS)
    # Editable, or the source folder would hide the compiled engine.
    command = [str(PROGRAMS / "pip"), "install", "--quiet", "-e", f"{ROOT}[{extras}]"]
    if subprocess.run(command, stdout=sys.stderr, check=False).returncode:
        sys.exit("The installation failed; see pip's message above.")
    stamp.write_text(" ".join([digest, *wanted]))


def main() -> None:
    if len(sys.argv) < 2 or sys.version_info < (3, 11):
        sys.exit(__doc__)
    install(EXTRAS.get(sys.argv[1], FOR_DEVELOPMENT))
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    if not (program := shutil.which(sys.argv[1])):
        sys.exit(f"There is no command {sys.argv[1]!r}.")
    if WINDOWS:  # where exec returns to the shell at once, without the status
        sys.exit(subprocess.run([program, *sys.argv[2:]], check=False).returncode)
    os.execv(program, [program, *sys.argv[2:]])


if __name__ == "__main__":
    main()
