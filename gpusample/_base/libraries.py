"""Recognises the objects of optional libraries."""

import sys
from typing import Any


def is_instance(value: Any, module: str, name: str) -> bool:
    """Without importing the module."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))
