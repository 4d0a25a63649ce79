"""Prints the memory and the registers that the CUDA kernels use. It needs no GPU.

python3 scripts/run.py python scripts/kernel_report.py
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from timing import print_header, print_row

from gpusample import Ensemble
from gpusample._backends.cuda.layout import (
    SURVEY_VARIANT,
    TABULATED_VARIANT,
    VARIANTS,
    Multiprocessor,
    choose_lanes,
    choose_variant,
)
from gpusample._backends.packing import Pack
from gpusample._runs.planning import plan_job

from support import nvrtc


def main() -> None:
    print_header("nodes", "layout", "shared bytes", "resident blocks")
    for nodes in (10**3, 10**4, 10**5, 10**6):
        pack = Pack(plan_job(Ensemble.powerlaw(nodes, 3), 1, {"rng": 1}).sequences, 0, 1)
        scratch = pack.scratch("guided", True, False)
        lanes = choose_lanes(pack, 1, sm_80 := Multiprocessor())
        variant = choose_variant("guided", pack.kind, scratch, lanes, sm_80)
        shared = variant.footprint(scratch).shared
        print_row(f"{nodes:,}", variant.layout, f"{shared:,}", sm_80.resident(shared, lanes))
    print()
    print_header("variant", "registers on sm_80", "bytes spilled")
    for variant in [*VARIANTS, TABULATED_VARIANT, SURVEY_VARIANT]:
        used = nvrtc.compile_variant(variant, 80)[variant.kernel_name("sample")]
        print_row(", ".join(filter(None, variant)), *used)


if __name__ == "__main__":
    main()
