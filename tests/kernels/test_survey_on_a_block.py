"""A thread block can share each pass of the survey: on the emulator, it finds the CPU's values."""

import sys

import pytest

from gpusample._statistics.survey import SURVEYED

from support import emulation, nvrtc
from support.surveys import assert_a_block_agrees

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="CuPy and the emulator need Linux")


def test_one_warp():
    assert_a_block_agrees(emulation.build("plain"), 32, nodes=40)


@pytest.mark.slow
@pytest.mark.parametrize(("sanitizer", "lanes"), [("thread", 64), ("address", 32), ("plain", 256)])
def test_all_statistics_together(sanitizer, lanes):
    assert_a_block_agrees(emulation.build(sanitizer), lanes, seed=int(sanitizer == "thread"))


@pytest.mark.slow
@pytest.mark.parametrize("sanitizer", ["thread", "address"])
@pytest.mark.parametrize("name", SURVEYED)
def test_each_alone(name, sanitizer):
    assert_a_block_agrees(emulation.build(sanitizer), 32, names=[name], nodes=40)


@pytest.mark.slow
def test_nvrtc_compiles_it():
    source = (emulation.EMULATOR / "survey.cu").read_text()
    assert "survey" in nvrtc.compile_source(source, ("--std=c++17", f"-I{emulation.KERNELS}"), 80)
