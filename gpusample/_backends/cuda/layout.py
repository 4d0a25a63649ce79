"""Which kernel variant a job uses, and the memory it needs. See kernels/entry/block_memory.cuh."""

from typing import NamedTuple

from ..packing import Pack

FIXED_SHARED_BYTES = 4416
LAYOUTS = {"shared": "kAllShared", "mixed": "kGlobalLabels", "global": "kAllGlobal"}


class Footprint(NamedTuple):
    """The bytes that one block needs."""

    shared: int
    workspace: int
    tables: int


class Variant(NamedTuple):
    method: str
    layout: str

    def kernel_name(self, role: str) -> str:
        return f"{role}_{self.method}_{self.layout}"

    def footprint(self, pack: Pack, edges: bool) -> Footprint:
        tables, nodes = pack.table_bytes(self.method), pack.most_nodes * edges
        if self.layout == "shared":
            return Footprint(FIXED_SHARED_BYTES + tables + 2 * nodes, 0, tables)
        labels = (4 * nodes + 7) // 8 * 8
        if self.layout == "mixed":
            return Footprint(FIXED_SHARED_BYTES + tables, labels, tables)
        return Footprint(FIXED_SHARED_BYTES, tables + labels, tables)


def choose_variant(method: str, pack: Pack, edges: bool, shared_limit: int) -> Variant:
    """The labels leave shared memory first, and the tables last."""
    narrow = edges and pack.most_nodes <= 1 << 16
    for layout in ("shared", "mixed") if narrow else ("mixed",):
        if Variant(method, layout).footprint(pack, edges).shared <= shared_limit:
            return Variant(method, layout)
    return Variant(method, "global")


def choose_lanes(pack: Pack) -> int:
    """Scans are about as long as a typical degree. Lanes beyond that would only wait."""
    mean_degree = 2 * int(pack.edge_counts.sum()) / max(int(pack.node_counts.sum()), 1)
    return next((lanes for lanes in (32, 64, 128) if mean_degree <= lanes), 256)
