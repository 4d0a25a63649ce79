"""A CUDA stream, and the thread that makes all its calls.

That thread's device never changes, so no other GPU gets a context. The user's thread waits only for
Python objects, where Ctrl-C reaches it. CuPy is asked only to allocate, copy and launch, so it
compiles no kernel of its own.
"""

import contextlib
import ctypes
import mmap
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cached_property
from queue import SimpleQueue
from typing import Any

import numpy as np

_BUFFER_BYTES = 1 << 23
_LEAST_BUFFERED_BYTES = 1 << 16  # below this, the driver's own copy will do
_NOT_READY = 600  # cudaErrorNotReady


class DeviceFaultError(RuntimeError):
    pass


@dataclass
class Usage:
    kernel_seconds: float = 0
    transfer_seconds: float = 0
    transfer_bytes: int = 0


class Stream:
    def __init__(self, cupy: Any, device: int, title: str) -> None:
        self._cupy, self._device, self._title = cupy, device, title
        self._handle: Any = None
        self._jobs: SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = SimpleQueue()
        self.usage = Usage()
        self.busy = threading.Lock()  # held while a launch has memory
        # Not an Executor, whose threads would keep Python alive until a launch had ended.
        threading.Thread(target=self._serve, name=f"gpusample-gpu{device}", daemon=True).start()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        """The other methods may be called only from such a function."""
        future: Future[Any] = Future()
        self._jobs.put((future, lambda: function(*arguments)))
        return future

    def _serve(self) -> None:
        while True:
            self._run(*self._jobs.get())

    def _run(self, future: "Future[Any]", job: Callable[[], Any]) -> None:
        try:
            if self._handle is None:
                self._cupy.cuda.Device(self._device).use()
                self._handle = self._cupy.cuda.Stream(non_blocking=True).use()
            future.set_result(job())
        except Exception as error:
            # The runtime's and the driver's errors both carry a status.
            is_cudas = isinstance(error, RuntimeError) and hasattr(error, "status")
            future.set_exception(self._fault(error) if is_cudas else error)

    def _fault(self, cause: Exception) -> DeviceFaultError:
        return DeviceFaultError(
            f"{self._title} failed ({cause}), and CUDA may not recover before Python is restarted"
        )

    def finish(self) -> None:
        """Polls, because CUDA's own wait would spin on a core that could be drawing samples."""
        pause, runtime = 2e-5, self._cupy.cuda.runtime
        # Not `Stream.done`, which stays false after a fault.
        while (status := runtime.streamQuery(self._handle.ptr)) == _NOT_READY:
            time.sleep(pause := min(1.5 * pause, 0.002))
        if status:
            raise self._fault(runtime.CUDARuntimeError(status))

    def launch(self, kernel: Any, blocks: int, lanes: int, arguments: Any, shared: int) -> None:
        began = time.perf_counter()
        kernel((blocks,), (lanes,), arguments, shared_mem=shared)
        self.finish()
        self.usage.kernel_seconds += time.perf_counter() - began

    def lasting(self, shape: tuple[int, ...], dtype: str) -> Any:
        """An array that outlives the job. It comes from the default stream's pool, and is idle."""
        self._cupy.cuda.Stream.null.use()  # leaving a `with` would not bring ours back
        try:
            array = self._cupy.empty(shape, dtype)
        finally:
            self._handle.use()
        # The pool takes an array back when Python drops it, though any stream may still read it.
        self._cupy.cuda.Device(self._device).synchronize()
        return array

    def upload(self, array: Any, into: Any = None) -> Any:
        array = np.ascontiguousarray(array)
        copy = self._cupy.empty(array.shape, array.dtype) if into is None else into
        # From pageable memory, the call returns only when it has read the source.
        copy.data.copy_from_host_async(array.ctypes.data, array.nbytes, self._handle)
        return copy

    def download(self, source: Any, target: Any) -> None:
        """Fills a host array from the start of a device's."""
        began = time.perf_counter()
        self._copy_out(source, target)
        self.usage.transfer_seconds += time.perf_counter() - began
        self.usage.transfer_bytes += target.nbytes

    def _copy_out(self, source: Any, target: Any) -> None:
        """The two buffers take turns."""
        if target.nbytes < _LEAST_BUFFERED_BYTES:
            source.data.copy_to_host_async(target.ctypes.data, target.nbytes, self._handle)
            self.finish()
            return
        arrived = target.ctypes.data, target.ctypes.data, 0
        for turn, start in enumerate(range(0, target.nbytes, _BUFFER_BYTES)):
            buffer = self._buffers.ctypes.data + turn % 2 * _BUFFER_BYTES
            size = min(_BUFFER_BYTES, target.nbytes - start)
            (source.data + start).copy_to_host_async(buffer, size, self._handle)
            ctypes.memmove(*arrived)
            self.finish()
            arrived = target.ctypes.data + start, buffer, size
        ctypes.memmove(*arrived)

    @cached_property
    def _buffers(self) -> Any:
        """Two buffers, in whole pages that are pinned once. docs/gpus.md says why."""
        buffers = np.frombuffer(mmap.mmap(-1, 2 * _BUFFER_BYTES), np.uint8)
        runtime = self._cupy.cuda.runtime
        # Where pages cannot be locked, the driver copies through a buffer of its own.
        with contextlib.suppress(runtime.CUDARuntimeError):
            runtime.hostRegister(buffers.ctypes.data, buffers.nbytes, 0)
        return buffers
