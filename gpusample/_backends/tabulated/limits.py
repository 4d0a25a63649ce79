"""The memory that the tabulated method needs, which grows with the number of pairs."""

import numpy as np

from ..._base.machine import format_bytes, require_memory
from ..._base.types import Floats
from ..._degrees.kinds import Degrees
from ..._degrees.rules import NO_RULES, Rules, Side, layers_of, whole_layer
from .plain_loops import DEVIATIONS, MORE_LINKS
from .tables import SAMPLES_IN_STEP

MOST_BYTES = 2 * 10**9
# For each entry: of every layer's fit, of the largest layer while it is tabulated, in the tables.
# Under rules the fit is kept in single precision.
_BYTES, _BYTES_WITH_RULES = (26, 70, 36), (14, 52, 36)
_BYTES_OF_RIVALS, _BYTES_OF_ODDS = 4, 8


def _widest_bands(side: Side, length: int) -> Floats:
    """For each node, a bound that needs no fit. Its variance is greatest if all cells are alike."""
    degrees, gaps = side.degrees, length - side.degrees
    reach = DEVIATIONS * np.sqrt(degrees * gaps / max(length, 1)) / 2 + MORE_LINKS
    return np.asarray(np.minimum(np.minimum(degrees, gaps), 2 * reach) + 1)


def needed_bytes(degrees: Degrees, rules: Rules = NO_RULES) -> int:
    """A bound on the memory of the set-up, the tables and one thread."""
    kept = passing = 0.0
    rivals = _BYTES_OF_RIVALS * rules.has_rivals
    of_fit, to_tabulate, a_cell = _BYTES if rules is NO_RULES else _BYTES_WITH_RULES
    a_cell += rivals + _BYTES_OF_ODDS * (rules.odds is not None)
    for layer in layers_of(degrees, rules):
        rows, columns = sorted(layer[:2], key=lambda side: -len(side.nodes))
        height, width = len(rows.nodes), len(columns.nodes)
        tables = width * (a_cell + 4 * _widest_bands(rows, width)).sum()
        kept += (of_fit + rivals) * height * width + tables / (1 + layer.is_symmetric)
        laws = 4 * SAMPLES_IN_STEP * height * (_widest_bands(columns, height).max(initial=0) + 4)
        passing = max(passing, to_tabulate * height * width + laws)
    return int(kept + passing) + (0 if rules.odds is None else rules.odds.nbytes)


def check_size(degrees: Degrees, rules: Rules, title: str) -> None:
    remedy = 'use method "guided"' if rules is NO_RULES else "rules on links need this method"
    if (needed := needed_bytes(degrees, rules)) > MOST_BYTES:
        rows, columns = (len(side.nodes) for side in whole_layer(degrees)[:2])
        raise ValueError(
            f'method "tabulated" needs up to {format_bytes(needed)} for the {rows:,} × {columns:,} '
            f"pairs of {title}, and its limit is {format_bytes(MOST_BYTES)}: {remedy}"
        )
    require_memory(needed, f"the tables of {title}", remedy)
