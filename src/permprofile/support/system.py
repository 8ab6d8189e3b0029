"""All that depends on the operating system. The C++ has its share in cpp/shared/system.h."""

import contextlib
import errno
import functools
import io
import math
import os
import re
import signal
import stat
import sys
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path

_IS_WINDOWS, _IS_LINUX = sys.platform == "win32", sys.platform == "linux"

# Libraries

LIBRARY_SUFFIX = ".dll" if _IS_WINDOWS else ".so"


def function_address(library: Path, name: str) -> int:
    """Load a library for good, and return the address of one of its functions, or raise OSError."""
    import ctypes

    try:
        function = ctypes.CDLL(os.fspath(library))[name]
    except AttributeError as error:
        raise OSError(str(error)) from None
    return ctypes.cast(function, ctypes.c_void_p).value or 0


# Cores and memory

_PROC, _CGROUP = Path("/proc"), Path("/sys/fs/cgroup")
# The file with the limit, and the lines of memory.stat with what cannot be reclaimed, by version.
_MEMORY_FILES = {
    "memory.max": ("anon ", "shmem "),
    "memory.high": ("anon ", "shmem "),
    "memory.limit_in_bytes": ("total_rss ", "total_shmem "),
}


def usable_cores() -> int:
    """The number of cores: on Linux, of those that the affinity and the cgroups' quotas allow."""
    if not _IS_LINUX:
        return os.cpu_count() or 1
    cores = [len(os.sched_getaffinity(0))]
    for files in _quota_files(_PROC, _CGROUP):
        if len(quota := [number for path in files for number in _numbers(path)]) == 2:
            cores.append(math.ceil(quota[0] / quota[1]))
    return min(cores)


def available_memory() -> int:
    """The bytes that the process can still take: on Linux, by the tightest of all limits on it."""
    if not _IS_LINUX:
        import psutil

        return int(psutil.virtual_memory().available)
    import resource

    whole = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    rooms = [1024 * free for free in _numbers(_PROC / "meminfo", "MemAvailable")] or [whole]
    for kind, label in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            rooms.append(limit - 1024 * sum(_numbers(_PROC / "self/status", label)))
    for group in _groups(_PROC, _CGROUP, "memory"):
        for name, labels in _MEMORY_FILES.items():
            for limit in _numbers(group / name):
                held = (sum(_numbers(group / "memory.stat", label)) for label in labels)
                rooms.append(limit - sum(held))
    return max(min(rooms), 0)


@functools.lru_cache
def keep_freed_memory(size: int) -> None:
    """Have glibc reuse freed blocks of up to this size or 8 MB, as it does after freeing one."""
    bytes(min(size, 2**23))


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
        return path.read_text("utf-8", "surrogateescape").splitlines()
    except OSError:
        return []


# Signals and forks

TERMINATION_SIGNALS: tuple[signal.Signals, ...] = (
    signal.SIGTERM,
    signal.Signals["SIGBREAK" if _IS_WINDOWS else "SIGHUP"],
)
"""The signals, other than Ctrl-C, that ask a process to end. SIGBREAK is Ctrl-Break."""


def after_fork(action: Callable[[], object]) -> None:
    """Have each child that this process forks start with an action. Windows has no forks."""
    if not _IS_WINDOWS:
        os.register_at_fork(after_in_child=action)


# Files

_MOST_LINKS = 40


def write_atomically(path: Path, content: Iterable[bytes], is_interim: bool = False) -> None:
    """Write a file, so that any failure, Ctrl-C included, leaves the old one as it was.

    Descriptors, pipes and devices are written in place. Windows cannot replace a file that is open.
    An interim write is then dropped. Any other stays beside the file, and the error says where.
    """
    if (descriptor := descriptor_of(path)) is not None or is_special(path):
        with path.open("ab") if descriptor is None else os.fdopen(os.dup(descriptor), "wb") as file:
            file.writelines(content)
        return
    target, tag = Path(os.path.realpath(path)), os.urandom(4).hex()
    draft = target.with_name(_draft_name(target, tag))
    try:
        with draft.open("xb") as file:
            if target.exists() and not _IS_WINDOWS:  # There, files inherit who may read them.
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            draft.replace(target)
        except PermissionError as error:
            if not (is_interim and _IS_WINDOWS):
                spare = target.with_name(f"{target.stem[:64]}.{tag}{target.suffix[:16]}")
                error.strerror = f"{error.strerror}, so the new content is in {draft.rename(spare)}"
                raise
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(path: Path) -> None:
    """Remove what was left beside a file by processes that were killed while they wrote it."""
    target = Path(os.path.realpath(path))
    with contextlib.suppress(OSError):
        for draft in target.parent.glob(_draft_name(target, "*")):
            draft.unlink()


def _draft_name(target: Path, tag: str) -> str:
    return f".permprofile-{zlib.crc32(os.fsencode(target.name)):08x}-{tag}.tmp"


def descriptor_of(path: Path) -> int | None:
    """The descriptor that a name such as /dev/stdout leads to, even if a file is behind it."""
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and _lists_descriptors(path.parent, os.getpid()):
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def is_special(path: Path) -> bool:
    """Whether a path names a pipe, device, folder or descriptor. A loop of links raises OSError."""
    try:
        return not stat.S_ISREG(path.stat().st_mode) or _lists_descriptors(path.parent, r"\d+")
    except (FileNotFoundError, NotADirectoryError):
        return False


def _lists_descriptors(folder: Path, process: int | str) -> bool:
    return bool(re.fullmatch(rf"/dev/fd|/proc/{process}(/task/\d+)?/fd", os.path.realpath(folder)))


# Standard streams


def write_streams_as_files() -> None:
    """Make redirected output on Windows what --output would write: UTF-8, with plain line feeds.

    Its default is a legacy code page, which lacks most letters. A console takes Unicode as it is,
    and an encoding that the user has set in PYTHONIOENCODING stays.
    """
    for stream in (sys.stdout, sys.stderr) if _IS_WINDOWS else ():
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            encoding = stream.encoding if os.environ.get("PYTHONIOENCODING") else "utf-8"
            stream.reconfigure(encoding=encoding, errors=stream.errors, newline="\n")


def is_broken_pipe(error: OSError) -> bool:
    """Whether a write failed because the reader has gone, which Windows reports as EINVAL."""
    is_invalid_write = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (_IS_WINDOWS and is_invalid_write)
