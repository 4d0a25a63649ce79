"""Spreads ranges of samples over an Executor, whose workers need share nothing with the caller.

The work may be large, and an Executor cannot broadcast it. So a task names its work by a token, and
each process keeps what it was sent. A process that lacks the work says so. The work is then sent
along with the next task, which that process will mostly take, since it is idle.
"""

import math
import os
import platform
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from itertools import count
from typing import Any, NamedTuple

from .executors import explaining_pickles

Work = Callable[[int, int], Any]
Span = tuple[int, int]

_SECONDS_PER_TASK = 0.5  # about what Ctrl-C leaves running
_PAUSE = 0.02  # so that a process without the work does not spin
_MOST_KEPT = 4
_kept: dict[str, Work] = {}  # in a worker


class _Reply(NamedTuple):
    process: tuple[str, int]
    thread: int
    seconds: float | None = None  # None if it lacks the work
    result: Any = None


class _WorkError(Exception):
    """Carries an error of the work itself, so that it is not taken for one of the executor."""


def _attempt(token: str, work: Work | None, span: Span, serial: int) -> _Reply:
    """`serial` keeps Dask from answering a second try with the first one's result."""
    worker = (platform.node(), os.getpid()), threading.get_ident()
    if work is not None:
        _kept[token] = work
        for old in list(_kept)[:-_MOST_KEPT]:
            _kept.pop(old, None)
    if (work := work or _kept.get(token)) is None:
        time.sleep(_PAUSE)
        return _Reply(*worker)
    began = time.perf_counter()
    try:
        result = work(*span)
    except Exception as error:
        raise _WorkError(error) from error
    return _Reply(*worker, time.perf_counter() - began, result)


def spread(
    executor: Executor, work: Work, total: int, least: int = 1
) -> Iterator[tuple[Span, Any]]:
    """`work(start, stop)` for ranges that make up the total, in order. Each has `least` samples."""
    tasks = _Tasks(executor, work, total, least)
    try:
        with explaining_pickles(but=_WorkError):
            yield from tasks.results()
    except _WorkError as carrier:
        own, cause = carrier.args[0], carrier.__cause__
        # From another process, the worker's traceback comes as the carrier's cause.
        raise own from (carrier.args[0].__cause__ if cause is own else cause)
    finally:
        tasks.close()


class _Tasks:
    def __init__(self, executor: Executor, work: Work, total: int, least: int) -> None:
        self._executor, self._work, self._total, self._least = executor, work, total, least
        self._token, self._serials = uuid.uuid4().hex, count()
        # With each span, the process that needs the work.
        self._pending: dict[Future[_Reply], tuple[Span, Any]] = {}
        self._again: deque[Span] = deque()
        self._ready: dict[int, tuple[Span, Any]] = {}
        self._threads: set[tuple[Any, int]] = set()
        self._owed: set[Any] = set()
        # When each process last had the work, or was sent it. It is not sent again too soon: a
        # complaint may be older than its arrival, and busy processes may keep taking it first.
        self._last_served: dict[Any, float] = {}
        self._issued, self._size = 0, 1

    def results(self) -> Iterator[tuple[Span, Any]]:
        start = 0
        while start < self._total:
            self._submit()
            for future in wait(self._pending, return_when=FIRST_COMPLETED).done:
                self._receive(self._pending.pop(future)[0], future.result())
            self._submit()
            while start in self._ready:
                yield self._ready[start]
                start = self._ready.pop(start)[0][1]

    def _submit(self) -> None:
        # More tasks wait than there are known threads, so that any others get one and become known.
        room = 2 * len(self._threads) + 2
        while len(self._pending) < room:
            if self._again:
                span = self._again.popleft()
            elif self._issued < self._total and len(self._ready) < 2 * room:
                left = self._total - self._issued
                size = min(max(min(self._size, left // room), self._least), left)
                span, self._issued = (self._issued, self._issued + size), self._issued + size
            else:
                return
            process = self._owed.pop() if self._owed else None
            arguments = self._token, process and self._work, span, next(self._serials)
            self._pending[self._executor.submit(_attempt, *arguments)] = span, process

    def _receive(self, span: Span, reply: _Reply) -> None:
        self._threads.add((reply.process, reply.thread))
        now = time.monotonic()
        if reply.seconds is not None:
            self._ready[span[0]] = span, reply.result
            self._last_served[reply.process] = now
            self._owed.discard(reply.process)
            growth = min(8.0, _SECONDS_PER_TASK / (reply.seconds + 1e-9))
            self._size = int((span[1] - span[0]) * growth) + 1
            return
        self._again.append(span)
        is_due = now - self._last_served.get(reply.process, -math.inf) > _SECONDS_PER_TASK
        if is_due and all(process != reply.process for _, process in self._pending.values()):
            self._owed.add(reply.process)
            self._last_served[reply.process] = now

    def close(self) -> None:
        for future in self._pending:
            future.cancel()
        _kept.pop(self._token, None)  # where the workers are threads
