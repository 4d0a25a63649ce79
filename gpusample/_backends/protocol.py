"""What the driver needs from a backend."""

from .packing import Task


class Order:
    """A task that a backend has taken on. This one is finished already."""

    def wait(self) -> None:
        pass

    def cancel(self) -> None:
        """After this, nothing more is written to the task's host arrays."""


class Backend:
    name: str
    parallel_samples: int  # how many samples it takes to keep it busy
    batch_bytes: int  # the size of output that it works best with
    runs_ahead = False  # whether it goes on working between `start` and `wait`

    def run(self, task: Task) -> None:
        """Fill the task's log-weights and edges."""
        raise NotImplementedError

    def start(self, task: Task) -> Order:
        self.run(task)
        return Order()

    def release(self) -> None:
        """Gives back the memory that it has kept from task to task. It can still be used."""
