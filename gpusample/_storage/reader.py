"""Reads a file lazily. HDF5 says where each dataset lies; the data come through a memory map."""

import contextlib
import mmap
import operator
import os
import weakref
import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import caution, counted
from .._base.types import Integers, PathLike
from .._degrees.sequences import offsets_of
from .._jobs.run import Run
from .._results.many_sequences import SampleSet
from .._results.samples import Samples
from .._results.weights import OVERFLOW
from .chunks import Chunks
from .header import Header, opened
from .layout import HEADER_CHECKSUM, DamagedFileError

_UNGUARDED_STREAM = "guided", 3
_WEIGHTS_AT_ONCE = 1 << 20
# One map for each file, since every map holds a file descriptor.
_maps: "weakref.WeakValueDictionary[tuple[int, ...], mmap.mmap]" = weakref.WeakValueDictionary()


def _identity(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size


def _map_of(descriptor: int) -> mmap.mmap | None:
    """None where a file cannot be mapped: under a limit on the address space, for example."""
    identity = _identity(os.fstat(descriptor))
    with contextlib.suppress(OSError, ValueError):
        if (known := _maps.get(identity)) is None:
            known = _maps[identity] = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
        return known
    return None


def _changed(path: Path) -> ValueError:
    return ValueError(f"{path} was replaced or changed after it was loaded: load it again")


class StoredRun(Header, Run):
    """The finished samples of a file. It is pickled as its path, so workers can share it."""

    def __init__(self, path: PathLike, loaded_as: tuple[str, int] | None = None) -> None:
        """`loaded_as` is the header's checksum and the `stop` of the run that this is a copy of."""
        self.path = Path(path).absolute()
        with open(path, "rb") as raw, opened(path, raw) as file:
            self._map = _map_of(raw.fileno())
            self._read(path, file, self._view)
            self._fingerprint = str(self.attributes[HEADER_CHECKSUM])
            self._unmapped = self._map is None or file["edges"].chunks is not None
            self.edges = _Rows(self) if self._unmapped else self._view(file["edges"])  # type: ignore[assignment]
            weights, self.checksums = self._view(file["log_weights"]), self._view(file["checksums"])
            outputs = {name: self._view(file[name]) for name in self.job.outputs}
        if loaded_as:
            if loaded_as[0] != self._fingerprint or loaded_as[1] > self.stop:
                raise _changed(self.path)
            self.stop = loaded_as[1]
        self.log_weights = weights[: self.stop - self.start]
        span = self.start, self.stop
        self.outputs = {name: own[: self.job.entries(name, *span)] for name, own in outputs.items()}
        self._fingerprint_at = self._map.find(self._fingerprint.encode(), 0) if self._map else 0

    def __reduce__(self) -> tuple[Any, ...]:
        return StoredRun, (self.path, (self._fingerprint, self.stop))

    def _view(self, dataset: Any) -> Any:
        if self._map is None or (offset := dataset.id.get_offset()) is None or dataset.size == 0:
            return dataset[()]
        return np.frombuffer(self._map, dataset.dtype, dataset.size, offset).reshape(dataset.shape)

    def check(self) -> None:
        # The size comes first: reading a map beyond the end of its file kills the process.
        at, expected = self._fingerprint_at, self._fingerprint.encode()
        if self._map and (
            self._map.size() != len(self._map) or self._map[at : at + len(expected)] != expected
        ):
            raise _changed(self.path)

    @contextlib.contextmanager
    def _reopened_edges(self) -> Iterator[Any]:
        """No handle is kept, since none survives a fork."""
        with open(self.path, "rb") as raw, opened(self.path, raw) as file:
            is_same_run = file.attrs[HEADER_CHECKSUM].decode() == self._fingerprint
            if is_same_run and self.start + file["done"][0] >= self.stop:
                yield file["edges"]
                return
        raise _changed(self.path)

    @cached_property
    def _chunks(self) -> Chunks | None:
        with self._reopened_edges() as edges:
            # The path may have come to name another file than the one that is mapped.
            return Chunks.of(edges, self._map) if self._map and self._is_mapped_file() else None

    def _is_mapped_file(self) -> bool:
        return _maps.get(_identity(self.path.stat())) is self._map

    def read_edges(self, starts: Sequence[int], counts: Sequence[int]) -> Integers:
        """Some ranges of edges that are not mapped, end to end."""
        self.check()
        edges, ends = np.empty((sum(counts), 2), "<i4"), accumulate(counts)
        spans = zip(starts, counts, ends, strict=True)
        parts = [(start, edges[end - count : end]) for start, count, end in spans]
        if chunks := self._chunks:
            try:
                for start, into in sorted(parts, key=operator.itemgetter(0)):
                    chunks.read(start, into)
            except zlib.error as error:
                raise DamagedFileError(f"{self.path} is damaged or truncated: {error}") from None
        else:
            with self._reopened_edges() as stored:
                for start, into in parts:
                    into[:] = stored[start : start + len(into)]
        return edges

    def scattered_edges(self, starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
        if self._unmapped:
            return self.read_edges(starts.tolist(), counts.tolist()), offsets_of(counts)[:-1]
        return super().scattered_edges(starts, counts)

    def graphs(self, start: int, stop: int, sequence: int = 0) -> Any:
        if self._unmapped:
            return _LazyGraphs(self, start, stop, sequence)
        return super().graphs(start, stop, sequence)

    @cached_property
    def overflow(self) -> str | None:
        """What to say of any weights that are not finite. Only guided's stream 3 wrote such."""
        if (self.job.method, self.attributes["stream_version"]) != _UNGUARDED_STREAM:
            return None
        count, first = 0, self.stop
        for start in range(0, len(self.log_weights), _WEIGHTS_AT_ONCE):
            odd = np.flatnonzero(~np.isfinite(self.log_weights[start : start + _WEIGHTS_AT_ONCE]))
            count, first = count + len(odd), min([first, *(self.start + start + odd[:1])])
            self.release()
        if not count:
            return None
        sequence, sample = divmod(first, self.job.samples)
        return (
            f"{self.path} has {counted(count, 'sample')} with a weight that is not finite, the "
            f"first being sample {sample} of sequence {sequence}; {OVERFLOW}"
        )

    def release(self) -> None:
        if self._map and hasattr(mmap, "MADV_DONTNEED"):
            self._map.madvise(mmap.MADV_DONTNEED)  # or every page read would count as our memory


class _Rows:
    """Slices of edges that are compressed, or could not be mapped."""

    def __init__(self, run: StoredRun) -> None:
        self._run = weakref.proxy(run)  # a cycle would keep the file open

    def __getitem__(self, rows: slice) -> Any:
        return self._run.read_edges([rows.start], [rows.stop - rows.start])


class _LazyGraphs:
    """`Samples.edges` where they are not mapped: indexing reads only the samples asked for."""

    dtype = np.dtype(np.int32)
    ndim = 3

    def __init__(self, run: StoredRun, start: int, stop: int, sequence: int) -> None:
        self._run, self._start, self._sequence = run, start, sequence
        self.shape = stop - start, run.job.sequences.edge_counts.item(sequence), 2

    def __len__(self) -> int:
        return self.shape[0]

    def _read(self, first: int, stop: int) -> Integers:
        return Run.graphs(self._run, self._start + first, self._start + stop, self._sequence)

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


def every_sequence(stored: StoredRun) -> SampleSet:
    if problem := stored.overflow:
        caution(problem)
    return SampleSet(stored)


def one_sequence_of(stored: StoredRun, sequence: int) -> Samples:
    everything = every_sequence(stored)
    try:
        return everything[sequence]
    except (IndexError, TypeError):
        raise ValueError(
            f"{stored.path} has sequences 0 to {len(everything) - 1}, not {sequence!r}"
        ) from None


def load_many(path: PathLike) -> SampleSet:
    """Open every sequence of a file, lazily. See `load`."""
    return every_sequence(StoredRun(path))


def load(path: PathLike, sequence: int = 0) -> Samples:
    """Open one sequence's samples, lazily; of an unfinished file, those that are complete.

    The arrays are read-only views of the file, so it may be larger than memory. The result can be
    inherited or pickled by the worker processes of a data loader.
    """
    return one_sequence_of(StoredRun(path), sequence)
