"""When the sweeps of a fit may stop, or extrapolate. See kernels/guided/convergence.hpp."""

from . import tuning


def has_stalled(before: float, residual: float, joined: bool) -> bool:
    is_still = abs(before - residual) < tuning.STALLED_CHANGE * residual
    return is_still and residual < tuning.STALLED_RESIDUAL and not joined


class Convergence:
    def __init__(self) -> None:
        self._restart()

    def _restart(self) -> None:
        self._last_residual, self._fall, self._last_fall = 0.0, 1.0, 1.0

    def reached(self, residual: float, tolerance: float, joined: bool) -> bool:
        if has_stalled(self._last_residual, residual, joined):
            return True
        fall = max(1 - residual / self._last_residual, 0) if self._last_residual > 0 else 1
        self._last_residual, self._fall, self._last_fall = residual, fall, self._fall
        share = min(max(tuning.FALL_WEIGHT * (fall * fall), tuning.LEAST_TOLERANCE), 1)
        return residual < tolerance * share

    def sweeps_to_extrapolate(self) -> float:
        fall = self._fall
        is_steady = abs(fall - self._last_fall) < tuning.STEADY_FALL * fall
        if not (is_steady and tuning.SLOWEST_FALL < fall < tuning.FASTEST_FALL):
            return 0
        self._restart()
        return min(2 / fall, tuning.MOST_EXTRAPOLATED) - 1
