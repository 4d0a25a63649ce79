"""Prints the tables of docs/gpus.md: what NVRTC reports, and barriers counted on the emulator.

    python3 scripts/run.py python scripts/kernel_report.py

Needs g++, and no GPU.
"""

import sys
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from gpusample import Ensemble
from gpusample._backends.cuda.layout import choose_lanes
from gpusample._backends.packing import Pack
from gpusample._runs.planning import plan_job

from support import emulation, nvrtc

# An sm_80 multiprocessor. Each block also costs 1 kB of shared memory, and registers go by eights.
REGISTERS, SHARED_BYTES, MOST_BLOCKS = 65536, 164 * 1024, 32
CASES = {
    "binomial, mean 4, 10^4 nodes": Ensemble.binomial(10**4, 4),
    "exponent 3, 10^4 nodes": Ensemble.powerlaw(10**4, 3),
    "exponent 2 with cutoff, 10^4 nodes": Ensemble.powerlaw(10**4, 2, cutoff="structural"),
    "uniform, 100 nodes": Ensemble.uniform(100),
}


def main() -> None:
    jobs = {name: plan_job(ensemble, 1, {"rng": 1}) for name, ensemble in CASES.items()}
    example = next(iter(jobs.values()))
    pack, program = Pack(example.sequences, 0, 1), emulation.build("address")
    print("| variant | registers, sm_80 | all | shared bytes | blocks | barriers per edge |")
    print("| --- " * 6 + "|")
    for variant in emulation.VARIANTS:
        registers = {
            architecture: nvrtc.compile_variant(variant, architecture)[
                variant.kernel_name("sample")
            ][0]
            for architecture in nvrtc.ARCHITECTURES
        }
        shared = variant.footprint(pack, edges=True).shared
        # Warps are dealt to four partitions, each with a quarter of the registers.
        by_registers = 4 * (REGISTERS // 4 // (32 * (-(-registers[80] // 8) * 8)))
        blocks = min(MOST_BLOCKS, by_registers, SHARED_BYTES // (shared + 1024))
        run, barriers = emulation.emulate(
            program, replace(example, method=variant.method), variant.layout, 32
        )
        print(
            f"| {', '.join(variant)} | {registers[80]} | {min(registers.values())} to "
            f"{max(registers.values())} | {shared:,} | {blocks} | {barriers / len(run.edges):.3f} |"
        )
    print("\n| sequence | lanes | guided | classic |\n" + "| --- " * 4 + "|")
    for name, job in jobs.items():
        lanes = choose_lanes(Pack(job.sequences, 0, 1))
        counts = (
            emulation.emulate(program, replace(job, method=m), "shared", lanes)[1]
            for m in ("guided", "classic")
        )
        print(
            f"| {name} | {lanes} | "
            + " | ".join(f"{c / job.edges_before(1):.2f}" for c in counts)
            + " |"
        )


if __name__ == "__main__":
    main()
