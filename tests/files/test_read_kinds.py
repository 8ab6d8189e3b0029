"""Codes, units, line ranges, further formats, and files that would exhaust memory."""

import io
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest
import xlwt
from reading_support import EXAMPLES, read, refusal, values

from permprofile.files.errors import LIMITS


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def saved(save):
    save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    "code", ["-99.99", "-999", "9999", "-1", "999.9", "-9999.0", "-32768", "1e+20"]
)
def test_likely_codes(code):
    content = f"v\n3\n{code}\n7\n5\n"
    assert f"--missing {code.removesuffix('.0')} omits it" in refusal(content)
    assert values(content, missing=("none",)) == [3, float(code), 7, 5]
    data = read(content, missing=(code,))
    assert (values(content, missing=(code,)), data.notes) == ([3, None, 7, 5], ())


@pytest.mark.parametrize(
    "column",
    [
        range(1, 1000),
        range(-1, 9),
        [-99, -50, 20, 80],
        [1, -1, 1],
        [120, 999, 640, 880],
        [0, 0, 12.5, 0, 3.1, 7, 0, 0, 5.5, 4],
        [-1, 0, 1, 1, -1, 0],
        [999, 949, 999, 899, 975],
        [1.2, 3.5, 1.1, 2.7, 48213.5],
        [2, -1, 5, 20],
        [-3, -3, 0, 1, 2, 4, 8],
    ],
)
def test_clean_data_needs_no_option(column):
    assert read("v\n" + "\n".join(map(str, column))).notes == ()
    assert len(read((EXAMPLES / "sunspots.csv").read_bytes()).notes) == 1


def test_codes_of_other_kinds():
    assert values("a;b\n1;M\n2;-9,5\n3;2,5\n", column="b", missing=("M", "-9,5")) == [
        None,
        None,
        2.5,
    ]
    floats = saved(lambda file: np.save(file, np.array([1, -99.99], np.float32)))
    assert values(floats, missing=("-99.99", "nan", "1e999")) == [1, None]


@pytest.mark.parametrize("placeholder", ["***", ":", "..", "—", "#", "(-)", "…", "_"])
def test_placeholders(placeholder):
    assert values(f"t,v\n1,{placeholder}\n2,3.5\n3,{placeholder}\n", column="v") == [
        None,
        3.5,
        None,
    ]


@pytest.mark.parametrize(
    "form", ["{}%", "{} %", "${}", "US$ {}", "{} €", "{}kg", "EUR {}", "{} °C"]
)
def test_a_shared_unit(form):
    cells = [form.format(number) for number in ("1.5", "-20", "1,234.5")]
    assert values(
        "t;v\n" + "".join(f"{i};{c}\n" for i, c in enumerate([*cells, ""])), column="v"
    ) == [1.5, -20, 1234.5, None]
    assert values("\n".join(cells), delimiter="") == [1.5, -20, 1234.5]
    assert "one" in refusal(f"t;v\n0;{cells[0]}\n1;3 lb\n", column="v")


def test_names_that_start_with_a_percent_sign():
    assert (
        values("% up,day\n3,1\n4,2\n", column="% up")
        == values("% up\n3\n4\n", column="% up")
        == [3, 4]
    )
    assert values("t,v\n1,5\n% a remark\n2,6\n", column="v") == [5, 6]


def test_lines():
    content = "t,v\n1,5\n2,6\n3,x\n4,8\n"
    assert values(content, column="v", lines=range(1, 4)) == [5, 6]
    assert values(content, column="v", header=1, lines=range(5, 99)) == [8]
    assert "line 4" in refusal(content, column="v", header=1, lines=range(3, 5))
    book = openpyxl.Workbook()
    for row in [["t", "v"], [1, 5], [2, 6], ["other", "table"]]:
        book.active.append(row)
    assert values(saved(book.save), column="v", lines=range(1, 4)) == [5, 6]


@pytest.mark.parametrize("text", ["c(2, 4, 1, 3)", "array([2, 4,\n 1, 3])", " [1] 2 4\n [3] 1 3\n"])
def test_printed_lists(text):
    assert values(text) == [2, 4, 1, 3]


def ods(rows):
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table")
    )
    body = (
        f'<office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet>'
    )
    root = "office:document-content"
    content = f"<{root} {spaces}><office:body>{body}</office:body></{root}>"
    files = {"content.xml": content, "META-INF/manifest.xml": "<manifest/>"}
    return zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet", **files)


def ods_row(value, rows=1, columns=1):
    number = f'office:value-type="float" office:value="{value}"'
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" {number}/>'
    return f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'


def test_further_formats():
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for i, value in enumerate(["v", 3, 1.5, 2]):
        sheet.write(i, 0, value)
    table = pa.table({"t": ["a", "b", "c"], "v": [3, 1.5, 2]})
    for content in [
        saved(book.save),
        ods("".join(map(ods_row, [3, 1.5, 2]))),
        zipped(**{"data/t.csv": "v\n3\n1.5\n2\n", "__MACOSX/._t.csv": "x"}),
        saved(lambda file: pyarrow.feather.write_feather(table, file)),
        saved(lambda file: np.savez(file, v=[3, 1.5, 2])),
        saved(lambda file: np.savez_compressed(file, t=[0, 1, 2], v=[3, 1.5, 2])),
    ]:
        assert values(content) == [3, 1.5, 2]
    uneven = saved(lambda file: np.savez(file, a=[1, 2], b=np.ones((2, 2))))
    assert (values(uneven, column="a"), "--column" in refusal(uneven)) == ([1, 2], True)
    assert "'a.csv', 2 'b.csv'" in refusal(zipped(**{"a.csv": "1", "b.csv": "2"}))


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"<stata_dta><header>", "Stata"),
        (b"$FL2@(#) SPSS DATA FILE", "SPSS"),
        (bytes(12) + b"\xc2\xea\x81\x60\xb3\x14", "SAS"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "SAS"),
        (b"r\x02\x01\x00", "Stata"),
    ],
)
def test_formats_that_are_refused_by_name(start, name):
    assert name in refusal(start + bytes(200))


def test_a_dictionary_that_would_expand():
    texts = pa.DictionaryArray.from_arrays(np.zeros(300_000, np.int32), ["1" * 10**5])
    table = pa.table({"text": texts, "v": np.arange(300_000)})
    pool = pa.default_memory_pool()
    before = pool.max_memory()
    for content in [
        saved(lambda file: pyarrow.parquet.write_table(table, file, store_schema=False)),
        saved(lambda file: pyarrow.feather.write_feather(table, file)),
    ]:
        assert "beyond the limit" in refusal(content, column="text")
        assert len(values(content)) == 300_000
    assert pool.max_memory() < before + 10**8


def xlsx(rows, shared=""):
    with zipfile.ZipFile(io.BytesIO(saved(openpyxl.Workbook().save))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    return zipped(**files | {"xl/sharedStrings.xml": f"<sst><si><t>{shared}</t></si></sst>"})


def arrow_file(write, cells, **options):
    return saved(lambda file: write(pa.table({"v": cells}), file, **options))


def old_workbook():
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    for row in range(500):
        sheet.write(row, 255, 1)
    return saved(book.save)


EXPANDING = {
    "cells": ("cells", lambda: xlsx("<row>" + "<c><v>1</v></c>" * 10**5 + "<c><v>1</v></c></row>")),
    "shared text": (
        "bytes",
        lambda: xlsx('<row><c><v>1</v></c><c t="s"><v>0</v></c></row>' * 99, "a" * 9999),
    ),
    "runs": ("cells", lambda: ods(ods_row(1, 10**6, 10**4))),
    "xls": ("cells", old_workbook),
    "columns": ("columns", lambda: (b"1," * 10**6 + b"1\n") * 3),
    "lists": ("bytes of JSON or printed lists", lambda: "{" + "{1,2,3}," * 10**5 + "{1}}"),
    "nested": ("bytes", lambda: arrow_file(pyarrow.parquet.write_table, [np.zeros(10**5)])),
    "prefixes": (
        "bytes",
        lambda: arrow_file(
            pyarrow.parquet.write_table,
            ["1" * 1000] * 999,
            use_dictionary=False,
            column_encoding="DELTA_BYTE_ARRAY",
        ),
    ),
    "LZ4": (
        "bytes",
        lambda: arrow_file(pyarrow.feather.write_feather, np.zeros(10**5), compression="lz4"),
    ),
    "Zstandard": (
        "bytes",
        lambda: arrow_file(pyarrow.feather.write_feather, np.zeros(10**5), compression="zstd"),
    ),
    "arrays": (
        "rows",
        lambda: saved(lambda file: np.savez_compressed(file, x=np.zeros(10**5 + 1, np.int8))),
    ),
}


@pytest.mark.parametrize("name", EXPANDING)
def test_what_would_expand_is_refused_by_its_limit(name, monkeypatch):
    unit, make = EXPANDING[name]
    monkeypatch.setitem(LIMITS, unit, 10**5)
    assert f"limit of 100,000 {unit};" in refusal(make(), column="1")


def test_times_in_an_ods_file():
    cell = '<table:table-row><table:table-cell office:time-value="{}"/></table:table-row>'
    content = ods("".join(map(cell.format, ["-PT01H30M00S", "PT00H00M00.0001S", "PT30H00M00S"])))
    assert [own.total_seconds() for own in values(content)] == [-5400, 0.0001, 108000]


@pytest.mark.parametrize(
    "text",
    [
        "t,v\n1,9.4*\n2,71 M\n3,-2\n",
        "t,v\n1,9.4\n2,*71\n3,-2[1]\n",
        "t,v\n1,9.4E\n2,71†\n3,-2 (p)\n",
        "t;v\n1;9,4#\n2;71;est.\n3;-2\n",
        "t v\n1 9.4\n2 71 Provisional data\n3 -2 Provisional\n",
        "t u v place\n1 5 9.4 Ely\n2 6 M 71 Ely\n3 7 -2 Ely\n",
    ],
)
def test_marks(text):
    assert values(text, column="v", marks=True) == [9.4, 71, -2]
    if "Provisional" not in text and "*71" not in text:
        assert "--marks" in refusal(text, column="v")


def test_marks_change_no_value():
    assert values("v\n1e3\n(2)\n3-\n4*\n", marks=True) == [1000, -2, -3, 4]
    assert "'<5'" in refusal("v\n1\n<5\n3*\n", marks=True)
    assert "line 3" in refusal("t v\n1 5\n2 6 7 M\n3 4\n", column="v", marks=True)


@pytest.mark.parametrize(
    "cells",
    [
        ("(12.5)", "3", "(1,200.0)"),
        ("12.5-", "3", "1200-"),
        ("$(12.50)", "$3", "($1,200.00)"),
        ("(12.5%)", "3%", "(1200)%"),
    ],
)
def test_accounting_negatives(cells):
    for text in ("\n".join(cells), "v\n" + "\n".join(cells), "".join(f"a;{c}\n" for c in cells)):
        assert values(text) == [-12.5, 3, -1200]
        assert any("read as negative" in note for note in read(text).notes)


def test_brackets_that_are_no_minus_sign():
    assert "'(2)' is not a number" in refusal("v\n-1\n(2)\n3\n")
    assert values("t,v\n(1),(2)\n1,5\n2,3\n", column="v") == [5, 3]
