"""Cluster file systems, limits, forks and Windows, by imitation. And files that change."""

import copy
import errno
import fcntl
import os
import pickle
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

import gpusample
from gpusample._base import machine
from gpusample._storage import draft, space

from support.graphs import KARATE, LESMIS, ROOT, assert_same

Usage = namedtuple("Usage", "total used free")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def python(code, *wrapper, **variables):
    Path("script.py").write_text(f"import gpusample\n{code}")
    command = [sys.executable, *wrapper, "script.py"]
    result = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def shards(degrees=KARATE, n=100):
    for index in range(2):
        gpusample.sample_to_file(degrees, n, f"{index}.h5", rng=1, shard=(index, 2))
    return ["0.h5", "1.h5"]


def assert_writes_and_merges():
    gpusample.merge(shards(), "all.h5")
    assert_same(gpusample.load("all.h5"), gpusample.sample(KARATE, 100, rng=1))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_old_weights_never_meet_new_graphs(duplicate):
    gpusample.sample_to_file(KARATE, 50, "a.h5", rng=1)
    restricted = gpusample.load("a.h5").restrict("connected")
    assert_same(duplicate(restricted), restricted)
    gpusample.sample_to_file(KARATE, 50, "a.h5", rng=2, overwrite=True)
    with pytest.raises(ValueError, match="changed after it was loaded"):
        duplicate(restricted)
    assert np.array_equal(restricted.edges, gpusample.sample(KARATE, 50, rng=1).edges)


def test_a_copy_of_a_growing_file_has_the_same_samples():
    seen = []

    def look(done, total):
        if done and not seen:
            seen.extend([done, pickle.dumps(gpusample.load("a.h5"))])

    gpusample.sample_to_file(KARATE, 3000, "a.h5", progress=look)
    assert len(pickle.loads(seen[1])) == seen[0] < 3000


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("n", [2, 500], ids=["smaller", "same-size"])
def test_a_file_copied_over_a_loaded_one(n, compress):
    gpusample.merge(shards(n=500), "a.h5", compress=compress)
    gpusample.sample_to_file(KARATE, n, "other.h5", rng=2)
    samples, many = gpusample.load("a.h5"), gpusample.load_many("a.h5")
    shutil.copyfile("other.h5", "a.h5")
    for read in (
        *(lambda: samples.edges[-1], lambda: samples.log_weights, lambda: samples.degrees),
        *(lambda: samples.values("triangles"), samples.log_count, lambda: many.log_weights),
    ):
        with pytest.raises(ValueError, match="changed after it was loaded"):
            read()


@pytest.mark.parametrize("setting", ["TRUE", "BEST_EFFORT"])
def test_hdf5s_own_locking(setting):
    code = "gpusample.sample_to_file([1, 1], 3, 'a.h5'); gpusample.merge(['a.h5'], 'b.h5')"
    python(code, HDF5_USE_FILE_LOCKING=setting)
    gpusample.verify("b.h5")


@pytest.mark.parametrize("code", [524, errno.ENOLCK, errno.ENOTSUP])
def test_a_file_system_without_locks(code, monkeypatch):
    def flock(*_):
        raise OSError(code, "no locks")

    monkeypatch.setattr(fcntl, "flock", flock)
    assert_writes_and_merges()


def test_a_locked_file_is_opened_once():
    """On SMB a second descriptor could neither read nor write."""
    code = """
import fcntl, h5py, os, sys
def audit(event, arguments):
    if event == "open" and ".h5" in str(arguments[0]) and not busy:
        busy.append(1)
        if os.path.isfile(arguments[0]):
            with open(arguments[0]) as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        busy.clear()
def only_objects(file, *arguments, File=h5py.File, **options):
    assert hasattr(file, "seek")
    return File(file, *arguments, **options)
busy, h5py.File = [], only_objects
sys.addaudithook(audit)
gpusample.sample_to_file([1, 1], 3, "a.h5")
gpusample.sample_to_file([1, 1], 3, "a.h5", resume=True)
gpusample.merge(["a.h5"], "b.h5")
"""
    python(code)


def test_a_file_system_that_reports_no_blocks(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: Usage(0, 0, 0))
    assert_writes_and_merges()


def test_without_fallocate_nothing_is_written_in_its_place(monkeypatch):
    monkeypatch.setattr(space, "_fallocate", lambda *_: errno.EOPNOTSUPP)

    def before_sampling(done, total):
        status = os.stat("a.h5")
        assert status.st_size > 60e6 and status.st_blocks * 512 < 1e6
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gpusample.sample_to_file(LESMIS, 30_000, "a.h5", progress=before_sampling)
    assert_writes_and_merges()


def test_merge_keeps_its_reservation(monkeypatch):
    parts, write_at, sizes = shards(n=2000), draft.write_at, []

    def watched(file, *arguments):
        sizes.append(os.fstat(file.fileno()).st_size)
        write_at(file, *arguments)

    monkeypatch.setattr(draft, "write_at", watched)
    gpusample.merge(parts, "all.h5")
    assert min(sizes) >= os.stat("all.h5").st_size


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("limit", [1000, 100_000, 400_000])
def test_a_disk_that_fills_during_a_merge(compress, limit):
    shards(n=20_000)
    code = f"""
import resource
gpusample.merge
import gpusample._storage.space as space
space._fallocate = lambda *_: 0
resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
try:
    gpusample.merge(["0.h5", "1.h5"], "all.h5", compress={compress})
except OSError as error:
    print(error)
"""
    assert "File too large; the parts are untouched" in python(code)
    assert sorted(os.listdir()) == ["0.h5", "1.h5", "script.py"]


def test_space_for_a_merge(monkeypatch):
    parts = shards(n=2000)
    whole = sum(os.stat(part).st_size for part in parts)

    def usage(_):
        return Usage(1, 0, room - sum(path.stat().st_size for path in Path().glob(".*.draft")))

    monkeypatch.setattr(shutil, "disk_usage", usage)
    Path(".all.h5.draft").write_bytes(bytes(whole))  # left by a kill
    room = 1.2 * whole
    gpusample.merge(parts, "all.h5")
    room = 0.5 * whole
    gpusample.merge(parts, "small.h5", compress=True)
    with pytest.raises(ValueError, match="of disk space"):
        gpusample.merge(parts, "large.h5")


@pytest.mark.slow
def test_a_file_larger_than_the_address_space():
    code = """
import resource
from gpusample._cli.main import main
open("in.txt", "w").write("1\\n" * 100_000)
command = ["sample", "in.txt", "-o", "a.h5", "--threads", "1", "--overwrite", "-n"]
assert main([*command, "1"]) == 0
limit = int(open("/proc/self/statm").read().split()[0]) * 4096 + 300_000_000
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
assert main([*command, "1000"]) == 0
print(gpusample.load("a.h5").edges[-1].shape)
"""
    assert "(50000, 2)" in python(f"import sys; sys.stderr = sys.stdout\n{code}")
    assert os.stat("a.h5").st_size > 400e6


def test_cgroup_v1(monkeypatch):
    for name, text in {
        "proc/self/cgroup": "5:memory:/slurm/job\n4:cpu,cpuacct:/slurm/job\n1:name=systemd:/\n",
        "proc/meminfo": "MemAvailable: 9999999 kB",
        "cgroup/memory/slurm/memory.limit_in_bytes": "123456789",
        "cgroup/memory/slurm/job/memory.limit_in_bytes": "9223372036854771712",
        "cgroup/cpu,cpuacct/slurm/cpu.cfs_quota_us": "-1",
        "cgroup/cpu,cpuacct/slurm/cpu.cfs_period_us": "100000",
        "cgroup/cpu,cpuacct/slurm/job/cpu.cfs_quota_us": "300000",
        "cgroup/cpu,cpuacct/slurm/job/cpu.cfs_period_us": "100000",
    }.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.setattr(machine, "_PROC", Path("proc"))
    monkeypatch.setattr(machine, "_CGROUP", Path("cgroup"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    for cached in ("_control_groups", "_core_quota"):
        monkeypatch.setattr(machine, cached, getattr(machine, cached).__wrapped__)
    assert (machine.usable_cores(), machine.usable_memory()) == (3, 123456789)


def test_a_forked_child_does_not_keep_the_lock():
    code = """
import os, warnings
warnings.simplefilter("ignore")
(started, starts), (ended, ends) = os.pipe(), os.pipe()
def fork(done, total):
    if done == 0:
        if os.fork() == 0:
            os.close(ends)
            os.write(starts, b".")
            os.read(ended, 1)
            os._exit(0)
        os.read(started, 1)
gpusample.sample_to_file([1, 1], 3, "a.h5", progress=fork)
gpusample.sample_to_file([1, 1], 4, "a.h5", overwrite=True)
"""
    python(code)


@pytest.mark.parametrize("n", [20, 10**6], ids=["many-calls", "one-long-call"])
def test_a_daemon_thread_that_is_sampling_at_exit(n):
    code = f"""
import threading, time
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)
def sample():
    while True:
        gpusample.sample([3] * 2000, {n}, edges=False, threads=2)
gpusample.sample([1, 1])
threading.Thread(target=sample, daemon=True).start()
time.sleep(0.3)
import os
os.at_shutdown = Slow()
"""
    python(code)


def test_overwriting_keeps_the_mode():
    gpusample.sample_to_file([1, 1], 3, "a.h5")
    os.chmod("a.h5", 0o600)
    gpusample.sample_to_file([1, 1], 4, "a.h5", overwrite=True)
    gpusample.merge(shards(), "a.h5", overwrite=True)
    assert os.stat("a.h5").st_mode & 0o777 == 0o600


def test_the_main_paths_as_on_windows():
    code = f"""
import sys, pytest
from concurrent.futures import ThreadPoolExecutor
from gpusample._cli.main import main
sys.stderr, degrees = sys.stdout, {list(map(int, KARATE))}
assert gpusample.summarize(degrees, 9).samples == sum(map(len, gpusample.iter_samples(degrees, 9)))
assert gpusample.compare({str(ROOT / "tests/data/networks/kite.gml")!r}, 200).reliable
def second_writer(done, total):
    with pytest.raises(ValueError, match="in use by another writer"):
        gpusample.sample_to_file(degrees, 60, "0.h5", resume=True)
gpusample.sample_to_file(degrees, 9, "0.h5")
gpusample.sample_to_file(degrees, 60, "0.h5", overwrite=True, progress=second_writer)
for index in range(2):
    gpusample.sample_to_file(degrees, 60, f"{{index}}.h5", rng=1, shard=(index, 2), overwrite=True)
gpusample.merge(["0.h5", "1.h5"], "0.h5", overwrite=True, compress=True)
with pytest.raises(ValueError, match="already exists"):
    gpusample.merge(["0.h5"], "1.h5")
with ThreadPoolExecutor(2) as executor:
    gpusample.sample_to_file(degrees, 60, "parts.h5", rng=1, executor=executor)
for command in ("info 0.h5", "verify parts.h5", "export 0.h5 -o graphs --limit 2"):
    assert main(command.split()) == 0
loaded = gpusample.load("1.h5")
with pytest.raises(OSError, match="cannot write 1.h5.*being used.*nothing was written"):
    gpusample.sample_to_file(degrees, 9, "1.h5", overwrite=True)
"""
    python(code, ROOT / "tests" / "support" / "like_windows.py")
    assert sorted(os.listdir()) == ["0.h5", "1.h5", "graphs", "parts.h5", "script.py"]
    for path in ("0.h5", "parts.h5"):
        assert_same(gpusample.load(path), gpusample.sample(KARATE, 60, rng=1))
