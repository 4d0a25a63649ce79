"""Lays a file out in full before any sample is drawn, so that HDF5 never changes it again."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._jobs.job import Job
from . import layout
from .draft import open_draft
from .locking import drafting
from .space import require_space, reserve

_METADATA_BYTES = 1 << 14
_ROWS_PER_CHUNK = 1 << 11  # a random read unpacks at least one


def file_size(job: Job, start: int, stop: int) -> int:
    """An upper bound, within a few kilobytes, once the job's pilot has run."""
    header = sum(array.nbytes for array in layout.fixed_datasets(job, start, stop).values())
    body = job.size(start, stop) + 8 * (stop - start)
    return _METADATA_BYTES + header + 4 * layout.stored_nodes(job, start, stop) + body


def _allocate(file: Any, name: str, shape: tuple[int, ...], dtype: str, **options: Any) -> Any:
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    return file.create_dataset(name, shape, dtype, dcpl=properties, **options)


def lay_out(
    file: Any, job: Job, start: int, stop: int, compress: bool = False, stream: int | None = None
) -> None:
    attributes = layout.attributes_of(job, start, stop)
    attributes["stream_version"] = stream or attributes["stream_version"]
    arrays = layout.fixed_datasets(job, start, stop)
    digest = layout.header_digest(job, attributes, arrays)
    for name, array in arrays.items():
        file[name] = array
    degrees = _allocate(file, "degrees", (layout.stored_nodes(job, start, stop),), "<i4")
    filled = 0
    for piece in layout.degree_pieces(job.sequences) if len(degrees) else ():
        degrees[filled : filled + len(piece)] = piece
        digest.update(piece)
        filled += len(piece)
    for name, value in (attributes | {layout.HEADER_CHECKSUM: digest.hexdigest()}).items():
        # Text of variable length would go to a heap that HDF5 keeps no checksum of.
        file.attrs[name] = np.array(value.encode()) if isinstance(value, str) else value

    file["done"] = np.zeros(1, "<i8")
    # An unwritten log-weight of 0 would look valid.
    _allocate(file, "log_weights", (stop - start,), "<f8", fillvalue=np.nan)
    _allocate(file, "checksums", (stop - start,), "<u8")
    for name, (dtype, _) in job.outputs.items():
        _allocate(file, name, (job.entries(name, start, stop),), dtype)
    rows = job.edge_rows(start, stop)
    if compress and rows:
        chunks = min(rows, _ROWS_PER_CHUNK), 1  # hubs and neighbours compress very differently
        compressed = {"chunks": chunks, "compression": "gzip", "shuffle": True}
        file.create_dataset("edges", (rows, 2), "<i4", **compressed)
    else:
        _allocate(file, "edges", (rows, 2), "<i4")


def create(path: Path, job: Job, start: int, stop: int, overwrite: bool) -> None:
    with drafting(path, overwrite) as file:
        require_space(path, size := file_size(job, start, stop))
        reserve(file, size)
        with open_draft(file) as (hdf5, _):
            lay_out(hdf5, job, start, stop)
