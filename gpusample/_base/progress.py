"""Tells a user how far a run has come."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from typing import Any

# Called with the samples done and planned: once before the first batch, then after each.
Progress = Callable[[int, int], None]

_SECONDS_TO_JUDGE, _LONG_RUN_SECONDS = 5, 600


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
        self._calls = 0

    def __call__(self, done: int, total: int) -> None:
        self._calls += 1
        # The first batch also pays for the set-up, so the bar starts afresh after it.
        if self._calls <= 2:
            from tqdm import tqdm

            self._stack.close()
            style = {"unit": " samples", "unit_scale": total >= 10**4, "leave": False}
            bar = tqdm(total=total, initial=done, miniters=1, **style)
            self._bar = self._stack.enter_context(bar)
        self._bar.update(done - self._bar.n)


class _LongRunNotice:
    """Logs once if a run will be long. The forecast leaves out the slowest batch, which may have
    waited for a pilot, an import or a worker.
    """

    def __init__(self) -> None:
        self._reports: list[tuple[float, int]] = []  # the first and the latest: time, samples
        self._slowest = 0.0, 0  # seconds, samples
        self._told = False

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        (began, first), (then, before) = self._reports or [(now, done)] * 2
        self._reports = [(began, first), (now, done)]
        if now - then > self._slowest[0]:
            self._slowest = now - then, done - before
        seconds, samples = now - began - self._slowest[0], done - first - self._slowest[1]
        if self._told or seconds < _SECONDS_TO_JUDGE or not samples:
            return
        if (left := seconds / samples * (total - done)) > _LONG_RUN_SECONDS:
            self._told = True
            wait = f"{left / 3600:.1f} hours" if left > 7200 else f"{left / 60:.0f} minutes"
            text = f"{done:,} of {total:,} samples are done, and the rest will take about {wait}"
            logging.getLogger("gpusample").warning(text)
