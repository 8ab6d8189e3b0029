"""Standard output and standard error, either of which may be closed or have lost its reader."""

import contextlib
import os
import sys
from typing import TextIO


def fill_closed_streams() -> None:
    """Open the null device in place of a closed standard output or standard error.

    Otherwise the next file to be opened would get the descriptor, and the notes with it.
    """
    for descriptor in (1, 2):
        try:
            os.fstat(descriptor)
        except OSError:
            # Standard output stays impossible to write.
            _redirect(descriptor, os.O_RDONLY if descriptor == 1 else os.O_WRONLY)
    if sys.stderr is None:
        sys.stderr = os.fdopen(2, "w", encoding="utf-8", closefd=False)


def send(stream: TextIO, text: str) -> None:
    """Write text to a stream at once, with escapes for the characters that its encoding lacks.

    A stream that fails is redirected to the null device, or Python would complain again when it
    flushes at exit.
    """
    try:
        encoding = stream.encoding or "utf-8"
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        _redirect(stream.fileno(), os.O_WRONLY)
        raise


def tell(text: str) -> None:
    """Write to standard error, and ignore a failure, which must not cost the result."""
    with contextlib.suppress(OSError):
        send(sys.stderr, text)


def _redirect(descriptor: int, mode: int) -> None:
    if (null := os.open(os.devnull, mode)) != descriptor:
        os.dup2(null, descriptor)
        os.close(null)
