"""NVRTC, nvdisasm and the host's C++ compiler, each behind a cache in the temporary directory."""

import ctypes
import getpass
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

SOURCE_NAME = "kernel.cu"
# The first two are CuPy's own. Line information leaves the machine code as it is.
_OPTIONS = "-ftz=true", "--device-as-default-execution-space", "-arch=sm_80", "-lineinfo"
_HOST_OPTIONS = "-std=c++17", "-O2", "-shared", "-fPIC", "-ffp-contract=off", "-frounding-math"


class SassError(RuntimeError):
    pass


def _cached(suffix: str, key: object, make: Callable[[Path], object]) -> Path:
    """The file for this key. `make` writes it to the path that it is given."""
    folder = Path(tempfile.gettempdir(), f"gpusample-sass-{getpass.getuser()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    path = folder / (hashlib.sha256(repr(key).encode()).hexdigest()[:24] + suffix)
    if not path.exists():
        make(draft := path.with_suffix(f".{os.getpid()}"))
        draft.replace(path)
    return path


def _from_wheel(pattern: str, package: str) -> Path:
    for folder in sys.path:
        for path in sorted(Path(folder).glob(f"nvidia/*/{pattern}")):
            return path
    raise SassError(f"{pattern} is missing: pip install {package}")


@cache
def _nvrtc() -> ctypes.CDLL:
    path = _from_wheel("lib/libnvrtc.so.*", "nvidia-cuda-nvrtc")
    for builtins in path.parent.glob("libnvrtc-builtins.so.*"):
        ctypes.CDLL(str(builtins))  # NVRTC opens it by name alone
    return ctypes.CDLL(str(path))


def nvrtc_version() -> tuple[int, int]:
    major, minor = ctypes.c_int(), ctypes.c_int()
    _nvrtc().nvrtcVersion(ctypes.byref(major), ctypes.byref(minor))
    return major.value, minor.value


def cubin(code: str, own_options: Sequence[str]) -> Path:
    options = [option.encode() for option in (*own_options, *_OPTIONS)]
    nvrtc, program, size = _nvrtc(), ctypes.c_void_p(), ctypes.c_size_t()

    def fetch(what: str) -> ctypes.Array:
        getattr(nvrtc, f"nvrtcGet{what}Size")(program, ctypes.byref(size))
        buffer = ctypes.create_string_buffer(size.value)
        getattr(nvrtc, f"nvrtcGet{what}")(program, buffer)
        return buffer

    def make(path: Path) -> None:
        name, array = SOURCE_NAME.encode(), (ctypes.c_char_p * len(options))(*options)
        nvrtc.nvrtcCreateProgram(ctypes.byref(program), code.encode(), name, 0, None, None)
        try:
            if nvrtc.nvrtcCompileProgram(program, len(options), array):
                raise SassError(f"NVRTC failed:\n{fetch('ProgramLog').value.decode()}")
            path.write_bytes(fetch("CUBIN").raw)
        finally:
            nvrtc.nvrtcDestroyProgram(ctypes.byref(program))

    return _cached(".cubin", (code, options, nvrtc_version()), make)


def disassemble(compiled: Path) -> str:
    tool = shutil.which("nvdisasm") or _from_wheel("bin/nvdisasm", "nvidia-cuda-nvdisasm")
    command = [tool, "--print-code", "--print-line-info", compiled]
    path = _cached(
        ".sass", compiled.name, lambda to: to.write_bytes(subprocess.check_output(command))
    )
    return path.read_text()


@cache
def interpreter() -> ctypes.CDLL:
    here = Path(__file__).parent
    command = [os.environ.get("CXX", "c++"), *_HOST_OPTIONS, here / "launch.cpp", "-o"]
    key = [path.read_text() for path in sorted(here.glob("*.?pp"))]
    return ctypes.CDLL(str(_cached(".so", key, lambda to: subprocess.check_call([*command, to]))))
