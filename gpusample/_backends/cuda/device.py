"""Finds the GPUs and loads kernels on them."""

import atexit
import os
import threading
from functools import cache
from typing import Any

from ..._base.errors import install_hint
from .layout import Multiprocessor, Variant
from .source import compile_options, source_of
from .stream import Stream

_CAPABILITY = 75, 76  # cudaDevAttrComputeCapabilityMajor and Minor

# One compile at a time, so that the other devices find it in CuPy's cache. NVRTC must also not be
# unloaded under a compile, so Python waits for one before it exits.
_compiling = threading.Lock()
_PROCESS = os.getpid()
atexit.register(lambda: os.getpid() == _PROCESS and _compiling.acquire())


class NoDeviceError(ValueError):
    def __init__(self, cause: str) -> None:
        super().__init__(
            f'backend "cuda" is unavailable: {cause}. It needs an NVIDIA GPU, its driver and CuPy: '
            f"{install_hint('cuda13')} (or cuda12, for an older driver)"
        )


class Device:
    def __init__(self, cupy: Any, number: int) -> None:
        self.cupy, self.number, self.process = cupy, number, os.getpid()
        attributes = cupy.cuda.Device(number).attributes  # `with` it would open a context on GPU 0
        major, minor = (cupy.cuda.runtime.deviceGetAttribute(a, number) for a in _CAPABILITY)
        capability = 10 * major + minor
        self.multiprocessors: int = attributes["MultiProcessorCount"]
        self.multiprocessor = Multiprocessor(
            attributes["MaxSharedMemoryPerBlockOptin"],
            attributes["MaxSharedMemoryPerMultiprocessor"],
            attributes["MaxRegistersPerMultiprocessor"],
            attributes["MaxBlocksPerMultiprocessor"],
        )
        self.has_watchdog = bool(attributes["KernelExecTimeout"])
        name = cupy.cuda.runtime.getDeviceProperties(number)["name"].decode(errors="replace")
        self.title = f"GPU {number} ({name}, sm_{capability})"
        if capability < 70:
            raise ValueError(f"{self.title} is too old: the kernels need sm_70 or later")
        if cupy.cuda.nvrtc.getVersion() < (least := (12, 4) if capability < 100 else (12, 8)):
            raise ValueError(
                f"{self.title} needs NVRTC {least[0]}.{least[1]} or later: upgrade "
                f"nvidia-cuda-nvrtc-cu12, or {install_hint('cuda13')}"
            )
        if capability < 75 and cupy.cuda.nvrtc.getVersion() >= (13, 0):
            raise ValueError(
                f"CUDA 13 cannot compile for {self.title}: uninstall cupy-cuda13x, and "
                f"{install_hint('cuda12')}"
            )
        self.faults: dict[Any, str | None] = {}  # what each check against the CPU found
        self._kernels: dict[tuple[Variant, str], Any] = {}
        # While one's results are copied out, the other's kernel runs. They last as long as the
        # process, because CuPy keeps a memory pool for each.
        self.streams = [Stream(cupy, number, self.title) for _ in range(2)]

    def kernel(self, variant: Variant, role: str = "sample") -> Any:
        """Call this from one of the streams."""
        if (variant, role) not in self._kernels:
            with _compiling:
                if (variant, role) in self._kernels:  # the other stream has loaded it meanwhile
                    return self._kernels[variant, role]
                module = self.cupy.RawModule(
                    code=source_of(variant), options=compile_options(variant)
                )
                kernel = module.get_function(variant.kernel_name(role))
                kernel.max_dynamic_shared_size_bytes = self.multiprocessor.shared_per_block
                self._kernels[variant, role] = kernel
        return self._kernels[variant, role]

    def wave(self, variant: Variant, shared_bytes: int, lanes: int) -> int:
        """How many blocks it runs at once."""
        each = self.multiprocessor.resident(shared_bytes, lanes, variant.registers)
        return each * self.multiprocessors

    def free_share(self) -> int:
        """The bytes that one stream may take. The other needs as much."""
        return self.free_bytes() * 2 // 5

    def free_bytes(self) -> int:
        """Call this from one of the streams."""
        pooled = self.cupy.get_default_memory_pool().free_bytes()
        return int(self.cupy.cuda.runtime.memGetInfo()[0] + pooled)

    def empty_edges(self, rows: int) -> Any:
        """An array for the user to keep."""
        return self.streams[0].submit(self.streams[0].lasting, (rows, 2), "int32").result()

    def copy_of_edges(self, edges: Any) -> Any:
        copy, stream = self.empty_edges(len(edges)), self.streams[0]
        stream.submit(stream.upload, edges, copy).result()
        stream.submit(stream.finish).result()
        return copy


_device = cache(Device)


def open_devices(numbers: list[int] | None) -> list[Device]:
    try:
        import cupy
    except ImportError as error:
        raise NoDeviceError(f"CuPy cannot be imported ({str(error).strip()})") from None
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        raise NoDeviceError(f"CUDA reports {error}") from None
    if count == 0:
        raise NoDeviceError("CUDA reports no device")
    if numbers and max(numbers) >= count:
        raise ValueError(f"there is no GPU {max(numbers)}: the devices are 0 to {count - 1}")
    devices = [_device(cupy, number) for number in numbers or range(count)]
    if any(device.process != os.getpid() for device in devices):
        raise ValueError('CUDA does not survive a fork: start workers with the "spawn" method')
    return devices
