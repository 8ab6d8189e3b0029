"""Replacing a file so that it is at every moment either the old one or the whole new one."""

import os
import secrets
import shutil
from pathlib import Path


def write_atomically(path: Path, content: bytes) -> None:
    """On any failure, Ctrl-C included, a file at `path` stays as it was."""
    if path.exists() and not path.is_file():
        # A pipe or a device cannot be replaced, and has nothing to lose.
        path.write_bytes(content)
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name[:64]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
