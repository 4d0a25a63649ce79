"""Real runs that are killed, stopped or starved of disk."""

import random
import resource
import signal
import time

import numpy as np
import pytest

import gpusample

from support.graphs import LESMIS, assert_same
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


@pytest.mark.parametrize("seed", range(4))
def test_kills_at_random_moments(command, path, expected, seed):
    generator, done, cut_short = random.Random(seed), 0, 0
    for longest in (0.01, 0.03, 0.1, 0.2, 0.4):  # from laying out the file to well into the run
        with start(*command) as process:
            wait_until(lambda: "will hold" in process.stderr.readline())
            time.sleep(generator.uniform(0, longest))
            process.kill()
        now = assert_intact_so_far(path, expected)
        assert now >= done
        done, cut_short = now, cut_short + (now < SAMPLES)
    assert cut_short
    assert_resumes(command, path, expected)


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
