"""Any input gives data or a clear error, and any well-formed table gives its own order."""

import csv
import io
import json
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st
from reading_support import assert_data_or_read_error, values

CELLS = st.sampled_from(
    [
        *("1", "2", "-3.5", "4,5", "1,234", "1.234", "1e999", "0", "2019", "9" * 20, "−1", "inf"),
        *(
            "",
            " ",
            "NA",
            "#N/A",
            "a",
            "b c",
            "Total",
            "year",
            "month",
            "time",
            "date",
            "<1",
            "#a",
            "-99",
            "(m)",
            "é",
            "\x1b",
            '"',
            '"x"',
            "#",
            "sep=;",
        ),
        *("2024-01-02", "1/2/03", "01022024", "12:30", "2024-01-02T03:04Z", "[", "]", "```"),
    ]
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "column": st.sampled_from(["1", "2", "a", ""]),
        "by": st.sampled_from(["1", "a", "row", "2,1"]),
        "flatten": st.booleans(),
        "transpose": st.booleans(),
        "pairs": st.booleans(),
        "header": st.integers(0, 3),
        "delimiter": st.sampled_from([",", ";", " ", "\t", "", "^"]),
        "decimal": st.sampled_from(".,"),
        "dates": st.sampled_from(["dmy", "ymd"]),
    },
)
GRIDS = st.integers(1, 3).flatmap(
    lambda width: st.lists(
        st.lists(CELLS, min_size=width, max_size=width) | st.lists(CELLS, max_size=4), max_size=6
    )
)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | CELLS,
    lambda inner: (
        st.lists(inner) | st.dictionaries(st.sampled_from(["a", "data", "columns"]), inner)
    ),
    max_leaves=12,
)
NUMBERS = st.builds(
    lambda base, step, exponent: Decimal(f"{base + step}e{exponent}"),
    st.sampled_from([0, 2**53, 2**63, -(2**63), 10**25]),
    st.integers(-2, 2),
    st.sampled_from([0, 0, -1, -17, -330, 400]),
)


@settings(max_examples=250)
@given(GRIDS, st.sampled_from(",;\t "), st.sampled_from(["\n", "\r\n", "\r"]), OPTIONS)
def test_messy_tables(grid, delimiter, newline, options):
    assert_data_or_read_error(newline.join(map(delimiter.join, grid)), **options)


@settings(max_examples=100)
@given(st.binary() | st.text() | st.text('0123456789,.;"\n\r -e[]#:/'), OPTIONS)
def test_junk(content, options):
    assert_data_or_read_error(content, **options)


@settings(max_examples=100)
@given(JSON, OPTIONS)
def test_any_json(document, options):
    assert_data_or_read_error(json.dumps(document), **options)


@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.text('ab ,;"\n', max_size=4), NUMBERS), min_size=1, max_size=8),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
)
def test_written_tables_keep_their_exact_order(rows, delimiter, mark):
    writer = csv.writer(file := io.StringIO(), delimiter=delimiter)
    writer.writerow(["v", "remark"])
    writer.writerows([str(number).replace(".", mark), remark] for remark, number in rows)
    read = values(file.getvalue(), column="v", missing=("none",))
    written = [number for _, number in rows]
    assert [[a < b for a in read] for b in read] == [[a < b for a in written] for b in written]
