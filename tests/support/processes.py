"""Runs the command line as a user would."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time

import gpusample

LOCAL_MPI = {"UCX_TLS": "self,sm", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": "lo"}
COMMAND = [sys.executable, "-m", "gpusample"]


def start(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def finish(*arguments, **options):
    process = start(*arguments, **options)
    errors = process.communicate(timeout=300)[1]
    return process.returncode, errors


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.002)


@contextlib.contextmanager
def ctrl_c_soon():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    (timer := threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))).start()
    try:
        yield
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)


def samples_in(path):
    return len(gpusample.load(path)) if path.exists() else 0
