"""Appends batches to a laid-out file: raw data, a sync, and only then the count of samples done."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._jobs.run import Run
from . import layout
from .draft import write_at
from .header import Header
from .locking import open_locked

_sync = getattr(os, "fdatasync", os.fsync)


@contextlib.contextmanager
def explaining(path: Path, outcome: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"cannot write {path}: {error.strerror or error}; {outcome}"
        raise OSError(error.errno, message) from None


class Writer:
    """Holds the file's lock until it is closed."""

    def __init__(self, path: Path) -> None:
        self._path, self._file = path, open_locked(path, path)
        try:
            self.header = Header(path, self._file)
        except BaseException:
            self.close()
            raise
        self.next = self.header.stop

    def close(self) -> None:
        self._file.close()

    def _put(self, name: str, entry: int, array: Any) -> None:
        """`entry` counts 8-byte entries from the start of the dataset."""
        if array.size:
            position = self.header.offsets[name] + 8 * entry
            write_at(self._file, position, array.reshape(-1).view(np.uint8))

    def append(self, run: Run) -> None:
        assert run.start == self.next, "batches must arrive in order"
        first = self.header.start
        with explaining(self._path, "finished samples are safe, so run again with --resume"):
            for name, array in layout.datasets_of(run, layout.sample_checksums(run)).items():
                self._put(name, run.job.entries(name, first, run.start), array)
            _sync(self._file.fileno())
            # The next sync makes this durable. Until then a crash only repeats the batch.
            self._put("done", 0, np.array([run.stop - first], "<i8"))
            if run.stop == self.header.planned_stop:
                _sync(self._file.fileno())
        self.next = run.stop
