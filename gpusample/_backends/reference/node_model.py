"""The messages that a node sends to its partners. See kernels/guided/node_model.hpp.

Here and in the fit, the order of operations is the kernels', so that the bits agree.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Floats
from . import tuning

CERTAIN = 1e20


def clamp(values: Any, low: Any, high: Any) -> Any:
    return np.minimum(np.maximum(values, low), high)


def bounded(odds: Any) -> Any:
    return clamp(odds, 1e-150, 1e150)


def link_odds(one: Any, other: Any) -> Any:
    return clamp(one * other, 1 / CERTAIN, CERTAIN)


class Moments(NamedTuple):
    mean: Any
    variance: Any
    falling: Any
    squares: Any

    @classmethod
    def running(cls, nodes: Floats, chances: Floats) -> "Moments":
        """After each partner in turn, along the first axis."""
        links = nodes * chances
        spread = links * (1 - chances)
        lowered = spread * chances
        return cls(*np.cumsum([links, spread, lowered, lowered * (1 - chances)], axis=1))

    @property
    def per_variance(self) -> Any:
        return 1 / np.maximum(self.variance, 1e-6)

    def shape(self) -> tuple[Any, Any, Any]:
        """`up`, `down`, and how unlike the chances are."""
        unit = self.per_variance
        share = clamp(self.falling * unit, 0, 1)
        unlike = np.maximum(share * (1 - share) - self.squares * unit, 0)
        stiffness = unit * (1 + np.minimum(3 * (unlike * unit), tuning.MOST_SHARPENING))
        return stiffness * (1 - share), stiffness * share, unlike


class Model(NamedTuple):
    """Numbers, or arrays of them. A table of models is an array with these three rows."""

    odds: Any
    up: Any
    down: Any

    def response(self, link: Any) -> Any:
        return (1 + link * (1 + self.up)) / ((1 + self.down) + link)

    def chance(self, plain: Any, answered: Any) -> Any:
        present = plain * (1 + answered * (1 + self.up))
        return present / (present + ((1 + self.down) + answered))

    def message_to(self, hub: "Model") -> Any:
        plain = link_odds(hub.odds, self.odds)
        return plain * self.response(plain * hub.response(plain))

    def shifted(self, links: Any, scale: Any = 1) -> "Model":
        least, most = scale * (1 / tuning.MOST_SHIFT), scale * tuning.MOST_SHIFT
        more = clamp(scale + links * self.up, least, most)
        fewer = clamp(scale - links * self.down, least, most)
        unit = 1 / (more * fewer)
        up, down = self.up * (fewer * unit), self.down * (more * unit)
        odds = bounded(self.odds * (more * more * unit))
        return Model(odds, np.minimum(up, 1e6), np.minimum(down, 1e6))

    def without(self, nodes: float, chance: Any, links: Any) -> "Model":
        stiffness = self.up + self.down
        lost = np.minimum(nodes * (chance * (1 - chance)) * stiffness, tuning.MOST_LOST)
        rest = (1 - lost) * stiffness
        least, most = tuning.LEAST_KEPT * self.down, rest - tuning.LEAST_KEPT * self.up
        falling = clamp(self.down - lost * chance * stiffness, least, most)
        return Model(self.odds, rest - falling, falling).shifted(links, (1 - lost) * (1 - lost))


class Fits(NamedTuple):
    """Tables by degree."""

    peers: Floats
    partners: Floats
    messages: Floats
    diagonal_messages: Floats  # by the rank of the peer, from 0
