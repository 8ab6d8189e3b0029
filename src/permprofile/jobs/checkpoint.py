"""Checkpoints. Later releases must read the format, which is in docs/usage.md."""

import contextlib
import functools
import itertools
import json
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from permprofile.arithmetic import Integers
from permprofile.jobs.job import Job, Options
from permprofile.support import system
from permprofile.support.hints import Array

Span: TypeAlias = tuple[int, int]

_FORMAT = 1
_OPENING = b'{"kind": "permprofile checkpoint", '


class CheckpointError(ValueError):
    """A checkpoint is of other data or another job, is damaged, or cannot be written.

    The file is left untouched.
    """

    __module__ = "permprofile"


@dataclass
class Ledger:
    """The units of a job that are done, and the sums of their results."""

    done: list[Span] = field(default_factory=list)
    """Half-open ranges of units, in order and not touching."""
    sums: Integers | None = None

    def plus(self, span: Span, sums: Integers) -> "Ledger":
        """This ledger with one more part done.

        It is a new object, so that an interrupt never sees a part in `sums` but not in `done`.
        """
        merged: list[Span] = []
        for first, last in sorted([*self.done, span]):
            if merged and merged[-1][1] == first:
                first = merged.pop()[0]
            merged.append((first, last))
        return Ledger(merged, sums if self.sums is None else self.sums + sums)

    def remaining(self, units: int) -> list[Span]:
        """The ranges that are still to do, in a job of so many units."""
        edges = [0, *(edge for span in self.done for edge in span), units]
        return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]


class Checkpoint:
    """The file that holds the progress of one job on one permutation, and refuses any other."""

    def __init__(self, path: str | os.PathLike[str], job: Job, ranks: Array) -> None:
        self._path, self._job, digest = Path(path), job, _sha256(ranks.astype("<i4").data)
        self._data = f"{len(ranks)} points, sha256 {digest}"

    def load(self) -> Ledger:
        """What was saved. A new file is written at once, so that a bad path fails now."""
        if (record := _read(self._path)) is None:
            self.save(Ledger())
            return self.load()
        refused = functools.partial(refusal, self._path)
        if record["data"] != self._data:
            raise refused(
                "is of other data, or of other settings for ties or missing values. If it is from "
                "release 0.3 or earlier, name its default rule to resume it: ties='position' for a "
                "series, or ties='random' and seed=0 for a paired sample"
            )
        if (record["job"], record["units"]) != (self._job.name, self._job.units):
            raise refused(f"is of {record['job']!r:.200}, and this is {self._job.name!r}")
        if not _is_well_formed(record, self._job):
            raise refused("is damaged")
        system.remove_drafts(self._path)
        sums = None if record["sums"] is None else np.array(record["sums"], object)
        return Ledger([(first, last) for first, last in record["done"]], sums)

    def save(self, ledger: Ledger, is_interim: bool = False) -> None:
        record = {
            "kind": "permprofile checkpoint",
            "format": _FORMAT,
            "job": self._job.name,
            "data": self._data,
            "units": self._job.units,
            "done": ledger.done,
            "sums": None if ledger.sums is None else ledger.sums.tolist(),
        }
        text = json.dumps(record | {"sha256": _sha256(json.dumps(record).encode())})
        write_checkpoint(self._path, [f"{text}\n".encode()], is_interim)


def job_to_resume(options: Options) -> str | None:
    """The name of the job that the checkpoint holds, if there is one."""
    record = None if options.checkpoint is None else _read(Path(options.checkpoint))
    return None if record is None else str(record["job"])


def _read(path: Path) -> dict[str, Any] | None:
    """The record in a checkpoint, once it is verified, or None if there is no file."""
    try:
        if not path.exists():
            return None
        if not path.is_file():
            raise refusal(path, "is not a regular file")
        with path.open("rb") as file:
            if file.read(len(_OPENING)) != _OPENING:
                raise refusal(path, "is not a permprofile checkpoint, or is damaged")
            content = _OPENING + file.read()
    except OSError as error:
        raise refusal(path, f"cannot be read ({error.strerror})") from error
    try:
        record: dict[str, Any] = json.loads(content)
    except (ValueError, RecursionError):
        raise refusal(path, "is damaged") from None
    version = record.get("format")
    if type(version) is int and version > _FORMAT:
        raise refusal(path, f"has format {version}, which needs a newer permprofile")
    is_whole = record.pop("sha256", None) == _sha256(json.dumps(record).encode())
    if (
        not is_whole
        or version != _FORMAT
        or not record.keys() >= {"job", "data", "units", "done", "sums"}
    ):
        raise refusal(path, "is damaged")
    return record


def write_checkpoint(path: Path, pieces: Iterable[bytes], is_interim: bool) -> None:
    """Replace a checkpoint of any kind by these bytes, or else leave it as it was and raise."""
    try:
        system.write_atomically(path, pieces, is_interim)
    except OSError as error:
        raise CheckpointError(
            f"cannot write the checkpoint {path}: {error.strerror}. What was saved "
            "before is intact, and the same call resumes from it"
        ) from error


def refusal(path: Path, reason: str) -> CheckpointError:
    advice = "It was left untouched; give another path"
    return CheckpointError(f"the checkpoint {path} {reason}. {advice}")


def _sha256(content: bytes | memoryview) -> str:
    import hashlib

    return hashlib.sha256(content).hexdigest()


def _is_well_formed(record: dict[str, Any], job: Job) -> bool:
    """Whether the ranges that are done ascend without touching, and the job has such sums."""
    with contextlib.suppress(TypeError, ValueError):
        edges = [
            -1,
            *(edge for first, last in record["done"] for edge in (first, last)),
            job.units + 1,
        ]
        sums = record["sums"] if record["done"] else [0] * job.width * (record["sums"] is None)
        are_integers = {*map(type, edges + sums)} == {int} and len(sums) == job.width
        return are_integers and all(a < b for a, b in itertools.pairwise(edges))
    return False


class _Terminated(BaseException):
    pass


@contextlib.contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """A context in which signals such as SIGTERM let clean-up code run before the process ends.

    Handlers that the program has set stay as they are.
    """
    is_main = threading.current_thread() is threading.main_thread()
    endings = system.TERMINATION_SIGNALS if is_main else ()
    numbers = [number for number in endings if signal.getsignal(number) == signal.SIG_DFL]
    received, process = [], os.getpid()

    def unwind(number: int, frame: object) -> None:
        if os.getpid() != process:  # A worker that was forked meanwhile has nothing to save.
            os._exit(128 + number)
        received.append(number)
        if len(received) == 1:
            raise _Terminated

    try:
        for number in numbers:
            signal.signal(number, unwind)
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
