"""One stream's part in a job: it launches pieces of the queue and copies the results out."""

import contextlib
from typing import Any

import numpy as np

from ..._base.machine import format_bytes
from ..packing import Pack, Task
from ..work_queue import Piece, WorkQueue
from . import costs
from .arguments import kernel_arguments
from .device import Device
from .layout import Variant
from .stream import Stream
from .surveying import Surveyor


def too_long_for(device: Device, pack: Pack) -> ValueError:
    return ValueError(
        f"{device.title} drives a display, and would cut off a sample of {pack.most_edges:,} edges "
        "with its retries: name a GPU with no display, or use the CPU"
    )


class Launcher:
    def __init__(
        self, device: Device, stream: Stream, variant: Variant, lanes: int, survey_lanes: int
    ) -> None:
        self.device, self.stream, self.variant, self.lanes = device, stream, variant, lanes
        self.samples_of_block = variant.samples_of_block(lanes)
        self._surveyor = Surveyor(device, stream, survey_lanes)
        self._most_samples = 1 << 30  # lowered whenever memory runs out
        self._pack: Pack | None = None
        self._pack_arrays: dict[str, Any] = {}

    def wave(self, shared_bytes: int) -> int:
        return self.device.wave(self.variant, shared_bytes, self.lanes)

    def share(self, task: Task, devices: int) -> int:
        """How many of a task's samples to launch: if there are enough, a multiple of the blocks."""
        footprint = self.variant.footprint(task.scratch)
        rounds = -(-len(task.samples) // self.samples_of_block)  # of one block
        wave, streams = self.wave(footprint.shared), devices * len(self.device.streams)
        blocks = min(wave, rounds)
        each, besides = costs.task_cost(task, min(wave * self.samples_of_block, len(task.samples)))
        if self.device.has_watchdog and each + besides > costs.DISPLAY_LIMIT:
            raise too_long_for(self.device, task.pack)
        budget = costs.budget(self.device.has_watchdog)
        turns = max(1, min(rounds // (wave * streams), int((budget - besides) / each)))
        free = self.device.free_share()
        results = 8 * task.pack.most_edges * (len(task.edges) > 0) + 56
        if task.survey:
            free -= min(self._surveyor.wanted_bytes(task.survey), free // 2)
            results += task.survey.graphs[0].nbytes + 8 * len(task.survey.places)
        results *= self.samples_of_block
        room = max(
            free // (results + footprint.workspace),
            (free - blocks * footprint.workspace) // results,
        )
        rounds = min(turns * wave, -(-rounds // devices), room)
        return max(1, min(rounds * self.samples_of_block, self._most_samples))

    def release(self) -> None:
        """Gives the device its memory back."""
        self._pack, self._pack_arrays = None, {}
        self.device.cupy.get_default_memory_pool().free_all_blocks()

    def draw(self, queue: WorkQueue, piece: Piece) -> None:
        with contextlib.suppress(MemoryError), self.stream.busy:
            return self._draw(queue, piece)
        with contextlib.ExitStack() as everything:
            for stream in self.device.streams:
                everything.enter_context(stream.busy)
            while True:
                samples = piece.stop - piece.first
                self._most_samples = max(1, samples // 2)
                queue.shorten(piece, self._most_samples)
                self.device.cupy.get_default_memory_pool().free_all_blocks()
                with contextlib.suppress(MemoryError):
                    return self._draw(queue, piece)
                if samples <= 1:
                    raise ValueError(
                        f"{self.device.title} has too little free memory "
                        f"({format_bytes(self.device.free_bytes())}) for one sample of "
                        f"{piece.order.task.pack.most_edges:,} edges: use the CPU"
                    )

    def _draw(self, queue: WorkQueue, piece: Piece) -> None:
        if (stop := piece.stop) == piece.first:  # the CPU has taken all of it back
            return
        task, empty = piece.order.task.part(piece.first, stop), self.device.cupy.empty
        outputs = {name: getattr(task, name) for name in ("log_weights", "attempts", "edges")}
        arrays = {name: own for name, own in outputs.items() if own.size}
        on_host = [name for name, own in arrays.items() if isinstance(own, np.ndarray)]
        arrays |= {name: empty(arrays[name].shape, arrays[name].dtype) for name in on_host}
        arrays |= self._resident(task) | {"samples": self.stream.upload(task.samples)}
        self._launch("sample", task, arrays, len(task.samples))
        if survey := task.survey and task.survey.packed():
            lanes = self._surveyor.lanes
            cost = costs.survey_cost(task.pack, survey.columns, task.connected, lanes)
            self._surveyor.measure(survey, arrays.get("edges"), cost)
        if not queue.may_write(piece):
            return
        wanted = task.part(0, piece.stop - piece.first)
        for name in on_host:
            if name != "edges" or task.sends_edges:
                self.stream.download(arrays[name], getattr(wanted, name))
        if survey and wanted.survey:
            wanted.survey.values[:, wanted.survey.places] = survey.values[: len(wanted.samples)]

    def _resident(self, task: Task) -> dict[str, Any]:
        """The pack's arrays on the device, uploaded and fitted on first use."""
        pack, upload = task.pack, self.stream.upload
        if pack is not self._pack:
            self._pack, self._pack_arrays = pack, {}
        arrays = dict(self._pack_arrays)
        if task.scratch.labels and "labels" not in arrays:
            arrays["labels"] = upload(pack.labels)
        if "tables" not in arrays:
            tables = task.tables.words if task.tables else pack.tables
            arrays |= {"sequences": upload(pack.records), "tables": upload(tables)}
            if task.method == "guided":
                arrays["fits"] = self.device.cupy.empty((len(pack.tables), 4), np.float64)
                for first in range(0, len(pack.records), len(task.samples)):
                    some = arrays["sequences"][first : first + len(task.samples)]
                    self._launch("prepare", task, arrays | {"sequences": some}, len(some))
        self._pack_arrays = arrays
        return arrays

    def _launch(self, role: str, task: Task, arrays: dict[str, Any], items: int) -> None:
        footprint = self.variant.footprint(task.scratch)
        blocks = min(-(-items // self.samples_of_block), self.wave(footprint.shared))
        workspace = self.device.cupy.empty(blocks * footprint.workspace, np.uint8)
        addresses = {name: own.data.ptr for name, own in {**arrays, "workspace": workspace}.items()}
        arguments = kernel_arguments(task, footprint, addresses, blocks, items)
        kernel = self.device.kernel(self.variant, role)
        self.stream.launch(kernel, blocks, self.lanes, arguments, footprint.shared)
