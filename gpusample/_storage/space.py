"""Disk space: whether there is enough, and setting it aside."""

import ctypes
import errno
import io
import os
import shutil
import sys
from pathlib import Path

from .._base.machine import format_bytes


def require_space(path: Path, size: int) -> None:
    usage = shutil.disk_usage(path.resolve().parent)
    if usage.total and size > usage.free:  # a file system that reports no blocks does not know
        raise ValueError(
            f"{path} needs {format_bytes(size)} of disk space, and {format_bytes(usage.free)} is "
            "free: ask for fewer samples, keep weights only, or write elsewhere"
        )


def _fallocate(descriptor: int, size: int) -> int:
    """Returns an errno. Not posix_fallocate, which falls back on writing to every block."""
    if sys.platform != "linux":
        return errno.ENOSYS
    library = ctypes.CDLL(None, use_errno=True)
    call = getattr(library, "fallocate64", None) or library.fallocate
    return call(descriptor, 0, ctypes.c_int64(0), ctypes.c_int64(size)) and ctypes.get_errno()


def reserve(file: io.FileIO, size: int) -> None:
    """Where the file system can. Elsewhere a full disk stops a run later, and it can resume."""
    if (code := _fallocate(file.fileno(), size)) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        raise OSError(code, os.strerror(code))
