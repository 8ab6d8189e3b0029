"""Reading the argument that gives one side of a box, as a half-open range."""

from typing import Any

from permprofile.support import arguments


def read_range(name: str, side: Any, n: int) -> tuple[int, int]:
    """The part of a half-open range that lies within 0..n. As in `range`, it may be empty."""
    try:
        low, high = side
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a pair (low, high), not {side!r:.60}") from None
    low, high = (min(max(arguments.integer(f"an end of {name}", end), 0), n) for end in (low, high))
    return low, max(low, high)
