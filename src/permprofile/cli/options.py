"""The options that several commands share, and the parsers of their values."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import click

from permprofile.cli.output import FORMATS
from permprofile.planner.catalog import METHODS
from permprofile.ranking.ties import NAN_POLICIES, PATTERN_TIES, TIES

Option: TypeAlias = Callable[[Any], Any]

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", r"\t": "\t", "space": " ", "none": ""}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def option(usage: str, about: str, parse: Any = None, name: str = "", **more: Any) -> Option:
    """An option as its help shows it, such as "--output -o FILE". With no value, it is a flag.

    `parse` reads the value, or lists its choices. `name` is the attribute, if not the option's own.
    """
    spellings = [word for word in usage.split() if word.startswith("-")]
    more["metavar"] = usage.removeprefix(" ".join(spellings)).strip() or None
    more["type"] = click.Choice(parse) if isinstance(parse, Sequence) else parse
    more |= {} if parse or more["metavar"] else {"is_flag": True}
    return click.option(*spellings, *name.split(), help=about, **more)


def integers_in(text: str) -> Iterator[int]:
    """The positive integers of a list of numbers and ranges, such as 1,2,5:8."""
    number = "[1-9][0-9]{0,11}"
    if not re.fullmatch(rf"{number}(:{number})?(,{number}(:{number})?)*", text):
        raise ValueError("give FIRST:LAST, as in 1:20, or a list, as in 1,2,4")
    ends = ([*map(int, item.split(":"))] for item in text.split(","))
    return itertools.chain.from_iterable(range(pair[0], pair[-1] + 1) for pair in ends)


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


NATURAL, POSITIVE, _FILE = click.IntRange(0), click.IntRange(1), click.Path(path_type=Path)
_DATES = click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False)
_SOURCE, _LEVEL = click.Path(readable=False, allow_dash=True), click.FloatRange(0, 1, True, True)

INPUT = click.argument("source", metavar="INPUT", type=_SOURCE)
OPTIONAL_INPUT = click.argument("source", metavar="[INPUT]", required=False, type=_SOURCE)
PATTERNS = click.argument("texts", metavar="PATTERN...", nargs=-1, required=True)
PLOT = option("--plot FILE", "Draw to a PNG, SVG or PDF file.", _FILE)
METHOD = option("--method", "All give the same counts.", METHODS, default="auto")
CHECKPOINT = option("--checkpoint FILE", "Save the progress here, or resume from it.", _FILE)
SEED = option("--seed N", "By default, data gives its own, and members are drawn afresh.", NATURAL)
INTERVALS = (
    option("--confidence LEVEL", "Add intervals for the population, as in 0.95.", _LEVEL),
    option("--block ROWS", "Keep so many rows together, or 1 for independent rows.", POSITIVE),
)
BATCHES = (
    option("--rows", "Each row is a series or a permutation of its own.", name="by_rows"),
    option("--group NAME|N,...", "A result for each label here."),
)
WRITING = (
    option("--format", "By default a table, or what --output's suffix says.", FORMATS),
    option("--output -o FILE", "Write here, not to standard output.", _FILE),
)
READING = (
    option("--column NAME|N", "The column of values."),
    option("--columns SPEC", "Several columns, as in 2: or x1:x4 or a,c,7:9.", name="span"),
    option("--by NAME|N,...", "The columns that give the order, or row. By default, the time."),
    option("--flatten", "Read the columns as one series, row by row."),
    option("--transpose", "Exchange rows and columns first."),
    option("--sheet NAME|N", "The sheet of a workbook."),
    option("--header LINE|none", "The line of column names.", _header),
    option(
        "--delimiter MARK", "comma, semicolon, tab, space, none or a punctuation mark.", _delimiter
    ),
    option("--decimal point|comma", "The decimal mark.", _decimal),
    option("--dates", "The order of day, month and year in dates such as 01/02/03.", _DATES),
    option("--lines FIRST:LAST", "Read only these lines.", _lines),
    option("--missing CODE|none", "A code for a missing value. Repeatable.", multiple=True),
    option("--comments", "What to do with a row that starts with # or %.", ["skip", "data"]),
    option("--marks", "Read 9.4* and 71 M as numbers, and drop words after a row."),
    option("--encoding NAME", "The encoding of text, such as cp1252."),
)
RUNNING = (
    option("--threads N", "By default, all usable cores.", POSITIVE),
    option("--max-hours HOURS", "Refuse a longer job; inf lifts the limit.  [default: 24]", float),
    option("--progress/--no-progress", "A bar for long runs, on a terminal only.", default=True),
    option("--scheduler ADDRESS", "Run the parts on this Dask cluster."),
)


def for_data(ties: Sequence[str], about_ties: str) -> tuple[Option, ...]:
    """The options of every command that reads values, with its own rules for ties."""
    missing = option(
        "--nan-policy", "By default, omit missing values.", NAN_POLICIES, default="omit"
    )
    return *WRITING, *READING, option("--ties", about_ties, ties), SEED, missing, *RUNNING


FOR_PROFILES = for_data(TIES, "By default random; heavy ties need a choice.")
FOR_PATTERNS = for_data(PATTERN_TIES, "By default strict: an occurrence has no equal values.")
