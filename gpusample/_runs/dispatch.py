"""Gives a job its driver, its backend and its pilot."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from .._backends.choice import choose_backend
from .._backends.dealer import Dealer
from .._base.machine import usable_cores
from .._degrees.job import Job
from .driver import Driver
from .grouped import GroupedDriver
from .options import Options


def driver_for(job: Job, options: Options) -> Driver:
    name, threads = options.get("backend", "auto"), options.get("threads")
    choose = partial(choose_backend, name, threads)
    driver = GroupedDriver(job, choose) if job.groups else Driver(job, choose(job))
    if job.dealing:
        driver.deal = dealer_for(job, options)
    return driver


def dealer_for(job: Job, options: Options) -> Dealer:
    threads = int(options.get("threads") or usable_cores())
    return Dealer(job, threads, plainly=options.get("backend") == "numpy")


def _caps_of(job: Job, options: Options) -> dict[str, Any]:
    driver = driver_for(job, options)
    driver.release()
    piloted = driver.job
    return {"flattening": piloted.flattening, "block_caps": piloted.block_caps}


def with_pilot(job: Job, options: Options, executor: Executor | None) -> Job:
    """So that the pilot is run once, and not by every task."""
    if not job.needs_pilot:
        return job
    caps = executor.submit(_caps_of, job, options).result() if executor else _caps_of(job, options)
    return replace(job, **caps)
