"""Stand-ins for the private modules that pickles from earlier releases name."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_GONE = """_analysis _analysis.comparison _analysis.estimates _analysis.scaling _analysis.summary
_errors _job _sample_set _samples _seed _sequences _api.comparison_report _api.summary
_degrees.dealing _degrees.job _results.backbone _results.null_tests"""


def former_class(name: str) -> Any:
    """A module's `__getattr__`. Tools probe modules for other names, which must import nothing."""
    if not name[:1].isupper():
        raise AttributeError(name)
    home = "gpusample" if name in dir(sys.modules["gpusample"]) else "gpusample._api.old_pickles"
    return getattr(import_module(home), name)


def register() -> None:
    for name in _GONE.split():
        module = sys.modules[f"gpusample.{name}"] = ModuleType(f"gpusample.{name}")
        vars(module)["__getattr__"] = former_class
