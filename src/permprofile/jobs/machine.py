"""The cores and the memory that this process may use, within its container if it has one."""

import math
import os
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    quota = _numbers(_CGROUP / "cpu.max")
    return min(cores, math.ceil(quota[0] / quota[1])) if len(quota) == 2 else cores


def available_memory() -> int:
    """In bytes."""
    kilobytes = _numbers(Path("/proc/meminfo"), "MemAvailable")
    free = (
        1024 * kilobytes[0]
        if kilobytes
        else os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    )
    limit = _numbers(_CGROUP / "memory.max")
    return min(free, limit[0] - sum(_numbers(_CGROUP / "memory.stat", "anon "))) if limit else free


def _numbers(path: Path, label: str = "") -> list[int]:
    """The numbers on the first line that starts with the label, if there is such a file."""
    try:
        line = next((line for line in path.read_text().splitlines() if line.startswith(label)), "")
    except OSError:
        return []
    return [int(word) for word in line.split() if word.isdigit()]
