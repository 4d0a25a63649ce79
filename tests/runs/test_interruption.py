"""Real runs that are killed, stopped or starved of disk."""

import resource
import signal
import subprocess
import sys

import numpy as np
import pytest

import gpusample

from support.graphs import LESMIS, ROOT, assert_same
from support.processes import finish, samples_in, start, wait_until

SAMPLES = 40_000


@pytest.fixture(scope="module")
def expected():
    return gpusample.sample(LESMIS, SAMPLES, rng=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.h5"


@pytest.fixture
def command(path):
    np.savetxt(path.with_name("in.txt"), LESMIS, fmt="%d")
    return (
        "sample",
        path.with_name("in.txt"),
        "-n",
        SAMPLES,
        "-o",
        path,
        "--seed",
        1,
        "--threads",
        1,
        "--resume",
    )


def assert_intact_so_far(path, expected):
    if done := samples_in(path):
        part = gpusample.load(path)
        assert np.array_equal(part.edges, expected.edges[:done])
        assert np.array_equal(part.log_weights, expected.log_weights[:done])
    return done


def assert_resumes(command, path, expected):
    assert finish(*command)[0] == 0
    assert_same(gpusample.load(path), expected)
    gpusample.verify(path)
    assert sorted(file.name for file in path.parent.iterdir()) == ["in.txt", "out.h5"]


@pytest.mark.slow
def test_kills_at_random_moments():
    subprocess.run([sys.executable, ROOT / "scripts" / "kill_writer.py", "30"], check=True)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_cleanly_and_says_how_to_go_on(command, path, expected, stop):
    process = start(*command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(lambda: samples_in(path))
    process.send_signal(stop)
    errors = process.communicate()[1]
    assert process.returncode == 128 + stop
    assert "--resume" in errors and "Traceback" not in errors
    assert 0 < assert_intact_so_far(path, expected) < SAMPLES
    assert_resumes(command, path, expected)


@pytest.mark.slow
def test_write_failures_leave_a_file_that_resumes(command, path, expected):
    def limited(size):
        return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}

    status, errors = finish(*command, **limited(10**6))
    assert (status, path.exists()) == (2, False)
    assert "File too large; nothing was written" in errors

    with start(*command) as process:
        wait_until(path.exists)
        process.kill()
    for size in (20 * 10**6, 60 * 10**6):
        status, errors = finish(*command, **limited(size))
        assert status == 2
        assert "File too large" in errors and "--resume" in errors and "Traceback" not in errors
        assert 0 < assert_intact_so_far(path, expected) < SAMPLES
    assert_resumes(command, path, expected)
