"""What a format says of a table: whether it explains every row and column."""

from typing import NamedTuple


class Verdict(NamedTuple):
    level: int
    reason: str = ""  # why not, if that is worth telling


_WRONG, _UNLIKELY = 0, 1
POSSIBLE = Verdict(2)
DECLARED = Verdict(3)  # the file itself says so


def wrong(reason: str = "") -> Verdict:
    """Refused even if the user names the format."""
    return Verdict(_WRONG, reason)


def unlikely(reason: str = "") -> Verdict:
    """Used only if the user names the format."""
    return Verdict(_UNLIKELY, reason)


def possible_if(condition: object) -> Verdict:
    return POSSIBLE if condition else unlikely()


def is_wrong(verdict: Verdict) -> bool:
    return verdict.level == _WRONG
