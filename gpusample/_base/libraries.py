"""Recognises the objects of optional libraries."""

import sys
from typing import Any


def is_instance(value: Any, module: str, name: str) -> bool:
    """isinstance, for a class of a module that this does not import."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def is_table(value: Any) -> bool:
    """Of any library. Iterating over one gives its columns, or their headings, and not its rows."""
    return any(hasattr(type(value), name) for name in ("columns", "schema", "__dataframe__"))
