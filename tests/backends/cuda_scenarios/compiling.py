"""Compiling and loading the kernels."""

import time

import pytest

import gpusample
from gpusample._backends.cuda import device
from gpusample._backends.cuda.layout import VARIANTS
from gpusample._backends.cuda.source import compile_options

from support import nvrtc, stand_in
from support.devices import stand_in_only
from support.graphs import KARATE


@stand_in_only
def test_two_streams_load_a_kernel_once(machine, new_devices):
    (gpu,), variant, before = device.open_devices([0]), VARIANTS[0], machine.modules
    with device._compiling:
        loads = [own.submit(gpu.kernel, variant, "sample") for own in gpu.streams]
        time.sleep(0.2)
    assert loads[0].result() is loads[1].result() and machine.modules <= before + 1


@stand_in_only
def test_the_tests_compile_with_the_options_that_cupy_passes(new_devices, monkeypatch, tmp_path):
    from cupy.cuda import compiler

    class Seen(Exception):
        pass

    def look(program, options=(), *_):
        if "GPUSAMPLE" in program.src:
            raise Seen(*options)
        return compile_it(program, options, *_)

    compile_it = compiler._NVRTCProgram.compile
    monkeypatch.setattr(compiler._NVRTCProgram, "compile", look)
    monkeypatch.setattr(
        device, "source_of", lambda _: f"// GPUSAMPLE, new to the cache: {tmp_path}"
    )
    (gpu,) = device.open_devices([0])
    with pytest.raises(Seen) as seen:
        gpu.streams[0].submit(gpu.kernel, VARIANTS[0], "sample").result()
    assert sorted(seen.value.args) == sorted(nvrtc.cupys_options(compile_options(VARIANTS[0]), 86))


@stand_in_only
@pytest.mark.parametrize(("capability", "minor", "needed"), [(86, 3, 4), (100, 4, 8), (120, 7, 8)])
def test_an_old_nvrtc_is_named(machine, new_devices, monkeypatch, capability, minor, needed):
    machine.gpus[:] = [stand_in.Gpu(capability=capability)]
    monkeypatch.setattr("cupy.cuda.nvrtc.getVersion", lambda: (12, minor))
    with pytest.raises(ValueError, match=rf"sm_{capability}\) needs NVRTC 12\.{needed} or later"):
        gpusample.sample(KARATE, backend="cuda")
    monkeypatch.setattr("cupy.cuda.nvrtc.getVersion", lambda: (12, needed))
    assert device.open_devices(None)


@stand_in_only
def test_a_v100_is_told_to_use_cuda_12(machine, new_devices):
    machine.gpus[:] = [stand_in.Gpu(capability=70)]
    with pytest.raises(ValueError, match=r"CUDA 13 cannot compile for GPU 0.*sm_70.*cuda12"):
        gpusample.sample(KARATE, backend="cuda")
