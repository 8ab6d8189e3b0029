"""The largest input that is read."""

from permprofile.files.errors import ReadError

LIMITS = {
    "bytes": 2**31 - 1,
    "bytes of JSON": 2**29,
    "bytes of unpacked workbook": 2**30,
    "cells in a sheet": 5 * 10**7,
    "rows": 10**8,
    "columns": 10**5,
}


def check_size(size: int, unit: str) -> None:
    """Refuse a size beyond the limit for its unit."""
    if size > LIMITS[unit]:
        raise ReadError(
            f"the input is beyond the limit of {LIMITS[unit]:,} {unit}; "
            "save only the rows and columns that you need"
        )
