"""One queue of samples, from which GPU streams and the CPU each take what suits them.

A sample is the same wherever it is drawn. So an idle CPU may take back what a GPU is still working
on, and a slow GPU never holds a job up.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from .._jobs.sampler import Order
from .packing import Task

_POLL_SECONDS = 0.05  # on Windows, Ctrl-C does not end a wait

Size = Callable[[Task], int]  # how many of a task's samples a worker wants


@dataclass(eq=False)
class Piece:
    order: "QueuedOrder"
    first: int
    stop: int  # falls when the end of a piece is taken back
    state: Literal["waiting", "drawing", "writing"] = "waiting"


class QueuedOrder(Order):
    def __init__(self, queue: "WorkQueue", task: Task, help_out: Callable[[], bool]) -> None:
        """While it waits, the caller calls `help_out`, which says whether it found work."""
        self.task, self._queue, self._help_out = task, queue, help_out

    def wait(self) -> None:
        try:
            while self._queue.holds(self):
                if not self._help_out():
                    self._queue.pause(self)
        finally:
            self.cancel()

    def cancel(self) -> None:
        self._queue.drop(self)


class WorkQueue:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._pieces: list[Piece] = []  # all that is unfinished, oldest first

    def add(self, task: Task, help_out: Callable[[], bool] = lambda: False) -> QueuedOrder:
        order = QueuedOrder(self, task, help_out)
        with self._changed:
            self._pieces.append(Piece(order, 0, len(task.samples)))
        return order

    def holds(self, order: Order) -> bool:
        with self._changed:
            return any(piece.order is order for piece in self._pieces)

    def pause(self, order: Order) -> None:
        with self._changed:
            if self.holds(order):
                self._changed.wait(_POLL_SECONDS)

    def claim(self, size: Size) -> Piece | None:
        """The oldest samples that nobody has."""
        with self._changed:
            piece = next((piece for piece in self._pieces if piece.state == "waiting"), None)
            if piece:
                self.shorten(piece, size(piece.order.task))
                piece.state = "drawing"
            return piece

    def take_back(self, size: Size) -> Piece | None:
        """The end of the oldest piece that another worker is drawing."""
        with self._changed:
            slow = next((piece for piece in self._pieces if piece.state == "drawing"), None)
            if slow is None:
                return None
            first = max(slow.first, slow.stop - size(slow.order.task))
            self._pieces.append(piece := Piece(slow.order, first, slow.stop, "drawing"))
            slow.stop = first
            if slow.stop == slow.first:
                self._pieces.remove(slow)
            return piece

    def shorten(self, piece: Piece, samples: int) -> None:
        """Leaves all but the first samples of a piece to others."""
        with self._changed:
            if piece in self._pieces and (cut := piece.first + samples) < piece.stop:
                rest = Piece(piece.order, cut, piece.stop)
                self._pieces.insert(self._pieces.index(piece) + 1, rest)
                piece.stop = cut

    def may_write(self, piece: Piece) -> bool:
        """False if the piece is no longer wanted. Otherwise nobody can take it back from now on."""
        with self._changed:
            piece.state = "writing"
            return piece in self._pieces

    def settle(self, piece: Piece, done: bool = True) -> None:
        with self._changed:
            piece.state = "waiting"
            if done and piece in self._pieces:
                self._pieces.remove(piece)
            self._changed.notify_all()

    def drop(self, order: Order) -> None:
        """Waits for a copy that has begun, but not for a launch."""
        with self._changed:
            while True:
                self._pieces = [
                    p for p in self._pieces if p.order is not order or p.state == "writing"
                ]
                if not self.holds(order):
                    return
                self._changed.wait(_POLL_SECONDS)
