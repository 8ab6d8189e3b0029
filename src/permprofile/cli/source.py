"""The options that say what to read from a command's input."""

import dataclasses
import functools
import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from permprofile.files import Selection

Result = TypeVar("Result")

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", r"\t": "\t", "space": " ", "none": ""}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def _header(text: str) -> int:
    if text.lower() == "none":
        return 0
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise ValueError("give a line number, counted from 1, or none")
    return int(text)


def _delimiter(text: str) -> str:
    if text.lower() in _DELIMITERS:
        return _DELIMITERS[text.lower()]
    if not re.fullmatch(r"[\t -~]", text) or text.isalnum() or text == '"':
        raise ValueError("give comma, semicolon, tab, space, none or one punctuation mark")
    return text


def _decimal(text: str) -> str:
    if text.lower() not in _DECIMALS:
        raise ValueError("give point or comma")
    return _DECIMALS[text.lower()]


def _lines(text: str) -> range:
    match = re.fullmatch(r"([1-9][0-9]{0,11})?:([1-9][0-9]{0,11})?", text)
    if not match or not (lines := range(int(match[1] or 1), int(match[2] or 10**12) + 1)):
        raise ValueError("give FIRST:LAST, counted from 1; either may be left out")
    return lines


_OPTIONS = (
    click.option("--column", metavar="NAME|N", help="The column of values."),
    click.option(
        "--columns",
        "span",
        metavar="SPEC",
        help="Several columns: names, numbers and ranges, as in 2: or x1:x4 or a,c,7:9.",
    ),
    click.option(
        "--by",
        metavar="NAME|N,...",
        help="The columns that put the values in order, or row.  [default: the table's time]",
    ),
    click.option("--flatten", is_flag=True, help="Read the columns as one series, row by row."),
    click.option("--transpose", is_flag=True, help="Exchange rows and columns first."),
    click.option("--sheet", metavar="NAME|N", help="The sheet of a workbook."),
    click.option("--header", type=_header, metavar="LINE|none", help="The line of column names."),
    click.option(
        "--delimiter",
        type=_delimiter,
        metavar="MARK",
        help="What separates cells: comma, semicolon, tab, space, none or a punctuation mark.",
    ),
    click.option("--decimal", type=_decimal, metavar="point|comma", help="The decimal mark."),
    click.option(
        "--dates",
        type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
        help="The order of day, month and year in dates such as 01/02/03.",
    ),
    click.option("--lines", type=_lines, metavar="FIRST:LAST", help="Read only these lines."),
    click.option(
        "--missing",
        multiple=True,
        metavar="CODE|none",
        help="A code for a missing value. Repeatable.",
    ),
    click.option(
        "--comments",
        type=click.Choice(["skip", "data"]),
        help="What a line is that starts with # or %, but is shaped like a row.",
    ),
    click.option(
        "--marks", is_flag=True, help="Read 9.4* and 71 M as numbers, and drop words after a row."
    ),
    click.option("--encoding", metavar="NAME", help="The encoding of text, such as cp1252."),
)


def batch_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --rows and --group to a command, which finds them in its `selection`."""
    rows = click.option(
        "--rows", "by_rows", is_flag=True, help="Each row is a series or a permutation of its own."
    )
    group = click.option("--group", metavar="NAME|N,...", help="A result for each label here.")
    return rows(group(command))


def input_argument(required: bool = True) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """A decorator that adds the argument INPUT, which the command receives as `source`."""
    path, name = click.Path(readable=False, allow_dash=True), "INPUT" if required else "[INPUT]"
    return click.argument("source", metavar=name, required=required, type=path)


def reading_options(command: Callable[..., Result]) -> Callable[..., Result]:
    """Add the reading options to a command, which receives them as one argument, `selection`."""

    @functools.wraps(command)
    def with_selection(*args: Any, **options: Any) -> Result:
        names = options.keys() & {field.name for field in dataclasses.fields(Selection)}
        selection = Selection(**{name: options.pop(name) for name in names})
        return command(*args, selection=selection, **options)

    for option in reversed(_OPTIONS):
        option(with_selection)
    return with_selection
