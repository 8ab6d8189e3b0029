"""The bytes of a file, a pipe or standard input, unpacked if they are compressed."""

import importlib
import io
import os
import re
import sys
from pathlib import Path
from typing import IO

from permprofile.files.bytes.sizes import check_size
from permprofile.files.errors import ReadError, decoding

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SIGNATURES = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\x00"}
_BYTES_AT_ONCE = 2**22


def read_file(path: Path) -> bytes:
    """The content of a file or a named pipe."""
    try:
        if path.is_dir():
            raise ReadError("this is a directory; name a file in it")
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_size(size, "bytes")
            return _unpack(file.read() if size and file.seekable() else _drain(file))
    except FileNotFoundError:
        raise ReadError("there is no such file") from None
    except ReadError:
        raise
    except (OSError, ValueError) as error:
        raise ReadError(f"cannot read the file ({getattr(error, 'strerror', error)})") from None


def read_standard_input() -> bytes:
    """The content of standard input."""
    if sys.stdin is None:
        raise ReadError("it is closed; pipe the data in, or name a file")
    try:
        return _unpack(_drain(sys.stdin.buffer))
    except OSError as error:
        raise ReadError(f"cannot read it ({error.strerror})") from None


def _drain(stream: IO[bytes]) -> bytes:
    """Read a stream of unknown length, stopping as soon as it is too long."""
    if stream.isatty():
        raise ReadError("it is a terminal; pipe the data in, name a file or type a permutation")
    content = io.BytesIO()
    while piece := stream.read(_BYTES_AT_ONCE):
        check_size(content.tell() + len(piece), "bytes")
        content.write(piece)
    return content.getvalue()


def _unpack(content: bytes) -> bytes:
    for module, signature in _SIGNATURES.items():
        if re.match(signature, content):
            with (
                decoding("compressed file"),
                importlib.import_module(module).open(io.BytesIO(content)) as stream,
            ):
                return _drain(stream)
    return content
