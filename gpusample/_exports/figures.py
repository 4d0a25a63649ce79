"""Makes and saves figures. matplotlib is an extra, and no window or global state is touched."""

import math
import numbers
import os
import textwrap
from collections.abc import Hashable, Sequence
from typing import Any

from .._base.errors import import_extra
from .._base.text import one_line
from .replacing import replacing

DATA, FIT = "#3b6ea5", "#c0392b"
PANEL = 4.2, 3.2  # inches
AS_TEXT = {"parse_math": False, "usetex": False}  # or two dollar signs would make a formula


def blank_figure(size: tuple[float, float]) -> Any:
    return import_extra("matplotlib.figure").Figure(figsize=size, dpi=110, layout="constrained")


def add_panels(figure: Any, panels: int, columns: int) -> list[Any]:
    rows = math.ceil(panels / columns)
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(panels)]
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
    return axes


def size_for(panels: int, columns: int) -> tuple[float, float]:
    return (PANEL[0] * columns, PANEL[1] * math.ceil(panels / columns)) if panels > 1 else (6, 4)


def new_figure(panels: int, columns: int) -> tuple[Any, list[Any]]:
    figure = blank_figure(size_for(panels, columns))
    return figure, add_panels(figure, panels, columns)


def is_numbered(labels: Sequence[Hashable]) -> bool:
    return isinstance(labels, range) or all(isinstance(own, numbers.Real) for own in labels)


def mark_unreliable(figure: Any, reason: str) -> None:
    width = int(15 * figure.get_figwidth())
    text = textwrap.fill(one_line(f"unreliable: {reason}"), width, max_lines=4)
    figure.supxlabel(text, fontsize=8, color=FIT, **AS_TEXT)


def save(figure: Any, path: Any) -> None:
    """As `savefig` does, but a failure leaves an earlier picture as it was."""
    if not isinstance(path, str | os.PathLike):
        figure.savefig(path)
        return
    if not (format := os.path.splitext(path)[1][1:]):
        format = figure.canvas.get_default_filetype()
        path = f"{os.fspath(path).rstrip('.')}.{format}"
    with replacing(path) as file:
        figure.savefig(file, format=format)
