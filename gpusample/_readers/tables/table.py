"""What text, sheets, frames and arrays all become: columns, with headings or none."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from ..._base.types import Floats, Integers
from ..request import Doubt
from .cells import Cells

ROW_NAMES = -1  # in place of a column's position


class Ends(NamedTuple):
    pairs: Integers  # into `names`
    names: Sequence[Hashable]
    weights: Floats | None


class Table(ABC):
    """A reading is chosen from the first rows, and then reads, and checks, all of them."""

    cells: Cells  # of the first rows
    lengths: Integers  # of each of those, without the blanks at its end
    is_whole: bool  # whether they are all the rows
    headings: list[Any] | None = None
    has_header = False  # as headings may also come from a comment
    header_doubt: Doubt | None = None
    row_names: Cells | None = None  # those that the layout or a flag marks; they are no column
    titles: Sequence[str] = ()
    comments: Sequence[str] = ()
    has_delimited_comment = False  # which gave the headings, as in "#OTU ID"
    delimiter: str | None = None  # without one, text can have no blank cell
    is_typed = False
    is_array = False  # or a list of rows
    is_typed_numbers = False

    @property
    def is_bare_numbers(self) -> bool:
        return self.is_typed_numbers and not self.has_header

    @property
    def width(self) -> int:
        return int(self.cells.keys.shape[1])

    @property
    def is_ragged(self) -> bool:
        return bool(self.lengths.min() < self.lengths.max())

    @cached_property
    def height(self) -> int:
        return len(self.cells) if self.is_whole else self._count_rows()

    def column(self, at: int) -> Cells:
        is_names = at == ROW_NAMES
        return self.row_names if is_names and self.row_names is not None else self.cells[:, at]

    def heading(self, at: int) -> Any:
        return self.headings[at] if self.headings and at < len(self.headings) else None

    def column_title(self, at: int) -> str:
        """For a message."""
        heading = self.heading(at)
        return repr(heading) if isinstance(heading, str) and heading else str(at + 1)

    @abstractmethod
    def _count_rows(self) -> int: ...

    @abstractmethod
    def place(self, row: int) -> str:
        """One of the first rows, for a message."""

    @abstractmethod
    def as_names(self, values: Sequence[Any]) -> list[Hashable]:
        """Cells or headings, as the names of nodes."""

    @abstractmethod
    def values(self, at: int) -> list[Any]:
        """A whole column."""

    @abstractmethod
    def whole_numbers(self, at: int | None) -> Integers:
        """A whole column, or with None every cell in reading order."""

    @abstractmethod
    def number_rows(self) -> list[Integers]: ...

    @abstractmethod
    def lists(self) -> list[list[Any]]:
        """The filled cells of each row, with no row taken for a title or guessed to be a header."""

    @abstractmethod
    def require_width(self, width: int) -> None: ...

    @abstractmethod
    def entries(self, columns: range, names_at: int | None) -> Any:
        """Those of a matrix. The column of row names helps to name a stray cell."""

    @abstractmethod
    def ends(self, ends: tuple[int, int], weight: int | None) -> Ends:
        """Integer names are put in order. Others keep the order in which they first appear."""

    def _stray(self, place: str, row_name: Any, at: int, cell: Any) -> ValueError:
        row = place if row_name is None else f"row {row_name!r}"
        line = f" ({place})" * (row != place and place.startswith("line"))
        return ValueError(
            f"{row}, column {self.column_title(at)} holds {str(cell)[:40]!r}, "
            f"which is no number or tick{line}"
        )
