"""The reader's one error, its limits and its notes, and the quoting of a file's text in them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from permprofile.support.labels import printable

LIMITS = {
    "bytes": 2**31 - 1,
    "bytes of JSON or printed lists": 2**29,
    "bytes of unpacked workbook": 2**30,
    "cells": 5 * 10**7,
    "rows": 10**8,
    "columns": 10**5,
}
NOTES: ContextVar[dict[str, None]] = ContextVar("notes")
"""The notes on the input that is being read, each once."""


class ReadError(ValueError):
    """The input cannot be read, or could be read in more than one way."""


class OrderError(ReadError):
    """The time can be read, but gives the rows no one order. The message has all the ways out."""


def note(text: str) -> None:
    """Tell the user what was chosen or skipped."""
    NOTES.get({})[text] = None


def quote(text: str, limit: int = 40) -> str:
    return f"'{printable(text, limit)}'"


def listing(names: Sequence[str]) -> str:
    """A list of names for a message, each with the number that selects it."""
    items = [f"{i} {quote(name) if name else '(unnamed)'}" for i, name in enumerate(names[:20], 1)]
    return and_more(", ".join(items), len(names), len(items))


def and_more(cited: str, total: int, shown: int = 1) -> str:
    """Follow the items cited with a count of the others, if there are any."""
    return cited if total <= shown else f"{cited} and {total - shown} more"


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """A context that reports whatever a format's library raises as a fault of the file."""
    try:
        yield
    except (ReadError, MemoryError):
        raise
    except Exception as error:
        cause = printable(str(error).strip() or type(error).__name__, 120)
        is_whole = isinstance(error, NotImplementedError)
        problem = "uses a feature that cannot be read" if is_whole else "is damaged or cut short"
        raise ReadError(f"the {what} {problem} ({cause})") from None


def check_size(size: int, unit: str) -> None:
    if size > (most := LIMITS[unit]):
        raise ReadError(f"it is beyond the limit of {most:,} {unit}; save only what you need")
