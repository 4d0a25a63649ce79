"""Small jobs on which two backends must agree."""

import numpy as np

from .._base.seed import Seed
from .._base.types import Floats, Integers
from .._degrees.job import Job, Run
from .._degrees.sequences import Sequences
from .packing import Pack, Task
from .protocol import Backend

_SEED = Seed((2010, 10012), None)


def random_graph_degrees(strengths: Floats) -> Integers:
    """Of a graph whose links have odds strengths[i] * strengths[j], so surely graphical."""
    odds = np.outer(strengths, strengths)
    uniform = _SEED.philox(0, 0, 0).random_raw(odds.shape) / 2.0**64
    links = np.triu(uniform < odds / (1 + odds), 1)
    return np.asarray(links.sum(axis=0) + links.sum(axis=1))


def probe_job(method: str, edges: bool = True) -> Job:
    """A ragged batch that reaches every kind of draw: sparse, skewed, giant hubs, and tight."""
    sequences = [
        random_graph_degrees(np.full(150, 0.15)),
        random_graph_degrees(2.5 / np.arange(1, 121) ** 0.7),
        random_graph_degrees(np.append([100, 30], np.full(140, 0.02))),
        random_graph_degrees(1.35 ** np.arange(-12.0, 12)),
        [0, 0],
        [7, 3, 1, 1, 1, 2, 1, 2],
    ]
    return Job(Sequences.of(sequences), 2, method, _SEED, edges)


def whole_task(job: Job) -> tuple[Task, Run]:
    pack, run = Pack(job.sequences, 0, len(job.sequences)), Run.empty(job, 0, job.total)
    records = pack.sample_records(*job.locate(0, job.total))
    return Task(pack, job.method, job.seed, records, run.log_weights, run.edges), run


def draw(backend: Backend, job: Job) -> Run:
    task, run = whole_task(job)
    backend.run(task)
    return run


def disagreement(found: Run, expected: Run) -> str | None:
    if wrong := int((found.edges != expected.edges).any(axis=1).sum()):
        return f"{wrong} of {len(expected.edges)} edges differ"
    if not np.allclose(found.log_weights, expected.log_weights, rtol=1e-12, atol=1e-9):
        return (
            f"log-weights differ by up to {abs(found.log_weights - expected.log_weights).max():g}"
        )
    return None
