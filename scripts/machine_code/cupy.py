"""A stand-in for the part of CuPy that allocates, copies and launches raw kernels.

Its one device is a multiprocessor of sm_80. Its memory is the host's, and every call is finished
when it returns.
"""

import ctypes
import threading
import weakref
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple, Self

import numpy as np
from interpreter import toolchain
from interpreter.program import Module, Program
from interpreter.toolchain import SassError

__version__ = "stand-in"

_MEMORY_BYTES = 1 << 30
_UNWRITTEN = 0xA5
_CAPABILITY = {75: 8, 76: 0}  # by the numbers of its two attributes
_ATTRIBUTES = {
    "MultiProcessorCount": 1,
    "MaxSharedMemoryPerBlockOptin": 163 << 10,
    "MaxSharedMemoryPerMultiprocessor": 164 << 10,
    "MaxRegistersPerMultiprocessor": 1 << 16,
    "MaxBlocksPerMultiprocessor": 32,
    "KernelExecTimeout": 0,
}
_allocations = weakref.WeakValueDictionary()  # all the global memory that a kernel may touch
_listing, _running = threading.Lock(), threading.Lock()


class Launch(NamedTuple):
    program: Program
    lanes: int
    counts: np.ndarray  # see Program.launch


launch_hooks: list[Callable[[Launch], None]] = []  # not CuPy's: each hears of every launch


class MemoryPointer:
    def __init__(self, ptr: int) -> None:
        self.ptr = ptr

    def __add__(self, offset: int) -> "MemoryPointer":
        return MemoryPointer(self.ptr + offset)

    def copy_from_host_async(self, address: int, size: int, stream: Any = None) -> None:
        ctypes.memmove(self.ptr, address, size)

    def copy_to_host_async(self, address: int, size: int, stream: Any = None) -> None:
        ctypes.memmove(address, self.ptr, size)


class ndarray:
    def __init__(self, array: np.ndarray) -> None:
        self._array, self.data = array, MemoryPointer(array.ctypes.data)
        self.shape, self.dtype, self.ndim = array.shape, array.dtype, array.ndim
        self.size, self.nbytes = array.size, array.nbytes

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, key: Any) -> "ndarray":
        return ndarray(self._array[key])

    def reshape(self, *shape: Any) -> "ndarray":
        return ndarray(self._array.reshape(*shape))

    def get(self) -> np.ndarray:
        return self._array.copy()


def empty(shape: Any, dtype: Any = float) -> ndarray:
    array = np.empty(shape, dtype)
    array.reshape(-1).view(np.uint8).fill(_UNWRITTEN)
    with _listing:
        _allocations[id(array)] = array
    return ndarray(array)


def get_default_memory_pool() -> SimpleNamespace:
    return SimpleNamespace(free_bytes=lambda: 0, free_all_blocks=lambda: None)


class _Kernel:
    def __init__(self, program: Program) -> None:
        self._program = program
        self.max_dynamic_shared_size_bytes = (48 << 10) - program.shared_bytes

    def __call__(
        self, grid: tuple[int], block: tuple[int], args: Sequence[Any], *, shared_mem: int = 0
    ) -> None:
        program, (blocks,), (lanes,) = self._program, grid, block
        if shared_mem > self.max_dynamic_shared_size_bytes:
            raise SassError(f"{program.name} has not asked for {shared_mem} bytes of shared memory")
        values = (np.uint64(own.data.ptr) if isinstance(own, ndarray) else own for own in args)
        arguments = [np.asarray(value).tobytes() for value in values]
        with _running:
            with _listing:
                allocations = list(_allocations.values())
            counts = program.launch(blocks, lanes, arguments, allocations, shared_mem)
            for hook in launch_hooks:
                hook(Launch(program, lanes, counts))


class RawModule:
    def __init__(self, *, code: str, options: Sequence[str] = ()) -> None:
        self._module = Module(code, options)

    def get_function(self, name: str) -> _Kernel:
        return _Kernel(Program(self._module, name))


class _Context:
    """A device or a stream. Neither has anything to wait for."""

    attributes, ptr = _ATTRIBUTES, 0

    def __init__(self, *_: Any, **__: Any) -> None:
        pass

    def use(self) -> Self:
        return self

    def synchronize(self) -> None:
        pass


_Context.null = _Context()
cuda = SimpleNamespace(
    Device=_Context,
    Stream=_Context,
    nvrtc=SimpleNamespace(getVersion=toolchain.nvrtc_version),
    runtime=SimpleNamespace(
        CUDARuntimeError=SassError,
        getDeviceCount=lambda: 1,
        getDeviceProperties=lambda device: {"name": b"SASS interpreter"},
        deviceGetAttribute=lambda attribute, device: _CAPABILITY[attribute],
        driverGetVersion=lambda: 0,
        memGetInfo=lambda: (_MEMORY_BYTES, _MEMORY_BYTES),
        streamQuery=lambda stream: 0,
        hostRegister=lambda address, size, flags: None,
    ),
)
