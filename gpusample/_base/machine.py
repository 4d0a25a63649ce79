"""What this process may use: cores and memory."""

import contextlib
import math
import os
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path

CACHE_LINE_GAP = 32  # entries of 8 bytes between two threads' scratch
_PROC = Path("/proc")
_CGROUP = Path("/sys/fs/cgroup")


def _read_numbers(path: Path) -> list[int]:
    try:
        return [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):  # no such control, or "max"
        return []


@cache
def _control_groups(controller: str) -> tuple[Path, ...]:
    """This process's groups and their ancestors, any of which may set a limit.

    Version 2 has one tree, with no name. Version 1 has one for each set of controllers.
    """
    groups = [_CGROUP, _CGROUP / controller]
    with contextlib.suppress(OSError, ValueError):
        for line in (_PROC / "self" / "cgroup").read_text().splitlines():
            _, tree, own = line.split(":", 2)
            if not tree or controller in tree.split(","):
                path = Path(own[1:])
                groups += [_CGROUP / tree / group for group in (path, *path.parents)]
    return tuple(dict.fromkeys(groups))


@cache
def _core_quota() -> float:
    names = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
    groups = _control_groups("cpu")
    limits = ([n for name in names for n in _read_numbers(group / name)] for group in groups)
    return min((own[0] / own[1] for own in limits if len(own) > 1 and own[0] > 0), default=math.inf)


def usable_cores() -> int:
    """The cores allowed by both the affinity mask and a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(cores or 1, _core_quota())))


def _machine_memory() -> int:
    with contextlib.suppress(OSError, IndexError):
        return 1024 * int((_PROC / "meminfo").read_text().split("MemAvailable:")[1].split()[0])
    if hasattr(os, "sysconf"):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return int(import_module("psutil").virtual_memory().available)


def _address_space_left() -> Iterator[int]:
    with contextlib.suppress(ImportError):
        resource = import_module("resource")
        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            pages = sum(_read_numbers(_PROC / "self" / "statm")[:1])
            yield max(0, limit - pages * resource.getpagesize())


def usable_memory() -> int:
    limits = [_machine_memory(), *_address_space_left()]
    for group in _control_groups("memory"):
        newer, older = group / "memory.max", group / "memory.limit_in_bytes"
        limits += _read_numbers(newer) or _read_numbers(older)
    return min(limits)


def require_memory(size: int, what: str, remedy: str) -> None:
    if size > 1 << 26 and size > (usable := usable_memory()):
        raise ValueError(
            f"{what} would take {format_bytes(size)} of memory, and {format_bytes(usable)} "
            f"is available: {remedy}"
        )


def format_bytes(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB", "PB"):
        if size < 999.5 or unit == "PB":
            break
        size /= 1000
    return f"{size:.3g} {unit}"
