"""One stream's part in a job: it launches pieces of the queue and copies the results out."""

import contextlib
import time
from typing import Any

import numpy as np

from ..._base.machine import format_bytes
from ..packing import Pack, Task
from ..work_queue import Piece, WorkQueue
from .arguments import kernel_arguments
from .device import Device
from .layout import Variant
from .stream import Stream

# What one resident block may be given in one launch, in sparse edges. A display GPU kills a launch
# after a few seconds; on any other, this bounds what is still running after Ctrl-C.
_COST_PER_BLOCK = 4_000_000
_WATCHDOG_COST = 250_000
WATCHDOG_MOST_COST = 4 * _WATCHDOG_COST
_DENSE_EDGE_COST = 12


def sample_cost(pack: Pack) -> int:
    """In sparse edges. Hubs that need a scan and a walk through the classes make an edge dearer."""
    density = np.minimum(pack.records[:, 2] ** 2 / (2 * pack.edge_counts + 1), 1)
    return 100 + int((pack.edge_counts * (1 + (_DENSE_EDGE_COST - 1) * density)).max())


class Launcher:
    def __init__(self, device: Device, stream: Stream, variant: Variant, lanes: int) -> None:
        self.device, self.stream, self.variant, self.lanes = device, stream, variant, lanes
        self.kernel_seconds = self.transfer_seconds = 0.0
        self._most_blocks = 1 << 30  # lowered whenever memory runs out

    def wave(self, shared_bytes: int) -> int:
        """How many blocks the device runs at once."""
        each = self.device.multiprocessor.resident(shared_bytes, self.lanes)
        return each * self.device.multiprocessors

    def share(self, task: Task, devices: int) -> int:
        """How many of a task's samples to launch: whole waves, if there are enough."""
        footprint, samples = self.variant.footprint(task.scratch), len(task.samples)
        wave, streams = self.wave(footprint.shared), devices * len(self.device.streams)
        budget = _WATCHDOG_COST if self.device.has_watchdog else _COST_PER_BLOCK
        affordable = int(budget * task.acceptance_rate) // sample_cost(task.pack)
        waves = max(1, min(samples // (wave * streams), affordable))
        each = 8 * task.pack.most_edges * (len(task.edges) > 0) + 56 + footprint.workspace
        room = self.device.free_bytes() * 2 // 5 // each  # the other stream needs as much
        return max(1, min(waves * wave, -(-samples // devices), room, self._most_blocks))

    def draw(self, queue: WorkQueue, piece: Piece) -> None:
        with contextlib.suppress(MemoryError), self.stream.busy:
            return self._draw(queue, piece)
        with contextlib.ExitStack() as everything:
            for stream in self.device.streams:
                everything.enter_context(stream.busy)
            while True:
                blocks = piece.stop - piece.first
                self._most_blocks = max(1, blocks // 2)
                queue.shorten(piece, self._most_blocks)
                self.device.cupy.get_default_memory_pool().free_all_blocks()
                with contextlib.suppress(MemoryError):
                    return self._draw(queue, piece)
                if blocks <= 1:
                    raise ValueError(
                        f"{self.device.title} has too little free memory "
                        f"({format_bytes(self.device.free_bytes())}) for one sample of "
                        f"{piece.order.task.pack.most_edges:,} edges: use the CPU"
                    )

    def _draw(self, queue: WorkQueue, piece: Piece) -> None:
        if (stop := piece.stop) == piece.first:  # all taken back
            return
        task, empty = piece.order.task.part(piece.first, stop), self.device.cupy.empty
        outputs = {name: getattr(task, name) for name in ("log_weights", "attempts", "edges")}
        arrays = {name: own for name, own in outputs.items() if own.size}
        for_host = [name for name, own in arrays.items() if isinstance(own, np.ndarray)]
        arrays |= {name: empty(arrays[name].shape, arrays[name].dtype) for name in for_host}
        arrays |= self._resident(task) | {"samples": self.stream.upload(task.samples)}
        self._launch("sample", task, arrays, len(task.samples))
        if queue.may_write(piece):
            began, wanted = time.perf_counter(), task.part(0, piece.stop - piece.first)
            for name in for_host:
                self.stream.download(arrays[name], getattr(wanted, name))
            self.transfer_seconds += time.perf_counter() - began

    def _resident(self, task: Task) -> dict[str, Any]:
        """The pack's arrays on the device, uploaded and fitted on first use."""
        pack, key, upload = task.pack, (self.stream, self.variant), self.stream.upload
        arrays: dict[str, Any] = dict(pack.prepared.get(key, {}))
        if task.scratch.labels and "labels" not in arrays:
            arrays["labels"] = upload(pack.labels)
        if "tables" not in arrays:
            arrays |= {"sequences": upload(pack.records), "tables": upload(pack.tables)}
            if task.method == "guided":
                arrays["fits"] = self.device.cupy.empty((len(pack.tables), 4), np.float64)
                for first in range(0, len(pack.records), len(task.samples)):
                    some = arrays["sequences"][first : first + len(task.samples)]
                    self._launch("prepare", task, arrays | {"sequences": some}, len(some))
        pack.prepared[key] = arrays
        return arrays

    def _launch(self, role: str, task: Task, arrays: dict[str, Any], blocks: int) -> None:
        footprint = self.variant.footprint(task.scratch)
        workspace = self.device.cupy.empty(blocks * footprint.workspace, np.uint8)
        addresses = {name: own.data.ptr for name, own in {**arrays, "workspace": workspace}.items()}
        arguments = kernel_arguments(task, footprint, addresses)
        kernel = self.device.kernel(self.variant, role)
        began = time.perf_counter()
        kernel((blocks,), (self.lanes,), arguments, shared_mem=footprint.shared)
        self.stream.finish()
        self.kernel_seconds += time.perf_counter() - began
