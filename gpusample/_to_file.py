"""The function that samples into a file."""

from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Unpack

from . import _cluster
from ._errors import whole_number
from ._file_runs import Progress, write_range
from ._job import Job
from ._planning import Options, plan_job
from ._storage.locking import check_destination, refuse_existing
from ._storage.reader import StoredRun
from ._types import PathLike


class FileRun:
    """A checked request to write a file, of which nothing has been done yet."""

    def __init__(
        self,
        source: Any,
        n: int,
        path: PathLike,
        options: Options,
        *,
        resume: bool,
        overwrite: bool,
        shard: tuple[int, int] | None,
    ) -> None:
        self.path, self._options = Path(path), options
        self._resume, self._overwrite = resume, overwrite
        if resume and overwrite:
            raise ValueError("resume keeps a file and overwrite replaces it: choose one")
        check_destination(self.path)
        # Parts come first: beside them, a file is the one that they were going to replace.
        self._parts = _cluster.existing_parts(self.path)
        earlier = self._parts or ([self.path] if self.path.exists() else [])
        if earlier and not (resume or overwrite):
            refuse_existing(
                earlier[0], "pass --resume to continue the run or --overwrite to replace it"
            )
        index, count = shard or (0, 1)
        count = whole_number("the number of shards", count, 1)
        index = whole_number("the shard, counted from 0,", index, 0, count - 1)
        seed = None
        if options.get("rng") is None:
            if count > 1:
                raise ValueError("shards must share a seed: pass the same one to each")
            if resume and earlier:
                seed = StoredRun(earlier[0]).job.seed
        self.job: Job = plan_job(source, n, options, seed)
        self.span = self.job.shard(index, count)

    def write(self, executor: Executor | None, progress: Progress | None) -> str | None:
        """Returns the name of the backend, if one ran in this process."""
        job, path, resume = self.job, self.path, self._resume
        if executor is not None and self.span != (0, job.total):
            raise ValueError("an executor makes its own shards: pass one or the other")
        if executor is None:
            if resume and self._parts:
                raise ValueError(
                    f"{_cluster.parts_folder(path)} holds the parts of a cluster run: "
                    "resume it with an executor or --scheduler"
                )
            backend = write_range(
                job,
                self.span,
                path,
                self._options,
                resume=resume,
                overwrite=self._overwrite,
                progress=progress,
            )
            _cluster.remove_parts(path)
            return backend
        # Each worker is usually one of several on its machine.
        options = self._options | {"threads": self._options.get("threads") or 1, "rng": None}
        if resume and path.exists() and not self._parts:
            executor.submit(
                write_range, job, self.span, path.absolute(), options, resume=True
            ).result()
            return None
        if self._overwrite:
            _cluster.remove_parts(path)
        _cluster.write_in_parts(job, path, options, executor, progress)
        return None


def sample_to_file(
    source: Any,
    n: int,
    path: PathLike,
    *,
    resume: bool = False,
    overwrite: bool = False,
    shard: tuple[int, int] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> None:
    """Draw `n` graphs per sequence into an HDF5 file, in bounded memory and safe against a kill.

    Parameters
    ----------
    source : one sequence, a list of them, or an Ensemble
    resume : bool
        Finish the file if it exists, and start it if not. Without `rng`, its seed is used.
    overwrite : bool
        Replace the file if it exists.
    shard : (index, count)
        Write only that part of the run, for `merge` to join. The index counts from 0.
    executor : concurrent.futures.Executor
        Have its workers write parts, by default with one thread each, and then join them.
    progress : callable
        Called now and then with the numbers of samples done and planned.
    **options
        As for `sample`.
    """
    request = FileRun(source, n, path, options, resume=resume, overwrite=overwrite, shard=shard)
    request.write(executor, progress)
