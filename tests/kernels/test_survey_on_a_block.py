"""A thread block can share each pass of the survey: on the emulator, it finds the CPU's values."""

import shutil
import sys

import pytest

from gpusample._backends import probes
from gpusample._backends.cpu import CpuBackend
from gpusample._backends.cuda.layout import SURVEY_VARIANT
from gpusample._base.extension import engine
from gpusample._statistics.survey import INEXACT, SURVEYED

from support import emulation
from support.surveys import assert_a_block_agrees

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="CuPy and the emulator need Linux")


def test_one_warp():
    assert_a_block_agrees(emulation.build("plain"), 32, nodes=40)


@pytest.mark.slow
@pytest.mark.parametrize("sanitizer", ["thread", "address"])
@pytest.mark.parametrize("lanes", [32, 64, 128, 256])
def test_all_statistics_together(sanitizer, lanes):
    """Any seed but 0 puts the lanes out of step."""
    assert_a_block_agrees(emulation.build(sanitizer), lanes, seed=lanes)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["largest_component", "sampled_path_length"])
def test_edges_in_several_parts_and_frontiers_of_both_widths(name):
    assert_a_block_agrees(emulation.build("thread"), 32, 1, [name], nodes=400)


@pytest.mark.slow
@pytest.mark.parametrize("sanitizer", ["thread", "address"])
@pytest.mark.parametrize("name", SURVEYED)
def test_each_alone(name, sanitizer):
    assert_a_block_agrees(emulation.build(sanitizer), 32, names=[name], nodes=40)


@pytest.mark.slow
def test_the_barrier_between_two_graphs_is_needed(tmp_path):
    source = shutil.copytree(emulation.KERNELS, tmp_path / "kernels") / "entry" / "survey.cu"
    source.write_text(source.read_text().replace("team.barrier();", ""))
    program = emulation.build("thread", tmp_path / "kernels", [SURVEY_VARIANT])
    with pytest.raises(emulation.KernelFaultError, match="data race"):
        assert_a_block_agrees(program, 64, 1, ["spectral_radius"])


@pytest.mark.parametrize("name", SURVEYED)
def test_the_guard_notices_any_one_wrong_statistic(name):
    expected = probes.probe_survey(CpuBackend(1))
    expected.take(engine, 1)
    found = expected._replace(values=expected.values.copy())
    assert probes.survey_disagreement(found, expected) is None
    wrong = found.values_of(name)
    wrong += 3 * INEXACT.get(name, 1e-15) * (1 + abs(wrong))
    assert probes.survey_disagreement(found, expected) == f"{name} differs"
