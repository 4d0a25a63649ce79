"""Appends batches to a laid-out file: raw data, a sync, and only then the count of samples done."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._degrees.job import Job, Run
from . import creation, layout
from .locking import drafting, open_locked
from .reader import StoredRun

_sync = getattr(os, "fdatasync", os.fsync)


@contextlib.contextmanager
def explaining(path: Path, outcome: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(
            error.errno, f"cannot write {path}: {error.strerror or error}; {outcome}"
        ) from None


class Writer:
    """Holds the file's lock until it is closed."""

    def __init__(self, path: Path, descriptor: int) -> None:
        self._path, self._descriptor = path, descriptor
        try:
            self.stored = StoredRun(path)
        except BaseException:
            self.close()
            raise
        self.next = self.stored.stop

    @classmethod
    def create(cls, path: Path, job: Job, start: int, stop: int, overwrite: bool) -> "Writer":
        with explaining(path, "nothing was written"), contextlib.ExitStack() as on_failure:
            with drafting(path, overwrite) as (draft, descriptor):
                creation.require_space(path, creation.file_size(job, start, stop))
                creation.create(draft, descriptor, job, start, stop)
                kept = os.dup(descriptor)
                on_failure.callback(os.close, kept)
            on_failure.pop_all()
        return cls(path, kept)

    @classmethod
    def reopen(cls, path: Path) -> "Writer":
        return cls(path, open_locked(path, path))

    def close(self) -> None:
        os.close(self._descriptor)

    def _put(self, name: str, entry: int, array: Any) -> None:
        """`entry` counts 8-byte entries from the start of the dataset."""
        data = memoryview(array.reshape(-1).view(np.uint8))
        written = 0
        while written < len(data):
            position = self.stored.offsets[name] + 8 * entry + written
            written += os.pwrite(self._descriptor, data[written:], position)

    def append(self, run: Run) -> None:
        assert run.start == self.next, "batches must arrive in order"
        first = self.stored.start
        with explaining(self._path, "finished samples are safe, so run again with --resume"):
            self._put("edges", run.job.edge_rows(first, run.start), run.edges)
            self._put("log_weights", run.start - first, run.log_weights)
            self._put("attempts", run.start - first, run.attempts)
            self._put("checksums", run.start - first, layout.sample_checksums(run))
            _sync(self._descriptor)
            # The next sync makes this durable. Until then a crash only repeats the batch.
            self._put("done", 0, np.array([run.stop - first], "<i8"))
            if run.stop == self.stored.planned_stop:
                _sync(self._descriptor)
        self.next = run.stop
