"""The text and options that NVRTC gets."""

import re
from functools import cache

from ..._extension import kernel_folder
from .layout import LAYOUTS, Variant


@cache
def kernel_source() -> str:
    """With headers pasted in, because CuPy's cache would not notice a change to one."""
    seen: set[str] = set()

    def expand(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = (kernel_folder() / name).read_text(encoding="utf-8").replace("#pragma once", "")
        return re.sub(r'^#include "(.+)"$', lambda match: expand(match[1]), text, flags=re.M)

    return expand("sample.cu")


def compile_options(variant: Variant) -> tuple[str, ...]:
    options = (
        "--std=c++17",
        "--fmad=false",  # a fused multiply-add rounds differently from the CPU
        f"-DGPUSAMPLE_METHOD={variant.method.capitalize()}",
        f"-DGPUSAMPLE_LAYOUT={LAYOUTS[variant.layout]}",
        f"-DGPUSAMPLE_SAMPLE={variant.kernel_name('sample')}",
    )
    prepare = f"-DGPUSAMPLE_PREPARE={variant.kernel_name('prepare')}"
    return (*options, prepare) if variant.method == "guided" else options
