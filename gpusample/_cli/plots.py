"""The picture of the distribution of ln w."""

import math
from typing import Any

import numpy as np

from .._base.types import Floats, PathLike
from .._exports.figures import DATA, FIT, new_figure, save
from .._results.summary import Summary


def _gaussian_fit(centres: Floats, density: Floats, summary: Summary) -> tuple[float, float, float]:
    """Centre, width and height by least squares, which a thin long tail does not throw off.

    Where the histogram has no such peak, they come from the moments.
    """
    scores, heights = ((centres - summary.mean) / summary.std)[density > 0], density[density > 0]
    if len(heights) >= 8:
        curve, slope, level = np.polyfit(scores, np.log(heights), 2, w=heights)
        if curve < -0.1 and abs(peak := -slope / (2 * curve)) < 2:
            width = summary.std / math.sqrt(-2 * curve)
            return summary.mean + peak * summary.std, width, math.exp(level + slope * peak / 2)
    return summary.mean, summary.std, 1 / (summary.std * math.sqrt(2 * math.pi))


def draw_log_weights(axis: Any, summary: Summary) -> None:
    merged = math.ceil(len(summary.counts) / min(128, 2 * summary.samples ** (1 / 3) + 5))
    counts = np.add.reduceat(summary.counts, np.arange(0, len(summary.counts), merged))
    width = merged * (summary.bin_edges[1] - summary.bin_edges[0])
    edges = summary.bin_edges[0] + width * np.arange(len(counts) + 1)
    density = counts / (summary.samples * width)
    label = f"{summary.samples:,} samples: mean {summary.mean:.6g}, sd {summary.std:.3g}"
    axis.stairs(density, edges, fill=True, color=DATA, alpha=0.7, label=label)
    if summary.std > 1e-9:
        reach = np.linspace(-4, 4, 201)
        centre, spread, height = _gaussian_fit(edges[:-1] + width / 2, density, summary)
        label = f"Gaussian fit: centre {centre:.6g}, sd {spread:.3g}"
        normal = height * np.exp(-(reach**2) / 2)
        axis.plot(centre + spread * reach, normal, "--", color=FIT, label=label)
    axis.set(xlabel="ln w", ylabel="probability density")
    axis.margins(y=0.3)
    axis.locator_params(axis="x", nbins=5)
    axis.legend(frameon=False, fontsize=8, loc="upper left")


def plot_log_weights(summary: Summary, path: PathLike) -> None:
    figure, (axis,) = new_figure(1, 1)
    draw_log_weights(axis, summary)
    save(figure, path)
