"""Parquet and Feather, which pyarrow parses. Sizes are checked before anything is inflated."""

import re
from typing import Any

from ..._base.errors import import_extra
from ..._base.machine import require_memory
from .archives import blaming
from .source import require_inflatable

# In Feather, the inflated size of a buffer comes just before its LZ4 or Zstandard frame.
_FRAME = re.compile(rb"\x04\x22\x4d\x18|\x28\xb5\x2f\xfd")
_NO_SIZE = 1 << 44  # a larger size means that the frame's mark matched by chance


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
