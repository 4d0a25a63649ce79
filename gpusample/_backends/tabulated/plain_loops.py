"""The loops of the set-up, stated plainly. The engine has quick forms, in kernels/tabulated.

Sums are taken in the engine's order, so that both give the same bits.
"""

import sys
from typing import Any

import numpy as np

from ..._base import extension
from ..._base.types import Flags, Floats, Integers

_MOST_ODDS = 1e100
NEGLIGIBLE_LAW = 1e-100  # stands for 0 outside a band
_LEAST_CHANCE = 2.0**-30  # so that no product in a kernel is denormal
_MOST_RIVAL_ODDS = 2.0**50
# A band reaches so many standard deviations and so many links more. For a Poisson or a normal law,
# about 1e-8 lies beyond that, which is less than the least chance that the kernel gives anything.
DEVIATIONS, MORE_LINKS = 6, 3


def loops() -> Any:
    return extension.engine or sys.modules[__name__]


def find_open_cells(rows: Integers, columns: Integers, is_open: Flags, links: Flags) -> None:
    """From the degrees and the allowed cells: a maximum flow, and the cells where others differ.

    Two realizations differ by cycles of links and gaps in turn. A matrix is indexed by column.
    """
    lacking = rows.copy()
    links[:] = False
    for column, degree in enumerate(columns.tolist()):
        free = np.flatnonzero(is_open[column] & (lacking > 0))
        chosen = free[(-lacking[free]).argsort(kind="stable")[:degree]]
        links[column, chosen] = True
        lacking[chosen] -= 1
        for _ in range(degree - len(chosen)):
            _augment(column, lacking, is_open, links)
    gaps = is_open & ~links
    # A step leads from a column, along a link to a row, and along a gap to another column.
    reach = np.eye(len(columns)) + links @ gaps.T.astype(float) > 0
    for _ in range(len(columns).bit_length()):
        reach = reach @ reach.astype(float) > 0
    on_one_cycle = (reach & reach.T).astype(float)
    is_open[:] = links & (on_one_cycle @ gaps > 0) | gaps & (on_one_cycle @ links > 0)


def _augment(start: int, lacking: Integers, is_open: Flags, links: Flags) -> None:
    """Flips a path of gaps and links in turn, from this column to a row that lacks a link."""
    to_row, to_column, queue = np.full(len(lacking), -1), {start: -1}, [start]
    for column in queue:
        rows = np.flatnonzero(is_open[column] & ~links[column] & (to_row < 0))
        to_row[rows] = column
        if lacking[rows].any():
            lacking[row := rows[lacking[rows].argmax()]] -= 1
            while row >= 0:
                links[column := to_row[row], row] = True
                if (row := to_column[column]) >= 0:
                    links[column, row] = False
            return
        for other in np.flatnonzero(links[:, rows].any(axis=1)).tolist():
            if other not in to_column:
                to_column[other] = rows[links[other, rows].argmax()]
                queue.append(other)


def send_messages(
    degrees: Integers,
    relaxation: float,
    least_variance: float,
    odds: Floats,
    messages: Floats,
    transposed: Floats,
) -> float:
    """One side's turn in belief propagation. Each of its nodes has a column of the arrays.

    A node scales all its odds by a tilt, so that its expected degree is right. Its message to a
    cell is then P(degree - 1) / P(degree), for the number of links in its other cells. That number
    is taken as a shifted binomial with the right variance and skewness.

    It returns the sum of the squared errors of the degrees, each in its standard deviations.
    """
    marginal = odds / (1 + odds)
    odds /= messages
    no = 1 / (1 + odds)
    yes = odds * no
    # The variance has a part from the cells that are seldom linked, and one from the rest.
    terms = marginal, yes * no * no, yes * no * yes
    mean, upward, downward = (np.add.accumulate(own)[-1] for own in terms)
    lack, variance = degrees - mean, upward + downward
    # Newton's step for ln tilt is twice this. The exponential is taken by a square root.
    step = relaxation * lack / (2 * variance + abs(lack) + 1e-9)
    tilt = np.square(step + np.sqrt(1 + step * step))
    up, down = upward - terms[1] + least_variance, downward - terms[2] + least_variance
    square = np.square(up + down)
    messages[:] = (square + yes * up) / (square + no * down)
    transposed[:] = ((odds * tilt * messages).clip(1 / _MOST_ODDS, _MOST_ODDS) * (odds > 0)).T
    return float(np.add.accumulate(lack * lack / (variance + 0.1))[-1])


def find_bands(degrees: Integers, odds: Floats, least: Integers, most: Integers) -> None:
    """The likely residual degrees before each cell. Here each node has a row of the arrays."""
    no, degrees = 1 / (1 + odds), degrees[:, None]
    terms = odds * no, odds * no * no, odds > 0
    mean, variance, cells = (np.add.accumulate(own[:, ::-1], axis=1)[:, ::-1] for own in terms)
    # Given the node's degree, the later cells take their share of any error, and vary less.
    share = variance / variance[:, :1]
    centre = mean + (degrees - mean[:, :1]) * share
    reach = DEVIATIONS * np.sqrt(variance * (1 - share)) + MORE_LINKS
    past = cells[:, :1] - cells
    possible = np.maximum(degrees - past, 0), np.minimum(degrees, cells)
    low, high = (own.astype(int).clip(*possible) for own in (centre - reach + 1, centre + reach))
    # The law before a cell may read only one entry past either end of the next band.
    least[:] = np.minimum.accumulate(low, axis=1)
    most[:] = np.maximum.accumulate(high + past, axis=1) - past


def fill_chances(
    cells: Integers, odds: Floats, messages: Floats, laws: Floats, chances: Floats
) -> None:
    """Takes the cells from the last to the first, each into the law of its row's later links.

    A cell has a row, its least and most residual degree, and a place in `chances` or -1. A column's
    message is left out of its own chances, since the column is drawn with its exact sum.
    Where types compete, a cell also has its row's room for links, and gets odds against one gap.
    """
    for index in reversed(range(len(cells))):
        row, least, most, place, room = cells[index].tolist()
        law, no = laws[row, least : most + 3], 1 / (1 + odds[index])  # from least - 1 links
        linked, unlinked = odds[index] * no * law[:-2], no * law[1:-1]
        law[1:-1], law[0], law[-1] = linked + unlinked, NEGLIGIBLE_LAW, NEGLIGIBLE_LAW
        if place >= 0:
            unlinked, free = unlinked * messages[index], room - np.arange(least, most + 1)
            with np.errstate(over="ignore", divide="ignore"):
                found = linked * free.clip(1) / unlinked if room else linked / (linked + unlinked)
            chances[place : place + len(found)] = found.clip(_LEAST_CHANCE, _MOST_RIVAL_ODDS)
