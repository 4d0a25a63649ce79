"""What a file says of its run, without its samples."""

import contextlib
import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from .._base.types import PathLike
from .._runs.table import part_types
from .layout import ATTRIBUTE_SINCE, FORMAT, FORMAT_VERSION, DamagedFileError, job_from

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


class Header:
    """It keeps no hold on the file. `stop` is the end of the samples that are finished."""

    def __init__(self, path: PathLike, raw: BinaryIO | io.FileIO | None = None) -> None:
        self.path = Path(path).absolute()
        with contextlib.ExitStack() as stack:
            raw = raw or stack.enter_context(open(path, "rb"))
            with opened(path, raw) as file:
                self._read(path, file, lambda dataset: dataset[()])

    def _read(self, path: PathLike, file: Any, view: Callable[[Any], Any]) -> None:
        self.attributes = {name: _plain(value) for name, value in file.attrs.items()}
        _check_format(path, self.attributes)
        for name, since in ATTRIBUTE_SINCE.items():
            if self.attributes["format_version"] < since:
                self.attributes.pop(name, None)
        _check_parts(path, self.attributes.get("parts", "").split())
        datasets = (item for item in file["sequences"].items() if type(item[1]) is not h5py.Group)
        self.arrays = {f"sequences/{name}": own[()] for name, own in datasets}
        self.arrays["degrees"] = view(file["degrees"])
        self.job = job = job_from(self.attributes, self.arrays)
        self.start, self.planned_stop = self.attributes["start"], self.attributes["stop"]
        self.stop = self.start + int(file["done"][0])

        span, flat = (self.start, self.planned_stop), ("log_weights", "checksums", *job.outputs)
        shapes: dict[str, tuple[int, ...]] = {"done": (1,), "edges": (job.edge_rows(*span), 2)}
        shapes |= {name: (job.entries(name, *span),) for name in flat}
        fits = all(file[name].shape == shape for name, shape in shapes.items())
        if not (fits and self.start <= self.stop <= self.planned_stop):
            raise ValueError("its sizes do not agree with one another")
        self.offsets = {name: file[name].id.get_offset() for name in shapes}

    @property
    def complete(self) -> bool:
        return bool(self.stop == self.planned_stop)


class _WrongFileError(ValueError):
    pass


@contextlib.contextmanager
def opened(path: PathLike, raw: BinaryIO | io.FileIO) -> Iterator[Any]:
    """Through a file object HDF5 takes no lock, so a file can be read while it is written."""
    raw.seek(0)
    if raw.read(len(_SIGNATURE)) != _SIGNATURE:
        raise ValueError(f"{path} is not an HDF5 file")
    try:
        with h5py.File(raw, "r") as file:
            yield file
    except (_WrongFileError, MemoryError):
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


def _check_parts(path: PathLike, listed: list[str]) -> None:
    if unknown := sorted(set(listed) - {own.keyword() for own in part_types()}):
        raise _WrongFileError(
            f"{path} was drawn with {unknown[0]}=, which this gpusample does not have: upgrade it"
        )
