"""A CUDA stream, and the thread that makes all its calls.

That thread's device never changes, so no other GPU gets a context. The user's thread waits only for
Python objects, where Ctrl-C reaches it. CuPy is asked only to allocate, copy and launch, so it
compiles no kernel of its own and keeps no pinned memory.
"""

import contextlib
import mmap
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from itertools import pairwise
from queue import SimpleQueue
from typing import Any

import numpy as np

_MOST_PINNED_BYTES = 1 << 28
_LEAST_PINNED_BYTES = 1 << 20  # below this, locking the pages costs more than the driver's copy


class Stream:
    def __init__(self, cupy: Any, device: int) -> None:
        self._cupy, self._device = cupy, device
        self._handle: Any = None
        self._jobs: SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = SimpleQueue()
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
            future.set_exception(error)

    def finish(self) -> None:
        """Polls, because CUDA's own wait would spin on a core that could be drawing samples."""
        pause = 2e-5
        while not self._handle.done:
            time.sleep(pause := min(1.5 * pause, 0.002))

    def lasting(self, shape: tuple[int, ...], dtype: str) -> Any:
        """An array from the default stream's pool, once its last user has finished with it."""
        default = self._cupy.cuda.Stream.null.use()  # leaving a `with` would not bring ours back
        try:
            array = self._cupy.empty(shape, dtype)
            default.synchronize()
            return array
        finally:
            self._handle.use()

    def upload(self, array: Any, into: Any = None) -> Any:
        array = np.ascontiguousarray(array)
        copy = self._cupy.empty(array.shape, array.dtype) if into is None else into
        # From pageable memory, the call returns only when it has read the source.
        copy.data.copy_from_host_async(array.ctypes.data, array.nbytes, self._handle)
        return copy

    def download(self, source: Any, target: Any) -> None:
        """Fills a host array from the start of a device's. Its own pages are the pinned buffer."""
        start, end = target.ctypes.data, target.ctypes.data + target.nbytes
        # Only whole pages are locked: the first and last may be another stream's too.
        pages = range(start + -start % mmap.PAGESIZE, end - end % mmap.PAGESIZE, _MOST_PINNED_BYTES)
        large = target.nbytes >= _LEAST_PINNED_BYTES
        cuts = sorted({start, end, *((*pages, pages.stop) if large else ())})
        for low, high in pairwise(cuts):
            with (
                self._pinned(low, high - low)
                if large and low in pages
                else contextlib.nullcontext()
            ):
                (source.data + (low - start)).copy_to_host_async(low, high - low, self._handle)
                self.finish()

    @contextlib.contextmanager
    def _pinned(self, address: int, size: int) -> Iterator[None]:
        runtime = self._cupy.cuda.runtime
        with contextlib.ExitStack() as stack:
            # Where pages cannot be locked, the driver copies through a buffer of its own.
            with contextlib.suppress(runtime.CUDARuntimeError):
                runtime.hostRegister(address, size, 0)
                stack.callback(runtime.hostUnregister, address)
            yield
