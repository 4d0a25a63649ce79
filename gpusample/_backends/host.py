"""The backends that need no GPU."""

from .._base import extension
from .cpu import CpuBackend
from .protocol import Backend


def host_backend(threads: int) -> Backend:
    return CpuBackend(threads) if extension.engine else numpy_backend()


def numpy_backend() -> Backend:
    from .reference.backend import NumpyBackend  # which most calls should not have to wait for

    return NumpyBackend()
