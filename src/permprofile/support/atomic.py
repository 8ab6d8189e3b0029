"""Replacing a file so that it is at every moment either the old one or the whole new one."""

import os
import re
import stat
from collections.abc import Iterable
from pathlib import Path

_MOST_LINKS = 40


def write_atomically(path: Path, content: Iterable[bytes]) -> None:
    """Write a file, so that any failure, Ctrl-C included, leaves the old one as it was.

    Descriptors, pipes and devices cannot be replaced, and are written in place.
    """
    if (descriptor := descriptor_of(path)) is not None or is_special(path):
        with path.open("ab") if descriptor is None else os.fdopen(os.dup(descriptor), "wb") as file:
            file.writelines(content)
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:64]}.{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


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
