"""Runs the CUDA kernels' machine code, as NVRTC compiles it for sm_80, on the CPU.

    python3 scripts/run.py python scripts/sass.py check [PATTERN]
    python3 scripts/run.py python scripts/sass.py count FILE [--statistics NAME ...]
    python3 scripts/run.py python scripts/sass.py run SCRIPT [ARGUMENT ...]

It needs Linux, and no GPU. A launch stops at an access that is misaligned or out of bounds, at a
deadlock, and after SASS_LIMIT (5e7) instructions in one block. A count knows nothing of time.
"""
# ruff: noqa: E402

import argparse
import os
import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

STAND_IN = Path(__file__).resolve().parent / "machine_code"
sys.path.insert(0, str(STAND_IN))

import cupy
import numpy as np
from interpreter.profile import print_profile
from problems import source_of

import gpusample
from gpusample import Bipartite, Directed
from gpusample._backends import probes
from gpusample._backends.packing import survey_of
from gpusample._readers.reading import read
from gpusample._statistics.survey import SURVEYED

Options = dict[str, Any]


def made_up(strengths: np.ndarray, kind: str = "undirected") -> Any:
    return source_of(probes.random_degrees(strengths, kind), kind)


def cases() -> dict[str, tuple[Any, Options]]:
    """Between them they reach every kernel variant, and blocks of one warp and of several."""
    hub = [900] + [3, 2, 1] * 500  # its tables are kept out of shared memory
    skewed, dense = 3 / np.arange(1, 601) ** 0.6, 1.08 ** np.arange(-40.0, 40)
    large = [1, 2, 3, 6, 9, 3] * 3000
    classic, tabulated = {"method": "classic"}, {"method": "tabulated"}
    measured = {"statistics": list(SURVEYED), "edges": False}
    chances = np.random.default_rng(1).random((2, 30, 30))
    arcs = (chances[0] < 0.3) & ~np.eye(30, dtype=bool)
    rules = {"required": np.argwhere(arcs)[:2], "link_odds": 0.5 + chances[1]}
    return {
        "sparse": (made_up(np.full(2000, 0.04)), {}),
        "sparse-large": (large, {}),
        "hubs": (made_up(skewed), {}),
        "giant-hub": (hub, {}),
        "dense": (made_up(dense), {}),
        "dense-wide": (np.arange(100) // 4 + 60, {}),
        "dense-widest": (np.arange(200) // 4 + 125, {"n": 1}),
        "weights-only": (made_up(skewed), {"edges": False}),
        "connected": ([1] * 30 + [2] * 30 + [3, 5, 8] * 10, {"connected": True}),
        "bipartite": (made_up(skewed, "bipartite"), {}),
        "bipartite-dense": (made_up(dense, "bipartite"), {}),
        "bipartite-large": (Bipartite([3, 1] * 2000, [2] * 4000), {}),
        "bipartite-giant-hub": (Bipartite(hub, hub), {}),
        "directed": (made_up(skewed, "directed"), {}),
        "directed-dense": (made_up(dense, "directed"), {}),
        "directed-giant-hub": (Directed(hub, hub), {}),
        "classic": (made_up(skewed), classic),
        "classic-dense": (made_up(dense), classic),
        "classic-large": (large, classic),
        "classic-giant-hub": ([1500] + [2, 1] * 1000, classic),
        "tabulated": (made_up(dense), tabulated),
        "tabulated-bipartite": (made_up(dense, "bipartite"), tabulated),
        "tabulated-directed": (made_up(dense, "directed"), tabulated),
        "tabulated-rules": (arcs, tabulated | rules | {"reciprocity": True}),
        "survey": (made_up(skewed), measured),
        "survey-dense": (made_up(dense), tabulated | measured),
        "survey-wide": (large[:4800], measured),
        "survey-wider": (large[:9000], measured),
        "survey-widest": (large, measured),
    }


def difference(degrees: Any, options: Options) -> str | None:
    options = {"n": 2, "method": "guided"} | options
    runs = [gpusample.sample(degrees, rng=1, backend=b, **options)._run for b in ("cuda", "cpu")]
    found, expected = (survey_of(run, *run.job.locate(run.start, run.stop)) for run in runs)
    return probes.disagreement(*runs) or (expected and probes.survey_disagreement(found, expected))


def check(arguments: argparse.Namespace) -> int | str:
    chosen = {name: own for name, own in cases().items() if re.search(arguments.pattern, name)}
    if not chosen:
        return f"no case matches {arguments.pattern}"
    kernels, failed = [], 0
    cupy.launch_hooks.append(lambda own: kernels.append(f"{own.program.name} x{own.lanes}"))
    for name, (degrees, options) in chosen.items():
        kernels.clear()
        try:
            fault = difference(degrees, options)
        except RuntimeError as error:  # the interpreter's, or that of gpusample's own guard
            fault = str(error)
        failed += fault is not None
        ran = " and ".join(sorted({own for own in kernels if not own.startswith("prepare")}))
        print(f"{'FAIL' if fault else 'ok':4} {name:19} {fault or ran}", flush=True)
    print(f"{len(chosen) - failed} passed, {failed} failed")
    return int(failed > 0)


def count_kernel(
    role: str, title: str, draw: Callable[[], gpusample.Samples], most_lines: int
) -> None:
    """The kernel goes by its name, since two streams launch theirs in any order."""
    draw()  # this call includes the guard's launches
    launches = []
    cupy.launch_hooks[:] = [launches.append]
    samples = draw()
    launches = [own for own in launches if own.program.name.startswith(role)]
    (program, lanes, _), counts = launches[0], sum(own.counts for own in launches)
    edges, (issued, active) = len(samples) * samples.degrees.sum() // 2, counts.sum(axis=0)
    print(
        f"{title}: {issued / edges:.1f} warp instructions per edge, {active / issued:.1f} active "
        f"lanes; {program.name}, {lanes} lanes a block, {program.registers} registers"
    )
    if most_lines:
        print_profile(program, counts, edges, most_lines)


def count(arguments: argparse.Namespace) -> None:
    degrees = source_of(read(arguments.file, {"kind": arguments.kind}).sequences[0], arguments.kind)
    options = {"method": arguments.method, "connected": arguments.connected, "backend": "cuda"}
    # A block of the tabulated method has a sample for each thread.
    n = arguments.samples or (1280 if arguments.method == "tabulated" else 4)
    for name in arguments.statistics or [None]:
        draw = partial(gpusample.sample, degrees, n, rng=1, statistics=name, **options)
        role = "survey" if name else "sample"
        count_kernel(role, name or arguments.file.stem, draw, arguments.top)


def run(arguments: argparse.Namespace) -> None:
    """Through the environment, so that the script's own child processes get the stand-in too."""
    path = os.pathsep.join(filter(None, [str(STAND_IN), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, arguments.script, *arguments.rest]
    os.execve(sys.executable, command, os.environ | {"PYTHONPATH": path})


def main() -> int | str | None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)

    def command(function: Callable[..., Any], summary: str) -> Callable[..., Any]:
        own = commands.add_parser(function.__name__, help=summary, description=summary)
        own.set_defaults(function=function)
        return own.add_argument

    add = command(check, "compare the machine code's results with the CPU backend's")
    add("pattern", nargs="?", default="", help="only the cases whose names match")
    add = command(count, "count the warp instructions for a degree or network file")
    add("file", type=Path)
    add("--kind", choices=["undirected", "bipartite", "directed"], default="undirected")
    add("--method", choices=["guided", "tabulated", "classic"], default="guided")
    add("--connected", action="store_true")
    add(
        "--statistics",
        nargs="+",
        choices=SURVEYED,
        metavar="NAME",
        help="each alone, not the draws",
    )
    add("--samples", type=int, help="by default 4, or 1,280 for tabulated")
    add("--top", type=int, default=12, help="how many functions and lines to list")
    add = command(run, "run a Python script in which backend='cuda' works")
    add("script")
    add("rest", nargs=argparse.REMAINDER, help="its arguments")
    arguments = parser.parse_args()
    try:
        return arguments.function(arguments)
    except (cupy.SassError, OSError, ValueError) as error:
        return f"sass: {error}"


if __name__ == "__main__":
    sys.exit(main())
