"""The one error of the reader, and the safe quoting of a file's text in messages."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class ReadError(ValueError):
    """The input cannot be read, or could be read in more than one way."""


def printable(text: str, limit: int = 40) -> str:
    r"""Shorten text and escape whatever a terminal would act on.

    >>> print(printable("a\x1b[2Jb"), printable("abcdefgh", limit=5))
    a\x1b[2Jb abcd…
    """
    short = text if len(text) <= limit else text[: limit - 1] + "…"
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in short)


def quote(text: str, limit: int = 40) -> str:
    """Text from the user, as it appears in a message."""
    return f"'{printable(text, limit)}'"


def listing(names: Sequence[str], most: int = 20) -> str:
    """A list of names for a message, each with the number that selects it.

    >>> listing(["year", "", "co2"], most=2)
    "1 'year', 2 (unnamed) and 1 more"
    """
    cited = ", ".join(
        f"{number} {quote(name) if name else '(unnamed)'}"
        for number, name in enumerate(names[:most], 1)
    )
    return and_more(cited, len(names), shown=most)


def and_more(cited: str, total: int, shown: int = 1) -> str:
    """Follow the items cited with a count of the others, if there are any."""
    return cited if total <= shown else f"{cited} and {total - shown} more"


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """A context that reports whatever a format's library raises as damage to the file.

    Damaged bytes provoke errors of every type, and a Rust panic is not even an `Exception`.
    """
    try:
        yield
    except (ReadError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = printable(str(error).strip() or type(error).__name__, 120)
        raise ReadError(f"the {what} is damaged or cut short ({cause})") from None
