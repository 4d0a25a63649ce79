"""Prints the tables of docs/gpus.md: what NVRTC reports, and events counted on the emulator.

    python3 scripts/run.py python scripts/kernel_report.py [FILE ...]

With degree files it counts events on those; with none it reports resources. Needs g++, and no GPU.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from timing import print_header, print_row

from gpusample import Ensemble, read_degrees
from gpusample._backends.cuda.layout import VARIANTS, Multiprocessor, choose_lanes, choose_variant
from gpusample._backends.packing import Pack
from gpusample._degrees.job import METHODS
from gpusample._runs.planning import plan_job

from support import emulation, nvrtc


def resources() -> None:
    print_header("nodes", "layout", "shared bytes", "resident blocks")
    for nodes in (10**3, 10**4, 10**5, 10**6):
        pack = Pack(plan_job(Ensemble.powerlaw(nodes, 3), 1, {"rng": 1}).sequences, 0, 1)
        scratch = pack.scratch("guided", True, False)
        lanes = choose_lanes(pack)
        sm_80 = Multiprocessor()
        variant = choose_variant("guided", pack.kind, scratch, lanes, sm_80)
        shared = variant.footprint(scratch).shared
        print_row(f"{nodes:,}", variant.layout, f"{shared:,}", sm_80.resident(shared, lanes))
    print()
    print_header("variant", "registers on sm_80", "bytes spilled")
    for variant in VARIANTS:
        used = nvrtc.compile_variant(variant, 80)[variant.kernel_name("sample")]
        print_row(", ".join(variant), *used)


def events(paths: list[Path]) -> None:
    titles = "links drawn alone", "labels moved alone", "links a round", "barriers an edge"
    print_header("sequence", "method", *titles)
    for path in paths:
        for method in METHODS:
            job = plan_job(read_degrees(path), 1, {"rng": 1, "method": method})
            lanes, edges = choose_lanes(Pack(job.sequences, 0, 1)), job.edges_before(1)
            counts = emulation.emulate(emulation.build("plain"), job, "mixed", lanes)[1]
            alone = (f"{1 - n / edges:.1%}" for n in (counts.drawn_together, counts.moved_together))
            each = f"{counts.drawn_in_rounds / max(counts.rounds, 1):.1f}"
            print_row(path.stem, method, *alone, each, f"{counts.barriers / edges:.2f}")


if __name__ == "__main__":
    events(list(map(Path, sys.argv[1:]))) if sys.argv[1:] else resources()
