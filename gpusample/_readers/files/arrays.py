"""Binary arrays and tables: NumPy's, SciPy's, MATLAB's, Parquet and Feather."""

import io
import re
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ..._base.errors import import_extra
from ..._base.machine import require_memory
from ..._degrees.kinds import BIPARTITE, DIRECTED
from ..graphs.matrices import from_matrix
from ..protocol import Reading, Request, check_declared_nodes
from ..tables.frames import read_array, read_list_or_rows
from .archives import blaming, choose
from .source import inflation_limit, require_inflatable

_COMPRESSED = 15  # MATLAB's type of element
# In Feather, the inflated size of a buffer comes just before its LZ4 or Zstandard frame.
_FRAME = re.compile(rb"\x04\x22\x4d\x18|\x28\xb5\x2f\xfd")
_NO_SIZE = 1 << 44  # a larger size means that the frame's mark matched by chance


def parse_npy(data: bytes) -> Any:
    stream = io.BytesIO(data)
    with blaming(".npy"):
        first_version = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, fortran, dtype = header(stream)
        if dtype.kind not in "biuf" or len(shape) not in (1, 2):
            raise ValueError(f"it holds {dtype} of shape {shape}, not a list or matrix of numbers")
        # np.load would allocate whatever size a damaged header claims.
        values = np.frombuffer(data, dtype, offset=stream.tell())
        return values.reshape(shape, order="F" if fortran else "C")


def read_saved(array: Any, request: Request) -> Reading:
    if hasattr(array, "tocoo"):
        check_declared_nodes(max(array.shape))
        with blaming("sparse matrix"):  # a damaged one could crash the conversion
            getattr(array, "check_format", bool)(True)
        return from_matrix("sparse matrix", array.tocoo(), request)
    is_table = request.kind in (DIRECTED, BIPARTITE) or request.format in ("matrix", "edges")
    if array.ndim == 1 or (min(array.shape) <= 1 and not is_table):
        return read_list_or_rows([array.ravel()], request._replace(format=None))
    return read_array(array, request)


def parse_npz(archive: zipfile.ZipFile, data: bytes, wanted: str | None) -> Any:
    names = [name.removesuffix(".npy") for name in archive.namelist()]
    if {"format", "shape", "data"} <= set(names):
        sparse = import_extra("scipy.sparse")
        with blaming(".npz"):
            return sparse.load_npz(io.BytesIO(data))
    name = choose(names, wanted, "array")
    with blaming(".npz"):
        member = archive.read(f"{name}.npy")
    return parse_npy(member)


def _inflated_size(data: bytes) -> int:
    """The inflated size of a MATLAB 5 file, found in little memory, as far as the limit."""
    size, at, limit = 0, 128, inflation_limit(len(data))
    while at < len(data):
        word = "<u4" if data[126:128] == b"IM" else ">u4"
        kind, length = np.frombuffer(data, word, 2, at).tolist()
        inflater, rest = zlib.decompressobj(), data[at + 8 : at + 8 + length]
        while kind == _COMPRESSED and rest and size <= limit and not inflater.eof:
            size += len(inflater.decompress(rest, 1 << 22))
            rest = inflater.unconsumed_tail
        at += 8 + length
    return size


def parse_mat(data: bytes, wanted: str | None) -> tuple[str, Any]:
    scipy_io = import_extra("scipy.io")
    with blaming(".mat"):
        size = _inflated_size(data)
    require_inflatable(size, len(data))
    with blaming(".mat"):
        variables = scipy_io.loadmat(io.BytesIO(data))
    for name, value in list(variables.items()):  # the fields of a structure, as in SuiteSparse
        if getattr(value, "size", 0) == 1 and value.dtype.names:
            variables |= {f"{name}.{field}": value[field].item() for field in value.dtype.names}
    grids = {name: own for name, own in variables.items() if getattr(own, "ndim", 0) == 2}
    arrays = {name: a for name, a in grids.items() if a.dtype.kind in "biuf" and max(a.shape) > 1}
    sparse = [name for name, value in arrays.items() if hasattr(value, "tocoo")]
    name = choose(arrays, wanted, "matrix", sparse)
    return name, arrays[name]


def _require_room(cells: int, inflated: int, size: int) -> None:
    """A run of one value takes almost no space, so a cell counts as it would in text."""
    require_inflatable(max(inflated, 2 * cells), size)
    require_memory(32 * cells, "this table", "save only the columns and rows that are needed")


def parquet_frame(data: bytes) -> Any:
    arrow, parquet, _ = map(import_extra, ("pyarrow", "pyarrow.parquet", "pandas"))
    with blaming("Parquet"):
        about = parquet.read_metadata(arrow.BufferReader(data))
        groups = [about.row_group(at) for at in range(about.num_row_groups)]
        chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
        cells = sum(chunk.num_values for chunk in chunks)
        inflated = sum(chunk.total_uncompressed_size for chunk in chunks)
        texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
        texts -= {own.path_in_schema for own in chunks if "DELTA" in "".join(own.encodings)}
    _require_room(max(cells, about.num_rows), inflated, len(data))
    with blaming("Parquet"):
        # As a dictionary, a name that comes many times is held once. pyarrow cannot make one
        # from delta-encoded text.
        file = parquet.ParquetFile(arrow.BufferReader(data), read_dictionary=list(texts))
        return _frame(file.read(use_threads=False))


def feather_frame(data: bytes) -> Any:
    arrow, feather, _ = map(import_extra, ("pyarrow", "pyarrow.feather", "pandas"))
    starts = (frame.start() for frame in _FRAME.finditer(data))
    sizes = (int.from_bytes(data[at - 8 : at], "little") for at in starts)
    require_inflatable(sum(size for size in sizes if size < _NO_SIZE), len(data))
    with blaming("Feather"):
        try:
            table = feather.read_table(arrow.BufferReader(data), use_threads=False)
        except MemoryError as error:  # the sizes that passed above would have fitted
            raise ValueError(str(error)) from None
    _require_room(table.num_rows * max(table.num_columns, 1), 0, len(data))
    with blaming("Feather"):
        return _frame(table)


def _frame(table: Any) -> Any:
    table.validate(full=True)  # or a damaged offset could crash the conversion
    return table.to_pandas(use_threads=False)
