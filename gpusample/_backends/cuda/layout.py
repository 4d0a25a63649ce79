"""Which kernel variant a job uses, and the memory it needs. See kernels/entry/block_memory.cuh."""

from typing import NamedTuple

from ..._degrees.job import KERNELS
from ..._degrees.kinds import DIRECTED
from ..packing import Pack, Scratch

FIXED_SHARED_BYTES = 4480
LAYOUTS = {"shared": "kAllShared", "mixed": "kGlobalLabels", "global": "kAllGlobal"}


class Footprint(NamedTuple):
    """The bytes that one block needs."""

    shared: int
    workspace: int


class Variant(NamedTuple):
    method: str
    kind: str
    layout: str

    def kernel_name(self, role: str) -> str:
        return "_".join([role, *self])

    def footprint(self, scratch: Scratch) -> Footprint:
        if self.layout == "shared":
            return Footprint(FIXED_SHARED_BYTES + scratch.hot + 2 * scratch.labels, scratch.cold)
        workspace = scratch.cold + (4 * scratch.labels + 7) // 8 * 8
        if self.layout == "mixed":
            return Footprint(FIXED_SHARED_BYTES + scratch.hot, workspace)
        return Footprint(FIXED_SHARED_BYTES, scratch.hot + workspace)


# A digraph's labels are always wide.
VARIANTS = [
    Variant(method, kind, layout)
    for method, kind in KERNELS
    for layout in LAYOUTS
    if (kind, layout) != (DIRECTED, "shared")
]


def choose_variant(method: str, kind: str, scratch: Scratch, shared_limit: int) -> Variant:
    """The labels leave shared memory first, and the tables last."""
    narrow = 0 < scratch.labels <= 1 << 16 and kind != DIRECTED
    for layout in ("shared", "mixed") if narrow else ("mixed",):
        if Variant(method, kind, layout).footprint(scratch).shared <= shared_limit:
            return Variant(method, kind, layout)
    return Variant(method, kind, "global")


def choose_lanes(pack: Pack) -> int:
    """Scans are about as long as a typical degree. Lanes beyond that would only wait."""
    mean_degree = 2 * int(pack.edge_counts.sum()) / max(int(pack.label_counts.sum()), 1)
    return next((lanes for lanes in (32, 64, 128) if mean_degree <= lanes), 256)
