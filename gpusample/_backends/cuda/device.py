"""Finds the GPUs and loads kernels on them."""

import os
from functools import cache
from typing import Any

from ..._base.errors import install_hint
from .layout import Variant
from .source import compile_options, kernel_source


class NoDeviceError(ValueError):
    def __init__(self, cause: str) -> None:
        super().__init__(
            f'backend "cuda" is unavailable: {cause}. It needs an NVIDIA GPU, its driver and CuPy: '
            f"{install_hint('cuda13')} (or cuda12, for an older driver)"
        )


class Device:
    def __init__(self, cupy: Any, number: int) -> None:
        self.cupy, self.number, self.process = cupy, number, os.getpid()
        self.context = cupy.cuda.Device(number)
        attributes = self.context.attributes
        self.multiprocessors: int = attributes["MultiProcessorCount"]
        self.shared_limit: int = attributes["MaxSharedMemoryPerBlockOptin"]
        self.has_watchdog = bool(attributes["KernelExecTimeout"])
        name = cupy.cuda.runtime.getDeviceProperties(number)["name"].decode(errors="replace")
        self.title = f"GPU {number} ({name}, sm_{self.context.compute_capability})"
        self.faults: dict[tuple[Variant, int], str | None] = {}  # by variant and lanes, once tried
        self._kernels: dict[tuple[Variant, str], Any] = {}

    def kernel(self, variant: Variant, role: str) -> Any:
        """Call this with the device current."""
        if (variant, role) not in self._kernels:
            module = self.cupy.RawModule(code=kernel_source(), options=compile_options(variant))
            kernel = module.get_function(variant.kernel_name(role))
            kernel.max_dynamic_shared_size_bytes = self.shared_limit
            self._kernels[variant, role] = kernel
        return self._kernels[variant, role]

    def free_bytes(self) -> int:
        with self.context:
            pooled = self.cupy.get_default_memory_pool().free_bytes()
            return int(self.cupy.cuda.runtime.memGetInfo()[0] + pooled)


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
