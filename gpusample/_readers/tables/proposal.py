"""What a reading says of a table."""

from collections.abc import Callable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from ..request import Choice, Doubt
from ..result import Reading


class Support(IntEnum):
    SPOILED = 0  # the values rule it out, even if it is asked for
    FORCED = 1  # only if it is asked for
    OFFERED = 2  # the same, but a refusal suggests it
    LIKELY = 3  # the values are what it would expect
    EVIDENT = 4  # they could hardly be anything else, or the table also says so


SPOILED, FORCED, OFFERED, LIKELY, EVIDENT = Support


class Verdict(NamedTuple):
    support: Support
    reason: str = ""  # why it is no better, if that is worth telling


class Proposal(NamedTuple):
    verdict: Verdict
    read: Callable[[], Reading]
    roles: Mapping[str, Sequence[int]]  # the columns that it uses
    doubts: Sequence[Doubt] = ()
    variants: Sequence[Choice] = ()  # other roles that flags could give, which a refusal suggests
