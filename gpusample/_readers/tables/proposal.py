"""What a reading says of a table."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..protocol import NONE, Choice, Doubt, Reading

SPOILED = 0  # it cannot be read so, even if that is asked for
FORCED = 1  # only if it is asked for
OFFERED = 2  # the same, but a refusal tries it
LIKELY = 3  # the values are what it would expect
EVIDENT = 4  # they could hardly be anything else, or the table also says so


class Verdict(NamedTuple):
    support: int
    reason: str = ""  # why it is no better, if that is worth telling


class Proposal(NamedTuple):
    verdict: Verdict
    read: Callable[[], Reading]
    roles: Mapping[str, Sequence[int]] = NONE  # the columns that it uses
    doubts: Sequence[Doubt] = ()
    variants: Sequence[Choice] = ()  # flags for other roles, which a refusal tries
    stated: Choice = NONE  # the flags for its own
    misfit: float = 0  # as for a `Reading`
