"""Reads a file lazily. HDF5 says where each dataset lies; the data come through a memory map."""

import contextlib
import mmap
import operator
import os
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._base.types import Integers, PathLike
from .._degrees.job import Run
from .._results.many_sequences import SampleSet
from .._results.samples import Samples
from .layout import ADDED_IN_VERSION_2, FORMAT, FORMAT_VERSION, DamagedFileError, job_from

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SAMPLE_DATASETS = ("degrees", "log_weights", "checksums", "done")
# One map for each file, since every map holds a file descriptor.
_maps: "weakref.WeakValueDictionary[tuple[int, ...], mmap.mmap]" = weakref.WeakValueDictionary()


def _identity(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size


class StoredRun(Run):
    """The finished samples of a file. It is pickled as its path, so workers can share it."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        # Through a file object HDF5 takes no lock, so a file can be read while it is written.
        with open(path, "rb") as raw:
            if raw.read(len(_SIGNATURE)) != _SIGNATURE:
                raise ValueError(f"{path} is not an HDF5 file")
            self.identity = _identity(os.fstat(raw.fileno()))
            self._map = _maps.get(self.identity) or mmap.mmap(raw.fileno(), 0, prot=mmap.PROT_READ)
            _maps[self.identity] = self._map
            with _blaming_the_file(path), h5py.File(raw) as file:
                self.attributes = {name: _plain(value) for name, value in file.attrs.items()}
                _check_format(path, self.attributes)
                added = ("attempts",) if self.attributes["format_version"] > 1 else ()
                self.attributes |= {} if added else ADDED_IN_VERSION_2
                names = (
                    *_SAMPLE_DATASETS,
                    *added,
                    *(f"sequences/{name}" for name in file["sequences"]),
                )
                self.arrays = {name: self._view(file[name]) for name in names}
                self.offsets = {name: file[name].id.get_offset() for name in (*names, "edges")}
                self.compressed = file["edges"].chunks is not None
                edges: Any = _ChunkedRows(self) if self.compressed else self._view(file["edges"])
                job = job_from(self.attributes, self.arrays)
                start, self.planned_stop = self.attributes["start"], self.attributes["stop"]
                done = int(self.arrays["done"][0])
                shapes = len(self.arrays["log_weights"]), file["edges"].shape
                planned = self.planned_stop - start, (job.edge_rows(start, self.planned_stop), 2)
                attempts = self.arrays.get("attempts", np.empty(0, np.int64))
                if (
                    shapes != planned
                    or len(attempts) != planned[0] * job.connected
                    or not 0 <= done <= planned[0]
                ):
                    raise ValueError("its sizes do not agree with one another")
        super().__init__(
            job, start, start + done, self.arrays["log_weights"][:done], edges, attempts[:done]
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return StoredRun, (self.path,)

    @property
    def complete(self) -> bool:
        return bool(self.stop == self.planned_stop)

    def _view(self, dataset: Any) -> Any:
        if (offset := dataset.id.get_offset()) is None or dataset.size == 0:
            return dataset[()]
        return np.frombuffer(self._map, dataset.dtype, dataset.size, offset).reshape(dataset.shape)

    def graphs(self, start: int, stop: int, edges_each: int) -> Any:
        if self.compressed:
            return _ChunkedGraphs(self, start, (stop - start, edges_each, 2))
        return super().graphs(start, stop, edges_each)

    def release(self) -> None:
        self._map.madvise(mmap.MADV_DONTNEED)  # or every page read would count as our memory


class _ChunkedRows:
    """Slices of compressed edges. No HDF5 handle is kept, since none survives a fork."""

    def __init__(self, run: StoredRun) -> None:
        self._path, self._identity = run.path, run.identity

    def __getitem__(self, rows: slice) -> Any:
        with open(self._path, "rb") as raw:
            if _identity(os.fstat(raw.fileno())) != self._identity:
                raise ValueError(f"{self._path} was replaced after it was loaded")
            with _blaming_the_file(self._path), h5py.File(raw) as file:
                return file["edges"][rows]


class _ChunkedGraphs:
    """`Samples.edges` for a compressed file: indexing reads only the samples asked for."""

    dtype = np.dtype(np.int32)
    ndim = 3

    def __init__(self, run: StoredRun, start: int, shape: tuple[int, int, int]) -> None:
        self._run, self._start, self.shape = run, start, shape

    def __len__(self) -> int:
        return self.shape[0]

    def _read(self, first: int, stop: int) -> Integers:
        return Run.graphs(self._run, self._start + first, self._start + stop, self.shape[1])

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.asarray(self._read(0, len(self)), dtype)

    def __eq__(self, other: object) -> Any:
        return np.asarray(self) == other

    def __ne__(self, other: object) -> Any:
        return np.asarray(self) != other

    def __getitem__(self, key: Any) -> Any:
        which, *rest = key if isinstance(key, tuple) and key else (key,)
        if isinstance(which, int | np.integer):
            index = range(len(self))[operator.index(which)]
            return self._read(index, index + 1)[(0, *rest)]
        if isinstance(which, slice) and which.step in (None, 1):
            span = range(len(self))[which]
            return self._read(span.start, span.start + len(span))[(slice(None), *rest)]
        if which is Ellipsis or which is None or rest:
            return np.asarray(self)[key]
        chosen = np.arange(len(self))[which]
        graphs = [self[index] for index in chosen.flat]
        return np.array(graphs, self.dtype).reshape(*chosen.shape, *self.shape[1:])


class _WrongFileError(ValueError):
    pass


@contextlib.contextmanager
def _blaming_the_file(path: PathLike) -> Iterator[None]:
    try:
        yield
    except _WrongFileError:
        raise
    except Exception as error:  # damage surfaces from HDF5 as nearly any type
        raise DamagedFileError(f"{path} is damaged or truncated: {error}") from None


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _check_format(path: PathLike, attributes: dict[str, Any]) -> None:
    if str(attributes.get("format")) != FORMAT:
        raise _WrongFileError(f"{path} is an HDF5 file, but gpusample did not write it")
    if attributes["format_version"] > FORMAT_VERSION:
        raise _WrongFileError(
            f"{path} has the newer format version {attributes['format_version']}, and this "
            f"gpusample reads up to version {FORMAT_VERSION}: upgrade it"
        )


def load_many(path: PathLike) -> SampleSet:
    """Open every sequence of a file, lazily. See `load`."""
    return SampleSet(StoredRun(path))


def load(path: PathLike, sequence: int = 0) -> Samples:
    """Open one sequence's samples, lazily; of an unfinished file, those that are complete.

    The arrays are read-only views of the file, so it may be larger than memory. The result can be
    inherited or pickled by the worker processes of a data loader.
    """
    everything = load_many(path)
    try:
        return everything[sequence]
    except (IndexError, TypeError):
        raise ValueError(
            f"{path} has sequences 0 to {len(everything) - 1}, not {sequence!r}"
        ) from None
