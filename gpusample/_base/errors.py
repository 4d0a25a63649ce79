"""Exceptions, warnings, and the argument checks that several modules share."""

import importlib
import logging
import operator
import sys
import warnings
from collections.abc import Collection
from typing import Any

_EXTRA_OF = {"matplotlib": "plot", "distributed": "dask", "mpi4py": "mpi"}
_EXTRA_OF |= dict.fromkeys(("networkx", "igraph", "scipy"), "graphs")
_EXTRA_OF |= dict.fromkeys(("openpyxl", "pandas", "pyarrow"), "tables")


class NotGraphicalError(ValueError):
    """No simple graph has these degrees."""

    __module__ = "gpusample"


class UnreliableEstimateWarning(UserWarning):
    """The weights are too uneven, or too few, for an estimate and its error to be trusted."""

    __module__ = "gpusample"


class BackendWarning(UserWarning):
    """Sampling went to a slower backend than it should have."""

    __module__ = "gpusample"


class FileWarning(UserWarning):
    """Something was dropped or assumed in reading a file."""


def caution(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn of something dropped or assumed, at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals["__name__"].startswith("gpusample."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_of_input(message: str, path: object) -> None:
    """A warning about a file also goes to the log, if anyone has set that up."""
    if path and (log := logging.getLogger("gpusample")).hasHandlers():
        log.warning("%s: %s", path, message)
    caution(f"{path}: {message}" if path else message, FileWarning if path else UserWarning)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def install_hint(extra: str) -> str:
    return f'run pip install ".[{extra}]" in the gpusample source folder'


def import_extra(module: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        hint = install_hint(_EXTRA_OF[package])
        raise ImportError(f"this needs {package} ({error}): {hint}") from error


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = int(value) if isinstance(value, float) and value.is_integer() else None
    if number is None or number < least or (most is not None and number > most):
        span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}")
    return number


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value
