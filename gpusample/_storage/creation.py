"""Lays a file out in full before any sample is drawn, so that HDF5 never changes it again."""

import errno
import os
import shutil
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._base.machine import format_bytes
from .._degrees.job import Job
from . import layout

_METADATA_BYTES = 1 << 14
_ROWS_PER_CHUNK = 1 << 15


def file_size(job: Job, start: int, stop: int) -> int:
    """An upper bound, within a few kilobytes."""
    header = sum(array.nbytes for array in layout.header_arrays(job, start, stop).values())
    body = 8 * job.edge_rows(start, stop) + (16 + 8 * job.connected) * (stop - start)
    return _METADATA_BYTES + header + 4 * layout.stored_nodes(job, start, stop) + body


def require_space(path: Path, size: int) -> None:
    free = shutil.disk_usage(path.resolve().parent).free
    if size > free:
        raise ValueError(
            f"{path} needs {format_bytes(size)} of disk space, and {format_bytes(free)} is free: "
            "ask for fewer samples, keep weights only, or write elsewhere"
        )


def reserve(descriptor: int, size: int) -> None:
    try:
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(descriptor, 0, size)
    except OSError as error:
        if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):
            raise


def _allocate(file: Any, name: str, shape: tuple[int, ...], dtype: str, **options: Any) -> Any:
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    return file.create_dataset(name, shape, dtype, dcpl=properties, **options)


def lay_out(
    file: Any, job: Job, start: int, stop: int, compress: bool = False, stream: int | None = None
) -> None:
    attributes = layout.attributes_of(job, start, stop)
    attributes["stream_version"] = stream or attributes["stream_version"]
    arrays = layout.header_arrays(job, start, stop)
    digest = layout.header_digest(attributes, arrays)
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
    _allocate(file, "attempts", ((stop - start) * job.connected,), "<i8")
    rows = job.edge_rows(start, stop)
    if compress and rows:
        chunks = min(rows, _ROWS_PER_CHUNK), 1  # hubs and neighbours compress very differently
        file.create_dataset(
            "edges", (rows, 2), "<i4", chunks=chunks, compression="gzip", shuffle=True
        )
    else:
        _allocate(file, "edges", (rows, 2), "<i4")


def open_draft(draft: Path) -> Any:
    return h5py.File(
        draft,
        "w",
        # The 1.8 format checksums its metadata. Later ones leave a flag behind after a kill.
        libver=("v108", "v108"),
        locking=False,  # we hold the lock already
        alignment_threshold=1,  # aligned data can be mapped, and /done cannot straddle a sector
        alignment_interval=8,
        meta_block_size=0,
    )


def create(draft: Path, descriptor: int, job: Job, start: int, stop: int) -> None:
    # HDF5 does not fail cleanly on a full disk or a quota, so the space is tried first.
    reserve(descriptor, file_size(job, start, stop))
    with open_draft(draft) as file:
        lay_out(file, job, start, stop)
    reserve(descriptor, os.fstat(descriptor).st_size)
