"""Options that take several integers, such as scales or delays."""

import itertools
import re
from collections.abc import Iterator


def integers_in(text: str) -> Iterator[int]:
    """The positive integers of a list of numbers and ranges, such as 1,2,5:8."""
    number = "[1-9][0-9]{0,11}"
    if not re.fullmatch(rf"{number}(:{number})?(,{number}(:{number})?)*", text):
        raise ValueError("give FIRST:LAST, as in 1:20, or a list, as in 1,2,4")
    ends = ([*map(int, item.split(":"))] for item in text.split(","))
    return itertools.chain.from_iterable(range(pair[0], pair[-1] + 1) for pair in ends)
