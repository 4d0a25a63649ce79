"""Each way to install works in a clean environment outside the checkout. These need an index."""

import json
import os
import shutil
import subprocess
import sys
import tarfile

import pytest

import gpusample

from support.graphs import KARATE, ROOT, assert_same

pytestmark = pytest.mark.slow

# Optimising takes most of a build's time, and the engine under the other tests is optimised.
ENVIRONMENT = os.environ | {"SKBUILD_CMAKE_BUILD_TYPE": "None"}


def run(*command, cwd, **variables):
    result = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT | variables, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def sources_in(folder):
    paths = (path for suffix in ("hpp", "cuh", "cu") for path in folder.rglob(f"*.{suffix}"))
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def sdist(folder):
    run(sys.executable, "-m", "build", "--sdist", "--outdir", folder, ROOT, cwd=folder)
    return next(folder.glob("*.tar.gz"))


def wheel(folder):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT, cwd=folder)
    return next(folder.glob("*.whl"))


def git_url(folder):
    with tarfile.open(sdist(folder)) as archive:  # so that uncommitted work is what gets tested
        archive.extractall(folder, filter="data")
    source = next(path for path in folder.glob("gpusample-*") if path.is_dir())
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
        run("git", *step, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize(
    ("make", "compiler"), [(wheel, True), (sdist, True), (git_url, True), (sdist, False)]
)
def test_install_and_run_the_main_job(make, compiler, tmp_path):
    if make is git_url and not shutil.which("git"):
        pytest.skip("git is not installed")
    python = tmp_path / "env" / "bin" / "python"
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env", cwd=tmp_path)
    no_compiler = {} if compiler else {"CXX": shutil.which("false")}
    install = "-m", "pip", "--python", python, "install", "--no-compile", make(tmp_path)
    run(sys.executable, *install, cwd=tmp_path, **no_compiler)

    job = "sample", ROOT / "docs" / "karate.txt", "-n", "25", "-o", "a.h5", "--seed", "1", "--json"
    result = run(python.with_name("gpusample"), *job, cwd=tmp_path)
    assert json.loads(result.stdout)["backend"] == ("cpu" if compiler else "numpy")
    assert ("slow NumPy backend" in result.stderr) != compiler
    assert_same(gpusample.load(tmp_path / "a.h5"), gpusample.sample(KARATE, 25, rng=1))
    carried = next((tmp_path / "env").rglob("_kernels"))
    assert sources_in(carried) == sources_in(ROOT / "kernels")
    code = "from gpusample._backends.cuda.source import *; print(kernel_source())"
    assert "__syncthreads" in run(python, "-c", code, cwd=tmp_path).stdout
