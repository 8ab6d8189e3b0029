"""The checkpoint of a descent: one level of its states. Every later release must read the format.

The file is a line of JSON, and then sections: the level's terms, and the records of each shard, as
cpp/classes/descent.h stores them. A section is its size in eight bytes, from the lowest, and its
content. After the line and after each section comes the SHA-256 of the line and the sections so
far. Terms name shapes by their numbers, so the order of a job's patterns is part of the format.
"""

import contextlib
import functools
import hashlib
import itertools
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from permprofile import native
from permprofile.jobs.checkpoint import refusal, unwinding_on_termination, write_checkpoint
from permprofile.support import system

_KIND, _FORMAT = "permprofile states", 1
_OPENING = f'{{"kind": "{_KIND}", '.encode()
_LONGEST_HEADER = 2**28


def holds_states(path: str | os.PathLike[str]) -> bool:
    """Whether there is a checkpoint of this kind at a path."""
    with contextlib.suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(len(_OPENING)) == _OPENING
    return False


class LevelCheckpoint:
    """The checkpoint of the job with some name, at a path that is free or that `holds_states`."""

    def __init__(self, path: str | os.PathLike[str], job: str) -> None:
        self._path, self._job = Path(path), job
        self.refusal = functools.partial(refusal, self._path)

    def settings(self) -> dict[str, Any]:
        settings: dict[str, Any] = self._header(next(self._read()))["settings"]
        return settings

    def begin(self, kernel: "native.Descent", n: int, settings: dict[str, object]) -> None:
        """Give a new kernel the saved level. Without a file, start it at level n and save that."""
        if holds_states(self._path):
            header = self._header(next(sections := self._read()))
            kernel.restore(header["level"], header["words"], header["shards"], next(sections))
            for records in itertools.islice(sections, header["shards"]):
                kernel.restore_records(records)
        else:
            kernel.start(n)
            self.save(kernel, settings)
        system.remove_drafts(self._path)

    def save(self, kernel: "native.Descent", settings: dict[str, object]) -> None:
        header = {"kind": _KIND, "format": _FORMAT, "job": self._job, "settings": settings}
        header |= {"level": kernel.level, "words": kernel.words, "shards": kernel.shards}
        records = map(kernel.stored_records, range(kernel.shards))
        with unwinding_on_termination():
            sections = itertools.chain([kernel.stored_terms()], records)
            write_checkpoint(self._path, _pieces(header, sections), is_interim=kernel.level > 0)

    def _header(self, line: bytes) -> dict[str, Any]:
        header: dict[str, Any] = json.loads(line)
        if header["format"] > _FORMAT:
            raise self.refusal(f"has format {header['format']}, which needs a newer permprofile")
        if header["job"] != self._job:
            raise self.refusal(f"is of {header['job']!r:.200}, and this is {self._job!r:.200}")
        return header

    def _read(self) -> Iterator[bytes]:
        """The first line, and then sections for as long as they are asked for, each verified."""
        try:
            with self._path.open("rb") as file:
                digest, whole = hashlib.sha256(), os.fstat(file.fileno()).st_size
                content = file.readline(_LONGEST_HEADER)
                while True:
                    digest.update(content)
                    if file.read(digest.digest_size) != digest.digest():
                        raise self.refusal("is damaged")
                    yield content
                    digest.update(size := file.read(8))
                    content = file.read(min(int.from_bytes(size, "little"), whole))
                    if len(size) < 8:
                        raise self.refusal("is damaged")
        except OSError as error:
            raise self.refusal(f"cannot be read ({error.strerror})") from error


def _pieces(header: dict[str, Any], sections: Iterator[bytes]) -> Iterator[bytes]:
    line = f"{json.dumps(header)}\n".encode()
    digest = hashlib.sha256(line)
    yield line + digest.digest()
    for section in sections:
        size = len(section).to_bytes(8, "little")
        digest.update(size)
        digest.update(section)
        yield from (size, section, digest.digest())
