"""Sets two streams on each GPU to work on a queue, once each GPU has passed a check."""

from concurrent.futures import Future, wait
from functools import partial

from ..._base import extension
from ..._base.machine import usable_memory
from ..._jobs.job import TABULATED, Job
from ..._jobs.sampler import Order
from .. import probes
from ..packing import Pack, Task, surveyed_columns
from ..protocol import Backend
from ..tabulated.tables import SAMPLES_IN_STEP
from ..work_queue import WorkQueue
from . import costs
from .device import Device
from .launcher import Launcher, too_long_for
from .layout import (
    FIXED_SHARED_BYTES,
    SURVEY_VARIANT,
    TABULATED_VARIANT,
    Variant,
    choose_lanes,
    choose_survey_lanes,
    choose_variant,
)
from .stream import DeviceFaultError
from .surveying import Surveyor

_DEFAULT_SHARED_LIMIT = 48 << 10
_SECONDS_TO_RELEASE = 0.1


class CudaBackend(Backend):
    name = "cuda"
    runs_ahead = surveys = True

    def __init__(
        self,
        variants: dict[Device, Variant],
        lanes: int,
        survey_lanes: int = 32,
        queue: WorkQueue | None = None,
    ) -> None:
        """`queue` is given if the CPU draws from it too, and looks for errors in `failure`."""
        self.devices, self._queue = list(variants), queue or WorkQueue()
        streams = ((device, stream) for device in variants for stream in device.streams)
        self.launchers = [
            Launcher(own, stream, variants[own], lanes, survey_lanes) for own, stream in streams
        ]
        self.failure: BaseException | None = None
        # Each stream can have as many blocks as a device runs at once. The layout never lowers
        # that.
        self.parallel_samples = sum(
            own.wave(FIXED_SHARED_BYTES) * own.samples_of_block for own in self.launchers
        )
        self.batch_bytes = min(len(variants) << 30, usable_memory() // 8)

    @classmethod
    def checked(
        cls, devices: list[Device], job: Job, host: Backend, queue: WorkQueue | None = None
    ) -> "CudaBackend":
        pack = Pack(job.sequences, 0, len(job.sequences))
        if job.method == TABULATED:
            variants, lanes = dict.fromkeys(devices, TABULATED_VARIANT), SAMPLES_IN_STEP
            for device in devices:
                _guard(device, TABULATED_VARIANT, lanes, host)
        else:
            variants, lanes = _checked_teams(devices, job, pack, host)
        survey_lanes = choose_survey_lanes(pack)
        if surveyed_columns(job):
            for device in variants:
                _guard(device, SURVEY_VARIANT, survey_lanes, host)
        return cls(variants, lanes, survey_lanes, queue)

    def run(self, task: Task) -> None:
        self.start(task).wait()

    def start(self, task: Task) -> Order:
        order = self._queue.add(task, self._raise_failure)
        self.wake()
        return order

    def release(self) -> None:
        """It does not wait for a launch that was left to end by itself."""
        wait([own.stream.submit(own.release) for own in self.launchers], _SECONDS_TO_RELEASE)

    def wake(self) -> None:
        for launcher in self.launchers:
            launcher.stream.submit(self._drain, launcher).add_done_callback(self._note_failure)

    def _drain(self, launcher: Launcher) -> None:
        share = partial(launcher.share, devices=len(self.devices))
        while not self.failure and (piece := self._queue.claim(share)):
            done = False
            try:
                launcher.draw(self._queue, piece)
                done = True
            finally:
                self._queue.settle(piece, done)

    def _note_failure(self, drained: "Future[None]") -> None:
        self.failure = self.failure or drained.exception()

    def _raise_failure(self) -> bool:
        if self.failure:
            raise self.failure
        return False


def _checked_teams(
    devices: list[Device], job: Job, pack: Pack, host: Backend
) -> tuple[dict[Device, Variant], int]:
    """A variant for each device that can take the job, and the lanes of a block."""
    if costs.block_cost(pack, job.model.connected, 1, 1)[0] > costs.DISPLAY_LIMIT:
        devices, refused = [d for d in devices if not d.has_watchdog], devices[0]
        if not devices:
            raise too_long_for(refused, pack)
    samples_each = -(-job.total // sum(device.multiprocessors for device in devices))
    lanes = min(choose_lanes(pack, samples_each, device.multiprocessor) for device in devices)
    scratch = pack.scratch(job.method, job.edges, job.model.connected)
    variants = {
        d: choose_variant(job.method, pack.kind, scratch, lanes, d.multiprocessor) for d in devices
    }
    for device, variant in variants.items():
        opts_in = variant.footprint(scratch).shared > _DEFAULT_SHARED_LIMIT
        labels = pack.most_labels * (variant.layout == "shared")
        extent = (int(pack.records[:, 2].max()), labels) if opts_in else None
        _guard(device, variant, lanes, host, extent)
    return variants, lanes


def _guard(
    device: Device,
    variant: Variant,
    lanes: int,
    host: Backend,
    extent: tuple[int, int] | None = None,
) -> None:
    if fault := find_fault(device, variant, lanes, host, extent):
        raise DeviceFaultError(
            f"{device.title} disagrees with the {host.name} backend ({fault}); "
            'please report this with the output of "gpusample selftest"'
        )


def find_fault(
    device: Device,
    variant: Variant,
    lanes: int,
    host: Backend,
    extent: tuple[int, int] | None = None,
) -> str | None:
    """How the device's results differ from the host's on a few small samples, if they do.

    `extent` adds a sample with that largest degree and number of labels, to fill shared memory.
    """
    if (key := (variant, lanes, extent)) not in device.faults:
        if variant == SURVEY_VARIANT:
            device.faults[key] = _survey_fault(device, lanes, host)
        else:
            device.faults[key] = _sampler_fault(device, variant, lanes, host, extent)
    return device.faults[key]


def _sampler_fault(
    device: Device, variant: Variant, lanes: int, host: Backend, extent: tuple[int, int] | None
) -> str | None:
    backend = CudaBackend({device: variant}, lanes)
    jobs = probes.probe_jobs(variant.method, variant.kind)
    jobs += [probes.star_job(variant.method, variant.kind, *extent)] if extent else []
    pairs = ((probes.draw(backend, job), probes.draw(host, job)) for job in jobs)
    return next(filter(None, (probes.disagreement(*pair) for pair in pairs)), None)


def _survey_fault(device: Device, lanes: int, host: Backend) -> str | None:
    expected, stream = probes.probe_survey(host), device.streams[0]
    expected.take(extension.engine, 1)
    found, surveyor = expected.packed(), Surveyor(device, stream, lanes)
    stream.submit(lambda: surveyor.measure(found, stream.upload(found.edges), 1)).result()
    return probes.survey_disagreement(found, expected)
