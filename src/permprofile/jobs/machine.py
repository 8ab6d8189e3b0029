"""The cores and the memory that this process may use: by its limits, and those of its cgroups."""

import functools
import math
import os
import resource
from pathlib import Path

_PROC, _CGROUP = Path("/proc"), Path("/sys/fs/cgroup")
# The file with the limit, and the line of memory.stat with what cannot be reclaimed, by version.
_MEMORY_FILES = {
    "memory.max": "anon ",
    "memory.high": "anon ",
    "memory.limit_in_bytes": "total_rss ",
}
_MEMORY_LIMITS = {resource.RLIMIT_AS: "VmSize", resource.RLIMIT_DATA: "VmData"}


def usable_cores() -> int:
    """The number of cores that the process's affinity and its cgroups' quotas allow."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for files in _quota_files(_PROC, _CGROUP):
        if len(quota := [number for path in files for number in _numbers(path)]) == 2:
            cores.append(math.ceil(quota[0] / quota[1]))
    return min(cores)


def available_memory() -> int:
    """The bytes that the process can still take, by the tightest of all limits on it."""
    whole = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    rooms = [1024 * free for free in _numbers(_PROC / "meminfo", "MemAvailable")] or [whole]
    for kind, label in _MEMORY_LIMITS.items():
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            rooms.append(limit - 1024 * sum(_numbers(_PROC / "self/status", label)))
    for group in _groups(_PROC, _CGROUP, "memory"):
        for name, label in _MEMORY_FILES.items():
            for limit in _numbers(group / name):
                rooms.append(limit - sum(_numbers(group / "memory.stat", label)))
    return max(min(rooms), 0)


@functools.cache
def _quota_files(proc: Path, root: Path) -> list[list[Path]]:
    """For each cgroup that may limit the CPU, the files with its quota and its period."""
    versions = [["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]]
    groups = _groups(proc, root, "cpu")
    places = ([group / name for name in names] for group in groups for names in versions)
    return [files for files in places if files[0].exists()]


def _groups(proc: Path, root: Path, controller: str) -> set[Path]:
    """The folders of the process's cgroups and of all above them, whose limits bind it too."""
    groups = {root, root / controller}
    for line in _lines(proc / "self/cgroup"):
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            mounts = [root / controllers, root / controller] if controllers else [root]
            groups |= {mount / part for mount in mounts for part in (group, *group.parents)}
    return groups


def _numbers(path: Path, label: str = "") -> list[int]:
    """The numbers on the first line that starts with the label. "max" and −1 are none."""
    line = next((line for line in _lines(path) if line.startswith(label)), "")
    return [int(word) for word in line.split() if word.isdigit()]


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return []
