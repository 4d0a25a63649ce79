"""A request to write a file: what to do about earlier runs, and who does the work."""

from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from .._base.errors import whole_number
from .._base.progress import Progress
from .._base.types import PathLike
from .._jobs.job import AUTO, Job
from .._runs.executors import explaining_pickles
from .._runs.options import Options, for_workers
from .._runs.planning import plan_job, without_attributes
from .._storage.header import Header
from .._storage.locking import check_destination, refuse_existing
from . import cluster
from .one_file import write_range
from .shapes import with_shapes


class FileRequest:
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
        # If there are parts, they are the run to resume, and any file is one that they were to
        # replace.
        self._parts = cluster.existing_parts(self.path)
        earlier = self._parts or ([self.path] if self.path.exists() else [])
        if earlier and not (resume or overwrite):
            remedy = "pass --resume to continue the run or --overwrite to replace it"
            refuse_existing(earlier[0], remedy)
        index, count = shard or (0, 1)
        count = whole_number("the number of shards", count, 1)
        index = whole_number("the shard, counted from 0,", index, 0, count - 1)
        lacks_seed, seed = options.get("rng") is None, None
        if lacks_seed and count > 1:
            raise ValueError("shards must share a seed: pass the same one to each")
        if resume and earlier:
            begun = Header(earlier[0]).job
            seed = begun.seed if lacks_seed else None
            # An earlier release began it with guided, whatever "auto" would take now.
            if options.get("method", AUTO) == AUTO and begun.method == "guided":
                options = options | {"method": begun.method}
        job = plan_job(source, n, options, seed)
        self.job: Job = with_shapes(without_attributes(job), options)
        self.span = self.job.shard(index, count)

    def write(self, executor: Executor | None, progress: Progress | None) -> str | None:
        """Returns the name of the backend, if one ran in this process."""
        if executor is None:
            return self._write_here(progress)
        with explaining_pickles():
            self._write_through(executor, progress)
        return None

    def _write_here(self, progress: Progress | None) -> str | None:
        if self._resume and self._parts:
            raise ValueError(
                f"{cluster.parts_folder(self.path)} holds the parts of a cluster run: "
                "resume it with an executor or --scheduler"
            )
        earlier = "resume" if self._resume else "overwrite" if self._overwrite else "refuse"
        backend = write_range(self.job, self.span, self.path, self._options, progress, earlier)
        cluster.remove_parts(self.path)
        return backend

    def _write_through(self, executor: Executor, progress: Progress | None) -> None:
        job, path = self.job, self.path.absolute()
        if self.span != (0, job.total):
            raise ValueError("an executor makes its own shards: pass one or the other")
        options = for_workers(self._options)
        if self._resume and path.exists() and not self._parts:
            cluster.finish_whole(job, path, options, executor)
            return
        cluster.write_in_parts(job, path, options, executor, progress, self._overwrite)
