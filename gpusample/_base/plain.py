"""From results to what JSON and CSV can hold."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """Lists, dicts, text and numbers, with None for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def json_bytes(names: Any) -> Any:
    """Labels as an array that HDF5 can hold. What JSON has no type for becomes text."""
    text = json.dumps(
        names, default=lambda own: own.item() if isinstance(own, np.number | np.bool_) else str(own)
    )
    return np.frombuffer(text.encode(), np.uint8)


def from_json_bytes(array: Any) -> Any:
    """With tuples for lists, so that labels can be hashed."""
    return _tuples(json.loads(array.tobytes()))


def _tuples(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tuples(item) for key, item in value.items()}
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
