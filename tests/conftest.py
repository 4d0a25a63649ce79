import json
import os
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from gpusample._cli.main import main
from gpusample._runs import planning

# The tests run in several processes already, and NumPy's own threads would only fight them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=["guided", "classic"])
def method(request):
    return request.param


@pytest.fixture
def only_guided(monkeypatch):
    """For the tests of guided itself, on input that "auto" would send elsewhere."""
    monkeypatch.setattr(planning, "suits_tabulated", lambda sequences: False)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        facts = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=status, out=out, err=err, json=facts)

    return run
