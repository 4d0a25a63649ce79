"""What this process may use: cores and memory."""

import math
import os
from functools import cache
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")


def _read_numbers(path: Path) -> list[int]:
    try:
        return [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):  # no such control, or "max"
        return []


@cache
def _control_groups() -> tuple[Path, ...]:
    """This process's control group and its ancestors, any of which may set a limit."""
    try:
        own = Path(Path("/proc/self/cgroup").read_text().splitlines()[-1].split(":", 2)[2][1:])
    except (OSError, IndexError):
        own = Path()
    return tuple(_CGROUP / group for group in (own, *own.parents))


@cache
def _core_quota() -> float:
    limits = [_read_numbers(group / "cpu.max") for group in _control_groups()]
    return min((limit[0] / limit[1] for limit in limits if limit), default=math.inf)


def usable_cores() -> int:
    """The cores allowed by both the affinity mask and a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(cores or 1, _core_quota())))


def usable_memory() -> int:
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for group in _control_groups():
        limits += _read_numbers(group / "memory.max")
    try:
        meminfo = Path("/proc/meminfo").read_text()
        limits.append(1024 * int(meminfo.split("MemAvailable:")[1].split()[0]))
    except (OSError, IndexError):
        pass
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
