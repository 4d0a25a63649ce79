"""The function that samples into a file."""

from concurrent.futures import Executor
from typing import Any, Unpack

from .._base.progress import Progress, reporting
from .._base.types import PathLike
from .._runs.executors import as_executor
from .._runs.options import Options
from .._writing.file_request import FileRequest


def sample_to_file(
    source: Any,
    n: int,
    path: PathLike,
    *,
    resume: bool = False,
    overwrite: bool = False,
    shard: tuple[int, int] | None = None,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    **options: Unpack[Options],
) -> None:
    """Draw `n` graphs per sequence into an HDF5 file, in bounded memory and safe against a kill.

    Parameters
    ----------
    source : one sequence or graph, a list or a generator of them, or an Ensemble
        A generator is read to its end first, but no edges are held.
    resume : bool
        Finish the file if it exists, and start it if not. Without `rng`, its seed is used.
    overwrite : bool
        Replace the file if it exists.
    shard : (index, count)
        Write only that part of the run, for `merge` to join. The index counts from 0.
    executor : concurrent.futures.Executor, or a Dask Client
        Have its workers write parts, by default with one thread each, and then join them.
    progress : bool or callable
        True shows a bar with the time left. A function is called now and then with the numbers of
        samples done and planned.
    **options
        As for `sample`.
    """
    request = FileRequest(source, n, path, options, resume=resume, overwrite=overwrite, shard=shard)
    with reporting(progress) as report:
        request.write(as_executor(executor), report)
