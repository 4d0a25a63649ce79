"""Lets HDF5 write a draft through our own descriptor.

So it takes no lock of its own, whatever HDF5_USE_FILE_LOCKING says, and cannot truncate away the
space that was reserved. It also never sees a failed write, from which it does not recover.
"""

import contextlib
import io
import os
from collections.abc import Callable, Iterator
from typing import Any

import h5py


def write_at(file: io.FileIO, position: int, data: Any) -> None:
    file.seek(position)
    rest = memoryview(data)
    while len(rest):
        rest = rest[file.write(rest) :]


class _Draft(io.RawIOBase):
    """A file that looks empty at first, and keeps the first error for later."""

    def __init__(self, file: io.FileIO) -> None:
        self._file, self._position, self.size = file, 0, 0
        self._error: BaseException | None = None
        self._unwritten: list[tuple[int, bytes]] = []  # since then; HDF5 may read them back

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self.size = self._position if size is None else size
        return self.size

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self._position
        self._file.seek(start)
        view[:] = self._file.read(len(view)).ljust(len(view), b"\0")
        for position, data in self._unwritten:
            low, high = max(start, position), min(start + len(view), position + len(data))
            if low < high:
                view[low - start : high - start] = data[low - position : high - position]
        self._position += len(view)
        return len(view)

    def write(self, buffer: Any) -> int:
        data = memoryview(buffer).cast("B")
        try:
            if not self._error:
                write_at(self._file, self._position, data)
        except (OSError, KeyboardInterrupt) as error:
            self._error = error
        if self._error and len(data) < 1 << 16:  # anything longer is not metadata
            self._unwritten.append((self._position, bytes(data)))
        self._position += len(data)
        self.size = max(self.size, self._position)
        return len(data)

    def check(self) -> None:
        if self._error:
            raise self._error


@contextlib.contextmanager
def open_draft(file: io.FileIO) -> Iterator[tuple[Any, Callable[[], None]]]:
    """The HDF5 file, and a function that raises any error so far."""
    draft = _Draft(file)
    try:
        with h5py.File(
            draft,
            "w",
            # The 1.8 format checksums its metadata. Later ones leave a flag behind after a kill.
            libver=("v108", "v108"),
            alignment_threshold=1,  # aligned data can be mapped, and /done cannot straddle a sector
            alignment_interval=8,
            meta_block_size=0,
        ) as hdf5:
            yield hdf5, draft.check
    finally:
        draft.check()
    file.truncate(draft.size)
