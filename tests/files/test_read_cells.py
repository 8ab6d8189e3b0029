"""The spellings of numbers and dates, and the exactness of their order."""

from decimal import Decimal
from math import inf

import numpy as np
import pytest
from reading_support import read, refusal, values

from permprofile.files.selection import as_text


def column(*cells):
    return "v\n" + "".join(f'"{cell}"\n' for cell in cells)


def labels(*cells, **options):
    text = "when;v\n" + "".join(f"{cell};1\n" for cell in cells)
    return as_text(read(text, column="when", **options).values)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["+1", "−2.5", "1E3", "1.5D+02", ".5", "5."], [1, -2.5, 1000, 150, 0.5, 5]),
        (["inf", "-Infinity", "∞", "１２．５"], [inf, -inf, inf, 12.5]),
        (["1", "n/a", " NULL ", "#DIV/0!", "-", "nan"], [1, None, None, None, None, None]),
        (["1,234.5", "987", "12,34,567"], [1234.5, 987, 1234567]),
        (["1.234,5", "987", "1.234"], [1234.5, 987, 1234]),
        (["1\u00a0234,5", "1 000", "1,5e3"], [1234.5, 1000, 1500]),
        (["1'234.5", "2’000"], [1234.5, 2000]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "5.678"], [1.234, 5.678]),
        (["0.1", "0.10000000000000000000"], [0.1, 0.1]),
    ],
)
def test_numbers(cells, expected):
    assert values(column(*cells)) == expected


@pytest.mark.parametrize("cell", ["0x10", "1_000", "2²", "5%", "1,23,4", "1 2", "true", "<2.5"])
def test_what_is_not_a_number_is_reported_with_its_line(cell):
    assert f"line 4, column 'v': '{cell}' is not a number" in refusal(column(1, 2, cell, 3))


def test_a_value_below_a_limit_lies_between_zero_and_the_limit():
    assert values(column(0, "<1", 1, 7, "<1")) == [0, 0.5, 1, 7, 0.5]
    assert values("t;v\n1;<0,5\n2;0,75\n") == [0.25, 0.75]
    for others in ([0.5], [-2], ["<5"]):
        assert "'<1' is not a number" in refusal(column("<1", 3, *others))


def test_a_doubtful_mark_is_settled_by_an_option_or_another_column():
    for cell in ("1,234", "1.234"):
        assert "--decimal point or --decimal comma" in refusal(column(987, cell))
    assert values(column(987, "1,234"), decimal=".") == [987, 1234]
    assert values(column(987, "1,234"), decimal=",") == [987, 1.234]
    assert values("a;b\n0,5;1.234\n2;987\n", column="b") == [1234, 987]
    assert values("a,b\n1,1.234\n2,987\n", column="b") == [1.234, 987]
    assert "line 4" in refusal(column("1.5", "2.5", "3,5"))


@pytest.mark.parametrize(
    ("cells", "dtype"),
    [
        ([2**53, 2**53 + 1, -1], np.int64),
        ([2**53, 2**53 + 1, "NA"], np.int64),
        ([2**64 - 1, 2**64 - 2], np.uint64),
        ([2**64 - 1, 2**64 - 2, -1], object),
        ([2**53, 2**53 + 1, "0.5", "NA"], object),
        (["0.1", "0.10000000000000001"], object),
        (["1e999", "2e999", "inf"], object),
        (["1e-999", "0", "-1e-999"], object),
    ],
)
def test_cells_that_floats_would_merge_stay_apart(cells, dtype):
    assert read(column(*cells)).values.dtype == dtype
    assert values(column(*cells)) == [None if cell == "NA" else Decimal(cell) for cell in cells]


def test_an_exponent_beyond_decimals_is_refused():
    assert "line 3" in refusal(column("inf", "1e" + "9" * 30))


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1958-03-29", "1958-03-29"),
        ("1958/3/29", "1958-03-29"),
        ("29.03.1958", "1958-03-29"),
        ("3/29/1958", "1958-03-29"),
        ("29-Mar-98", "1998-03-29"),
        ("Saturday, March 29th, 1958", "1958-03-29"),
        ("1958年3月29日", "1958-03-29"),
        ("1958-03", "1958-03-01"),
        ("03.1958", "1958-03-01"),
        ("Sept 1958", "1958-09-01"),
        ("1958Q2", "1958-04-01"),
        ("2021-W01", "2021-01-04"),
        ("3/29/1958 12:05 AM", "1958-03-29T00:05:00"),
        ("29 March 1958 at 3 p.m.", "1958-03-29T15:00:00"),
        ("Sat Mar 29 14:05:06 1958", "1958-03-29T14:05:06"),
        ("Sat, 29 Mar 1958 14:05:06 -0130", "1958-03-29T15:35:06"),
        ("19580329T140506Z", "1958-03-29T14:05:06"),
        ("2024-01-01T00:30:00+01:00", "2023-12-31T23:30:00"),
        ("2024-01-01 00:00:00.000000001", "2024-01-01T00:00:00.000000001"),
        ("13.01.2024 00:00:00,000000001", "2024-01-13T00:00:00.000000001"),
        ("9:05", "9:05:00"),
        ("-1:30:00", "-1 day, 22:30:00"),
        ("1:23.5", "0:01:23.500000"),
        ("19580329", "19580329"),
    ],
)
def test_dates(cell, expected):
    assert labels(cell, "NA") == [expected, ""]


def test_the_column_settles_the_order_of_day_and_month():
    assert labels("01/02/2024", "13/01/2024") == ["2024-02-01", "2024-01-13"]
    assert labels("01/02/2024", "01/13/2024") == ["2024-01-02", "2024-01-13"]
    assert labels("01022024", "13012024") == ["2024-02-01", "2024-01-13"]
    assert labels("01/02/03", dates="ymd") == ["2001-02-03"]
    assert labels("31/12/99", "01/01/00") == ["1999-12-31", "2000-01-01"]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["01/02/2024", "03/04/2024"], "--dates dmy or --dates mdy"),
        (["13/02/2024", "02/13/2024"], "line 3"),
        (["2024-01-01", "2024-02-30"], "line 3"),
        (["2024-01-01 10:00Z", "2024-01-01 10:30"], "time zone"),
        (["2024-11-03 01:30 EDT", "2024-11-03 01:10 EST"], "time zone"),
        (["1 Jan 20", "1 Jan 65"], "four digits"),
        (["2024-01-01", "10:30"], "having a date"),
        (["2024-01", "2024-01-15"], "mixes days and months"),
        (["59:30", "1:02:03"], "having seconds"),
    ],
)
def test_doubtful_dates_are_refused(cells, words):
    with pytest.raises(ValueError, match=words):
        labels(*cells)


def test_a_lone_column_of_dates_is_not_split():
    for text in ("Mar 29, 1958\nApr 5, 1958\n", "when\n1958-03-29 00:00\n1958-04-05 00:00\n"):
        assert read(text).values.astype("M8[D]").astype(str).tolist() == [
            "1958-03-29",
            "1958-04-05",
        ]
