"""Checkpoints: ledgers on disk. Later releases must read the format, which is in docs/usage.md."""

import functools
import itertools
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs.job import Job, Options
from permprofile.jobs.ledger import Ledger
from permprofile.support.atomic import write_atomically

_FORMAT = 1
_OPENING = b'{"kind": "permprofile checkpoint", '


class CheckpointError(ValueError):
    """A checkpoint is of other data or another job, is damaged, or cannot be written.

    The file is left untouched.
    """


class Checkpoint:
    """The file that holds the progress of one job on one permutation, and refuses any other."""

    def __init__(self, path: str | os.PathLike[str], job: Job, ranks: NDArray[Any]) -> None:
        self._path = Path(path)
        self._job = job
        digest = _sha256(ranks.astype("<i4").data)
        self._data = f"{len(ranks)} points, sha256 {digest}"

    def load(self) -> Ledger:
        """What was saved, or an empty ledger if there is no file yet."""
        record = _read(self._path)
        if record is None:
            return Ledger()
        refused = functools.partial(refusal, self._path)
        if record["data"] != self._data:
            raise refused(
                "is of other data, or of other settings for ties or missing values. If it is from "
                "release 0.3 or earlier, name its default rule to resume it: ties='position' for a "
                "series, or ties='random' and seed=0 for a paired sample"
            )
        if (record["job"], record["units"]) != (self._job.name, self._job.units):
            raise refused(f"is of {record['job']!r:.200}, and this is {self._job.name!r}")
        if record["done"] and len(record["sums"]) != self._job.width:
            raise refused("is damaged")
        sums = None if record["sums"] is None else np.array(record["sums"], object)
        return Ledger([(first, last) for first, last in record["done"]], sums)

    def save(self, ledger: Ledger) -> None:
        """Replace the file by this ledger, atomically."""
        record = {
            "kind": "permprofile checkpoint",
            "format": _FORMAT,
            "job": self._job.name,
            "data": self._data,
            "units": self._job.units,
            "done": ledger.done,
            "sums": None if ledger.sums is None else ledger.sums.tolist(),
        }
        text = json.dumps(record | {"sha256": _digest(record)})
        write_checkpoint(self._path, [f"{text}\n".encode()])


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
    if record.pop("sha256", None) != _digest(record) or not _is_well_formed(record):
        raise refusal(path, "is damaged")
    return record


def write_checkpoint(path: Path, pieces: Iterable[bytes]) -> None:
    """Replace a checkpoint of any kind by these bytes, or else leave it as it was and raise."""
    try:
        write_atomically(path, pieces)
    except OSError as error:
        raise CheckpointError(
            f"cannot write the checkpoint {path}: {error.strerror}. What was saved "
            "before is intact, and the same call resumes from it"
        ) from error


def refusal(path: Path, reason: str) -> CheckpointError:
    """The error for a file that a job cannot resume from."""
    advice = "It was left untouched; give another path"
    return CheckpointError(f"the checkpoint {path} {reason}. {advice}")


def _digest(record: dict[str, Any]) -> str:
    return _sha256(json.dumps(record).encode())


def _sha256(content: bytes | memoryview) -> str:
    import hashlib

    return hashlib.sha256(content).hexdigest()


def _is_well_formed(record: dict[str, Any]) -> bool:
    """Whether all fields have their types, and the ranges that are done ascend without touching."""
    match record:
        case {
            "format": 1,
            "job": str(),
            "data": str(),
            "units": int(units),
            "done": list(done),
            "sums": sums,
        }:
            if not all(isinstance(span, list) and len(span) == 2 for span in done):
                return False
            edges = [-1, *itertools.chain(*done), units + 1]
            numbers = [*edges, *sums] if done and isinstance(sums, list) else edges
            return (
                (isinstance(sums, list) if done else sums is None)
                and all(type(number) is int for number in numbers)
                and all(a < b for a, b in itertools.pairwise(edges))
            )
    return False
