"""Reads compressed edges straight from a map of the file: HDF5 takes longer to open it."""

import mmap
import zlib
from typing import Any

import numpy as np

from .._base.types import Integers

_SHUFFLE_THEN_GZIP = [2, 1]  # HDF5's numbers for its filters


class Chunks:
    """Each has some rows of one column, with the first bytes of all of them, then the second..."""

    def __init__(self, mapped: mmap.mmap, rows: int, spans: Integers) -> None:
        self._map, self._rows = mapped, rows
        self._spans = spans  # by chunk and column: where its bytes start and stop
        self._last: tuple[int, Any] = -1, None  # which a loop over the samples will ask for again

    @classmethod
    def of(cls, dataset: Any, mapped: mmap.mmap) -> "Chunks | None":
        """None unless the edges are stored as `creation` does it: another tool may repack them."""
        properties = dataset.id.get_create_plist()
        filters = [properties.get_filter(at)[0] for at in range(properties.get_nfilters())]
        is_ours = filters == _SHUFFLE_THEN_GZIP and dataset.chunks[1] == 1
        if not (is_ours and dataset.dtype == "<i4" and hasattr(dataset.id, "chunk_iter")):
            return None
        rows, found = dataset.chunks[0], list[int]()
        dataset.id.chunk_iter(lambda own: found.extend((*own.chunk_offset, *own[1:])))
        row, column, skipped, start, size = np.array(found, np.int64).reshape(-1, 5).T
        spans = np.zeros((-(-len(dataset) // rows), 2, 2), np.int64)
        spans[row // rows, column] = np.stack([start, start + size], axis=1)
        return None if skipped.any() else cls(mapped, rows, spans)

    def read(self, start: int, into: Integers) -> None:
        """Fills an array of edges, from this row on. Damage raises zlib.error."""
        planes, done = into.view(np.uint8).T, 0
        while done < len(into):
            chunk, row = divmod(start + done, self._rows)
            part = self._planes(chunk)[:, row : row + len(into) - done]
            planes[:, done : (done := done + part.shape[1])] = part

    def _planes(self, chunk: int) -> Any:
        """(8, rows): each byte of an edge has a row."""
        number, planes = self._last
        if number != chunk:
            size, spans = 4 * self._rows, self._spans[chunk].tolist()
            columns = [
                zlib.decompress(self._map[start:stop], bufsize=size) for start, stop in spans
            ]
            if any(len(own) != size for own in columns):
                raise zlib.error("a chunk has the wrong size")
            planes = np.frombuffer(b"".join(columns), np.uint8).reshape(8, self._rows)
            self._last = chunk, planes
        return planes
