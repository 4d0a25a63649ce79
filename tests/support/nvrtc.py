"""Compiles a kernel variant as CuPy would, with no device, and reads the resources it uses."""

import io
import re
import warnings

from gpusample._backends.cuda.source import compile_options, source_of

ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)


def cupys_options(own_options, architecture):
    """cuda_scenarios/compiling.py checks these against what CuPy really passes."""
    with warnings.catch_warnings(action="ignore"):
        from cupy._core.core import assemble_cupy_compiler_options

    options = assemble_cupy_compiler_options(own_options)
    return (
        *options,
        "-ftz=true",
        f"-arch=sm_{architecture}",
        "--device-as-default-execution-space",
    )


def compile_variant(variant, architecture):
    """By kernel name: registers, and bytes spilled by it and by all that it calls."""
    source, own_options = source_of(variant), compile_options(variant)
    # A cached build would print no resources.
    options = (*cupys_options(own_options, architecture), "--ptxas-options=-v", "--no-cache")
    from cupy.cuda.compiler import _NVRTCProgram

    stream = io.StringIO()
    cubin, _ = _NVRTCProgram(source, "sample.cu", method="cubin").compile(options, stream)
    log = stream.getvalue()
    assert cubin[:4] == b"\x7fELF"
    assert "warning" not in log.lower(), log
    resources = {}
    for report in log.split("entry function '")[1:]:
        spilled = sum(map(int, re.findall(r"(\d+) bytes spill stores", report)))
        resources[report.split("'")[0]] = int(re.search(r"Used (\d+) reg", report)[1]), spilled
    return resources
