"""The text and options that NVRTC gets."""

import re
from functools import cache
from pathlib import Path

from ..._base.extension import kernel_folder
from .layout import LAYOUTS, Variant

_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


@cache
def kernel_source(entry: str = "sample.cu") -> str:
    """With headers pasted in, because CuPy's cache would not notice a change to one."""
    seen: set[Path] = set()

    def expand(path: Path) -> str:
        if (path := path.resolve()) in seen:
            return ""
        seen.add(path)
        text = path.read_text(encoding="utf-8").replace("#pragma once", "")
        return _INCLUDE.sub(lambda match: expand(path.parent / match[1]), text)

    return expand(kernel_folder() / "entry" / entry)


def source_of(variant: Variant) -> str:
    return kernel_source() if variant.layout else kernel_source(f"{variant.method}.cu")


def compile_options(variant: Variant) -> tuple[str, ...]:
    # A fused multiply-add rounds differently from the CPU.
    options: tuple[str, ...] = "--std=c++17", "--fmad=false"
    if not variant.layout:
        return options
    method = f"Guided<{variant.kind.capitalize()}>" if variant.method == "guided" else "Classic"
    options += (
        f"-DGPUSAMPLE_METHOD={method}",
        f"-DGPUSAMPLE_LAYOUT={LAYOUTS[variant.layout]}",
        f"-DGPUSAMPLE_SAMPLE={variant.kernel_name('sample')}",
    )
    prepare = f"-DGPUSAMPLE_PREPARE={variant.kernel_name('prepare')}"
    return (*options, prepare) if variant.method == "guided" else options
