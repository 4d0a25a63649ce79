"""One CUDA stream, with the launch that is in flight on it.

CuPy is asked only to allocate, copy and launch, so it compiles no kernel of its own.
"""

from typing import Any

import numpy as np

from ..._base.types import Integers
from ..packing import Task
from .arguments import kernel_arguments
from .device import Device
from .layout import Variant

# A display GPU kills a launch after a few seconds. This allows a block microseconds for each edge.
_WATCHDOG_EDGES = 250_000
WATCHDOG_MOST_EDGES = 4 * _WATCHDOG_EDGES
_MOST_PINNED_BYTES = 1 << 29


class Launcher:
    def __init__(self, device: Device, variant: Variant, lanes: int) -> None:
        self.device, self.variant, self.lanes = device, variant, lanes
        self.most_blocks = 1 << 30  # lowered whenever memory runs out
        self._cupy = device.cupy
        with device.context:
            self._stream = self._cupy.cuda.Stream(non_blocking=True)
        self._arrays: dict[str, Any] = {}  # kept alive while the device uses them
        self._copies: list[tuple[Any, Any]] = []  # pinned buffers and their destinations

    def capacity(self, task: Task) -> int:
        """How many blocks one launch may have. Two streams share the device's memory."""
        pack, edges = task.pack, len(task.edges) > 0
        output = 8 * pack.most_edges * edges + 32
        each = output + self.variant.footprint(task.scratch).workspace
        limits = [self.most_blocks, self.device.free_bytes() * 2 // 5 // each]
        limits.append(max(_MOST_PINNED_BYTES // output, self.device.multiprocessors))
        if self.device.has_watchdog:
            waves = max(1, _WATCHDOG_EDGES // (pack.most_edges + 100))
            limits.append(waves * self.device.multiprocessors)
        return max(1, min(limits))

    def start(self, task: Task, first: int, stop: int) -> None:
        """Queue the kernel and the copies of its results, and return without waiting."""
        records = task.samples[first:stop].copy()
        row = int(records[0, 2])
        records[:, 2] -= row
        rows = int(records[-1, 2] + task.pack.edge_counts[records[-1, 0]])
        results = {
            "log_weights": task.log_weights[first:stop],
            "attempts": task.attempts[first:stop],
            "edges": task.edges[row : row + rows],
        }
        results = {name: array for name, array in results.items() if array.size}
        with self.device.context, self._stream:
            arrays = self._resident(task, stop - first) | {"samples": self._upload(records)}
            arrays |= {
                name: self._cupy.empty(like.shape, like.dtype) for name, like in results.items()
            }
            pinned = {name: self._pinned_like(like) for name, like in results.items()}
            self._launch("sample", task, arrays, stop - first)
            for name, buffer in pinned.items():
                arrays[name].get(stream=self._stream, out=buffer, blocking=False)
            self._copies = [(pinned[name], results[name]) for name in results]

    def finish(self) -> None:
        with self.device.context:
            self._stream.synchronize()
        for buffer, destination in self._copies:
            destination[...] = buffer
        self._arrays, self._copies = {}, []

    def release_memory(self) -> None:
        with self.device.context:
            self._cupy.get_default_memory_pool().free_all_blocks()
        self._cupy.get_default_pinned_memory_pool().free_all_blocks()

    def _upload(self, array: Integers) -> Any:
        return self._cupy.asarray(np.ascontiguousarray(array))

    def _pinned_like(self, like: Any) -> Any:
        memory = self._cupy.cuda.alloc_pinned_memory(like.nbytes)
        return np.frombuffer(memory, like.dtype, like.size).reshape(like.shape)

    def _resident(self, task: Task, blocks: int) -> dict[str, Any]:
        """The pack's arrays on this device, uploaded and fitted by whichever stream is first."""
        pack, key = task.pack, (self.device.number, self.variant)
        arrays: dict[str, Any] = dict(pack.prepared.get(key, {}))
        fresh = not arrays
        if task.scratch.labels and "labels" not in arrays:
            arrays["labels"] = self._upload(pack.labels)
        if fresh:
            arrays |= {"sequences": self._upload(pack.records), "tables": self._upload(pack.tables)}
            if task.method == "guided":
                arrays["fits"] = self._cupy.empty((len(pack.tables), 4), np.float64)
                for first in range(0, len(pack.records), blocks):
                    some = arrays["sequences"][first : first + blocks]
                    self._launch("prepare", task, arrays | {"sequences": some}, len(some))
                    self.finish()
        if len(arrays) > len(pack.prepared.get(key, {})):
            self.finish()  # the other stream will read them too
            pack.prepared[key] = arrays
        return arrays

    def _launch(self, role: str, task: Task, arrays: dict[str, Any], blocks: int) -> None:
        footprint = self.variant.footprint(task.scratch)
        workspace = self._cupy.empty(blocks * footprint.workspace, np.uint8)
        self._arrays = arrays | {"workspace": workspace}
        addresses = {name: array.data.ptr for name, array in self._arrays.items()}
        arguments = kernel_arguments(task, footprint, addresses)
        kernel = self.device.kernel(self.variant, role)
        kernel((blocks,), (self.lanes,), arguments, shared_mem=footprint.shared)
