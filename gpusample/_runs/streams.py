"""Plans a stream of sequences part by part, so that it may be endless.

A sequence keeps its number, and so gets the samples that it would get in a list.
"""

from collections.abc import Iterator
from typing import Any

from .._base.seed import Seed
from .._degrees.kinds import Degrees
from .._degrees.sequences import Sequences
from .._jobs.job import Job
from .._readers.sources import Members, degrees_of_each, gathered
from .options import Options, needs_network
from .planning import plan_job
from .table import needs_graphical, reading_for

_MOST_SEQUENCES, _MOST_DEGREES = 1 << 12, 1 << 20


def plan_jobs(source: Any, n: int, options: Options) -> Iterator[Job]:
    """One job, unless the source is a stream. Sequences before a bad one are still served."""
    source = gathered(source, options.get("kind"))
    if not isinstance(source, Members) or needs_network(options):
        yield plan_job(source, n, options)
        return
    seed, first, kind = Seed.of(options.get("rng")), 0, None

    def plan(part: list[Degrees], first: int) -> Job:
        sequences = Sequences.of(part, first, kind, needs_graphical(options))
        return plan_job(sequences, n, options, seed, is_member=True)

    for part in _parts(degrees_of_each(source, options.get("kind"), reading_for(options))):
        kind = kind or part[0].kind
        try:
            job = plan(part, first)
        except ValueError:
            for number, own in enumerate(part, first):
                try:
                    job = plan([own], number)
                except ValueError:
                    break
                yield job
            raise
        yield job
        first += len(part)


def _parts(sequences: Iterator[Degrees]) -> Iterator[list[Degrees]]:
    """They double in length, so that a reader who stops early has taken little too much."""
    part, degrees, length = list[Degrees](), 0, 2
    while True:
        try:
            part.append(next(sequences))
        except Exception as error:
            if part:
                yield part
            if isinstance(error, StopIteration):
                return
            raise
        if len(part) == length or (degrees := degrees + len(part[-1].values)) >= _MOST_DEGREES:
            yield part
            part, degrees, length = [], 0, min(2 * length, _MOST_SEQUENCES)
