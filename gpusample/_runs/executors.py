"""What users may pass as an executor."""

import contextlib
import re
from collections.abc import Iterator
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


@contextlib.contextmanager
def explaining_pickles(but: type[Exception] | tuple[()] = ()) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        text = f"{type(error).__name__} {error}"
        if isinstance(error, but) or not re.search("pickl|serializ", text, re.I):
            raise
        raise ValueError(
            f"the executor cannot pickle the work ({str(error)[:200]}): define each function "
            "at the top level of a module, not as a lambda or inside another function, and "
            "let node attributes be plain data; or use Dask, which can send most functions"
        ) from error
