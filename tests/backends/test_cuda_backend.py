"""The host side of the CUDA backend. Its scenarios need a process of their own."""

import os
import subprocess
import sys

import pytest

import gpusample
from gpusample._backends.cuda.device import NoDeviceError, open_devices

from support.graphs import KARATE, ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="CuPy and the emulator need Linux")


def has_gpu():
    try:
        return bool(open_devices(None))
    except NoDeviceError:
        return False


@pytest.mark.slow
@pytest.mark.parametrize("device", ["stand-in", "real"])
def test_scenarios_through_real_cupy(device):
    if device == "real" and not has_gpu():
        pytest.skip("there is no GPU")
    # They run in a process of their own, since the stand-in cannot be taken out of CuPy again.
    scenarios = sorted((ROOT / "tests" / "backends" / "cuda_scenarios").glob("*.py"))
    plugins = "-p", "no:cacheprovider", "-p", "support.devices"
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *plugins, *scenarios],
        env=os.environ | {"GPUSAMPLE_TEST_DEVICE": device},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("cupy_installed", [True, False])
def test_without_a_gpu_auto_is_quiet_and_cuda_explains(cupy_installed, monkeypatch):
    if not cupy_installed:
        monkeypatch.setitem(sys.modules, "cupy", None)
    elif has_gpu():
        pytest.skip("there is a GPU")
    assert len(gpusample.sample(KARATE, 20_000)) == 20_000
    cause = "CUDA reports" if cupy_installed else "CuPy cannot be imported"
    with pytest.raises(ValueError, match=rf'{cause}.*pip install "\.\[cuda13\]"'):
        gpusample.sample(KARATE, backend="cuda")
