"""What users may pass as an executor."""

from concurrent.futures import Executor
from typing import Any, cast


def as_executor(executor: Any) -> Executor | None:
    """A Dask Client has `submit` too, but its futures are not those of concurrent.futures."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if executor is not None and not hasattr(executor, "submit"):
        raise ValueError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}"
        )
    return cast(Executor | None, executor)
