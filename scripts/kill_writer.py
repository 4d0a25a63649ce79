"""Kills a writer at random moments, and checks that nothing finished is ever lost.

    python3 scripts/run.py python scripts/kill_writer.py [KILLS]

Each round writes two shards and merges them over an older file, and is resumed until it is done.
Needs fork. This tests the death of a process, not of a machine.
"""

import os
import random
import select
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import numpy as np

import gpusample

DEGREES, SAMPLES = [3] * 200, 1200
STAGES = {b"c": "creating or opening", b"s": "sampling", b"m": "merging"}


def write(folder: Path, compress: bool, report: int) -> None:
    """Reports each stage as a letter, and each batch that the user was told is finished."""
    parts = [folder / f"part-{index}.h5" for index in range(2)]
    for index, part in enumerate(parts):
        os.write(report, b"c\n")
        gpusample.sample_to_file(
            *(DEGREES, SAMPLES, part),
            rng=1,
            resume=True,
            shard=(index, 2),
            threads=1,
            backend="cpu",
            progress=lambda done, _, index=index: os.write(report, b"s %d %d\n" % (index, done)),
        )
    os.write(report, b"m\n")
    gpusample.merge(parts, folder / "all.h5", compress=compress, overwrite=True)


def run_for(seconds: float, folder: Path, compress: bool) -> tuple[bool, list[list[bytes]]]:
    """Whether the writer was killed, and its reports."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            write(folder, compress, writing)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writing)
    deadline, text = time.perf_counter() + seconds, b""
    while select.select([reading], [], [], max(0, deadline - time.perf_counter()))[0]:
        if not (more := os.read(reading, 4096)):
            break
        text += more
    else:
        os.kill(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    text += os.read(reading, 1 << 16)
    os.close(reading)
    assert status in (0, -signal.SIGKILL), "the writer failed"
    return status != 0, [line.split() for line in text.splitlines()]


def held(path: Path, expected: gpusample.Samples) -> int:
    if not path.exists():
        return 0
    found = gpusample.load(path)
    own = slice(found.first_sample, found.first_sample + len(found))
    assert np.array_equal(found.edges, expected.edges[own]), f"{path.name} has wrong edges"
    assert np.array_equal(found.log_weights, expected.log_weights[own])
    return len(found)


def main(kills: int) -> None:
    generator, stages = random.Random(1), Counter()
    expected = gpusample.sample(DEGREES, SAMPLES, rng=1, backend="cpu")
    older = gpusample.sample(DEGREES, 3, rng=1, backend="cpu")
    longest = 60.0  # then the time that an uninterrupted round took
    while stages.total() < kills:
        with tempfile.TemporaryDirectory() as name:
            folder, compress = Path(name), generator.random() < 0.5
            gpusample.sample_to_file(DEGREES, len(older), folder / "all.h5", rng=1)
            promised, killed = [0, 0], True
            while killed:
                began = time.perf_counter()
                seconds = longest if longest == 60 else longest * generator.expovariate(3)
                killed, reports = run_for(seconds, folder, compress)
                longest = time.perf_counter() - began if longest == 60 else longest
                stages[STAGES[reports[-1][0] if reports else b"c"]] += killed
                for _, index, done in (report for report in reports if report[0] == b"s"):
                    promised[int(index)] = max(promised[int(index)], int(done))
                now = [held(folder / f"part-{index}.h5", expected) for index in range(2)]
                assert now[0] >= promised[0] and now[1] >= promised[1], "samples were lost"
                promised = now
                assert held(folder / "all.h5", expected) in (SAMPLES, *[len(older)] * killed)
            gpusample.verify(folder / "all.h5")
            assert len(list(folder.iterdir())) == 3, "a draft was left behind"
    print(f"{stages.total():,} kills, nothing lost:", dict(stages))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
