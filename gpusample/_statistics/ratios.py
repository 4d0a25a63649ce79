"""Division, as the statistics mean it."""

from typing import Any

import numpy as np


def ratio(above: Any, below: Any) -> Any:
    """NaN where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.nan)
