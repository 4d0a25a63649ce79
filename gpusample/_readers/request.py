"""What a reader is asked for, and how it asks back."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypedDict

LIST_FORMATS = ("members", "hyperedges", "adjlist")  # whose every row is data
Choice: TypeAlias = Mapping[str, Any]  # values for some of the flags


class ReadOptions(TypedDict, total=False):
    format: str | None
    kind: str | None
    column: str | None
    columns: Sequence[Any] | None
    header: bool | None
    row_names: bool | None
    encoding: str | None
    sheet: str | None


class Request(NamedTuple):
    format: str | None = None
    kind: str | None = None
    column: str | None = None
    columns: Sequence[Any] | None = None
    header: bool | None = None
    row_names: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    suffix: str = ""  # of the file's name
    wants_network: bool = False
    in_memory: bool = False


class UnclearError(ValueError):
    """A refusal that flags might mend. advice.py tries each choice before it names it."""

    def __init__(self, reason: str, choices: Iterable[Choice] = (), is_fault: bool = False) -> None:
        super().__init__(reason)
        self.choices = list(choices)
        self.is_fault = is_fault  # whether damaged data are likelier than any of the choices


class Doubt(NamedTuple):
    """Another way to read the input. A grave doubt is a refusal, and any other a warning."""

    reason: str
    others: Sequence[Choice]
    settled_by: Choice  # which confirms the reading in hand
    grave: bool = False
