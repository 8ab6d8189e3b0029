"""Delimiters, headers, footers and the choice of a column in text files."""

import csv

import pytest
from reading_support import EXAMPLES, listed, read, refusal, values

SERIES = [2.5, 1, 30.25]


@pytest.mark.parametrize(
    "text",
    [
        "2.5\n1\n30.25",
        "v\r\n2.5\r\n1\r\n30.25\r\n\r\n",
        "v\r2.5\r1\r30.25\r",
        "v\n2,5\n1\n30,25\n",
        "2,5\n1\n30,25\n",
        "v\n2,5\n1,0\n30,25\n",
        'v\n"2,5"\n"1"\n"30,25"\n',
        "A title\nv\n2.5\n1\n30.25\n",
        "v\n(mm)\n2.5\n1\n30.25\n",
        "v,\n2.5,\n1,\n30.25,\n",
        "2.5 1 30.25\n",
        "2.5, 1, 30.25,\n",
        "2,5;1;30,25",
        "[2.5 1.\n 30.25]",
        "# made by hand\n{2.5,\n1, 30.25}\n",
        "1,2.5\n2,1\n3,30.25\n",
        "t;v\n1;2,5\n2;1\n3;30,25\n",
        "t\tv\n1\t2,5\n2\t1\n3\t30,25\n",
        "t v\n1 2,5\n2 1,0\n3 30,25\n",
        "  t      v\n  1    2.5\n  2 \t 1\n  3  30.25\n",
        't, v\n1, "2.5" \n2, 1\n3, 30.25\n',
        "| t | v |\n|---|--:|\n| 1 | 2.5 |\n| 2 | 1 |\n| 3 | 30.25 |\n",
        "sep=;\nt;v\n1;2.5\n2;1\n3;30.25\n",
        "```csv\nt,v\n1,2.5\n2,1\n3,30.25\n```\n",
        "Report, 2024\nStation,12\n\nt,v\n1,2.5\n2,1\n3,30.25\n",
        "Report,\n,\nt,v\n1,2.5\n2,1\n3,30.25\n,\n,\n",
        "t,v\n-,-\n1,2.5\n2,1\n3,30.25\n",
        "t,v\ns,mV\n1,2.5\n2,1\n3,30.25\n",
        "t,v\n1,2.5\n\n# a pause\n2,1\n   \n3,30.25\n# the end\n",
        "t,v\n1,2.5,\n2,1,\n3,30.25,\n",
        "t,v\n1,2.5\n2,1\n3,30.25\nTotal,33.75\n\nSource: a survey, 2024\n(3 rows)\n",
        "t,v,w\n1,2.5,a\n2,1,b\n3,30.25,c\n,推定値,d\n",
        "# t v\n1 2.5\n2 1\n3 30.25\n",
        "#,v\n1,2.5\n2,1\n3,30.25\n",
        ",v\n7,2.5\n3,1\n4,30.25\n",
        ",0\n0,2.5\n1,1\n2,30.25\n",
        '"","x"\n"1",2.5\n"2",1\n"3",30.25\n',
        '"x"\n"4" 2.5\n"2" 1\n"9" 30.25\n',
        "x\ty\n1\ta\t2.5\n2\tb\t1\n3\tc\t30.25\n",
        "name,v\nRoom 1,2.5\nRoom 2,1\nRoom 3,30.25\n",
        "ann,2.5\nbob,1\ncy,30.25\n",
        'v,note\n2.5,"two\n# lines, 9"\n1,5" disk\n30.25,x;y\n',
        '"a\n# b",2.5\n"c\n# d",1\n"e\n# f",30.25\n',
        'name;v\n"a\n#1";2.5\nc;1\ne;30.25\n',
        "SITE Hill\nSENSOR kind one two\nRATE 4 Hz\nEND\n1 2.5\n2 1\n3 30.25\n",
        "NX 4\nNY 5 6\nZ 1 2 3 4\n1 2.5\n2 1\n3 30.25\n",
        "SITE,Hill,top\nRATE,4,Hz,about\nEND\n1,2.5\n2,1\n3,30.25\n",
        "v,date\n2.5,2024-01-05\n1,2024-01-06\n30.25,2024-01-09\n",
        "year,month,v\n2023,12,2.5\n2024,1,1\n2024,2,30.25\n",
    ],
)
def test_one_series_in_many_layouts(text):
    assert values(text) == SERIES


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("v\n3\n\n1\n\n", {}, [3, None, 1]),
        ('v\n""\n3\n1\n""\n', {}, [None, 3, 1, None]),
        ("NA\n3\n1\n", {}, [None, 3, 1]),
        ("v\n#N/A\n3\n1\n", {}, [None, 3, 1]),
        ("name,v\nann,\nbob,3\n", {}, [None, 3]),
        ("t,v\nNA,NA\n2,3\n", {"column": "v"}, [None, 3]),
        ("1,5\n2,3\n3,9\n", {}, [5, 3, 9]),
        ("4,5\n2,3\n", {"delimiter": ""}, [4.5, 2.3]),
        ("4,5\n2,3\n", {"decimal": ","}, [4.5, 2.3]),
        ("4,5\n2,3\n", {"column": "2"}, [5, 3]),
        ("4,5\n2,3\n", {"delimiter": ",", "column": "1"}, [4, 2]),
        ("2,5 1,5", {"decimal": ","}, [2.5, 1.5]),
        ("2 4 7\n1 6 3\n5\n", {}, [2, 4, 7, 1, 6, 3, 5]),
        ("2471635\n", {}, [2, 4, 7, 1, 6, 3, 5]),
        ("2024\n", {}, [2024]),
        ("a,b,c\n1,2,3\n", {"column": "B"}, [2]),
        ("a,A\n1,2\n", {"column": "A"}, [2]),
        ("a,a\n1,2\n", {"column": "2"}, [2]),
        ("land,2019,2020\nx,5,6\ny,7,1\n", {"column": "2020"}, [6, 1]),
        ("0,1\n.5,.25\n.75,.5\n", {"header": 1, "column": "0"}, [0.5, 0.75]),
        ("0,1\n.5,.25\n", {"header": 0, "column": "1"}, [0, 0.5]),
        ("junk 1 2\n# a b\n# c\n5 6\n7 1\n", {"header": 2, "column": "b"}, [6, 1]),
        ("#,v\n1,6\n2,1\n", {"header": 1, "column": "#"}, [1, 2]),
        ("x,y\n1,5\n2,3\n3,9\n", {"by": "y"}, [1, 2, 3]),
        ("id,v\n1,1\n2,2\n3,3\n", {}, [1, 2, 3]),
    ],
)
def test_doubtful_layouts(text, options, expected):
    assert values(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("", {}, "empty"),
        ("# only this\n", {}, "no rows"),
        ("t,v\n", {}, "no rows"),
        ("[]", {}, "no rows"),
        ("t,v\n1,\n2,\n3,\n", {"column": "v"}, "no values"),
        ("year,v\n1,\n2,\n3,\n", {}, "--column"),
        ("year,price\n1,<5\n2,<3\n3,<4\n", {}, "--column"),
        ("a,b\n5,1.5\n2,7\n4,3\n", {}, "--column: 1 'a', 2 'b'"),
        ("a,b\n5,1\n", {"column": "c"}, "no column 'c'"),
        ("a,a\n5,1\n", {"column": "a"}, "2 columns have the name"),
        ("4,5\n2,3\n", {}, "--delimiter none"),
        ("points\n1,5\n2,3\n3,9\n", {}, "--delimiter none"),
        ("100 200 300\n400\n", {}, "--delimiter"),
        ("2,5 1,5", {}, "--decimal comma"),
        ("[1 200; 2 300]", {}, "one separator"),
        ("1.5 2 7 4\n6 5\n3 9 8 1\n", {"column": "1"}, "line 2"),
        ("a,b\n1\n2\n3,4\n", {"column": "a"}, "line 2"),
        ("x,y\n1,2,5\n2,3,5\n3,1,5\n", {"column": "y"}, "line 2"),
        ("t,v\n1,2,\n2,3,5\n3,1,\n", {"column": "v"}, "line 3"),
        ("t,v\n1,2\n2\n3,4", {}, "line 3"),
        ("5\n1,2.5\n2,7.5\n3,1.5\n", {"delimiter": ",", "column": "2"}, "line 1"),
        ('t,v,w\n1,2,"a\n2,3,b\n3,4,"c\n', {"column": "v"}, "line 2 opens a quotation"),
        ('t,v\n1,2\n2,"3', {"column": "v"}, "line 3 opens a quotation"),
        ("land,2019,2020\nx,5,6\ny,7,1\n", {"column": "2"}, "--header 1 or --header none"),
        ("0,1,2\n5,3,9\n4,4,1\n", {"column": "2"}, "--header 1"),
        ("1,oops\n2,5\n3,4\n4,8\n", {"column": "2"}, "--header 1"),
        ("0\n0.5\n0.25\n", {}, "--header 1 or --header none"),
        ("1,2,3\n4,5,6\n7,8,9\n\nt,v\n1,5\n2,3\n3,4\n4,1\n", {}, "--lines 6: --header 5"),
        ("SITE,a,b,c\nEND,x\n1,2,5.5\n2,4,3\n3,1,9\n", {"column": "2"}, "--lines 3:"),
        ("1.2.3\n4\n5\n", {}, "line 1"),
        ("t,v\n1,5\n2,3\n,<2\n", {"column": "v"}, "line 4"),
        ("v\noops\n4\n5\n", {}, "line 2"),
        ("name,v\nann,oops\nbob,5\ncy,2\n", {}, "line 2"),
        ("t,v\n1,about 5\n2,5\n3,2\n", {}, "line 2"),
        ("1\n2\noops\n4\n", {}, "line 3"),
        ("1\n2\n4\noops\n", {}, "line 4"),
        ("t,v\n\n1,5\n\n# c\n2,x\n3,4\n", {}, "line 6"),
        ("t,v\n1,5\n2,4\nt,v\n3,4\n", {"column": "v"}, "line 4"),
        ("v\n1\n2\n", {"header": 9}, "--header 9"),
        ("v\n1\n2\n", {"sheet": "1"}, "not a workbook"),
    ],
)
def test_refusals_name_the_cause(text, options, words):
    assert words in refusal(text, **options)


def test_what_is_skipped_or_chosen_is_noted():
    notes = read("Report\nt,v\n1,5\n#2,9\n2,3\n3,4\nTotal,12\n").notes
    for words in ("line 1 ('Report')", "'Total,12'", "column 2 'v'", "comment on line 4"):
        assert any(words in note for note in notes)
    assert read("v\n1\n2\n").notes == ()


def test_text_from_the_file_is_made_harmless():
    message = refusal("v\n1\n2\n\x1b[2J" + "x" * 500 + "\n")
    assert r"'\x1b[2Jxxx" in message
    assert "x" * 50 not in message
    assert read("a\x1b[2J\n1\n2\n").name == r"a\x1b[2J"


def test_faults_far_below_the_sampled_rows():
    rows = "".join(f"{row},{row % 7}\n" for row in range(70_000))
    assert "line 70002, column 'v': 'x'" in refusal(f"t,v\n{rows}0,x\n0,1\n")
    assert values("v\n" + "7\n" * 1000 + "8,5\n")[-2:] == [7, 8.5]
    assert values("v\n" + "NA\n" * 1000 + "8\n")[-2:] == [None, 8]


@pytest.mark.parametrize(
    ("name", "by", "column"),
    [("sunspots", "YEAR", "SUNACTIVITY"), ("co2", "date", "co2"), ("engel", "income", "foodexp")],
)
def test_examples(name, by, column):
    text = (EXAMPLES / f"{name}.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))
    for spelling in (text, text.replace(",", ";").replace(".", ",")):
        data = read(spelling, by=by.lower())
        assert (data.name, data.by_name) == (column, by)
        assert listed(data.values) == [float(row[column]) if row[column] else None for row in rows]
        assert listed(data.labels[0]) == [float(row[by]) for row in rows]
