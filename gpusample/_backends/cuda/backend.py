"""Deals a task out to two streams on each GPU, once each has passed a check against the CPU."""

from itertools import cycle

from ..._base.machine import format_bytes, usable_memory
from ..._degrees.job import Job
from .. import probes
from ..packing import Pack, Task
from ..protocol import Backend
from .device import Device
from .launcher import WATCHDOG_MOST_EDGES, Launcher
from .layout import Variant, choose_lanes, choose_variant

_OUT_OF_MEMORY = 2  # cudaErrorMemoryAllocation, which pinned memory reports


class DeviceFaultError(RuntimeError):
    pass


class CudaBackend:
    name = "cuda"

    def __init__(self, variants: dict[Device, Variant], lanes: int) -> None:
        # While one stream's results are copied out, the other's kernel runs.
        self._launchers = [
            Launcher(device, variant, lanes)
            for _ in range(2)
            for device, variant in variants.items()
        ]
        self.parallel_samples = 4 * sum(device.multiprocessors for device in variants)
        self.batch_bytes = min(len(variants) << 30, usable_memory() // 8)

    @classmethod
    def checked(cls, devices: list[Device], job: Job, host: Backend) -> "CudaBackend":
        pack = Pack(job.sequences, 0, len(job.sequences))
        if pack.most_edges > WATCHDOG_MOST_EDGES:
            devices, refused = [d for d in devices if not d.has_watchdog], devices[0]
            if not devices:
                raise ValueError(
                    f"{refused.title} drives a display, and would cut off a sample of "
                    f"{pack.most_edges:,} edges: use a GPU with no display, or the CPU"
                )
        lanes = choose_lanes(pack)
        scratch = pack.scratch(job.method, job.edges, job.connected)
        variants = {
            d: choose_variant(job.method, pack.kind, scratch, d.shared_limit) for d in devices
        }
        for device, variant in variants.items():
            if fault := find_fault(device, variant, lanes, host):
                raise DeviceFaultError(
                    f"{device.title} disagrees with the {host.name} backend ({fault}); "
                    'please report this with the output of "gpusample selftest"'
                )
        return cls(variants, lanes)

    def run(self, task: Task) -> None:
        count, first = len(task.samples), 0
        share = -(-count // len(self._launchers))
        turns = cycle(self._launchers)
        try:
            while first < count:
                launcher = next(turns)
                launcher.finish()
                first += self._start(launcher, task, first, min(share, count - first))
        finally:
            for launcher in self._launchers:
                launcher.finish()

    def _start(self, launcher: Launcher, task: Task, first: int, wanted: int) -> int:
        """Launch as many blocks as memory allows, and return how many."""
        blocks, alone = min(wanted, launcher.capacity(task)), False
        while True:
            try:
                launcher.start(task, first, first + blocks)
                return blocks
            except (MemoryError, RuntimeError) as error:
                if (
                    not isinstance(error, MemoryError)
                    and getattr(error, "status", 0) != _OUT_OF_MEMORY
                ):
                    raise
            for other in self._launchers:
                other.finish()
                other.release_memory()
            if alone:
                free = format_bytes(launcher.device.free_bytes())
                raise ValueError(
                    f"{launcher.device.title} has too little free memory ({free}) for one sample "
                    f"of {task.pack.most_edges:,} edges: use the CPU"
                )
            blocks = launcher.most_blocks = max(1, blocks // 2)
            alone = blocks == 1


def find_fault(device: Device, variant: Variant, lanes: int, host: Backend) -> str | None:
    """How the device's results differ from the host's on a few small samples, if they do."""
    if (variant, lanes) not in device.faults:
        backend = CudaBackend({device: variant}, lanes)
        faults = (
            probes.disagreement(probes.draw(backend, job), probes.draw(host, job))
            for job in probes.probe_jobs(variant.method, variant.kind)
        )
        device.faults[variant, lanes] = next(filter(None, faults), None)
    return device.faults[variant, lanes]
