"""Executors give the samples of one process. Everything here stays on this machine."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import gpusample
from gpusample._storage.locking import open_locked
from gpusample._writing import cluster, one_file

from support.graphs import KARATE, LESMIS, ROOT, assert_same
from support.processes import LOCAL_MPI, finish, start, wait_until

KARATE_FILE = ROOT / "docs" / "karate.txt"


def assert_whole(path, degrees, n, **options):
    gpusample.verify(path)
    assert_same(gpusample.load(path), gpusample.sample(degrees, n, rng=1, **options))
    assert not Path(f"{path}.parts").exists()


@pytest.mark.parametrize("unweighted", [False, True])
def test_an_interrupted_executor_run_resumes_from_its_parts(tmp_path, unweighted):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    def write(**options):
        gpusample.sample_to_file(KARATE, 500, tmp_path / "a.h5", unweighted=unweighted, **options)

    gpusample.sample_to_file([1, 1], 3, tmp_path / "a.h5")
    with ThreadPoolExecutor(2) as executor, pytest.raises(KeyboardInterrupt):
        write(rng=1, executor=executor, progress=interrupt, overwrite=True)
    assert len(gpusample.load(tmp_path / "a.h5")) == 3
    with ThreadPoolExecutor(3) as executor:
        for options, message in (
            ({"executor": executor}, "already exists"),
            ({"resume": True}, "parts of a cluster run"),
            ({"executor": executor, "resume": True, "rng": 2}, "seed is 1, not 2"),
        ):
            with pytest.raises(ValueError, match=message):
                write(**options)
        write(executor=executor, resume=True)
        write(executor=executor, resume=True)
    assert_whole(tmp_path / "a.h5", KARATE, 500, unweighted=unweighted)


class Twice(ThreadPoolExecutor):
    """As when Dask retires a busy worker: its task runs on, and is started again elsewhere."""

    def submit(self, function, *arguments):
        super().submit(function, *arguments)
        return super().submit(function, *arguments)


def test_a_task_that_is_started_twice(tmp_path):
    with Twice(2) as executor:
        gpusample.sample_to_file(LESMIS, 3000, tmp_path / "a.h5", rng=1, executor=executor)
    assert_whole(tmp_path / "a.h5", LESMIS, 3000)


@pytest.mark.parametrize("resume", [False, True])
def test_a_file_that_appears_while_a_task_starts(tmp_path, monkeypatch, resume):
    def overtaken(job, options):
        monkeypatch.undo()
        gpusample.sample_to_file(KARATE, 9, tmp_path / "a.h5", rng=1)
        return one_file.Driver(job, options)

    monkeypatch.setattr(one_file, "Driver", overtaken)
    with nullcontext() if resume else pytest.raises(ValueError, match="already exists"):
        gpusample.sample_to_file(KARATE, 9, tmp_path / "a.h5", rng=1, resume=resume)
    assert_whole(tmp_path / "a.h5", KARATE, 9)


def test_a_second_run_is_refused_but_a_killed_ones_marker_is_not(tmp_path):
    (marker := tmp_path / "a.h5.parts" / "running-0").parent.mkdir()
    with ThreadPoolExecutor(1) as executor:
        with open_locked(marker, marker, create=True), pytest.raises(ValueError, match="in use"):
            gpusample.sample_to_file(KARATE, 9, tmp_path / "a.h5", rng=1, executor=executor)
        gpusample.sample_to_file(KARATE, 9, tmp_path / "a.h5", rng=1, executor=executor)
    assert_whole(tmp_path / "a.h5", KARATE, 9)


@pytest.fixture
def dask(tmp_path):
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            local_directory=tmp_path,
            scheduler_kwargs={"allowed_failures": 0},
            **settings,
        ) as workers,
        Client(workers) as client,
    ):
        yield client


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_dask_workers_stop_with_their_run_and_dead_ones_are_explained(dask, tmp_path):
    """Each of the 32 parts would take many batches."""
    np.savetxt(tmp_path / "in.txt", LESMIS, fmt="%d")
    path, address = tmp_path / "a.h5", dask.scheduler.address
    command = "sample", tmp_path / "in.txt", "-n", 32 * 10**6, "--no-edges", "-o", path, "--resume"

    def done():
        return sum(len(gpusample.load(part)) for part in cluster.existing_parts(path))

    def unlocked():
        try:
            return all(not open_locked(p, p).close() for p in cluster.existing_parts(path))
        except ValueError:
            return False

    process = start(*command, "--scheduler", address)
    wait_until(done)
    process.terminate()
    assert "--resume" in process.communicate()[1]
    wait_until(unlocked)
    assert done() < 10**6

    before, process = done(), start(*command, "--scheduler", address)
    wait_until(lambda: done() > before)
    for worker in dask.run(os.getpid).values():
        os.kill(worker, signal.SIGKILL)
    errors = process.communicate()[1]
    assert process.returncode == 2 and "workers died" in errors and "Traceback" not in errors


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_dask_with_a_worker_killed_midway(tmp_path):
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": tmp_path,
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as workers,
        Client(workers) as client,
    ):
        doomed = list(client.run(os.getpid).values())[:1]

        def kill_one(done, total):
            if 0 < done < total and doomed:
                os.kill(doomed.pop(), signal.SIGKILL)

        executor = client.get_executor(pure=False)
        gpusample.sample_to_file(
            LESMIS, 40_000, tmp_path / "a.h5", rng=1, executor=executor, progress=kill_one
        )
        assert not doomed
        address = workers.scheduler_address
        status, errors = finish(
            "sample", KARATE_FILE, "-o", "b.h5", "--seed", 1, "--scheduler", address, cwd=tmp_path
        )
        assert status == 0, errors
    assert_whole(tmp_path / "a.h5", LESMIS, 40_000)
    assert_whole(tmp_path / "b.h5", KARATE, 1000)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the test extra brings MPI only on Linux")
def test_three_mpi_ranks(tmp_path):
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    ranks = [mpiexec, "-hosts", "127.0.0.1", "-n", "3", sys.executable, "-m", "mpi4py.futures"]
    job = [
        "-m",
        "gpusample",
        "sample",
        KARATE_FILE,
        "-o",
        "a.h5",
        "--seed",
        "1",
        "--scheduler",
        "mpi",
    ]
    subprocess.run(
        [*ranks, *job], cwd=tmp_path, check=True, timeout=200, env=os.environ | LOCAL_MPI
    )
    assert_whole(tmp_path / "a.h5", KARATE, 1000)
