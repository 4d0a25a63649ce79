"""Runs a script with POSIX's own modules and functions hidden, and Windows' rule on open files.

python like_windows.py SCRIPT
"""

import contextlib
import errno
import fcntl
import mmap
import os
import pathlib
import runpy
import signal
import subprocess  # noqa: F401  (it takes msvcrt as the sign of Windows, so it comes first)
import sys
import types

import h5py  # noqa: F401
import psutil  # noqa: F401

from gpusample._base import machine
from gpusample._storage import locking


def open_files():
    for link in pathlib.Path("/proc/self/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):  # another thread has just closed it
            yield os.readlink(link)


def refusing_open_files(change):
    def checked(*paths, **options):
        if set(open_files()) & {os.path.realpath(path) for path in paths}:
            raise PermissionError(errno.EACCES, "the file is being used by another process")
        return change(*paths, **options)

    return checked


def lock_bytes(descriptor, mode, count):
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise PermissionError(errno.EACCES, "Permission denied") from None


sys.modules.update(fcntl=None, resource=None)
sys.modules["msvcrt"] = types.SimpleNamespace(locking=lock_bytes, LK_NBLCK=2)
locking._FAR_BEYOND_THE_DATA = 1 << 31  # Linux cannot seek beyond its largest file
machine._PROC = machine._CGROUP = pathlib.Path("no-such-folder")
for module, names in (
    (os, "sysconf sched_getaffinity pwrite pread fdatasync posix_fallocate fork fchmod"),
    (os, "register_at_fork"),
    (mmap, "PROT_READ MADV_DONTNEED"),
    (signal, "SIGPIPE SIGKILL"),
):
    for name in names.split():
        delattr(module, name)
for name in ("replace", "rename", "unlink", "remove"):
    setattr(os, name, refusing_open_files(getattr(os, name)))
runpy.run_path(sys.argv[1], run_name="__main__")
