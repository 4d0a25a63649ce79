"""What the driver needs from a backend."""

from typing import Protocol

from .packing import Task


class Backend(Protocol):
    name: str
    parallel_samples: int  # how many samples it takes to keep it busy
    batch_bytes: int  # the size of output that it works best with

    def run(self, task: Task) -> None:
        """Fill the task's log-weights and edges."""
