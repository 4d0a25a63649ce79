"""Tells a user how far a run has come."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from typing import Any

# Called with the samples done and planned: once before the first batch, then after each.
Progress = Callable[[int, int], None]

_SECONDS_TO_JUDGE, _SECONDS_WORTH_TELLING = 5, 600


@contextlib.contextmanager
def reporting(progress: Progress | bool | None) -> Iterator[Progress]:
    """True is a bar, and False is silence. None says once if the run is going to be long."""
    if callable(progress):
        yield progress
    elif progress is None:
        yield _LongRunNotice()
    elif progress in (True, False):
        with contextlib.ExitStack() as stack:
            yield _Bar(stack) if progress else lambda done, total: None
    else:
        raise ValueError(f"progress must be True, False or a function, not {progress!r}")


class _Bar:
    def __init__(self, stack: contextlib.ExitStack) -> None:
        self._stack = stack
        self._bar: Any = None

    def __call__(self, done: int, total: int) -> None:
        if self._bar is None:
            from tqdm import tqdm

            style = {"unit": " samples", "unit_scale": total >= 10**4, "leave": False}
            self._bar = self._stack.enter_context(
                tqdm(total=total, initial=done, miniters=1, **style)
            )
        self._bar.update(done - self._bar.n)


class _LongRunNotice:
    def __init__(self) -> None:
        self._began: tuple[float, int] | None = None
        self._told = False

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        began, first = self._began = self._began or (now, done)
        if self._told or now - began < _SECONDS_TO_JUDGE or done == first:
            return
        if (left := (now - began) / (done - first) * (total - done)) > _SECONDS_WORTH_TELLING:
            self._told = True
            wait = f"{left / 3600:.1f} hours" if left > 7200 else f"{left / 60:.0f} minutes"
            logging.getLogger("gpusample").warning(
                f"{done:,} of {total:,} samples are done, and the rest will take about {wait}"
            )
