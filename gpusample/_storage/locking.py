"""One writer to a file, and a file that appears whole or not at all."""

import contextlib
import errno
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def open_locked(path: Path, shown: Path, create: bool = False) -> int:
    """A descriptor that holds the file's lock until it is closed or the process dies."""
    descriptor = os.open(path, os.O_RDWR | (os.O_CREAT if create else 0), 0o666)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in _NO_LOCKS:  # some cluster file systems have no locks at all
                raise
        # Its last holder may have renamed or replaced it just before letting go.
        if not os.path.samestat(os.fstat(descriptor), os.stat(path)):
            raise BlockingIOError
    except (BlockingIOError, FileNotFoundError, PermissionError):
        os.close(descriptor)
        raise ValueError(f"{shown} is in use by another writer, or is open in h5py") from None
    return descriptor


def check_destination(path: Path) -> None:
    if not path.resolve().parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise ValueError(f"cannot write {path}: it is not a regular file")


def refuse_existing(path: Path, remedy: str) -> None:
    if os.path.lexists(path):
        raise ValueError(f"{path} already exists: {remedy}")


@contextlib.contextmanager
def drafting(path: Path, overwrite: bool) -> Iterator[tuple[Path, int]]:
    """A locked draft that becomes `path` if the block succeeds. Duplicate it to keep the lock.

    The draft's name is fixed, so one left by a killed run is reused.
    """
    check_destination(path)
    shown, path = path, path.resolve()
    draft = path.with_name(f".{path.name}.draft")
    with contextlib.ExitStack() as stack:
        descriptor = open_locked(draft, shown, create=True)
        stack.callback(os.close, descriptor)
        try:
            if overwrite and path.exists():
                stack.callback(os.close, open_locked(path, shown))
            elif not overwrite:
                refuse_existing(path, "pass --overwrite to replace it")
            yield draft, descriptor
            os.fsync(descriptor)
        except BaseException:
            draft.unlink()
            raise
        os.replace(draft, path)
        with contextlib.suppress(OSError):  # not every file system can sync a folder
            folder = os.open(path.parent, os.O_RDONLY)
            stack.callback(os.close, folder)
            os.fsync(folder)
