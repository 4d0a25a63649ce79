"""The compiled extension and the kernel sources, wherever this installation keeps them."""

import importlib
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]


def _load() -> tuple[Any, str]:
    try:
        return importlib.import_module("gpusample._base._engine"), ""
    except ImportError as error:
        if (_PACKAGE.parent / "kernels").is_dir():
            remedy = 'this is the source folder; run from elsewhere, or run pip install -e "." here'
        else:
            remedy = "install a C++ compiler and Python's headers, then reinstall gpusample"
        return None, f"the compiled engine is missing ({error}): {remedy}"


engine, why_missing = _load()


def kernel_folder() -> Path:
    installed = _PACKAGE / "_kernels"
    return installed if installed.is_dir() else _PACKAGE.parent / "kernels"
