"""The kernels' real machine code, through scripts/sass.py."""

import re
import subprocess
import sys

import pytest
from problems import Problem

from gpusample._backends.cuda import costs
from gpusample._backends.packing import Pack
from gpusample._readers.sources import as_sequences

from support.graphs import KARATE, ROOT
from support.two_sided import margins_named

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="NVRTC's wheels need Linux"),
]


def sass(*arguments, status=0):
    command = [sys.executable, ROOT / "scripts" / "sass.py", *arguments]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout


def counts_in(text):
    return [tuple(map(float, own)) for own in re.findall(r"([\d.]+) warp .* ([\d.]+) active", text)]


def test_some_variants_give_the_cpus_results():
    said = sass("check", "^(classic|tabulated.*|survey-dense)$")
    assert said.endswith("6 passed, 0 failed\n") and "survey x32" in said


def test_the_tabulated_method_is_brief(tmp_path):
    sides = as_sequences([margins_named("bipartite", "finches")]).sequence(0).sides
    (path := tmp_path / "finches.txt").write_text(Problem("bipartite", sides).text())
    ((instructions, _),) = counts_in(sass("count", path, "--kind=bipartite", "--method=tabulated"))
    assert 5 < instructions <= 30


def test_a_survey_costs_no_more_than_a_launch_allows_for():
    names = "percolation", "triangles", "spectral_radius", "sampled_path_length"
    options = "--method=tabulated", "--samples=2", "--statistics", *names
    found = counts_in(sass("count", ROOT / "docs" / "karate.txt", *options))
    pack = Pack(as_sequences([KARATE]), 0, 1)
    for name, (instructions, _) in zip(names, found, strict=True):
        assert 1 < costs.survey_cost(pack, [name], False, 32) / (78 * instructions) < 5


def test_a_script_gets_the_stand_in(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import cupy, gpusample, sys\n"
        "samples = gpusample.sample([2] * 6, method='tabulated', backend='cuda')\n"
        "print(cupy.__version__, samples.edges.shape)\n"
        "sys.exit(int(sys.argv[1]))"
    )
    assert sass("run", script, "3", status=3) == "stand-in (1, 6, 2)\n"
