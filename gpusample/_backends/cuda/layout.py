"""Which kernel variant a job uses, and the memory it needs. See kernels/entry/block_memory.cuh."""

from typing import NamedTuple

from ..._degrees.kinds import DIRECTED
from ..._jobs.job import KERNELS, TABULATED
from ..packing import Pack, Scratch

FIXED_SHARED_BYTES, SURVEY_SHARED_BYTES = 4736, 1024
TEAM_REGISTERS, OTHER_REGISTERS = 168, 96
_EDGES_A_LANE = 128  # in a survey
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
        return "survey" if self == SURVEY_VARIANT else "_".join(filter(None, [role, *self]))

    @property
    def registers(self) -> int:
        return TEAM_REGISTERS if self.layout else OTHER_REGISTERS

    def samples_of_block(self, lanes: int) -> int:
        """How many it builds at once."""
        return lanes if self.method == TABULATED else 1

    def footprint(self, scratch: Scratch) -> Footprint:
        if self.method == TABULATED:
            return Footprint(0, scratch.cold)
        if self.layout == "shared":
            return Footprint(FIXED_SHARED_BYTES + scratch.hot + 2 * scratch.labels, scratch.cold)
        workspace = scratch.cold + (4 * scratch.labels + 7) // 8 * 8
        if self.layout == "mixed":
            return Footprint(FIXED_SHARED_BYTES + scratch.hot, workspace)
        return Footprint(FIXED_SHARED_BYTES, scratch.hot + workspace)


# A digraph's labels always have 32 bits, so they are never kept in shared memory.
VARIANTS = [Variant(method, kind, layout) for method, kind in KERNELS for layout in LAYOUTS]
VARIANTS.remove(Variant("guided", DIRECTED, "shared"))
# Each of these is one kernel for every kind, in a file of its name.
TABULATED_VARIANT, SURVEY_VARIANT = Variant(TABULATED, "", ""), Variant("survey", "", "")


class Multiprocessor(NamedTuple):
    """What the blocks on one multiprocessor share. The defaults are those of sm_80."""

    shared_per_block: int = 163 << 10
    shared: int = 164 << 10
    registers: int = 1 << 16
    blocks: int = 32

    def resident(self, shared: int, lanes: int, registers: int = TEAM_REGISTERS) -> int:
        """How many such blocks run at once."""
        if shared > self.shared_per_block:
            return 0
        # Warps are spread over four partitions. Shared memory goes by 128 bytes, with 1 kB
        # reserved.
        warps = 4 * (self.registers // 4 // (32 * registers))
        by_memory = self.shared // (-(-shared // 128) * 128 + 1024)
        return min(self.blocks, warps // (lanes // 32), max(1, by_memory))


def choose_variant(
    method: str, kind: str, scratch: Scratch, lanes: int, multiprocessor: Multiprocessor
) -> Variant:
    """Puts as much in shared memory as it can without lowering the number of resident blocks."""
    narrow = 0 < scratch.labels <= 1 << 16 and kind != DIRECTED
    variants = [Variant(method, kind, layout) for layout in list(LAYOUTS)[not narrow :]]
    return max(variants, key=lambda v: multiprocessor.resident(v.footprint(scratch).shared, lanes))


def choose_lanes(pack: Pack, samples: int, multiprocessor: Multiprocessor) -> int:
    """The lanes of a block, when one multiprocessor has this many samples to draw.

    One warp makes the draws while the rest wait, and each warp of a block displaces a narrow block.
    So a block gets more only where they would stand idle; and no more lanes than a typical degree,
    which is about the length of a scan.
    """
    mean_degree = 2 * int(pack.edge_counts.sum()) / max(int(pack.label_counts.sum()), 1)
    useful = (lanes for lanes in (256, 128, 64) if 2 * mean_degree > lanes)
    fits = (own for own in useful if samples <= multiprocessor.resident(FIXED_SHARED_BYTES, own))
    return next(fits, 32)


def choose_survey_lanes(pack: Pack) -> int:
    """All lanes share a survey. Wide blocks are fewer, so they need less workspace."""
    return next((own for own in (256, 128, 64) if pack.most_edges >= _EDGES_A_LANE * own), 32)
