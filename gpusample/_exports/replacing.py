"""Writes a report or a picture so that a failure leaves the earlier one as it was."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .._base.types import PathLike
from .._storage.locking import drafting


def is_stream(path: PathLike) -> bool:
    """A pipe or a device, such as /dev/stdout, can only be written in place."""
    named = os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/"))
    return named or (os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)))


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    if is_stream(path):
        with open(path, "wb") as stream:
            yield stream
        return
    try:
        drafted = drafting(Path(path), overwrite=True)
        with drafted as draft, open(draft.fileno(), "wb", closefd=False) as file:
            yield file
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error
