"""Whether a bipartite or directed graph has some degrees, in linear time. See graphical.py.

The tests are those of Gale and Ryser, and of Fulkerson, Chen and Anstee. In both it suffices to try
the rows of degree t or more, for each t (for digraphs: Berger 2014).
"""

import numpy as np

from .._base.errors import counted
from .._base.types import Integers
from .graphical import table_from_counts

_WORDS = {False: ("row sum", "column sum"), True: ("out-degree", "in-degree")}


def unequal_sums(rows: Integers, columns: Integers, directed: bool) -> str | None:
    row, column = _WORDS[directed]
    # Absurd degrees would overflow a sum.
    largest = max(rows.max(initial=0), columns.max(initial=0))
    adding = None if largest <= len(rows) + len(columns) else object
    totals = int(rows.sum(dtype=adding)), int(columns.sum(dtype=adding))
    if totals[0] == totals[1]:
        return None
    return f"the {row}s add up to {totals[0]}, but the {column}s to {totals[1]}"


def tabulate_sides(rows: Integers, columns: Integers, directed: bool) -> Integers | str:
    """The rows' table and then the columns', of one length; or why there is no such graph."""
    row, column = _WORDS[directed]
    if reason := unequal_sums(rows, columns, directed):
        return reason
    largest = 0
    for own, name, others, other in ((rows, row, columns, column), (columns, column, rows, row)):
        if (most := int(own.max(initial=0))) > (room := int(np.count_nonzero(others))):
            room_text = counted(room, f"positive {other}")
            return f"there is {'an' if directed else 'a'} {name} of {most}, but only {room_text}"
        largest = max(largest, most)
    counts = [np.bincount(side, minlength=largest + 1) for side in (rows, columns)]
    tables = table_from_counts(np.stack(counts))
    if largest * (largest + 1) <= (stubs := int(rows.sum())):
        return tables.ravel()

    counts = tables[0].astype(np.int64)
    wanted = counts * np.arange(largest + 2) + (stubs - np.cumsum(counts) + counts[0])
    room = (np.cumsum(tables[1], dtype=np.int64) - tables[1, 0])[np.minimum(counts, largest + 1)]
    if directed:
        # One of the k rows with an in-degree of k or more has a stub that they cannot use.
        first = np.searchsorted(-counts, -np.arange(largest + 1))[columns]
        among = first <= rows
        starts, ends = (np.bincount(t[among], minlength=largest + 2) for t in (first, rows + 1))
        room -= np.cumsum(starts - ends)
    worst = int((room - wanted).argmin())
    if room[worst] >= wanted[worst]:
        return tables.ravel()
    top = f"{counts[worst]} largest {row}s add up to" if counts[worst] > 1 else f"largest {row} is"
    return f"the {top} {wanted[worst]}, but the {column}s leave room for only {room[worst]}"
