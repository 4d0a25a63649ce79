"""When the sweeps of a fit may stop, or leap ahead. See kernels/guided/convergence.hpp."""

from . import tuning


def has_stalled(before: float, misfit: float, joined: bool) -> bool:
    return (
        not joined
        and misfit < tuning.STALLED_RESIDUAL
        and abs(before - misfit) < tuning.STALLED_CHANGE * misfit
    )


class Convergence:
    def __init__(self) -> None:
        self._restart()

    def _restart(self) -> None:
        self._last_misfit, self._fall, self._last_fall = 0.0, 1.0, 1.0

    def reached(self, misfit: float, tolerance: float, joined: bool) -> bool:
        if has_stalled(self._last_misfit, misfit, joined):
            return True
        fall = max(1 - misfit / self._last_misfit, 0) if self._last_misfit > 0 else 1
        self._last_misfit, self._fall, self._last_fall = misfit, fall, self._fall
        return misfit < tolerance * min(
            max(tuning.FALL_WEIGHT * (fall * fall), tuning.LEAST_TOLERANCE), 1
        )

    def take_leap(self) -> float:
        fall = self._fall
        if not (
            abs(fall - self._last_fall) < tuning.STEADY_FALL * fall
            and tuning.SLOWEST_FALL < fall < tuning.FASTEST_FALL
        ):
            return 0
        self._restart()
        return min(2 / fall, tuning.MOST_EXTRAPOLATED) - 1
