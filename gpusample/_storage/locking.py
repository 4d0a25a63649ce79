"""One writer to a file, and a file that appears whole or not at all.

A writer does everything through the one descriptor that holds the lock, because on SMB that lock
is mandatory.
"""

import contextlib
import errno
import io
import os
import shutil
import weakref
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path

# Any other failure means that the file system has no locks, which each says in its own way.
_HELD = (errno.EAGAIN, errno.EWOULDBLOCK, errno.EACCES, errno.EDEADLK)
_FAR_BEYOND_THE_DATA = 1 << 62  # Windows locks a range of bytes, and nobody else can read those


class InUseError(ValueError):
    pass


class ExistsError(ValueError):
    pass


def _lock(file: io.FileIO) -> None:
    try:
        fcntl = import_module("fcntl")
    except ImportError:
        with contextlib.suppress(ImportError):
            msvcrt = import_module("msvcrt")
            file.seek(_FAR_BEYOND_THE_DATA)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)


_locked: "weakref.WeakSet[io.FileIO]" = weakref.WeakSet()


def _close_in_child() -> None:
    """A forked child shares its parent's locks, and would keep them after the parent is done."""
    for file in list(_locked):
        file.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_in_child)


def open_locked(path: Path, shown: Path, create: bool = False) -> io.FileIO:
    """The file, which stays locked until it is closed or the process dies."""
    in_use = InUseError(f"{shown} is in use by another writer, or is open in h5py")
    flags = os.O_CREAT if create else 0
    with contextlib.ExitStack() as on_failure:
        file = io.FileIO(path, "r+", opener=lambda name, own: os.open(name, own | flags, 0o666))
        on_failure.enter_context(file)
        _locked.add(file)
        try:
            _lock(file)
        except OSError as error:
            if error.errno in _HELD:
                raise in_use from None
        # Its last holder may have renamed or replaced it just before letting go.
        if not (path.exists() and os.path.samestat(os.fstat(file.fileno()), path.stat())):
            raise in_use
        on_failure.pop_all()
    return file


def check_destination(path: Path) -> None:
    if not path.resolve().parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise ValueError(f"cannot write {path}: it is not a regular file")


def refuse_existing(path: Path, remedy: str) -> None:
    if os.path.lexists(path):
        raise ExistsError(f"{path} already exists: {remedy}")


def draft_of(path: Path) -> Path:
    """The name is fixed, so a draft left by a killed run is reused."""
    path = path.resolve()
    return path.with_name(f".{path.name}.draft")


def _while_locked_if_possible(locks: contextlib.ExitStack, change: Callable[[], object]) -> None:
    """Windows cannot rename or remove an open file. For that reason it needs no lock to do so."""
    try:
        change()
    except PermissionError:
        locks.close()
        change()


@contextlib.contextmanager
def drafting(path: Path, overwrite: bool) -> Iterator[io.FileIO]:
    """An empty, locked draft that becomes `path` if the block succeeds."""
    check_destination(path)
    draft, target = draft_of(path), path.resolve()
    with contextlib.ExitStack() as locks:
        file = locks.enter_context(open_locked(draft, path, create=True))
        try:
            file.truncate(0)
            if overwrite and target.exists():
                locks.enter_context(open_locked(target, path))
                with contextlib.suppress(OSError):  # not every file system has modes
                    shutil.copymode(target, draft)
            elif not overwrite:
                refuse_existing(target, "pass --overwrite to replace it")
            yield file
            os.fsync(file.fileno())
            _while_locked_if_possible(locks, lambda: os.replace(draft, target))
        except BaseException:
            with contextlib.suppress(OSError):
                _while_locked_if_possible(locks, draft.unlink)
            raise
        with contextlib.suppress(OSError):  # not every file system can sync a folder
            folder = os.open(target.parent, os.O_RDONLY)
            locks.callback(os.close, folder)
            os.fsync(folder)
