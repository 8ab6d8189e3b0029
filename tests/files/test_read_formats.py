"""Encodings, compression, JSON, workbooks, Parquet and .npy."""

import bz2
import gzip
import io
import itertools
import lzma
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import openpyxl
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, InlineFont, TextBlock
from reading_support import assert_data_or_read_error, listed, read, refusal, values

from permprofile.files.errors import LIMITS

BIG = 2**53


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), file := io.BytesIO(), row_group_size=2)
    return file.getvalue()


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((name, "Größe") for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("cp1251", "Температура"),
        ("cp932", "気温"),
    ],
)
def test_encodings(encoding, name):
    content = f"{name};t\n2,5;1\n1;2\n".encode(encoding)
    assert values(content) == values(content, column=name, encoding=encoding) == [2.5, 1]
    if encoding in ("cp1251", "cp932"):
        assert "--encoding" in refusal(content, column=name)
    else:
        assert read(content).name == name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("name", ["v", "€", "µg/m³", "Température ±"])
def test_short_tables_are_not_taken_for_another_encoding(encoding, name):
    for cell, value in [("5 €", 5), ("5°", 5), ("–5", -5), ("1\xa0234", 1234)]:
        for rows, end in itertools.product((1, 3, 400), ("", "\n")):
            data = read((f"t;{name}\n" + f"1;{cell}\n" * rows + end).encode(encoding), column="2")
            assert (data.name, data.values.tolist()) == (name, [value] * rows)


def test_a_wrong_encoding_is_named():
    assert "0xe9 in position 2" in refusal(b"v\n\xe9\n", encoding="utf-8")
    assert "unknown encoding: klingon" in refusal(b"1\n2\n", encoding="klingon")
    assert "binary" in refusal(np.random.default_rng(0).bytes(1000))


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression(module, monkeypatch):
    packed = module.compress(b"v\n" + b"3\n1\n" * 500)
    assert values(packed) == [3, 1] * 500
    assert "cut short" in refusal(packed[:-5])
    monkeypatch.setitem(LIMITS, "bytes", 1000)
    assert "limit of 1,000 bytes" in refusal(packed)


@pytest.mark.parametrize(
    "text",
    [
        f"[{BIG + 1}, null, {BIG}]",
        f'["{BIG + 1}", null, {BIG}]',
        f'[{{"v": {BIG + 1}}}, {{"s": "x"}}, {{"v": {BIG}}}]',
        f'{{"v": {BIG + 1}}}\n{{"v": NaN}}\n\n{{"v": {BIG}}}\n',
        f'{{"t": [1, 2, 3], "v": [{BIG + 1}, null, {BIG}]}}',
        f'{{"v": {{"0": {BIG + 1}, "1": null, "2": {BIG}}}}}',
        f'{{"ok": true, "rows": [{{"v": {BIG + 1}}}, null, {{"v": {BIG}}}]}}',
        f'{{"columns": ["v"], "index": [0, 1, 2], "data": [[{BIG + 1}], [null], [{BIG}]]}}',
        f'```json\n// exported\n{{"v": [{BIG + 1}, null, {BIG}]}}\n```\n',
        f"[[1, {BIG + 1}], [2, null], [3, {BIG}]]",
    ],
)
def test_json(text):
    assert values(text) == [BIG + 1, None, BIG]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[1, 2,\n3", "line 2"),
        ("[1, true, 3]", "item 2"),
        ("[1, [2], 3]", "both lists and other items"),
        ('[{"v": 1}, 2]', "record 2"),
        ('{"v": 1, "v": 2}', "twice"),
        ('{"a": [1], "b": [1, 2]}', "differ in length"),
        ("[[1, 2], [3], [4, 5]]", "row 2"),
        pytest.param("[" * 10**5, "nested", id="deep"),
    ],
)
def test_bad_json(text, words):
    assert words in refusal(text, column="1")


def test_a_sheet_with_a_title_dates_errors_and_a_total():
    rows = [
        [],
        [None, "Report"],
        [],
        [None, "when", "v"],
        [None, date(2024, 1, 2), 1.125],
        [None, datetime(2024, 1, 1, 12), "#DIV/0!"],
        [],
        [None, "2024-01-03", "987"],
        [None, "Total", 988.125],
    ]
    data = read(workbook(Empty=[], Cover=[["An export"], ["Edition", 2024]], Data=rows), by="when")
    assert listed(data.values) == [None, 1.125, 987]
    assert data.by_labels(np.array([0, 1])) == ["2024-01-01T12:00:00", "2024-01-02T00:00:00"]
    assert "using sheet 'Data'" in data.notes[0]


def test_sheets():
    content = workbook(
        One=[[1], [2.5]],
        Two=[[], ["v"], [3], ["x"], [4]],
        Times=[[time(9, 30)], [timedelta(hours=30)]],
    )
    assert "several sheets hold tables; --sheet" in refusal(content)
    assert "row 4" in refusal(content, column="v")
    assert values(content, sheet="one", decimal=",") == [1, 2.5]
    assert values(content, sheet="3") == [timedelta(hours=9.5), timedelta(hours=30)]
    assert "row 4" in refusal(content, sheet="Two")
    assert "1 'One', 2 'Two'" in refusal(content, sheet="Four")


def test_a_sparse_sheet_costs_what_its_cells_do():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"], book.active["XFD1048576"] = 3, 2, 1
    book.save(file := io.BytesIO())
    assert values(file.getvalue(), column="1") == [3, 2, None]


@pytest.mark.parametrize(
    "form", ["h:mm", "[h]:mm:ss", "mm:ss.0", "yyyy-mm-dd hh:mm", "mmm yy", '0.0 "days"']
)
def test_times_in_a_sheet_keep_the_order_of_their_numbers(form):
    serials = [-1.5, -0.25, 0, 0.5, 0.5 + 1e-4 / 86400, 0.75, 1.25, 61, 45000, 45000 + 1e-4 / 86400]
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("S")
    for row, serial in enumerate(serials):
        new.active.cell(row + 1, 1, serial).number_format = form
        sheet.write(row, 0, serial, xlwt.easyxf(num_format_str=form))
    for book in (new, old):
        book.save(file := io.BytesIO())
        times = read(file.getvalue()).values
        assert times.dtype.kind == ("f" if "days" in form else "M" if "y" in form else "m")
        assert (len(times), np.all(times[1:] > times[:-1])) == (len(serials), True)


def test_the_dates_texts_and_hidden_sheets_of_a_workbook():
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.MAC_EPOCH
    name = CellRichText("le", TextBlock(InlineFont(b=True), "vel"))
    for row in [["when", name, "ok"], [datetime(2024, 2, 29, 8, 20), 2, True]]:
        book.active.append(row)
    hidden = book.copy_worksheet(book.active)
    hidden.sheet_state = "hidden"
    book.save(file := io.BytesIO())
    data = read(file.getvalue(), by="when")
    assert (data.name, data.by_labels(np.arange(1))) == ("level", ["2024-02-29T08:20:00"])
    assert values(file.getvalue(), column="ok") == [1]


def test_sparks_times_neither_wrap_nor_tie():
    for times in (np.array(["1500", "2000", "9999"], "M8[us]"), np.array([1, 2, 3], "M8[ns]")):
        pq.write_table(pa.table({"v": times}), file := io.BytesIO(), flavor="spark")
        assert np.array_equal(read(file.getvalue()).values, times)


def test_categories_are_ordered_only_if_their_order_is_stored():
    table = pa.table({"v": pa.DictionaryArray.from_arrays([1, 0], ["low", "high"], ordered=True)})
    pq.write_table(table, stored := io.BytesIO())
    pq.write_table(table, lost := io.BytesIO(), use_dictionary=False)
    assert values(stored.getvalue()) == [1, 0]
    assert "without their order" in refusal(lost.getvalue())


def test_whole_files_are_not_called_damaged():
    wide = np.ones(2, [(f"field_number_{i}", "f8") for i in range(700)])
    assert values(npy(wide), column="700") == [1, 1]
    pl.DataFrame({"v": pl.Series([2, 1], dtype=pl.Int128)}).write_parquet(file := io.BytesIO())
    assert "cannot be read (Integers with more than 64 bits" in refusal(file.getvalue())


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        ([BIG + 1, None, BIG], pa.int64()),
        ([2**64 - 1, None, 0], pa.uint64()),
        ([1.5, None, -2], pa.float32()),
        ([Decimal("1.00000000000000000001"), None, Decimal(1)], pa.decimal128(30, 20)),
        ([datetime(2024, 1, 2), None, datetime(1900, 1, 1)], pa.timestamp("us", "UTC")),
        ([timedelta(1), None, timedelta(-1)], pa.duration("ms")),
    ],
)
def test_parquet_types(cells, kind):
    assert values(parquet(tags=[["a"], [], None], v=pa.array(cells, kind)), column="v") == cells


def test_parquet_dates_and_dictionaries():
    days = [date(2024, 1, 2), None, date(2023, 1, 1)]
    data = read(parquet(d=days, v=pa.array(["10", "9", "10"]).dictionary_encode()), by="d")
    assert listed(data.values) == [10, 10, 9]
    assert data.by_labels(np.arange(3)) == ["2023-01-01", "2024-01-02", ""]
    assert "is not a number" in refusal(parquet(v=[[1], [2]]))


def test_npy():
    assert values(npy(np.array([BIG + 1, BIG], ">i8"))) == [BIG + 1, BIG]
    assert values(npy(np.array([[3, 1, 2]], np.float16))) == [3, 1, 2]
    assert values(npy(np.asfortranarray([[0, 5], [1, 3], [2, 4]]))) == [5, 3, 4]
    records = np.array([("2024-01-02", 1.5), ("2024-01-01", 0.5)], [("d", "M8[D]"), ("v", "f4")])
    assert values(npy(records)) == [0.5, 1.5]


def test_bad_npy():
    assert "pickled" in refusal(npy(np.array([1, None])))
    assert "shape (2, 2, 2)" in refusal(npy(np.zeros((2, 2, 2))))
    assert "not a number" in refusal(npy(np.array([1j, 2])))
    assert "one array" in refusal(npy(np.arange(3)) * 2)
    for code in (b"'<f12',", b"'<f16',"):
        assert "long doubles" in refusal(npy(np.zeros(4)).replace(b"'<f8', ", code))


BINARY_SAMPLES = {
    "npy": npy(np.arange(20.0)),
    "parquet": parquet(v=[1.5, None, 3], s=["a", "b", "c"]),
    "xlsx": workbook(Data=[["v"], [1], [2]]),
    "gzip": gzip.compress(b"v\n1\n2\n", mtime=0),
}


@pytest.mark.parametrize("name", BINARY_SAMPLES)
def test_truncated_files(name):
    assert "cut short" in refusal(BINARY_SAMPLES[name][:-9])


@pytest.mark.parametrize("name", BINARY_SAMPLES)
def test_damaged_files_give_data_or_a_read_error(name):
    rng = np.random.default_rng(0)
    for _ in range(100):
        content = bytearray(BINARY_SAMPLES[name])
        content[rng.integers(len(content))] = rng.integers(256)
        assert_data_or_read_error(bytes(content))
